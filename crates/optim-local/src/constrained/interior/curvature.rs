//! W, the Hessian of the Lagrangian: the functions' own, or else limited-memory BFGS.
//!
//! BFGS is unrolled as W = σ D + Σ (bᵢbᵢᵀ − aᵢaᵢᵀ) (Nocedal and Wright, Numerical Optimization, section 7.2). Each
//! b and a becomes a dense row on the border of the linear system, with −1 and 1 on the diagonal.

use std::collections::VecDeque;

use optim_core::SparseMatrix;
use optim_core::plumbing::Halt;

use super::problem::BarrierProblem;
use crate::constrained::functions::{Hessian, SparseDerivatives};
use crate::constrained::run::State;
use crate::kernels::{add_scaled, dot, largest};

/// The pairs that are kept. A factorization costs the square of this for each variable.
const MEMORY: usize = 10;
/// Powell's damping keeps this share of the curvature along a step.
const KEPT: f64 = 0.2;
/// A curvature of this many units of the objective is far beyond any shift, and any that poor units explain.
const INFINITE: f64 = 1e70;

pub(super) struct Curvature {
    /// The lower triangle of the exact Hessian.
    pub(super) exact: SparseMatrix,
    pub(super) bfgs: Option<LimitedMemory>,
    /// `exact` belongs to the current iterate.
    pub(super) is_current: bool,
}

impl Curvature {
    pub(super) fn new(use_exact: bool) -> Self {
        Self {
            exact: SparseMatrix::new(),
            bfgs: (!use_exact).then(LimitedMemory::default),
            is_current: false,
        }
    }

    /// Brings W up to date for the current point and the multipliers `y`.
    pub(super) fn evaluate(
        &mut self,
        state: &mut State,
        derivatives: &mut SparseDerivatives,
        problem: &BarrierProblem,
        y: &[f64],
    ) -> Result<(), Halt> {
        if self.bfgs.is_none() && !self.is_current {
            let State { functions, point, driver, .. } = state;
            let weight = f64::from(problem.least_squares.is_none());
            match derivatives.hessian(functions, &point.x, (weight, y), &mut self.exact, driver)? {
                Hessian::Missing => {
                    (self.exact, self.bfgs) = (SparseMatrix::new(), Some(LimitedMemory::default()))
                }
                Hessian::NotFinite => self.drop_infinite(state, problem),
                _ if largest(self.exact.values()) > INFINITE * problem.objective_unit => {
                    self.drop_infinite(state, problem)
                }
                Hessian::Exact | Hessian::Estimated => {}
            }
            self.is_current = true;
        }
        if let Some(bfgs) = self.bfgs.as_mut().filter(|bfgs| bfgs.diagonal.is_empty()) {
            bfgs.reset(problem);
        }
        Ok(())
    }

    /// The inertia correction stands in for curvature that is infinite, as at the tip of a norm. A formula gives
    /// that of a point next to the tip, which is as good as infinite and would hold a start in place.
    fn drop_infinite(&mut self, state: &State, problem: &BarrierProblem) {
        let is_infinite = |(i, j, h): (usize, usize, f64)| {
            !h.is_finite()
                || (h.abs() > INFINITE * problem.objective_unit && state.is_still(i) && state.is_still(j))
        };
        let dropped: Vec<bool> = self.exact.entries().map(is_infinite).collect();
        self.exact.values_mut().iter_mut().zip(dropped).filter(|entry| entry.1).for_each(|(h, _)| *h = 0.0);
    }

    /// Forgets what was learnt, for a run that goes on with another function or from elsewhere.
    pub(super) fn forget(&mut self) {
        self.is_current = false;
        self.bfgs.iter_mut().for_each(|bfgs| bfgs.diagonal.clear());
    }
}

#[derive(Default)]
pub(super) struct LimitedMemory {
    /// σ D, where D undoes the variables' units. Empty until it is first needed.
    pub(super) diagonal: Vec<f64>,
    /// Each step with its change of gradient, from the oldest.
    pairs: VecDeque<[Vec<f64>; 2]>,
    /// Every b and then every a, as rows that are zero until there is a pair for them.
    pub(super) border: Vec<f64>,
}

impl LimitedMemory {
    /// The diagonal entry of each row of the border.
    pub(super) fn corner() -> impl Iterator<Item = f64> {
        (0..2 * MEMORY).map(|k| if k < MEMORY { -1.0 } else { 1.0 })
    }

    fn reset(&mut self, problem: &BarrierProblem) {
        /// Least squares brings its own curvature, the Gauss–Newton part.
        const IN_RESTORATION: f64 = 1e-6;
        let share = if problem.least_squares.is_some() { IN_RESTORATION } else { 1.0 };
        self.diagonal = problem.units[problem.m..]
            .iter()
            .map(|unit| share * problem.objective_unit / (unit * unit))
            .collect();
        self.pairs.clear();
        self.border.clear();
        self.border.resize(2 * MEMORY * self.diagonal.len(), 0.0);
    }

    /// W `step`, with the first `count` pairs.
    fn product(&self, count: usize, step: &[f64], out: &mut [f64]) {
        let n = step.len();
        out.iter_mut().zip(step).zip(&self.diagonal).for_each(|((out, s), d)| *out = d * s);
        for (half, sign) in self.border.chunks_exact(MEMORY * n).zip([1.0, -1.0]) {
            half.chunks_exact(n).take(count).for_each(|row| add_scaled(out, sign * dot(row, step), row));
        }
    }

    /// Takes in a step, and the change of the Lagrangian's gradient along it.
    pub(super) fn update(&mut self, step: Vec<f64>, mut change: Vec<f64>) {
        let (n, mut product) = (step.len(), vec![0.0; step.len()]);
        self.product(self.pairs.len(), &step, &mut product);
        let (expected, found) = (dot(&step, &product), dot(&step, &change));
        if !(expected > 0.0 && expected.is_finite() && found.is_finite()) {
            return;
        }
        if !(found > f64::EPSILON.sqrt() * expected) {
            let share = (1.0 - KEPT) * expected / (expected - found);
            change
                .iter_mut()
                .zip(&product)
                .for_each(|(y, product)| *y = share * *y + (1.0 - share) * product);
        }
        // The mean curvature along the step (Barzilai and Borwein), and the largest that it has shown. σ goes between.
        let bend = dot(&step, &change);
        let mean = bend / step.iter().zip(&self.diagonal).map(|(s, d)| d * s * s).sum::<f64>();
        let most = change.iter().zip(&self.diagonal).map(|(y, d)| y * y / d).sum::<f64>() / bend;
        let factor = if found > 0.0 { (mean * most).sqrt() } else { mean.min(KEPT) };
        if !factor.is_normal() {
            return;
        }
        self.diagonal.iter_mut().for_each(|d| *d *= factor);
        if self.pairs.len() == MEMORY {
            self.pairs.pop_front();
        }
        self.pairs.push_back([step, change]);
        for k in 0..self.pairs.len() {
            let [step, change] = &self.pairs[k];
            self.product(k, step, &mut product);
            let (expected, found) = (dot(step, &product), dot(step, change));
            for (row, vector, square) in [(k, change, found), (MEMORY + k, &product, expected)] {
                // Rounding can leave no curvature along a step that repeats the earlier ones.
                let factor = if expected > 0.0 { square.sqrt().recip() } else { 0.0 };
                self.border[row * n..][..n].iter_mut().zip(vector).for_each(|(entry, v)| *entry = factor * v);
            }
        }
    }
}
