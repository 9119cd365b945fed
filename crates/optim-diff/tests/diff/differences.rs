//! Steps that follow the scale, and stay inside bounds and domains.

use optim_diff::plumbing::{Differences, Scheme};
use optim_diff::{Difference, Error, ErrorKind};

use crate::assert_close;

fn schemes() -> [(Difference, f64); 4] {
    [
        (Difference::forward(), 1e-5),
        (Difference::backward(), 1e-5),
        (Difference::central(), 1e-8),
        (Difference::central_half_step(), 1e-8),
    ]
}

#[test]
fn the_step_follows_the_scale_of_the_variable() {
    for scale in [1e-12, 1e-6, 1e-2, 1.0, 1e6, 1e12] {
        for u in [0.0, 1e-9, 0.3, -2.0] {
            let f = |x: f64| (x / scale).exp() + (x / scale - 1.0).powi(2);
            let exact = (f64::exp(u) + 2.0 * (u - 1.0)) / scale;
            for (scheme, tolerance) in schemes() {
                let found = scheme.derivative(f, u * scale).unwrap();
                assert!(
                    (found / exact - 1.0).abs() < 100.0 * tolerance,
                    "{scheme:?} {scale} {u}: {found}, not {exact}"
                );
            }
            let (mut gradient, x) = ([0.0], u * scale);
            Differences::new()
                .gradient(Scheme::Forward, |x| Ok::<_, ()>(f(x[0])), &[x], f(x), &mut gradient)
                .unwrap();
            assert!((gradient[0] / exact - 1.0).abs() < 1e-3, "{scale} {u}: {gradient:?}, not {exact}");
        }
    }
}

#[test]
fn awkward_functions() {
    let central = |f: fn(f64) -> f64, x: f64| [Difference::central().derivative(f, x).unwrap()];
    // A narrow peak far from 0, cancellation inside the function, and the edge of a domain.
    assert_close(&central(|x| (-(x - 1e6).powi(2)).exp(), 1e6 + 1.0), &[-2.0 / 1f64.exp()], 1e-6);
    assert_close(&central(|x| x * x + 1.0 - 1.0, 1e-4), &[2e-4], 1e-5);
    assert_close(&central(|x| (x + 1.0).powi(2) - 1.0, 1e-10), &[2.0], 1e-8);
    assert_close(&central(f64::sqrt, 1e-12), &[5e5], 1e-7);
    assert_close(&central(|x| if x > 1.0 { f64::NAN } else { x * x }, 1.0), &[2.0], 1e-8);
    assert_close(&central(|x| 1e9 + x.sin(), 1.0), &[1f64.cos()], 1e-4);
    assert_eq!(central(|_| 4.0, 1.0), [0.0]);
    assert!(central(|x| if x == 1.0 { 0.0 } else { f64::NAN }, 1.0)[0].is_nan());
}

#[test]
fn no_sample_leaves_the_bounds() {
    let boxes = [[0.0, 2.0], [2.0, 5.0], [2.0 - 1e-7, 2.0 + 1e-9], [2.0, 2f64.next_up()], [2.0, 2.0]];
    for ([lower, upper], (scheme, _)) in boxes.into_iter().flat_map(|b| schemes().map(|s| (b, s))) {
        let f = |x: &[f64]| {
            assert!((lower..=upper).contains(&x[0]) && x[1] <= 1.0, "sampled {x:?}");
            x[0] * x[0] * x[1]
        };
        let scheme = scheme.bounds([lower..=upper, -9.0..=1.0]);
        let gradient = scheme.gradient(f, &[2.0, 1.0]).unwrap();
        let hessian = scheme.hessian(f, &[2.0, 1.0]).unwrap();
        assert!(gradient.iter().chain(hessian.as_slice()).all(|entry| entry.is_finite()));
        assert_close(&[scheme.partial_derivative(f, &[2.0, 1.0], 1).unwrap()], &[4.0], 1e-6);
        if lower == upper {
            assert_eq!(gradient[0], 0.0);
        } else if upper - lower > 1.0 {
            assert_close(&gradient, &[4.0, 4.0], 1e-6);
            assert_close(&hessian.as_slice()[..3], &[2.0, 4.0, 4.0], 1e-3);
        }
    }
}

