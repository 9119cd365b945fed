//! How parents are chosen.

use optim_core::plumbing::invalid;
use optim_core::{Error, Random};

use crate::search::Score;

/// How a genetic algorithm chooses a parent (Goldberg and Deb, 1991).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Selection {
    /// The best of this many members drawn at random.
    #[non_exhaustive]
    Tournament {
        /// The number drawn.
        size: usize,
    },
    /// In proportion to how far its value is ahead of the worst feasible one.
    Roulette,
    /// In proportion to its rank, counted from the worst.
    Rank,
    /// Any of this share of the best.
    #[non_exhaustive]
    Truncation {
        /// The share that may breed.
        share: f64,
    },
}

impl Selection {
    /// Makes [`Tournament`](Self::Tournament).
    pub const fn tournament(size: usize) -> Self {
        Self::Tournament { size }
    }

    /// Makes [`Truncation`](Self::Truncation).
    pub const fn truncation(share: f64) -> Self {
        Self::Truncation { share }
    }

    pub(super) fn check(self, population: usize) -> Result<(), Error> {
        match self {
            Self::Tournament { size } if size == 0 || size > population => Err(invalid(format_args!(
                "the tournament has size {size}; it must be from 1 to the population, {population}"
            ))),
            Self::Truncation { share } if !(share > 0.0 && share <= 1.0) => Err(invalid(format_args!(
                "truncation keeps the share {share}; it must be above 0 and at most 1"
            ))),
            _ => Ok(()),
        }
    }
}

/// A selection at work on a population that is sorted, best first.
pub(super) struct Selector {
    selection: Selection,
    population: usize,
    /// The running sum of the members' weights.
    wheel: Vec<f64>,
}

impl Selector {
    pub fn new(selection: Selection, population: usize) -> Self {
        Self { selection, population, wheel: Vec::new() }
    }

    pub fn prepare(&mut self, scores: impl DoubleEndedIterator<Item = Score> + Clone) {
        if !matches!(self.selection, Selection::Roulette | Selection::Rank) {
            return;
        }
        let feasible = scores.filter(|score| score.is_feasible()).map(|score| score.value);
        let (best, worst) = (feasible.clone().next(), feasible.clone().next_back());
        self.wheel.clear();
        match best.zip(worst).map(|(best, worst)| (worst, worst - best)) {
            Some((worst, range)) if self.selection == Selection::Roulette && range.is_normal() => {
                self.wheel.extend(feasible.map(|value| (worst - value) / range));
            }
            // Where values cannot tell the members apart, ranks still do.
            _ => self.wheel.extend((1..=self.population).rev().map(|rank| rank as f64)),
        }
        (1..self.wheel.len()).for_each(|i| self.wheel[i] += self.wheel[i - 1]);
    }

    pub fn pick(&self, random: &mut Random) -> usize {
        match self.selection {
            Selection::Tournament { size } => {
                (0..size).map(|_| random.below(self.population)).min().unwrap_or(0)
            }
            Selection::Truncation { share } => random.below((share * self.population as f64).ceil() as usize),
            Selection::Roulette | Selection::Rank => {
                let mark = random.unit() * self.wheel[self.wheel.len() - 1];
                self.wheel.partition_point(|&sum| sum <= mark).min(self.wheel.len() - 1)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_selection_has_its_textbook_probabilities() {
        let scores = [1.0, 2.0, 4.0, f64::INFINITY].map(|value| Score { value, violation: 0.0 });
        for (selection, expected) in [
            (Selection::tournament(2), [7.0 / 16.0, 5.0 / 16.0, 3.0 / 16.0, 1.0 / 16.0]),
            (Selection::Roulette, [0.6, 0.4, 0.0, 0.0]),
            (Selection::Rank, [0.4, 0.3, 0.2, 0.1]),
            (Selection::truncation(0.5), [0.5, 0.5, 0.0, 0.0]),
        ] {
            let (mut selector, mut random, mut shares) =
                (Selector::new(selection, 4), Random::new(1), [0.0; 4]);
            selector.prepare(scores.into_iter());
            (0..40_000).for_each(|_| shares[selector.pick(&mut random)] += 1.0 / 40_000.0);
            assert!(
                shares.iter().zip(expected).all(|(a, b): (&f64, f64)| (a - b).abs() < 0.01),
                "{selection:?}: {shares:?}"
            );
        }
    }
}
