//! Kinds of fault that users of other libraries have reported.

use optim_local::*;

use crate::solvers::{Options, SLOW, STRONG, all, black_box, distance, gradient_methods};

/// Smallest at (2, 1), and NaN for negative x.
fn logarithmic() -> impl Objective + Copy {
    formula!(|x| x[0] - 2.0 * x[0].ln() + (x[1] - 1.0).powi(2))
}

#[test]
fn a_step_out_of_the_domain_is_shortened() {
    for solver in all() {
        for best in [
            solver.minimize(logarithmic(), &[30.0, 0.0]),
            solver.minimize(black_box(logarithmic()), &[30.0, 0.0]),
        ] {
            assert!(distance(best.x(), &[2.0, 1.0]) < 1e-5, "{}: {best}", solver.name);
            assert!((best.objective() - 0.6137056389).abs() < 1e-9, "{}: {best}", solver.name);
        }
    }
}

#[test]
fn nelder_mead_ranks_nan_worst() -> Result<(), Error> {
    let best =
        NelderMead::new().other_vertices(&[[-1.0, 0.0], [0.5, 2.0]]).minimize(logarithmic(), &[0.5, 0.0])?;
    assert!(best.converged() && distance(best.x(), &[2.0, 1.0]) < 1e-6, "{best}");
    let best =
        NelderMead::new().other_vertices(&[[0.5, 0.0], [0.5, 2.0]]).minimize(logarithmic(), &[-1.0, 0.0])?;
    assert!(best.converged() && distance(best.x(), &[2.0, 1.0]) < 1e-6, "{best}");
    Ok(())
}

#[test]
fn nelder_mead_ends_without_a_finite_value() {
    let walled = |x: &[f64]| if x[0] <= 0.0 { Ok(f64::INFINITY) } else { logarithmic().value(x) };
    let error = NelderMead::new()
        .other_vertices(&[[-2.0, 0.0], [-3.0, 1.0]])
        .minimize(walled, &[-3.0, 0.0])
        .unwrap_err();
    assert!(error.to_string().contains("not finite at the start"), "{error}");
}

#[test]
fn a_start_that_is_not_finite_is_a_failure() {
    let f = formula!(|x| x[0].ln().powi(2));
    let errors = all().map(|solver| solver.run(f, &[-1.0], Options::default())).chain([minimize(f, &[-1.0])]);
    for error in errors.map(Result::unwrap_err) {
        assert!(error.to_string().contains("not finite at the start"), "{error}");
    }
}

#[test]
fn a_tolerance_below_the_noise_of_differences_stalls() {
    let f = |x: &[f64]| 1000.0 + (x[0] - 1.0).powi(2) + 50.0 * (x[1] - x[0]).powi(2);
    let forward = |x: &[f64], gradient: &mut [f64]| {
        let h = f64::EPSILON.sqrt();
        gradient
            .copy_from_slice(&[f(&[x[0] + h, x[1]]), f(&[x[0], x[1] + h])].map(|ahead| (ahead - f(x)) / h));
        f(x)
    };
    let options = Options { gradient_tolerance: Some(1e-14), ..Options::default() };
    for solver in STRONG.into_iter().chain(SLOW) {
        for best in
            [solver.run(f, &[0.0, 0.0], options), solver.run(with_gradient(forward), &[0.0, 0.0], options)]
        {
            let best = best.unwrap();
            assert!(
                best.status() == Status::Stalled && distance(best.x(), &[1.0, 1.0]) < 1e-3,
                "{}: {best}",
                solver.name
            );
        }
    }
}

#[test]
fn differences_stay_inside_the_bounds() -> Result<(), Error> {
    let formula = formula!(|x| (2.0 - x[0]).sqrt().powi(3) - x[0]);
    let guarded = |x: &[f64]| {
        assert!((0.0..=2.0).contains(&x[0]));
        { formula }.value(x)
    };
    for start in [[2.0], [0.5], [7.0]] {
        let (lbfgs, simplex) = (Lbfgs::new().bounds([0.0..=2.0]), NelderMead::new().bounds([0.0..=2.0]));
        for best in [
            lbfgs.minimize(guarded, &start)?,
            lbfgs.minimize(formula, &start)?,
            simplex.minimize(guarded, &start)?,
        ] {
            assert!(best.converged() && best.x() == [2.0] && best.objective() == -2.0, "{best}");
        }
    }
    Ok(())
}

