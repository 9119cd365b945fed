//! Tabu search.

use std::collections::HashMap;

use optim_core::plumbing::{Driver, Halt, Settings, budget_methods};
use optim_core::{Error, Neighbourhood, Random, Sense, Status};

use super::run::Strategy;
use super::search_methods;
use super::walk::{StateObjective, Walk};

/// Always makes the best move, uphill if need be, but not one that undoes a recent move (Glover, *Tabu
/// search, part I*, 1989).
///
/// A move is tabu while it shares one of its [`attributes`](Neighbourhood::attributes) with a move of the last
/// [`tenure`](Self::tenure) iterations, unless it beats the best state so far. If all are tabu, the one that
/// is free soonest is made. The search claims nothing: a budget or the target ends it, by default 10,000
/// iterations or 10⁷ moves valued.
///
/// ```
/// use optim_discrete::{BitFlip, TabuSearch};
///
/// // Each bit costs 1, but setting all of them earns 10: descent would never leave the start.
/// let trap = |bits: &Vec<bool>| match bits.iter().filter(|&&bit| bit).count() {
///     4 => -6.0,
///     count => count as f64,
/// };
/// let best = TabuSearch::new().max_iterations(20).minimize(trap, BitFlip, &vec![false; 4])?;
/// assert_eq!(best.objective(), -6.0);
/// # Ok::<(), optim_discrete::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TabuSearch {
    settings: Settings,
    tenure: usize,
    seed: u64,
}

impl Default for TabuSearch {
    fn default() -> Self {
        Self::new()
    }
}

impl TabuSearch {
    /// With a tenure of 7.
    pub fn new() -> Self {
        Self { settings: Settings::default(), tenure: 7, seed: 0 }
    }

    /// The fewest iterations for which a move's attributes stay tabu. Each move draws up to twice as many,
    /// which breaks cycles of one length.
    #[must_use]
    pub fn tenure(self, iterations: usize) -> Self {
        Self { tenure: iterations, ..self }
    }

    /// The seed of the tenures and of the choice among equal moves; 0 by default.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    budget_methods!();
    search_methods!();

    fn prepare<S: Clone>(&self, start: &S, sense: Sense) -> Result<(Driver<S>, Strategy), Error> {
        let settings = Settings {
            max_iterations: self.settings.or_iterations(10_000).max_iterations,
            ..self.settings.or_evaluations(10_000_000)
        };
        let tabu = Tabu { tenure: self.tenure, random: Random::new(self.seed), free_from: HashMap::new() };
        Ok((Driver::new("tabu search", settings, sense, start, &[])?, Strategy::Tabu(tabu)))
    }
}

pub(super) struct Tabu {
    tenure: usize,
    random: Random,
    /// The iteration from which each recent attribute is allowed again.
    free_from: HashMap<u64, usize>,
}

/// The move's attributes, or `value` in their place if it has none.
fn labels<N: Neighbourhood>(
    neighbourhood: &N,
    state: &N::State,
    step: &N::Move,
    value: f64,
) -> impl Iterator<Item = u64> {
    let mut attributes = neighbourhood.attributes(state, step);
    // The last bits of a value depend on the path by which its changes were summed.
    let first = attributes.next().unwrap_or(((value + 0.0).to_bits() + (1 << 9)) >> 10);
    std::iter::once(first).chain(attributes)
}

impl Tabu {
    pub fn step<N: Neighbourhood, F: StateObjective<N::State>>(
        &mut self,
        walk: &mut Walk<N, F>,
    ) -> Result<(), Halt> {
        let (now, record) = (walk.valuer.driver.iterations(), walk.best_value());
        let Walk { neighbourhood, state, valuer, .. } = walk;
        let (mut chosen, mut least, mut ties) = (None, (usize::MAX, f64::INFINITY), 0);
        let outcome = neighbourhood.moves(state).try_for_each(|step| {
            let valued = valuer.value(neighbourhood, state, &step)?;
            if !valued.value.is_finite() || (now, valued.value) > least {
                return Ok(());
            }
            let free_from = labels(neighbourhood, state, &step, valued.value)
                .filter_map(|label| self.free_from.get(&label))
                .fold(now, |a, &b| a.max(b));
            let rank = (if valued.value < record { now } else { free_from }, valued.value);
            if rank <= least {
                ties = if rank < least { 1 } else { ties + 1 };
                if self.random.below(ties) == 0 {
                    (chosen, least) = (Some((step, valued)), rank);
                }
            }
            Ok(())
        });
        let (step, valued) = walk.salvage(outcome, chosen)?.ok_or(Halt::Stop(Status::Stalled))?;

        if now % 64 == 0 {
            self.free_from.retain(|_, from| *from > now);
        }
        let tenure = self.tenure.saturating_add(self.random.below(self.tenure.saturating_add(1)));
        let labels = labels(&walk.neighbourhood, &walk.state, &step, walk.valuer.value);
        self.free_from.extend(labels.map(|label| (label, (now + 1).saturating_add(tenure))));
        walk.make(&step, valued);
        Ok(())
    }
}
