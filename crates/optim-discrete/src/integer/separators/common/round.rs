//! What the separators of one round share: the point, a sum of rows to derive cuts from, and the way to the pool.

use optim_core::Random;

use super::cmir::round_knapsack;
use super::cover::cover_knapsack;
use super::knapsack::{Knapsack, Rounded};
use super::path_mixing::PathMixing;
use super::point::Point;
use crate::integer::kernel::accumulator::Accumulator;
use crate::integer::kernel::cut::{Cut, RESIDUE};
use crate::integer::kernel::cut_pool::{CutPool, MIN_EFFICACY};
use crate::integer::kernel::domain::Domain;
use crate::integer::kernel::presolved::PresolvedProblem;
use crate::integer::kernel::relaxation::Relaxation;
use crate::integer::kernel::state::State;

/// One round of separation at one point.
pub struct Round<'a> {
    pub presolved: &'a PresolvedProblem,
    pub lp: &'a mut Relaxation,
    pub domain: &'a Domain,
    pub random: &'a mut Random,
    pub point: Point,
    /// Whether this is a round of the root, which may try harder than one in the tree.
    pub is_root: bool,
    /// The work that one separator may do.
    pub budget: u64,
    /// Done by all so far, outside the LP.
    pub work: u64,
    /// The cuts that have gone to the pool.
    pub found: usize,
    pool: &'a mut CutPool,
    /// A weighted sum of the equations row·x − activity = 0.
    pub sum: Accumulator,
    /// By how much a solution may miss that sum.
    error: f64,
    /// Empty between uses.
    pub scratch: Accumulator,
    row: Vec<(usize, f64)>,
    pub knapsack: Knapsack,
    candidates: [Rounded; 2],
}

impl<'a> Round<'a> {
    pub fn new(state: &'a mut State, is_root: bool) -> Self {
        let State { presolved, lp, domain, pool, random, .. } = state;
        let point = Point::new(presolved, lp, domain);
        let variables = point.values.len();
        Self {
            budget: 1_000_000 + 100 * presolved.problem.rows.nonzeros() as u64,
            work: 10 * variables as u64 + 2 * presolved.variable_bounds.len() as u64,
            presolved,
            lp,
            domain,
            random,
            point,
            is_root,
            found: 0,
            pool,
            sum: Accumulator::new(variables),
            error: 0.0,
            scratch: Accumulator::new(variables),
            row: Vec::new(),
            knapsack: Knapsack::default(),
            candidates: Default::default(),
        }
    }

    pub fn add_row(&mut self, row: usize, weight: f64) {
        let (mut size, mut dropped) = (0.0, 0.0);
        for (j, a) in self.lp.rows.entries(row) {
            dropped += self.sum.add(j, weight * a) * self.point.reaches[j];
            size += a.abs() * self.point.reaches[j];
        }
        self.error +=
            dropped + weight.abs() * (self.lp.rows.uncertainty(row) + self.presolved.rounding * size);
        self.sum.add(self.point.width + row, -weight);
        self.work += 2 * self.lp.rows.entries(row).len() as u64;
    }

    pub fn clear_sum(&mut self) {
        self.sum.clear();
        self.error = 0.0;
    }

    /// Copies the sum to `row`, without what is left of coefficients that should have cancelled.
    pub fn read_sum(&mut self) {
        self.row.clear();
        self.row.extend(self.sum.entries());
        let residue = RESIDUE * self.row.iter().fold(0.0, |largest, entry| entry.1.abs().max(largest));
        let is_well_scaled = |k: usize| {
            self.presolved.is_well_scaled.get(k) == Some(&true) && self.point.values[k].abs() <= 1e3
        };
        self.row.retain(|&(k, a)| {
            let is_dropped = a.abs() <= residue && is_well_scaled(k);
            self.error += if is_dropped { a.abs() * self.point.reaches[k] } else { 0.0 };
            !is_dropped
        });
    }

    /// Makes sign·`row` the knapsack, and returns whether it may yield a cover or rounding cut.
    pub fn load(&mut self, sign: f64) -> bool {
        self.work += 10 + 5 * self.row.len() as u64;
        self.knapsack.load(&self.row, sign, self.error, &self.point, &mut self.scratch)
    }

    /// Offers the deeper of the knapsack's cover and rounding cuts.
    pub fn separate_knapsack(&mut self) -> bool {
        self.work += 15 * self.row.len() as u64;
        let [cover, rounded] = &mut self.candidates;
        let depth = cover_knapsack(&self.knapsack, cover);
        if round_knapsack(&mut self.knapsack, depth.unwrap_or(0.0) * 1.0001, rounded).is_some() {
            std::mem::swap(cover, rounded);
            self.offer_candidate("mixed-integer rounding cut")
        } else {
            depth.is_some() && self.offer_candidate("cover cut")
        }
    }

    /// Offers the first candidate, a cut on the knapsack, in terms of the columns.
    fn offer_candidate(&mut self, rule: &'static str) -> bool {
        let mut error = 0.0;
        let mut add_term = |j: usize, a: f64| {
            (self.scratch.add(j, a) + self.presolved.rounding * a.abs()) * self.point.reaches[j]
        };
        let add = |k: usize, a: f64| match k.checked_sub(self.point.width) {
            None => error += add_term(k, a),
            Some(row) => {
                error += self.lp.rows.entries(row).map(|(j, b)| add_term(j, a * b)).sum::<f64>();
                error += a.abs() * self.lp.rows.uncertainty(row);
                self.work += 2 * self.lp.rows.entries(row).len() as u64;
            }
        };
        let rhs = self.knapsack.unload(&self.candidates[0], &self.point, add);
        let terms = self.scratch.take();
        // A dense cut slows every later LP, unless it is about as dense as the one row that it came from.
        let is_one_row = || self.row.iter().filter(|entry| entry.0 >= self.point.width).count() == 1;
        let is_light = terms.len() <= 100 + self.point.width / 7;
        (is_light || (terms.len() <= 2 * self.row.len() && is_one_row()))
            && self.offer(terms, rhs + error, rule)
    }

    /// Offers the cut of a mixing that has just grown. The knapsack is used up.
    pub fn separate_mixing(&mut self, mixing: &PathMixing) {
        if mixing.cut(&mut self.candidates[0]) {
            self.knapsack.continuous.clone_from(&mixing.terms.continuous);
            self.knapsack.error = mixing.terms.error;
            self.offer_candidate("path mixing cut");
        }
    }

    /// Puts Σ a·x ≤ `rhs` into the pool if the point violates it, and returns whether it did. The columns must be
    /// distinct, and `rule` is blamed if the debug solution is cut off.
    pub fn offer(&mut self, terms: Vec<(usize, f64)>, rhs: f64, rule: &'static str) -> bool {
        if terms.iter().map(|&(j, a)| a * self.point.values[j]).sum::<f64>() <= rhs {
            return false;
        }
        self.work += 50 + 20 * terms.len() as u64;
        let cut = Cut::new(terms, rhs, self.domain, self.presolved, rule);
        let Some(cut) = cut.filter(|cut| cut.efficacy(self.lp.x()) > MIN_EFFICACY) else { return false };
        self.pool.add(cut);
        self.found += 1;
        true
    }
}
