//! Steps that follow the measured noise, whatever the size of x.

use std::convert::Infallible;

use optim_core::Random;
use optim_diff::Difference;
use optim_diff::plumbing::{Differences, Scheme, noise_along};

use crate::assert_close;

/// One call of the solvers' engine: the gradient, and the evaluations that it took.
fn call(engine: &mut Differences, scheme: Scheme, f: impl Fn(&[f64]) -> f64, x: &[f64]) -> (Vec<f64>, usize) {
    let (mut gradient, mut count) = (vec![0.0; x.len()], 0);
    let counted = |x: &[f64]| {
        count += 1;
        Ok::<f64, Infallible>(f(x))
    };
    let Ok(()) = engine.gradient(scheme, counted, x, f(x), &mut gradient);
    (gradient, count)
}

fn jitter(x: f64, seed: u64) -> f64 {
    Random::new(x.to_bits() ^ seed).between(-1.0, 1.0)
}

#[test]
fn single_precision_and_unix_times() {
    let pulse = |t: f64| (-(t - 1.7e9).powi(2)).exp();
    for scheme in [Difference::forward(), Difference::backward(), Difference::central()] {
        let cube = |x: f64| f64::from((x as f32).powi(3));
        assert_close(&[scheme.derivative(cube, 1.5).unwrap()], &[6.75], 2e-3);
        assert_close(&[scheme.second_derivative(cube, 1.5).unwrap()], &[9.0], 5e-2);
        assert_close(&[scheme.derivative(pulse, 1.7e9 + 0.5).unwrap()], &[-(-0.25f64).exp()], 1e-5);
        assert_close(&[scheme.second_derivative(pulse, 1.7e9).unwrap()], &[-2.0], 1e-5);
    }
}

#[test]
fn a_tiny_or_huge_variable_that_stands_at_zero_or_one() {
    for (size, x) in [(1e-16, 0.0), (1e-16, 1.0), (1e11, 0.0), (1e11, 1.0)] {
        let mut engine = Differences::new();
        for scheme in [Scheme::Forward, Scheme::Forward, Scheme::Central] {
            let (gradient, _) = call(&mut engine, scheme, |x| 1.0 + (x[0] / size - 3.0).powi(2), &[x]);
            assert_close(&gradient, &[2.0 * (x / size - 3.0) / size], 1e-6);
            assert_close(&[engine.curvature(0)], &[2.0 / size / size], 1e-2);
            let scale = engine.measured_scale(0).unwrap() / (x - 3.0 * size).abs();
            assert!((0.5..2.0).contains(&scale), "{size} at {x}: {scale}");
        }
    }
}

#[test]
fn a_well_scaled_function_costs_six_values_a_variable_once() {
    let f = |x: &[f64]| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2) + 3.0 * x[2];
    let mut engine = Differences::new();
    let calls = [(Scheme::Forward, -1.2), (Scheme::Forward, -0.7), (Scheme::Central, 0.4)];
    assert_eq!(calls.map(|(scheme, x)| call(&mut engine, scheme, f, &[x, 1.0, 0.0]).1), [18, 3, 6]);
    assert_eq!((engine.curvature(2), engine.measured_scale(2)), (0.0, None));
}

#[test]
fn noise_is_measured_and_bounds_the_error() {
    let (mut runs, mut exceeded) = (0, 0);
    for (seed, level) in (0..100).flat_map(|seed| [1e-12, 1e-8, 1e-4].map(|level| (seed, level))) {
        let f = |x: &[f64]| x[0].exp() + level * jitter(x[0], seed);
        let mut engine = Differences::new();
        for (scheme, digits) in
            [(Scheme::Central, 2.0 / 3.0), (Scheme::Forward, 0.5), (Scheme::Central, 2.0 / 3.0)]
        {
            let miss = (call(&mut engine, scheme, f, &[0.5]).0[0] - 0.5f64.exp()).abs();
            assert!(miss < 30.0 * level.powf(digits), "seed {seed}, noise {level}: off by {miss}");
            assert!((0.05..100.0).contains(&(engine.noise(0) / level)), "seed {seed}: {}", engine.noise(0));
            (runs, exceeded) = (runs + 1, exceeded + usize::from(miss > engine.error(0, 0)));
        }
        let Ok(along) = noise_along(|t| Ok::<f64, Infallible>(f(&[t])), f(&[0.0]), 1e-4);
        assert!((0.05..10.0).contains(&(along / level)), "seed {seed}: {along}");
    }
    assert!(exceeded * 50 < runs, "{exceeded} of {runs}");
}

