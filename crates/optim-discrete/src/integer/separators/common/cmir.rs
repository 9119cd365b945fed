//! Complemented mixed-integer rounding, c-MIR (Marchand and Wolsey, Operations Research 49, 2001).
//!
//! For Σ aⱼxⱼ ≤ b + s with x integer and x, s ≥ 0, let f₀ and fⱼ be the fractional parts of b and aⱼ. Then
//!
//! ```text
//! Σ (⌊aⱼ⌋ + max(0, fⱼ − f₀) / (1 − f₀)) xⱼ ≤ ⌊b⌋ + s / (1 − f₀).
//! ```
//!
//! The row is first divided by one of its coefficients, and some xⱼ are measured from their upper bounds.
//! With divisor 1 on a row of the simplex tableau, this is Gomory's mixed-integer cut.

use super::knapsack::{Knapsack, Rounded, Term};
use crate::integer::kernel::numerics::{FEASIBILITY, floor};

/// A right side this close to an integer would magnify rounding errors.
const MIN_FRACTION: f64 = 0.01;
const MAX_DIVISORS: usize = 8;
const MAX_COMPLEMENTS: usize = 20;

/// The rounding function for one divisor and right side.
#[derive(Clone, Copy)]
struct Rounding {
    scale: f64,
    rhs: f64,
    stretch: f64,
}

impl Rounding {
    fn new(knapsack: &Knapsack, divisor: f64) -> Option<Self> {
        let scale = 1.0 / divisor;
        let rhs = floor(knapsack.rhs * scale);
        let fraction = knapsack.rhs * scale - rhs;
        let is_accurate = (knapsack.magnitude + knapsack.rhs.abs()) * scale < 1e7;
        (is_accurate && (MIN_FRACTION..=1.0 - MIN_FRACTION).contains(&fraction)).then(|| Self {
            scale,
            rhs,
            stretch: 1.0 / (1.0 - fraction),
        })
    }

    #[inline]
    fn apply(self, coefficient: f64) -> f64 {
        let scaled = coefficient * self.scale;
        let whole = floor(scaled);
        // Measured from the ceiling, so that a tiny negative coefficient keeps its digits.
        let raised = (whole + 1.0) - ((whole + 1.0) - scaled) * self.stretch;
        if raised > whole { raised } else { whole }
    }
}

/// A knapsack whose first `active` integer terms are the ones away from their bound.
struct Trial<'a> {
    knapsack: &'a mut Knapsack,
    active: usize,
    continuous: (f64, f64),
    divisor: f64,
    efficacy: f64,
}

impl Trial<'_> {
    /// Keeps `divisor` if it gives the deepest cut so far.
    fn attempt(&mut self, divisor: f64) -> bool {
        let Some(rounding) = Rounding::new(self.knapsack, divisor) else { return false };
        let weight = rounding.scale * rounding.stretch;
        let (active, idle) = self.knapsack.integers.split_at(self.active);
        let mut violation = weight * self.continuous.0 - rounding.rhs;
        let mut norm = weight * weight * self.continuous.1;
        for term in active {
            let coefficient = rounding.apply(term.coefficient);
            violation += coefficient * term.value;
            norm += coefficient * coefficient;
        }
        let needed = self.efficacy * (1.0 + 1e-6);
        if violation <= 1e-4 || violation <= needed * norm.sqrt() {
            return false;
        }
        norm += idle.iter().map(|term| rounding.apply(term.coefficient).powi(2)).sum::<f64>();
        let efficacy = violation / norm.sqrt();
        let is_better = efficacy > needed && efficacy.is_finite();
        if is_better {
            (self.divisor, self.efficacy) = (divisor, efficacy);
        }
        is_better
    }

    fn try_divisors(&mut self) {
        let (mut tried, mut count, mut largest) = ([0.0; MAX_DIVISORS], 0, 0.0);
        for k in 0..self.active {
            let term = self.knapsack.integers[k];
            let divisor = term.coefficient.abs();
            let is_new = tried[..count].iter().all(|old: &f64| (old - divisor).abs() > 1e-6 * divisor);
            if term.is_inside() && divisor > FEASIBILITY && is_new && count < MAX_DIVISORS {
                tried[count] = divisor;
                count += 1;
                largest = divisor.max(largest);
                self.attempt(divisor);
            }
        }
        self.attempt(largest + 1.0);
        if !tried.contains(&1.0) {
            self.attempt(1.0);
        }
    }

    fn refine(&mut self) {
        let divisor = self.divisor;
        for share in [0.5, 0.25, 0.125] {
            self.attempt(divisor * share);
        }
        for k in 0..self.active.min(MAX_COMPLEMENTS) {
            let (term, rhs) = (self.knapsack.integers[k], self.knapsack.rhs);
            if term.range < 1e4 {
                self.knapsack.rhs -= self.knapsack.integers[k].complement();
                if !self.attempt(self.divisor) {
                    (self.knapsack.integers[k], self.knapsack.rhs) = (term, rhs);
                }
            }
        }
    }
}

/// Writes the deepest rounding cut to `cut` if its efficacy exceeds `threshold`, and returns that efficacy.
pub fn round_knapsack(knapsack: &mut Knapsack, threshold: f64, cut: &mut Rounded) -> Option<f64> {
    let mut active = 0;
    for k in 0..knapsack.integers.len() {
        if knapsack.integers[k].value > FEASIBILITY {
            knapsack.integers.swap(active, k);
            active += 1;
        }
    }
    knapsack.integers[..active].sort_unstable_by(|a, b| b.value.total_cmp(&a.value));
    let continuous = knapsack.continuous_part();
    let mut trial = Trial { knapsack, active, continuous, divisor: 0.0, efficacy: 0.0 };
    trial.try_divisors();
    if trial.efficacy == 0.0 {
        return None;
    }
    trial.refine();
    let rounding = Rounding::new(trial.knapsack, trial.divisor).filter(|_| trial.efficacy > threshold)?;
    let rounded = |term: &Term| Term { coefficient: rounding.apply(term.coefficient), ..*term };
    cut.integers.clear();
    cut.integers.extend(trial.knapsack.integers.iter().map(rounded));
    (cut.continuous_weight, cut.rhs) = (rounding.scale * rounding.stretch, rounding.rhs);
    Some(trial.efficacy)
}
