use std::cell::Cell;
use std::ops::ControlFlow;

use optim_discrete::textbook::{DiscreteDescent, Exhaustive, HillClimbing};
use optim_discrete::{
    BitFlip, Error, ErrorKind, Improvement, LocalSearch, Neighbourhood, OrOpt, Random, Solution, Status,
    Swap, TabuSearch, Tour, Tours, TwoOpt,
};

type Bits = Vec<bool>;

/// A quadratic function of bits with random whole coefficients, which has many local optima.
#[derive(Clone)]
struct Quadratic(Vec<Vec<f64>>);

impl Quadratic {
    fn new(random: &mut Random, n: usize) -> Self {
        Self((0..n).map(|_| (0..n).map(|_| random.below(21) as f64 - 10.0).collect()).collect())
    }

    fn value(&self, bits: &Bits) -> f64 {
        let set = || (0..bits.len()).filter(|&i| bits[i]);
        set().flat_map(|i| set().map(move |j| self.0[i][j])).sum()
    }

    fn flips(&self) -> impl Neighbourhood<State = Bits> {
        BitFlip.with_change(|bits, &i| {
            let others = (0..bits.len()).filter(|&j| bits[j] && j != i).map(|j| self.0[i][j] + self.0[j][i]);
            (self.0[i][i] + others.sum::<f64>()) * if bits[i] { -1.0 } else { 1.0 }
        })
    }
}

fn neighbours<N: Neighbourhood>(neighbourhood: &N, state: &N::State) -> Vec<N::State> {
    let after = |step| {
        let mut next = state.clone();
        neighbourhood.apply(&mut next, &step);
        next
    };
    neighbourhood.moves(state).map(after).collect()
}

#[track_caller]
fn assert_local_minimum<N: Neighbourhood>(
    f: impl Fn(&N::State) -> f64,
    neighbourhood: N,
    best: &Solution<N::State>,
) {
    assert!(best.converged());
    assert_eq!(best.objective(), f(best.x()));
    assert!(neighbours(&neighbourhood, best.x()).iter().all(|next| f(next) >= best.objective() - 1e-12));
}

#[test]
fn searches_over_bits_agree_with_exhaustive_search() {
    let mut random = Random::new(1);
    for n in (0..60).map(|case| case % 10) {
        let (quadratic, start) = (Quadratic::new(&mut random, n), vec![false; n]);
        let (f, flips) = (|bits: &Bits| quadratic.value(bits), quadratic.flips());
        let all = || (0..1 << n).map(|mask| (0..n).map(|i| mask >> i & 1 == 1).collect::<Bits>());
        let [least, most] =
            [Exhaustive::new().minimize(f, all()), Exhaustive::new().maximize(f, all())].map(Result::unwrap);
        assert_eq!(least.objective(), all().map(|bits| f(&bits)).fold(f64::INFINITY, f64::min));

        let steepest = LocalSearch::new().improvement(Improvement::Best).minimize(f, &flips, &start).unwrap();
        let by_hand = DiscreteDescent::new().minimize(f, |bits| neighbours(&BitFlip, bits), &start).unwrap();
        assert_eq!((steepest.x(), steepest.iterations()), (by_hand.x(), by_hand.iterations()));
        assert_local_minimum(f, BitFlip, &steepest);
        assert_local_minimum(f, BitFlip, &LocalSearch::new().minimize(f, BitFlip, &start).unwrap());
        assert_local_minimum(
            f,
            BitFlip,
            &HillClimbing::new().minimize(f, &vec![[false, true]; n], &start).unwrap(),
        );

        let (restarted, tabu) =
            (LocalSearch::new().restarts(100), TabuSearch::new().tenure(3).max_iterations(300));
        assert_eq!(restarted.minimize(f, &flips, &start).unwrap().objective(), least.objective());
        assert_eq!(restarted.maximize(f, &flips, &start).unwrap().objective(), most.objective());
        assert_eq!(tabu.minimize(f, BitFlip, &start).unwrap().objective(), least.objective());
        assert_eq!(tabu.maximize(f, &flips, &start).unwrap().objective(), most.objective());
    }
}

