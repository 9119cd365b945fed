//! Mixes the nested sums along one path into a single cut (Günlük and Pochet, Mathematical Programming
//! 90, 2001). On lot-sizing rows this gives the (l, S) inequalities.
//!
//! Sum k says that the continuous part S must cover a demand Dₖ unless one of its integers is
//! positive. With the demands increasing to D, and each integer charged from the first sum that
//! holds it, S + Σ (D − Dₖ₋₁)·t ≥ D.

use super::knapsack::{Knapsack, Rounded, Term};
use crate::integer::kernel::numerics::FEASIBILITY;

/// Longer sums are not mixed, which keeps the linear searches below cheap.
const MAX_TERMS: usize = 60;

#[derive(Clone, Debug, Default)]
pub struct PathMixing {
    /// Its continuous terms are the largest of any sum, and its integers hold their Dₖ₋₁.
    pub terms: Knapsack,
    demand: f64,
    links: usize,
}

impl PathMixing {
    pub fn clear(&mut self) {
        self.terms.integers.clear();
        self.terms.continuous.clear();
        (self.demand, self.links, self.terms.error) = (0.0, 0, 0.0);
    }

    /// Adds a sum if it raises the demand and the point may still fall short of it.
    pub fn extend(&mut self, sum: &Knapsack) -> bool {
        let demand = -sum.rhs;
        let is_useful = demand > self.demand + FEASIBILITY && demand > -sum.continuous_part().0;
        if !is_useful
            || !(sum.magnitude < 1e6 * demand)
            || sum.integers.len() + sum.continuous.len() > MAX_TERMS
        {
            return false;
        }
        for term in &sum.continuous {
            match self.terms.continuous.iter_mut().find(|old| old.side == term.side) {
                Some(old) => old.coefficient = old.coefficient.min(term.coefficient),
                None => self.terms.continuous.push(*term),
            }
        }
        for term in sum.integers.iter().filter(|term| term.coefficient < 0.0) {
            if self.terms.integers.iter().all(|old| old.side != term.side) {
                self.terms.integers.push(Term { coefficient: self.demand, ..*term });
            }
        }
        self.demand = demand;
        self.terms.error = self.terms.error.max(sum.error);
        self.links += 1;
        true
    }

    /// Writes the mixed cut, and returns whether it is new and the point violates it.
    pub fn cut(&self, cut: &mut Rounded) -> bool {
        let charged = |term: &Term| Term { coefficient: term.coefficient - self.demand, ..*term };
        cut.integers.clear();
        cut.integers.extend(self.terms.integers.iter().map(charged));
        (cut.continuous_weight, cut.rhs) = (1.0, -self.demand);
        let activity: f64 = cut.integers.iter().map(|term| term.coefficient * term.value).sum();
        self.links > 1 && activity + self.terms.continuous_part().0 > -0.999 * self.demand
    }
}
