//! Brent's minimizer and root finder.

use std::f64::consts::{FRAC_PI_2, PI};

use optim_local::{Brent, LineSearch, Random, Status};

use crate::assert_converged_to;

#[test]
fn minima_inside_at_ends_and_in_open_ranges() {
    let brent = Brent::new();
    let smooth = brent.minimize(|x| x.cos(), 0.0..=5.0).unwrap();
    assert_converged_to(&smooth, &[PI], 3e-8);
    assert!(smooth.evaluations() <= 14, "{smooth}");
    assert_converged_to(&brent.maximize(|x| x.sin(), 0.0..=3.0).unwrap(), &[FRAC_PI_2], 3e-8);
    assert_converged_to(&brent.minimize(|x| (x - 0.3).abs(), -1.0..=1.0).unwrap(), &[0.3], 3e-8);
    assert_converged_to(&brent.minimize(|x| x * x, -1.0..=2.0).unwrap(), &[0.0], 1e-12);
    assert_converged_to(&brent.minimize(|x| x, 0.0..=2.0).unwrap(), &[0.0], 0.0);
    assert_converged_to(&brent.minimize(|x| x, 3.0..).unwrap(), &[3.0], 0.0);
    assert_converged_to(&brent.minimize(|x| (2.0 - x).sqrt().powi(3) - x, 0.0..=2.0).unwrap(), &[2.0], 0.0);
    assert_converged_to(&brent.minimize(|x| x, 4.0..=4.0).unwrap(), &[4.0], 0.0);
    assert_converged_to(&brent.minimize(|x| (x + 1e9).powi(2), ..).unwrap(), &[-1e9], 3e-8);
    assert_converged_to(&brent.minimize(|x| x - 2.0 * x.ln(), -50.0..=30.0).unwrap(), &[2.0], 1e-7);
    assert_converged_to(&brent.minimize(|x| x - 2.0 * x.ln(), ..).unwrap(), &[2.0], 1e-7);
    assert_converged_to(
        &brent.minimize(|x| -(-(x - 80.0).powi(2)).exp(), 0.0..=100.0).unwrap(),
        &[80.0],
        1e-7,
    );
    assert_converged_to(&Brent::new().guess(9.0).minimize(f64::cos, ..).unwrap(), &[3.0 * PI], 3e-8);
    let tiny = brent.minimize(|x| (1e12 * x - 3.0).powi(2), 0.0..=1e-10).unwrap();
    assert!(tiny.converged() && (tiny.x()[0] / 3e-12 - 1.0).abs() < 1e-7, "{tiny}");
}

#[test]
fn no_minimum_is_claimed_where_there_is_none() {
    let brent = Brent::new();
    assert_eq!(brent.minimize(|x| x, ..).unwrap().status(), Status::Unbounded);
    assert_eq!(brent.minimize(|_| 1.0, 0.0..=1.0).unwrap().status(), Status::Stalled);
    assert_eq!(brent.minimize(|_| 1.0, ..).unwrap().status(), Status::Stalled);
    assert!(!brent.minimize(|x| x.exp(), ..).unwrap().converged());
    assert!(!brent.minimize(|x| -x * x, ..).unwrap().converged());
    assert!(!brent.minimize(|x| x.ln(), -1.0..=9.0).unwrap().converged());
    assert!(!brent.minimize(|x| x.ln(), 0.0..=9.0).unwrap().converged());
    assert!(!brent.minimize(|x| 1.0 / (x - 0.7), 0.0..=1.0).unwrap().converged());
}

#[test]
fn roots_with_and_without_a_bracket() {
    let brent = Brent::new();
    let wallis = brent.solve(|x| x * x * x - 2.0 * x - 5.0, 2.0..=3.0).unwrap();
    assert_converged_to(&wallis, &[2.0945514815423265], 4e-16);
    assert!(wallis.evaluations() <= 10, "{wallis}");
    assert_converged_to(&brent.solve(|x| x.ln() + 1.0, 0.0..=9.0).unwrap(), &[(-1f64).exp()], 4e-16);
    assert_converged_to(&brent.solve(|x| x.ln() - 1.0, -9.0..=9.0).unwrap(), &[1f64.exp()], 4e-16);
    assert_converged_to(&brent.solve(|x| x - 1.0, 1.0..=9.0).unwrap(), &[1.0], 0.0);
    assert_converged_to(&brent.solve(|x| x.cbrt(), -1.0..=9.0).unwrap(), &[0.0], 1e-30);
    assert_converged_to(&brent.solve(|x| (x - 0.1).powi(9), -1.0..=9.0).unwrap(), &[0.1], 1e-15);
    assert_converged_to(&brent.solve(|x| x * (-x * x).exp(), -30.0..=40.0).unwrap(), &[0.0], 1e-15);
    assert_converged_to(&brent.solve(|x| x.ln() - 500.0, 1.0..).unwrap(), &[500f64.exp()], 1e-12);
    assert_converged_to(&brent.solve(|x| x.exp() - 1e-5, ..).unwrap(), &[1e-5f64.ln()], 4e-16);
    assert_converged_to(&brent.solve(|x| x.atan() - 1.0, -1e200..=1e200).unwrap(), &[1f64.tan()], 1e-15);
    let either = brent.solve(|x| (x - 0.6).powi(2) - 1e-4, 0.0..=1.0).unwrap();
    assert!(either.converged() && ((either.x()[0] - 0.6).abs() - 0.01).abs() < 1e-15, "{either}");
    assert_converged_to(&Brent::new().guess(9.0).solve(f64::sin, ..).unwrap(), &[3.0 * PI], 4e-16);
    assert_converged_to(&Brent::new().guess(9.0).solve(f64::sin, 1.0..=100.0).unwrap(), &[3.0 * PI], 4e-16);
    assert_converged_to(
        &Brent::new().tolerance(1e-2).solve(|x| x.exp() - 9.0, 0.0..=9.0).unwrap(),
        &[9f64.ln()],
        2e-2,
    );
}

