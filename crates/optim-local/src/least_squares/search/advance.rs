//! Trial steps, in a shrinking radius, until one is good enough to take.

use optim_core::plumbing::Halt;

use super::{Goal, Search, weighted};
use crate::kernels::dot;
use crate::least_squares::residuals::Residuals;

/// Shares of the promised reduction: to take a step, to keep the radius, and to widen it.
const ACCEPTABLE: f64 = 1e-4;
const FAIR: f64 = 0.25;
const GOOD: f64 = 0.75;

impl Search {
    /// Moves to a better point; false if there is none that rounding does not hide.
    pub(super) fn advance(&mut self, f: &mut Residuals) -> Result<bool, Halt> {
        let unguarded = matches!(self.goal, Goal::Root { safeguard: false, .. });
        while self.radius > 0.0 {
            f.driver.check_time()?;
            self.stepper.aim(&mut self.model, self.radius);
            let mut promised = self.model.reduction(&self.stepper.step);
            let blind = !(promised > self.noise());
            let aimed = self.stepper.length(&self.stepper.step).min(self.radius);
            if let Some(bounds) = &self.bounds {
                self.stepper.confine(&mut self.model, &self.here.x, bounds);
                promised = self.model.reduction(&self.stepper.step);
            }
            if blind {
                return self.advance_blindly(f);
            }
            if !(promised > 0.0) || !self.attempt(f, 1.0)? {
                self.radius = 0.5 * aimed;
                continue;
            }
            if unguarded && self.trial.merit.is_finite() {
                self.radius = f64::MAX;
            } else if self.judge_trial(f, promised, aimed)? < ACCEPTABLE {
                continue;
            }
            self.blind_decrement = f64::INFINITY;
            self.take_step();
            return Ok(true);
        }
        Ok(false)
    }

    /// Corrects a poor trial, adapts the radius, and returns the share of the promise that was kept.
    fn judge_trial(&mut self, f: &mut Residuals, promised: f64, aimed: f64) -> Result<f64, Halt> {
        let length = self.stepper.length(&self.stepper.step).min(aimed);
        let slope = 2.0 * dot(self.model.slopes(), &self.stepper.step);
        if self.here.merit - self.trial.merit < GOOD * promised && self.trial.merit.is_finite() {
            self.try_bend(f, length)?;
        }
        let fall = self.here.merit - self.trial.merit;
        if fall < FAIR * promised {
            // The least of the parabola through both values, with the slope at the first.
            let share = 0.5 * slope / (slope + fall);
            self.radius = length * if share > 0.1 { share.min(0.5) } else { 0.1 };
        } else if fall > GOOD * promised {
            self.radius = self.radius.max(2.0 * length);
        }
        Ok(fall / promised)
    }

    /// Follows a curved valley for one more value and no more Jacobians.
    fn try_bend(&mut self, f: &mut Residuals, length: f64) -> Result<(), Halt> {
        let found = weighted(&self.trial.values, &self.weights, &mut self.spare.values);
        // A correction longer than the step is beyond second order.
        if self.stepper.bend(&self.model, found, &mut self.scratch) <= length {
            std::mem::swap(&mut self.trial, &mut self.spare);
            self.attempt(f, 1.0)?;
            if self.spare.merit <= self.trial.merit {
                std::mem::swap(&mut self.trial, &mut self.spare);
            }
        }
        Ok(())
    }

    /// The merit can judge only half the digits of x. The rest come from steps that it cannot see, which
    /// are taken while they shrink the decrement.
    fn advance_blindly(&mut self, f: &mut Residuals) -> Result<bool, Halt> {
        let shrinking = self.stepper.decrement < 0.9 * self.blind_decrement;
        self.blind_decrement = self.stepper.decrement;
        let taken = shrinking && self.attempt(f, 1.0)? && self.trial.merit <= self.here.merit + self.noise();
        if taken {
            self.take_step();
        }
        Ok(taken)
    }

    fn take_step(&mut self) {
        // While the merit falls fast, the residuals may be heading for 0, and the estimate is not needed.
        if matches!(self.goal, Goal::Minimum { .. }) && self.trial.merit > 0.5 * self.here.merit {
            self.model.depart([&self.here.x, &self.trial.x], &self.trial.values);
        } else {
            self.model.forget_steps();
        }
        self.accept_trial();
    }
}
