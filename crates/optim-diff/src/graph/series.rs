//! The graph in the arithmetic of truncated power series (Griewank and Walther, 2008, chapter 13).
//!
//! A constant is a series of one coefficient. A coefficient that does not exist is NaN.

use std::f64::consts::{LN_2, LN_10};

use super::Graph;
use crate::scalar::{Binary, Unary};

type Series = Vec<f64>;

impl Graph {
    /// The first `len` Taylor coefficients of the output along `direction`.
    pub fn series(&self, direction: &[f64], len: usize) -> Vec<f64> {
        let variable =
            |i: usize, x| if direction[i] == 0.0 { vec![x] } else { padded(&[x, direction[i]], len) };
        let output = self.replay(variable, |c| vec![c], |op, u| unary(op, u), |op, a, b| binary(op, a, b));
        padded(&output, len)
    }
}

fn unary(op: Unary, u: &[f64]) -> Series {
    let y = op.value(u[0]);
    if u.len() == 1 {
        return vec![y];
    }
    let squares = |sign: f64, constant: f64| affine(&product(u, u), sign, constant);
    let mut series = match op {
        Unary::Neg | Unary::Plus(_) | Unary::Minus(_) | Unary::SubtractedFrom(_) | Unary::Times(_) => {
            affine(u, op.slope(u[0], y), 0.0)
        }
        Unary::DividedBy(c) => u.iter().map(|u| u / c).collect(),
        Unary::Dividing(c) => quotient(&padded(&[c], u.len()), u),
        Unary::Powi(n) => power(u, n.into(), y),
        Unary::Powf(p) => power(u, p, y),
        Unary::Abs => absolute(u),
        Unary::Sqrt => power(u, 0.5, y),
        Unary::Cbrt => power(u, 1.0 / 3.0, y),
        Unary::Exp | Unary::ExpM1 => exponential(u, u[0].exp()),
        Unary::Exp2 => exponential(&affine(u, LN_2, 0.0), y),
        Unary::Ln => integral_over(u, u),
        Unary::Log2 => integral_over(u, &affine(u, LN_2, 0.0)),
        Unary::Log10 => integral_over(u, &affine(u, LN_10, 0.0)),
        Unary::Ln1p => integral_over(u, &affine(u, 1.0, 1.0)),
        Unary::Sin | Unary::Cos => oscillation(u, y, op.slope(u[0], y), -1.0),
        Unary::Sinh | Unary::Cosh => oscillation(u, y, op.slope(u[0], y), 1.0),
        Unary::Tan => tangent(u, y, op.slope(u[0], y), 1.0),
        Unary::Tanh => tangent(u, y, op.slope(u[0], y), -1.0),
        Unary::Asin => integral_over(u, &unary(Unary::Sqrt, &squares(-1.0, 1.0))),
        Unary::Acos => affine(&unary(Unary::Asin, u), -1.0, 0.0),
        Unary::Atan => integral_over(u, &squares(1.0, 1.0)),
        Unary::Asinh => integral_over(u, &unary(Unary::Sqrt, &squares(1.0, 1.0))),
        Unary::Acosh => integral_over(u, &unary(Unary::Sqrt, &squares(1.0, -1.0))),
        Unary::Atanh => integral_over(u, &squares(-1.0, 1.0)),
    };
    series[0] = y;
    series
}

fn binary(op: Binary, a: &[f64], b: &[f64]) -> Series {
    let y = op.value(a[0], b[0]);
    if op == Binary::Pow && b.len() == 1 {
        return unary(Unary::Powf(b[0]), a);
    }
    let len = a.len().max(b.len());
    let (a, b) = (&padded(a, len), &padded(b, len));
    let mut series = match op {
        Binary::Add | Binary::Sub | Binary::Rem => sum(a, op.slopes(a[0], b[0], y)[1], b),
        Binary::Mul => product(a, b),
        Binary::Div => quotient(a, b),
        Binary::Pow => exponential(&product(b, &unary(Unary::Ln, a)), y),
        Binary::Hypot => {
            let size = if y > 0.0 { y } else { 1.0 };
            let [a, b] = [a, b].map(|u| unary(Unary::DividedBy(size), u));
            affine(&unary(Unary::Sqrt, &sum(&product(&a, &a), 1.0, &product(&b, &b))), size, 0.0)
        }
        Binary::Atan2 if b[0].abs() >= a[0].abs() => unary(Unary::Atan, &quotient(a, b)),
        Binary::Atan2 => affine(&unary(Unary::Atan, &quotient(b, a)), -1.0, 0.0),
    };
    series[0] = y;
    series
}

