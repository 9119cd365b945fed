//! When a gradient method's point is worth a review. Nothing here decides its outcome.

use super::{Point, Walk};
use crate::kernels::smaller;
use crate::termination::noise;

/// Iterations without a new lowest value or gradient norm, after which a method counts as stuck.
const PATIENCE: usize = 50;
/// The gain of a step, as a share of the value and of the run's gain, from which Newton steps finish a small
/// problem sooner than the method would. With many variables, or none of those steps, the review waits longer.
const QUIET: [f64; 2] = [1e-7, 1e-14];
/// The same for the value itself, at a minimum of 0.
const VANISHED: [f64; 2] = [1e-9, 1e-18];
/// A method that gets there in fewer iterations is left to finish by itself, unless one step cuts the gradient to
/// this share, as when it lands on the minimum.
const SWIFT: usize = 10;
const LANDED: f64 = 1e-5;
/// The fall of the gradient's norm that calls for the first review.
const NORM_FALL: f64 = 1e-10;

pub(super) struct Schedule {
    patient: bool,
    lowest_value: f64,
    lowest_norm: f64,
    idle: usize,
    /// A gradient norm, or a quiet step's gain, below these calls for a review.
    norm_trigger: f64,
    gain_trigger: f64,
    /// A method that crawls because its variables are scaled unevenly never turns quiet, so it is reviewed at
    /// this iteration in any case.
    next_audit: usize,
}

impl Schedule {
    pub(super) fn new(n: usize, patient: bool) -> Self {
        let unset = f64::INFINITY;
        let next_audit = (40 + 4 * n).min(200);
        Self {
            patient,
            lowest_value: unset,
            lowest_norm: unset,
            idle: 0,
            norm_trigger: 0.0,
            gain_trigger: unset,
            next_audit,
        }
    }

    pub(super) fn begin(&mut self, start: &Point) {
        self.norm_trigger = NORM_FALL * start.norm;
    }

    /// Takes note of a new iterate, and says whether the method has long been getting nowhere.
    #[inline]
    pub(super) fn is_idle_at(&mut self, here: &Point) -> bool {
        self.idle =
            if here.value < self.lowest_value || here.norm < self.lowest_norm { 0 } else { self.idle + 1 };
        (self.lowest_value, self.lowest_norm) =
            (smaller(self.lowest_value, here.value), smaller(self.lowest_norm, here.norm));
        self.idle > PATIENCE
    }

    /// Whether the move just made calls for a review. The run has `gained` so much in `iterations`.
    #[inline]
    pub(super) fn is_due(&self, walk: &Walk, gained: f64, iterations: usize, assisted: bool) -> bool {
        let (size, change) = (walk.here.value.abs(), (walk.trial.value - walk.here.value).abs());
        let pace = usize::from(self.patient);
        let quiet = change <= QUIET[pace] * size.min(gained) + 0.01 * noise(size)
            || size <= VANISHED[pace] * gained && iterations >= SWIFT;
        let is_ripe = iterations >= SWIFT || walk.here.norm <= LANDED * walk.trial.norm;
        walk.here.norm <= self.norm_trigger && is_ripe
            || quiet && change <= self.gain_trigger
            || iterations >= self.next_audit && (assisted || quiet)
    }

    /// Sets the next review after one that found `gain` left, where `goal` would have passed.
    pub(super) fn put_off(&mut self, here: &Point, gain: f64, goal: f64, iterations: usize) {
        self.idle = 0;
        self.next_audit = self.next_audit.max(2 * iterations);
        if self.patient {
            // The gain falls with the square of the gradient, while the change of the value may be lost in noise.
            let fall = 0.5 * (goal / gain).sqrt();
            self.norm_trigger = here.norm * if fall > 1e-3 { fall.min(0.3) } else { 1e-3 };
            self.gain_trigger = if gain > 1e8 * goal { 1e-8 * gain } else { -1.0 };
        } else {
            self.norm_trigger = self.norm_trigger.min(1e-3 * here.norm);
            self.gain_trigger = self.gain_trigger.min(1e-4 * gain);
        }
    }
}
