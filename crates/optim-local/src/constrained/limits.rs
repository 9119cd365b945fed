//! The ranges of a problem's constraints and variables, in one numbering.

/// Entries `0..m` are the constraints' ranges, and `m..m + n` the variables' bounds.
#[derive(Debug, Clone)]
pub(crate) struct Limits {
    pub(crate) m: usize,
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
}

impl Limits {
    pub(crate) fn n(&self) -> usize {
        self.lower.len() - self.m
    }

    pub(crate) fn is_equality(&self, i: usize) -> bool {
        self.lower[i] == self.upper[i]
    }

    /// The point of range `i` that is nearest to `value`.
    #[inline]
    pub(crate) fn nearest(&self, i: usize, value: f64) -> f64 {
        if value < self.lower[i] {
            self.lower[i]
        } else if value > self.upper[i] {
            self.upper[i]
        } else {
            value
        }
    }

    /// The distance from `value` to range `i`.
    #[inline]
    pub(crate) fn violation(&self, i: usize, value: f64) -> f64 {
        (value - self.nearest(i, value)).abs()
    }

    /// How far inside range `i` the `value` is; negative outside it.
    #[inline]
    pub(crate) fn clearance(&self, i: usize, value: f64) -> f64 {
        (value - self.lower[i]).min(self.upper[i] - value)
    }

    /// The sum of the constraints' violations.
    pub(crate) fn total_violation(&self, rows: &[f64]) -> f64 {
        rows.iter().enumerate().fold(0.0, |sum, (i, &value)| sum + self.violation(i, value))
    }

    /// The distance from `value` to the limit that a multiplier of this sign pushes against.
    #[inline]
    pub(crate) fn gap(&self, i: usize, value: f64, multiplier: f64) -> f64 {
        (value - if multiplier > 0.0 { self.upper[i] } else { self.lower[i] }).abs()
    }

    /// Moves `x` to the nearest point within the bounds.
    pub(crate) fn clamp(&self, x: &mut [f64]) {
        for (j, x) in x.iter_mut().enumerate() {
            *x = self.nearest(self.m + j, *x);
        }
    }
}
