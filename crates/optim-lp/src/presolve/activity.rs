//! The range of values that a row can take within the bounds of its columns.

/// A closed interval, possibly infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl Interval {
    pub const ALL: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    pub fn point(value: f64) -> Self {
        Self { lower: value, upper: value }
    }

    #[inline]
    pub fn is_point(self) -> bool {
        self.lower == self.upper
    }

    #[inline]
    pub fn end(self, upper: bool) -> f64 {
        if upper { self.upper } else { self.lower }
    }

    /// The interval times a nonzero factor.
    #[inline]
    pub fn times(self, factor: f64) -> Self {
        Self { lower: factor * self.end(factor < 0.0), upper: factor * self.end(factor > 0.0) }
    }

    /// The interval divided by a nonzero number.
    #[inline]
    pub fn over(self, divisor: f64) -> Self {
        Self { lower: self.end(divisor < 0.0) / divisor, upper: self.end(divisor > 0.0) / divisor }
    }

    /// All differences of a member of `self` and a member of `other`.
    #[inline]
    pub fn minus(self, other: Self) -> Self {
        Self { lower: difference(self.lower, other.upper), upper: difference(self.upper, other.lower) }
    }
}

/// a − b, or zero where only rounding error would be left.
#[inline]
pub(super) fn difference(a: f64, b: f64) -> f64 {
    let result = a - b;
    if result.abs() < 1e-13 * a.abs() { 0.0 } else { result }
}

/// A sum of intervals, with infinite ends counted apart so that a term can be taken out again.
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
