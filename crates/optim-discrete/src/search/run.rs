//! Stepping through a search over states.

use std::fmt;
use std::ops::ControlFlow;

use optim_core::plumbing::{Driver, Halt, Iterate, invalid};
use optim_core::{Error, Neighbourhood, ObjectiveValue, Progress, Solution, Status};

use super::descent::Descent;
use super::tabu::Tabu;
use super::walk::Walk;

pub(super) enum Strategy {
    Descent(Descent),
    Tabu(Tabu),
}

/// A [`LocalSearch`](crate::LocalSearch) or [`TabuSearch`](crate::TabuSearch) at work, from its `start`.
///
/// ```
/// use optim_discrete::{BitFlip, LocalSearch, Status};
///
/// let ones = |bits: &Vec<bool>| bits.iter().filter(|&&bit| bit).count() as f64;
/// let mut run = LocalSearch::new().start(ones, BitFlip, &vec![true; 3])?;
/// while run.step()? == Status::Running {
///     println!("{:?}", run.progress().x());
/// }
/// assert_eq!(run.into_solution()?.objective(), 0.0);
/// # Ok::<(), optim_discrete::Error>(())
/// ```
pub struct SearchRun<N: Neighbourhood, F> {
    walk: Walk<N, F>,
    strategy: Strategy,
}

impl<N, F, V> SearchRun<N, F>
where
    N: Neighbourhood<State: Send + Sync + 'static>,
    F: FnMut(&N::State) -> V,
    V: ObjectiveValue,
{
    pub(super) fn launch(
        objective: F,
        neighbourhood: N,
        driver: Driver<N::State>,
        strategy: Strategy,
    ) -> Result<Self, Error> {
        if !neighbourhood.accepts(driver.best().0) {
            return Err(invalid("the start is not a state of this neighbourhood; check its size"));
        }
        let mut run = Self { walk: Walk::new(objective, neighbourhood, driver), strategy };
        let outcome = run.walk.evaluate().map(|()| {
            run.walk.keep_if_best();
            run.walk.valuer.driver.begin(&Iterate::at(&run.walk.state, run.walk.valuer.value), None)
        });
        run.settle(outcome)?;
        Ok(run)
    }

    /// Makes one move, or one restart, and returns the status after it. Does nothing once the run has ended.
    pub fn step(&mut self) -> Result<Status, Error> {
        self.advance(true)
    }

    /// `watched` keeps the best state up to date, at the price of a copy for each improvement.
    fn advance(&mut self, watched: bool) -> Result<Status, Error> {
        if self.status() != Status::Running {
            return Ok(self.status());
        }
        let outcome = self.iterate(watched);
        self.settle(outcome)
    }

    fn iterate(&mut self, watched: bool) -> Result<Status, Halt> {
        let walk = &mut self.walk;
        match &mut self.strategy {
            Strategy::Descent(descent) => descent.step(walk)?,
            Strategy::Tabu(tabu) => tabu.step(walk)?,
        }
        let (settings, sign) = (*walk.valuer.driver.settings(), walk.valuer.driver.sign());
        let on_target = settings.target.is_some_and(|target| walk.valuer.value <= sign * target);
        if on_target {
            walk.confirm()?;
        }
        if watched || on_target || settings.trace {
            walk.keep_if_best();
        }
        Ok(walk.valuer.driver.advance(&Iterate::at(&walk.state, walk.valuer.value), None))
    }

    /// Ends the run unless it is to go on.
    fn settle(&mut self, outcome: Result<Status, Halt>) -> Result<Status, Error> {
        if matches!(outcome, Ok(Status::Running)) {
            return Ok(Status::Running);
        }
        let confirmed = self.walk.confirm_best();
        let driver = &mut self.walk.valuer.driver;
        let mut status = match (outcome, confirmed) {
            (Err(Halt::Fail(error)), _) | (_, Err(Halt::Fail(error))) => return Err(driver.fail(error)),
            (Ok(status) | Err(Halt::Stop(status)), _) => status,
        };
        if !driver.best().1.is_finite() && matches!(status, Status::Converged | Status::Stalled) {
            status = Status::Stalled;
            driver.advise("the objective is not finite at any state tried; start from one where it is");
        } else if status == Status::Stalled {
            driver.advise("no move leads from the last state to one with a finite value");
        }
        driver.stop(status);
        Ok(status)
    }

    /// Steps until the run ends.
    pub fn finish(mut self) -> Result<Solution<N::State>, Error> {
        while self.advance(false)? == Status::Running {}
        self.into_solution()
    }

    /// Steps until the run ends, showing `observer` the current state and then each iteration's. A break
    /// ends the run as [`Status::Interrupted`].
    pub fn finish_with(
        mut self,
        mut observer: impl FnMut(&Progress<N::State>) -> ControlFlow<()>,
    ) -> Result<Solution<N::State>, Error> {
        let mut flow = observer(&self.progress());
        while self.status() == Status::Running {
            let before = self.walk.valuer.driver.iterations();
            if flow.is_break() { self.settle(Ok(Status::Interrupted)) } else { self.step() }?;
            if self.walk.valuer.driver.iterations() > before {
                flow = observer(&self.progress());
            }
        }
        self.into_solution()
    }

    /// The best state so far, whether or not the run has ended. If its value is a sum of changes, the
    /// objective is called once more.
    pub fn into_solution(mut self) -> Result<Solution<N::State>, Error> {
        if self.status() == Status::Running
            && let Err(Halt::Fail(error)) = self.walk.confirm_best()
        {
            return Err(self.walk.valuer.driver.fail(error));
        }
        Ok(self.walk.valuer.driver.into_solution())
    }
}

impl<N: Neighbourhood, F> SearchRun<N, F> {
    /// [`Status::Running`], or why the run ended.
    pub fn status(&self) -> Status {
        self.walk.valuer.driver.status()
    }

    /// The current and best states, and the counts so far.
    pub fn progress(&self) -> Progress<'_, N::State> {
        self.walk.valuer.driver.progress(&Iterate::at(&self.walk.state, self.walk.valuer.value))
    }
}

impl<N: Neighbourhood, F> fmt::Debug for SearchRun<N, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SearchRun").field("status", &self.status()).finish_non_exhaustive()
    }
}
