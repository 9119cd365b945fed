//! The functions of the problem that the Python script has loaded.

use std::cell::RefCell;

use harness::{Failure, Python, Value, json};
use optim_local::{Error, Matrix, Objective, VectorFunction};

/// NaN and the infinities arrive as text.
pub fn number(value: &Value) -> f64 {
    value.as_f64().or_else(|| value.as_str()?.parse().ok()).unwrap_or(f64::NAN)
}

pub fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().into_iter().flatten().map(number).collect()
}

/// The objective as an [`Objective`], and the constraints as a [`VectorFunction`].
#[derive(Clone, Copy)]
pub struct Remote<'p>(pub &'p RefCell<Python>);

impl Remote<'_> {
    pub fn ask(self, request: Value) -> Result<Value, Failure> {
        self.0.borrow_mut().ask(&request)
    }

    fn evaluate(self, what: &str, x: &[f64], weights: &[f64]) -> Result<Vec<f64>, Error> {
        Ok(numbers(&self.ask(json!({"ask": what, "x": x, "weights": weights})).map_err(Error::objective)?))
    }

    fn fill(self, what: &str, x: &[f64], weights: &[f64], matrix: &mut Matrix) -> Result<(), Error> {
        *matrix = Matrix::from_vec(matrix.rows(), matrix.columns(), self.evaluate(what, x, weights)?)?;
        Ok(())
    }
}

impl Objective for Remote<'_> {
    fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
        Ok(self.evaluate("value", x, &[])?[0])
    }

    fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        let answer = self.evaluate("value_and_gradient", x, &[])?;
        gradient.copy_from_slice(&answer[..x.len()]);
        Ok(answer[x.len()])
    }

    fn hessian(&mut self, x: &[f64], hessian: &mut Matrix) -> Result<(), Error> {
        self.fill("hessian", x, &[], hessian)
    }
}

impl VectorFunction for Remote<'_> {
    fn values(&mut self, x: &[f64], values: &mut Vec<f64>) -> Result<(), Error> {
        *values = self.evaluate("rows", x, &[])?;
        Ok(())
    }

    fn jacobian(&mut self, x: &[f64], jacobian: &mut Matrix) -> Result<(), Error> {
        self.fill("jacobian", x, &[], jacobian)
    }

    fn weighted_hessian(&mut self, x: &[f64], weights: &[f64], hessian: &mut Matrix) -> Result<(), Error> {
        self.fill("row_hessian", x, weights, hessian)
    }
}

/// The same objective with its Hessian withheld, as it is from SLSQP.
pub struct FirstOrder<'p>(pub Remote<'p>);

impl Objective for FirstOrder<'_> {
    fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
        self.0.value(x)
    }

    fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        self.0.value_and_gradient(x, gradient)
    }
}
