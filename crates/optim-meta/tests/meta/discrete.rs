//! The genetic algorithm and annealing over discrete states.

use optim_meta::*;

const ITEMS: usize = 14;

fn total(amounts: &[f64], taken: &[bool]) -> f64 {
    amounts.iter().zip(taken).map(|(amount, &taken)| amount * f64::from(taken)).sum()
}

#[test]
fn knapsacks_agree_with_brute_force() {
    for seed in 0..3 {
        let mut random = Random::new(seed);
        let [values, weights] = [(); 2].map(|()| [(); ITEMS].map(|()| 1.0 + random.below(40) as f64));
        let subsets = (0..1 << ITEMS).map(|set| (0..ITEMS).map(|i| set >> i & 1 == 1).collect::<Vec<_>>());
        let optimum =
            subsets.filter(|s| total(&weights, s) <= 100.0).map(|s| total(&values, &s)).fold(0.0, f64::max);
        let excess = move |taken: &Vec<bool>| total(&weights, taken) - 100.0;
        let value = |taken: &Vec<bool>| total(&values, taken);
        for crossover in [BitCrossover::Uniform, BitCrossover::OnePoint, BitCrossover::TwoPoint] {
            let search = DiscreteGenetic::new(Bits::new(ITEMS).crossover(crossover)).constraint(excess);
            assert_eq!(search.target(optimum).maximize(value).unwrap().objective(), optimum);
        }
        let walk = DiscreteAnnealing::new().constraint(excess).target(optimum);
        assert_eq!(walk.maximize(value, BitFlip, &vec![true; ITEMS]).unwrap().objective(), optimum);
    }
}

#[test]
fn every_operator_keeps_a_permutation_and_inherits_as_defined() {
    use PermutationCrossover::*;
    let mut random = Random::new(3);
    let legs = |order: &[usize]| -> Vec<[usize; 2]> {
        order.iter().zip(order.iter().cycle().skip(1)).map(|(&a, &b)| [a.min(b), a.max(b)]).collect()
    };
    for crossover in [Order, PartiallyMapped, Cycle, Edges] {
        for len in (1..12).cycle().take(400) {
            let mut genome = Permutations::new(len).crossover(crossover);
            let (parent, mate) = (genome.random(&mut random), genome.random(&mut random));
            let mut child = parent.clone();
            let changed = genome.cross(&mut child, &mate, &mut random);
            assert!(genome.accepts(&child) && (changed || child == parent));
            match crossover {
                Cycle => assert!((0..len).all(|i| child[i] == parent[i] || child[i] == mate[i])),
                Edges => {
                    let known = [legs(&parent), legs(&mate)].concat();
                    assert!(legs(&child).iter().filter(|leg| !known.contains(leg)).count() <= 1);
                }
                _ => assert_eq!(changed, child != parent),
            }
            genome.mutate(&mut child, &mut random);
            assert!(genome.accepts(&child));
        }
    }
}

/// Stops on a 6 by 6 grid, where no round trip is shorter than 36.
fn distance(a: usize, b: usize) -> f64 {
    ((a / 6).abs_diff(b / 6) as f64).hypot((a % 6).abs_diff(b % 6) as f64)
}

fn length(order: &[usize]) -> f64 {
    (0..36).map(|i| distance(order[i], order[(i + 1) % 36])).sum()
}

#[test]
fn the_shortest_round_trip_of_a_grid_is_found() {
    let genetic = DiscreteGenetic::new(Permutations::tours(36)).target(36.0);
    assert_eq!(genetic.minimize(|order| length(order)).unwrap().objective(), 36.0);
    let tours = Tours::new(36, distance).unwrap();
    let walk = DiscreteAnnealing::new().max_evaluations(60_000);
    let mut calls = 0;
    let counted = |tour: &Tour| {
        calls += 1;
        tours.length(tour)
    };
    let best = walk.minimize(counted, &tours, &Tour::new((0..36).collect()).unwrap()).unwrap();
    assert_eq!((best.objective(), length(best.x().order()), best.evaluations()), (36.0, 36.0, 60_000));
    assert!(calls <= 61);
}

#[test]
fn a_wrong_change_cannot_falsify_the_result() {
    let ones = |bits: &Vec<bool>| total(&[1.0; 9], bits);
    let flips = BitFlip.with_change(|_, _| -1.0);
    for budget in [1, 2, 3, 1002, 5000] {
        let walk = DiscreteAnnealing::new().chains(2).max_evaluations(budget);
        let best = walk.minimize(ones, &flips, &vec![true; 9]).unwrap();
        assert_eq!((best.objective(), best.evaluations()), (ones(best.x()), budget));
    }
}

#[test]
fn threads_and_ask_and_tell_give_the_serial_result() {
    macro_rules! check {
        ($method:expr $(, $more:expr)*) => {{
            let method = $method.max_evaluations(1500).seed(7);
            let serial = method.minimize(|order| length(order) $(, $more)*).unwrap();
            assert_eq!(serial.x(), method.par_minimize(|order| length(order) $(, $more)*).unwrap().x());
            let mut search = method.start($($more),*).unwrap();
            while let Some(orders) = search.ask() {
                let lengths: Vec<f64> = orders.iter().map(|order| length(order)).collect();
                search.tell(&lengths).unwrap();
            }
            assert_eq!(serial.x(), search.into_solution().x());
            let partial = |order: &Vec<usize>| if order[0] % 2 == 0 { f64::NAN } else { length(order) };
            assert_eq!(method.minimize(partial $(, $more)*).unwrap().x()[0] % 2, 1);
            assert_eq!(method.max_iterations(0).minimize(partial $(, $more)*).unwrap().status(), Status::IterationLimit);
        }};
    }
    check!(DiscreteGenetic::new(Permutations::new(36)));
    check!(DiscreteAnnealing::new().chains(4), TwoOpt, &(0..36).collect::<Vec<_>>());
}

#[test]
fn empty_huge_and_unfit_input_is_refused() {
    let kind = |search: DiscreteGenetic<Permutations>| search.minimize(|_| 0.0).unwrap_err().kind();
    assert_eq!(kind(DiscreteGenetic::new(Permutations::new(0))), ErrorKind::InvalidInput);
    assert_eq!(kind(DiscreteGenetic::new(Permutations::new(usize::MAX))), ErrorKind::TooLarge);
    assert_eq!(
        kind(DiscreteGenetic::new(Permutations::new(3)).guess(vec![0, 1, 1])),
        ErrorKind::InvalidInput
    );
    let tours = Tours::new(36, distance).unwrap();
    assert!(DiscreteAnnealing::new().minimize(|_| 0.0, &tours, &Tour::new(vec![0, 1]).unwrap()).is_err());
    assert_eq!(DiscreteAnnealing::new().minimize(|_| 0.0, Swap, &vec![0]).unwrap().status(), Status::Stalled);
}
