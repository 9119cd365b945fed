//! Each method takes the steps that define it.

use std::cell::RefCell;

use optim_local::*;

use crate::solvers::{black_box, distance, first_order};

fn parabola() -> impl Objective + Copy {
    formula!(|x| x[0] * x[0])
}

/// The first coordinate of each iterate after the start.
fn path(best: &Solution) -> Vec<f64> {
    best.trace().unwrap().points().skip(1).map(|x| x[0]).collect()
}

#[test]
fn fixed_steps_match_hand_calculation() -> Result<(), Error> {
    let descent = GradientDescent::new().max_iterations(3).trace(true);
    let momentum = Momentum::new().learning_rate(0.1).decay(0.5).max_iterations(3).trace(true);
    let second_adam_step = 0.1 * (0.36 / 0.19) / f64::sqrt((0.003996 + 0.00324) / 0.001999);
    for (best, expected) in [
        (descent.minimize(parabola(), &[1.0])?, &[0.8, 0.64, 0.512][..]),
        (descent.clone().normalized(true).minimize(parabola(), &[1.0])?, &[0.9, 0.8, 0.7]),
        (descent.schedule(|k| 0.1 * k as f64).minimize(parabola(), &[1.0])?, &[1.0, 0.8, 0.48]),
        (momentum.minimize(parabola(), &[1.0])?, &[0.8, 0.54, 0.302]),
        (momentum.nesterov(true).minimize(parabola(), &[1.0])?, &[0.7, 0.44, 0.248]),
        (
            Adam::new().learning_rate(0.1).max_iterations(2).trace(true).minimize(parabola(), &[1.0])?,
            &[0.9, 0.9 - second_adam_step],
        ),
    ] {
        assert!(
            path(&best).len() == expected.len() && distance(&path(&best), expected) < 1e-8,
            "{:?}",
            path(&best)
        );
    }
    Ok(())
}

#[test]
fn a_rate_that_is_too_large_diverges_and_returns_the_start() -> Result<(), Error> {
    let best = GradientDescent::new().learning_rate(1.0).minimize(formula!(|x| x[0].powi(4)), &[1.0])?;
    assert_eq!((best.status(), best.x()), (Status::Diverged, &[1.0][..]));
    Ok(())
}

#[test]
fn the_ridge_rescues_a_singular_hessian() -> Result<(), Error> {
    let trough = formula!(|x| (x[0] + x[1] - 2.0).powi(2));
    assert_eq!(Newton::new().full_steps(true).minimize(trough, &[5.0, 0.0])?.status(), Status::Stalled);
    let best = Newton::new().ridge(1e-3, 1e-3).trace(true).minimize(trough, &[5.0, 0.0])?;
    assert!(best.converged() && (path(&best)[0] - (5.0 - 6.0 / 4.001)).abs() < 1e-9, "{best}");
    Ok(())
}

#[test]
fn a_gradient_tolerance_is_met_below_the_resolution_of_values() -> Result<(), Error> {
    let f = formula!(|x| x.iter().zip(1..).map(|(x, i)| f64::from(i) * (x.exp() - 2.0 * x)).sum());
    let best = Lbfgs::new().gradient_tolerance(1e-11).minimize(f, &[0.0; 200])?;
    assert!(best.converged() && distance(best.x(), &[2f64.ln(); 200]) < 1e-11, "{best}");
    Ok(())
}

#[test]
fn minimize_picks_by_what_is_offered() -> Result<(), Error> {
    let f = formula!(|x| x.iter().map(|x| x.exp() - 2.0 * x).sum());
    for (best, method) in [
        (minimize(f, &[0.0; 3])?, "Newton"),
        (minimize(first_order(f), &[0.0; 3])?, "BFGS"),
        (minimize(black_box(f), &[0.0; 3])?, "BFGS"),
        (minimize(f, &[0.0; 300])?, "L-BFGS"),
    ] {
        assert!(
            best.method() == method && best.converged() && (best.x()[0] - 2f64.ln()).abs() < 1e-7,
            "{best}"
        );
    }
    let stairs = |x: &[f64]| -(x[0] - 1.0).abs().max(2.0 * (x[1] - x[0]).abs());
    let best = maximize(stairs, &[4.0, -3.0])?;
    assert!(best.converged() && distance(best.x(), &[1.0, 1.0]) < 1e-6, "{best}");
    Ok(())
}

#[test]
fn an_epoch_visits_every_sample_once() -> Result<(), Error> {
    let seen = RefCell::new(Vec::new());
    let spread = |batch: Batch| {
        seen.borrow_mut().push(batch.as_slice().to_vec());
        formula!(move |x| batch.iter().map(|i| (x[0] - i as f64).powi(2)).sum::<Real>() / batch.len() as f64)
    };
    let solver = Momentum::new().decay(0.0).schedule(|epoch| 0.2 / (1 + epoch) as f64).batch_size(4).seed(3);
    let best = solver.minimize_batches(spread, 10, &[0.0])?;
    // The mean of 0 to 9 is 4.5, and their variance 8.25.
    assert!(
        (best.objective() - 8.25 - (best.x()[0] - 4.5).powi(2)).abs() < 1e-12 && best.objective() < 8.251,
        "{best}"
    );

    let batches: Vec<_> = seen.take().into_iter().filter(|batch| batch.len() < 10).collect();
    let epochs: Vec<_> = batches.chunks(3).map(<[_]>::concat).collect();
    assert!(epochs.len() == best.iterations() && epochs[0] != epochs[1]);
    for mut epoch in epochs {
        epoch.sort_unstable();
        assert!(epoch.into_iter().eq(0..10));
    }
    assert_eq!(solver.minimize_batches(spread, 10, &[0.0])?.x(), best.x());
    Ok(())
}
