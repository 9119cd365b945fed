//! Bad input, budgets and failing functions.

use std::ops::ControlFlow;
use std::time::Duration;

use optim_local::{AugmentedLagrangian, ErrorKind, Problem, Sqp, Status, formula, with_gradient};

use crate::{SOLVERS, check, solve_all};

const NAN: f64 = f64::NAN;
const INF: f64 = f64::INFINITY;

fn rosenbrock(x: &[f64]) -> f64 {
    100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)
}

fn in_disc<'a>(objective: impl FnMut(&[f64]) -> f64 + 'a) -> Problem<'a> {
    Problem::minimize(objective).at_most(formula!(|x| x[0] * x[0] + x[1] * x[1]), 1.0)
}

#[test]
fn bad_input_is_named() {
    let (base, first) = (|| in_disc(rosenbrock), |x: &[f64]| x[0]);
    let cases: [(Problem, &[f64], &str); 11] = [
        (base(), &[], "empty"),
        (base(), &[0.0, NAN], "entry 1 of the start"),
        (base().bounds([0.0..]), &[0.0, 0.0], "1 bounds for 2"),
        (base().bounds([0.0..=1.0, 2.0..=1.0]), &[0.0, 0.0], "variable 1"),
        (base().equal(first, NAN), &[0.0, 0.0], "constraint 1"),
        (base().at_least(first, INF), &[0.0, 0.0], "constraint 1"),
        (base().within(first, 2.0..=1.0), &[0.0, 0.0], "constraint 1"),
        (base().each_within(|x: &[f64]| x.to_vec(), [0.0..]), &[0.0, 0.0], "has length 2"),
        (base().equal(|x: &[f64]| x[0].ln(), 0.0), &[-1.0, 0.0], "constraint 1 is not finite"),
        (in_disc(|_| NAN), &[0.0, 0.0], "objective is not finite"),
        (
            Problem::minimize(with_gradient(|x, g| {
                g[0] = NAN;
                x[0]
            })),
            &[0.0],
            "derivative is not finite",
        ),
    ];
    for (mut problem, start, cause) in cases {
        for solve in SOLVERS {
            let error = solve(&mut problem, start).unwrap_err();
            assert!(
                error.kind() == ErrorKind::InvalidInput && error.to_string().contains(cause),
                "{cause}: {error}"
            );
        }
    }
    for solver in
        [Sqp::new().optimality_tolerance(NAN), Sqp::new().feasibility_tolerance(-1.0), Sqp::new().target(NAN)]
    {
        assert_eq!(solver.solve(&mut base(), &[0.0, 0.0]).unwrap_err().kind(), ErrorKind::InvalidInput);
    }
    assert!(AugmentedLagrangian::new().memory(0).solve(&mut base(), &[0.0, 0.0]).is_err());
}

