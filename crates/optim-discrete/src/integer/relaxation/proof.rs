//! Bounds recomputed from row multipliers (Neumaier and Shcherbina, Mathematical Programming 99, 2004).
//!
//! Any multipliers give a valid bound, so the engine's scaling, perturbation and tolerances cannot
//! make the search prune a node that it should keep.

use super::Relaxation;
use crate::integer::domain::{Change, Domain, Side};
use crate::integer::numerics::{EPSILON, HUGE, floor};

/// A reduced cost this small beside the terms that made it counts as zero on an unbounded column.
const DUAL_TOLERANCE: f64 = 1e-7;

/// constant + Σ w·y is at most the objective of any solution; for a Farkas proof, at most zero.
#[derive(Clone, Debug, Default)]
pub struct Proof {
    terms: Vec<(Side, f64)>,
    constant: f64,
    is_farkas: bool,
    multipliers: Vec<f64>,
    reduced_costs: Vec<f64>,
}

impl Proof {
    /// The reduced cost that holds each listed side at its bound.
    pub fn terms(&self) -> &[(Side, f64)] {
        &self.terms
    }

    /// A copy without the work space.
    pub fn kept(&self) -> Self {
        Self {
            terms: self.terms.clone(),
            constant: self.constant,
            is_farkas: self.is_farkas,
            ..Self::default()
        }
    }

    fn least(&self, domain: &Domain) -> f64 {
        self.constant + self.terms.iter().map(|&(side, weight)| weight * domain.bound(side)).sum::<f64>()
    }

    /// Has the domain learn why this proof rules it out.
    pub fn teach(&self, domain: &mut Domain, cutoff: f64) {
        domain.learn_from_proof(&self.terms, if self.is_farkas { 0.0 } else { cutoff } - self.constant);
    }

    /// Reduced-cost fixing: no integer may move so far that the bound passes `cutoff`.
    pub fn fix(&self, domain: &mut Domain, integer: &[bool], cutoff: f64) {
        let room = (cutoff - self.least(domain)).max(0.0) + EPSILON * (1.0 + 1e-3 * cutoff.abs());
        if !room.is_finite() {
            return;
        }
        for &(side, weight) in &self.terms {
            let (least, most) = (domain.bound(side), -domain.bound(side.opposite()));
            if weight * (most - least) > room && integer[side.column()] && room < HUGE * weight {
                domain.assume(Change { side: side.opposite(), value: -least - floor(room / weight + 1e-6) });
            }
        }
    }
}

impl Relaxation {
    /// A lower bound on the objective over the domain from the current duals; may be −∞.
    pub fn prove_bound(&mut self, domain: &Domain) -> f64 {
        let proof = &mut self.proof;
        self.engine.duals().clone_into(&mut proof.multipliers);
        proof.reduced_costs.clone_from(&self.stage.problem.cost);
        (proof.constant, proof.is_farkas) = (self.stage.problem.offset, false);
        self.complete_proof(domain);
        let bound = self.proof.least(domain);
        if bound < f64::INFINITY { bound } else { f64::NEG_INFINITY }
    }

    pub(super) fn prove_infeasible(&mut self, domain: &Domain) -> bool {
        let (proof, ray) = (&mut self.proof, self.engine.farkas_ray());
        let largest = ray.iter().fold(0.0, |largest, y| y.abs().max(largest));
        proof.multipliers.clear();
        proof.multipliers.extend(ray.iter().map(|y| y / largest));
        proof.reduced_costs.clear();
        proof.reduced_costs.resize(self.stage.problem.width(), 0.0);
        (proof.constant, proof.is_farkas) = (0.0, true);
        let magnitude = self.complete_proof(domain);
        self.proof.least(domain) > 1e-10 + 1e-13 * magnitude
    }

    /// Whether the engine's ray lowers the objective and leaves no bound or row.
    pub(super) fn prove_unbounded(&self, domain: &Domain) -> bool {
        let (problem, ray) = (&self.stage.problem, self.engine.unbounded_ray());
        let noise = 1e-11 * ray.iter().fold(0.0, |largest, d| d.abs().max(largest));
        // A sum along the ray, or 0 if it is within the rounding error of its terms.
        let slope = |terms: &mut dyn Iterator<Item = (usize, f64)>| {
            let (mut sum, mut error) = (0.0, 0.0);
            for (j, a) in terms.filter(|term| ray[term.0] != 0.0) {
                sum += a * ray[j];
                error += a.abs() * (EPSILON * ray[j].abs()).max(noise);
            }
            if sum.abs() <= error { 0.0 } else { sum }
        };
        let allows = |slope: f64, (lower, upper): (f64, f64)| {
            slope == 0.0 || (if slope > 0.0 { upper } else { lower }).is_infinite()
        };
        ray.len() == problem.width()
            && slope(&mut problem.cost.iter().copied().enumerate()) < 0.0
            && (0..ray.len()).all(|j| allows(slope(&mut [(j, 1.0)].into_iter()), domain.global_range(j)))
            && (0..problem.height()).all(|i| allows(slope(&mut self.row(i)), self.row_range(i)))
    }

    /// Subtracts the weighted rows from the costs, and returns the size of the weighted sides.
    fn complete_proof(&mut self, domain: &Domain) -> f64 {
        let mut proof = std::mem::take(&mut self.proof);
        let (mut magnitude, mut work) = (0.0, 0);
        for (i, y) in proof.multipliers.iter_mut().enumerate().filter(|entry| *entry.1 != 0.0) {
            let (lower, upper) = self.row_range(i);
            let side = if *y > 0.0 { lower } else { upper };
            if side.is_infinite() {
                *y = 0.0;
                continue;
            }
            proof.constant += *y * side;
            magnitude += (*y * side).abs();
            self.row(i).for_each(|(j, a)| proof.reduced_costs[j] -= *y * a);
            work += self.row(i).len() as u64;
        }
        proof.terms.clear();
        for (j, &cost) in proof.reduced_costs.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
            let side = Side::of_term(j, cost);
            let (least, global) = (domain.bound(side), domain.global_bound(side));
            if least.abs() >= 1e7 && self.is_noise(&proof, j, least) {
                proof.constant += if proof.is_farkas { 0.0 } else { cost * self.x()[j] };
            } else if global == -domain.global_bound(side.opposite())
                || (cost.abs() < 1e-12 && global.abs() <= 1.0)
            {
                proof.constant += cost.abs() * global;
            } else {
                proof.terms.push((side, cost.abs()));
            }
        }
        self.proof = proof;
        self.overhead += work;
        magnitude
    }

    /// Whether a reduced cost that points at a far or missing bound is only an error of the duals.
    fn is_noise(&self, proof: &Proof, column: usize, bound: f64) -> bool {
        let terms = self.stage.columns.iter(column).map(|(i, a)| (a * proof.multipliers[i]).abs());
        let size = terms.sum::<f64>() + if proof.is_farkas { 1e-3 } else { 1.0 };
        let tolerance = if bound.is_finite() { 1e-12 } else { DUAL_TOLERANCE };
        proof.reduced_costs[column].abs() <= tolerance * size
    }
}
