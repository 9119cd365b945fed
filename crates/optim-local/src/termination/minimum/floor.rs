//! The least change of the objective that means anything, and the levels at which curvature is measured.
//!
//! The floor is ν + Σ ½Hⱼⱼ(εxⱼ)²: the noise ν of a value, and what rounding the variables costs at a minimum.

use crate::termination::{noise, rounding};

/// Where value and variables are all exactly 0 nothing is rounded. This share of the run's gain stands in.
const AT_ZERO: f64 = 1e-60;
/// The same for a run that has gained nothing. Far enough above underflow to leave room for the levels.
const LEAST: f64 = 1e-200;

/// Measured noise holds until the value has fallen by this many times as much.
const NEARBY: f64 = 1e3;

#[derive(Clone, Copy, Default)]
pub(crate) struct NoiseFloor {
    start_value: f64,
    /// The measured noise, and the value that had it.
    measured: f64,
    measured_beside: f64,
    /// Whether the noise has been measured at or near the current point.
    pub(super) is_current: bool,
    /// The second term of the floor.
    pub(super) of_variables: f64,
}

impl NoiseFloor {
    pub(super) fn new(start_value: f64) -> Self {
        Self { start_value, ..Self::default() }
    }

    /// How much the value has fallen since the start.
    #[inline]
    pub(crate) fn gained(&self, value: f64) -> f64 {
        (self.start_value - value).max(0.0)
    }

    /// A guess at the change of value over which the objective changes its character. It only places probes.
    pub(super) fn depth(&self, value: f64) -> f64 {
        if self.gained(value) > 0.0 { self.gained(value) } else { value.abs() }
    }

    pub(super) fn forget(&mut self) {
        (self.measured, self.is_current) = (0.0, false);
    }

    pub(super) fn record(&mut self, noise: f64, value: f64) {
        (self.measured, self.measured_beside, self.is_current) = (noise, value, true);
    }

    /// Takes note of a move. Much of the noise on a slope comes from rounding the variables, and is gone at
    /// its foot.
    pub(super) fn move_to(&mut self, value: f64) {
        self.is_current &= self.measured_beside - value <= NEARBY * self.measured;
    }

    /// The noise that probes must rise above. That of another point is taken to have shrunk with the value.
    pub(super) fn expected(&self, value: f64) -> f64 {
        self.of_value(value).max(self.measured * (value / self.measured_beside).abs().min(1.0))
    }

    /// Whether more noise is expected than counts.
    pub(super) fn is_outdated(&self, value: f64) -> bool {
        self.expected(value) > self.of_value(value)
    }

    /// ν. Noise that was measured elsewhere counts only as far as any long sum would explain it.
    pub(super) fn of_value(&self, value: f64) -> f64 {
        let known = rounding(value).max(if self.is_current {
            self.measured
        } else {
            self.measured.min(noise(value))
        });
        if known + self.of_variables > 0.0 {
            known.max(f64::MIN_POSITIVE / f64::EPSILON)
        } else {
            (AT_ZERO * self.gained(value)).max(LEAST)
        }
    }

    pub(crate) fn total(&self, value: f64) -> f64 {
        self.of_value(value) + self.of_variables
    }

    /// The bend for second differences of values. Their error is ν / b + √(b / depth), least near ν^⅔ depth^⅓.
    /// The limits keep a poor guess of the depth from mattering.
    pub(super) fn level_for_values(&self, value: f64) -> f64 {
        let total = self.expected(value) + self.of_variables;
        total * (self.depth(value) / total).cbrt().clamp(1e3, 1e8)
    }

    /// The bend for differences of gradients, whose error is √(ν_x / b) + √(b / depth) once b exceeds ν.
    pub(super) fn level_for_gradients(&self, value: f64) -> f64 {
        let room = (self.depth(value) / self.of_variables).sqrt();
        self.expected(value) + self.of_variables * if room > 1e4 { room.min(1e10) } else { 1e4 }
    }
}
