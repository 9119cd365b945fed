//! The arithmetic of rounding errors, which every deduction shares.
//!
//! A point counts as a solution if it misses each row by no more than the row's [`Uncertainty`]: the
//! rounding in its data, and that of the steps which derived it. A deduction must keep every such point.
//! So it adds that uncertainty and its own rounding error to the row *before* it divides by a coefficient.
//! The bounds on sums are from Higham, *Accuracy and Stability of Numerical Algorithms* (2002), chapters 3 and 4.

use super::numerics::{EPSILON, EXACT, floor};

/// The relative error of data that was typed as decimals or computed in a few operations.
pub const ROUNDING: f64 = 3.0 * f64::EPSILON;
/// An error that grows with a variable is bounded for values this far from the LP's, where its bounds are wider.
pub const REACH: f64 = 1e3;

/// A solution may miss its row by `absolute` + `relative`·Σ|a·x|.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Uncertainty {
    /// In the row's own units.
    pub absolute: f64,
    /// As a share of the magnitudes of its terms.
    pub relative: f64,
}

impl Uncertainty {
    /// Of exact data.
    pub const NONE: Self = Self { absolute: 0.0, relative: 0.0 };

    /// For terms whose magnitudes add up to `size`.
    #[inline]
    pub fn at(self, size: f64) -> f64 {
        self.absolute + self.relative * size
    }

    /// As [`at`](Self::at), with the error of a few operations on those terms.
    #[inline]
    pub fn with_rounding_at(self, size: f64) -> f64 {
        self.absolute + (self.relative + ROUNDING) * size
    }

    /// Of the row times `factor`.
    #[inline]
    pub fn scaled(self, factor: f64) -> Self {
        Self { absolute: self.absolute * factor.abs(), ..self }
    }

    /// One that covers both.
    #[inline]
    pub fn max(self, other: Self) -> Self {
        Self { absolute: self.absolute.max(other.absolute), relative: self.relative.max(other.relative) }
    }
}

/// A sum in twice the working precision (Ogita, Rump and Oishi, SIAM J. Scientific Computing 26, 2005).
#[derive(Clone, Copy, Debug, Default)]
pub struct Sum {
    high: f64,
    low: f64,
    /// The magnitudes of the terms, added up.
    pub size: f64,
}

impl Sum {
    /// Σ a·b.
    #[inline]
    pub fn of_products(pairs: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut sum = Self::default();
        pairs.into_iter().for_each(|(a, b)| sum.add_product(a, b));
        sum
    }

    /// Adds a term.
    #[inline]
    pub fn add(&mut self, term: f64) {
        let lost;
        (self.high, lost) = two_sum(self.high, term);
        self.low += lost;
        self.size += term.abs();
    }

    /// Adds a·b, without rounding the product.
    #[inline]
    pub fn add_product(&mut self, a: f64, b: f64) {
        if b != 0.0 {
            self.add(a * b);
            self.low += product_error(a, b);
        }
    }

    /// The rounded sum.
    #[inline]
    pub fn value(self) -> f64 {
        self.high + self.low
    }

    /// The rounded sum, and what it lacks.
    #[inline]
    pub fn split(self) -> (f64, f64) {
        two_sum(self.high, self.low)
    }

    /// How far the sum lies outside a range; negative inside it.
    #[inline]
    pub fn excess(self, lower: f64, upper: f64) -> f64 {
        self.taken_from(lower).0.max(-self.taken_from(upper).0)
    }

    /// `side` less the sum, and the error of rounding that; an infinite side stays as it is.
    #[inline]
    pub fn taken_from(self, side: f64) -> (f64, f64) {
        if side.is_infinite() {
            return (side, 0.0);
        }
        let (high, lost) = two_sum(side, -self.high);
        let (rest, lost) = two_sum(high, lost - self.low);
        (rest, lost.abs())
    }
}

/// The rounded sum, and exactly what it lacks.
#[inline]
pub fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let part = sum - a;
    (sum, (a - (sum - part)) + (b - part))
}

/// Exactly what the rounded product lacks.
#[inline]
pub fn product_error(a: f64, b: f64) -> f64 {
    if a.abs() == 1.0 || b.abs() == 1.0 { 0.0 } else { a.mul_add(b, -(a * b)) }
}

/// Whether `quotient` is `a / b` without rounding.
#[inline]
pub fn divides_exactly(a: f64, b: f64, quotient: f64) -> bool {
    a.is_infinite() || (quotient * b == a && product_error(quotient, b) == 0.0)
}

/// The error of a plain sum of so many `terms`, whose magnitudes add up to `size`.
#[inline]
pub fn sum_error(terms: usize, size: f64) -> f64 {
    (ROUNDING + 0.5 * f64::EPSILON * terms as f64) * size
}

/// Whether moving a column by `error` from `value` changes neither it nor the objective noticeably.
#[inline]
pub fn is_negligible(error: f64, value: f64, cost: f64) -> bool {
    (error - 100.0 * ROUNDING * value.abs()) * (0.1 * cost.abs()).max(1.0) <= EPSILON
}

/// Whether a datum is so short in binary, a multiple of 1/16 with nine bits to spare, that it cannot be
/// taken for a rounded one.
#[inline]
pub fn is_unrounded(value: f64) -> bool {
    value.abs() < EXACT && value.to_bits().trailing_zeros() >= 9 && floor(16.0 * value) == 16.0 * value
}

/// Closes a range whose ends cross by no more than their own rounding.
#[inline]
pub fn uncrossed(lower: f64, upper: f64) -> (f64, f64) {
    let is_rounding = lower - upper <= (ROUNDING + f64::EPSILON) * lower.abs().min(upper.abs());
    (if is_rounding { lower.min(upper) } else { lower }, upper)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_keep_what_cancellation_would_lose() {
        let sum = Sum::of_products([(1e17, 1.0), (3.0, 1.0), (-1e17, 1.0)]);
        assert_eq!((sum.value(), sum.taken_from(5.0)), (3.0, (2.0, 0.0)));
        // (2²⁷ + 1)² = 2⁵⁴ + 2²⁸ + 1 does not fit.
        let (factor, rounded) = (134_217_729.0, 2f64.powi(54) + 2f64.powi(28));
        let square = Sum::of_products([(factor, factor)]);
        assert_eq!((square.taken_from(rounded), square.taken_from(0.0)), ((-1.0, 0.0), (-rounded, 1.0)));
    }
}
