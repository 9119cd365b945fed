//! When residuals count as zero: when rounding alone explains them, and a longer step bears that out.

use optim_core::Status;
use optim_core::plumbing::Halt;

use super::verdict::stall;
use super::{Goal, Search, weighted};
use crate::kernels::{dot, largest};
use crate::least_squares::residuals::Residuals;

/// Rounding errors of x that a residual may amount to.
const ROUNDINGS: f64 = 4.0;

/// How many Newton steps long the confirming step is.
const MAGNIFICATION: f64 = 1e3;

const UNDERFLOW: &str = "an equation is exactly zero all around this point, as after an underflow; start \
                         nearer to a root, or add bounds";

impl Search {
    /// Weighs each equation by how much it changes when the variables change by their own size.
    pub(super) fn weigh_equations(&mut self) {
        self.weights.resize(self.here.values.len(), 1.0);
        for i in 0..self.weights.len() {
            let size = self.sensitivity(i, |j| self.reach(j)).max(self.here.values[i].abs());
            self.weights[i] = if size.is_normal() { size.recip() } else { 1.0 };
        }
        self.here.score(self.goal, &self.weights);
    }

    /// Σⱼ |Jᵢⱼ| · size(j).
    fn sensitivity(&self, i: usize, size: impl Fn(usize) -> f64) -> f64 {
        self.model.jacobian.row(i).iter().enumerate().map(|(j, entry)| entry.abs() * size(j)).sum()
    }

    pub(super) fn judge_root(&mut self, f: &mut Residuals) -> Result<Option<Status>, Halt> {
        let Goal::Root { tolerance, .. } = self.goal else { return Ok(None) };
        let root = largest(&self.here.values) <= tolerance
            || self.is_vanishing() && self.stepper.decrement >= 0.5 * self.here.merit
            || self.is_within_rounding() && self.grows_away(f)?;
        if !root {
            return Ok(None);
        }
        Ok(Some(if self.has_underflowed(f)? { stall(f, UNDERFLOW) } else { self.converge(f) }))
    }

    /// Each equation is judged on its own scale. One whose variables are all near 0 has none, and is then
    /// judged by their earlier sizes, provided that the system as a whole is solved.
    fn is_within_rounding(&self) -> bool {
        let whole = self.here.merit.sqrt() <= ROUNDINGS * self.blur;
        let size = |j: usize| self.here.x[j].abs().max(self.sizes[j].min(1.0));
        let explained = |(i, (value, weight)): (usize, (&f64, &f64))| {
            (value * weight).abs() <= ROUNDINGS * f64::EPSILON * self.sensitivity(i, size)
        };
        whole && self.here.values.iter().zip(&self.weights).enumerate().all(explained)
    }

    /// Whether the residuals grow when x backs away, as from a root. They do not from a pole, nor where x
    /// is so large that its rounding spans the function's features.
    fn grows_away(&mut self, f: &mut Residuals) -> Result<bool, Halt> {
        let wanted = MAGNIFICATION * self.blur;
        self.stepper.step.copy_from_slice(&self.stepper.newton);
        let mut share = -wanted / self.stepper.decrement.sqrt();
        if !share.is_finite() {
            self.stepper.step.copy_from_slice(&self.here.x);
            share = MAGNIFICATION * f64::EPSILON;
        }
        for share in [share, -share] {
            if self.attempt(f, share)?
                && self.trial.merit.is_finite()
                && self.trial.merit > 100.0 * self.here.merit
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Rounding inside the function can be far above that of x. It is what stops a tiny Newton step if the
    /// model holds over a thousand such steps.
    pub(super) fn is_limited_by_rounding(&mut self, f: &mut Residuals) -> Result<bool, Halt> {
        let tiny =
            self.stepper.newton.iter().enumerate().all(|(j, p)| p.abs() <= 1e-8 * self.reach(j).max(1.0));
        let in_range =
            matches!(self.goal, Goal::Minimum { .. }) || self.stepper.decrement >= 0.5 * self.here.merit;
        self.stepper.step.copy_from_slice(&self.stepper.newton);
        if !(tiny && in_range && self.attempt(f, MAGNIFICATION)? && self.trial.merit.is_finite()) {
            return Ok(false);
        }
        let found = weighted(&self.trial.values, &self.weights, &mut self.spare.values);
        let here = weighted(&self.here.values, &self.weights, &mut self.scratch);
        let mismatch = |(i, (found, here)): (usize, (&f64, &f64))| {
            (found - here - MAGNIFICATION * dot(self.model.jacobian.row(i), &self.stepper.newton)).powi(2)
        };
        let error: f64 = found.iter().zip(here).enumerate().map(mismatch).sum();
        Ok(error <= (0.1 * MAGNIFICATION).powi(2) * self.stepper.decrement)
    }

    /// Whether some equation that the search has brought to 0 stays there, with no slope, as x moves on.
    fn has_underflowed(&mut self, f: &mut Residuals) -> Result<bool, Halt> {
        let dead = |search: &Self, i: usize| {
            search.here.values[i] == 0.0 && largest(search.model.jacobian.row(i)) < 1e-290
        };
        if f.driver.iterations() == 0 && self.here.objective == self.start_objective {
            return Ok(false);
        }
        let m = self.here.values.len();
        if !(0..m).any(|i| dead(self, i)) {
            return Ok(false);
        }
        for j in 0..self.here.x.len() {
            // Unequal, so that a function of differences changes too.
            self.stepper.step[j] = self.reach(j) / (j + 1) as f64;
        }
        for share in [1e-6, -1e-6] {
            let moved = self.attempt(f, share)?;
            if moved && (0..m).all(|i| !dead(self, i) || self.trial.values[i].abs() > 1e-290) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