#[test]
fn equal_bounds_fix_a_variable() -> Result<(), Error> {
    let (f, bounds) = (formula!(|x| (x[0] - 3.0).powi(2) + (x[1] - x[0]).powi(2)), [-9.0..=9.0, 1.0..=1.0]);
    let (lbfgs, simplex) = (Lbfgs::new().bounds(bounds.clone()), NelderMead::new().bounds(bounds));
    for best in [
        lbfgs.minimize(f, &[0.0, 1.0])?,
        lbfgs.minimize(black_box(f), &[0.0, 1.0])?,
        simplex.minimize(f, &[0.0, 1.0])?,
    ] {
        assert!(best.converged() && distance(best.x(), &[2.0, 1.0]) < 1e-7 && best.x()[1] == 1.0, "{best}");
    }
    let fixed = [4.0..=4.0, 1.0..=1.0];
    for best in [
        Lbfgs::new().bounds(fixed.clone()).minimize(f, &[0.0; 2])?,
        NelderMead::new().bounds(fixed).minimize(f, &[0.0; 2])?,
    ] {
        assert!(best.converged() && best.objective() == 10.0, "{best}");
    }
    Ok(())
}

#[test]
fn negative_arguments_take_no_branch_meant_for_small_ones() {
    // From −3, sin(x)/x falls to its first minimum, where tan x = x.
    for solver in gradient_methods().filter(|solver| !solver.name.ends_with(" Newton")) {
        let best = solver.minimize(formula!(|x| x[0].sin() / x[0]), &[-3.0]);
        assert!((best.x()[0] + 4.493409457909064).abs() < 1e-5, "{}: {best}", solver.name);
    }
}

#[test]
fn a_start_at_the_optimum_returns_within_the_budget() {
    let f = formula!(|x| (3.0 + x[0] * x[0] + x[1].powi(4)).powi(2));
    for (solver, gradient_tolerance) in all().flat_map(|solver| [(solver, None), (solver, Some(0.0))]) {
        let options = Options { max_evaluations: Some(5_000), gradient_tolerance, ..Options::default() };
        for best in [
            solver.run(f, &[0.0; 2], options).unwrap(),
            solver.run(black_box(f), &[0.0; 2], options).unwrap(),
        ] {
            assert!(
                best.evaluations() < 5_000 && best.objective() == 9.0 && best.x() == [0.0; 2],
                "{}: {best}",
                solver.name
            );
            assert!(best.converged() || gradient_tolerance.is_some(), "{}: {best}", solver.name);
        }
    }
}

#[test]
fn the_handover_to_nelder_mead_counts_every_call() {
    let kinked = |x: &[f64]| (x[0] - 1.0).abs() + 3.0 * (x[0] + x[1]).abs();
    let first = Bfgs::new().minimize(kinked, &[3.0, 0.5]).unwrap();
    assert_eq!(first.status(), Status::Stalled);
    for (later, failure) in [(1, Ok(f64::NAN)), (1, Err("out of licences")), (9, Err("out of licences"))] {
        let mut calls = 0;
        let f = |x: &[f64]| {
            calls += 1;
            if calls < first.evaluations() + later { Ok(kinked(x)) } else { failure }
        };
        let best = minimize(f, &[3.0, 0.5]).unwrap_or_else(|error| error.best().unwrap().clone());
        let status = if failure.is_ok() { Status::Stalled } else { Status::Failed };
        assert_eq!((best.status(), best.evaluations()), (status, calls));
        assert!(best.objective() <= first.objective());
    }
}

#[test]
fn a_corner_where_kinks_meet_is_no_minimum() {
    let chain = |z: [f64; 4]| {
        1.0 + (z[0] - 3.0).abs()
            + 5.0 * (z[1] + z[0] - 1.0).abs()
            + 10.0 * (z[2] - 2.0 * z[1]).abs()
            + 7.0 * (z[3] - z[2]).abs()
    };
    let single = |value: f64| f64::from(value as f32);
    for units in [[10.0, 1e7, 10.0, 1.0], [1e9, 1e6, 1e6, 1e6], [1e5, 1e5, 1e-8, 1e3]] {
        let f = |x: &[f64]| single(chain(std::array::from_fn(|j| single(x[j] / units[j]))));
        for best in [minimize(f, &[0.0; 4]), NelderMead::new().minimize(f, &[units[0], 0.0, 0.0, 0.0])] {
            let best = best.unwrap();
            assert!(!best.converged() || best.objective() < 1.001, "{best}");
        }
    }
}
