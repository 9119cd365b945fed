//! A trial at exactly 0 for variables that seem to be heading there.
//!
//! Any other value is reached to its last bit in a few dozen halvings, but numbers grow ever denser towards
//! 0. Only the function can tell a solution at 0 from one at 10⁻²⁹, so it is asked.

use optim_core::plumbing::Halt;

use super::Search;
use super::root::ROUNDINGS;
use crate::least_squares::residuals::Residuals;

/// The trial is made when a variable has shrunk to the first share of its peak, and takes along those that
/// have shrunk to the second. After a failure they must shrink as much again.
const VANISHED: f64 = 1e-8;
const VANISHING: f64 = 1e-4;

/// A residual that changes by less than this share does not depend on those variables.
const UNAFFECTED: f64 = 1e-8;

impl Search {
    /// Makes the trial if it is due, after a step from the point that `trial` holds.
    pub(super) fn try_zeros(&mut self, f: &mut Residuals) -> Result<(), Halt> {
        let mut due = false;
        for (peak, (x, before)) in self.peaks.iter_mut().zip(self.here.x.iter().zip(&self.trial.x)) {
            *peak = peak.max(before.abs());
            due |= *x != 0.0 && x.abs() <= VANISHED * *peak;
        }
        if due {
            for (j, &x) in self.here.x.iter().enumerate() {
                self.stepper.step[j] = 0.0;
                if x.abs() <= VANISHING * self.peaks[j] {
                    (self.stepper.step[j], self.peaks[j]) = (-x, 0.0);
                }
            }
            // The trace goes on showing the step.
            let columns = self.columns;
            self.take_zeros(f)?;
            self.columns = columns;
        }
        Ok(())
    }

    /// Makes the trial for the variables of which Newton's step leaves no digit. Says whether it moved.
    pub(super) fn try_zeros_after_stall(&mut self, f: &mut Residuals) -> Result<bool, Halt> {
        for (j, &x) in self.here.x.iter().enumerate() {
            self.stepper.step[j] = if self.stepper.newton[j].abs() >= 0.1 * x.abs() { -x } else { 0.0 };
        }
        self.take_zeros(f)
    }

    /// Takes the stepper's step if every residual that it affects is then 0, but for noise.
    fn take_zeros(&mut self, f: &mut Residuals) -> Result<bool, Halt> {
        let solved_or_unaffected = |search: &Self, i: usize| {
            let (before, after) = (search.here.values[i], search.trial.values[i]);
            let noise = ROUNDINGS * search.noise_of_residual(i, &search.trial.x) / search.weights.of(i);
            after.abs() <= noise || (after - before).abs() <= UNAFFECTED * before.abs()
        };
        let taken = self.attempt(f, 1.0)?
            && self.trial.merit <= self.here.merit + self.noise.merit
            && (0..self.here.values.len()).all(|i| solved_or_unaffected(self, i));
        if taken {
            self.model.forget_steps();
            self.accept_trial();
        }
        Ok(taken)
    }
}
