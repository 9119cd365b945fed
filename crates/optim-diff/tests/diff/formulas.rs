//! What people write in a formula.

use std::cell::Cell;
use std::f64::consts::PI;
use std::panic::{AssertUnwindSafe, catch_unwind};

use optim_diff::{
    Curve, ErrorKind, Formula, FormulaBody, Matrix, Mode, Objective, Scalar, VectorFunction, dot, formula,
    gradient, hessian, jacobian, vector_formula,
};

use crate::assert_close;

const X: [f64; 4] = [0.5, -1.5, 2.0, 0.25];

/// Both modes match differences of the plain values.
#[track_caller]
fn check(f: Formula<impl FormulaBody + Copy>) {
    for mode in [Mode::Forward, Mode::Reverse] {
        let verdict = optim_diff::check_gradient(f.mode(mode), &X).unwrap();
        assert!(verdict.passed(), "{verdict}");
    }
}

fn softplus<T: Scalar>(x: T) -> T {
    x.max(0.0) + (-x.abs()).exp().ln_1p()
}

fn weighted<T: Scalar>(x: &[T], weights: &[f64], scale: f64) -> T {
    let mut sum = T::ZERO;
    for (x, w) in x.iter().zip(weights) {
        sum += (2.0 * scale).sqrt() * w * (1.0 - x) * (x * x).sin() / (w * scale);
    }
    if sum > 0.0 { sum } else { -sum }
}

#[test]
fn iterators_and_captured_data() {
    let (data, k) = (vec![1.0, 2.0, 3.0, 4.0], 3);
    check(formula!(|x| x.iter().map(|v| v * v).sum()));
    check(formula!(|x| x.iter().sum::<Real>() / x.len() as f64));
    check(formula!(|x| x.iter().product()));
    check(formula!(|x| x.iter().zip(&data).map(|(x, d)| d * x + (x - d).powi(k) / d).sum()));
    check(formula!(|x| x.iter().enumerate().map(|(i, &v)| (i + 1) as f64 * v.powi(2)).sum()));
    check(formula!(|x| x.windows(2).map(|w| 100.0 * (w[1] - w[0] * w[0]).powi(2)).sum()));
    check(formula!(|x| x.iter().map(|v| v * v - 10.0 * (2.0 * PI * v).cos()).sum::<Real>() + 40.0));
    check(formula!(|x| x.iter().copied().fold(Real::NEG_INFINITY, Real::max)));
    check(formula!(|x| x[0] * data.iter().sum::<f64>() + dot(x, &data) * dot(&x[..2], &x[2..])));
    check(formula!(|x: &[f64]| -x[0]));
    check(formula!(|x| [x[0], x[1]].iter().sum()));
}

#[test]
fn statements_branches_and_helpers() {
    check(formula!(|x| {
        let (n, mut count) = (x.len(), 0);
        let half: f64 = 0.5;
        let mut sum = 0.0;
        let mut product = 1.0;
        for i in 0..n {
            sum += half * x[i] * x[i];
            product *= (x[i] / ((i + 1) as f64).sqrt()).cos();
            count += 1;
        }
        sum / f64::from(count) - product
    }));
    check(formula!(|x| {
        if 0.0 > x[0] || x[1] >= x[2] || x[3] == 0.0 {
            return Real::NAN;
        }
        let square = |v: Real| v * v;
        let mut sorted = x.to_vec();
        sorted.sort_by(Real::total_cmp);
        square(sorted[0]) + if x[1] < 0.0 { 3.0.into() } else { x[1] }
    }));
    check(formula!(|x| softplus(x[0]) * softplus(x[1]) + weighted(x, &[1.0, 2.0, 3.0], 2.0)));
    check(formula!(|x| Real::from(2.0).powf(x[0]) + x[2].powf(x[1]) + x[2].clamp(0.0, 1.0) + x[1].floor()));
    check(formula!(|_| 3.0.into()));
}

#[test]
fn a_formula_owns_what_it_moves_and_crosses_threads() {
    fn distance(centre: Vec<f64>) -> impl Objective + Clone + Send {
        formula!(move |x| x.iter().zip(&centre).map(|(x, c)| (x - c).powi(2)).sum())
    }
    let f = distance(vec![1.0; 50]);
    std::thread::scope(|scope| {
        for thread in 0..4 {
            let mut f = f.clone();
            scope.spawn(move || {
                for k in 0..500 {
                    let value = f64::from(thread * 1000 + k);
                    assert_eq!(gradient(f.by_ref(), &[value; 50]).unwrap(), [2.0 * (value - 1.0); 50]);
                }
            });
        }
    });
}

#[test]
fn control_flow_may_differ_between_calls() {
    let repeats = Cell::new(0);
    let f = formula!(|x| (0..repeats.get()).fold(x[0], |sum, _| sum + x[1] * x[2]));
    for count in [0, 3, 10_000, 1, 50_000] {
        repeats.set(count);
        let count = f64::from(count);
        assert_eq!(gradient(f, &X).unwrap(), [1.0, 2.0 * count, -1.5 * count, 0.0]);
    }
}

#[test]
fn a_formula_may_differentiate_another() {
    let inner = formula!(|x| x.iter().product());
    let outer = formula!(|x| {
        let early = x[0] * x[1];
        let factor = gradient(inner, &[2.0; 4]).unwrap()[0] + hessian(inner, &[2.0; 4]).unwrap()[(0, 1)];
        early * factor + x[2]
    });
    assert_eq!(gradient(outer, &X).unwrap(), [-18.0, 6.0, 1.0, 0.0]);
    assert_eq!(hessian(outer, &X).unwrap().row(0), [0.0, 12.0, 0.0, 0.0]);
}

