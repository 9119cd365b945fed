//! The loop of a genetic algorithm, over any genome.

use std::mem::swap;

use optim_core::plumbing::invalid;
use optim_core::{Error, Random, Status};

use super::Genome;
use super::selection::{Selection, Selector};
use crate::search::{Channel, Score, check_population, check_probability};

/// Whose places a genetic algorithm's children take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Replacement {
    /// Everyone's but the elite's.
    Generational,
    /// Each member has one child, which takes its place if it is no worse. This keeps the population diverse
    /// (Mahfoud, 1992); the selection chooses only the mate.
    Parent,
    /// Those of the worst among members and children together.
    Worst,
}

/// The options that do not depend on the genome.
#[derive(Clone, Copy, Debug)]
pub(super) struct Breeding {
    pub population: usize,
    pub selection: Selection,
    pub replacement: Option<Replacement>,
    pub elites: Option<usize>,
    pub crossover_rate: f64,
    pub mutation_rate: Option<f64>,
}

/// The builders of the field `breeding`.
macro_rules! breeding_methods {
    () => {
        /// The number of members, at least 2; 100 by default.
        #[must_use]
        pub fn population(mut self, size: usize) -> Self {
            self.breeding.population = size;
            self
        }

        /// How parents are chosen; by default a tournament of 2.
        #[must_use]
        pub fn selection(mut self, selection: $crate::Selection) -> Self {
            self.breeding.selection = selection;
            self
        }

        /// Whose places the children take; by default as suits the genome.
        #[must_use]
        pub fn replacement(mut self, replacement: $crate::Replacement) -> Self {
            self.breeding.replacement = Some(replacement);
            self
        }

        /// How many of the best survive a generational replacement; by default a twentieth, rounded up.
        #[must_use]
        pub fn elites(mut self, count: usize) -> Self {
            self.breeding.elites = Some(count);
            self
        }

        /// The probability that a child has two parents; 0.9 by default.
        #[must_use]
        pub fn crossover_rate(mut self, probability: f64) -> Self {
            self.breeding.crossover_rate = probability;
            self
        }

        /// The probability that a crossed child is mutated too; by default 0.3, or 0 where children must beat
        /// their parents. A mere copy of its parent always is.
        #[must_use]
        pub fn mutation_rate(mut self, probability: f64) -> Self {
            self.breeding.mutation_rate = Some(probability);
            self
        }
    };
}
pub(super) use breeding_methods;

struct Member<G> {
    genes: G,
    score: Score,
}

impl Breeding {
    pub const DEFAULT: Self = Self {
        population: 100,
        selection: Selection::tournament(2),
        replacement: None,
        elites: None,
        crossover_rate: 0.9,
        mutation_rate: None,
    };

    pub fn check(&self, genome_size: usize) -> Result<(), Error> {
        check_population("population", self.population, 2, genome_size)?;
        self.selection.check(self.population)?;
        if let Some(elites) = self.elites.filter(|&elites| elites >= self.population) {
            return Err(invalid(format_args!(
                "elites is {elites}; it must be below the population, {}",
                self.population
            )));
        }
        check_probability("crossover_rate", self.crossover_rate)?;
        check_probability("mutation_rate", self.mutation_rate.unwrap_or(0.0))
    }

    pub async fn evolve<G: Genome>(
        self,
        mut genome: G,
        mut guess: Option<G::Genes>,
        mut channel: Channel<G::Genes>,
        mut random: Random,
    ) -> Status {
        let replacement = self.replacement.unwrap_or(genome.replacement());
        let mutation_rate =
            self.mutation_rate.unwrap_or(if replacement == Replacement::Parent { 0.0 } else { 0.3 });
        let children = match replacement {
            Replacement::Generational => {
                self.population - self.elites.unwrap_or(self.population.div_ceil(20))
            }
            Replacement::Parent | Replacement::Worst => self.population,
        };
        let found = |_| Member {
            genes: guess.take().unwrap_or_else(|| genome.random(&mut random)),
            score: Score::WORST,
        };
        let mut members: Vec<Member<G::Genes>> = (0..self.population).map(found).collect();
        members.iter().for_each(|member| _ = channel.push(&member.genes));
        channel.evaluate().await;
        members.iter_mut().zip(channel.scores()).for_each(|(member, &score)| member.score = score);
        if replacement == Replacement::Worst {
            members.extend(
                (0..children).map(|i| Member { genes: channel.point(i).clone(), score: Score::WORST }),
            );
        }
        let mut selector = Selector::new(self.selection, self.population);
        loop {
            members.sort_unstable_by(|a, b| a.score.order(b.score));
            selector.prepare(members[..self.population].iter().map(|member| member.score));
            for i in 0..children {
                let parent = if replacement == Replacement::Parent { i } else { selector.pick(&mut random) };
                let child = channel.push(&members[parent].genes);
                let crossed = random.chance(self.crossover_rate)
                    && genome.cross(child, &members[selector.pick(&mut random)].genes, &mut random);
                if !crossed || random.chance(mutation_rate) {
                    genome.mutate(child, &mut random);
                }
            }
            channel.evaluate().await;
            // The last places are those of the worst members, or of those that were dropped already.
            let first = members.len() - children;
            for (i, member) in members[first..].iter_mut().enumerate() {
                let score = channel.scores()[i];
                if replacement != Replacement::Parent || !member.score.beats(score) {
                    swap(&mut member.genes, channel.point(i));
                    member.score = score;
                }
            }
        }
    }
}
