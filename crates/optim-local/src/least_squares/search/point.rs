//! Points with their residuals, and the move from one to the next.

use optim_core::plumbing::Halt;

use super::{Goal, Search};
use crate::kernels::{dot, norm};
use crate::least_squares::residuals::Residuals;

#[derive(Default)]
pub(super) struct Point {
    pub x: Vec<f64>,
    pub values: Vec<f64>,
    /// The sum of the squares of the weighted values, which the steps lower; +∞ if it is not finite.
    pub merit: f64,
    /// What the user sees: the sum of squares, or for a root the norm.
    pub objective: f64,
}

impl Point {
    pub fn score(&mut self, goal: Goal, weights: &[f64]) {
        let (merit, objective) = match goal {
            Goal::Minimum { .. } => {
                let sum = dot(&self.values, &self.values);
                (sum, sum)
            }
            Goal::Root { .. } => {
                (self.values.iter().zip(weights).map(|(r, w)| (r * w).powi(2)).sum(), norm(&self.values))
            }
        };
        let finite = merit.is_finite() && objective.is_finite();
        (self.merit, self.objective) =
            if finite { (merit, objective) } else { (f64::INFINITY, f64::INFINITY) };
    }
}

pub(super) fn weighted<'a>(values: &'a [f64], weights: &[f64], scratch: &'a mut Vec<f64>) -> &'a [f64] {
    if weights.is_empty() {
        return values;
    }
    scratch.clear();
    scratch.extend(values.iter().zip(weights).map(|(value, weight)| value * weight));
    scratch
}

impl Search {
    /// Evaluates `trial`: the current point plus `share` of the stepper's step, inside the bounds. Says
    /// whether that is another point.
    pub(super) fn attempt(&mut self, f: &mut Residuals, share: f64) -> Result<bool, Halt> {
        let moved = self.probe(f, share)?;
        f.driver.offer(&self.trial.x, self.trial.objective);
        Ok(moved)
    }

    /// The same, for a point whose value may be too blurred to count as the best so far.
    pub(super) fn probe(&mut self, f: &mut Residuals, share: f64) -> Result<bool, Halt> {
        self.trial.x.clear();
        self.trial.x.extend(self.here.x.iter().zip(&self.stepper.step).map(|(x, p)| x + share * p));
        if let Some(bounds) = &self.bounds {
            for (j, x) in self.trial.x.iter_mut().enumerate() {
                // A step to a bound must land on it, not a rounding short of it.
                let (p, lower, upper) = (share * self.stepper.step[j], bounds.lower()[j], bounds.upper()[j]);
                let from = self.here.x[j];
                *x = if p <= lower - from {
                    lower
                } else if p >= upper - from {
                    upper
                } else {
                    x.max(lower).min(upper)
                };
            }
        }
        (self.trial.merit, self.trial.objective) = (f64::INFINITY, f64::INFINITY);
        let moved = self.trial.x != self.here.x;
        if moved && self.trial.x.iter().all(|x| x.is_finite()) {
            self.evaluate_trial(f)?;
        }
        Ok(moved)
    }

    pub(super) fn evaluate_trial(&mut self, f: &mut Residuals) -> Result<(), Halt> {
        f.values(&self.trial.x, Some(self.here.values.len()), &mut self.trial.values)?;
        self.trial.score(self.goal, &self.weights.factors);
        Ok(())
    }

    pub(super) fn accept_trial(&mut self) {
        let moved = self.here.x.iter().zip(&self.trial.x).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        self.columns = [self.stepper.damping, moved.sqrt()];
        self.gradient_norm = None;
        self.weights.note_step(&self.here.x, &self.trial.x);
        self.noise.note_move(self.trial.merit);
        std::mem::swap(&mut self.here, &mut self.trial);
    }
}
