//! Roots of one equation or of a system.

use std::ops::{ControlFlow, RangeBounds};

use optim_core::plumbing::{budget_methods, check_non_negative, launch_vector, progress_rule_methods};
use optim_core::{Bounds, Error, Progress, Run, Solution};
use optim_diff::VectorFunction;

use super::options::Options;
use super::search::Goal;

/// The Newton-Raphson method for F(x) = 0: one equation, or a system of any shape.
///
/// It takes Newton's step whenever that lowers the residuals, and otherwise a shorter, damped one, so a
/// distant start or a singular Jacobian does no harm. It converges only at a root: a mere minimum of the
/// residuals is reported as stalled. The objective is ‖F(x)‖, the trace has the columns `damping` and
/// `step length`, and the default budget is 500 iterations. Dennis and Schnabel, *Numerical Methods for
/// Unconstrained Optimization and Nonlinear Equations* (1983), chapter 6.
///
/// With the feature `sparse`, a large system turns sparse as in [`LevenbergMarquardt`](crate::LevenbergMarquardt).
///
/// ```
/// use optim_local::{NewtonRaphson, formula};
///
/// let root = NewtonRaphson::new().solve(formula!(|x| x[0] * x[0] - 2.0), &[1.0])?;
/// assert!(root.converged() && (root.x()[0] - 2f64.sqrt()).abs() < 1e-15);
///
/// let crossing = formula!(|x| [x[0].hypot(x[1]) - 5.0, x[1] - x[0] - 1.0]);
/// let root = NewtonRaphson::new().solve(crossing, &[1.0, 1.0])?;
/// assert!(root.converged() && (root.x()[0] - 3.0).abs() < 1e-14);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct NewtonRaphson {
    options: Options,
    tolerance: f64,
    safeguard: bool,
}

impl NewtonRaphson {
    /// The method with its defaults.
    pub fn new() -> Self {
        Self { options: Options::default(), tolerance: 0.0, safeguard: true }
    }

    /// One range per variable. The start is moved to the nearest point inside, and no point leaves.
    #[must_use]
    pub fn bounds(mut self, ranges: impl IntoIterator<Item = impl RangeBounds<f64>>) -> Self {
        self.options.bounds = Some(Bounds::new(ranges));
        self
    }

    /// Also accepts a point at which no equation is off by more than this. By default the run goes on
    /// until rounding explains what is left.
    #[must_use]
    pub fn tolerance(mut self, residual: f64) -> Self {
        self.tolerance = residual;
        self
    }

    /// With `false`, takes every Newton step that has a finite value, as the textbook does (Kaszyński,
    /// *Optimization methods*, §6.19.2). It may then cycle or diverge.
    #[must_use]
    pub fn safeguard(mut self, on: bool) -> Self {
        self.safeguard = on;
        self
    }

    budget_methods!(options.settings);
    progress_rule_methods!(options.settings);

    /// Searches for a root from `start`.
    pub fn solve(&self, equations: impl VectorFunction, start: &[f64]) -> Result<Solution, Error> {
        self.start(equations, start)?.finish()
    }

    /// As [`solve`](Self::solve), with an observer that sees each iterate and can stop the run.
    pub fn solve_with(
        &self,
        equations: impl VectorFunction,
        start: &[f64],
        observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        self.start(equations, start)?.finish_with(observer)
    }

    /// Evaluates `start` and returns a search to step through.
    pub fn start<F: VectorFunction>(&self, equations: F, start: &[f64]) -> Result<Run<F>, Error> {
        check_non_negative("tolerance", self.tolerance)?;
        let goal = Goal::Root { tolerance: self.tolerance, safeguard: self.safeguard };
        let (driver, search) = self.options.prepare(start, goal)?;
        launch_vector(equations, driver, search)
    }
}

impl Default for NewtonRaphson {
    fn default() -> Self {
        Self::new()
    }
}
