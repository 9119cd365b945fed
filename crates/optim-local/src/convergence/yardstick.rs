//! The units in which a run is judged, all taken from the run itself.

use optim_core::Status;
use optim_core::plumbing::Evaluator;

use crate::kernels::largest;

/// Changes of a value up to this size may be rounding errors.
#[inline]
pub(crate) fn noise(value: f64) -> f64 {
    100.0 * f64::EPSILON * value.abs()
}

/// What the start says about the sizes of values and variables.
#[derive(Clone, Copy, Default)]
pub(crate) struct Yardstick {
    start_value: f64,
    start_size: f64,
    /// A change of value that would be ordinary near the start.
    ordinary_change: f64,
    /// The distance over which the slope at the start would change the value by its own size.
    span: f64,
}

impl Yardstick {
    /// `slope` is how fast the value changes near `x`.
    pub(crate) fn new(x: &[f64], value: f64, slope: f64) -> Self {
        let start_size = largest(x);
        let change = value.abs().max(slope * start_size.max(1.0));
        Self {
            start_value: value,
            start_size,
            span: value.abs() / slope,
            ordinary_change: if change > 0.0 { change } else { 1.0 },
        }
    }

    /// How much the value has fallen since the start.
    #[inline]
    pub(crate) fn gain(&self, value: f64) -> f64 {
        self.start_value - value
    }

    /// The scale of a variable is its magnitude, but at least this.
    ///
    /// It is 1 unless all variables have been smaller and the value has still changed noticeably over that
    /// distance, and it is never negligible beside the largest variable.
    pub(crate) fn floor(&self, x: &[f64], value: f64) -> f64 {
        let now = largest(x);
        let stretch = (value / self.gain(value)).abs().sqrt();
        let size = now.max(self.start_size);
        // `min` passes over the NaN of a run that has yet to gain anything.
        let natural = (size * stretch).min(self.span).max(size);
        if natural > 0.0 && natural < 1.0 { natural } else { (1e-6 * now).max(1.0) }
    }

    /// Whether the value has fallen by vastly more than anything at the start suggested.
    #[inline]
    pub(crate) fn has_plunged(&self, value: f64) -> bool {
        self.gain(value) > 1e30 * self.ordinary_change
    }

    /// Whether the value has risen beyond hope of return.
    #[inline]
    pub(crate) fn has_soared(&self, value: f64) -> bool {
        -self.gain(value) > 1e100 * self.ordinary_change
    }

    /// The status of a run whose point has left for infinity, if it has.
    pub(crate) fn runaway(&self, f: &mut Evaluator, x: &[f64], value: f64) -> Option<Status> {
        if self.has_soared(value) {
            Some(Status::Diverged)
        } else if largest(x) <= 1e50 * self.start_size.max(1.0) {
            None
        } else if self.has_plunged(value) {
            Some(Status::Unbounded)
        } else {
            f.driver.advise("the variables grow without limit, so there may be no optimum; add bounds");
            Some(Status::Diverged)
        }
    }
}
