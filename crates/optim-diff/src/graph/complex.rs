//! The graph in complex arithmetic, for the complex step.
//!
//! The imaginary part may be 10⁻³⁰⁰ of the real one, so no formula here adds the two. That rules out the
//! logarithmic forms of the inverse functions; those below follow Kahan, *Branch cuts for complex
//! elementary functions* (1987).

use std::f64::consts::{FRAC_PI_2, LN_2, LN_10};

use num_complex::Complex64 as C;

use super::Graph;
use crate::scalar::{Binary, Unary};

impl Graph {
    /// The imaginary part of the output when variable `i` gets the imaginary part `step(i)`.
    pub fn imaginary_part(&self, step: impl Fn(usize) -> f64) -> f64 {
        self.replay(|i, x| C::new(x, step(i)), C::from, |op, z| unary(op, *z), |op, a, b| binary(op, *a, *b))
            .im
    }
}

fn unary(op: Unary, z: C) -> C {
    if z.im == 0.0 {
        return op.value(z.re).into();
    }
    match op {
        Unary::Neg => -z,
        Unary::Plus(c) => z + c,
        Unary::Minus(c) => z - c,
        Unary::SubtractedFrom(c) => c - z,
        Unary::Times(c) => z * c,
        Unary::DividedBy(c) => z / c,
        Unary::Dividing(c) => divide(c.into(), z),
        Unary::Powi(n) => power(z, n.into()),
        Unary::Powf(p) => power(z, p),
        Unary::Abs if z.re == 0.0 => C::ZERO,
        Unary::Abs => z * z.re.signum(),
        Unary::Sqrt => z.sqrt(),
        Unary::Cbrt => (z * z.re.signum()).cbrt() * z.re.signum(),
        Unary::Exp => z.exp(),
        Unary::Exp2 => (z * LN_2).exp(),
        Unary::ExpM1 => C::new(z.re.exp_m1() * z.im.cos() - 2.0 * (0.5 * z.im).sin().powi(2), z.exp().im),
        Unary::Ln => z.ln(),
        Unary::Log2 => z.ln() / LN_2,
        Unary::Log10 => z.ln() / LN_10,
        Unary::Ln1p => C::new(z.re.ln_1p() + 0.5 * (z.im / (1.0 + z.re)).powi(2).ln_1p(), (z + 1.0).arg()),
        Unary::Sin => z.sin(),
        Unary::Cos => z.cos(),
        Unary::Tan => divide(z.sin(), z.cos()),
        Unary::Asin => asin(z),
        Unary::Acos => FRAC_PI_2 - asin(z),
        Unary::Atan => atan(z),
        Unary::Sinh => z.sinh(),
        Unary::Cosh => z.cosh(),
        Unary::Tanh if z.re.abs() > 350.0 => z.re.signum().into(),
        Unary::Tanh => z.tanh(),
        Unary::Asinh => asin(z * C::I) * -C::I,
        Unary::Acosh => {
            let (below, above) = ((z - 1.0).sqrt(), (z + 1.0).sqrt());
            C::new((below.conj() * above).re.asinh(), 2.0 * below.im.atan2(above.re))
        }
        Unary::Atanh => atan(z * C::I) * -C::I,
    }
}

fn binary(op: Binary, a: C, b: C) -> C {
    let real = op.value(a.re, b.re);
    if a.im == 0.0 && b.im == 0.0 {
        return real.into();
    }
    match op {
        Binary::Add => a + b,
        Binary::Sub => a - b,
        Binary::Mul => a * b,
        Binary::Div => divide(a, b),
        Binary::Rem => a - b * ((a.re - real) / b.re).round(),
        Binary::Pow if b.im == 0.0 => power(a, b.re),
        Binary::Pow if a == C::ZERO => real.into(),
        Binary::Pow => (b * a.ln()).exp(),
        Binary::Hypot | Binary::Atan2 if a.re == 0.0 && b.re == 0.0 => real.into(),
        Binary::Hypot => ((a / real).powi(2) + (b / real).powi(2)).sqrt() * real,
        Binary::Atan2 => {
            // The angle from the real point, which keeps to that point's branch.
            let (sin, cos) = real.sin_cos();
            atan(divide(a * cos - b * sin, b * cos + a * sin)) + real
        }
    }
}

/// Scaled, as the square of the divisor may overflow.
fn divide(a: C, b: C) -> C {
    let size = b.re.abs().max(b.im.abs());
    (a / size) / (b / size)
}

fn power(z: C, p: f64) -> C {
    // In polar form, the angle of a negative base is π plus the step, which rounds to π.
    if p.fract() != 0.0 || p.abs() > f64::from(u32::MAX) {
        z.powf(p)
    } else if p < 0.0 {
        divide(C::ONE, z).powu(-p as u32)
    } else {
        z.powu(p as u32)
    }
}

fn asin(z: C) -> C {
    let (below, above) = ((1.0 - z).sqrt(), (1.0 + z).sqrt());
    C::new(z.re.atan2((below * above).re), (below.conj() * above).im.asinh())
}

fn atan(z: C) -> C {
    let (x, y) = (z.re, z.im);
    let real = 0.5 * (2.0 * x).atan2((1.0 - y) * (1.0 + y) - x * x);
    C::new(real, 0.25 * (4.0 * y / (x * x + (y - 1.0).powi(2))).ln_1p())
}
