//! Taylor series against known expansions.

use optim_diff::{Objective, QuadraticModel, formula, gradient};

use crate::assert_close;

#[test]
fn known_series() {
    let tangent = formula!(|x| x[0].tan()).taylor(0.0, 7).unwrap();
    assert_close(
        tangent.coefficients(),
        &[0.0, 1.0, 0.0, 1.0 / 3.0, 0.0, 2.0 / 15.0, 0.0, 17.0 / 315.0],
        1e-15,
    );
    let bell = formula!(|x| x[0].exp_m1().exp()).taylor(0.0, 8).unwrap();
    assert_close(&bell.derivatives(), &[1.0, 1.0, 2.0, 5.0, 15.0, 52.0, 203.0, 877.0, 4140.0], 1e-14);
    let fibonacci = formula!(|x| x[0] / (1.0 - x[0] - x[0] * x[0])).taylor(0.0, 70).unwrap();
    assert_eq!(fibonacci.coefficients()[70], 190_392_490_709_135.0);
    let quartic = formula!(|x| (x[0] - 1.0).powf(4.0)).taylor(1.0, 5).unwrap();
    assert_eq!(quartic.derivatives(), [0.0, 0.0, 0.0, 0.0, 24.0, 0.0]);
    assert_eq!(formula!(|_| Real::ONE).taylor(3.0, 1).unwrap().coefficients(), [1.0, 0.0]);
}

#[test]
fn a_derivative_that_does_not_exist_is_nan() {
    let exists = |coefficients: &[f64]| coefficients.iter().take_while(|c| !c.is_nan()).count();
    assert_eq!(exists(formula!(|x| x[0].abs()).taylor(0.0, 4).unwrap().coefficients()), 1);
    assert_eq!(exists(formula!(|x| x[0].powf(2.5)).taylor(0.0, 4).unwrap().coefficients()), 3);
    assert_eq!(exists(formula!(|x| (x[0] * x[0]).abs()).taylor(0.0, 4).unwrap().coefficients()), 5);
}

#[test]
fn the_remainder_bounds_the_error() {
    let f = formula!(|x| x[0] * x[0] / x[0].exp());
    for order in 0..10 {
        let taylor = f.taylor(2.5, order).unwrap();
        let error = (taylor.value(3.0) - 9.0 / 3f64.exp()).abs();
        let bound = f.lagrange_remainder(2.5, order, 3.0).unwrap();
        assert!(error <= bound && bound < 20.0 * error, "order {order}: {error} and {bound}");
    }
}

#[test]
fn the_model_of_a_quadratic_is_that_quadratic() {
    let mut f = formula!(|x| 3.0 * x[0] * x[0] - x[0] * x[1] + 2.0 * x[1] + 5.0);
    let mut model = QuadraticModel::new(f, &[1.0, -2.0]).unwrap();
    assert_eq!(model.value(&[7.0, 3.0]).unwrap(), f.value(&[7.0, 3.0]).unwrap());
    assert_eq!(gradient(model, &[7.0, 3.0]).unwrap(), gradient(f, &[7.0, 3.0]).unwrap());
}
