//! The elementary functions where their derivatives are awkward.

use optim_diff::{Formula, FormulaBody, Mode, formula, gradient, hessian, jacobian};

use crate::assert_close;

const INFINITY: f64 = f64::INFINITY;

#[track_caller]
fn check(f: Formula<impl FormulaBody + Copy>, x: &[f64], expected: &[f64]) {
    for mode in [Mode::Forward, Mode::Reverse] {
        assert_close(&gradient(f.mode(mode), x).unwrap(), expected, 1e-11);
    }
}

#[test]
fn sinc_is_right_at_a_negative_point() {
    use optim_diff::Objective;
    let mut sinc = formula!(|x| x[0].sin() / x[0]);
    assert_close(&[sinc.value_and_gradient(&[-3.0], &mut [0.0]).unwrap()], &[0.0470400026866], 1e-11);
    check(sinc, &[-3.0], &[0.345677499762]);
}

#[test]
fn powers_at_zero_and_below() {
    for (p, slope, curvature) in [(0, 0.0, 0.0), (1, 1.0, 0.0), (2, 0.0, 2.0), (3, 0.0, 0.0)] {
        check(formula!(|x| x[0].powi(p)), &[0.0], &[slope]);
        check(formula!(|x| x[0].powf(f64::from(p))), &[0.0], &[slope]);
        assert_eq!(hessian(formula!(|x| x[0].powi(p)), &[0.0]).unwrap()[(0, 0)], curvature);
        assert_eq!(hessian(formula!(|x| x[0].powf(f64::from(p))), &[0.0]).unwrap()[(0, 0)], curvature);
    }
    check(formula!(|x| x[0].powf(1.5)), &[0.0], &[0.0]);
    check(formula!(|x| x[0].powf(0.5)), &[0.0], &[INFINITY]);
    check(formula!(|x| x[0].powf(3.0)), &[-2.0], &[12.0]);
    check(formula!(|x| x[0].powf(x[1])), &[0.0, 2.0], &[0.0, 0.0]);
    check(formula!(|x| Real::ZERO.powf(x[0])), &[0.5], &[0.0]);
    check(formula!(|x| x[0].powf(2.0)), &[1e-200], &[2e-200]);
    check(formula!(|x| x[0].powi(i32::MIN)), &[-1.0], &[-f64::from(i32::MIN)]);
}

#[test]
fn kinks_give_a_subgradient() {
    check(formula!(|x| x[0].abs()), &[0.0], &[0.0]);
    check(formula!(|x| x[0].abs()), &[-1e-300], &[-1.0]);
    check(formula!(|x| x[0].max(x[1])), &[1.0, 1.0], &[1.0, 0.0]);
    check(formula!(|x| x[0].min(x[1])), &[2.0, 1.0], &[0.0, 1.0]);
    check(formula!(|x| x[0].ln().max(x[1])), &[-1.0, 1.0], &[0.0, 1.0]);
    check(formula!(|x| x[0].max(0.0).sqrt()), &[-1.0], &[0.0]);
    check(formula!(|x| x[0].hypot(x[1])), &[0.0, 0.0], &[0.0, 0.0]);
    check(formula!(|x| x[0].atan2(x[1])), &[0.0, 0.0], &[0.0, 0.0]);
    assert_eq!(hessian(formula!(|x| x[0].abs().powi(2)), &[0.0]).unwrap()[(0, 0)], 2.0);
    let square = hessian(formula!(|x| x[0].hypot(x[1]).powi(2)), &[0.0, 0.0]).unwrap();
    assert_close(square.as_slice(), &[2.0, 0.0, 0.0, 2.0], 1e-15);
}

#[test]
fn zero_times_infinity_is_resolved_by_its_limit() {
    check(formula!(|x| x[0].sqrt() + x[1]), &[0.0, 1.0], &[INFINITY, 1.0]);
    check(formula!(|x| x[0].sqrt().powi(2)), &[0.0], &[1.0]);
    check(formula!(|x| x[0].cbrt().powi(2)), &[0.0], &[INFINITY]);
    check(formula!(|x| (2.0 - x[0]).sqrt().powi(3) - x[0]), &[2.0], &[-1.0]);
    check(formula!(|x| x[0].sqrt().powi(3)), &[0.0], &[0.0]);
    check(formula!(|x| (x[0] * x[0] + x[1] * x[1]).sqrt()), &[0.0, 0.0], &[0.0, 0.0]);
    check(formula!(|x| x[0].acos().powi(2)), &[1.0], &[-2.0]);
    check(formula!(|x| x[0].powf(0.75) * x[1].powf(0.25)), &[0.0, 0.0], &[0.75, 0.25]);
    let rows = jacobian(formula!(|x| [x[0].sqrt().powi(2), x[1], x[0].sqrt() + x[1]]), &[0.0, 1.0]).unwrap();
    assert_close(rows.as_slice(), &[1.0, 0.0, 0.0, 1.0, INFINITY, 1.0], 1e-15);
}

#[test]
fn extreme_arguments_neither_overflow_nor_cancel() {
    check(formula!(|x| 1.0 / (1.0 + (-x[0]).exp())), &[-800.0], &[0.0]);
    check(formula!(|x| x[0].hypot(x[1])), &[3e200, 4e200], &[0.6, 0.8]);
    check(formula!(|x| x[0].atan2(x[1])), &[3e-200, 4e-200], &[0.16e200, -0.12e200]);
    check(formula!(|x| x[0].asinh()), &[1e200], &[1e-200]);
    check(formula!(|x| x[0].tanh()), &[30.0], &[4.0 * (-60f64).exp()]);
    check(formula!(|x| x[0].exp_m1()), &[-50.0], &[(-50f64).exp()]);
}
