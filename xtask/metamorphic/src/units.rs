//! Seeded changes of units.

use optim_core::Random;

/// How far units may be from the natural ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Range {
    /// Factors within 10^±6 and shifts within 10⁶. The first-choice solvers must solve these.
    Moderate,
    /// Factors within 10^±9 and shifts within 10⁹. No solver may be wrong on these.
    Extreme,
}

impl Range {
    /// Both ranges.
    pub const ALL: [Self; 2] = [Self::Moderate, Self::Extreme];

    /// The decimal exponent of the largest factor and shift.
    pub fn digits(self) -> f64 {
        match self {
            Self::Moderate => 6.0,
            Self::Extreme => 9.0,
        }
    }

    /// A factor whose logarithm is uniform.
    pub fn factor(self, random: &mut Random) -> f64 {
        10f64.powf(random.between(-self.digits(), self.digits()))
    }

    /// An offset in natural units: none half of the time, and otherwise of either sign and any size.
    pub fn shift(self, random: &mut Random) -> f64 {
        let size = 10f64.powf(random.between(0.0, self.digits()));
        [0.0, 0.0, size, -size][random.below(4)]
    }

    /// A factor and an offset.
    pub fn unit(self, random: &mut Random) -> Unit {
        let scale = self.factor(random);
        Unit { scale, offset: scale * self.shift(random) }
    }

    /// A unit of its own for each of `count` quantities.
    pub fn units(self, count: usize, random: &mut Random) -> Vec<Unit> {
        (0..count).map(|_| self.unit(random)).collect()
    }
}

/// The solver sees `scale · natural + offset`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    /// Positive.
    pub scale: f64,
    /// In the solver's units.
    pub offset: f64,
}

impl Unit {
    /// No change.
    pub const NATURAL: Self = Self { scale: 1.0, offset: 0.0 };

    /// A natural value as the solver sees it.
    pub fn apply(self, natural: f64) -> f64 {
        self.scale * natural + self.offset
    }

    /// The natural value of one that the solver sees.
    pub fn undo(self, seen: f64) -> f64 {
        (seen - self.offset) / self.scale
    }

    /// The spacing of the solver's numbers near a natural value, in natural units.
    pub fn rounding(self, natural: f64) -> f64 {
        f64::EPSILON * (natural.abs() + self.offset.abs() / self.scale)
    }
}

/// A size for a bound that does not bind: from 1000 times `beyond` up to 10³⁰.
pub fn slack_bound(beyond: f64, random: &mut Random) -> f64 {
    let least = (1e3 * beyond.abs().max(1.0)).log10().min(30.0);
    10f64.powf(random.between(least, 30.0)).min(1e30)
}
