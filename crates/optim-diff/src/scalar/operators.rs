//! The standard traits of a [`Number`](super::Number), with an `f64` or a reference on either side.

macro_rules! operator {
    ($Op:ident $op:ident, $L:ty, $R:ty => $T:ty, |$a:ident, $b:ident| $result:expr) => {
        impl std::ops::$Op<$R> for $L {
            type Output = $T;
            #[inline]
            fn $op(self, $b: $R) -> $T {
                let $a = self;
                $result
            }
        }
        impl std::ops::$Op<&$R> for $L {
            type Output = $T;
            #[inline]
            fn $op(self, other: &$R) -> $T {
                std::ops::$Op::$op(self, *other)
            }
        }
        impl std::ops::$Op<$R> for &$L {
            type Output = $T;
            #[inline]
            fn $op(self, other: $R) -> $T {
                std::ops::$Op::$op(*self, other)
            }
        }
        impl std::ops::$Op<&$R> for &$L {
            type Output = $T;
            #[inline]
            fn $op(self, other: &$R) -> $T {
                std::ops::$Op::$op(*self, *other)
            }
        }
    };
}

macro_rules! assignment {
    ($Assign:ident $assign:ident, $Op:ident $op:ident, $T:ty: $($R:ty),+) => {
        $(impl std::ops::$Assign<$R> for $T {
            #[inline]
            fn $assign(&mut self, other: $R) {
                *self = std::ops::$Op::$op(*self, other);
            }
        })+
    };
}

macro_rules! arithmetic {
    ($T:ty, $Op:ident $op:ident, $Assign:ident $assign:ident, $right:ident, $left:ident) => {
        operator!($Op $op, $T, $T => $T, |a, b| a.binary(b, Binary::$Op));
        operator!($Op $op, $T, f64 => $T, |a, c| a.unary(Unary::$right(c)));
        operator!($Op $op, f64, $T => $T, |c, b| b.unary(Unary::$left(c)));
        assignment!($Assign $assign, $Op $op, $T: $T, &$T, f64, &f64);

        impl std::ops::$Assign<$T> for f64
        where
            for<'a> &'a $T: FitsInF64,
        {
            fn $assign(&mut self, _: $T) {}
        }
    };
}

macro_rules! comparison {
    ($L:ty, $R:ty) => {
        impl PartialEq<$R> for $L {
            #[inline]
            fn eq(&self, other: &$R) -> bool {
                self.primal() == other.primal()
            }
        }
        impl PartialOrd<$R> for $L {
            #[inline]
            fn partial_cmp(&self, other: &$R) -> Option<std::cmp::Ordering> {
                self.primal().partial_cmp(&other.primal())
            }
        }
    };
}

macro_rules! folds {
    ($T:ty: $($Item:ty),+) => {$(
        impl<'a> std::iter::Sum<$Item> for $T {
            #[inline]
            fn sum<I: Iterator<Item = $Item>>(terms: I) -> Self {
                Self::add_all(terms.map(|term| Self::from(term.to_owned())))
            }
        }
        impl<'a> std::iter::Product<$Item> for $T {
            #[inline]
            fn product<I: Iterator<Item = $Item>>(factors: I) -> Self {
                factors.fold(Self::from(1.0), |product, factor| product * factor)
            }
        }
    )+};
}

macro_rules! scalar {
    ($($T:ty),+) => {$(
        arithmetic!($T, Add add, AddAssign add_assign, Plus, Plus);
        arithmetic!($T, Sub sub, SubAssign sub_assign, Minus, SubtractedFrom);
        arithmetic!($T, Mul mul, MulAssign mul_assign, Times, Times);
        arithmetic!($T, Div div, DivAssign div_assign, DividedBy, Dividing);
        operator!(Rem rem, $T, $T => $T, |a, b| a.binary(b, Binary::Rem));
        operator!(Rem rem, $T, f64 => $T, |a, c| a.binary(c.into(), Binary::Rem));
        operator!(Rem rem, f64, $T => $T, |c, b| <$T>::from(c).binary(b, Binary::Rem));
        comparison!($T, $T);
        comparison!($T, f64);
        comparison!(f64, $T);
        folds!($T: $T, &'a $T, f64, &'a f64);

        impl std::ops::Neg for $T {
            type Output = $T;
            #[inline]
            fn neg(self) -> $T {
                self.unary(Unary::Neg)
            }
        }
        impl std::ops::Neg for &$T {
            type Output = $T;
            #[inline]
            fn neg(self) -> $T {
                -*self
            }
        }
        impl std::iter::Sum<$T> for f64
        where
            for<'a> &'a $T: FitsInF64,
        {
            fn sum<I: Iterator<Item = $T>>(_: I) -> Self {
                f64::NAN
            }
        }
        impl Default for $T {
            #[inline]
            fn default() -> Self {
                Self::ZERO
            }
        }
        impl std::fmt::Display for $T {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.primal().fmt(f)
            }
        }
        impl From<f64> for $T {
            #[inline]
            fn from(value: f64) -> Self {
                Self::constant(value)
            }
        }
        impl Algebra for $T {}
        impl Scalar for $T {
            const ZERO: Self = Self::constant(0.0);
            const ONE: Self = Self::constant(1.0);
            const INFINITY: Self = Self::constant(f64::INFINITY);
            const NEG_INFINITY: Self = Self::constant(f64::NEG_INFINITY);
            const NAN: Self = Self::constant(f64::NAN);
        }
    )+};
}

use super::sealed::{Algebra, FitsInF64};
use super::{Binary, Number, Scalar, Unary};

scalar!(crate::forward::Dual, crate::reverse::Var, crate::graph::Traced);

impl Algebra for f64 {}

impl Scalar for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;
    const INFINITY: Self = f64::INFINITY;
    const NEG_INFINITY: Self = f64::NEG_INFINITY;
    const NAN: Self = f64::NAN;
}

impl Number for f64 {
    #[inline(always)]
    fn primal(self) -> f64 {
        self
    }

    #[inline(always)]
    fn with_primal(self, value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn is_constant(self) -> bool {
        true
    }

    #[inline(always)]
    fn unary(self, op: Unary) -> Self {
        op.value(self)
    }

    #[inline(always)]
    fn binary(self, other: Self, op: Binary) -> Self {
        op.value(self, other)
    }
}
