//! Partial guesses, priorities, the pool of solutions, and statistics.

use optim_discrete::{BranchAndCut, Check, ErrorKind, Expression, IntegerOutcome, Model};

use crate::enumeration::{enumerate, is_close};
use crate::models::{knapsacks, lot_sizing, small};

/// Calls and successes.
fn counts(outcome: &IntegerOutcome, name: &str) -> Option<[usize; 2]> {
    let csv = outcome.statistics().to_csv();
    let fields = csv.lines().map(|line| Vec::from_iter(line.split(','))).find(|fields| fields[1] == name)?;
    Some([2, 3].map(|k| fields[k].parse().unwrap()))
}

#[test]
fn a_partial_guess_is_completed() {
    let (model, optimum) = lot_sizing(3, 12);
    let best = BranchAndCut::new().solve(&model).unwrap().optimal().unwrap();
    let (integers, others): (Vec<_>, Vec<_>) =
        model.variables().partition(|&v| model.kind(v).unwrap().is_integer());
    let half = integers.iter().step_by(2).map(|&v| (v, best.value(v) + 0.2));
    // Without a node, only the guess can give a solution.
    let objective = |values: Vec<_>| {
        BranchAndCut::new().max_nodes(0).partial_guess(values).solve(&model).unwrap().objective()
    };
    assert!(is_close(objective(half.clone().collect()).unwrap(), optimum));
    assert!(is_close(objective(half.chain([(others[0], 0.0)]).collect()).unwrap(), optimum));
    assert_eq!(objective(vec![(integers[0], 0.0)]), None);
    assert_eq!(objective(vec![(integers[1], 7.0)]), None);
}

#[test]
fn guidance_does_not_change_the_optimum() {
    for seed in 0..300 {
        let (model, random) = (
            if seed % 4 > 0 { small(seed, 7, 0) } else { small(seed, 4, 3) },
            &mut optim_core::Random::new(seed),
        );
        let guess = Vec::from_iter(model.variables().step_by(2).map(|v| (v, random.below(2) as f64)));
        let solver = BranchAndCut::new().presolve(seed % 2 == 0).cuts(false).partial_guess(guess);
        let outcome = solver
            .priorities(model.variables().map(|v| (v, random.below(3) as i32 - 1)))
            .solve(&model)
            .unwrap();
        assert!(enumerate(&model).confirms(&model, &outcome), "seed {seed}: {outcome}");
    }
}

/// One branching on the number of items settles what takes many on the items.
#[test]
fn priorities_decide_what_is_branched_on() {
    let mut model = Model::new();
    let items: Vec<_> = (0..14).map(|_| model.binary("")).collect();
    let count = model.integer("count", 0.0..);
    model.equal(items.iter().sum::<Expression>(), count);
    model.at_most(items.iter().map(|&item| (item, 2.0)).collect::<Expression>(), 15.0);
    model.maximize(
        items
            .iter()
            .enumerate()
            .map(|(j, &item)| (item, 1.0 + 1e-3 * (j as f64).sqrt()))
            .collect::<Expression>(),
    );
    let [first, last] = [1, -1].map(|priority| {
        let solver =
            BranchAndCut::new().presolve(false).cuts(false).heuristics(false).priorities([(count, priority)]);
        solver.solve(&model).unwrap().optimal().unwrap()
    });
    assert_eq!(first.x(), last.x());
    assert!(first.nodes() <= 3 && last.nodes() > 3, "{} and {}", first.nodes(), last.nodes());
}

#[test]
fn the_pool_holds_distinct_solutions_best_first() {
    let model = knapsacks(1, 28, 6);
    let solver = BranchAndCut::new().max_solutions(4);
    for outcome in [solver.solve(&model).unwrap(), solver.par_solve(&model).unwrap()] {
        let pool = Vec::from_iter(outcome.solutions());
        assert_eq!((pool.len(), pool[0].x()), (4, outcome.best().unwrap().x()));
        for (k, found) in pool.iter().enumerate() {
            assert!(Check::feasible(&model, found.x()).passed());
            assert_eq!(model.objective_at(found.x()), Some(found.objective()));
            assert!(model.variables().all(|v| found.value(v) == found.x()[v.index()]));
            assert!(
                pool[..k]
                    .iter()
                    .all(|other| other.objective() >= found.objective() && other.x() != found.x())
            );
        }
    }
}

#[test]
fn statistics_count_what_ran() {
    let model = knapsacks(1, 28, 6);
    for outcome in
        [BranchAndCut::new().solve(&model).unwrap(), BranchAndCut::new().par_solve(&model).unwrap()]
    {
        for name in ["main search", "simplex", "reduced cost", "Gomory", "RINS", "reliability"] {
            assert!(counts(&outcome, name).is_some_and(|[calls, successes]| successes <= calls), "{name}");
        }
        assert!(2 * counts(&outcome, "reliability").unwrap()[0] >= outcome.nodes() - 1);
    }
    let plain = BranchAndCut::new().presolve(false).cuts(false).heuristics(false).solve(&model).unwrap();
    assert!(["main search", "Gomory", "RINS"].iter().all(|name| counts(&plain, name).is_none()));
}

#[test]
fn bad_guidance_is_an_error() {
    let (mut model, stranger) = (Model::new(), Model::new().binary("other"));
    let x = model.binary("x");
    for (solver, fault) in [
        (BranchAndCut::new().partial_guess([(stranger, 1.0)]), "another model"),
        (BranchAndCut::new().partial_guess([(x, f64::NAN)]), "`x` is NaN"),
        (BranchAndCut::new().priorities([(stranger, 1)]), "another model"),
        (BranchAndCut::new().max_solutions(0), "max_solutions"),
    ] {
        let error = solver.solve(&model).unwrap_err();
        assert!(error.kind() == ErrorKind::InvalidInput && error.to_string().contains(fault), "{error}");
    }
}
