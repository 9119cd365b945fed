//! What rounding does to variables and values: the only place where a magnitude enters the test.

/// The least change of `x` that is sure to give another number, and the most that rounding it costs.
#[inline]
pub(crate) fn spacing(x: f64) -> f64 {
    (f64::EPSILON * x.abs()).max(f64::MIN_POSITIVE)
}

/// The error of a value that was computed with care, in a few operations.
#[inline]
pub(crate) fn rounding(value: f64) -> f64 {
    2.0 * f64::EPSILON * value.abs()
}

/// Changes of a value up to this size may be rounding errors, even in a long sum.
#[inline]
pub(crate) fn noise(value: f64) -> f64 {
    100.0 * f64::EPSILON * value.abs()
}

/// How far rounding the variables moves a function with this gradient: Σ |gⱼ| ε|xⱼ|.
#[inline]
pub(crate) fn rounding_of_variables(x: &[f64], gradient: &[f64]) -> f64 {
    f64::EPSILON * x.iter().zip(gradient).map(|(x, slope)| (x * slope).abs()).sum::<f64>()
}
