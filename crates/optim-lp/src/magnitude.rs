//! Orders of magnitude, read cheaply from the bits of a number.

/// log₂|value|, exact at powers of two and linear between them.
#[inline]
pub(crate) fn rough_log2(value: f64) -> f64 {
    value.abs().to_bits() as i64 as f64 / (1u64 << 52) as f64 - 1023.0
}

/// The mean of [`rough_log2`] over the values that are neither zero nor infinite, if there are any.
pub(crate) fn mean_exponent(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| {
        if value.is_normal() { (sum + rough_log2(value), count + 1.0) } else { (sum, count) }
    });
    (count > 0.0).then(|| sum / count)
}