#[test]
fn a_pole_a_jump_or_an_underflow_is_no_root() {
    let brent = Brent::new();
    for end in [
        brent.solve(f64::tan, 1.0..=2.0),
        brent.solve(|x| 1.0 / x, -1.0..=1.0),
        brent.solve(|x| x + x.signum(), -1.0..=2.0),
        brent.solve(|x| x * x + 1e-9, ..),
        brent.solve(|x| (-x).exp(), 0.0..),
        brent.solve(|x| if x.abs() < 0.5 { f64::NAN } else { x }, -1.0..=2.0),
        Brent::new().tolerance(1e-2).solve(|x| x - 1.0 + (x - 1.0).signum(), 0.0..=900.0),
    ] {
        let end = end.unwrap();
        assert_eq!(end.status(), Status::Stalled, "{end}");
    }
}

#[test]
fn planted_roots_and_minima_at_every_scale() {
    let mut random = Random::new(5);
    for _ in 0..2000 {
        let (unit, size) = (10f64.powf(random.between(-12.0, 12.0)), 10f64.powf(random.between(-12.0, 12.0)));
        let (centre, rate) = (random.between(0.5, 2.0), random.between(-3.0, 3.0));
        let range = unit * random.between(-3.0, 0.4)..=unit * random.between(2.1, 9.0);
        let rising = |x: f64| size * (x / unit - centre) * (rate * x / unit).exp();
        let root = Brent::new().solve(rising, range.clone()).unwrap();
        assert!(root.converged() && (root.x()[0] / unit / centre - 1.0).abs() < 1e-15, "{root}");
        let valley = |x: f64| size * (rate * (x / unit - centre)).exp_m1().powi(2);
        let best = Brent::new().minimize(valley, range).unwrap();
        assert!(best.converged() && (best.x()[0] / unit / centre - 1.0).abs() < 1e-7, "{best}");
    }
}

#[test]
fn a_minimum_is_located_as_closely_at_a_unix_time_as_near_zero() {
    let (epoch, brent) = (1.7e9, Brent::new());
    let bowl = |t: f64| (t - epoch - 3.3).powi(2);
    let pulse = |t: f64| -(-bowl(t)).exp();
    for best in [
        brent.minimize(bowl, epoch..=epoch + 20.0),
        brent.minimize(bowl, ..),
        brent.minimize(pulse, epoch..=epoch + 20.0),
        Brent::new().guess(epoch + 2.0).minimize(pulse, ..),
        Brent::new().guess(epoch - 40.0).minimize(pulse, ..),
        LineSearch::golden_section().minimize(bowl, 0.0..=1e30),
    ] {
        let best = best.unwrap();
        assert!(best.converged() && bowl(best.x()[0]) < 1e-10, "{best}");
    }
}

#[test]
fn noise_on_a_slope_is_no_minimum() {
    for seed in 0..200 {
        let noisy = |x: f64| (x - 0.3).powi(2) + 1e-8 * Random::new(x.to_bits() ^ seed).between(-1.0, 1.0);
        let best = Brent::new().guess(1e-12 * seed as f64).minimize(noisy, ..).unwrap();
        assert!(best.converged() && (best.x()[0] - 0.3).abs() < 2e-3, "seed {seed}: {best}");
    }
}

#[test]
fn a_step_of_rounding_is_a_root_and_a_jump_is_not() {
    let root = Brent::new().solve(|x| f64::from((x as f32).powi(3)) - 2.1, 0.0..=5.0).unwrap();
    assert_converged_to(&root, &[2.1f64.cbrt()], 2e-7);
    assert!(!Brent::new().solve(|x| x.floor() - 0.5, -3.0..=9.0).unwrap().converged());
    assert!(!Brent::new().solve(|x| x - 0.3 + (x - 0.3).signum(), -1e30..=1e30).unwrap().converged());
    assert!(!Brent::new().solve(|t| (1.7e9 - t).exp(), 0.0..=1.7e9 + 800.0).unwrap().converged());
}

#[test]
fn a_wide_range_does_not_turn_a_staircase_into_rounding() {
    for upper in [1e3, 1e6, 1e12] {
        let hundreds = Brent::new().solve(|x| (x / 100.0).floor() * 100.0 - 250.0, 0.0..=upper).unwrap();
        let cubes = Brent::new().solve(|x| x.floor().powi(3) - 15.0, 0.0..=upper).unwrap();
        assert_eq!([hundreds.status(), cubes.status()], [Status::Stalled; 2]);

        let single = Brent::new().solve(|x| f64::from(x as f32 + 100.0) - 100.001, 0.0..=upper).unwrap();
        assert!(single.converged() && (single.x()[0] - 1e-3).abs() < 1e-5);
    }
}