#[test]
fn a_panic_in_a_formula_leaves_the_thread_usable() {
    let reaches_too_far = formula!(|x| x[0] * x[1] + x[x.len()]);
    assert!(catch_unwind(AssertUnwindSafe(|| gradient(reaches_too_far, &X))).is_err());
    assert_eq!(gradient(formula!(|x| x[0] * x[1]), &X).unwrap(), [-1.5, 0.5, 0.0, 0.0]);
    optim_diff::release_tapes();
    assert_eq!(gradient(formula!(|x| x[0] * x[1]), &X).unwrap(), [-1.5, 0.5, 0.0, 0.0]);
}

#[test]
fn vector_formulas_and_curves() {
    let data = [(1.0, 2.0), (3.0, 4.0)];
    let residuals = vector_formula!(|p| data.iter().map(|(t, y)| p[0] * t + p[1] - y));
    assert_eq!(jacobian(residuals, &[0.0, 0.0]).unwrap().as_slice(), [1.0, 1.0, 3.0, 1.0]);
    let block = vector_formula!(move |p| {
        let (a, b) = (p[0], p[1]);
        data.iter().map(move |(t, _)| a * b * t)
    });
    assert_eq!(jacobian(block, &[1.0, 2.0]).unwrap().as_slice(), [2.0, 1.0, 6.0, 3.0]);
    let with_constant = formula!(|x| [x[1], 1.0.into(), x.iter().sum()]);
    assert_eq!(jacobian(with_constant, &[1.0, 2.0]).unwrap().as_slice(), [0.0, 1.0, 0.0, 0.0, 1.0, 1.0]);

    let inputs: Vec<f64> = (0..150).map(f64::from).collect();
    let mut matrix = Matrix::zeros(150, 2);
    formula!(|t, p| p[0] * (p[1] * t).exp()).jacobian_at(&inputs, &[3.0, 0.0], &mut matrix).unwrap();
    assert_eq!(matrix, Matrix::from_fn(150, 2, |i, j| if j == 0 { 1.0 } else { 3.0 * i as f64 }));
    let mut wide = Matrix::zeros(2, 300);
    formula!(|t, p| t * dot(p, p)).jacobian_at(&[1.0, 2.0], &[3.0; 300], &mut wide).unwrap();
    assert_eq!(wide, Matrix::from_fn(2, 300, |i, _| 6.0 * (i + 1) as f64));
    let mut power = Matrix::zeros(2, 2);
    formula!(|t, p| (p[0] * t).sqrt() + Real::from(t).powf(p[1]))
        .jacobian_at(&[0.0, 1.0], &[1.0, 0.5], &mut power)
        .unwrap();
    assert_eq!(power.as_slice(), [0.0, 0.0, 0.5, 0.0]);
    let mut values = Vec::new();
    formula!(|t: [f64; 2], p| dot(p, &t)).values_at(&[[1.0, 2.0]], &[3.0, 4.0], &mut values).unwrap();
    assert_eq!(values, [11.0]);
}

#[test]
fn bad_input_is_an_error() {
    let mut f = formula!(|x| x.iter().map(|x| x.ln()).sum());
    let mut pair = formula!(|x| [x[0], x[1]]);
    let errors = [
        gradient(f, &[f64::NAN]).unwrap_err(),
        gradient(f, &[-1.0]).unwrap_err(),
        hessian(f, &[0.0]).unwrap_err(),
        f.value_and_gradient(&X, &mut [0.0]).unwrap_err(),
        f.hessian(&X, &mut Matrix::zeros(2, 8)).unwrap_err(),
        f.hessian_product(&X, &[1.0], &mut [0.0; 4]).unwrap_err(),
        pair.jacobian(&X, &mut Matrix::zeros(3, 4)).unwrap_err(),
        pair.weighted_gradient(&X, &[1.0], &mut [0.0; 4]).unwrap_err(),
        optim_diff::partial_derivative(f, &[1.0], 1).unwrap_err(),
        optim_diff::directional_derivative(f, &[1.0], &[]).unwrap_err(),
    ];
    errors.iter().for_each(|error| assert_eq!(error.kind(), ErrorKind::InvalidInput, "{error}"));
    assert_eq!(hessian(f, &vec![1.0; 20_000]).unwrap_err().kind(), ErrorKind::TooLarge);
    assert_eq!(f.taylor(1.0, usize::MAX).unwrap_err().kind(), ErrorKind::TooLarge);
    assert_eq!(f.graph(&vec![1.0; 50_000]).unwrap_err().kind(), ErrorKind::TooLarge);
    assert_close(&gradient(f, &[]).unwrap(), &[], 0.0);
    assert_eq!(jacobian(vector_formula!(|x| x.to_vec()), &[]).unwrap(), Matrix::zeros(0, 0));
    assert_eq!(jacobian(vector_formula!(|x| x[..0].to_vec()), &X).unwrap(), Matrix::zeros(0, 4));
}

#[test]
fn borrowed_data_may_stand_on_the_left_in_a_generic_function() {
    fn weighted<T: Scalar>(weights: &[f64], x: &[T]) -> T {
        let total: f64 = weights.iter().map(|w| w * 2.0 - w * w / w).sum();
        weights.iter().zip(x).map(|(w, x)| w * x + (w - *x) * (w * 0.5).sqrt()).sum::<T>() / total
    }
    let slopes = optim_diff::gradient(formula!(|x| weighted(&[2.0, 8.0], x)), &[1.0, 1.0]).unwrap();
    assert!((slopes[0] - 0.1).abs() < 1e-15 && (slopes[1] - 0.6).abs() < 1e-15);
}
