//! The kinds of input on which other libraries have failed.

use std::cell::Cell;

use optim_local::{AugmentedLagrangian, Problem, Sqp, Status, formula};

use crate::{COUNT, SOLVERS, assert_near, check, solve_all};

#[test]
fn contradictory_constraints_are_infeasible() {
    let sum = formula!(|x| x[0] + x[1]);
    let exact =
        Problem::minimize(sum).at_most(formula!(|x| x[0] * x[0] + x[1] * x[1]), 1.0).at_least(sum, 3.0);
    let sum = |x: &[f64]| x[0] + x[1];
    let plain = Problem::minimize(sum).at_most(|x: &[f64]| x[0] * x[0] + x[1] * x[1], 1.0).at_least(sum, 3.0);
    for problem in [exact, plain] {
        let solutions = solve_all(problem, &[0.5, 0.5]);
        for best in &solutions {
            assert!(best.status() == Status::Infeasible && !best.is_feasible(), "{best}");
        }
        for best in &solutions[..3] {
            assert_near(best.x(), &[0.5f64.sqrt(); 2], 1e-4);
        }
    }
}

#[test]
fn contradictory_linear_rows_and_bounds_are_infeasible() {
    let (square, sum) = (formula!(|x| x[0] * x[0] + x[1] * x[1]), formula!(|x| x[0] + x[1]));
    for problem in [
        Problem::minimize(square).equal(sum, 1.0).equal(sum, 1.001),
        Problem::minimize(square).at_least(sum, 3.0).bounds([0.0..=1.0, 0.0..=1.0]),
        Problem::minimize(sum).at_most(square, -1.0),
        Problem::minimize(square).equal(|_: &[f64]| 1.0, 2.0),
    ] {
        for best in solve_all(problem, &[0.3, 0.0]) {
            assert_eq!(best.status(), Status::Infeasible, "{best}");
        }
    }
}

#[test]
fn redundant_equalities_do_no_harm() {
    let square = formula!(|x| x[0] * x[0] + x[1] * x[1]);
    let exact = Problem::minimize(square)
        .equal(formula!(|x| x[0] + x[1]), 2.0)
        .equal(formula!(|x| 3.0 * x[0] + 3.0 * x[1]), 6.0);
    let plain = Problem::minimize(|x: &[f64]| x[0] * x[0] + x[1] * x[1])
        .each_within(|x: &[f64]| [x[0] + x[1], 3.0 * x[0] + 3.0 * x[1]], [2.0..=2.0, 6.0..=6.0]);
    for problem in [exact, plain] {
        for best in check(problem, &[3.0, 0.0], &[1.0, 1.0], 1e-6) {
            assert_near(&[best.shadow_prices()[0] + 3.0 * best.shadow_prices()[1]], &[2.0], 1e-5);
        }
    }
    let twice = Problem::maximize(formula!(|x| x[0] + x[1]))
        .equal(square, 2.0)
        .equal(formula!(|x| (x[0] * x[0] + x[1] * x[1]).powi(2)), 4.0)
        .equal(formula!(|x| x[0].hypot(x[1])), 2f64.sqrt());
    check(twice, &[3.0, 0.5], &[1.0, 1.0], 1e-5);
}

#[test]
fn the_scale_of_the_functions_does_not_matter() {
    let scales = [1e-12, 1e-8, 1.0, 1e8, 1e12];
    for (s, t) in scales.into_iter().flat_map(|s| scales.map(|t| (s, t))) {
        let exact = Problem::minimize(formula!(|x| s * ((x[0] - 1.0).powi(2) + (x[1] - 2.0).powi(2))))
            .at_most(formula!(|x| t * (x[0] + x[1])), 2.0 * t);
        let plain = Problem::minimize(|x: &[f64]| s * ((x[0] - 1.0).powi(2) + (x[1] - 2.0).powi(2)))
            .at_most(|x: &[f64]| t * (x[0] + x[1]), 2.0 * t);
        for problem in [exact, plain] {
            for best in check(problem, &[0.0, 0.0], &[0.5, 1.5], 1e-6) {
                assert_near(&[best.objective() / s, best.shadow_prices()[0] * t / s], &[0.5, -1.0], 1e-5);
            }
        }
    }
}

