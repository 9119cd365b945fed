//! Exact rational numbers.

use std::fmt;
use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use optim_core::plumbing::Cell;

/// An exact rational number of any size. Prints as `-3/4`.
///
/// Dividing by zero panics, as it does for integers.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fraction(BigRational);

impl Fraction {
    /// The fraction that `value` stands for, or `None` if it is not finite: 0.1 gives 1/10, and
    /// `1.0 / 3.0` gives 1/3. [`to_f64`](Self::to_f64) always gives `value` back.
    ///
    /// This is how the textbook methods read a model's numbers.
    pub fn from_f64(value: f64) -> Option<Self> {
        if value.fract() == 0.0 && value.abs() < 9e15 {
            return Some(Self::from(value as i64));
        }
        let exact = BigRational::from_float(value)?;
        let text = format!("{value:e}");
        let (mantissa, exponent) = text.split_once('e')?;
        let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        let digits: BigInt = mantissa.replace('.', "").parse().ok()?;
        let power = BigRational::from(BigInt::from(10)).pow(exponent.parse::<i32>().ok()? - decimals as i32);
        // A person types at most 15 digits; a longer number is the result of arithmetic.
        Some(Self(match decimals {
            ..15 => power * digits,
            _ => simple_ratio(&exact, value).unwrap_or(exact),
        }))
    }

    /// The nearest `f64`.
    pub fn to_f64(&self) -> f64 {
        self.0.to_f64().unwrap_or(f64::NAN)
    }

    /// Whether it is 0.
    pub fn is_zero(&self) -> bool {
        self.0.is_zero()
    }

    /// Whether it is above 0.
    pub fn is_positive(&self) -> bool {
        self.0.is_positive()
    }

    /// Whether it is below 0.
    pub fn is_negative(&self) -> bool {
        self.0.is_negative()
    }

    /// Whether it is a whole number.
    pub fn is_integer(&self) -> bool {
        self.0.is_integer()
    }

    /// The largest whole number that is not above it.
    pub fn floor(&self) -> Self {
        Self(self.0.floor())
    }

    /// The smallest whole number that is not below it.
    pub fn ceil(&self) -> Self {
        Self(self.0.ceil())
    }

    /// The absolute value.
    pub fn abs(&self) -> Self {
        Self(self.0.abs())
    }

    /// The numerator in lowest terms, which carries the sign.
    pub fn numerator(&self) -> Self {
        Self(self.0.numer().clone().into())
    }

    /// The denominator in lowest terms, which is positive.
    pub fn denominator(&self) -> Self {
        Self(self.0.denom().clone().into())
    }

    pub(super) fn zero() -> Self {
        Self::default()
    }

    pub(super) fn cell(&self) -> Cell {
        Cell::Exact(self.to_string())
    }
}

/// The first convergent of the continued fraction that rounds to `value`, if its terms are small.
fn simple_ratio(exact: &BigRational, value: f64) -> Option<BigRational> {
    let (mut previous, mut last) = ((BigInt::from(0), BigInt::from(1)), (BigInt::from(1), BigInt::from(0)));
    let mut rest = exact.clone();
    loop {
        let whole = rest.floor().to_integer();
        let next = (&whole * &last.0 + previous.0, &whole * &last.1 + previous.1);
        if next.1 > BigInt::from(1_000_000) {
            return None;
        }
        let convergent = BigRational::new(next.0.clone(), next.1.clone());
        if convergent.to_f64() == Some(value) {
            return Some(convergent);
        }
        // Not whole, or the convergent would have been exact.
        rest = (rest - whole).recip();
        (previous, last) = (last, next);
    }
}

impl From<i64> for Fraction {
    fn from(whole: i64) -> Self {
        Self(BigInt::from(whole).into())
    }
}

macro_rules! operator {
    ($($trait:ident $method:ident),+) => {$(
        impl $trait<&Fraction> for &Fraction {
            type Output = Fraction;
            fn $method(self, other: &Fraction) -> Fraction {
                Fraction((&self.0).$method(&other.0))
            }
        }
        impl $trait<Fraction> for &Fraction {
            type Output = Fraction;
            fn $method(self, other: Fraction) -> Fraction {
                self.$method(&other)
            }
        }
        impl $trait<&Fraction> for Fraction {
            type Output = Fraction;
            fn $method(self, other: &Fraction) -> Fraction {
                (&self).$method(other)
            }
        }
        impl $trait for Fraction {
            type Output = Fraction;
            fn $method(self, other: Fraction) -> Fraction {
                (&self).$method(&other)
            }
        }
    )+};
}
operator!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Fraction {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Neg for &Fraction {
    type Output = Fraction;
    fn neg(self) -> Fraction {
        Fraction(-&self.0)
    }
}

impl Sum for Fraction {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.filter(|term| !term.is_zero()).fold(Self::zero(), |sum, term| sum + term)
    }
}

impl fmt::Display for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl fmt::Debug for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Σ aᵢbᵢ.
pub(super) fn dot<'a>(a: impl IntoIterator<Item = &'a Fraction>, b: &[Fraction]) -> Fraction {
    a.into_iter().zip(b).filter(|(a, b)| !a.is_zero() && !b.is_zero()).map(|(a, b)| a * b).sum()
}

/// `target -= factor * source`, entry by entry.
pub(super) fn subtract_multiple(target: &mut [Fraction], factor: &Fraction, source: &[Fraction]) {
    if !factor.is_zero() {
        for (target, source) in target.iter_mut().zip(source).filter(|(_, source)| !source.is_zero()) {
            target.0 -= &factor.0 * &source.0;
        }
    }
}
