//! The ℓ₁ merit function `σ f + Σ wᵢ violationᵢ`, with a short memory.

use crate::constrained::functions::Point;
use crate::constrained::kkt::{Kkt, ROUNDING};
use crate::constrained::limits::Limits;
use crate::constrained::qp::{ActiveSet, Subproblem};
use crate::kernels::{dot, larger};
use crate::termination::rounding_of_variables;

/// A step may be accepted against the worst of this many iterates (Grippo, Lampariello and Lucidi 1986).
const MEMORY: usize = 3;

#[derive(Debug, Clone)]
pub(super) struct Merit {
    /// σ: 1, or 0 while only feasibility is sought.
    pub(super) objective_weight: f64,
    weights: Vec<f64>,
    /// Each recent iterate's value and then its violations, so that it can be weighed afresh.
    recent: Vec<f64>,
    remembered: usize,
}

impl Merit {
    pub(super) fn new(m: usize) -> Self {
        Self {
            objective_weight: 1.0,
            weights: vec![0.0; m],
            recent: vec![0.0; MEMORY * (m + 1)],
            remembered: 0,
        }
    }

    /// Forgets the weights and the recent iterates.
    pub(super) fn restart(&mut self) {
        self.weights.fill(0.0);
        self.remembered = 0;
    }

    /// Powell's rule, which keeps each weight above its multiplier and so makes the step a descent.
    pub(super) fn reweigh(&mut self, qp: &Subproblem, multipliers: &[f64]) {
        for (i, weight) in self.weights.iter_mut().enumerate() {
            let needed = if self.objective_weight == 0.0 { qp.cap[i] } else { 1.1 * multipliers[i].abs() };
            *weight = needed.max(0.5 * (*weight + needed)).min(qp.cap[i]);
        }
    }

    pub(super) fn weight(&self, i: usize) -> f64 {
        self.weights[i]
    }

    pub(super) fn at(&self, point: &Point, limits: &Limits) -> f64 {
        let terms = point.rows.iter().zip(&self.weights).enumerate();
        terms.fold(self.objective_weight * point.value, |sum, (i, (&c, w))| sum + w * limits.violation(i, c))
    }

    /// The fall that the linearization promises for the whole step.
    pub(super) fn promise(&self, qp: &Subproblem, active: &ActiveSet) -> f64 {
        let excess =
            |i: usize, activity: f64| larger(larger(0.0, qp.lower[i] - activity), activity - qp.upper[i]);
        let gain = |i: usize| self.weights[i] * (excess(i, 0.0) - excess(i, active.activities[i]));
        (0..qp.m).map(gain).sum::<f64>() - dot(&qp.gradient, &active.step)
    }

    /// The rounding error of the merit at `point`.
    pub(super) fn noise(&self, point: &Point, kkt: &Kkt) -> f64 {
        let own = 4.0 * ROUNDING * point.value.abs() + rounding_of_variables(&point.x, &point.gradient);
        let rows: f64 = self.weights.iter().enumerate().map(|(i, weight)| weight * kkt.rows.noise(i)).sum();
        self.objective_weight * own.max(kkt.measured_noise) + rows
    }

    /// Adds `point` to the recent iterates, and returns the worst merit among them.
    pub(super) fn remember(&mut self, point: &Point, limits: &Limits) -> f64 {
        let width = self.weights.len() + 1;
        let entry = &mut self.recent[self.remembered % MEMORY * width..][..width];
        entry[0] = point.value;
        for (i, &value) in point.rows.iter().enumerate() {
            entry[i + 1] = limits.violation(i, value);
        }
        self.remembered += 1;
        let mut worst = f64::NEG_INFINITY;
        for slot in 0..self.remembered.min(MEMORY) {
            let entry = &self.recent[slot * width..][..width];
            worst = larger(worst, self.objective_weight * entry[0] + dot(&entry[1..], &self.weights));
        }
        worst
    }
}