#[test]
fn steps_follow_a_run_down_a_bowl_and_up_to_a_pole() {
    let (mut bowl, mut pole) = (Differences::new(), Differences::new());
    for power in 0..40 {
        let x = 0.1f64.powi(power);
        let found = call(&mut bowl, Scheme::Forward, |x| x[0] * x[0], &[x]).0[0];
        assert!((found - 2.0 * x).abs() <= bowl.error(0, 0), "{found} at {x}");
        assert!(power > 30 || (found / x - 2.0).abs() < 0.1, "{found} at {x}");
        let found = call(&mut pole, Scheme::Forward, |x| x[0].ln(), &[x]).0[0];
        assert!(power > 30 || (found * x - 1.0).abs() < 1e-2, "{found} at {x}");
    }
}

#[test]
fn each_row_counts_in_its_own_units() {
    let rows = |x: &[f64]| [x[0].sqrt(), 1e-20 * (x[0] + x[1]), x[1] + 0.2 * 1.7e9 - 3.4e8, 1e9 + x[1].sin()];
    let wanted = [5e5, 0.0, 1e-20, 1e-20, 0.0, 1.0, 0.0, 1f64.cos()];
    for (scheme, tolerance) in [(Difference::forward(), 1e-2), (Difference::central(), 1e-3)] {
        assert_close(scheme.jacobian(rows, &[1e-12, 1.0]).unwrap().as_slice(), &wanted, tolerance);
    }
}

#[test]
fn plateaus_and_idle_variables_have_slope_zero() {
    let idle = |x: &[f64]| {
        assert!(x[1].abs() < 1e6, "sent to {}", x[1]);
        x[0] * x[0]
    };
    let mut engine = Differences::new();
    assert_eq!(call(&mut engine, Scheme::Forward, idle, &[0.0, 2.0]).0, [0.0, 0.0]);
    for scheme in [Difference::forward(), Difference::central(), Difference::central().bounds([0.0..])] {
        assert_eq!(scheme.derivative(|x| (x - 5.0).max(0.0), 0.0).unwrap(), 0.0);
        assert_eq!(scheme.derivative(|x| (x - 5.0).max(0.0).powi(2), 0.0).unwrap(), 0.0);
        assert_eq!(scheme.derivative(f64::floor, 0.5).unwrap(), 0.0);
    }
    let kink = [Difference::backward(), Difference::central(), Difference::forward()];
    assert_close(
        &kink.map(|scheme| scheme.derivative(|x| 1.0 + x.abs(), 0.0).unwrap()),
        &[-1.0, 0.0, 1.0],
        1e-3,
    );
}

#[test]
fn a_ripple_on_a_wide_bowl_is_not_taken_for_noise() {
    // The first width spans thousands of ripples, and the constant hides how steep the bowl is there.
    for k in 0..40 {
        let unit = 2e-8 * 1.02_f64.powi(k);
        let f = |x: f64| {
            let u = (x - 1.0) / unit;
            u * u + u.cos() + 0.44 * u - 9e8
        };
        assert_close(&[Difference::central().second_derivative(f, 1.0).unwrap() * unit * unit], &[1.0], 0.05);
    }
}

#[test]
fn a_narrow_peak_on_a_line_is_not_taken_for_noise() {
    // In single precision, and the first width spans 10⁵ peaks, so that only its centre sees one.
    for k in 0..20 {
        let unit = 2e-9 * 1.02_f64.powi(k);
        let f = |x: f64| {
            let u = x / unit - 1.5;
            f64::from(((-u * u).exp() + 0.4 * u) as f32)
        };
        let found = Difference::central().second_derivative(f, 0.0).unwrap() * unit * unit;
        assert_close(&[found], &[7.0 * (-2.25_f64).exp()], 0.05);
    }
}
