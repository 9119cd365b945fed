//! The steps that a review takes.

use optim_core::plumbing::Halt;

use super::PROMISING;
use super::model::Model;
use super::site::Site;
use crate::kernels::norm;
use crate::termination::{noise, spacing};

/// The share of its predicted gain that a step must deliver.
const DELIVERED: f64 = 1e-2;
/// A Newton step that gains this many times its prediction is too short, as near a singular minimum.
const TOO_SHORT: f64 = 1.1;
const MAX_RETREATS: usize = 12;
const MAX_EXTENSIONS: usize = 40;

impl Site<'_, '_> {
    /// Takes the model's step, which promises `gain`, or a part of it. Returns the share of the gain that the
    /// same model sees left after it, or `None` if no step helps.
    pub(super) fn follow(&mut self, model: &mut dyn Model, gain: f64) -> Result<Option<f64>, Halt> {
        let (value, exact) = (self.value(), self.walk.oracle.is_exact());
        let before = model.decrement(self, false);
        let (mut step, mut outside) = (1.0, false);
        for _ in 0..MAX_RETREATS {
            self.walk.place(step);
            if self.walk.trial.x == self.walk.here.x || !gain.is_finite() {
                break;
            }
            let gained = value - self.evaluate(step)?;
            // Like the line search, it stops well short of the edge of the domain.
            let at_edge = std::mem::replace(&mut outside, gained == f64::NEG_INFINITY)
                && step * gain > 1e3 * self.noise_floor();
            // Among values that differ only by rounding, exact slopes decide.
            let hidden = step == 1.0 && gained >= -self.noise_floor().max(10.0 * noise(value));
            let by_slopes = exact && hidden && model.decrement(self, true) <= 0.5 * before;
            if by_slopes || gained >= DELIVERED * step * gain && gained > 0.0 && !at_edge {
                self.accept();
                if step == 1.0 && gained > TOO_SHORT * gain + noise(value) + self.noise_floor() {
                    self.extend()?;
                    // The curvature is fading, so the model is out of date.
                    return Ok(Some(PROMISING));
                }
                model.update(self, gain)?;
                return Ok(Some(model.decrement(self, false) / before));
            }
            step *= 0.25;
            if step * gain <= self.noise_floor() {
                break;
            }
        }
        Ok(None)
    }

    /// Moves to `step`, where a poll found a lower value, and on while the value falls.
    pub(super) fn go(&mut self, step: f64) -> Result<bool, Halt> {
        self.walk.direction.iter_mut().for_each(|way| *way *= step);
        let lower = self.evaluate(1.0)? < self.value();
        if lower {
            self.accept();
            self.extend()?;
        }
        Ok(lower)
    }

    /// Goes on to 2, 3, 5, 7, 15, 47.. times the step just taken. Along tᵖ the Newton step falls short by the
    /// factor p − 1, so these land on the minimum of the usual powers.
    fn extend(&mut self) -> Result<(), Halt> {
        for round in 0..MAX_EXTENSIONS as i32 {
            let step = if round < 2 { 1.0 } else { 2.0 * 4f64.powi((round - 3).max(0)) };
            if !(self.evaluate(step)? < self.value()) {
                break;
            }
            self.accept();
        }
        Ok(())
    }

    /// Numbers grow ever finer towards 0, so a minimum of 0 at the origin is never reached by steps that leave
    /// a share of the way. Tries the Newton step with the variables that head there set to 0 exactly.
    pub(super) fn snap_to_zero(&mut self, gain: f64) -> Result<bool, Halt> {
        if !self.is_vanishing(gain) {
            return Ok(false);
        }
        let heads_for_zero = |site: &Self, j: usize| {
            let x = site.walk.here.x[j];
            let share = -site.walk.direction[j] / x;
            x != 0.0 && (share > 0.1 && share < 1.5 || x.abs() <= 1e-6 * site.travel.of(j, x))
        };
        // Where other variables are rounded far more coarsely, their floor ends the run.
        let cost = |j: usize| (spacing(self.walk.here.x[j]) / self.scales.get(j)).powi(2);
        let theirs: f64 = (0..self.len()).filter(|&j| heads_for_zero(self, j)).map(cost).sum();
        if !(theirs >= 1e-6 * self.floor.of_variables && (0..self.len()).any(|j| heads_for_zero(self, j))) {
            return Ok(false);
        }
        self.walk.place(1.0);
        for j in 0..self.len() {
            if heads_for_zero(self, j) {
                self.walk.trial.x[j] = 0.0;
            }
        }
        if let Some(bounds) = self.walk.oracle.bounds() {
            bounds.clamp(&mut self.walk.trial.x);
        }
        let lower = self.evaluate_trial()? < self.value() - DELIVERED * gain;
        if lower {
            self.accept();
        }
        Ok(lower)
    }

    /// Whether the minimum seems to be 0: the value has all but gone, and the model promises much of the rest.
    pub(super) fn is_vanishing(&self, gain: f64) -> bool {
        let size = self.value().abs();
        gain >= 0.1 * size && size <= 1e-6 * self.floor.gained(self.value())
    }

    fn evaluate(&mut self, step: f64) -> Result<f64, Halt> {
        self.walk.place(step);
        self.evaluate_trial()
    }

    /// The value at the trial point, which gets its gradient if that is exact. Infinite unless all is finite.
    fn evaluate_trial(&mut self) -> Result<f64, Halt> {
        let (oracle, trial) = (&mut self.walk.oracle, &mut self.walk.trial);
        if !trial.x.iter().all(|x| x.is_finite()) {
            return Ok(f64::INFINITY);
        }
        oracle.probe(self.f, trial)?;
        if !oracle.is_exact() {
            trial.norm = f64::NAN;
            return Ok(trial.value);
        }
        oracle.gradient(self.f, trial)?;
        Ok(if trial.is_finite() { trial.value } else { f64::INFINITY })
    }

    fn accept(&mut self) {
        self.walk.accept();
        self.f.driver.offer(&self.walk.here.x, self.walk.here.value);
        let before = &mut self.walk.trial.x;
        before.iter_mut().zip(&self.walk.here.x).for_each(|(before, x)| *before -= x);
        *self.moved += norm(before);
        self.floor.move_to(self.walk.here.value);
        self.update_floor();
    }
}
