//! Bounds recomputed from row multipliers (Neumaier and Shcherbina, Mathematical Programming 99, 2004).
//!
//! Any multipliers give a valid bound, so the engine's scaling, perturbation and tolerances cannot
//! make the search prune a node that it should keep. The rows' uncertainty, and the rounding in the sums,
//! are weighted by the same multipliers and taken off the bound.

use optim_lp::plumbing::Engine;

use super::rows::Rows;
use crate::integer::kernel::change::{Change, Side};
use crate::integer::kernel::domain::Domain;
use crate::integer::kernel::numerics::{EPSILON, HUGE, floor};
use crate::integer::kernel::presolved::PresolvedProblem;
use crate::integer::kernel::uncertainty::{REACH, ROUNDING};

/// A bound from this size on is far. A column with one, or with none, is taken to stay within this of the LP's value.
const FAR: f64 = 1e7;
/// A reduced cost this small beside the terms that made it is the error of a basic column's zero.
const DUAL_NOISE: f64 = 1e-12;
/// The simplex method leaves reduced costs of the wrong sign up to this, beside their terms.
const DUAL_TOLERANCE: f64 = 1e-7;

/// The solved LP from which a proof is made.
pub struct Solved<'a> {
    pub presolved: &'a PresolvedProblem,
    pub rows: &'a Rows,
    pub engine: &'a mut Engine,
}

/// constant + Σ w·y is at most the objective of any solution; for a Farkas proof, at most zero.
#[derive(Clone, Debug, Default)]
pub struct Proof {
    terms: Vec<(Side, f64)>,
    constant: f64,
    is_farkas: bool,
    multipliers: Vec<f64>,
    /// Each with the magnitude of the terms that made it.
    reduced_costs: Vec<(f64, f64)>,
    pub(super) work: u64,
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
    pub fn learn_conflict(&self, domain: &mut Domain, cutoff: f64) {
        domain.learn_from_proof(&self.terms, if self.is_farkas { 0.0 } else { cutoff } - self.constant);
    }

    /// Reduced-cost fixing: no integer may move so far that the bound passes `cutoff`.
    pub fn fix_by_reduced_costs(&self, domain: &mut Domain, integer: &[bool], cutoff: f64) {
        let room = (cutoff - self.least(domain)).max(0.0) + EPSILON * (1.0 + 1e-3 * cutoff.abs());
        if !room.is_finite() {
            return;
        }
        for &(side, weight) in &self.terms {
            let (least, most) = (domain.bound(side), -domain.bound(side.opposite()));
            if weight * (most - least) > room && integer[side.column()] && room < HUGE * weight {
                let value = -least - floor(room / weight + 1e-6);
                domain.assume(Change { side: side.opposite(), value }, "reduced-cost fixing");
            }
        }
    }

    /// A lower bound on the objective over the domain from the engine's duals; may be −∞.
    pub(super) fn prove_bound(&mut self, lp: Solved, domain: &Domain) -> f64 {
        let problem = &lp.presolved.problem;
        lp.engine.duals().clone_into(&mut self.multipliers);
        self.reduced_costs.clear();
        self.reduced_costs.extend(problem.cost.iter().map(|&cost| (cost, cost.abs())));
        (self.constant, self.is_farkas) = (problem.offset, false);
        self.complete(lp, domain);
        let bound = self.least(domain);
        let bound = if bound < f64::INFINITY { bound } else { f64::NEG_INFINITY };
        domain.check_bound(bound, "dual proof");
        bound
    }

    pub(super) fn prove_infeasible(&mut self, lp: Solved, domain: &Domain) -> bool {
        let ray = lp.engine.farkas_ray();
        let largest = ray.iter().fold(0.0, |largest, y| y.abs().max(largest));
        self.multipliers.clear();
        self.multipliers.extend(ray.iter().map(|y| y / largest));
        self.reduced_costs.clear();
        self.reduced_costs.resize(lp.presolved.problem.width(), (0.0, 0.0));
        (self.constant, self.is_farkas) = (0.0, true);
        let magnitude = self.complete(lp, domain);
        let is_proved = self.least(domain) > 1e-10 + 1e-13 * magnitude;
        if is_proved {
            domain.check_bound(f64::INFINITY, "Farkas proof");
        }
        is_proved
    }

    /// Subtracts the weighted rows from the costs, and returns the size of the weighted sides.
    fn complete(&mut self, Solved { presolved, rows, engine }: Solved, domain: &Domain) -> f64 {
        let (mut magnitude, mut error, mut work) = (0.0, 0.0, 0);
        for (i, &y) in self.multipliers.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
            let (lower, upper) = rows.range(i);
            let side = if y > 0.0 { lower } else { upper };
            if side.is_infinite() {
                continue;
            }
            self.constant += y * side;
            magnitude += (y * side).abs();
            error += y.abs() * rows.uncertainty(i);
            for (j, a) in rows.entries(i) {
                let (cost, size) = &mut self.reduced_costs[j];
                (*cost, *size) = (*cost - y * a, *size + (y * a).abs());
            }
            work += rows.entries(i).len() as u64;
        }
        self.terms.clear();
        let x = engine.x();
        for (j, &(cost, size)) in self.reduced_costs.iter().enumerate().filter(|entry| entry.1.1 != 0.0) {
            let (side, cost_error) = (Side::of_term(j, cost), presolved.rounding * size);
            let (least, global) = (domain.bound(side), domain.global_bound(side));
            let most = -domain.global_bound(side.opposite());
            let value = x.get(j).map_or(0.0, |value| value.abs());
            // A multiplier that should be zero leaves terms that are themselves noise.
            let weight =
                || presolved.columns.iter(j).fold(0.0, |most, entry| entry.1.abs().max(most)).min(1.0);
            let is_noise =
                || cost.abs() <= DUAL_NOISE * size || cost.abs() <= DUAL_NOISE * (size + 0.1 * weight());
            if global == most {
                self.constant += cost.abs() * global;
                error += cost_error * global.abs();
            } else if cost.abs() <= 2.0 * cost_error || (least <= -FAR && is_noise()) {
                // Not even the sign is sure, so the column may be anywhere.
                let reach = global.abs().max(most.abs()).min(value + REACH);
                self.constant += cost.abs() * global.max(-reach);
                error += cost_error * reach;
            } else if least == f64::NEG_INFINITY
                && !self.is_farkas
                && cost.abs() <= DUAL_TOLERANCE * (size + weight())
            {
                error += cost.abs() * (value + FAR);
            } else {
                // The error on a move away from the bound comes off the weight.
                self.terms.push((side, cost.abs() - cost_error));
                error += 2.0 * cost_error * (-least).max((-global).min(REACH)).max(0.0);
            }
        }
        self.constant -= error + ROUNDING * magnitude;
        self.work += work;
        magnitude
    }
}

/// Whether the engine's ray lowers the objective and leaves no bound or row.
pub fn prove_unbounded(Solved { presolved, rows, engine }: Solved, domain: &Domain) -> bool {
    let (problem, ray) = (&presolved.problem, engine.unbounded_ray());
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
        && (0..problem.height()).all(|i| allows(slope(&mut rows.entries(i)), rows.range(i)))
}
