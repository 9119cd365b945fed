//! Nonlinear least squares.

use std::ops::{ControlFlow, RangeBounds};

use optim_core::plumbing::{
    Driver, Halt, budget_methods, check_non_negative, gradient_rule_method, launch_vector, no_solution,
    progress_rule_methods,
};
use optim_core::{Bounds, Error, Progress, Run, Solution};
use optim_diff::VectorFunction;

use super::covariance::Covariance;
use super::loss::Loss;
use super::options::Options;
use super::search::{Goal, Search};

/// The Levenberg-Marquardt method, which minimizes a sum of squared residuals, within bounds if given.
///
/// The objective is Σ rᵢ², with no factor of ½. To fit a curve to data and get standard errors, use
/// [`fit`](Self::fit). The trace has the columns `damping` and `step length`, and the default budget is 5000
/// iterations. Moré, *The Levenberg-Marquardt algorithm: implementation and theory* (1978), with
/// second-order corrections after a poor step and a secant term for large residuals.
///
/// With the feature `sparse`, a problem of more than 100 variables whose Jacobian is mostly zeros is solved by
/// sparse factorizations. A formula finds its pattern itself, and a closure can [declare](crate::with_pattern) one.
///
/// ```
/// use optim_local::{LevenbergMarquardt, formula};
///
/// let residuals = formula!(|x| [10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]);
/// let best = LevenbergMarquardt::new().bounds([..=0.5, ..=9.0]).minimize(residuals, &[-1.2, 1.0])?;
/// assert!(best.converged() && best.x()[0] == 0.5 && (best.objective() - 0.25).abs() < 1e-12);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LevenbergMarquardt {
    pub(super) options: Options,
    tolerance: f64,
}

impl LevenbergMarquardt {
    /// The method with its defaults.
    pub fn new() -> Self {
        Self { options: Options::default(), tolerance: 3e-8 }
    }

    /// One range per variable. The start is moved to the nearest point inside, and no point leaves.
    #[must_use]
    pub fn bounds(mut self, ranges: impl IntoIterator<Item = impl RangeBounds<f64>>) -> Self {
        self.options.bounds = Some(Bounds::new(ranges));
        self
    }

    /// The cosine between the residuals and the Jacobian's range at which the run has converged. It is
    /// roughly the error that is left in each variable, as a share of its standard error. At the default,
    /// 3e-8, a further step would change the sum of squares by no more than its rounding.
    #[must_use]
    pub fn tolerance(mut self, cosine: f64) -> Self {
        self.tolerance = cosine;
        self
    }

    /// Gives a robust loss to every residual for which [`loss_on`](Self::loss_on) names no other. The objective
    /// is the sum of the losses.
    #[must_use]
    pub fn loss(mut self, loss: Loss) -> Self {
        self.options.losses.set_default(loss);
        self
    }

    /// Gives a robust loss to just these residuals, counted from 0. Call it once for each range; they must
    /// not overlap. The other residuals have the [`loss`](Self::loss), or without one count as their squares.
    #[must_use]
    pub fn loss_on(mut self, residuals: impl RangeBounds<usize>, loss: Loss) -> Self {
        self.options.losses.add(residuals, loss);
        self
    }

    budget_methods!(options.settings);
    progress_rule_methods!(options.settings);
    gradient_rule_method!(options.settings);

    /// Searches from `start` for the least sum of squares.
    pub fn minimize(&self, residuals: impl VectorFunction, start: &[f64]) -> Result<Solution, Error> {
        self.start(residuals, start)?.finish()
    }

    /// As [`minimize`](Self::minimize), with an observer that sees each iterate and can stop the run.
    pub fn minimize_with(
        &self,
        residuals: impl VectorFunction,
        start: &[f64],
        observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        self.start(residuals, start)?.finish_with(observer)
    }

    /// Evaluates `start` and returns a minimization to step through.
    pub fn start<F: VectorFunction>(&self, residuals: F, start: &[f64]) -> Result<Run<F>, Error> {
        let (driver, search) = self.prepare(start)?;
        launch_vector(residuals, driver, search)
    }

    /// The covariance and standard errors at `x`, which should be a minimum of these `residuals` under this
    /// solver's bounds and losses. It costs one Jacobian, and one factorization or two.
    pub fn covariance(&self, mut residuals: impl VectorFunction, x: &[f64]) -> Result<Covariance, Error> {
        let (mut driver, mut search) = self.prepare(x)?;
        match search.examine(&mut residuals, &mut driver) {
            Ok(()) => Ok(search.covariance()),
            Err(Halt::Fail(error)) => Err(error),
            Err(Halt::Stop(status)) => {
                driver.stop(status);
                let stopped = driver.into_solution();
                let advice = stopped.advice().unwrap_or_default();
                Err(no_solution(status, format_args!("no covariance was found: {status}; {advice}")))
            }
        }
    }

    pub(super) fn prepare(&self, start: &[f64]) -> Result<(Driver, Box<Search>), Error> {
        check_non_negative("tolerance", self.tolerance)?;
        self.options.prepare(start, Goal::Minimum { tolerance: self.tolerance })
    }
}

impl Default for LevenbergMarquardt {
    fn default() -> Self {
        Self::new()
    }
}
