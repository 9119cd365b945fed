//! Stepping through a search over residuals.

use std::fmt;
use std::ops::ControlFlow;

use optim_core::plumbing::{Driver, Halt, Settings, check_bounds, check_start};
use optim_core::{Bounds, Error, Progress, Sense, Solution, Status};
use optim_diff::VectorFunction;

use super::residuals::Residuals;
use super::search::{COLUMNS, Goal, Search};

/// What both solvers carry.
#[derive(Clone, Debug, Default)]
pub(super) struct Options {
    pub settings: Settings,
    pub bounds: Option<Bounds>,
}

/// [`LevenbergMarquardt`](crate::LevenbergMarquardt) or [`NewtonRaphson`](crate::NewtonRaphson) at work
/// on one function, from its `start` method. It is used as a [`Run`](crate::Run) is.
pub struct ResidualRun<F> {
    function: F,
    pub(super) search: Search,
    pub(super) driver: Driver,
}

impl<F: VectorFunction> ResidualRun<F> {
    pub(super) fn new(function: F, start: &[f64], goal: Goal, options: &Options) -> Result<Self, Error> {
        check_start(start)?;
        let mut start = start.to_vec();
        if let Some(bounds) = &options.bounds {
            check_bounds(bounds, start.len())?;
            bounds.clamp(&mut start);
        }
        let (name, iterations) = match goal {
            Goal::Minimum { .. } => ("Levenberg-Marquardt", 5000),
            Goal::Root { .. } => ("Newton-Raphson", 500),
        };
        let settings = options.settings.or_iterations(iterations);
        let driver = Driver::new(name, settings, Sense::Minimize, &start[..], &COLUMNS)?;
        let mut run = Self { function, search: Search::new(goal, options.bounds.clone(), start), driver };
        turn(&mut run.function, &mut run.search, &mut run.driver, true)?;
        Ok(run)
    }

    /// Makes one iteration and returns the status after it. Does nothing once the run has ended.
    pub fn step(&mut self) -> Result<Status, Error> {
        match self.status() {
            Status::Running => turn(&mut self.function, &mut self.search, &mut self.driver, false),
            ended => Ok(ended),
        }
    }

    /// Steps until the run ends.
    pub fn finish(mut self) -> Result<Solution, Error> {
        while self.step()? == Status::Running {}
        Ok(self.into_solution())
    }

    /// Steps until the run ends, showing `observer` the current state and then each iteration's. A break
    /// ends the run as [`Status::Interrupted`].
    pub fn finish_with(
        mut self,
        mut observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        let mut flow = observer(&self.progress());
        while self.status() == Status::Running {
            if flow.is_break() {
                self.driver.stop_at(&self.search.iterate(), Status::Interrupted);
                break;
            }
            let before = self.driver.iterations();
            self.step()?;
            if self.driver.iterations() > before {
                flow = observer(&self.progress());
            }
        }
        Ok(self.into_solution())
    }
}

/// Not generic, so that it is compiled once rather than for each function.
fn turn(
    function: &mut dyn VectorFunction,
    search: &mut Search,
    driver: &mut Driver,
    first: bool,
) -> Result<Status, Error> {
    let f = &mut Residuals { function, driver };
    match if first { search.start(f) } else { search.step(f) } {
        Ok(verdict) if first => Ok(driver.begin(&search.iterate(), verdict)),
        Ok(verdict) => Ok(driver.advance(&search.iterate(), verdict)),
        Err(Halt::Stop(status)) => {
            let reached = status != Status::Converged && driver.target_reached();
            driver.stop_at(&search.iterate(), if reached { Status::TargetReached } else { status });
            Ok(driver.status())
        }
        Err(Halt::Fail(error)) => Err(driver.fail(error)),
    }
}

impl<F> ResidualRun<F> {
    /// [`Status::Running`], or why the run ended.
    pub fn status(&self) -> Status {
        self.driver.status()
    }

    /// The current and best points, and the counts so far.
    pub fn progress(&self) -> Progress<'_> {
        self.driver.progress(&self.search.iterate())
    }

    /// The best point so far, whether or not the run has ended.
    pub fn into_solution(self) -> Solution {
        self.driver.into_solution()
    }
}

impl<F> fmt::Debug for ResidualRun<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ResidualRun")
            .field("status", &self.status())
            .field("progress", &self.progress())
            .finish()
    }
}