#[test]
fn a_root_at_its_bound() {
    let f = |x: &[f64]| {
        assert!(x[0] <= 2.0);
        (2.0 - x[0]).sqrt().powi(3) - x[0]
    };
    for (scheme, _) in schemes() {
        let scheme = scheme.bounds([0.0..=2.0]);
        assert_close(&scheme.gradient(f, &[2.0]).unwrap(), &[-1.0], 1e-2);
        assert_close(&[scheme.directional_derivative(f, &[2.0], &[3.0]).unwrap()], &[-3.0], 1e-2);
    }
}

#[test]
fn directional_and_second_derivatives() {
    let f = |x: &[f64]| x[0] * x[0] + (x[1] / 1e8).sin();
    let along = optim_diff::directional_derivative(f, &[1.0, 0.0], &[1e-9, 0.1]).unwrap();
    assert_close(&[along], &[3e-9], 1e-7);
    assert_eq!(optim_diff::directional_derivative(f, &[1.0, 0.0], &[0.0, 0.0]).unwrap(), 0.0);
    // (f(x + 2h) − 2f(x + h) + f(x)) / h², and its mirror image.
    assert_eq!(Difference::forward().step_size(0.5).second_derivative(|x| x * x * x, 1.0).unwrap(), 9.0);
    assert_eq!(Difference::backward().step_size(0.5).second_derivative(|x| x * x * x, 1.0).unwrap(), 3.0);
    assert_close(&[Difference::central().second_derivative(f64::ln, 1e-9).unwrap()], &[-1e18], 1e-5);
}

#[test]
fn bad_input_is_an_error() {
    let f = |x: &[f64]| x[0];
    let changing = |x: &[f64]| vec![0.0; if x[0] == 1.0 { 2 } else { 3 }];
    let errors: [Error; 8] = [
        Difference::central().step_size(0.0).gradient(f, &[1.0]).unwrap_err(),
        Difference::central().step_size(f64::NAN).gradient(f, &[1.0]).unwrap_err(),
        Difference::central().gradient(f, &[f64::INFINITY]).unwrap_err(),
        Difference::central().bounds([2.0..=3.0]).gradient(f, &[1.0]).unwrap_err(),
        Difference::central().bounds([3.0..=0.0]).gradient(f, &[1.0]).unwrap_err(),
        Difference::central().bounds([0.0.., 0.0..]).gradient(f, &[1.0]).unwrap_err(),
        Difference::central().derivative(f64::ln, -1.0).unwrap_err(),
        Difference::central().jacobian(changing, &[1.0]).unwrap_err(),
    ];
    errors.iter().for_each(|error| assert_eq!(error.kind(), ErrorKind::InvalidInput, "{error}"));
    let failing = |x: f64| if x == 1.0 { Ok(0.0) } else { "no".parse::<f64>() };
    let error = Difference::central().derivative(failing, 1.0).unwrap_err();
    assert!(error.downcast_ref::<std::num::ParseFloatError>().is_some());
}

#[test]
fn no_sample_is_infinite() {
    for (x, (scheme, _)) in [f64::MIN, -1e305, f64::MAX].into_iter().flat_map(|x| schemes().map(|s| (x, s))) {
        for slope in [0.0, 1e-300] {
            let f = |x: f64| {
                assert!(x.is_finite());
                slope * x
            };
            assert_close(&[scheme.derivative(f, x).unwrap()], &[slope], 1e-6);
            assert!(scheme.second_derivative(f, x).unwrap().abs() < 1e-300);
        }
    }
}
