//! A method's only way to the objective, so that no inner loop escapes the budget.

use super::Driver;
use crate::error::{invalid, is_not_provided};
use crate::sparse::check_lower_triangle;
use crate::{Error, Matrix, Objective, SparseMatrix, Status};

/// Why a method must return at once; made for `?`.
#[derive(Debug)]
pub enum Halt {
    /// The run ends with this status, and the unfinished iteration does not count.
    Stop(Status),
    /// The run ends with an error.
    Fail(Error),
}

impl From<Status> for Halt {
    fn from(status: Status) -> Self {
        Self::Stop(status)
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Fail(error)
    }
}

/// The objective as a method sees it: always to be minimized, counted, and +∞ where it is not finite.
///
/// The derivative methods answer `None` or `false`, at no cost, when the objective lacks that derivative.
/// They do not check that it is finite.
pub struct Evaluator<'a> {
    objective: &'a mut dyn Objective,
    /// For the settings, advice, evidence and the best point.
    pub driver: &'a mut Driver,
}

impl<'a> Evaluator<'a> {
    /// Joins an objective to the accounts of a run.
    #[inline]
    pub fn new(objective: &'a mut dyn Objective, driver: &'a mut Driver) -> Self {
        Self { objective, driver }
    }

    /// The value at a candidate, which is kept if it is the best so far.
    #[inline]
    pub fn value(&mut self, x: &[f64]) -> Result<f64, Halt> {
        let value = self.probe(x)?;
        self.driver.offer(x, value);
        Ok(value)
    }

    /// The value at a point that is no candidate, such as one of a difference quotient.
    #[inline]
    pub fn probe(&mut self, x: &[f64]) -> Result<f64, Halt> {
        self.driver.charge()?;
        let value = self.objective.value(x)?;
        Ok(self.driver.signed(value))
    }

    /// The value and gradient at a candidate.
    #[inline]
    pub fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<Option<f64>, Halt> {
        let value = self.probe_gradient(x, gradient)?;
        if let Some(value) = value {
            self.driver.offer(x, value);
        }
        Ok(value)
    }

    /// The value and gradient at a point that is no candidate, or that the method offers itself.
    #[inline]
    pub fn probe_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<Option<f64>, Halt> {
        self.driver.charge()?;
        let Some(value) = provided(self.objective.value_and_gradient(x, gradient))? else {
            self.driver.report.evaluations -= 1;
            return Ok(None);
        };
        self.driver.report.gradient_evaluations += 1;
        self.orient(gradient);
        Ok(Some(self.driver.signed(value)))
    }

    /// Fills a square matrix with the Hessian.
    pub fn hessian(&mut self, x: &[f64], hessian: &mut Matrix) -> Result<bool, Halt> {
        self.driver.check_time()?;
        hessian.as_mut_slice().fill(0.0);
        let given = provided(self.objective.hessian(x, hessian))?.is_some();
        let (n, rows, columns) = (x.len(), hessian.rows(), hessian.columns());
        if (rows, columns) != (n, n) {
            return Err(invalid(format_args!("the Hessian is {rows} by {columns}, for {n} variables")).into());
        }
        if given {
            self.driver.report.hessian_evaluations += 1;
            self.orient(hessian.as_mut_slice());
        }
        Ok(given)
    }

    /// Makes `hessian` the lower triangle of the Hessian.
    pub fn sparse_hessian(&mut self, x: &[f64], hessian: &mut SparseMatrix) -> Result<bool, Halt> {
        self.driver.check_time()?;
        // A function may rewrite only the values that change, so it gets back what it left.
        self.orient(hessian.values_mut());
        let given = provided(self.objective.sparse_hessian(x, hessian))?.is_some();
        if given {
            check_lower_triangle("the sparse Hessian", hessian, x.len())?;
            self.driver.report.hessian_evaluations += 1;
            self.orient(hessian.values_mut());
        }
        Ok(given)
    }

    /// Fills `product` with the Hessian times `vector`.
    pub fn hessian_product(&mut self, x: &[f64], vector: &[f64], product: &mut [f64]) -> Result<bool, Halt> {
        self.driver.check_time()?;
        let given = provided(self.objective.hessian_product(x, vector, product))?.is_some();
        if given {
            self.driver.report.hessian_evaluations += 1;
            self.orient(product);
        }
        Ok(given)
    }

    /// Passes on the first value of a run, or fails if it is not finite.
    pub fn finite_at_start(value: f64) -> Result<f64, Halt> {
        if value.is_finite() {
            return Ok(value);
        }
        Err(invalid("the objective is not finite at the start; start inside its domain").into())
    }

    #[inline]
    fn orient(&self, derivative: &mut [f64]) {
        if self.driver.sign() < 0.0 {
            derivative.iter_mut().for_each(|entry| *entry = -*entry);
        }
    }
}

#[inline]
fn provided<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(error) if is_not_provided(&error) => Ok(None),
        Err(error) => Err(error),
    }
}
