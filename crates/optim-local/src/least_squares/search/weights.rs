//! Weights that put equations on one scale, whatever their units and those of the variables.
//!
//! Equation i is divided by Σⱼ |Jᵢⱼ| sⱼ, where sⱼ is how far variable j moves: in Newton's step at first,
//! and then in any step taken. Newton's step is the same however the equations are scaled (Deuflhard,
//! *Newton Methods for Nonlinear Problems*, §1.2), so the weighted equations are too.

use optim_core::plumbing::Halt;

use super::{Search, weighted};
use crate::kernels::largest;
use crate::least_squares::residuals::Residuals;

/// The most sweeps of the equilibration, which ends sooner once no row's factor changes by this ratio.
const SWEEPS: usize = 30;
const BALANCED: f64 = 1.1;

/// An equation's size is at least this many times its noise, which then hides no other equation.
const ABOVE_NOISE: f64 = 1e4;

/// An equation nearly holds if its residual is this share of them all. What a trial finds of it should then
/// be this many times less than they are.
const NEARLY_HOLDS: f64 = 1e-3;
const TRIAL_MARGIN: f64 = 10.0;

/// Weights are out of date once the merit has fallen to this share of what it was when they were chosen.
const OUTGROWN: f64 = 1e-8;

#[derive(Default)]
pub(super) struct Weights {
    /// Empty for least squares.
    pub factors: Vec<f64>,
    /// The largest size that each equation has had since the last restart, so that the merit settles.
    sizes: Vec<f64>,
    /// The longest step of each variable since then.
    reach: Vec<f64>,
}

impl Weights {
    pub fn of(&self, i: usize) -> f64 {
        self.factors.get(i).copied().unwrap_or(1.0)
    }

    pub fn note_step(&mut self, from: &[f64], to: &[f64]) {
        for (reach, (from, to)) in self.reach.iter_mut().zip(from.iter().zip(to)) {
            *reach = reach.max((to - from).abs());
        }
    }
}

impl Search {
    /// Updates the weights, and applies them to a new Jacobian.
    pub(super) fn weigh_equations(&mut self, afresh: bool) {
        let m = self.here.values.len();
        self.weights.factors.resize(m, 1.0);
        if !self.model.jacobian.is_finite() {
            return;
        }
        if afresh {
            self.find_reach();
        }
        for i in 0..m {
            let row = self.model.jacobian.row(i);
            let noise = f64::EPSILON * row.magnitude(&self.here.x) + self.noise.measured(i);
            let size = row.magnitude(&self.weights.reach).max(self.here.values[i].abs());
            self.weights.sizes[i] = self.weights.sizes[i].max(size).max(ABOVE_NOISE * noise);
            // An equation that holds and that no step affects has no size yet.
            if self.weights.sizes[i].is_normal() {
                self.weights.factors[i] = self.weights.sizes[i].recip();
            }
        }
        self.apply_weights();
    }

    /// After a failed trial, replaces weights that may be to blame. Says whether it did.
    pub(super) fn revise_weights(&mut self, f: &mut Residuals) -> Result<bool, Halt> {
        let unsolved = self.unsolved_merit();
        if unsolved > 0.0 && unsolved < OUTGROWN * self.restart_merit {
            self.restart(f)?;
        } else if self.stepper.damping > 0.0 && self.learn_sizes_from_trial() {
            self.stepper.scale.fill(0.0);
            self.linearize(f, false)?;
            self.radius = f64::MAX;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// An equation that nearly holds may owe all its size to curvature, which only a trial shows. Raises the
    /// size of each that spoilt the last one, and says whether there was any.
    fn learn_sizes_from_trial(&mut self) -> bool {
        let (length, mut any) = (self.here.merit.sqrt(), false);
        for i in (0..self.here.values.len()).filter(|_| self.trial.merit.is_finite()) {
            let found = self.trial.values[i].abs();
            if self.residual(i) <= NEARLY_HOLDS * length && self.weights.of(i) * found > length {
                (self.weights.sizes[i], any) =
                    (self.weights.sizes[i].max(TRIAL_MARGIN * found / length), true);
            }
        }
        any
    }

    fn apply_weights(&mut self) {
        for (i, weight) in self.weights.factors.iter().enumerate() {
            self.model.jacobian.rows_mut(i..i + 1).iter_mut().for_each(|entry| *entry *= weight);
        }
        self.here.score(self.goal, &self.weights.factors);
    }

    /// Sets each variable's reach to its Newton step, for which the rows need only be roughly balanced.
    fn find_reach(&mut self) {
        let unweighted = self.model.jacobian.clone();
        self.equilibrate();
        self.apply_weights();
        self.model.columns.errors.clear();
        self.weights.reach.fill(0.0);
        if self.model.update(weighted(&self.here.values, &self.weights.factors, &mut self.scratch)) {
            self.prepare_step(0.0);
            let steps = self.weights.reach.iter_mut().zip(&self.stepper.newton);
            steps.filter(|(_, p)| p.is_finite()).for_each(|(reach, p)| *reach = p.abs());
        }
        self.model.jacobian = unweighted;
        self.stepper.scale.fill(0.0);
        self.weights.sizes.clear();
        self.weights.sizes.resize(self.here.values.len(), 0.0);
    }

    /// Scales the rows and columns of |J| in turn to sums of 1 (Sinkhorn and Knopp, 1967), and then all rows
    /// alike, so that the largest residual is 1.
    fn equilibrate(&mut self) {
        let (jacobian, Weights { factors, reach: columns, .. }) = (&self.model.jacobian, &mut self.weights);
        let inverse = |sum: f64| if sum.is_normal() { sum.recip() } else { 0.0 };
        columns.clear();
        columns.resize(self.here.x.len(), 1.0);
        factors.fill(0.0);
        for _ in 0..SWEEPS {
            let mut balanced = true;
            for (i, factor) in factors.iter_mut().enumerate() {
                let next = inverse(jacobian.row(i).magnitude(columns));
                balanced &= next <= BALANCED * *factor && *factor <= BALANCED * next;
                *factor = next;
            }
            if balanced {
                break;
            }
            columns.fill(0.0);
            for (i, factor) in factors.iter().enumerate() {
                jacobian.row(i).add_magnitudes(*factor, columns);
            }
            columns.iter_mut().for_each(|sum| *sum = inverse(*sum));
        }
        let common = inverse(largest(weighted(&self.here.values, factors, &mut self.scratch)));
        for factor in factors {
            *factor =
                [*factor * common, *factor].into_iter().find(|factor| factor.is_normal()).unwrap_or(1.0);
        }
    }
}
