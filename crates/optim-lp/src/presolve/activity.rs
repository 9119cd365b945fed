//! The range of values that a row can take within the bounds of its columns.

use super::interval::Interval;
use super::uncertainty::Sum;

/// A sum of intervals, with infinite ends counted apart so that a term can be taken out again. It is updated term by
/// term and so drifts: it tells cheaply where a rule may apply, and an [`ExactActivity`] confirms that.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Activity {
    finite: [f64; 2],
    infinite: [i32; 2],
}

impl Activity {
    pub fn of(terms: impl Iterator<Item = Interval>) -> Self {
        let mut sum = Self::default();
        terms.for_each(|term| sum.add(term));
        sum
    }

    #[inline]
    fn change(&mut self, term: Interval, sign: i32) {
        for (end, value) in [term.lower, term.upper].into_iter().enumerate() {
            let is_infinite = value.abs() == f64::INFINITY;
            self.infinite[end] += sign * i32::from(is_infinite);
            self.finite[end] += f64::from(sign) * if is_infinite { 0.0 } else { value };
        }
    }

    #[inline]
    pub fn add(&mut self, term: Interval) {
        self.change(term, 1);
    }

    #[inline]
    pub fn remove(&mut self, term: Interval) {
        self.change(term, -1);
    }

    #[inline]
    pub fn range(self) -> Interval {
        Interval {
            lower: if self.infinite[0] == 0 { self.finite[0] } else { f64::NEG_INFINITY },
            upper: if self.infinite[1] == 0 { self.finite[1] } else { f64::INFINITY },
        }
    }

    /// The range of all terms but `term`.
    #[inline]
    pub fn without(mut self, term: Interval) -> Interval {
        self.remove(term);
        self.range()
    }

    /// Whether leaving out one term can make either end finite.
    #[inline]
    pub fn is_nearly_finite(self) -> bool {
        self.infinite[0] <= 1 || self.infinite[1] <= 1
    }
}

/// One end of an [`ExactActivity`]: a sum of terms of which some may be infinite, all with one sign.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extreme {
    finite: Sum,
    infinite_terms: u32,
    infinity: f64,
    /// By how much a solution's activity may lie beyond the sum, or beyond a side that the sum is near.
    pub error: f64,
}

impl Extreme {
    #[inline]
    fn add(&mut self, term: f64) {
        if term.is_finite() {
            self.finite.add(term);
        } else {
            self.infinite_terms += 1;
        }
    }

    /// The magnitudes of the finite terms, added up.
    pub fn size(self) -> f64 {
        self.finite.size
    }

    fn without(self, term: f64) -> f64 {
        match (self.infinite_terms, term.is_finite()) {
            (0, _) => -self.finite.taken_from(term).0,
            (1, false) => self.finite.value(),
            _ => self.infinity,
        }
    }
}

/// The range of a row's activity, summed afresh in twice the working precision.
#[derive(Clone, Copy, Debug)]
pub(super) struct ExactActivity {
    pub least: Extreme,
    pub most: Extreme,
}

impl ExactActivity {
    /// With errors of zero.
    pub fn of(terms: impl Iterator<Item = Interval>) -> Self {
        let empty = |infinity| Extreme { finite: Sum::default(), infinite_terms: 0, infinity, error: 0.0 };
        let (mut least, mut most) = (empty(f64::NEG_INFINITY), empty(f64::INFINITY));
        for term in terms {
            least.add(term.lower);
            most.add(term.upper);
        }
        Self { least, most }
    }

    pub fn rounded(&self) -> Activity {
        let ends = [self.least, self.most];
        Activity {
            finite: ends.map(|end| end.finite.value()),
            infinite: ends.map(|end| end.infinite_terms as i32),
        }
    }

    pub fn range(&self) -> Interval {
        self.rounded().range()
    }

    /// The range of all terms but `term`.
    pub fn without(&self, term: Interval) -> Interval {
        Interval { lower: self.least.without(term.lower), upper: self.most.without(term.upper) }
    }

    /// The range that `sides` leave to `term`, widened by the errors and by `slack`.
    pub fn room_for(&self, term: Interval, sides: Interval, slack: f64) -> Interval {
        let rest = self.without(term);
        Interval {
            lower: sides.lower - rest.upper - self.most.error - slack,
            upper: sides.upper - rest.lower + self.least.error + slack,
        }
    }
}
