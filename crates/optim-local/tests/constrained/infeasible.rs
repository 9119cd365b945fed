//! A flat place in the violation is no proof that there is no feasible point.

use std::f64::consts::{PI, TAU};

use optim_local::{Problem, Status};

use crate::solve_all;

#[track_caller]
fn check_honest(problem: Problem, start: &[f64], optimum: f64) {
    for (k, best) in solve_all(problem, start).iter().enumerate() {
        assert_ne!(best.status(), Status::Infeasible, "solver {k}: {best}");
        assert!(!best.converged() || (best.objective() / optimum - 1.0).abs() < 1e-5, "solver {k}: {best}");
    }
}

#[test]
fn a_small_can_in_metres_is_feasible() {
    for (volume, start) in [(PI * 1e-6, 1.0), (PI * 1e-6, 0.1), (1e-9, 1.0)] {
        let problem = Problem::minimize(|x: &[f64]| TAU * x[0] * (x[0] + x[1]))
            .equal(|x: &[f64]| PI * x[0] * x[0] * x[1], volume)
            .bounds([0.0.., 0.0..]);
        check_honest(problem, &[start; 2], 3.0 * TAU * (volume / TAU).powf(2.0 / 3.0));
    }
}

#[test]
fn a_circuit_in_henries_and_farads_is_feasible() {
    let problem = Problem::minimize(|x: &[f64]| 1e6 * x[0] + 1e9 * x[1])
        .equal(|x: &[f64]| 1.0 / (TAU * (x[0] * x[1]).sqrt()), 1e6)
        .bounds([1e-12..=1.0, 1e-15..=1.0]);
    check_honest(problem, &[1e-3, 1e-6], 2.0 * 1e15f64.sqrt() / (TAU * 1e6));
}
