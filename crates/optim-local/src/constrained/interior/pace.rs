//! The signs that going on as before is hopeless.

use super::line_search::Step;

/// A run is at rest after so many negligible steps in a row that did not halve the error: with no barrier left, and
/// while μ is still on its way down.
const MAX_IDLE: [usize; 2] = [2, 8];
/// The iterates have jammed after so many steps in a row that were shorter than this, and left this share of θ.
const JAMMED_STEPS: usize = 12;
const SHORT: f64 = 0.05;
const JAMMED_SHARE: f64 = 0.8;
/// Three steps shorter than this are enough.
const TINY: f64 = 1e-4;
/// Progress is slow if so many steps do not cut the error by this factor. Each time doubles the patience.
const PATIENCE: usize = 40;
const PROGRESS: f64 = 1e-2;

#[derive(Debug, Clone, Default)]
pub(super) struct Pace {
    idle: usize,
    /// The least error since the last step that was not negligible.
    least_error: Option<f64>,
    /// The short steps in a row, and θ before them.
    short_steps: (usize, f64),
    /// The iteration at which the error last fell well, and that error.
    milestone: Option<(usize, f64)>,
    slowdowns: u32,
}

impl Pace {
    pub(super) fn forget_steps(&mut self) {
        (self.idle, self.least_error, self.short_steps.0) = (0, None, 0);
    }

    pub(super) fn is_at_rest(&mut self, step: Step, error: f64, is_barrier_left: bool) -> bool {
        let least = self.least_error.filter(|_| step.is_negligible).unwrap_or(f64::INFINITY);
        self.idle = if error < 0.5 * least { 0 } else { self.idle + 1 };
        self.least_error = Some(least.min(error));
        self.idle >= MAX_IDLE[usize::from(is_barrier_left)]
    }

    pub(super) fn is_jammed(&mut self, step: Step, theta: f64) -> bool {
        let (count, before) = self.short_steps;
        let is_stuck = step.length < SHORT && theta > JAMMED_SHARE * before;
        self.short_steps = if is_stuck {
            (count + if step.length < TINY { JAMMED_STEPS / 3 } else { 1 }, before)
        } else {
            (0, theta)
        };
        self.short_steps.0 >= JAMMED_STEPS
    }

    pub(super) fn is_slow(&mut self, now: usize, error: f64) -> bool {
        let (then, _) = match self.milestone {
            Some(milestone) if !(error < PROGRESS * milestone.1) => milestone,
            _ => *self.milestone.insert((now, error)),
        };
        let is_slow = now - then >= PATIENCE << self.slowdowns.min(20);
        if is_slow {
            (self.slowdowns, self.milestone) = (self.slowdowns + 1, None);
        }
        is_slow
    }
}
