//! The scale of the objective, as the range of the values seen. Unlike their size, it ignores a constant.

use super::Score;

/// A value's size is taken for the objective's scale up to this many times the range. What is beyond is a constant.
const LARGEST_SIZE: f64 = 100.0;
/// A difference should be this many rounding errors, which leaves it four digits.
const CLEAR_OF_ROUNDING: f64 = 1e4;

#[derive(Clone, Copy)]
pub(crate) struct Variation {
    lowest: f64,
    highest: f64,
}

impl Variation {
    pub(super) const NONE: Self = Self { lowest: f64::INFINITY, highest: f64::NEG_INFINITY };

    #[inline]
    pub(super) fn note(&mut self, scores: &[Score]) {
        for value in scores.iter().filter(|score| score.is_defined()).map(|score| score.value) {
            self.lowest = if value < self.lowest { value } else { self.lowest };
            self.highest = if value > self.highest { value } else { self.highest };
        }
    }

    fn range(self) -> f64 {
        (self.highest - self.lowest).max(0.0)
    }

    /// As [`Score::is_near`], for a `share` far above rounding, which a constant in the objective must not widen.
    pub fn are_near(self, a: Score, b: Score, share: f64) -> bool {
        let within_ceiling =
            a.violation > 0.0 || (a.value - b.value).abs() <= share * LARGEST_SIZE * self.range();
        a.is_near(b, Score::ROUNDING) || (a.is_near(b, share) && within_ceiling)
    }

    /// Whether `new` is better by more than the same minimum found more exactly would be.
    pub fn is_progress(self, new: Score, old: Score) -> bool {
        new.beats(old) && !self.are_near(new, old, 1e-8)
    }

    /// The least share of the objective's range that stands clear of rounding at `value`. Early in a run the range
    /// is known only from a `slope` over a whole width. 0 if nothing has varied yet.
    pub fn resolution(self, value: f64, slope: f64) -> f64 {
        let range = self.range().max(slope);
        if range > f64::MIN_POSITIVE { CLEAR_OF_ROUNDING * f64::EPSILON * value.abs() / range } else { 0.0 }
    }
}
