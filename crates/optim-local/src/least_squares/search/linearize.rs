//! The model at the current point, and which variables may move from it.

use optim_core::Status;
use optim_core::plumbing::Halt;
use optim_diff::plumbing::Scheme;

use super::{Goal, Search, weighted};
use crate::least_squares::residuals::Residuals;

impl Search {
    /// Forgets the scales and the radius, and builds the model anew.
    pub(super) fn restart(&mut self, f: &mut Residuals) -> Result<(), Halt> {
        self.stepper.scale.fill(0.0);
        self.model.forget_steps();
        self.blind_decrement = f64::INFINITY;
        self.linearize(f, true)?;
        self.radius = match self.goal {
            Goal::Minimum { .. } => self.stepper.length(&self.here.x).max(self.here.merit.sqrt()),
            Goal::Root { .. } => f64::MAX,
        };
        Ok(())
    }

    pub(super) fn linearize(&mut self, f: &mut Residuals, reweigh: bool) -> Result<(), Halt> {
        self.sizes.iter_mut().zip(&self.here.x).for_each(|(size, x)| *size = size.max(x.abs()));
        // An infinite derivative, as of a root at its bound, still has a finite difference quotient.
        let exact = f.jacobian(&self.here.x, &mut self.model.jacobian)? && self.update_model(reweigh, false);
        if exact {
            self.scheme = None;
        } else {
            let method = (&mut self.differences, *self.scheme.get_or_insert(Scheme::Forward));
            f.estimate(
                method,
                (&self.here.x, &self.here.values),
                &mut self.scratch,
                &mut self.model.jacobian,
            )?;
            if !self.update_model(reweigh, true) {
                f.driver
                    .advise("the Jacobian is not finite here, or its squares overflow; rescale the problem");
                return Err(Status::Stalled.into());
            }
        }
        self.blur =
            f64::EPSILON * self.model.norms.iter().zip(&self.here.x).map(|(c, x)| c * x.abs()).sum::<f64>();
        self.stepper.free.clear();
        // A scale that a column has long since left behind would keep its variable from moving.
        let memory = if f.driver.iterations() < 50 { 1.0 } else { 0.7 };
        let mut square = 0.0;
        for j in 0..self.here.x.len() {
            self.stepper.scale[j] = (memory * self.stepper.scale[j]).max(self.model.norms[j]);
            if self.model.norms[j] > 0.0 && !self.is_pinned(j) {
                self.stepper.free.push(j);
                square += self.model.slopes()[j].powi(2);
            }
        }
        let trusted = matches!(self.goal, Goal::Minimum { .. }) && self.scheme != Some(Scheme::Forward);
        self.gradient_norm = trusted.then(|| 2.0 * square.sqrt());
        self.stepper.prepare(&mut self.model);
        Ok(())
    }

    fn update_model(&mut self, reweigh: bool, estimated: bool) -> bool {
        if matches!(self.goal, Goal::Minimum { .. }) {
            return self.model.update(&self.here.values, estimated);
        }
        if reweigh {
            self.weigh_equations();
        }
        for (i, weight) in self.weights.iter().enumerate() {
            self.model.jacobian.row_mut(i).iter_mut().for_each(|entry| *entry *= weight);
        }
        self.model.update(weighted(&self.here.values, &self.weights, &mut self.scratch), estimated)
    }

    /// How far variable `j` may move down, and up.
    pub(super) fn room(&self, j: usize) -> [f64; 2] {
        let x = self.here.x[j];
        self.bounds
            .as_ref()
            .map_or([f64::INFINITY; 2], |bounds| [x - bounds.lower()[j], bounds.upper()[j] - x])
    }

    /// Whether the gradient presses variable `j` against a bound, or has no room to gain anything.
    pub(super) fn is_pinned(&self, j: usize) -> bool {
        let (slope, room) = (self.model.slopes()[j], self.room(j));
        let downhill = room[usize::from(slope < 0.0)];
        room == [0.0; 2] || slope != 0.0 && downhill * slope.abs() <= f64::EPSILON * self.here.merit
    }

    /// The rounding error in the merit.
    pub(super) fn noise(&self) -> f64 {
        8.0 * (f64::EPSILON * self.here.merit + self.blur * self.here.merit.sqrt())
    }
}
