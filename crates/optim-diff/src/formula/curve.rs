//! A function of an input and of parameters, to fit to data.

use std::fmt;

use optim_core::plumbing::not_provided;
use optim_core::{Error, Matrix, ObjectiveValue};

use crate::dense::{self, check_shape};
use crate::request::VectorRequest;

/// Inputs and variables recorded at a time, so that the tape stays in the cache.
const BATCH: usize = 64;
const COPIES: usize = 256;

mod sealed {
    pub trait Sealed<T> {}
}

/// A model to fit: a value for each input of type `T`, given the parameters. Sealed.
///
/// It is either `formula!(|t, p| ..)`, with exact derivatives, or any `FnMut(T, &[f64])` that returns
/// `f64` or `Result<f64, E>`.
pub trait Curve<T = f64>: sealed::Sealed<T> {
    /// The curve at one input.
    fn value_at(&mut self, input: T, parameters: &[f64]) -> Result<f64, Error> {
        let mut values = Vec::with_capacity(1);
        self.values_at(&[input], parameters, &mut values)?;
        Ok(values[0])
    }

    /// Replaces the contents of `values` by the curve at each input.
    fn values_at(&mut self, inputs: &[T], parameters: &[f64], values: &mut Vec<f64>) -> Result<(), Error>;

    /// Fills `jacobian`, which has a row for each input and a column for each parameter.
    ///
    /// From a closure, an error of kind [`NotProvided`](crate::ErrorKind::NotProvided).
    fn jacobian_at(&mut self, inputs: &[T], parameters: &[f64], jacobian: &mut Matrix) -> Result<(), Error> {
        let _ = (inputs, parameters, jacobian);
        Err(not_provided())
    }
}

impl<T: Copy, F: FnMut(T, &[f64]) -> V, V: ObjectiveValue> sealed::Sealed<T> for F {}

impl<T: Copy, F: FnMut(T, &[f64]) -> V, V: ObjectiveValue> Curve<T> for F {
    fn values_at(&mut self, inputs: &[T], parameters: &[f64], values: &mut Vec<f64>) -> Result<(), Error> {
        values.resize(inputs.len(), 0.0);
        for (value, &input) in values.iter_mut().zip(inputs) {
            *value = self(input, parameters).into_result()?;
        }
        Ok(())
    }
}

/// A [`Curve`] with exact derivatives, from [`formula!(|t, p| ..)`](crate::formula!).
#[derive(Clone, Copy)]
pub struct CurveFormula<E>(E);

/// What `formula!` with two arguments expands to. The parameters of each input lie the given stride after
/// those of the one before.
#[inline]
pub fn curve_formula<T, E: Fn(&[T], usize, VectorRequest<'_>)>(expression: E) -> CurveFormula<E> {
    CurveFormula(expression)
}

impl<T, E: Fn(&[T], usize, VectorRequest<'_>)> sealed::Sealed<T> for CurveFormula<E> {}

impl<T, E: Fn(&[T], usize, VectorRequest<'_>)> Curve<T> for CurveFormula<E> {
    fn values_at(&mut self, inputs: &[T], parameters: &[f64], values: &mut Vec<f64>) -> Result<(), Error> {
        values.clear();
        (self.0)(inputs, 0, VectorRequest::Plain(parameters, values));
        Ok(())
    }

    fn jacobian_at(&mut self, inputs: &[T], parameters: &[f64], jacobian: &mut Matrix) -> Result<(), Error> {
        check_shape("the Jacobian", jacobian, inputs.len(), parameters.len())?;
        let n = parameters.len();
        if n == 0 {
            return Ok(());
        }
        // Each input gets its own copy of the parameters, so the gradient of the sum of the values is the
        // Jacobian, row by row, and one sweep finds it.
        let rows = (COPIES / n).clamp(1, BATCH).min(inputs.len().max(1));
        let mut copies = [0.0; COPIES];
        copies.chunks_exact_mut(n).take(rows).for_each(|copy| copy.copy_from_slice(parameters));
        let copies = if n > COPIES { parameters } else { &copies };
        for (batch, block) in inputs.chunks(rows).zip(jacobian.as_mut_slice().chunks_mut(rows * n)) {
            let body: dense::Body = &|recording| (self.0)(batch, n, VectorRequest::Record(recording));
            dense::gradient(body, &copies[..block.len()], &[1.0; BATCH][..batch.len()], block)?;
        }
        Ok(())
    }
}

impl<E> fmt::Debug for CurveFormula<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CurveFormula").finish_non_exhaustive()
    }
}
