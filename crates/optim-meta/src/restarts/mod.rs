//! Random restarts around any local solver.

mod attempt;
mod waves;

use std::fmt;
use std::ops::{ControlFlow, RangeBounds};
use std::sync::Mutex;

use optim_core::plumbing::{Settings, budget_methods};
use optim_core::{Bounds, Error, Objective, Progress, Sense, Solution};
use rayon::prelude::*;

use crate::space::Region;
pub use attempt::{Attempt, LocalResult};
use waves::Waves;

/// Runs a local solver from many random starts and keeps the best result (Rinnooy Kan and Timmer,
/// *Stochastic global optimization methods*, 1987).
///
/// The solver is L-BFGS within the bounds, or any that you pass to [`solver`](Self::solver). An iteration is
/// one run, and there are 100 by default. The trace lists each run's result.
///
/// A run is cut after 100,000 evaluations for each variable, whatever its solver's own budget, and the search
/// goes on. `max_evaluations` replaces that cut: the runs then share the budget that you set.
///
/// ```
/// use optim_meta::{Objective, Restarts, test_functions::rastrigin};
///
/// let search = Restarts::new([-2.0..=3.0, -2.0..=3.0]).max_iterations(200);
/// assert!(search.par_minimize(rastrigin)?.objective() < 1e-8);
///
/// // A solver of your own, which tries the nearest whole numbers.
/// let rounding = search.solver(|mut f, start| {
///     f.value(&[start[0].round(), start[1].round()])?;
///     Ok(())
/// });
/// assert_eq!(rounding.minimize(rastrigin)?.x(), [0.0, 0.0]);
/// # Ok::<(), optim_meta::Error>(())
/// ```
#[derive(Clone)]
pub struct Restarts<S = fn(Attempt<'_>, &[f64]) -> Result<Solution, Error>> {
    settings: Settings,
    seed: u64,
    region: Region,
    solver: S,
}

impl Restarts {
    /// Draws the starts from one range per variable. No evaluation of a value leaves them.
    pub fn new(bounds: impl IntoIterator<Item = impl RangeBounds<f64>>) -> Self {
        Self::over_region(Region::within(Bounds::new(bounds)))
    }

    /// Starts from `guess`, and then from points within a few times `spread` of it. There are no bounds.
    pub fn around(guess: &[f64], spread: f64) -> Self {
        Self::over_region(Region::around(guess, spread))
    }

    fn over_region(region: Region) -> Self {
        Self { settings: Settings::default(), seed: 0, region, solver: lbfgs }
    }
}

fn lbfgs(objective: Attempt<'_>, start: &[f64]) -> Result<Solution, Error> {
    optim_local::Lbfgs::new().bounds(objective.bounds()).minimize(objective, start)
}

impl<S> Restarts<S> {
    budget_methods!();

    /// Seeds the starts; 0 by default. One seed gives one result, whatever the number of threads.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Makes the first run from this point, moved into the bounds if need be.
    #[must_use]
    pub fn guess(mut self, x: &[f64]) -> Self {
        self.region.guess = Some(x.to_vec());
        self
    }

