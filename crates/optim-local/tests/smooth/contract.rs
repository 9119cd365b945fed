//! What every solver owes its most careless user.

use std::cell::Cell;
use std::fmt;
use std::ops::ControlFlow;
use std::time::Duration;

use optim_local::*;

use crate::solvers::{Options, Solver, all, black_box, distance, first_order, scale_free};

fn bowl() -> impl Objective + Copy {
    formula!(|x| (x[0] - 1.0).powi(2) + 0.5 * (x[1] + 2.0).powi(2) + 0.1 * (x[0] + x[1] + 1.0).powi(4))
}

/// Runs with every derivative, with the gradient alone, and with values alone.
fn each_way(solver: Solver, f: impl Objective + Copy, start: &[f64], options: Options) -> [Solution; 3] {
    let runs = [
        solver.run(f, start, options),
        solver.run(first_order(f), start, options),
        solver.run(black_box(f), start, options),
    ];
    runs.map(|run| {
        let best = run.unwrap_or_else(|error| panic!("{}: {error}", solver.name));
        let value = { f }.value(best.x()).unwrap();
        assert!((best.objective() - value).abs() <= 1e-14 * value.abs(), "{}: {best}", solver.name);
        best
    })
}

#[test]
fn all_solve_an_easy_problem_in_both_senses() {
    let cap = formula!(|x| 3.0 - (x[0] - 2.0).powi(2));
    for solver in all() {
        for best in each_way(solver, bowl(), &[0.5, -1.0], Options::default()) {
            assert!(best.converged() && distance(best.x(), &[1.0, -2.0]) < 1e-5, "{}: {best}", solver.name);
        }
        for best in each_way(solver, cap, &[0.0], Options { maximize: true, ..Options::default() }) {
            assert!(best.converged() && (best.objective() - 3.0).abs() < 1e-10, "{}: {best}", solver.name);
        }
    }
}