#[test]
fn restarts_find_the_shortest_tour() {
    let mut random = Random::new(2);
    for n in 0..8 {
        let legs: Vec<f64> = (0..n * n)
            .map(|_| if random.chance(0.1) { f64::INFINITY } else { random.below(100) as f64 })
            .collect();
        let tours =
            Tours::new(n, |a, b| if b == (a + 2) % n || b == (a + 1) % n { 100.0 } else { legs[a * n + b] })
                .unwrap();
        let length = |order: &Vec<usize>| tours.length(&Tour::new(order.clone()).unwrap());
        let orders = (1..n).fold(vec![(0..n.min(1)).collect::<Vec<_>>()], |orders, stop| {
            orders
                .iter()
                .flat_map(|order| (1..=stop).map(|at| [&order[..at], &[stop], &order[at..]].concat()))
                .collect()
        });
        let shortest = Exhaustive::new().minimize(length, orders).unwrap().objective();
        let (search, start) = (LocalSearch::new().restarts(200), (0..n).collect());
        assert_eq!(search.minimize(length, Swap, &start).unwrap().objective(), shortest);
        assert_eq!(search.minimize(length, (TwoOpt, OrOpt), &start).unwrap().objective(), shortest);
        assert_eq!(
            search
                .minimize(|tour| tours.length(tour), &tours, &tours.nearest_neighbour())
                .unwrap()
                .objective(),
            shortest
        );
    }
}

#[test]
fn a_tour_is_improved_by_changes_alone_and_one_seed_gives_one_run() {
    let mut random = Random::new(3);
    let stops: Vec<(f64, f64)> = (0..120).map(|_| (random.unit(), random.unit())).collect();
    let tours =
        Tours::new(stops.len(), |a, b| (stops[a].0 - stops[b].0).hypot(stops[a].1 - stops[b].1)).unwrap();
    let calls = Cell::new(0);
    let length = |tour: &Tour| (calls.set(calls.get() + 1), tours.length(tour)).1;
    let run = |restarts| {
        LocalSearch::new().restarts(restarts).minimize(length, &tours, &tours.nearest_neighbour()).unwrap()
    };
    let plain = run(0);
    assert_eq!(calls.get(), 2);
    let restarted = run(50);
    assert!(restarted.objective() < plain.objective());
    assert_eq!(restarted.x(), run(50).x());
    assert_local_minimum(length, &tours, &restarted);
}

#[test]
fn rounding_in_summed_changes_neither_prolongs_a_run_nor_breaks_its_budget() {
    let mut random = Random::new(5);
    for seed in 0..60 {
        // Points of a small grid give many tours of one length, whose sums differ in the last bit.
        let stops: Vec<_> = (0..4 + seed % 6).map(|_| [0; 2].map(|_| random.below(4) as f64)).collect();
        let distance = |a: usize, b: usize| (stops[a][0] - stops[b][0]).hypot(stops[a][1] - stops[b][1]);
        let tours = Tours::new(stops.len(), distance).unwrap();
        let (length, start) = (|tour: &Tour| tours.length(tour), tours.nearest_neighbour());
        let improvement = [Improvement::First, Improvement::Best][seed as usize / 30];
        let search = LocalSearch::new().improvement(improvement).restarts(20).seed(seed);
        let best = search.clone().max_evaluations(300_000).minimize(length, &tours, &start).unwrap();
        assert_local_minimum(length, &tours, &best);

        let budget = best.evaluations() / 2;
        let tabu = TabuSearch::new().max_evaluations(budget).minimize(length, &tours, &start);
        for cut in [search.max_evaluations(budget).minimize(length, &tours, &start).unwrap(), tabu.unwrap()] {
            assert!(cut.evaluations() <= budget && cut.objective() == length(cut.x()));
        }
    }
}

/// The integers, with nothing but the required methods.
struct Line;

impl Neighbourhood for Line {
    type State = i64;
    type Move = i64;

    fn moves(&self, _: &i64) -> impl Iterator<Item = i64> {
        [-1, 1].into_iter()
    }

    fn apply(&self, state: &mut i64, step: &i64) {
        *state += step;
    }
}

#[test]
fn tabu_search_without_attributes_climbs_out_of_a_valley() {
    let valleys = |&k: &i64| if k < 0 { f64::NAN } else { (k as f64).min((k - 12).abs() as f64 - 0.5) };
    assert_eq!(*LocalSearch::new().minimize(valleys, Line, &0).unwrap().x(), 0);
    assert_eq!(*TabuSearch::new().max_iterations(30).minimize(valleys, Line, &0).unwrap().x(), 12);
}

