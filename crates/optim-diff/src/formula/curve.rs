//! A function of an input and of parameters, to fit to data.

use std::fmt;

use optim_core::plumbing::not_provided;
use optim_core::{Error, Matrix, ObjectiveValue};

use super::VectorRequest;
use super::exact::{self, check_shape};

/// Inputs recorded at a time, so that the tape stays in the cache however many there are.
const BATCH: usize = 64;

mod sealed {
    pub trait Sealed<T> {}
}

/// A model to fit: a value for each input of type `T`, given the parameters. Sealed.
///
/// It is either `formula!(|t, p| ..)`, with exact derivatives, or any `FnMut(T, &[f64])` that returns
/// `f64` or `Result<f64, E>`.
pub trait Curve<T = f64>: sealed::Sealed<T> {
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

/// What `formula!` with two arguments expands to.
#[inline]
pub fn curve_formula<T, E: Fn(&[T], VectorRequest<'_>)>(expression: E) -> CurveFormula<E> {
    CurveFormula(expression)
}

impl<T, E: Fn(&[T], VectorRequest<'_>)> sealed::Sealed<T> for CurveFormula<E> {}

impl<T, E: Fn(&[T], VectorRequest<'_>)> Curve<T> for CurveFormula<E> {
    fn values_at(&mut self, inputs: &[T], parameters: &[f64], values: &mut Vec<f64>) -> Result<(), Error> {
        values.clear();
        (self.0)(inputs, VectorRequest::Plain(parameters, values));
        Ok(())
    }

    fn jacobian_at(&mut self, inputs: &[T], parameters: &[f64], jacobian: &mut Matrix) -> Result<(), Error> {
        check_shape("the Jacobian", jacobian, inputs.len(), parameters.len())?;
        let blocks = jacobian.as_mut_slice().chunks_mut(BATCH * parameters.len().max(1));
        inputs.chunks(BATCH).zip(blocks).try_for_each(|(batch, block)| {
            let body: exact::Body = &|recording| (self.0)(batch, VectorRequest::Record(recording));
            exact::jacobian(body, parameters, batch.len(), block)
        })
    }
}

impl<E> fmt::Debug for CurveFormula<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CurveFormula").finish_non_exhaustive()
    }
}
