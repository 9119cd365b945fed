//! The numbers that a formula computes with.

mod circular;
mod operators;
mod rules;
mod sealed;

use std::fmt::{Debug, Display};
use std::iter::{Product, Sum};

pub use rules::{Binary, Unary};
pub(crate) use sealed::Number;

macro_rules! elementary {
    ($($name:ident $op:ident),+) => {$(
        #[doc = concat!("As [`f64::", stringify!($name), "`].")]
        #[inline]
        fn $name(self) -> Self {
            self.unary(Unary::$op)
        }
    )+};
}

macro_rules! piecewise_constant {
    ($($name:ident -> $Out:ty),+) => {$(
        #[doc = concat!("As [`f64::", stringify!($name), "`].")]
        #[inline]
        fn $name(self) -> $Out {
            self.value().$name().into()
        }
    )+};
}

/// `f64`, or a number that also carries derivatives. Sealed.
///
/// Write a helper function over `T: Scalar` and call it from a [`formula!`](crate::formula!). It has the
/// operators and methods of `f64`; a literal may stand on either side of an operator, and on the right of
/// a comparison.
///
/// ```
/// use optim_diff::{Scalar, formula, gradient};
///
/// fn rosenbrock<T: Scalar>(x: &[T]) -> T {
///     x.windows(2).map(|w| 100.0 * (w[1] - w[0] * w[0]).powi(2) + (1.0 - w[0]).powi(2)).sum()
/// }
///
/// assert_eq!(rosenbrock(&[0.0, 0.0]), 1.0);
/// assert_eq!(gradient(formula!(|x| rosenbrock(x)), &[0.0, 0.0])?, [-2.0, 0.0]);
/// # Ok::<(), optim_diff::Error>(())
/// ```
pub trait Scalar:
    Number
    + sealed::Algebra
    + Copy
    + Default
    + Debug
    + Display
    + From<f64>
    + Sum
    + Product
    + for<'a> Sum<&'a Self>
    + for<'a> Product<&'a Self>
{
    /// The constant 0.
    const ZERO: Self;
    /// The constant 1.
    const ONE: Self;
    /// The constant +∞.
    const INFINITY: Self;
    /// The constant −∞.
    const NEG_INFINITY: Self;
    /// The constant NaN, which makes a solver reject the point.
    const NAN: Self;

    /// The plain number. Whatever is computed from it counts as a constant.
    #[inline]
    fn value(self) -> f64 {
        self.primal()
    }

    elementary!(sqrt Sqrt, cbrt Cbrt, exp Exp, exp2 Exp2, exp_m1 ExpM1);
    elementary!(ln Ln, log2 Log2, log10 Log10, ln_1p Ln1p);
    elementary!(sin Sin, cos Cos, tan Tan, asin Asin, acos Acos, atan Atan);
    elementary!(sinh Sinh, cosh Cosh, tanh Tanh, asinh Asinh, acosh Acosh, atanh Atanh);
    piecewise_constant!(floor -> Self, ceil -> Self, round -> Self, trunc -> Self, signum -> Self);
    piecewise_constant!(is_nan -> bool, is_finite -> bool, is_infinite -> bool);
    piecewise_constant!(is_sign_positive -> bool, is_sign_negative -> bool);

    /// As [`f64::abs`]. Its derivative at 0 is 0.
    #[inline]
    fn abs(self) -> Self {
        self.unary(Unary::Abs)
    }

    /// As [`f64::recip`].
    #[inline]
    fn recip(self) -> Self {
        self.unary(Unary::Dividing(1.0))
    }

    /// As [`f64::powi`].
    #[inline(always)]
    fn powi(self, exponent: i32) -> Self {
        self.unary(Unary::Powi(exponent))
    }

    /// As [`f64::powf`]; the exponent may depend on the variables too.
    #[inline]
    fn powf(self, exponent: impl Into<Self>) -> Self {
        let exponent: Self = exponent.into();
        // The partial derivative by the exponent needs a positive base; a constant exponent does not.
        if exponent.is_constant() {
            self.unary(Unary::Powf(exponent.value()))
        } else {
            self.binary(exponent, Binary::Pow)
        }
    }

    /// As [`f64::log`].
    #[inline]
    fn log(self, base: impl Into<Self>) -> Self {
        self.ln() / base.into().ln()
    }

    /// As [`f64::sin_cos`].
    #[inline]
    fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }

    /// As [`f64::atan2`]. Its derivatives at the origin are 0.
    #[inline]
    fn atan2(self, other: impl Into<Self>) -> Self {
        self.binary(other.into(), Binary::Atan2)
    }

    /// As [`f64::hypot`]. Its derivatives at the origin are 0.
    #[inline]
    fn hypot(self, other: impl Into<Self>) -> Self {
        self.binary(other.into(), Binary::Hypot)
    }

    /// As [`f64::max`]. A tie has the derivatives of `self`.
    #[inline]
    fn max(self, other: impl Into<Self>) -> Self {
        let other: Self = other.into();
        if other > self || self.is_nan() { other } else { self }
    }

    /// As [`f64::min`]. A tie has the derivatives of `self`.
    #[inline]
    fn min(self, other: impl Into<Self>) -> Self {
        let other: Self = other.into();
        if other < self || self.is_nan() { other } else { self }
    }

    /// As [`f64::clamp`]. At either end it has the derivatives of `self`.
    #[inline]
    fn clamp(self, low: impl Into<Self>, high: impl Into<Self>) -> Self {
        if self.is_nan() { self } else { self.max(low).min(high) }
    }

    /// As [`f64::copysign`].
    #[inline]
    fn copysign(self, sign: impl Into<Self>) -> Self {
        if self.is_sign_negative() == sign.into().is_sign_negative() { self } else { -self }
    }

    /// As [`f64::mul_add`].
    #[inline]
    fn mul_add(self, factor: impl Into<Self>, term: impl Into<Self>) -> Self {
        let (factor, term): (Self, Self) = (factor.into(), term.into());
        (self * factor + term).with_primal(self.value().mul_add(factor.value(), term.value()))
    }

    /// As [`f64::fract`].
    #[inline]
    fn fract(self) -> Self {
        self - self.value().trunc()
    }

    /// As [`f64::rem_euclid`].
    #[inline]
    fn rem_euclid(self, modulus: impl Into<Self>) -> Self {
        let modulus: Self = modulus.into();
        let remainder = self % modulus;
        if remainder < 0.0 { remainder + modulus.abs() } else { remainder }
    }

    /// As [`f64::to_degrees`].
    #[inline]
    fn to_degrees(self) -> Self {
        self * 1f64.to_degrees()
    }

    /// As [`f64::to_radians`].
    #[inline]
    fn to_radians(self) -> Self {
        self * 1f64.to_radians()
    }

    /// As [`f64::total_cmp`], for sorting.
    #[inline]
    fn total_cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.value().total_cmp(&other.value())
    }
}

/// The dot product of variables with variables or with data, as one operation on the tape. NaN if the
/// lengths differ.
///
/// ```
/// use optim_diff::{dot, formula, gradient};
///
/// let prices = [2.0, 3.0];
/// assert_eq!(gradient(formula!(|x| dot(x, x) + dot(x, &prices)), &[1.0, 5.0])?, [4.0, 13.0]);
/// # Ok::<(), optim_diff::Error>(())
/// ```
#[inline]
pub fn dot<T: Scalar>(a: &[T], b: &[impl Into<T> + Copy]) -> T {
    if a.len() != b.len() {
        return T::NAN;
    }
    T::add_products(a.iter().zip(b).map(|(&a, &b)| (a, b.into())))
}
