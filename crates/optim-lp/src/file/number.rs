//! Numbers as MPS and LP files spell them.

use std::fmt;

/// Bounds and right-hand sides of this magnitude or more are infinite.
pub(super) const INFINITE_FROM: f64 = 1e20;

/// A whole token as a number, which may be infinite but is never NaN.
pub(super) fn number(token: &str) -> Option<f64> {
    let value = match token.parse::<f64>() {
        Ok(value) => value,
        Err(_) if token.contains(['d', 'D']) => token.replace(['d', 'D'], "e").parse().ok()?,
        Err(_) => return None,
    };
    (!value.is_nan()).then_some(value)
}

/// The meaning of `value` as a bound or a right-hand side.
pub(super) fn as_bound(value: f64) -> f64 {
    if value.abs() >= INFINITE_FROM { f64::INFINITY.copysign(value) } else { value }
}

/// Prints the fewest digits that read back as the same number, and infinity as 1e30, which every reader takes.
pub(super) struct Exact(pub(super) f64);

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.abs() {
            0.0 => f.write_str("0"),
            f64::INFINITY => write!(f, "{:e}", 1e30f64.copysign(self.0)),
            1e-4..1e10 => write!(f, "{}", self.0),
            _ => write!(f, "{:e}", self.0),
        }
    }
}
