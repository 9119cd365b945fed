//! Lower and upper limits on each variable.

use std::ops::{Bound, RangeBounds, RangeInclusive};

use crate::Error;
use crate::error::invalid;

/// A box: one closed interval per variable.
///
/// Solvers take any collection of ranges as their bounds. This type serves where the ranges are of
/// different kinds, or all the same. An excluded end counts as included, so `0.0..1.0` is `0.0..=1.0`.
///
/// ```
/// use optim_core::Bounds;
///
/// let bounds = Bounds::new([0.0..=1.0]).and(2.0..).and(..);
/// assert_eq!(bounds.upper(), [1.0, f64::INFINITY, f64::INFINITY]);
/// assert!(bounds.contains(&[1.0, 2.0, -7.0]));
/// assert_eq!(Bounds::uniform(30, -5.0..=5.0).len(), 30);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bounds {
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Bounds {
    /// One range per variable. NaN or crossed ends are reported by the solver that gets them.
    pub fn new(ranges: impl IntoIterator<Item = impl RangeBounds<f64>>) -> Self {
        let (lower, upper) = ranges.into_iter().map(|range| interval(&range)).unzip();
        Self { lower, upper }
    }

    /// The same range for each of `len` variables.
    pub fn uniform(len: usize, range: impl RangeBounds<f64>) -> Self {
        let (lower, upper) = interval(&range);
        Self { lower: vec![lower; len], upper: vec![upper; len] }
    }

    /// Adds one more variable.
    #[must_use]
    pub fn and(mut self, range: impl RangeBounds<f64>) -> Self {
        let (lower, upper) = interval(&range);
        self.lower.push(lower);
        self.upper.push(upper);
        self
    }

    /// The number of variables.
    pub fn len(&self) -> usize {
        self.lower.len()
    }

    /// Whether there are no variables.
    pub fn is_empty(&self) -> bool {
        self.lower.is_empty()
    }

    /// The lower ends; −∞ where there is none.
    #[inline]
    pub fn lower(&self) -> &[f64] {
        &self.lower
    }

    /// The upper ends; +∞ where there is none.
    #[inline]
    pub fn upper(&self) -> &[f64] {
        &self.upper
    }

    /// Whether `x` has the right length and lies in the box.
    pub fn contains(&self, x: &[f64]) -> bool {
        x.len() == self.len() && (0..x.len()).all(|i| self.lower[i] <= x[i] && x[i] <= self.upper[i])
    }

    /// Moves `x` to the nearest point of the box.
    #[inline]
    pub fn clamp(&self, x: &mut [f64]) {
        for ((x, lower), upper) in x.iter_mut().zip(&self.lower).zip(&self.upper) {
            *x = x.max(*lower).min(*upper);
        }
    }
}

impl IntoIterator for &Bounds {
    type Item = RangeInclusive<f64>;
    type IntoIter = std::vec::IntoIter<Self::Item>;

    fn into_iter(self) -> Self::IntoIter {
        self.lower
            .iter()
            .zip(&self.upper)
            .map(|(&lower, &upper)| lower..=upper)
            .collect::<Vec<_>>()
            .into_iter()
    }
}

impl IntoIterator for Bounds {
    type Item = RangeInclusive<f64>;
    type IntoIter = std::vec::IntoIter<Self::Item>;

    fn into_iter(self) -> Self::IntoIter {
        (&self).into_iter()
    }
}

/// A range's two ends, infinite where it has none.
pub fn interval(range: &impl RangeBounds<f64>) -> (f64, f64) {
    let end = |bound: Bound<&f64>, none: f64| match bound {
        Bound::Included(&value) | Bound::Excluded(&value) => value,
        Bound::Unbounded => none,
    };
    (end(range.start_bound(), f64::NEG_INFINITY), end(range.end_bound(), f64::INFINITY))
}

/// There are `len` ranges, and each holds a finite number.
pub fn check_bounds(bounds: &Bounds, len: usize) -> Result<(), Error> {
    if bounds.len() != len {
        return Err(invalid(format_args!("there are {} bounds for {len} variables", bounds.len())));
    }
    for (i, (&lower, &upper)) in bounds.lower.iter().zip(&bounds.upper).enumerate() {
        let fault = if lower.is_nan() || upper.is_nan() {
            "a bound cannot be NaN"
        } else if lower > upper {
            "the lower bound is above the upper"
        } else if lower == f64::INFINITY || upper == f64::NEG_INFINITY {
            "they hold no finite number"
        } else {
            continue;
        };
        return Err(invalid(format_args!("the bounds of variable {i} are {lower}..={upper}: {fault}")));
    }
    Ok(())
}
