//! Each variable's scale, as its curvature gives it.

use crate::descent::Walk;
use crate::kernels::largest;

/// The upper half of an `f64`: all of its range and six digits, which saves memory with many variables.
#[derive(Clone, Copy)]
pub(super) struct Coarse(u32);

impl Coarse {
    /// How far a stored number can be off, relative to it.
    pub(super) const ERROR: f64 = 1e-6;

    #[inline]
    pub(super) fn new(number: f64) -> Self {
        Self((number.to_bits() >> 32) as u32)
    }

    #[inline]
    pub(super) fn get(self) -> f64 {
        f64::from_bits(u64::from(self.0) << 32)
    }
}

/// The sⱼ for which a step of sⱼ·√b along variable j bends the objective by b. The sign marks a guess.
#[derive(Default)]
pub(crate) struct Scales(Vec<Coarse>);

impl Scales {
    /// From the curvature along the last step, which `walk.trial` still holds unless the method is stuck.
    /// `depth` is a typical change of the value.
    pub(super) fn guess(walk: &Walk, depth: f64, stuck: bool) -> Self {
        let (here, before) = (&walk.here, &walk.trial);
        let (mut sy, mut yy) = (0.0, 0.0);
        for j in 0..here.x.len() {
            let y = here.gradient[j] - before.gradient[j];
            (sy, yy) = (sy + (here.x[j] - before.x[j]) * y, yy + y * y);
        }
        let by_step = (2.0 * sy / yy).sqrt();
        let by_size = largest(&here.x).max(1.0) / if depth > 0.0 { depth.sqrt() } else { 1.0 };
        let scale = if !stuck && by_step.is_normal() { by_step } else { by_size };
        Self(vec![Coarse::new(scale); here.x.len()])
    }

    /// As they are stored: negative where they are guesses.
    #[inline]
    pub(super) fn signed(&self) -> &[Coarse] {
        &self.0
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub(super) fn get(&self, j: usize) -> f64 {
        self.0[j].get().abs()
    }

    /// The scale, unless the variable showed no effect or was held by a bound.
    #[inline]
    pub(crate) fn measured(&self, j: usize) -> Option<f64> {
        self.0.get(j).map(|scale| scale.get()).filter(|&scale| scale > 0.0)
    }

    #[inline]
    pub(super) fn set(&mut self, j: usize, scale: f64) {
        self.0[j] = Coarse::new(scale.clamp(1e-290, 1e290));
    }

    /// Keeps the number only as a guess for the next measurement.
    pub(super) fn set_unknown(&mut self, j: usize) {
        self.0[j] = Coarse::new(-self.get(j));
    }
}
