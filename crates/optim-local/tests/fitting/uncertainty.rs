//! Covariances, intervals and bands, against the closed forms of linear regression.

use std::ops::RangeInclusive;

use optim_local::{Error, ErrorKind, LevenbergMarquardt, curve_fit, formula, vector_formula};

use crate::{assert_near, black_box};

const T: [f64; 5] = [1.0, 2.0, 3.0, 4.0, 5.0];
const Y: [f64; 5] = [2.0, 4.0, 5.0, 4.0, 5.0];

/// Student's t at 95%, for 3 degrees of freedom.
const T_3: f64 = 3.182_446_305_28;

fn reaches(ranges: Result<Vec<RangeInclusive<f64>>, Error>) -> Vec<f64> {
    ranges.unwrap().iter().map(|range| (range.end() - range.start()) / 2.0).collect()
}

/// Of the line through T and Y, at 3 and at 8.
fn textbook_band(scatter: f64) -> [f64; 2] {
    [0.0, 25.0].map(|square| T_3 * f64::sqrt(0.8 * (scatter + 0.2 + square / 10.0)))
}

#[test]
fn any_residuals_have_a_covariance() {
    let misses = vector_formula!(|p| T.iter().zip(Y).map(|(&t, y)| p[0] + p[1] * t - y));
    let (solver, x) = (LevenbergMarquardt::new(), [2.2, 0.6]);
    for covariance in [solver.covariance(misses, &x), solver.covariance(black_box(misses), &x)] {
        let covariance = covariance.unwrap();
        assert_near(covariance.block([1, 0]).unwrap().as_slice(), &[0.08, -0.24, -0.24, 0.88], 1e-8);
        assert_near(&reaches(covariance.confidence_intervals(0.95))[1..], &[T_3 * 0.08f64.sqrt()], 1e-8);
        let known = covariance.with_known_deviations().confidence_intervals(0.95);
        assert_near(&reaches(known)[1..], &[1.959_963_984_54 * 0.1f64.sqrt()], 1e-8);
    }
}

#[test]
fn quantiles_are_scipys() {
    for (freedom, level, t) in [
        (1, 0.95, 12.706_204_736_2),
        (2, 0.5, 0.816_496_580_928),
        (5, 0.99, 4.032_142_983_56),
        (30, 0.999_999, 6.119_075_620_37),
        (999, 0.95, 1.962_341_461_13),
        (1000, 0.999_999, 4.922_289_523_42),
    ] {
        let misses = vector_formula!(|x| (0..=freedom).map(|i| x[0] - f64::from(i)));
        let covariance = LevenbergMarquardt::new().covariance(misses, &[0.5 * f64::from(freedom)]).unwrap();
        assert_near(
            &reaches(covariance.confidence_intervals(level)),
            &[t * covariance.standard_errors()[0]],
            1e-9,
        );
    }
}

#[test]
fn a_line_has_the_textbook_bands_wherever_its_origin_lies() {
    let (exact, estimated) = (formula!(|t, p| p[0] + p[1] * t), |t: f64, p: &[f64]| p[0] + p[1] * t);
    for origin in [0.0, 1.7e9] {
        let (t, new) = (T.map(|t| t + origin), [3.0 + origin, 8.0 + origin]);
        let fit = curve_fit(exact, &t, &Y, &[0.0, 0.0]).unwrap();
        assert_near(&reaches(fit.confidence_band(exact, &new, 0.95)), &textbook_band(0.0), 1e-5);
        assert_near(&reaches(fit.prediction_band(exact, &new, 0.95)), &textbook_band(1.0), 1e-5);
        let fit = curve_fit(estimated, &t, &Y, &[0.0, 0.0]).unwrap();
        assert_near(&reaches(fit.confidence_band(estimated, &new, 0.95)), &textbook_band(0.0), 1e-3);
    }
}

#[test]
fn a_band_is_finite_just_where_the_data_determine_the_curve() {
    let twins = formula!(|t, p| p[0] * p[1] + p[2] * t + p[3] * f64::max(t - 10.0, 0.0));
    let closure = |t: f64, p: &[f64]| p[0] * p[1] + p[2] * t + p[3] * f64::max(t - 10.0, 0.0);
    let (solver, new) = (LevenbergMarquardt::new(), [3.0, 8.0, 11.0]);
    // The last parameter has no effect on these data, so the fit stalls.
    let stalled = solver.fit(twins, &T, &Y, &[1.0; 4]).unwrap();
    assert_near(&reaches(stalled.confidence_band(twins, &new, 0.95)), &[f64::NAN; 3], 0.0);
    let hidden = formula!(|t, p| p[0] + p[1] * t + p[2] * f64::max(t - 10.0, 1.0) - p[2] * 2.0);
    let fit = solver.fit(hidden, &T, &Y, &[1.0; 3]).unwrap();
    assert!(fit.converged(), "{fit}");
    let [near, far] = textbook_band(0.0);
    assert_near(
        &reaches(fit.confidence_band(hidden, &[3.0, 8.0, 12.0], 0.95)),
        &[near, far, f64::INFINITY],
        1e-7,
    );
    let fit = solver
        .bounds([-9.0..=9.0, -9.0..=9.0, -9.0..=9.0, 1.0..=1.0])
        .fit(closure, &T, &Y, &[1.0; 4])
        .unwrap();
    assert_near(&reaches(fit.confidence_band(closure, &new[..2], 0.95)), &[near, far], 1e-6);
}

#[test]
fn bad_questions_are_errors() {
    let (line, solver) = (formula!(|t, p| p[0] + p[1] * t), LevenbergMarquardt::new());
    let weighted = solver.fit_weighted(line, &T, &Y, &[1.0; 5], &[0.0, 0.0]).unwrap();
    let covariance = solver.covariance(|x: &[f64]| [x[0], x[0] - 1.0], &[0.5]).unwrap();
    for (error, cause) in [
        (weighted.confidence_intervals(95.0).err(), "level"),
        (weighted.confidence_band(line, &T, f64::NAN).err(), "level"),
        (weighted.prediction_band(line, &T, 0.95).err(), "prediction_band_weighted"),
        (weighted.prediction_band_weighted(line, &T, &[1.0], 0.95).err(), "deviations"),
        (covariance.block([0, 1]).err(), "no variable 1"),
        (solver.covariance(|x: &[f64]| x[0].ln(), &[-1.0]).err(), "not finite"),
    ] {
        let error = error.expect(cause);
        assert!(error.kind() == ErrorKind::InvalidInput && error.to_string().contains(cause), "{error}");
    }
    assert!(weighted.confidence_band(line, &[], 0.95).unwrap().is_empty());
}
