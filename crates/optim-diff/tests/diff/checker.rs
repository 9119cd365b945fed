//! The gradient checker finds small mistakes, and raises no false alarm.

use optim_diff::{Error, ErrorKind, Objective, check_gradient, with_gradient};

fn scaled(scale: f64, slip: f64) -> impl Objective {
    with_gradient(move |x, gradient| {
        gradient.copy_from_slice(&[scale * x[0].cos(), slip * scale * 1e9 * (1e9 * x[1]).exp(), 0.0]);
        scale * (x[0].sin() + (1e9 * x[1]).exp() + (x[2] - 1.0).powi(2))
    })
}

#[test]
fn the_verdict_does_not_depend_on_scale() {
    for scale in [1e-12, 1.0, 1e12] {
        let x = [0.7, 2e-9, 1.0];
        assert!(check_gradient(scaled(scale, 1.0), &x).unwrap().passed());
        for slip in [1.0001, -1.0, 0.0, f64::NAN] {
            assert_eq!(check_gradient(scaled(scale, slip), &x).unwrap().wrong_components(), [1]);
        }
    }
}

#[test]
fn an_unwritten_component_and_a_different_value_are_named() {
    struct Careless;
    impl Objective for Careless {
        fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
            Ok(x[0])
        }
        fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
            gradient[0] = 1.0;
            Ok(x[0] + 1.0)
        }
    }
    let expected = "value_and_gradient returns 3, but value returns 2\n\
                    component 1 of the gradient is NaN, but differences give 0";
    assert_eq!(check_gradient(Careless, &[2.0, 2.0]).unwrap().to_string(), expected);
    assert_eq!(check_gradient(|x: &[f64]| x[0], &[1.0]).unwrap_err().kind(), ErrorKind::InvalidInput);
}
