//! Stepping: the primitive that `minimize` and `maximize` loop over.

use std::fmt;
use std::ops::ControlFlow;

use super::{Driver, Evaluator, Halt, Iterate, Progress};
use crate::{Error, Objective, Solution, Status};

/// The mathematics of one iterative method, with its working memory.
///
/// `start` and `step` return the method's own reason to end the run after them, if it has one.
pub trait Method: Send {
    /// Evaluates the start.
    fn start(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt>;

    /// Makes one iteration.
    fn step(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt>;

    /// Where it stands. Also called after a [`Halt`], when the point must still match the value (or the
    /// value be NaN).
    fn iterate(&self) -> Iterate<'_>;
}

/// A solver at work on one objective, from its `start` method.
///
/// Call [`step`](Self::step) while it returns [`Status::Running`], reading [`progress`](Self::progress) in
/// between, then take [`into_solution`](Self::into_solution).
pub struct Run<O> {
    objective: O,
    method: Box<dyn Method>,
    driver: Driver,
}

/// Evaluates the start and returns the run.
pub fn launch<O: Objective>(objective: O, driver: Driver, method: Box<dyn Method>) -> Result<Run<O>, Error> {
    let mut run = Run { objective, method, driver };
    turn(&mut run.objective, &mut *run.method, &mut run.driver, true)?;
    Ok(run)
}

/// Not generic, so that it is compiled once rather than for each objective.
fn turn(
    objective: &mut dyn Objective,
    method: &mut dyn Method,
    driver: &mut Driver,
    first: bool,
) -> Result<Status, Error> {
    let f = &mut Evaluator::new(objective, driver);
    match if first { method.start(f) } else { method.step(f) } {
        Ok(verdict) if first => Ok(driver.begin(&method.iterate(), verdict)),
        Ok(verdict) => Ok(driver.advance(&method.iterate(), verdict)),
        Err(Halt::Stop(status)) => {
            let reached = status.is_limit() && driver.target_reached();
            driver.stop_at(&method.iterate(), if reached { Status::TargetReached } else { status });
            Ok(driver.status())
        }
        Err(Halt::Fail(error)) => {
            driver.catch_up(&method.iterate());
            Err(driver.fail(error))
        }
    }
}

impl<O: Objective> Run<O> {
    /// Makes one iteration and returns the status after it. Does nothing once the run has ended.
    #[inline]
    pub fn step(&mut self) -> Result<Status, Error> {
        match self.driver.status() {
            Status::Running => turn(&mut self.objective, &mut *self.method, &mut self.driver, false),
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
                self.driver.stop_at(&self.method.iterate(), Status::Interrupted);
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

impl<O> Run<O> {
    /// [`Status::Running`], or why the run ended.
    pub fn status(&self) -> Status {
        self.driver.status()
    }

    /// The current and best points, and the counts so far.
    pub fn progress(&self) -> Progress<'_> {
        self.driver.progress(&self.method.iterate())
    }

    /// The best point so far, whether or not the run has ended.
    pub fn into_solution(mut self) -> Solution {
        if self.status() == Status::Running {
            self.driver.catch_up(&self.method.iterate());
        }
        self.driver.into_solution()
    }
}

impl<O> fmt::Debug for Run<O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").field("status", &self.status()).field("progress", &self.progress()).finish()
    }
}
