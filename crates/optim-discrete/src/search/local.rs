//! The options of local search.

use optim_core::plumbing::{Driver, Settings, budget_methods, invalid};
use optim_core::{Error, Sense};

use super::descent::Descent;
use super::run::Strategy;
use super::search_methods;

/// Which improving move a [`LocalSearch`] makes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Improvement {
    /// The first that it meets. Usually much the faster.
    #[default]
    First,
    /// The best of all moves: steepest descent.
    Best,
}

/// Makes improving moves until there is none, and with [`restarts`](Self::restarts) goes on from a shaken
/// copy of the best state (Lourenço, Martin and Stützle, *Iterated local search*, 2003).
///
/// [`Converged`](crate::Status::Converged) means that every move from the answer was valued and none improves
/// on it. An iteration is one move made or one restart. An evaluation is one move valued, by its change or by
/// the objective; the default budget is 10⁸ of them.
///
/// ```
/// use optim_discrete::{LocalSearch, Swap};
///
/// // The order of jobs that makes the sum of their finishing times least.
/// let hours = [3.0, 1.0, 4.0, 2.0];
/// let waiting = |order: &Vec<usize>| order.iter().rev().zip(1..).map(|(&job, k)| hours[job] * f64::from(k)).sum::<f64>();
/// let best = LocalSearch::new().minimize(waiting, Swap, &vec![0, 1, 2, 3])?;
/// assert!(best.converged());
/// assert_eq!(best.x(), &[1, 3, 0, 2]);
/// # Ok::<(), optim_discrete::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LocalSearch {
    settings: Settings,
    pub(super) improvement: Improvement,
    pub(super) restarts: usize,
    pub(super) shake: usize,
    pub(super) seed: u64,
}

impl Default for LocalSearch {
    fn default() -> Self {
        Self::new()
    }
}

impl LocalSearch {
    /// First improvement, without restarts.
    pub fn new() -> Self {
        Self {
            settings: Settings::default(),
            improvement: Improvement::First,
            restarts: 0,
            shake: 8,
            seed: 0,
        }
    }

    /// Whether to make the first improving move or the best.
    #[must_use]
    pub fn improvement(self, improvement: Improvement) -> Self {
        Self { improvement, ..self }
    }

    /// How many times to shake the best state and descend again. With `usize::MAX` a budget ends the run.
    #[must_use]
    pub fn restarts(self, restarts: usize) -> Self {
        Self { restarts, ..self }
    }

    /// The most random moves in one shake; 8 by default. Very many make each restart a random one.
    #[must_use]
    pub fn shake(self, moves: usize) -> Self {
        Self { shake: moves, ..self }
    }

    /// The seed of the shakes; 0 by default.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    budget_methods!();
    search_methods!();

    fn prepare<S: Clone>(&self, start: &S, sense: Sense) -> Result<(Driver<S>, Strategy), Error> {
        if self.shake == 0 {
            return Err(invalid("shake is 0; a restart needs at least one random move"));
        }
        let driver =
            Driver::new("local search", self.settings.or_evaluations(100_000_000), sense, start, &[])?;
        Ok((driver, Strategy::Descent(Descent::new(self))))
    }
}
