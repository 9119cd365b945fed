//! What one step shows of the Lagrangian, at no cost in evaluations.
//!
//! A step s changes the gradient by Δ = H s. If H is positive semidefinite, the Cauchy–Schwarz inequality
//! gives Δⱼ² ≤ Hⱼⱼ · sᵀΔ. So Δⱼ² / sᵀΔ is a lower bound on the curvature along axis j, in any units.

use crate::constrained::functions::Point;

/// A step is local if it changes the gradient's terms by at most this share.
const LOCAL_CHANGE: f64 = 1e-2;
/// A smaller share may be rounding error.
const LEAST_CHANGE: f64 = 1e3 * f64::EPSILON;
/// The same for a gradient from differences.
const LEAST_ESTIMATED_CHANGE: f64 = 1e-9;
/// A change must be this many times the gradient's error, as that is an estimate, and for one end of the step.
const CLEAR_OF_ERROR: f64 = 300.0;
/// An entry is balanced if it is at most this share of its terms.
const BALANCED: f64 = 1e-3;

#[derive(Debug, Clone, Default)]
pub(super) struct Secant {
    /// `[sⱼ, Δⱼ]` for each variable; empty before the first step.
    pub(super) entries: Vec<[f64; 2]>,
    /// `Σ |sⱼ Δⱼ|`, in which curvatures of unlike signs cannot cancel.
    bend: f64,
    /// `Σ |sⱼ| Tⱼ`, for the terms T of the gradient.
    work: f64,
    /// The bend, or the objective's own where that is more, as the constraints' may cancel it in Δ.
    whole_bend: f64,
}

impl Secant {
    pub(super) fn record(&mut self, from: &Point, to: &Point, change: impl Fn(usize) -> f64) {
        let n = to.x.len();
        self.entries.resize(n, [0.0; 2]);
        let (old_x, old_gradient, new_gradient) = (&from.x[..n], &from.gradient[..n], &to.gradient[..n]);
        let mut bend = 0.0;
        for (j, entry) in self.entries[..n].iter_mut().enumerate() {
            let (step, change) = (to.x[j] - old_x[j], change(j));
            *entry = [step, change];
            bend += step.abs() * change.abs().max((new_gradient[j] - old_gradient[j]).abs());
        }
        self.whole_bend = bend;
    }

    /// Adds up the step, leaving out what the error of the gradient may have put into Δ.
    pub(super) fn weigh(&mut self, terms: &[f64], error: impl Fn(usize) -> f64) {
        (self.bend, self.work) = (0.0, 0.0);
        for (j, [step, change]) in self.entries.iter().enumerate() {
            self.bend += step.abs() * (change.abs() + 2.0 * error(j));
            self.work += step.abs() * terms[j];
        }
    }

    /// The step's size in the objective's units. A variable that is held by constraints has no curvature
    /// of its own, so it is given the one that is typical of an objective of this `scale`.
    pub(super) fn energy(&self, scale: f64) -> f64 {
        self.bend + self.work * (self.work / scale).min(1.0)
    }

    /// The lower bound on the curvature along axis `j`.
    #[inline]
    pub(super) fn curvature(&self, j: usize, error: f64, energy: f64) -> f64 {
        let change = (self.entries[j][1].abs() - 2.0 * error).max(0.0);
        change * (change / energy)
    }

    /// How many times longer the step would have to be for the terms to change wholly, if it can tell.
    pub(super) fn stretch(
        &self,
        gradient: &[f64],
        terms: &[f64],
        error: impl Fn(usize) -> f64,
    ) -> Option<f64> {
        let (mut share, mut visible) = (self.bend.max(self.whole_bend) / self.work, false);
        for (j, [_, change]) in self.entries.iter().enumerate() {
            let least = if error(j) > 0.0 { LEAST_ESTIMATED_CHANGE } else { LEAST_CHANGE };
            visible |= change.abs() > least * terms[j] + CLEAR_OF_ERROR * error(j);
            if gradient[j].abs() < BALANCED * terms[j] {
                share = share.max(change.abs() / terms[j]);
            }
        }
        (visible && share > LEAST_CHANGE && share <= LOCAL_CHANGE).then(|| share.recip())
    }

    pub(super) fn work(&self) -> f64 {
        self.work
    }

    pub(super) fn whole_bend(&self) -> f64 {
        self.whole_bend
    }
}
