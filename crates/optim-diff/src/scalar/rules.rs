//! The derivatives of the elementary functions. Every mode reads them here, so all agree at the edges.
//!
//! The methods are always inlined: the operation is known at the call, and the match folds to one arm.

use std::f64::consts::{LN_2, LN_10};

/// A function of one number; a payload is a constant operand.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Unary {
    Neg,
    Plus(f64),
    Minus(f64),
    SubtractedFrom(f64),
    Times(f64),
    DividedBy(f64),
    Dividing(f64),
    Powi(i32),
    Powf(f64),
    Abs,
    Sqrt,
    Cbrt,
    Exp,
    Exp2,
    ExpM1,
    Ln,
    Log2,
    Log10,
    Ln1p,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
}

impl Unary {
    /// The constant operand, unless it is a whole exponent.
    #[inline(always)]
    pub(crate) fn constant(self) -> Option<f64> {
        match self {
            Self::Plus(c) | Self::Minus(c) | Self::SubtractedFrom(c) | Self::Times(c) => Some(c),
            Self::DividedBy(c) | Self::Dividing(c) | Self::Powf(c) => Some(c),
            _ => None,
        }
    }

    /// The function at `x`.
    #[inline(always)]
    pub fn value(self, x: f64) -> f64 {
        match self {
            Self::Neg => -x,
            Self::Plus(c) => x + c,
            Self::Minus(c) => x - c,
            Self::SubtractedFrom(c) => c - x,
            Self::Times(c) => x * c,
            Self::DividedBy(c) => x / c,
            Self::Dividing(c) => c / x,
            Self::Powi(n) => x.powi(n),
            Self::Powf(p) => x.powf(p),
            Self::Abs => x.abs(),
            Self::Sqrt => x.sqrt(),
            Self::Cbrt => x.cbrt(),
            Self::Exp => x.exp(),
            Self::Exp2 => x.exp2(),
            Self::ExpM1 => x.exp_m1(),
            Self::Ln => x.ln(),
            Self::Log2 => x.log2(),
            Self::Log10 => x.log10(),
            Self::Ln1p => x.ln_1p(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Asinh => x.asinh(),
            Self::Acosh => x.acosh(),
            Self::Atanh => x.atanh(),
        }
    }

    /// The first derivative at `x`, where the value is `y`.
    #[inline(always)]
    pub fn slope(self, x: f64, y: f64) -> f64 {
        match self {
            Self::Neg | Self::SubtractedFrom(_) => -1.0,
            Self::Plus(_) | Self::Minus(_) => 1.0,
            Self::Times(c) => c,
            Self::DividedBy(c) => 1.0 / c,
            Self::Dividing(_) => -y / x,
            Self::Powi(0) => 0.0,
            Self::Powi(n @ 1..) => f64::from(n) * x.powi(n - 1),
            Self::Powi(n) => f64::from(n) * y / x,
            Self::Powf(p) => power_slope(x, p, y),
            Self::Abs if x == 0.0 => 0.0,
            Self::Abs => x.signum(),
            Self::Sqrt => 0.5 / y.abs(),
            Self::Cbrt => 1.0 / (3.0 * y * y),
            Self::Exp => y,
            Self::Exp2 => y * LN_2,
            Self::ExpM1 if x > -1.0 => y + 1.0,
            Self::ExpM1 => x.exp(),
            Self::Ln => 1.0 / x,
            Self::Log2 => 1.0 / (x * LN_2),
            Self::Log10 => 1.0 / (x * LN_10),
            Self::Ln1p => 1.0 / (1.0 + x),
            Self::Sin => super::circular::cosine(x, y),
            Self::Cos => -super::circular::sine(x, y),
            Self::Tan => 1.0 + y * y,
            Self::Asin => 1.0 / ((1.0 - x) * (1.0 + x)).sqrt(),
            Self::Acos => -1.0 / ((1.0 - x) * (1.0 + x)).sqrt(),
            Self::Atan => 1.0 / (1.0 + x * x),
            Self::Sinh => x.cosh(),
            Self::Cosh => x.sinh(),
            // 1 − y² needs no second call, but cancels in the tails.
            Self::Tanh if y.abs() < 0.99 => 1.0 - y * y,
            Self::Tanh => x.cosh().recip().powi(2),
            Self::Asinh => 1.0 / x.hypot(1.0),
            Self::Acosh => 1.0 / ((x - 1.0).sqrt() * (x + 1.0).sqrt()),
            Self::Atanh => 1.0 / ((1.0 - x) * (1.0 + x)),
        }
    }

    /// The slope times the derivative `inner` of `x`.
    #[inline(always)]
    pub fn chain(self, x: f64, y: f64, inner: f64) -> f64 {
        match self {
            // y / x underflows in the tail of a logistic function, where inner / x is about 1.
            Self::Dividing(_) => -y * (inner / x),
            Self::Powi(n @ ..0) => f64::from(n) * y * (inner / x),
            _ => self.slope(x, y) * inner,
        }
    }

    /// The second derivative at `x`, where the value is `y` and the first derivative `d`.
    #[inline(always)]
    pub fn curvature(self, x: f64, y: f64, d: f64) -> f64 {
        match self {
            Self::Neg | Self::Plus(_) | Self::Minus(_) | Self::SubtractedFrom(_) => 0.0,
            Self::Times(_) | Self::DividedBy(_) | Self::Abs | Self::Powi(0 | 1) => 0.0,
            Self::Dividing(_) => -2.0 * d / x,
            Self::Powi(2) => 2.0,
            Self::Powi(n @ 3..) => f64::from(n) * f64::from(n - 1) * x.powi(n - 2),
            Self::Powi(n) => (f64::from(n) - 1.0) * d / x,
            Self::Powf(p) => power_curvature(x, p),
            Self::Sqrt => -0.5 * d / x.abs(),
            Self::Cbrt => -2.0 * d / (3.0 * x),
            Self::Exp | Self::ExpM1 => d,
            Self::Exp2 => d * LN_2,
            Self::Ln | Self::Log2 | Self::Log10 => -d / x,
            Self::Ln1p => -d * d,
            Self::Sin | Self::Cos => -y,
            Self::Sinh | Self::Cosh => y,
            Self::Tan => 2.0 * y * d,
            Self::Tanh => -2.0 * y * d,
            Self::Asin | Self::Acos => x * d * d * d,
            Self::Asinh | Self::Acosh => -x * d * d * d,
            Self::Atan => -2.0 * x * d * d,
            Self::Atanh => 2.0 * x * d * d,
        }
    }
}

/// A function of two numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Pow,
    Hypot,
    Atan2,
}

