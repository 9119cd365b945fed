//! Exact arithmetic on values and weights, in 64 bits where the totals allow it.

use std::cmp::Ordering;
use std::fmt::Debug;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Rem, Shr, Sub, SubAssign};

/// A signed integer whose products can be compared without overflow.
pub(crate) trait Amount:
    Copy
    + Debug
    + Default
    + Ord
    + From<u32>
    + Into<i128>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Rem<Output = Self>
    + Neg<Output = Self>
    + Shr<u32, Output = Self>
    + AddAssign
    + SubAssign
{
    const ZERO: Self;
    const ONE: Self;
    /// The total value and the total weight stay below this, which leaves room to add seven such totals.
    const LIMIT: Self;

    /// From a number known to fit.
    fn narrow(wide: i128) -> Self;

    /// Whether a·b > c·d.
    fn exceeds(a: Self, b: Self, c: Self, d: Self) -> bool;

    /// For estimates that decide nothing but the order of work.
    fn approximate(self) -> f64;
}

impl Amount for i64 {
    const ZERO: Self = 0;
    const ONE: Self = 1;
    const LIMIT: Self = 1 << 60;

    #[inline]
    fn narrow(wide: i128) -> Self {
        wide as Self
    }

    #[inline]
    fn exceeds(a: Self, b: Self, c: Self, d: Self) -> bool {
        i128::from(a) * i128::from(b) > i128::from(c) * i128::from(d)
    }

    #[inline]
    fn approximate(self) -> f64 {
        self as f64
    }
}

impl Amount for i128 {
    const ZERO: Self = 0;
    const ONE: Self = 1;
    const LIMIT: Self = 1 << 124;

    #[inline]
    fn narrow(wide: i128) -> Self {
        wide
    }

    #[inline]
    fn exceeds(a: Self, b: Self, c: Self, d: Self) -> bool {
        full_product(a, b) > full_product(c, d)
    }

    #[inline]
    fn approximate(self) -> f64 {
        self as f64
    }
}

/// The high and low halves of a 256-bit product in two's complement, which compare as the product does.
#[inline]
fn full_product(a: i128, b: i128) -> (i128, u128) {
    let (low, high) = (a as u128).carrying_mul(b as u128, 0);
    ((high as i128).wrapping_sub((a >> 127) & b).wrapping_sub((b >> 127) & a), low)
}

pub(crate) fn gcd<T: Amount>(mut a: T, mut b: T) -> T {
    while b != T::ZERO {
        (a, b) = (b, a % b);
    }
    a
}

/// An item of a 0/1 problem. Its value is positive, and its weight is from 1 to the capacity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Item<T> {
    pub value: T,
    pub weight: T,
    /// The name by which the problem's owner knows it.
    pub id: u32,
    /// How many of the user's items it stands for. Any number gives valid cardinality bounds, and the true
    /// one gives the tightest.
    pub count: u32,
}

impl<T: Amount> Item<T> {
    /// Prices room at nothing.
    pub const WORTHLESS: Self = Self { value: T::ZERO, weight: T::ONE, id: 0, count: 0 };

    #[inline]
    pub fn is_denser_than(&self, other: &Self) -> bool {
        T::exceeds(self.value, other.weight, other.value, self.weight)
    }

    /// The order that puts the densest first.
    #[inline]
    pub fn by_density(&self, other: &Self) -> Ordering {
        other.is_denser_than(self).cmp(&self.is_denser_than(other))
    }

    /// Whether `room`, priced at this item's density, is worth `needed` or more. Both may be negative.
    #[inline]
    pub fn covers(&self, room: T, needed: T) -> bool {
        !T::exceeds(needed, self.weight, room, self.value)
    }

    /// What `room` is worth at this item's density, rounded down and held within twice the limit.
    pub fn worth(&self, room: T) -> T {
        let (room, value, weight): (i128, i128, i128) = (room.into(), self.value.into(), self.weight.into());
        let (whole, part) = (room.div_euclid(weight), room.rem_euclid(weight));
        let fraction =
            part * (value / weight) + (part as u128 * (value % weight) as u128 / weight as u128) as i128;
        let most = 2 * T::LIMIT.into();
        T::narrow(whole.saturating_mul(value).saturating_add(fraction).clamp(-most, most))
    }
}
