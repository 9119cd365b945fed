//! Trial steps, in a shrinking radius, until one is good enough to take.

use optim_core::plumbing::Halt;

use super::{Goal, Search, weighted};
use crate::kernels::dot;
use crate::least_squares::residuals::Residuals;

/// Shares of the promised reduction: to take a step, to keep the radius, and to widen it.
const ACCEPTABLE: f64 = 1e-4;
const FAIR: f64 = 0.25;
const GOOD: f64 = 0.75;

/// Until a step fails, the radius is only a guess. It leaps by this factor after a promise that was kept to
/// within the share `LINEAR`, and while the promise is not `VISIBLE` times the noise.
const LEAP: f64 = 10.0;
const LINEAR: f64 = 1e-3;
const VISIBLE: f64 = 1e3;

/// A first step that has to shrink to this share of the residuals' length casts doubt on the scales.
const SUSPECT: f64 = 1e-3;

/// The most corrections of one step, each at most this share of the one before.
const MOST_BENDS: usize = 8;
const CONTRACTION: f64 = 0.8;

impl Search {
    /// Moves to a better point; false if there is none that rounding does not hide.
    pub(super) fn advance(&mut self, f: &mut Residuals) -> Result<bool, Halt> {
        if self.model.jacobian.is_sparse() && self.try_quasi_newton(f)? {
            return Ok(true);
        }
        let unguarded = matches!(self.goal, Goal::Root { safeguard: false, .. });
        let (mut scales_trusted, mut holding) = (self.here.x != self.start || self.restarts > 0, false);
        let mut may_reweigh = matches!(self.goal, Goal::Root { .. });
        while self.radius > 0.0 {
            f.driver.check_time()?;
            if !scales_trusted && self.radius < SUSPECT * self.here.merit.sqrt() {
                (scales_trusted, holding) = (true, self.hold_noisy_columns(f)?);
                if holding {
                    self.radius = self.here.merit.sqrt();
                }
            }
            self.stepper.aim(&mut self.model, self.radius);
            let mut promised = self.model.reduction(&self.stepper.step);
            if self.radius_is_guess && self.stepper.damping > 0.0 && promised < VISIBLE * self.noise.merit {
                self.radius *= LEAP;
                continue;
            }
            let blind = !(promised > self.noise.merit);
            let aimed = self.stepper.length(&self.stepper.step).min(self.radius);
            if let Some(bounds) = &self.bounds {
                self.stepper.confine(&mut self.model, &self.here.x, bounds);
                promised = self.model.reduction(&self.stepper.step);
            }
            if blind {
                return self.advance_blindly(f);
            }
            if !(promised > 0.0) || !self.attempt(f, 1.0)? {
                (self.radius, self.radius_is_guess) = (0.5 * aimed, false);
                continue;
            }
            if unguarded && self.trial.merit.is_finite() {
                self.radius = f64::MAX;
            } else if self.judge_trial(f, promised, aimed)? < ACCEPTABLE {
                may_reweigh = may_reweigh && !self.revise_weights(f)?;
                continue;
            }
            // A step that only undoes blind ones is no reason to take them again.
            if self.trial.merit < self.blind_merit - self.noise.merit {
                (self.blind_decrement, self.blind_merit) = (f64::INFINITY, f64::INFINITY);
            }
            if holding {
                self.stepper.scale.fill(0.0);
            }
            self.take_step();
            return Ok(true);
        }
        Ok(false)
    }

    /// Takes a quasi-Newton step if one is due, and gains about what Gauss-Newton's only promises.
    fn try_quasi_newton(&mut self, f: &mut Residuals) -> Result<bool, Halt> {
        let promised = self.stepper.decrement;
        let taken = matches!(self.goal, Goal::Minimum { .. })
            && promised > self.noise.merit
            && self.stepper.accelerate(&self.model, &self.here.x, self.here.merit)
            && self.attempt(f, 1.0)?
            && self.here.merit - self.trial.merit >= GOOD * promised;
        if taken {
            self.stepper.damping = 0.0;
            self.take_step();
        }
        Ok(taken)
    }

    /// Corrects a poor trial, adapts the radius, and returns the share of the promise that was kept.
    fn judge_trial(&mut self, f: &mut Residuals, promised: f64, aimed: f64) -> Result<f64, Halt> {
        let length = self.stepper.length(&self.stepper.step).min(aimed);
        let slope = 2.0 * dot(self.model.slopes(), &self.stepper.step);
        if self.here.merit - self.trial.merit < GOOD * promised && self.trial.merit.is_finite() {
            self.try_bends(f, length, GOOD * promised)?;
        }
        let fall = self.here.merit - self.trial.merit;
        self.radius_is_guess &= fall > GOOD * promised;
        if fall < FAIR * promised {
            // The least of the parabola through both values, with the slope at the first.
            let share = 0.5 * slope / (slope + fall);
            self.radius = length * if share > 0.1 { share.min(0.5) } else { 0.1 };
        } else if fall > GOOD * promised {
            let linear = self.radius_is_guess && (fall / promised - 1.0).abs() <= LINEAR;
            self.radius = self.radius.max(length * if linear { LEAP } else { 2.0 });
        }
        Ok(fall / promised)
    }

    /// Follows a curved valley with more values and no more Jacobians, until the merit falls as `wanted`.
    fn try_bends(&mut self, f: &mut Residuals, length: f64, wanted: f64) -> Result<(), Halt> {
        self.stepper.keep_course(&self.model);
        // A correction longer than the step is beyond second order, and later ones must converge.
        let mut longest = length;
        for _ in 0..MOST_BENDS {
            let found = weighted(&self.trial.values, &self.weights.factors, &mut self.spare.values);
            let correction = self.stepper.bend(&self.model, found, &mut self.scratch);
            if !(correction <= longest) {
                break;
            }
            std::mem::swap(&mut self.trial, &mut self.spare);
            self.attempt(f, 1.0)?;
            if self.spare.merit <= self.trial.merit {
                std::mem::swap(&mut self.trial, &mut self.spare);
                break;
            } else if self.here.merit - self.trial.merit >= wanted {
                break;
            }
            longest = CONTRACTION * correction;
        }
        Ok(())
    }

    /// The merit can judge only half the digits of x. The rest come from steps that it cannot see, which
    /// are taken while they shrink the decrement.
    fn advance_blindly(&mut self, f: &mut Residuals) -> Result<bool, Halt> {
        let unsolved = self.unsolved_merit();
        let decrement =
            if unsolved > 0.0 { unsolved.min(self.stepper.decrement) } else { self.stepper.decrement };
        let shrinking = decrement < 0.9 * self.blind_decrement;
        self.blind_decrement = self.blind_decrement.min(decrement);
        self.blind_merit = self.blind_merit.min(self.here.merit);
        // Residuals that are mostly noise are their own best judge.
        let all_noise = matches!(self.goal, Goal::Minimum { .. }) && self.noise.merit > self.here.merit;
        let allowed = self.here.merit + if all_noise { 0.0 } else { self.noise.merit };
        let taken = shrinking && self.attempt(f, 1.0)? && self.trial.merit <= allowed;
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