#[test]
fn budgets_hold_and_the_value_belongs_to_the_state() {
    let quadratic = Quadratic::new(&mut Random::new(4), 12);
    let (start, calls) = (vec![false; 12], Cell::new(0));
    let f = |bits: &Bits| (calls.set(calls.get() + 1), quadratic.value(bits)).1;
    for budget in 0..120 {
        let (local, tabu) = (
            LocalSearch::new().restarts(usize::MAX).max_evaluations(budget),
            TabuSearch::new().max_evaluations(budget),
        );
        let runs: [&dyn Fn() -> Result<Solution<Bits>, Error>; 5] = [
            &|| local.minimize(f, BitFlip, &start),
            &|| local.minimize(f, quadratic.flips(), &start),
            &|| local.clone().improvement(Improvement::Best).maximize(f, quadratic.flips(), &start),
            &|| tabu.minimize(f, BitFlip, &start),
            &|| tabu.maximize(f, quadratic.flips(), &start),
        ];
        for run in runs {
            calls.set(0);
            let best = run().unwrap();
            assert_eq!(best.status(), Status::EvaluationLimit);
            assert!(calls.get() <= best.evaluations() && best.evaluations() <= budget);
            assert!(budget == 0 || best.objective() == quadratic.value(best.x()));
        }
    }
}

#[test]
fn each_way_to_end_has_its_status() {
    let (search, down) = (LocalSearch::new(), |&k: &i64| k as f64);
    let ending = |best: Result<Solution<i64>, Error>| best.map(|best| (best.status(), *best.x())).unwrap();
    assert_eq!(
        ending(search.clone().max_iterations(0).minimize(down, Line, &0)),
        (Status::IterationLimit, 0)
    );
    assert_eq!(
        ending(search.clone().max_iterations(9).minimize(down, Line, &0)),
        (Status::IterationLimit, -9)
    );
    assert_eq!(ending(search.clone().target(5.0).maximize(down, Line, &0)), (Status::TargetReached, 5));
    assert_eq!(ending(search.minimize(|_| 1.0, Line, &3)), (Status::Converged, 3));
    assert_eq!(ending(search.minimize(|_| f64::NAN, Line, &3)), (Status::Stalled, 3));
    assert_eq!(ending(TabuSearch::new().minimize(|_| f64::NAN, Line, &3)), (Status::Stalled, 3));
    assert_eq!(ending(Exhaustive::new().minimize(|_| f64::NAN, 3..5)), (Status::Infeasible, 3));
    assert_eq!(ending(Exhaustive::new().max_evaluations(4).maximize(down, 0..4)), (Status::Optimal, 3));
    assert_eq!(
        ending(Exhaustive::new().max_evaluations(4).maximize(down, 0..)),
        (Status::EvaluationLimit, 3)
    );
    let at_two = search.minimize_with(down, Line, &0, |now| {
        if *now.x() == -2 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert_eq!(ending(at_two), (Status::Interrupted, -2));
    let traced = search.max_iterations(2).trace(true).minimize(down, Line, &0).unwrap();
    assert_eq!(traced.trace().unwrap().objectives(), [0.0, -1.0, -2.0]);
}

#[test]
fn failures_keep_the_best_state() {
    let failing = |&k: &i64| if k < -4 { "deep".parse::<f64>() } else { Ok(k as f64) };
    let error = LocalSearch::new().minimize(failing, Line, &0).unwrap_err();
    assert!(error.downcast_ref::<std::num::ParseFloatError>().is_some());
    assert_eq!(*error.best_of::<i64>().unwrap().x(), -4);

    let wrong = Line.with_change(|_, &step| 2.0 * step as f64);
    let error = LocalSearch::new().max_iterations(5).minimize(|&k: &i64| k as f64, wrong, &0).unwrap_err();
    assert!(error.to_string().contains("add up to -10, but the objective is -5"), "{error}");
    assert_eq!(error.best_of::<i64>().unwrap().objective(), -5.0);

    let (tours, short) = (Tours::new(4, |_, _| 1.0).unwrap(), Tour::new(vec![0]).unwrap());
    assert_eq!(
        LocalSearch::new().minimize(|_| 0.0, tours, &short).unwrap_err().kind(),
        ErrorKind::InvalidInput
    );
}
