//! Stepping through a Lagrangian relaxation.

use std::fmt;

use optim_core::plumbing::Driver;
use optim_core::{Error, ObjectiveValue, Progress, Sense, Status};

use super::LagrangianBound;
use super::ascent::Ascent;
use crate::results::finish_methods;

/// A [`LagrangianRelaxation`](crate::LagrangianRelaxation) at work, from its `start` method.
///
/// ```
/// use optim_local::{LagrangianRelaxation, Status};
///
/// // The least x² with x ≥ 1. Priced by y, it is least at x = −y/2.
/// let mut run = LagrangianRelaxation::new().start([1.0..], |price, x| {
///     x[0] = -price[0] / 2.0;
///     x[0] * x[0]
/// })?;
/// while run.step()? == Status::Running && run.progress().best_objective() < 0.99 {}
/// assert!((0.99..=1.0).contains(&run.into_solution().bound()));
/// # Ok::<(), optim_local::Error>(())
/// ```
pub struct RelaxationRun<F> {
    subproblem: F,
    sense: Sense,
    ascent: Ascent,
    driver: Driver,
}

impl<F: FnMut(&[f64], &mut [f64]) -> V, V: ObjectiveValue> RelaxationRun<F> {
    pub(super) fn launch(
        subproblem: F,
        (sense, ascent, driver): (Sense, Ascent, Driver),
    ) -> Result<Self, Error> {
        let mut run = Self { subproblem, sense, ascent, driver };
        run.turn(true)?;
        Ok(run)
    }

    fn turn(&mut self, first: bool) -> Result<Status, Error> {
        let outcome = self.ascent.step(&mut |y, c| (self.subproblem)(y, c).into_result(), &mut self.driver);
        self.driver.enter(outcome, &self.ascent.iterate(), first)
    }

    /// Moves the prices, solves the subproblem and returns the status. Does nothing once the run has ended.
    pub fn step(&mut self) -> Result<Status, Error> {
        match self.status() {
            Status::Running => self.turn(false),
            ended => Ok(ended),
        }
    }

    finish_methods!(LagrangianBound, driver);
}

impl<F> RelaxationRun<F> {
    /// [`Status::Running`], or why the run ended.
    pub fn status(&self) -> Status {
        self.driver.status()
    }

    /// The prices as the point, their bound as the objective, and the counts so far.
    pub fn progress(&self) -> Progress<'_> {
        self.driver.progress(&self.ascent.iterate())
    }

    /// The best bound so far, whether or not the run has ended.
    pub fn into_solution(self) -> LagrangianBound {
        LagrangianBound::new(self.sense, self.driver.into_solution(), self.ascent.into_incumbent())
    }
}

impl<F> fmt::Debug for RelaxationRun<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RelaxationRun").field("status", &self.status()).finish_non_exhaustive()
    }
}
