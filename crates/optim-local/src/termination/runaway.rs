//! Runs that leave for infinity.

use optim_core::Status;
use optim_core::plumbing::Evaluator;

use crate::kernels::largest;

/// What the start says about the sizes of values and variables. The factors on them are so large that no
/// choice of units explains a run that passes one.
#[derive(Clone, Copy, Default)]
pub(crate) struct Runaway {
    start_value: f64,
    start_size: f64,
    /// A change of value that would be ordinary near the start.
    ordinary_change: f64,
}

impl Runaway {
    /// `slope` is how fast the value changes near `x`.
    pub(crate) fn new(x: &[f64], value: f64, slope: f64) -> Self {
        let start_size = largest(x).max(1.0);
        let change = value.abs().max(slope * start_size);
        Self { start_value: value, start_size, ordinary_change: if change > 0.0 { change } else { 1.0 } }
    }

    /// Whether the value has fallen by vastly more than anything at the start suggested.
    #[inline]
    pub(crate) fn has_plunged(&self, value: f64) -> bool {
        self.start_value - value > 1e30 * self.ordinary_change
    }

    /// Whether the value has risen beyond hope of return.
    #[inline]
    pub(crate) fn has_soared(&self, value: f64) -> bool {
        value - self.start_value > 1e100 * self.ordinary_change
    }

    /// Whether the run has gone so far down a valley that rounding the variables, which costs `floor`, hides
    /// its slope.
    pub(crate) fn is_lost(&self, x: &[f64], value: f64, floor: f64) -> bool {
        self.start_value - value > 1e6 * self.ordinary_change
            && largest(x) > 1e12 * self.start_size
            && floor > super::noise(value)
    }

    /// The status of a run whose point has left for infinity, if it has.
    pub(crate) fn status(&self, f: &mut Evaluator, x: &[f64], value: f64) -> Option<Status> {
        if self.has_soared(value) {
            Some(Status::Diverged)
        } else if largest(x) <= 1e50 * self.start_size {
            None
        } else if self.has_plunged(value) {
            Some(Status::Unbounded)
        } else {
            f.driver.advise(GROWING);
            Some(Status::Diverged)
        }
    }

    /// The status of a run that a review has ended. `advice` is `None` if it found a minimum.
    pub(crate) fn conclude(
        &self,
        f: &mut Evaluator,
        (x, value): (&[f64], f64),
        floor: f64,
        advice: Option<&'static str>,
    ) -> Status {
        let Some(advice) = advice.or(self.is_lost(x, value, floor).then_some(GROWING)) else {
            // Another point can be lower by noise, and must not be returned in this one's place.
            if f.driver.best().1 >= value - 100.0 * floor {
                f.driver.set_best(x, value);
            }
            return Status::Converged;
        };
        if self.has_plunged(value) {
            return Status::Unbounded;
        }
        f.driver.advise(advice);
        Status::Stalled
    }
}

const GROWING: &str = "the variables grow without limit, so there may be no optimum; add bounds";