#[test]
fn the_scale_of_the_variables_does_not_matter() {
    for (s, start) in [1e-12, 1e-6, 1e6, 1e12].into_iter().flat_map(|s| [(s, 0.0), (s, 0.3 * s)]) {
        let problem = Problem::minimize(formula!(|x| (x[0] / s - 2.0).powi(2) + (x[1] / s - 2.0).powi(4)))
            .at_most(formula!(|x| (x[0] / s).powi(2) + 2.0 * (x[1] / s).powi(2)), 3.0);
        let far = Problem::minimize(formula!(|x| x[0] + x[1])).all_within(formula!(|x| [x[0], x[1]]), s..);
        for (k, best) in
            [problem, far].into_iter().flat_map(|problem| solve_all(problem, &[start; 2])).enumerate()
        {
            // The augmented Lagrangian does not scale variables, so it need only be truthful.
            if k % COUNT == 3 && !best.converged() {
                assert_ne!(best.status(), Status::Infeasible, "{best}");
            } else {
                assert!(best.converged(), "solver {k}, scale {s}: {best}");
                assert_near(best.x(), &[s, s], 1e-5 * s);
            }
        }
    }
}

#[test]
fn zero_tolerances_end_within_the_budget() {
    let calls = Cell::new(0);
    let mut problem = Problem::minimize(|x: &[f64]| {
        calls.set(calls.get() + 1);
        (3.0 + x[0] * x[0] + x[1].powi(4)).powi(2)
    });
    let sqp = Sqp::new().optimality_tolerance(0.0).feasibility_tolerance(0.0).max_evaluations(5000);
    let large =
        AugmentedLagrangian::new().optimality_tolerance(0.0).feasibility_tolerance(0.0).max_evaluations(5000);
    let solutions =
        [sqp.solve(&mut problem, &[0.0, 0.0]).unwrap(), large.solve(&mut problem, &[0.0, 0.0]).unwrap()];
    assert_eq!(calls.get(), solutions[0].evaluations() + solutions[1].evaluations());
    for best in solutions {
        assert!(best.evaluations() <= 5000 && best.objective() == 9.0, "{best}");
        assert_near(best.x(), &[0.0, 0.0], 1e-3);
    }
}

#[test]
fn functions_are_never_called_outside_the_bounds() {
    let inside = |x: &[f64]| assert!((0.0..=2.0).contains(&x[0]) && x[1] == 1.0, "{x:?}");
    let objective = |x: &[f64]| {
        inside(x);
        (2.0 - x[0]).sqrt().powi(3) - x[0]
    };
    let row = |x: &[f64]| {
        inside(x);
        vec![x[0] + x[1]]
    };
    for start in [[2.0, 1.0], [0.0, 1.0], [9.0, -9.0]] {
        let problem = Problem::minimize(objective).all_within(row, ..=5.0).bounds([0.0..=2.0, 1.0..=1.0]);
        check(problem, &start, &[2.0, 1.0], 1e-9);
    }
}

#[test]
fn a_start_where_gradients_vanish_or_blow_up_is_left() {
    let circle = Problem::minimize(formula!(|x| (x[0] - 0.5).powi(2) + x[1] * x[1]))
        .equal(formula!(|x| x[0] * x[0] + x[1] * x[1]), 1.0);
    check(circle, &[0.0, 0.0], &[1.0, 0.0], 1e-5);
    let square = formula!(|x| x[0] * x[0] + x[1] * x[1]);
    for best in solve_all(Problem::minimize(square).at_least(formula!(|x| x[0] * x[1]), 1.0), &[0.0, 0.0]) {
        assert!(best.converged() && (best.objective() - 2.0).abs() < 1e-6, "{best}");
    }
    let roots =
        Problem::maximize(formula!(|x| x[0].sqrt() + x[1].sqrt())).at_most(formula!(|x| x[0] + x[1]), 2.0);
    check(roots.bounds([0.0.., 0.0..]), &[0.0, 0.0], &[1.0, 1.0], 1e-5);
}

#[test]
fn no_newton_method_stops_at_a_saddle_that_the_start_leads_to() {
    for solve in SOLVERS[..3].iter().chain(&SOLVERS[4..]) {
        let mut disc = Problem::maximize(formula!(|x| x[0] * x[1]))
            .at_most(formula!(|x| x[0] * x[0] + x[1] * x[1]), 2.0);
        assert_near(&[solve(&mut disc, &[0.0, 0.0]).unwrap().objective()], &[1.0], 1e-7);
        let mut ellipse = Problem::minimize(|x: &[f64]| x[0] * x[0] + x[1] * x[1])
            .equal(|x: &[f64]| x[0] * x[0] + 2.0 * x[1] * x[1], 1.0);
        assert_near(&[solve(&mut ellipse, &[3.0, 0.0]).unwrap().objective()], &[0.5], 1e-7);
    }
}

#[test]
fn a_point_outside_the_domain_is_rejected() {
    let objective = formula!(|x| x[0] - 2.0 * x[0].ln() + (x[1] - 1.0).powi(2));
    check(
        Problem::minimize(objective).at_least(formula!(|x| x[0].sqrt() + x[1]), 0.0),
        &[30.0, 0.0],
        &[2.0, 1.0],
        1e-5,
    );
}
