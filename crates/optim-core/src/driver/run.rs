//! Stepping: the primitive that `minimize` and `maximize` loop over.

use std::fmt;
use std::ops::ControlFlow;

use super::{Driver, Evaluator, Halt, Iterate, Progress};
use crate::{Error, Objective, Solution, Status, VectorFunction};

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

/// A [`Method`] for a vector function. It charges its own evaluations.
pub trait VectorMethod: Send {
    /// Evaluates the start.
    fn start(&mut self, f: &mut dyn VectorFunction, driver: &mut Driver) -> Result<Option<Status>, Halt>;

    /// Makes one iteration.
    fn step(&mut self, f: &mut dyn VectorFunction, driver: &mut Driver) -> Result<Option<Status>, Halt>;

    /// Where it stands.
    fn iterate(&self) -> Iterate<'_>;
}

/// A solver at work on one function, from its `start` method.
///
/// Call [`step`](Self::step) while it returns [`Status::Running`], reading [`progress`](Self::progress) in
/// between, then take [`into_solution`](Self::into_solution).
pub struct Run<F> {
    function: F,
    work: Work<F>,
    driver: Driver,
}

/// A method, and the view that it takes of the function. A trait object generic in `F` would be simpler, but
/// would keep whatever `F` borrows borrowed until the run is dropped.
enum Work<F> {
    Scalar(Box<dyn Method>, fn(&mut F) -> &mut dyn Objective),
    Vector(Box<dyn VectorMethod>, fn(&mut F) -> &mut dyn VectorFunction),
}

impl<F> Work<F> {
    fn iterate(&self) -> Iterate<'_> {
        match self {
            Self::Scalar(method, _) => method.iterate(),
            Self::Vector(method, _) => method.iterate(),
        }
    }
}

/// Evaluates the start and returns the run.
pub fn launch<F: Objective>(function: F, driver: Driver, method: Box<dyn Method>) -> Result<Run<F>, Error> {
    let mut run = Run { function, work: Work::Scalar(method, |f| f), driver };
    run.turn(true)?;
    Ok(run)
}

/// As [`launch`], for a vector function.
pub fn launch_vector<F: VectorFunction>(
    function: F,
    driver: Driver,
    method: Box<dyn VectorMethod>,
) -> Result<Run<F>, Error> {
    let mut run = Run { function, work: Work::Vector(method, |f| f), driver };
    run.turn(true)?;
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
    let outcome = if first { method.start(f) } else { method.step(f) };
    driver.enter(outcome, &method.iterate(), first)
}

impl dyn VectorMethod {
    /// Evaluates the start, or makes one iteration, and enters it in the accounts.
    pub fn turn(
        &mut self,
        f: &mut dyn VectorFunction,
        driver: &mut Driver,
        first: bool,
    ) -> Result<Status, Error> {
        let outcome = if first { self.start(f, driver) } else { self.step(f, driver) };
        driver.enter(outcome, &self.iterate(), first)
    }
}

impl<F> Run<F> {
    #[inline]
    fn turn(&mut self, first: bool) -> Result<Status, Error> {
        match &mut self.work {
            Work::Scalar(method, view) => {
                turn(view(&mut self.function), &mut **method, &mut self.driver, first)
            }
            Work::Vector(method, view) => method.turn(view(&mut self.function), &mut self.driver, first),
        }
    }

    /// Makes one iteration and returns the status after it. Does nothing once the run has ended.
    #[inline]
    pub fn step(&mut self) -> Result<Status, Error> {
        match self.driver.status() {
            Status::Running => self.turn(false),
            ended => Ok(ended),
        }
    }

    /// Steps until the run ends.
    pub fn finish(mut self) -> Result<Solution, Error> {
        if let Work::Scalar(method, view) = &mut self.work {
            // The cheapest iterations would notice the view being taken for each.
            let objective = view(&mut self.function);
            while self.driver.status() == Status::Running {
                turn(objective, &mut **method, &mut self.driver, false)?;
            }
        }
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
                self.driver.stop_at(&self.work.iterate(), Status::Interrupted);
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

    /// [`Status::Running`], or why the run ended.
    pub fn status(&self) -> Status {
        self.driver.status()
    }

    /// The current and best points, and the counts so far.
    pub fn progress(&self) -> Progress<'_> {
        self.driver.progress(&self.work.iterate())
    }

    /// The best point so far, whether or not the run has ended.
    pub fn into_solution(mut self) -> Solution {
        if self.status() == Status::Running {
            self.driver.catch_up(&self.work.iterate());
        }
        self.driver.into_solution()
    }
}

impl<F> fmt::Debug for Run<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Run").field("status", &self.status()).field("progress", &self.progress()).finish()
    }
}
