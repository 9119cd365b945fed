//! Running maxima and minima. With a first argument that is not NaN these agree with `f64::max` and
//! `f64::min`, in one instruction where those take six.

/// The larger of the two, or `most` if `other` is NaN.
#[inline(always)]
pub(crate) fn larger(most: f64, other: f64) -> f64 {
    if other > most { other } else { most }
}

/// The smaller of the two, or `least` if `other` is NaN.
#[inline(always)]
pub(crate) fn smaller(least: f64, other: f64) -> f64 {
    if other < least { other } else { least }
}
