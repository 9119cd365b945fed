//! Fits against the closed forms of linear regression.

use optim_local::{ErrorKind, LevenbergMarquardt, Random, Status, curve_fit, dot, formula};

const T: [f64; 5] = [1.0, 2.0, 3.0, 4.0, 5.0];
const Y: [f64; 5] = [2.0, 4.0, 5.0, 4.0, 5.0];

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let close = |(f, e): (&f64, &f64)| f == e || (f - e).abs() < 1e-8 || f.is_nan() && e.is_nan();
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(close), "{found:?}");
}

#[test]
fn a_line_has_the_textbook_standard_errors() {
    let exact = curve_fit(formula!(|t, p| p[0] + p[1] * t), &T, &Y, &[0.0, 0.0]).unwrap();
    let estimated = curve_fit(|t: f64, p: &[f64]| p[0] + p[1] * t, &T, &Y, &[0.0, 0.0]).unwrap();
    assert!(estimated.solution().used_differences() && !exact.solution().used_differences());
    for fit in [exact, estimated] {
        assert_close(fit.parameters(), &[2.2, 0.6]);
        assert_close(fit.covariance().as_slice(), &[0.88, -0.24, -0.24, 0.08]);
        assert_close(fit.standard_errors(), &[0.88f64.sqrt(), 0.08f64.sqrt()]);
        assert_close(fit.residuals(), &[-0.8, 0.6, 1.0, -0.6, -0.2]);
        assert_close(&[fit.objective(), fit.residual_deviation()], &[2.4, 0.8f64.sqrt()]);
        assert_eq!(fit.degrees_of_freedom(), 3);
    }
}

#[test]
fn known_deviations_give_the_weighted_mean() {
    let solver = LevenbergMarquardt::new();
    let fit =
        solver.fit_weighted(formula!(|_, p| p[0]), &[0.0; 2], &[1.0, 6.0], &[1.0, 2.0], &[0.0]).unwrap();
    assert_close(fit.parameters(), &[2.0]);
    assert_close(fit.standard_errors(), &[0.8f64.sqrt()]);
}

#[test]
fn what_the_data_do_not_determine_has_no_finite_error() {
    let twins = curve_fit(formula!(|t, p| p[0] * p[1] + p[2] * t), &T, &Y, &[1.0; 3]).unwrap();
    assert_close(twins.standard_errors(), &[f64::INFINITY, f64::INFINITY, 0.08f64.sqrt()]);
    let twins = curve_fit(|t: f64, p: &[f64]| p[0] * p[1] + p[2] * t, &T, &Y, &[1.0, 3.0, 1.0]).unwrap();
    assert_close(twins.standard_errors(), &[f64::INFINITY, f64::INFINITY, 0.08f64.sqrt()]);

    let line = formula!(|t, p| p[0] + p[1] * t);
    let bounded = LevenbergMarquardt::new().bounds([..=9.0, ..=0.0]).fit(line, &T, &Y, &[0.0, -1.0]).unwrap();
    assert_close(bounded.standard_errors(), &[0.3f64.sqrt(), f64::NAN]);
    assert_close(curve_fit(line, &T[..2], &Y[..2], &[1.0, 1.0]).unwrap().standard_errors(), &[f64::NAN; 2]);
    let unfinished = LevenbergMarquardt::new().max_iterations(0).fit(line, &T, &Y, &[0.0, 0.0]).unwrap();
    assert_eq!(unfinished.status(), Status::IterationLimit);
    assert_close(unfinished.standard_errors(), &[f64::NAN; 2]);
}

#[test]
fn standard_errors_match_the_scatter_of_repeated_fits() {
    let (mut random, inputs) = (Random::new(3), (0..40).map(|i| 0.1 * f64::from(i)).collect::<Vec<_>>());
    let scores = (0..1000).map(|_| {
        let observed: Vec<f64> =
            inputs.iter().map(|t| 3.0 * (-0.8 * t).exp() + random.between(-0.1, 0.1)).collect();
        let fit =
            curve_fit(formula!(|t, p| p[0] * (-p[1] * t).exp()), &inputs, &observed, &[1.0, 5.0]).unwrap();
        ((fit.parameters()[1] - 0.8) / fit.standard_errors()[1]).powi(2)
    });
    let variance = scores.sum::<f64>() / 1000.0;
    assert!((0.9..1.2).contains(&variance), "{variance}");
}

#[test]
fn several_predictors_and_a_large_offset() {
    let inputs = [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [2.0, 1.0]];
    let observed = inputs.map(|[a, b]| 1e7 + 0.3 * a - 0.7 * b);
    let fit =
        curve_fit(formula!(|t: [f64; 2], p| 1e7 + dot(p, &t)), &inputs, &observed, &[1.0, 1.0]).unwrap();
    assert!(fit.converged(), "{fit}");
    assert_close(fit.parameters(), &[0.3, -0.7]);
}

#[test]
fn bad_data_are_named() {
    let (line, solver) = (formula!(|t, p| p[0] * t), LevenbergMarquardt::new());
    for (error, cause) in [
        (curve_fit(line, &T, &Y[..4], &[1.0]), "observations has length 4"),
        (curve_fit(line, &[], &[], &[1.0]), "no observations"),
        (curve_fit(line, &T[..2], &[1.0, f64::NAN], &[1.0]), "entry 1 of the observations"),
        (curve_fit(line, &[1.0, f64::NAN], &Y[..2], &[1.0]), "value 1"),
        (solver.fit_weighted(line, &T, &Y, &[1.0, 1.0, 0.0, 1.0, 1.0], &[1.0]), "deviation 2"),
        (solver.fit_weighted(line, &T, &Y, &[1.0], &[1.0]), "deviations has length 1"),
    ] {
        let error = error.unwrap_err();
        assert!(error.kind() == ErrorKind::InvalidInput && error.to_string().contains(cause), "{error}");
    }
}