#[test]
fn limits_targets_and_observers() {
    let solve = |solver: Sqp| solver.solve(&mut in_disc(rosenbrock), &[-1.2, 1.0]).unwrap();
    assert_eq!(solve(Sqp::new().max_iterations(0)).x(), [-1.2, 1.0]);
    assert_eq!(solve(Sqp::new().time_limit(Duration::ZERO)).status(), Status::TimeLimit);
    let early = solve(Sqp::new().target(50.0));
    assert!(
        early.status() == Status::TargetReached && early.is_feasible() && early.objective() <= 50.0,
        "{early}"
    );
    let stop = |progress: &optim_local::Progress| {
        if progress.iterations() < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let stopped = Sqp::new().solve_with(&mut in_disc(rosenbrock), &[-1.2, 1.0], stop).unwrap();
    assert_eq!((stopped.status(), stopped.iterations()), (Status::Interrupted, 2));
}

#[test]
fn an_error_midway_comes_back_with_the_best_point() {
    for solve in SOLVERS {
        let mut calls = 0;
        let mut problem = in_disc(rosenbrock).at_most(
            |x: &[f64]| {
                calls += 1;
                if calls > 40 { "x".parse::<f64>() } else { Ok(x[0]) }
            },
            5.0,
        );
        let error = solve(&mut problem, &[-1.2, 1.0]).unwrap_err();
        assert!(error.downcast_ref::<std::num::ParseFloatError>().is_some());
        let best = error.best().unwrap();
        assert_eq!(best.objective(), rosenbrock(best.x()));
        let partial = error.partial::<optim_local::ConstrainedSolution>().unwrap();
        assert_eq!((partial.status(), partial.x()), (Status::Failed, best.x()));
    }
}

#[test]
fn nan_midway_and_a_wrong_gradient_are_never_success() {
    for (solve, good) in SOLVERS.into_iter().flat_map(|solve| [15, 24, 40].map(|good| (solve, good))) {
        let mut calls = 0;
        let mut problem = in_disc(|x| {
            calls += 1;
            if calls > good { NAN } else { rosenbrock(x) }
        });
        let outcome = solve(&mut problem, &[-1.2, 1.0]);
        let best: &optim_local::Solution = match &outcome {
            Ok(best) => best.solution(),
            Err(error) => error.best().unwrap(),
        };
        assert!(!best.converged() && best.status() != Status::Infeasible, "{best}");
        assert_eq!(best.objective(), rosenbrock(best.x()));
    }
    let uphill = with_gradient(|x, g| {
        g[0] = -2.0 * x[0];
        x[0] * x[0]
    });
    for best in solve_all(Problem::minimize(uphill), &[1.0]) {
        assert!(best.status() == Status::Stalled && best.objective() <= 1.0, "{best}");
    }
}

#[test]
fn a_constant_objective_finds_a_feasible_point() {
    let problem = Problem::minimize(|_: &[f64]| 7.0)
        .each_within(formula!(|x| [x[0] * x[1], x[0] - x[1]]), [6.0..=6.0, 1.0..=1.0]);
    check(problem, &[1.0, 1.0], &[3.0, 2.0], 1e-7);
    check(Problem::maximize(|_: &[f64]| 0.0), &[4.0], &[4.0], 0.0);
    check(Problem::minimize(rosenbrock).bounds([2.0..=2.0, 3.0..=3.0]), &[0.0, 0.0], &[2.0, 3.0], 0.0);
}

#[test]
fn unbounded_problems_say_so() {
    for problem in [
        Problem::minimize(|x: &[f64]| x[0] + x[1]),
        Problem::maximize(formula!(|x| x[0] + x[1])).equal(formula!(|x| x[0] - 2.0 * x[1]), 1.0),
        Problem::maximize(formula!(|x| x[0] * x[1]))
            .at_least(formula!(|x| x[0] + x[1]), 1.0)
            .bounds([0.0.., 0.0..]),
        Problem::maximize(formula!(|x| x[0].ln())).within(formula!(|x| x[1]), 0.0..=2.0),
    ] {
        for (k, best) in solve_all(problem, &[1.0, 1.0]).iter().enumerate() {
            assert_eq!(best.status(), Status::Unbounded, "solver {k}: {best}");
        }
    }
}

#[test]
fn differences_lost_in_rounding_prove_nothing() {
    let problem = Problem::minimize(|x: &[f64]| 1e17 + (x[0] - 1.0).powi(2)).bounds([-1.0..=2.0]);
    assert!(solve_all(problem, &[0.0]).iter().all(|best| !best.converged()));
}

#[test]
fn a_fall_that_dies_away_is_not_unbounded() {
    let problem = Problem::minimize(formula!(|x| 1.0 / x[0] + 1.0 / x[1]))
        .at_least(formula!(|x| x[1] - x[0]), 0.0)
        .bounds([1.0.., 1.0..]);
    for (k, best) in solve_all(problem, &[1.0, 1.0]).iter().enumerate() {
        assert!(best.status() != Status::Unbounded && best.objective() < 1e-9, "solver {k}: {best}");
    }
}
