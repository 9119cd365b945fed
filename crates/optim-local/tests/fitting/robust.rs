//! Robust losses, against SciPy 1.17's figures and against their definitions.

use optim_local::{Curve, ErrorKind, LevenbergMarquardt, Loss, Scalar, formula, hessian, vector_formula};

use crate::{assert_converged_to, assert_near, black_box};

/// A decay, with every sixth observation far too high.
fn data() -> (Vec<f64>, Vec<f64>) {
    let observe = |k: i32| {
        let (t, outlier) = (0.4 * f64::from(k), if k % 6 == 2 { 2.0 } else { 0.0 });
        (t, 8.0 * (-0.6 * t).exp() + 1.0 + 0.1 * f64::from(k * k).sin() + outlier)
    };
    (0..25).map(observe).unzip()
}

/// The parameters, the objective, the standard errors, and at 95% the upper ends of the rate's interval and of
/// both bands at t = 3.
fn figures(loss: Loss, mut curve: impl Curve + Copy) -> Vec<f64> {
    let (t, y) = data();
    let fit = LevenbergMarquardt::new().loss(loss).fit(curve, &t, &y, &[5.0, 1.0, 0.0]).unwrap();
    assert_near(&fit.residuals()[2..3], &[y[2] - curve.value_at(t[2], fit.parameters()).unwrap()], 1e-12);
    let ends = [
        *fit.confidence_intervals(0.95).unwrap()[1].end(),
        *fit.confidence_band(curve, &[3.0], 0.95).unwrap()[0].end(),
        *fit.prediction_band(curve, &[3.0], 0.95).unwrap()[0].end(),
    ];
    [fit.parameters(), &[fit.objective()], fit.standard_errors(), &ends].concat()
}

#[test]
fn fits_intervals_and_bands_are_scipys() {
    #[rustfmt::skip]
    let scipy = [
        (Loss::huber(0.15), [8.06928234, 0.60737615, 1.01586456, 2.40379118, 0.279168996, 0.0447726867,
            0.118545599, 0.700229019, 2.54952274, 3.0432746]),
        (Loss::soft_l1(0.15), [8.07159286, 0.607499128, 1.0206385, 2.31262902, 0.321715059, 0.0505987504,
            0.132595603, 0.712434514, 2.58041218, 3.04438744]),
        (Loss::cauchy(0.15), [8.07595147, 0.610245054, 0.991063882, 0.539570381, 0.172098898, 0.0259772761,
            0.0713572703, 0.664118627, 2.41052426, 2.63358367]),
    ];
    for (loss, expected) in scipy {
        assert_near(&figures(loss, formula!(|t, p| p[0] * (-p[1] * t).exp() + p[2])), &expected, 1e-6);
        assert_near(&figures(loss, |t: f64, p: &[f64]| p[0] * (-p[1] * t).exp() + p[2]), &expected, 1e-6);
    }
}

#[test]
fn a_loss_on_some_blocks_has_the_minimum_and_the_curvature_of_its_definition() {
    const POINTS: [[f64; 2]; 5] = [[0.0, 0.0], [1.0, 0.2], [0.3, 1.0], [9.0, 7.0], [0.5, -0.4]];
    let misses = vector_formula!(|x| POINTS.iter().flat_map(|point| [x[0] - point[0], x[1] - point[1]]));
    fn square<T: Scalar>(x: &[T], point: &[f64; 2]) -> T {
        (x[0] - point[0]).powi(2) + (x[1] - point[1]).powi(2)
    }
    let defined = formula!(|x| {
        let soft = |point| 0.5 * ((1.0 + square(x, point) / 0.25).sqrt() - 1.0);
        square(x, &POINTS[0]) + POINTS[1..].iter().map(soft).sum::<Real>()
    });
    let (expected, solver) =
        (optim_local::minimize(defined, &[3.0, 3.0]).unwrap(), LevenbergMarquardt::new());
    let solver =
        solver.loss_on(2..4, Loss::soft_l1(0.5).blocks(2)).loss_on(4.., Loss::soft_l1(0.5).blocks(2));
    for best in [solver.minimize(misses, &[3.0, 3.0]), solver.minimize(black_box(misses), &[3.0, 3.0])] {
        let best = best.unwrap();
        assert_converged_to(&best, expected.x(), 1e-7);
        assert_near(&[best.objective()], &[expected.objective()], 1e-13);
    }
    let &[a, b, _, d] = hessian(defined, expected.x()).unwrap().as_slice() else { panic!("it is 2 by 2") };
    let covariance = solver.covariance(misses, expected.x()).unwrap().with_known_deviations();
    let inverse = [d, -b, -b, a].map(|entry| 2.0 * entry / (a * d - b * b));
    assert_near(covariance.matrix().unwrap().as_slice(), &inverse, 1e-12);
}

#[test]
fn a_loss_that_does_not_fit_is_an_error() {
    let (solver, huber) = (LevenbergMarquardt::new, Loss::huber(1.0));
    for (solver, cause) in [
        (solver().loss(Loss::cauchy(0.0)), "scale"),
        (solver().loss(Loss::huber(f64::NAN)), "scale"),
        (solver().loss(Loss::huber(1e-200)), "overflows"),
        (solver().loss(huber.blocks(0)), "blocks of 0"),
        (solver().loss(huber.blocks(2)), "blocks of 2"),
        (solver().loss_on(1..=3, huber), "gives 3"),
        (solver().loss_on(4.., huber), "gives 3"),
        (solver().loss(huber).loss_on(1..2, huber), "residual 1 has another"),
    ] {
        let error = solver.minimize(|x: &[f64]| [x[0]; 3], &[1.0]).unwrap_err();
        assert!(error.kind() == ErrorKind::InvalidInput && error.to_string().contains(cause), "{error}");
    }
}
