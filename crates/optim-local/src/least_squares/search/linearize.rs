//! The model at the current point, and which variables may move from it.

use optim_core::Status;
use optim_core::plumbing::Halt;
use optim_diff::plumbing::Scheme;

use super::{Goal, Search, weighted};
use crate::least_squares::residuals::Residuals;
use crate::termination::spacing;

/// An estimated derivative with an error bound above this share of it is no ground for a verdict.
pub(super) const POORLY_KNOWN: f64 = 0.01;

/// The first radius is the residuals' length. If the model promises all but the share `UNEXPLAINED` of the merit,
/// it is the size of x, as in Moré's method; but that depends on x's origin, so at most `BOLDEST` such lengths.
const UNEXPLAINED: f64 = 0.01;
const BOLDEST: f64 = 30.0;

impl Search {
    /// A calibration begins at the last one's steps, which can mislead it. If some column is poorly known,
    /// starts the differences from scratch, once in a run. Says whether it did.
    pub(super) fn replace_poor_differences(&mut self) -> bool {
        let is_poor = |(error, &norm): (&f64, &f64)| norm > 0.0 && *error > POORLY_KNOWN * norm;
        let replace = !self.differences_replaced
            && self.model.columns.errors.iter().zip(&self.model.columns.norms).any(is_poor);
        if replace {
            self.derivatives.forget_calibration(self.bounds.as_ref());
            self.differences_replaced = true;
        }
        replace
    }

    /// Forgets the scales and the radius, and builds the model anew.
    pub(super) fn restart(&mut self, f: &mut Residuals) -> Result<(), Halt> {
        self.stepper.forget();
        self.model.forget_steps();
        (self.blind_decrement, self.blind_merit) = (f64::INFINITY, f64::INFINITY);
        self.linearize(f, true)?;
        let equations = matches!(self.goal, Goal::Root { .. }) || self.here.values.len() == self.here.x.len();
        // Equations get Newton's step. So does a sparse fit, along whose chains of variables a good step is very
        // long; but not from differences, whose errors would pass for a slope along a null direction.
        self.radius_is_guess = !(equations || self.model.jacobian.is_sparse() && self.scheme.is_none());
        self.radius = if self.radius_is_guess {
            let length = self.here.merit.sqrt();
            let is_promising = self.stepper.decrement >= (1.0 - UNEXPLAINED) * self.here.merit;
            let size = if is_promising { self.stepper.length(&self.here.x) } else { 0.0 };
            size.min(BOLDEST * length).max(length)
        } else {
            f64::MAX
        };
        self.restart_merit = self.unsolved_merit();
        Ok(())
    }

    /// Builds the model of the current point; `afresh`, with new weights.
    pub(super) fn linearize(&mut self, f: &mut Residuals, afresh: bool) -> Result<(), Halt> {
        // An infinite derivative, as of a root at its bound, still has a finite difference quotient.
        let centre = (&self.here.x[..], &self.here.values[..]);
        if self.derivatives.exact(f, centre, &mut self.model.jacobian)? && self.update_model(afresh, false)? {
            self.scheme = None;
        } else {
            let method = (*self.scheme.get_or_insert(Scheme::Forward), self.bounds.as_ref());
            let centre = (&self.here.x[..], &self.here.values[..]);
            self.derivatives.estimate(f, method, centre, &mut self.scratch, &mut self.model.jacobian)?;
            if !self.update_model(afresh, true)? {
                f.driver
                    .advise("the Jacobian is not finite here, or its squares overflow; rescale the problem");
                return Err(Status::Stalled.into());
            }
        }
        // A scale that a column has long since left behind would keep its variable from moving.
        self.prepare_step(if f.driver.iterations() < 50 { 1.0 } else { 0.7 });
        let is_dense_estimate = !self.model.columns.errors.is_empty() && !self.model.jacobian.is_sparse();
        if matches!(self.goal, Goal::Minimum { .. }) && self.stepper.singular && is_dense_estimate {
            self.refine_null_space(f)?;
        }
        Ok(())
    }

