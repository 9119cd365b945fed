//! An estimate of S = Σ rᵢ∇²rᵢ, the part of the Hessian that Gauss-Newton leaves out.
//!
//! Without it, convergence is only linear when the residuals stay large. Dennis, Gay and Welsch, *An
//! adaptive nonlinear least-squares algorithm* (1981).

use crate::kernels::{add_scaled, dot};

#[derive(Default)]
pub(super) struct Secant {
    /// S, row by row; empty until the first update.
    entries: Vec<f64>,
    /// The step since the last Jacobian; empty if there is none to learn from.
    step: Vec<f64>,
    /// The changes over that step in Jᵀr, and in its part that is due to J.
    change: Vec<f64>,
    target: Vec<f64>,
    /// Whether S foretold the curvature along the last step better than 0 would have.
    pub is_useful: bool,
}

impl Secant {
    pub fn row(&self, j: usize) -> &[f64] {
        &self.entries[j * self.change.len()..][..self.change.len()]
    }

    pub fn forget(&mut self) {
        self.entries.clear();
        self.step.clear();
    }

    /// Notes a step and the old Jᵀr. Returns zeros, to which the caller adds the old Jᵀ times the new r.
    pub fn depart(&mut self, [from, to]: [&[f64]; 2], slopes: &[f64]) -> &mut [f64] {
        self.step.clear();
        self.step.extend(to.iter().zip(from).map(|(to, from)| to - from));
        slopes.clone_into(&mut self.change);
        self.target.clear();
        self.target.resize(from.len(), 0.0);
        &mut self.target
    }

    /// Learns from the new Jᵀr.
    pub fn arrive(&mut self, slopes: &[f64]) {
        self.is_useful = false;
        let n = self.step.len();
        if n == 0 {
            return;
        }
        self.entries.resize(n * n, 0.0);
        for j in 0..n {
            (self.change[j], self.target[j]) = (slopes[j] - self.change[j], slopes[j] - self.target[j]);
        }
        let (wanted, along) = (dot(&self.step, &self.target), dot(&self.step, &self.change));
        let had: f64 = (0..n).map(|j| self.step[j] * dot(self.row(j), &self.step)).sum();
        self.is_useful = (wanted - had).abs() < wanted.abs();
        // S shrinks with the residuals, which an update alone would be slow to follow.
        if had.abs() > wanted.abs() {
            self.entries.iter_mut().for_each(|entry| *entry *= (wanted / had).abs());
        }
        if along > 0.0 {
            self.update(along);
        }
        self.step.clear();
    }

    /// The least symmetric change after which S maps the step to the target.
    fn update(&mut self, along: f64) {
        for j in 0..self.step.len() {
            self.target[j] -= dot(self.row(j), &self.step);
        }
        let miss = dot(&self.step, &self.target);
        add_scaled(&mut self.target, -0.5 * miss / along, &self.change);
        for (j, row) in self.entries.chunks_exact_mut(self.step.len()).enumerate() {
            add_scaled(row, self.target[j] / along, &self.change);
            add_scaled(row, self.change[j] / along, &self.target);
        }
    }
}
