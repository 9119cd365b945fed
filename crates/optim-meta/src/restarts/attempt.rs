//! The objective as one run of a local solver sees it.

use std::fmt;
use std::time::Instant;

use optim_core::plumbing::{check_length, invalid, is_not_provided};
use optim_core::{Bounds, Error, Matrix, Objective, Solution, Status};
use optim_local::ConstrainedSolution;

/// What one run has used and seen.
pub(super) struct Meter {
    pub allowance: usize,
    pub deadline: Option<Instant>,
    pub seed: u64,
    pub sign: f64,
    pub evaluations: usize,
    pub gradients: usize,
    pub hessians: usize,
    /// Points outside the bounds. They cost no evaluation, but a solver must not try them for ever.
    pub refusals: usize,
    pub best: Vec<f64>,
    /// +∞ until a finite value is seen.
    pub best_value: f64,
    /// The budget that cut the run short.
    pub cut: Option<Status>,
}

/// Your objective, as [`Restarts`](crate::Restarts) hands it to a local solver for one run.
///
/// It is always to be minimized, passes on any derivatives, and is +∞ outside the bounds. When the run's
/// budget is spent it returns an error, which the solver should pass on with `?`.
pub struct Attempt<'a> {
    pub(super) objective: &'a mut dyn Objective,
    pub(super) bounds: &'a Bounds,
    pub(super) meter: &'a mut Meter,
}

impl<'a> Attempt<'a> {
    /// The bounds of the search, for a solver that can keep to them.
    pub fn bounds(&self) -> &'a Bounds {
        self.bounds
    }

    /// A seed of this run's own, for a solver that draws random numbers.
    pub fn seed(&self) -> u64 {
        self.meter.seed
    }

    /// Whether `x` may be evaluated.
    fn admit(&mut self, x: &[f64]) -> Result<bool, Error> {
        let meter = &mut *self.meter;
        if meter.evaluations.max(meter.refusals) >= meter.allowance {
            meter.cut = Some(Status::EvaluationLimit);
        } else if meter.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            meter.cut = Some(Status::TimeLimit);
        }
        if let Some(status) = meter.cut {
            return Err(invalid(format_args!("this run of the restarts is over: {status}")));
        }
        check_length("the local solver's point", x.len(), self.bounds.len())?;
        let inside = self.bounds.contains(x);
        meter.refusals += usize::from(!inside);
        Ok(inside)
    }

    fn note(&mut self, x: &[f64], value: Result<f64, Error>) -> Result<f64, Error> {
        self.meter.evaluations += usize::from(!value.as_ref().is_err_and(is_not_provided));
        let value = self.meter.sign * value?;
        if value.is_finite() && value < self.meter.best_value {
            self.meter.best.copy_from_slice(x);
            self.meter.best_value = value;
        }
        Ok(value)
    }

    fn orient(&self, derivative: &mut [f64]) {
        derivative.iter_mut().for_each(|entry| *entry *= self.meter.sign);
    }
}

impl Objective for Attempt<'_> {
    fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
        if !self.admit(x)? {
            return Ok(f64::INFINITY);
        }
        let value = self.objective.value(x);
        self.note(x, value)
    }

    fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        if !self.admit(x)? {
            gradient.fill(f64::NAN);
            return Ok(f64::INFINITY);
        }
        let value = self.objective.value_and_gradient(x, gradient);
        let value = self.note(x, value)?;
        self.meter.gradients += 1;
        self.orient(gradient);
        Ok(value)
    }

    fn hessian(&mut self, x: &[f64], hessian: &mut Matrix) -> Result<(), Error> {
        self.objective.hessian(x, hessian)?;
        self.meter.hessians += 1;
        self.orient(hessian.as_mut_slice());
        Ok(())
    }

    fn hessian_product(&mut self, x: &[f64], vector: &[f64], product: &mut [f64]) -> Result<(), Error> {
        self.objective.hessian_product(x, vector, product)?;
        self.meter.hessians += 1;
        self.orient(product);
        Ok(())
    }
}

impl fmt::Debug for Attempt<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Attempt").field("evaluations", &self.meter.evaluations).finish_non_exhaustive()
    }
}

/// A local solver's own answer.
pub struct Answer {
    pub(super) solution: Solution,
    pub(super) feasible: bool,
}

impl Answer {
    /// What a constrained solver had when a budget cut it short.
    pub(super) fn left_in(error: &Error) -> Option<Self> {
        sealed::Sealed::into_answer(error.partial::<ConstrainedSolution>()?.clone())
    }
}

mod sealed {
    pub trait Sealed {
        /// Whether the solver has constraints of its own, which any point that it evaluates may break.
        const CONSTRAINED: bool = false;

        fn into_answer(self) -> Option<super::Answer>;
    }
}

impl sealed::Sealed for Solution {
    fn into_answer(self) -> Option<Answer> {
        Some(Answer { feasible: self.status() != Status::Infeasible, solution: self })
    }
}

impl sealed::Sealed for ConstrainedSolution {
    const CONSTRAINED: bool = true;

    fn into_answer(self) -> Option<Answer> {
        Some(Answer { feasible: self.is_feasible(), solution: self.solution().clone() })
    }
}

impl sealed::Sealed for () {
    fn into_answer(self) -> Option<Answer> {
        None
    }
}

/// What a local solver returns to [`Restarts`](crate::Restarts): a [`Solution`], a [`ConstrainedSolution`],
/// which ranks last unless it is feasible, or `()` to stand for the best point that it evaluated. Sealed.
pub trait LocalResult: sealed::Sealed {}

impl LocalResult for Solution {}
impl LocalResult for ConstrainedSolution {}
impl LocalResult for () {}