    /// A column that a few roundings of x change by its own size is 0 but for them, and as a scale it would
    /// send its variable far away. Gives such variables a scale that holds them, and says if there are any.
    pub(super) fn hold_noisy_columns(&mut self, f: &mut Residuals) -> Result<bool, Halt> {
        for j in 0..self.here.x.len() {
            let [down, up] = self.room(j);
            self.stepper.step[j] = spacing(self.here.x[j]) * if up >= down { 4.0 } else { -4.0 };
        }
        if !(self.attempt(f, 1.0)? && self.trial.merit.is_finite()) {
            return Ok(false);
        }
        std::mem::swap(&mut self.here, &mut self.trial);
        let outcome = self.linearize(f, false);
        std::mem::swap(&mut self.here, &mut self.trial);
        outcome?;
        let nearby = self.model.columns.norms.clone();
        self.linearize(f, false)?;
        let mut any = false;
        for (j, (nearby, &norm)) in nearby.iter().zip(&self.model.columns.norms).enumerate() {
            if norm > 0.0 && (nearby - norm).abs() > 0.25 * norm {
                (self.stepper.scale[j], any) = (norm / f64::EPSILON, true);
            }
        }
        Ok(any)
    }

    /// Takes in a new Jacobian. False if it is not finite.
    fn update_model(&mut self, afresh: bool, estimated: bool) -> Result<bool, Halt> {
        self.model.analyse()?;
        if matches!(self.goal, Goal::Root { .. }) {
            self.weigh_equations(afresh);
        }
        self.model.columns.errors.clear();
        // The errors decide the rank. Those of forward quotients would rule out directions that still help.
        if estimated && self.scheme == Some(Scheme::Central) {
            let errors = &mut self.model.columns.errors;
            errors.resize(self.here.x.len(), 0.0);
            for i in 0..self.here.values.len() {
                for (j, _) in self.model.jacobian.row(i).entries() {
                    errors[j] += (self.weights.of(i) * self.derivatives.error(i, j)).powi(2);
                }
            }
            errors.iter_mut().for_each(|error| *error = error.sqrt());
        }
        Ok(self.model.update(weighted(&self.here.values, &self.weights.factors, &mut self.scratch)))
    }

    /// Finds the free variables and their Gauss-Newton step. Each scale keeps the share `memory` of its size.
    pub(super) fn prepare_step(&mut self, memory: f64) {
        self.update_noise();
        self.stepper.free.clear();
        let mut square = 0.0;
        for j in 0..self.here.x.len() {
            self.stepper.scale[j] = (memory * self.stepper.scale[j]).max(self.model.columns.norms[j]);
            if self.model.columns.norms[j] > 0.0 && !self.is_pinned(j) {
                self.stepper.free.push(j);
                square += self.model.slopes()[j].powi(2);
            }
        }
        let trusted = matches!(self.goal, Goal::Minimum { .. }) && self.scheme != Some(Scheme::Forward);
        self.gradient_norm = trusted.then(|| 2.0 * square.sqrt());
        let negligible = self.decisive_decrement();
        self.stepper.prepare(&mut self.model, negligible);
    }

    /// How far variable `j` may move down, and up.
    pub(super) fn room(&self, j: usize) -> [f64; 2] {
        let x = self.here.x[j];
        self.bounds
            .as_ref()
            .map_or([f64::INFINITY; 2], |bounds| [x - bounds.lower()[j], bounds.upper()[j] - x])
    }

    /// Whether the gradient presses variable `j` against a bound, or is so near it that neither the slope nor the
    /// curvature would show on the way. A slope next to 0 is not enough: every step leaves such slopes behind.
    pub(super) fn is_pinned(&self, j: usize) -> bool {
        let (slope, room) = (self.model.slopes()[j], self.room(j));
        let downhill = room[usize::from(slope < 0.0)];
        let change = (downhill * slope.abs()).max((downhill * self.model.columns.norms[j]).powi(2));
        room == [0.0; 2] || slope != 0.0 && change <= f64::EPSILON * self.here.merit
    }
}
