//! The supertraits of [`Scalar`](super::Scalar), which no other crate can name.

use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, Sub, SubAssign};

use super::{Binary, Unary};

/// All that a mode of differentiation has to define.
pub trait Number: Copy + From<f64> {
    fn primal(self) -> f64;

    /// The same derivatives with a value that differs by rounding.
    fn with_primal(self, value: f64) -> Self;

    /// True only if the derivatives are zero.
    fn is_constant(self) -> bool;

    fn unary(self, op: Unary) -> Self;

    fn binary(self, other: Self, op: Binary) -> Self;

    /// Adds in order from −0, as `f64` does, so that the value is the same to the last bit.
    #[inline]
    fn add_all(terms: impl Iterator<Item = Self>) -> Self {
        terms.reduce(|sum, term| sum.binary(term, Binary::Add)).unwrap_or(Self::from(-0.0))
    }

    #[inline]
    fn add_products(pairs: impl Iterator<Item = (Self, Self)>) -> Self {
        Self::add_all(pairs.map(|(a, b)| a.binary(b, Binary::Mul)))
    }
}

pub trait Arithmetic<R, O>:
    Add<R, Output = O> + Sub<R, Output = O> + Mul<R, Output = O> + Div<R, Output = O> + Rem<R, Output = O>
{
}

impl<L, R, O> Arithmetic<R, O> for L where
    L: Add<R, Output = O> + Sub<R, Output = O> + Mul<R, Output = O> + Div<R, Output = O> + Rem<R, Output = O>
{
}

pub trait Assignment<R>: AddAssign<R> + SubAssign<R> + MulAssign<R> + DivAssign<R> {}

impl<L: AddAssign<R> + SubAssign<R> + MulAssign<R> + DivAssign<R>, R> Assignment<R> for L {}

/// Arithmetic with an `R` on the right, owned or borrowed.
pub trait Operators<R: 'static, O>: Arithmetic<R, O> + for<'a> Arithmetic<&'a R, O> {}

impl<L: Arithmetic<R, O> + for<'a> Arithmetic<&'a R, O>, R: 'static, O> Operators<R, O> for L {}

// A `where` clause on a trait is not implied by it, but a bound on a supertrait's associated type is. These
// three name `f64`, `&Self` and `&f64` as such types, so that `T: Scalar` alone allows `2.0 * x`, `&x * &y`
// and `&weight * x`.
pub trait Literal {
    type Float;
}

impl<T> Literal for T {
    type Float = f64;
}

pub trait Borrowed<'a> {
    type Reference;
}

impl<'a, T: 'static> Borrowed<'a> for T {
    type Reference = &'a T;
}

pub trait BorrowedLiteral<'a> {
    type Reference;
}

impl<'a, T> BorrowedLiteral<'a> for T {
    type Reference = &'a f64;
}

/// Every operator between numbers, references to them and `f64`.
pub trait Algebra:
    'static
    + Sized
    + Neg<Output = Self>
    + Operators<Self, Self>
    + Operators<f64, Self>
    + Assignment<Self>
    + Assignment<f64>
    + for<'a> Assignment<&'a Self>
    + for<'a> Assignment<&'a f64>
    + PartialOrd
    + PartialOrd<f64>
    + Literal<Float = f64, Float: Operators<Self, Self> + Operators<f64, f64>>
    + for<'a> Borrowed<
        'a,
        Reference = &'a Self,
        Reference: Neg<Output = Self>
                       + Arithmetic<Self, Self>
                       + Arithmetic<f64, Self>
                       + Arithmetic<&'a Self, Self>
                       + Arithmetic<&'a f64, Self>,
    >
    + for<'a> BorrowedLiteral<'a, Reference = &'a f64, Reference: Operators<Self, Self> + Operators<f64, f64>>
{
}

/// Never implemented: it turns the two usual slips in a formula into advice from the compiler.
#[diagnostic::on_unimplemented(
    message = "an `f64` cannot hold a number that depends on the variables",
    label = "this would drop the derivatives",
    note = "inside `formula!` the number type is `Real`: write `.sum::<Real>()` or `let mut sum = Real::ZERO;`"
)]
pub trait FitsInF64 {}
