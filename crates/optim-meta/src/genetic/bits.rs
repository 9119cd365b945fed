//! The binary genome.

use optim_core::Random;

use super::{Genome, mutate_some, stretch};

/// Which of its bits a child takes from the second parent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BitCrossover {
    /// Each with probability ½.
    #[default]
    Uniform,
    /// Those after a random cut.
    OnePoint,
    /// Those between two random cuts.
    TwoPoint,
}

/// Strings of bits, as `Vec<bool>`, for [`DiscreteGenetic`](crate::DiscreteGenetic). A mutation flips one
/// bit, and now and then a few.
#[derive(Clone, Debug)]
pub struct Bits {
    len: usize,
    crossover: BitCrossover,
}

impl Bits {
    /// Strings of `len` bits.
    pub fn new(len: usize) -> Self {
        Self { len, crossover: BitCrossover::default() }
    }

    /// How parents are mixed; [`BitCrossover::Uniform`] by default.
    #[must_use]
    pub fn crossover(mut self, crossover: BitCrossover) -> Self {
        self.crossover = crossover;
        self
    }
}

impl Genome for Bits {
    type Genes = Vec<bool>;

    fn random(&mut self, random: &mut Random) -> Vec<bool> {
        (0..self.len).map(|_| random.chance(0.5)).collect()
    }

    fn cross(&mut self, child: &mut Vec<bool>, mate: &Vec<bool>, random: &mut Random) -> bool {
        let len = child.len().min(mate.len());
        let (range, uniform) = match self.crossover {
            BitCrossover::Uniform => (0..len, true),
            BitCrossover::OnePoint => ((1 + random.below(len.saturating_sub(1))).min(len)..len, false),
            BitCrossover::TwoPoint => (stretch(len, random), false),
        };
        let mut changed = false;
        for i in range {
            if child[i] != mate[i] && (!uniform || random.chance(0.5)) {
                (child[i], changed) = (mate[i], true);
            }
        }
        changed
    }

    fn mutate(&mut self, bits: &mut Vec<bool>, random: &mut Random) {
        mutate_some(bits.len(), random, |i, _| bits.get_mut(i).into_iter().for_each(|bit| *bit = !*bit));
    }

    fn accepts(&self, bits: &Vec<bool>) -> bool {
        bits.len() == self.len
    }

    fn size(&self) -> usize {
        self.len
    }
}