impl Binary {
    /// The function at `a` and `b`.
    #[inline(always)]
    pub fn value(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Rem => a % b,
            Self::Pow => a.powf(b),
            Self::Hypot => a.hypot(b),
            Self::Atan2 => a.atan2(b),
        }
    }

    /// The partial derivatives by `a` and `b`, where the value is `y`.
    #[inline(always)]
    pub fn slopes(self, a: f64, b: f64, y: f64) -> [f64; 2] {
        match self {
            Self::Add => [1.0, 1.0],
            Self::Sub => [1.0, -1.0],
            Self::Mul => [b, a],
            Self::Div => [1.0 / b, -y / b],
            Self::Rem => [1.0, -((a - y) / b).round()],
            Self::Pow => [power_slope(a, b, y), if y == 0.0 { 0.0 } else { y * a.ln() }],
            Self::Hypot | Self::Atan2 if a == 0.0 && b == 0.0 => [0.0, 0.0],
            Self::Hypot => [a / y, b / y],
            Self::Atan2 => {
                let radius = a.hypot(b);
                [b / radius / radius, -a / radius / radius]
            }
        }
    }

    /// The partial derivatives, each times the derivative of its operand.
    #[inline(always)]
    pub fn chain(self, a: f64, b: f64, y: f64, inner: [f64; 2]) -> [f64; 2] {
        if matches!(self, Self::Div) {
            // In this order for the same reason as in `Unary::chain`.
            let reciprocal = 1.0 / b;
            return [reciprocal * inner[0], -y * (reciprocal * inner[1])];
        }
        let [da, db] = self.slopes(a, b, y);
        [da * inner[0], db * inner[1]]
    }

    /// The second partial derivatives `aa`, `ab` and `bb`, given the value and the first ones.
    #[inline(always)]
    pub fn curvatures(self, a: f64, b: f64, y: f64, [da, db]: [f64; 2]) -> [f64; 3] {
        match self {
            Self::Add | Self::Sub | Self::Rem => [0.0; 3],
            Self::Mul => [0.0, 1.0, 0.0],
            Self::Div => [0.0, -da * da, -2.0 * db * da],
            Self::Pow if a == 0.0 && b > 1.0 => [power_curvature(a, b), 0.0, 0.0],
            Self::Pow => [power_curvature(a, b), a.powf(b - 1.0) * (1.0 + b * a.ln()), db * a.ln()],
            Self::Hypot => [db * db / y, -da * db / y, da * da / y],
            Self::Atan2 => [2.0 * da * db, db * db - da * da, -2.0 * da * db],
        }
    }
}

#[inline]
fn power_slope(x: f64, p: f64, y: f64) -> f64 {
    if p == 0.0 {
        0.0
    } else if y.is_normal() {
        p * (y / x)
    } else {
        p * x.powf(p - 1.0)
    }
}

fn power_curvature(x: f64, p: f64) -> f64 {
    if p == 0.0 || p == 1.0 { 0.0 } else { p * (p - 1.0) * x.powf(p - 2.0) }
}
