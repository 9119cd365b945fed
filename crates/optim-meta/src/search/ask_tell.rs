//! A run whose evaluations the caller makes.

use std::borrow::Borrow;
use std::fmt;

use optim_core::plumbing::{check_length, invalid};
use optim_core::{Error, Progress, Solution, Status};

use super::Engine;
use super::options::{positive_part, read};

/// A method at work, from its `start`: [`ask`](Self::ask) for points, evaluate them wherever you like, and
/// [`tell`](Self::tell) their values. It visits the same points as `minimize`.
///
/// ```
/// use optim_meta::Cmaes;
///
/// let mut search = Cmaes::new([-5.0..=5.0, -5.0..=5.0]).target(1e-10).start()?;
/// while let Some(points) = search.ask() {
///     let values: Vec<f64> = points.iter().map(|x| (x[0] - 1.0).powi(2) + x[1].powi(2)).collect();
///     search.tell(&values)?;
/// }
/// assert!(search.into_solution().objective() <= 1e-10);
/// # Ok::<(), optim_meta::Error>(())
/// ```
pub struct Search<X: ?Sized + ToOwned = [f64]> {
    engine: Engine<X>,
    /// The waiting points that the journal does not know.
    asked: Vec<X::Owned>,
}

impl<X: ?Sized + ToOwned<Owned: Send + Sync> + 'static> Search<X> {
    pub(crate) fn new(engine: Engine<X>) -> Result<Self, Error> {
        let mut search = Self { engine, asked: Vec::new() };
        search.gather()?;
        Ok(search)
    }

    /// Passes the generations that the journal knows in full, and copies out the next points to evaluate.
    fn gather(&mut self) -> Result<(), Error> {
        while self.status() == Status::Running && self.engine.waiting().1.is_empty() {
            self.engine.step(|_, _| Ok(()))?;
        }
        let (points, unknown) = self.engine.waiting();
        for (k, &index) in unknown.iter().enumerate() {
            let x: &X = points[index].borrow();
            match self.asked.get_mut(k) {
                Some(own) => x.clone_into(own),
                None => self.asked.push(x.to_owned()),
            }
        }
        Ok(())
    }

    /// The points to evaluate next, or `None` once the run has ended. They stay the same until you tell.
    pub fn ask(&self) -> Option<&[X::Owned]> {
        (self.status() == Status::Running).then(|| &self.asked[..self.engine.waiting().1.len()])
    }

    /// Gives the objective at each asked point, in their order, and returns the status after that. Tell NaN
    /// for an evaluation that failed. A wrong number of values is an error that changes nothing.
    pub fn tell(&mut self, values: &[f64]) -> Result<Status, Error> {
        self.accept(values, |_| 0.0)
    }

    /// As [`tell`](Self::tell), for a simulation that also finds by how much each point breaks its
    /// constraints: 0 or less where it is feasible. This adds to the violation of any `constraint`.
    pub fn tell_constrained(&mut self, values: &[f64], violations: &[f64]) -> Result<Status, Error> {
        check_length("the list of violations", violations.len(), values.len())?;
        self.accept(values, |k| positive_part(violations[k]))
    }

    fn accept(&mut self, values: &[f64], violation: impl Fn(usize) -> f64) -> Result<Status, Error> {
        let Some(asked) = self.ask() else {
            return Err(invalid(format_args!(
                "the search has ended ({}), and asked for nothing",
                self.status()
            )));
        };
        check_length("the list of values", values.len(), asked.len())?;
        self.engine.step(|tasks, mut results| {
            for (k, &index) in tasks.unknown.iter().enumerate() {
                let x = tasks.points[index].borrow();
                let mut reading = read(values[k], tasks.constraints, x)?;
                reading.violation += violation(k);
                results.record(index, x, reading)?;
            }
            Ok(())
        })?;
        self.gather()?;
        Ok(self.status())
    }

    /// [`Status::Running`], or why the run ended.
    pub fn status(&self) -> Status {
        self.engine.status()
    }

    /// The current and best points, and the counts so far.
    pub fn progress(&self) -> Progress<'_, X> {
        self.engine.progress()
    }

    /// By how much the best point so far breaks the constraints: 0 if it is feasible, +∞ if there is none.
    pub fn violation(&self) -> f64 {
        self.engine.best().violation
    }

    /// The best point so far, whether or not the run has ended.
    pub fn into_solution(self) -> Solution<X> {
        self.engine.into_solution()
    }
}

impl<X: ?Sized + ToOwned<Owned: Send + Sync> + 'static> fmt::Debug for Search<X> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search").field("status", &self.status()).finish_non_exhaustive()
    }
}
