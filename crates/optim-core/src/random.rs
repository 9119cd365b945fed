//! Seeded random numbers.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt, SeedableRng};

/// The seeded generator (xoshiro256++) that solvers hand to your neighbourhoods and genomes.
///
/// Draw from it alone, and one seed gives one run.
///
/// ```
/// use optim_core::Random;
///
/// let (mut a, mut b) = (Random::new(7), Random::new(7));
/// assert_eq!(a.below(100), b.below(100));
/// assert!((2.0..=3.0).contains(&a.between(2.0, 3.0)));
/// ```
#[derive(Clone, Debug)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    /// A generator from a seed.
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// 64 random bits, which can seed another generator.
    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform in [0, 1).
    #[inline]
    pub fn unit(&mut self) -> f64 {
        self.0.random()
    }

    /// Uniform between `low` and `high`, and never outside them.
    #[inline]
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        let t = self.unit();
        // `high - low` could overflow.
        ((1.0 - t) * low + t * high).max(low.min(high)).min(high.max(low))
    }

    /// Uniform among `0..count`; 0 when `count` is 0.
    #[inline]
    pub fn below(&mut self, count: usize) -> usize {
        if count == 0 { 0 } else { self.0.random_range(0..count) }
    }

    /// True with the given probability.
    #[inline]
    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    /// Puts `items` in a uniformly random order.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        items.shuffle(&mut self.0);
    }
}

/// The generator inside, for the distributions of `rand_distr`.
#[inline]
pub fn generator(random: &mut Random) -> &mut impl Rng {
    &mut random.0
}
