//! The tolerances of integer programs, and the small pieces of arithmetic that depend on them.

/// How far a row may be violated.
pub const FEASIBILITY: f64 = 1e-6;
/// How far from an integer a relaxed value may be and still be worth rounding.
pub const INTEGRALITY: f64 = 1e-6;
/// Differences below this are rounding noise.
pub const EPSILON: f64 = 1e-9;
/// Derived bounds beyond this would harm the arithmetic more than they help.
pub const HUGE: f64 = 1e9;
/// Integers up to this magnitude add exactly.
pub const EXACT: f64 = 9_007_199_254_740_992.0;

/// `f64::floor` without the library call that baseline x86-64 makes for it.
#[inline]
pub fn floor(value: f64) -> f64 {
    if value.abs() < EXACT {
        let truncated = value as i64 as f64;
        truncated - f64::from(u8::from(truncated > value))
    } else {
        value
    }
}

/// As [`floor`], upward.
#[inline]
pub fn ceil(value: f64) -> f64 {
    0.0 - floor(-value)
}

/// As [`floor`], to the nearest integer.
#[inline]
pub fn round(value: f64) -> f64 {
    let below = floor(value);
    below + f64::from(u8::from(value - below >= 0.5))
}

/// The distance to the nearest integer.
#[inline]
pub fn fractionality(value: f64) -> f64 {
    (value - round(value)).abs()
}

/// Whether `value` is an integer up to the error of a few operations.
#[inline]
pub fn is_whole(value: f64) -> bool {
    fractionality(value) <= 1e-10 + 2e-15 * value.abs()
}

/// The power of two that brings a positive `magnitude` into [1, 2); scaling by it is exact.
#[inline]
pub fn unit_scale(magnitude: f64) -> f64 {
    2f64.powi(-(floor(magnitude.log2()).clamp(-1000.0, 1000.0) as i32))
}

/// The largest step of which all `values` are multiples, if they are fractions with a common
/// denominator of at most `max_denominator`.
#[inline]
pub fn common_step(values: impl Iterator<Item = f64> + Clone, max_denominator: f64) -> Option<f64> {
    let mut denominator = 1.0;
    for value in values.clone() {
        if !is_whole(value * denominator) {
            denominator *= denominator_of(value * denominator, max_denominator / denominator)?;
        }
    }
    let mut divisor = 0;
    for value in values {
        let scaled = (value * denominator).abs();
        if !is_whole(scaled) || !(0.5..EXACT).contains(&scaled) {
            return None;
        }
        if divisor != 1 {
            divisor = gcd(round(scaled) as u64, divisor);
        }
    }
    (divisor > 0).then(|| divisor as f64 / denominator)
}

/// Walks the convergents of the continued fraction until one is exact.
fn denominator_of(value: f64, limit: f64) -> Option<f64> {
    let (mut previous, mut current) = (0.0, 1.0);
    let mut rest = value - floor(value);
    loop {
        rest = 1.0 / rest;
        let quotient = floor(rest + 1e-7);
        (previous, current) = (current, quotient * current + previous);
        if !(1.0..=limit).contains(&current) {
            return None;
        }
        if is_whole(value * current) {
            return Some(current);
        }
        rest -= quotient;
    }
}

fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// Folds `value` into a running hash that is the same on every run.
#[inline]
pub fn mix(hash: u64, value: u64) -> u64 {
    let product = (hash ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ (product >> 29)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_matches_the_standard_library() {
        for value in [0.0, 0.3, -0.3, 2.0, -2.0, 7.5, -7.25, 1e15 + 0.5, -1e300, f64::INFINITY] {
            assert_eq!((floor(value), ceil(value)), (value.floor(), value.ceil()));
        }
    }

    #[test]
    fn steps_are_found_for_fractions_only() {
        let step = |values: &[f64]| common_step(values.iter().copied(), 1e4);
        assert_eq!(step(&[6.0, -9.0, 15.0]), Some(3.0));
        assert_eq!(step(&[0.25, 1.5]), Some(0.25));
        assert_eq!(step(&[1.0 / 3.0, 0.5]), Some(1.0 / 6.0));
        assert_eq!(step(&[1.0, std::f64::consts::PI]), None);
        assert_eq!(step(&[1.0, 1e-12]), None);
    }
}
