//! Forward mode: dual numbers, one direction a pass.

use num_dual::Dual64;

use crate::scalar::{Binary, Number, Unary};

/// A value and its derivative in one direction.
#[derive(Clone, Copy, Debug)]
pub struct Dual(Dual64);

impl Dual {
    #[inline(always)]
    pub(crate) const fn new(value: f64, slope: f64) -> Self {
        Self(Dual64 { re: value, eps: slope })
    }

    #[inline(always)]
    pub(crate) const fn constant(value: f64) -> Self {
        Self::new(value, 0.0)
    }

    #[inline(always)]
    pub(crate) fn slope(self) -> f64 {
        self.0.eps
    }
}

impl Number for Dual {
    #[inline(always)]
    fn primal(self) -> f64 {
        self.0.re
    }

    #[inline(always)]
    fn with_primal(self, value: f64) -> Self {
        Self::new(value, self.slope())
    }

    #[inline(always)]
    fn is_constant(self) -> bool {
        self.slope() == 0.0
    }

    #[inline(always)]
    fn unary(self, op: Unary) -> Self {
        let value = op.value(self.0.re);
        Self::new(value, op.chain(self.0.re, value, self.slope()))
    }

    #[inline(always)]
    fn binary(self, other: Self, op: Binary) -> Self {
        match op {
            Binary::Add => Self(self.0 + other.0),
            Binary::Sub => Self(self.0 - other.0),
            Binary::Mul => Self(self.0 * other.0),
            // num-dual's other functions round differently from f64's, or treat the edges otherwise.
            _ => {
                let value = op.value(self.0.re, other.0.re);
                let [da, db] = op.chain(self.0.re, other.0.re, value, [self.slope(), other.slope()]);
                Self::new(value, da + db)
            }
        }
    }
}
