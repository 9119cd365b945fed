//! Quasi-Newton updates of the factor `J` in `B⁻¹ = J Jᵀ` (Powell 1987), in `O(n²)`.
//!
//! The work is done in the coordinates of `J`, where `B` is the identity.

use crate::constrained::qp::Factors;
use crate::kernels::{add_outer, dot};

/// Powell's damping keeps this share of the model's curvature along the step.
const LEAST_CURVATURE: f64 = 0.2;

#[derive(Debug, Clone)]
pub(super) struct Bfgs {
    /// The step, in the coordinates of `J`.
    pub(super) step: Vec<f64>,
    /// The change of the Lagrangian's gradient.
    pub(super) change: Vec<f64>,
    transformed: Vec<f64>,
    /// The updates made since `J` was diagonal.
    pub(super) updates: usize,
}

impl Bfgs {
    pub(super) fn new(n: usize) -> Self {
        Self { step: vec![0.0; n], change: vec![0.0; n], transformed: vec![0.0; n], updates: 0 }
    }

    /// Makes `B step = change`, as nearly as keeps `B` positive definite.
    pub(super) fn update(&mut self, factors: &mut Factors) {
        factors.transform(&self.change, &mut self.transformed);
        let (ss, sy) = (dot(&self.step, &self.step), dot(&self.step, &self.transformed));
        if !(ss > 0.0 && (ss + dot(&self.transformed, &self.transformed)).is_finite()) {
            return;
        }
        let factor = self.scaling(sy / ss);
        self.updates += 1;
        let Self { step: s, transformed: y, change: scratch, .. } = self;
        if factor != 1.0 {
            let stretch = factor.sqrt().recip();
            factors.basis.iter_mut().for_each(|entry| *entry *= stretch);
            y.iter_mut().for_each(|entry| *entry *= stretch);
            s.iter_mut().for_each(|entry| *entry *= factor * stretch);
        }
        let ss = factor * ss;
        if sy < LEAST_CURVATURE * ss {
            let share = (1.0 - LEAST_CURVATURE) * ss / (ss - sy);
            y.iter_mut().zip(&*s).for_each(|(y, s)| *y = share * *y + (1.0 - share) * s);
            return rank_two(factors, s, y, (ss, LEAST_CURVATURE * ss), scratch);
        }
        // Where the model is too stiff, the symmetric rank-one update is safe and mends it sooner.
        let growth = (ss - sy) / (sy - dot(y, y));
        if sy < (1.0 - 1e-8) * ss && growth > 1.0 && growth < 100.0 {
            s.iter_mut().zip(&*y).for_each(|(s, y)| *s -= y);
            factors.expand(s, scratch);
            let weight = (growth.sqrt() - 1.0) / dot(s, s);
            s.iter_mut().for_each(|s| *s *= weight);
            return add_outer(&mut factors.basis, scratch, s);
        }
        rank_two(factors, s, y, (ss, sy), scratch);
    }

    /// By how much to multiply all of `B`, given the true curvature along the step over the model's
    /// (after Oren and Luenberger 1974, and Al-Baali 1998).
    fn scaling(&self, ratio: f64) -> f64 {
        let mostly_unexplored = 5 * self.updates < self.step.len();
        match ratio {
            _ if !(ratio > 0.0 && ratio.is_finite()) => 1.0,
            _ if self.updates == 0 => ratio.max(0.1),
            _ if ratio < 0.5 => 0.6,
            _ if ratio > 2.0 && mostly_unexplored => ratio.min(10.0),
            _ => 1.0,
        }
    }
}

/// The BFGS update in product form: `J += J s (s / √(sᵀs sᵀy) − y / sᵀy)ᵀ`.
fn rank_two(factors: &mut Factors, s: &[f64], y: &mut [f64], (ss, sy): (f64, f64), scratch: &mut [f64]) {
    factors.expand(s, scratch);
    let (along_step, along_change) = ((ss.sqrt() * sy.sqrt()).recip(), sy.recip());
    y.iter_mut().zip(s).for_each(|(y, s)| *y = along_step * s - along_change * *y);
    add_outer(&mut factors.basis, scratch, y);
}