fn padded(u: &[f64], len: usize) -> Series {
    (0..len).map(|k| u.get(k).copied().unwrap_or(0.0)).collect()
}

fn affine(u: &[f64], factor: f64, constant: f64) -> Series {
    let mut y: Series = u.iter().map(|u| factor * u).collect();
    y[0] += constant;
    y
}

fn sum(a: &[f64], factor: f64, b: &[f64]) -> Series {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

fn product(a: &[f64], b: &[f64]) -> Series {
    (0..a.len()).map(|k| (0..=k).map(|j| a[j] * b[k - j]).sum()).collect()
}

/// Builds a series from its first coefficient and a rule for coefficient `k` given those before it.
fn recurrence(first: f64, len: usize, mut next: impl FnMut(usize, &[f64]) -> f64) -> Series {
    let mut y = vec![first];
    for k in 1..len {
        y.push(next(k, &y));
    }
    y
}

fn quotient(a: &[f64], b: &[f64]) -> Series {
    recurrence(a[0] / b[0], a.len(), |k, y| (a[k] - (0..k).map(|j| y[j] * b[k - j]).sum::<f64>()) / b[0])
}

/// Coefficient `k` of `y`, where y′ = g·u′.
fn chain(k: usize, g: &[f64], u: &[f64]) -> f64 {
    (1..=k).map(|j| j as f64 * u[j] * g[k - j]).sum::<f64>() / k as f64
}

/// The `y` with y′ = u′ / `divisor`, but for its constant.
fn integral_over(u: &[f64], divisor: &[f64]) -> Series {
    let g = quotient(&padded(&[1.0], u.len()), divisor);
    recurrence(0.0, u.len(), |k, _| chain(k, &g, u))
}

fn exponential(u: &[f64], value: f64) -> Series {
    recurrence(value, u.len(), |k, y| chain(k, y, u))
}

/// For a function whose second derivative is `sign` times itself.
fn oscillation(u: &[f64], value: f64, slope: f64, sign: f64) -> Series {
    let mut g = vec![slope];
    recurrence(value, u.len(), |k, y| {
        g.push(sign * chain(k, y, u));
        chain(k, &g, u)
    })
}

/// For a function whose derivative is 1 + `sign` times its square.
fn tangent(u: &[f64], value: f64, slope: f64, sign: f64) -> Series {
    let mut g = vec![slope];
    recurrence(value, u.len(), |k, y| {
        if k > 1 {
            g.push(sign * (0..k).map(|j| y[j] * y[k - 1 - j]).sum::<f64>());
        }
        chain(k, &g, u)
    })
}

fn power(u: &[f64], p: f64, value: f64) -> Series {
    // The recurrence below divides by u₀, which loses all accuracy near 0; whole powers need not.
    if p.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(&p) {
        let exponent = p as u32;
        return (0..u32::BITS - exponent.leading_zeros()).rev().fold(padded(&[1.0], u.len()), |y, bit| {
            let square = product(&y, &y);
            if exponent >> bit & 1 == 1 { product(&square, u) } else { square }
        });
    }
    if u[0] == 0.0 {
        // Before a coefficient that does not exist, the order may be anything above that of the last zero.
        let order = leading_order(u);
        let least = if u.get(order).is_some_and(|u| !u.is_finite()) {
            (order - 1) as f64 + 1e-9
        } else {
            order as f64
        };
        return vanishing(least * p, u.len());
    }
    recurrence(value, u.len(), |k, y| {
        let terms = (1..=k).map(|j| (p * j as f64 - (k - j) as f64) * u[j] * y[k - j]);
        terms.sum::<f64>() / (k as f64 * u[0])
    })
}

fn absolute(u: &[f64]) -> Series {
    let order = leading_order(u);
    match u.get(order) {
        Some(leading) if order.is_multiple_of(2) => affine(u, leading.signum(), 0.0),
        _ => vanishing(order as f64, u.len()),
    }
}

fn leading_order(u: &[f64]) -> usize {
    u.iter().position(|&u| u != 0.0).unwrap_or(u.len())
}

/// A function that is of that order in the step, and not smooth.
fn vanishing(order: f64, len: usize) -> Series {
    (0..len).map(|k| if (k as f64) < order { 0.0 } else { f64::NAN }).collect()
}
