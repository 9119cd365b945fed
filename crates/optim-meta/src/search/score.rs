//! What an evaluation gives, and the one order in which every method ranks it.

use std::cmp::Ordering;

/// An evaluation as the user reported it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    pub value: f64,
    /// The sum of the constraints' positive parts.
    pub violation: f64,
}

/// An evaluation as a method sees it: to be minimized, and never NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Score {
    /// +∞ where the objective is not finite.
    pub value: f64,
    pub violation: f64,
}

impl Score {
    pub const WORST: Self = Self { value: f64::INFINITY, violation: f64::INFINITY };
    /// Scores that agree to this share of their size differ by little more than rounding.
    pub const ROUNDING: f64 = 1e-14;

    #[inline]
    pub fn new(reading: Reading, sign: f64) -> Self {
        let defined = reading.value.is_finite() && !reading.violation.is_nan();
        Self {
            value: if defined { sign * reading.value } else { f64::INFINITY },
            violation: if reading.violation.is_nan() { f64::INFINITY } else { reading.violation.max(0.0) },
        }
    }

    #[inline]
    pub fn is_defined(self) -> bool {
        self.value < f64::INFINITY
    }

    #[inline]
    pub fn is_feasible(self) -> bool {
        self.violation == 0.0 && self.is_defined()
    }

    /// The value where feasible, and +∞ elsewhere.
    #[inline]
    pub fn barrier(self) -> f64 {
        if self.violation == 0.0 { self.value } else { f64::INFINITY }
    }

    /// Defined before undefined, then less violation, then a smaller value (Deb, 2000).
    #[inline]
    pub fn beats(self, other: Self) -> bool {
        if self.violation == other.violation {
            self.value < other.value
        } else if self.is_defined() == other.is_defined() {
            self.violation < other.violation
        } else {
            self.is_defined()
        }
    }

    #[inline]
    pub fn order(self, other: Self) -> Ordering {
        other.beats(self).cmp(&self.beats(other))
    }

    /// Whether the two differ by no more than this share of their size.
    pub fn is_near(self, other: Self, share: f64) -> bool {
        let near = |a: f64, b: f64| a == b || (a - b).abs() <= share * a.abs().min(b.abs());
        near(self.violation, other.violation) && (self.violation > 0.0 || near(self.value, other.value))
    }
}

/// Fills `order` with the indices of `scores`, best first and the earlier of equals first.
pub(crate) fn rank(scores: &[Score], order: &mut Vec<usize>) {
    order.clear();
    order.extend(0..scores.len());
    if scores.len() <= 32 && scores.iter().all(|score| score.violation == 0.0) {
        // Counting has no branch to mispredict, which on a few random values beats sorting.
        for (i, own) in scores.iter().enumerate() {
            let before = scores[..i].iter().filter(|other| other.value <= own.value).count();
            let after = scores[i..].iter().filter(|other| other.value < own.value).count();
            order[before + after] = i;
        }
    } else {
        order.sort_unstable_by(|&a, &b| scores[a].order(scores[b]).then(a.cmp(&b)));
    }
}

/// The index of the first best score; 0 if there is none.
pub(crate) fn best_index(scores: &[Score]) -> usize {
    (1..scores.len()).fold(0, |best, i| if scores[i].beats(scores[best]) { i } else { best })
}
