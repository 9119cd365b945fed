//! Interval arithmetic for bounds and sides, without regard to rounding.

/// The share of a number below which what is left of it after a subtraction is taken for rounding error.
pub(super) const CANCELLATION: f64 = 1e-13;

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

    /// The interval with these ends, in either order.
    pub fn between(a: f64, b: f64) -> Self {
        if a <= b { Self { lower: a, upper: b } } else { Self { lower: b, upper: a } }
    }

    #[inline]
    pub fn is_point(self) -> bool {
        self.lower == self.upper
    }

    #[inline]
    pub fn end(self, upper: bool) -> f64 {
        if upper { self.upper } else { self.lower }
    }

    #[inline]
    pub fn width(self) -> f64 {
        self.upper - self.lower
    }

    /// The greatest magnitude of a member.
    pub fn extent(self) -> f64 {
        self.lower.abs().max(self.upper.abs())
    }

    pub fn finite_ends(self) -> impl Iterator<Item = f64> {
        [self.lower, self.upper].into_iter().filter(|end| end.is_finite())
    }

    /// The magnitude of the larger finite end.
    pub fn finite_extent(self) -> f64 {
        self.finite_ends().fold(0.0, |most, end| end.abs().max(most))
    }

    /// The member that is nearest to `value`.
    #[inline]
    pub fn nearest(self, value: f64) -> f64 {
        value.max(self.lower).min(self.upper)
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

    /// All differences of a member of `self` and a member of `other`. An end that nearly cancels becomes zero, so
    /// this is an estimate that no proof may rest on.
    #[inline]
    pub fn minus(self, other: Self) -> Self {
        Self {
            lower: difference(self.lower, other.upper, CANCELLATION),
            upper: difference(self.upper, other.lower, CANCELLATION),
        }
    }
}

/// a − b, or zero if that is less than the share `cancellation` of a.
#[inline]
pub(super) fn difference(a: f64, b: f64, cancellation: f64) -> f64 {
    let result = a - b;
    if result.abs() < cancellation * a.abs() { 0.0 } else { result }
}