    /// Makes each run with `solver(objective, start)`, which must minimize.
    ///
    /// A run that a budget cuts short counts with the lowest value that it saw, or if the solver returns a
    /// `ConstrainedSolution`, with its best feasible iterate. Give any other solver that has constraints its
    /// own budgets, and limit only the number of runs here.
    pub fn solver<T, R>(self, solver: T) -> Restarts<T>
    where
        T: Fn(Attempt<'_>, &[f64]) -> Result<R, Error>,
        R: LocalResult,
    {
        Restarts { settings: self.settings, seed: self.seed, region: self.region, solver }
    }
}

impl<S: Fn(Attempt<'_>, &[f64]) -> Result<R, Error>, R: LocalResult> Restarts<S> {
    /// Searches for the minimum.
    pub fn minimize(&self, objective: impl Objective) -> Result<Solution, Error> {
        self.minimize_with(objective, |_| ControlFlow::Continue(()))
    }

    /// Searches for the maximum.
    pub fn maximize(&self, objective: impl Objective) -> Result<Solution, Error> {
        self.maximize_with(objective, |_| ControlFlow::Continue(()))
    }

    /// As [`minimize`](Self::minimize), with an observer that sees each run's result and can stop the search.
    pub fn minimize_with(
        &self,
        mut objective: impl Objective,
        mut observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        self.serial(Sense::Minimize, &mut objective, &mut observer)
    }

    /// As [`maximize`](Self::maximize), with an observer that sees each run's result and can stop the search.
    pub fn maximize_with(
        &self,
        mut objective: impl Objective,
        mut observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        self.serial(Sense::Maximize, &mut objective, &mut observer)
    }

    /// As [`minimize`](Self::minimize), bit for bit, with the runs made on rayon's threads by clones of the
    /// objective. Runs that were under way when an earlier one reached the target are not counted.
    pub fn par_minimize(&self, objective: impl Objective + Clone + Send) -> Result<Solution, Error>
    where
        S: Sync,
    {
        self.par_minimize_with(objective, |_| ControlFlow::Continue(()))
    }

    /// As [`par_minimize`](Self::par_minimize), for the maximum.
    pub fn par_maximize(&self, objective: impl Objective + Clone + Send) -> Result<Solution, Error>
    where
        S: Sync,
    {
        self.par_maximize_with(objective, |_| ControlFlow::Continue(()))
    }

    /// As [`par_minimize`](Self::par_minimize), with an observer. It sees the runs in order, a wave of up to 512 at
    /// a time.
    pub fn par_minimize_with(
        &self,
        objective: impl Objective + Clone + Send,
        mut observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error>
    where
        S: Sync,
    {
        self.parallel(Sense::Minimize, objective, &mut observer)
    }

    /// As [`par_maximize`](Self::par_maximize), with an observer. It sees the runs in order, a wave of up to 512 at
    /// a time.
    pub fn par_maximize_with(
        &self,
        objective: impl Objective + Clone + Send,
        mut observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error>
    where
        S: Sync,
    {
        self.parallel(Sense::Maximize, objective, &mut observer)
    }

    fn serial(
        &self,
        sense: Sense,
        objective: &mut dyn Objective,
        observer: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        let mut waves = Waves::new(&self.region, self.settings, self.seed, sense)?;
        while let Some(jobs) = waves.plan() {
            for mut job in jobs {
                job.run(&self.solver, objective, (&self.region.bounds, waves.target));
                if !waves.enter(job, observer)? {
                    break;
                }
            }
        }
        Ok(waves.into_solution())
    }

    fn parallel(
        &self,
        sense: Sense,
        objective: impl Objective + Clone + Send,
        observer: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error>
    where
        S: Sync,
    {
        let mut waves = Waves::new(&self.region, self.settings, self.seed, sense)?;
        let mut objectives = vec![objective; rayon::current_num_threads().max(1)];
        let problem = (&self.region.bounds, waves.target);
        while let Some(mut jobs) = waves.plan() {
            // Runs are taken in order, so all before one that ends the search have been begun.
            let queue = Mutex::new(jobs.iter_mut());
            objectives.par_iter_mut().with_max_len(1).for_each(|objective| {
                while let Some(job) = queue.lock().ok().and_then(|mut queue| queue.next()) {
                    if job.run(&self.solver, objective, problem) {
                        queue.lock().into_iter().for_each(|mut queue| *queue = Default::default());
                    }
                }
            });
            for job in jobs {
                if !waves.enter(job, observer)? {
                    break;
                }
            }
        }
        Ok(waves.into_solution())
    }
}

impl<S> fmt::Debug for Restarts<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { settings, seed, region, .. } = self;
        f.debug_struct("Restarts")
            .field("settings", settings)
            .field("seed", seed)
            .field("region", region)
            .finish_non_exhaustive()
    }
}
