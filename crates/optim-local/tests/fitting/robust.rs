//! Robust losses, against SciPy 1.17's figures and against their definitions.

use std::ops::Range;

use optim_local::{
    Curve, ErrorKind, LevenbergMarquardt, Loss, Random, Scalar, formula, hessian, vector_formula,
};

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
/// the confidence band at t = 3.
fn figures(loss: Loss, mut curve: impl Curve + Copy) -> Vec<f64> {
    let (t, y) = data();
    let fit = LevenbergMarquardt::new().loss(loss).fit(curve, &t, &y, &[5.0, 1.0, 0.0]).unwrap();
    assert_near(&fit.residuals()[2..3], &[y[2] - curve.value_at(t[2], fit.parameters()).unwrap()], 1e-12);
    let ends = [
        *fit.confidence_intervals(0.95).unwrap()[1].end(),
        *fit.confidence_band(curve, &[3.0], 0.95).unwrap()[0].end(),
    ];
    [fit.parameters(), &[fit.objective()], fit.standard_errors(), &ends].concat()
}

#[test]
fn fits_intervals_and_bands_are_scipys() {
    #[rustfmt::skip]
    let scipy = [
        (Loss::huber(0.15), [8.06928234, 0.60737615, 1.01586456, 2.40379118, 0.279168996, 0.0447726867,
            0.118545599, 0.700229019, 2.54952274]),
        (Loss::soft_l1(0.15), [8.07159286, 0.607499128, 1.0206385, 2.31262902, 0.321715059, 0.0505987504,
            0.132595603, 0.712434514, 2.58041218]),
        (Loss::cauchy(0.15), [8.07595147, 0.610245054, 0.991063882, 0.539570381, 0.172098898, 0.0259772761,
            0.0713572703, 0.664118627, 2.41052426]),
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
fn a_prediction_band_covers_the_inliers_whatever_the_loss() {
    let (line, random) = (formula!(|t, p| p[0] + p[1] * t), &mut Random::new(1));
    let mut noise = || (0..12).map(|_| random.unit() - 0.5).sum::<f64>();
    for loss in [Loss::huber(1.0), Loss::huber(0.1), Loss::soft_l1(1.0), Loss::cauchy(1.0), Loss::cauchy(0.3)]
    {
        for (count, outlier) in [(12, 0.0), (100, 0.0), (100, 1e4)] {
            let (t, mut covered) = ((0..count).map(f64::from).collect::<Vec<_>>(), 0);
            for _ in 0..100 {
                let mut y: Vec<f64> = t.iter().map(|t| 1.0 + 2.0 * t + noise()).collect();
                y[3] += outlier;
                let fit = LevenbergMarquardt::new().loss(loss).fit(line, &t, &y, &[1.0, 2.0]).unwrap();
                let band = fit.prediction_band(line, &[5.0], 0.9).unwrap();
                covered += (0..20).filter(|_| band[0].contains(&(11.0 + noise()))).count();
            }
            assert!((1740..1960).contains(&covered), "{covered} of 2000 for {loss:?}, {count}, {outlier}");
        }
    }
}

#[test]
fn ranges_are_exceptions_to_the_loss_in_either_order() {
    let (solver, huber, cauchy) = (LevenbergMarquardt::new, Loss::huber(1.0), Loss::cauchy(1.0));
    for solver in [
        solver().loss(huber).loss_on(3..4, cauchy).loss_on(1..2, cauchy),
        solver().loss_on(1..2, cauchy).loss_on(3..4, cauchy).loss(huber),
    ] {
        let best = solver.minimize(|x: &[f64]| [2.0, 3.0, 4.0, 5.0, 6.0, x[0]], &[1.0]).unwrap();
        assert_near(&[best.objective()], &[3.0 + 10f64.ln() + 7.0 + 26f64.ln() + 11.0], 1e-12);
    }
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
        (solver().loss(huber).loss_on(5..7, huber), "5..7, but the function gives 3"),
        (solver().loss_on(Range { start: 2, end: 1 }, huber), "ends before it starts"),
        (solver().loss_on(1..2, huber).loss_on(.., huber), "residual 1 has another"),
        (solver().loss(huber.blocks(3)).loss_on(..1, huber), "1..3, but they do not divide"),
    ] {
        let error = solver.minimize(|x: &[f64]| [x[0]; 3], &[1.0]).unwrap_err();
        assert!(error.kind() == ErrorKind::InvalidInput && error.to_string().contains(cause), "{error}");
    }
}