#[test]
fn bad_options_are_named() {
    let (f, x) = (bowl(), &[0.0, 0.0]);
    let steepest = |search| SteepestDescent::new().line_search(search);
    for (run, cause) in [
        (GradientDescent::new().learning_rate(f64::NAN).minimize(f, x), "learning_rate"),
        (GradientDescent::new().schedule(|k| 0.1 - 0.04 * k as f64).minimize(f, x), "iteration 3"),
        (steepest(LineSearch::grid(0)).minimize(f, x), "grid"),
        (steepest(LineSearch::monte_carlo(3, 4)).minimize(f, x), "4 samples"),
        (SteepestDescent::new().max_step(-1.0).minimize(f, x), "max_step"),
        (BarzilaiBorwein::new().previous_point(&[1.0]).minimize(f, x), "previous_point"),
        (Newton::new().ridge(1e-3, 0.0).minimize(f, x), "shift"),
        (Lbfgs::new().memory(0).minimize(f, x), "memory"),
        (Lbfgs::new().memory(usize::MAX).minimize(f, x), "memory"),
        (Lbfgs::new().gradient_tolerance(-1.0).minimize(f, x), "gradient_tolerance"),
        (Lbfgs::new().bounds([0.0..=1.0]).minimize(f, x), "1 bounds for 2"),
        (Lbfgs::new().bounds([0.0..=1.0, 2.0..=1.0]).minimize(f, x), "variable 1"),
        (NelderMead::new().bounds([0.0..=f64::NAN, 0.0..=1.0]).minimize(f, x), "NaN"),
        (NelderMead::new().other_vertices(&[[1.0, 0.0]]).minimize(f, x), "1 other vertices"),
        (NelderMead::new().step_size(0.0).minimize(f, x), "step_size"),
        (TrustRegion::new().initial_radius(f64::INFINITY).minimize(f, x), "initial_radius"),
        (Momentum::new().decay(1.0).minimize(f, x), "decay"),
        (Adam::new().epsilon(0.0).minimize(f, x), "epsilon"),
        (Adam::new().batch_size(0).minimize_batches(|_| f, 10, x), "batches of 0"),
        (Adam::new().minimize_batches(|_| f, usize::MAX, x), "limit"),
        (Bfgs::new().minimize(f, &[0.0; 10_001]), "use Lbfgs"),
        (NelderMead::new().minimize(f, &[0.0; 10_001]), "use Lbfgs"),
    ] {
        let message = run.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn every_budget_holds_and_returns_the_best_point_seen() {
    for solver in all() {
        for (budget, exact) in (0..40).flat_map(|budget| [(budget, true), (budget, false)]) {
            let (calls, lowest) = (Cell::new(0), Cell::new(f64::INFINITY));
            let mut counted = with_gradient(|x, gradient| {
                let value = bowl().value_and_gradient(x, gradient).unwrap();
                calls.set(calls.get() + 1);
                lowest.set(lowest.get().min(value));
                value
            });
            let options = Options { max_evaluations: Some(budget), ..Options::default() };
            let best = match exact {
                true => solver.run(counted.by_ref(), &[3.0, -3.0], options),
                false => solver.run(black_box(counted.by_ref()), &[3.0, -3.0], options),
            };
            let best = best.unwrap();
            assert!(calls.get() <= budget && calls.get() == best.evaluations(), "{}: {best}", solver.name);
            if budget > 0 {
                assert_eq!(best.objective(), counted.value(best.x()).unwrap(), "{}: {best}", solver.name);
                // Only the samples of differences, which are no candidates, may have been lower.
                let slack = if best.used_differences() { 1e-2 } else { 1e-12 };
                assert!(best.objective() <= lowest.get() + slack, "{}: {best}", solver.name);
            }
            assert!(
                best.status() == Status::EvaluationLimit || best.objective() < 1e-10,
                "{}: {best}",
                solver.name
            );
        }
        let best = solver
            .run(bowl(), &[3.0, -3.0], Options { max_iterations: Some(0), ..Options::default() })
            .unwrap();
        assert_eq!((best.status(), best.iterations()), (Status::IterationLimit, 0), "{}", solver.name);
    }
    let late = Lbfgs::new().time_limit(Duration::ZERO).minimize(bowl(), &[0.0, 0.0]).unwrap();
    assert_eq!(late.status(), Status::TimeLimit);
}

#[test]
fn a_constant_is_reported_as_flat() {
    for solver in all() {
        for best in each_way(solver, formula!(|x| 0.0 * x[0] + 7.0), &[1.0, 0.0], Options::default()) {
            assert!(
                best.status() == Status::Stalled && best.advice().unwrap().contains("flat"),
                "{}: {best}",
                solver.name
            );
        }
    }
}

#[test]
fn unbounded_objectives_never_converge() {
    let options = Options { max_evaluations: Some(3_000), ..Options::default() };
    for (solver, shape) in all().flat_map(|solver| (0..6).map(move |shape| (solver, shape))) {
        let f = formula!(move |x| match shape {
            0 => x[0] + 2.0 * x[1],
            1 => x[0] + x[1] * x[1],
            2 => x[0] + x[1] + (x[0] - x[1]).powi(2),
            3 => x[1] * x[1] - x[0] * x[0],
            4 => x[1] * x[1] - x[0].exp(),
            _ => x[1] * x[1] - (1.0 + x[0] * x[0]).ln(),
        });
        for best in each_way(solver, f, &[0.5, 1.0], options) {
            assert!(!best.converged(), "{} on shape {shape}: {best}", solver.name);
        }
    }
    for solver in scale_free() {
        let best = solver.minimize(formula!(|x| x[0] + 2.0 * x[1]), &[0.5, 1.0]);
        assert_eq!(best.status(), Status::Unbounded, "{}", solver.name);
    }
}

#[derive(Debug, PartialEq)]
struct Broken;

impl fmt::Display for Broken {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("broken")
    }
}

impl std::error::Error for Broken {}

#[test]
fn a_failure_midway_keeps_the_best_point() {
    for (solver, after) in all().flat_map(|solver| [1, 2, 3, 5, 9].map(|after| (solver, after))) {
        let failing = |failure: fn() -> Result<f64, Broken>| {
            let mut calls = 0;
            with_gradient(move |x, gradient| {
                calls += 1;
                if calls > after { failure() } else { Ok(bowl().value_and_gradient(x, gradient).unwrap()) }
            })
        };
        let error = solver.run(failing(|| Err(Broken)), &[2.5, -1.0], Options::default()).unwrap_err();
        assert_eq!(error.downcast_ref(), Some(&Broken), "{}", solver.name);
        let spoilt = solver.minimize(failing(|| Ok(f64::NAN)), &[2.5, -1.0]);
        for best in [error.best().unwrap(), &spoilt] {
            let value = bowl().value_and_gradient(best.x(), &mut [0.0; 2]).unwrap();
            assert!(!best.converged() && best.objective() == value, "{}: {best}", solver.name);
        }
    }
}

#[test]
fn the_scale_of_values_and_variables_does_not_matter() {
    for (height, width) in [(1e-12, 1.0), (1e12, 1.0), (1.0, 1e-12), (1.0, 1e12), (1e12, 1e-12), (1e-60, 1.0)]
    {
        let f = formula!(move |x| {
            let (a, b) = (x[0] / width - 1.0, x[1] / width + 2.0);
            height * (a * a + 0.5 * b * b + 0.1 * (a + b).powi(4) + 1.0)
        });
        let solved = |best: &Solution| distance(best.x(), &[width, -2.0 * width]) < 1e-5 * width;
        for start in [[3.0 * width, width], [0.0, 0.0]] {
            for solver in scale_free() {
                for best in each_way(solver, f, &start, Options::default()) {
                    assert!(
                        best.converged() && solved(&best),
                        "{} at {height:e}, {width:e} from {start:?}: {best}",
                        solver.name
                    );
                }
            }
            for solver in all() {
                for best in each_way(
                    solver,
                    f,
                    &start,
                    Options { max_evaluations: Some(2_000), ..Options::default() },
                ) {
                    assert!(
                        !best.converged() || solved(&best),
                        "{} at {height:e}, {width:e} from {start:?}: {best}",
                        solver.name
                    );
                }
            }
        }
    }
}

#[test]
fn stepping_and_observing_follow_the_same_path() -> Result<(), Error> {
    let whole = Lbfgs::new().trace(true).minimize(bowl(), &[3.0, 3.0])?;
    let mut run = Lbfgs::new().start(bowl(), &[3.0, 3.0])?;
    for point in whole.trace().unwrap().points().take(5) {
        assert_eq!((run.progress().x(), run.progress().best_x()), (point, point));
        run.step()?;
    }
    let stop = |progress: &Progress| {
        if progress.iterations() == 5 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let stopped = Lbfgs::new().minimize_with(bowl(), &[3.0, 3.0], stop)?;
    assert_eq!((stopped.status(), stopped.x()), (Status::Interrupted, run.into_solution().x()));
    Ok(())
}
