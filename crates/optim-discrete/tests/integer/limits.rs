//! Limits, observers, starting solutions and the parallel search.

use std::ops::ControlFlow;
use std::time::Duration;

use optim_discrete::{BranchAndCut, Check, IntegerOutcome, Model, Status};

use crate::models::knapsacks;

/// A maximization that takes a few thousand nodes, and its optimum.
fn hard() -> (Model, f64) {
    let model = knapsacks(5, 32, 5);
    let optimum = BranchAndCut::new().cuts(false).solve(&model).unwrap().optimal().unwrap().objective();
    (model, optimum)
}

fn assert_brackets(model: &Model, outcome: &IntegerOutcome, optimum: f64) {
    assert!(outcome.bound() >= optimum, "{outcome}");
    if let Some(best) = outcome.best() {
        assert!(best.objective() <= optimum && Check::feasible(model, best.x()).passed(), "{outcome}");
        assert!(outcome.gap() >= (optimum - best.objective()) / best.objective().max(1.0));
    }
}

#[test]
fn every_ending_keeps_a_valid_solution_and_bound() {
    let (model, optimum) = hard();
    let solver = BranchAndCut::new;
    for (solver, status) in [
        (solver().max_nodes(0), Status::NodeLimit),
        (solver().max_nodes(1), Status::NodeLimit),
        (solver().max_nodes(40), Status::NodeLimit),
        (solver().time_limit(Duration::ZERO), Status::TimeLimit),
        (solver().memory_limit(2000), Status::MemoryLimit),
        (solver().gap_tolerance(0.05), Status::WithinGap),
        (solver().target(0.9 * optimum), Status::TargetReached),
        (solver().time_limit(Duration::MAX).gap_tolerance(0.0), Status::Optimal),
    ] {
        for outcome in [solver.solve(&model).unwrap(), solver.par_solve(&model).unwrap()] {
            assert_eq!(outcome.status(), status, "{solver:?}");
            assert_brackets(&model, &outcome, optimum);
            assert_eq!(outcome.optimal().is_ok(), status == Status::Optimal);
        }
    }
    for limit in [0, 1, 40, 400] {
        let solver = solver().max_nodes(limit);
        assert_eq!(solver.solve(&model).unwrap().nodes(), limit);
        assert_eq!(solver.par_solve(&model).unwrap().nodes(), limit);
    }
}

#[test]
fn a_large_constant_does_not_make_an_unfinished_search_optimal() {
    let (mut model, _) = hard();
    let objective: optim_discrete::Expression =
        model.variables().map(|x| (x, model.cost(x).unwrap())).collect();
    model.maximize(objective + 1e12);
    let outcome = BranchAndCut::new().max_nodes(1).solve(&model).unwrap();
    assert!(outcome.gap() < 1e-6);
    assert_eq!(outcome.status(), Status::NodeLimit);
}

#[test]
fn the_observer_sees_each_incumbent_and_can_stop() {
    let (model, optimum) = hard();
    let mut seen = Vec::new();
    let outcome = BranchAndCut::new().solve_with(&model, |progress| {
        assert!(progress.bound() >= optimum);
        if progress.improved() {
            assert_eq!(model.objective_at(progress.x().unwrap()), progress.objective());
            seen.extend(progress.objective());
        }
        ControlFlow::Continue(())
    });
    assert!(seen.len() > 1 && seen.is_sorted_by(|a, b| a < b));
    assert_eq!(seen.last().copied(), outcome.unwrap().objective());

    let stop = |progress: &optim_discrete::IntegerProgress| match progress.improved() {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    let outcome = BranchAndCut::new().par_solve_with(&model, stop).unwrap();
    assert_eq!((outcome.status(), outcome.objective()), (Status::Interrupted, Some(seen[0])));
    assert_brackets(&model, &outcome, optimum);
}

#[test]
fn a_guess_is_used_only_if_feasible() {
    let mut model = Model::new();
    let (open, flow) = (model.binary("open"), model.variable("flow", 0.0..));
    let count = model.integer("count", 0.0..=9.0);
    model.minimize(5.0 * open + flow + count);
    model.at_most(flow, 8.0 * open);
    model.at_least(flow + count, 10.0);
    let start = |x: &[f64]| BranchAndCut::new().max_nodes(0).guess(x).solve(&model).unwrap().objective();
    assert_eq!(start(&[1.0, 8.0, 4.0]), Some(17.0));
    assert_eq!(start(&[0.999, 0.0, 4.0]), Some(15.0));
    assert_eq!(start(&[0.0, 8.0, 4.0]), None);
}

#[test]
fn threads_do_not_change_the_parallel_result() {
    let (model, optimum) = hard();
    let run = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let best = pool.install(|| BranchAndCut::new().par_solve(&model)).unwrap().optimal().unwrap();
        (best.objective(), best.nodes(), best.iterations(), best.x().to_vec())
    };
    let alone = run(1);
    assert!(alone.0 == optimum && alone.1 > 500, "{alone:?}");
    assert_eq!(run(2), alone);
    assert_eq!(run(5), alone);
}
