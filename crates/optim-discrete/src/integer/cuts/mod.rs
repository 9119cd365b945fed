//! Cutting planes. All rest on global bounds, so each is valid in the whole tree.

mod accumulator;
mod aggregation;
mod cover;
mod cut;
mod gomory;
mod knapsack;
mod mixing;
mod point;
mod pool;
mod rounding;
#[cfg(test)]
mod validity;
mod variable_bounds;

use optim_core::Random;

pub use accumulator::Accumulator;
pub use cut::Cut;
use cut::RESIDUE;
use knapsack::{Knapsack, Rounded};

use point::Point;
use pool::MIN_EFFICACY;
pub use pool::Pool;
pub use variable_bounds::variable_bounds;

use super::domain::{Domain, Side};
use super::relaxation::Relaxation;
use super::stage::Stage;

/// Adds cuts that the LP's solution violates to the pool, and returns the work done.
pub fn separate(
    stage: &Stage,
    lp: &mut Relaxation,
    domain: &Domain,
    pool: &mut Pool,
    random: &mut Random,
    tableau_rows: usize,
) -> u64 {
    let multipliers = gomory::tableau_multipliers(lp, &stage.problem.integer, tableau_rows);
    let point = Point::new(stage, lp, domain);
    let variables = point.values.len();
    let mut round = Round {
        stage,
        lp,
        domain,
        pool,
        sum: Accumulator::new(variables),
        scratch: Accumulator::new(variables),
        error: 0.0,
        point,
        row: Vec::new(),
        knapsack: Knapsack::default(),
        candidates: Default::default(),
        work: 10 * variables as u64 + 2 * stage.variable_bounds.len() as u64,
    };
    let budget = 1_000_000 + 100 * stage.problem.rows.nonzeros() as u64;
    round.separate_implied_bounds();
    round.separate_cliques();
    round.separate_paths(random, budget);
    round.separate_tableau_rows(&multipliers, budget);
    round.work
}

/// One round of separation at one point.
struct Round<'a> {
    stage: &'a Stage,
    lp: &'a Relaxation,
    domain: &'a Domain,
    pool: &'a mut Pool,
    point: Point,
    /// A weighted sum of the equations row·x − activity = 0.
    sum: Accumulator,
    /// By how much a solution may miss that sum.
    error: f64,
    scratch: Accumulator,
    row: Vec<(usize, f64)>,
    knapsack: Knapsack,
    candidates: [Rounded; 2],
    work: u64,
}

impl Round<'_> {
    fn add_row(&mut self, row: usize, weight: f64) {
        let (mut size, mut dropped) = (0.0, 0.0);
        for (j, a) in self.lp.row(row) {
            dropped += self.sum.add(j, weight * a) * self.point.reaches[j];
            size += a.abs() * self.point.reaches[j];
        }
        self.error += dropped + weight.abs() * (self.lp.row_uncertainty(row) + self.stage.rounding * size);
        self.sum.add(self.point.width + row, -weight);
        self.work += 2 * self.lp.row(row).len() as u64;
    }

    fn clear_sum(&mut self) {
        self.sum.clear();
        self.error = 0.0;
    }

    /// Copies the sum to `row`, without what is left of coefficients that should have cancelled.
    fn read_sum(&mut self) {
        self.row.clear();
        self.row.extend(self.sum.entries());
        let residue = RESIDUE * self.row.iter().fold(0.0, |largest, entry| entry.1.abs().max(largest));
        let is_tame =
            |k: usize| self.stage.is_tame.get(k) == Some(&true) && self.point.values[k].abs() <= 1e3;
        self.row.retain(|&(k, a)| {
            let is_dropped = a.abs() <= residue && is_tame(k);
            self.error += if is_dropped { a.abs() * self.point.reaches[k] } else { 0.0 };
            !is_dropped
        });
    }

    /// Makes sign·`row` the knapsack, and returns whether it may yield a cover or rounding cut.
    fn load(&mut self, sign: f64) -> bool {
        self.work += 10 + 5 * self.row.len() as u64;
        self.knapsack.load(&self.row, sign, self.error, &self.point, &mut self.scratch)
    }

    /// Offers the deeper of the knapsack's cover and rounding cuts.
    fn separate_knapsack(&mut self) -> bool {
        self.work += 15 * self.row.len() as u64;
        let [cover, rounded] = &mut self.candidates;
        let depth = cover::cover_knapsack(&self.knapsack, cover);
        if rounding::round_knapsack(&mut self.knapsack, depth.unwrap_or(0.0) * 1.0001, rounded).is_some() {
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
            (self.scratch.add(j, a) + self.stage.rounding * a.abs()) * self.point.reaches[j]
        };
        let add = |k: usize, a: f64| match k.checked_sub(self.point.width) {
            None => error += add_term(k, a),
            Some(row) => {
                error += self.lp.row(row).map(|(j, b)| add_term(j, a * b)).sum::<f64>();
                error += a.abs() * self.lp.row_uncertainty(row);
                self.work += 2 * self.lp.row(row).len() as u64;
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

    /// Variable bounds that probing found and the point violates.
    fn separate_implied_bounds(&mut self) {
        for k in 0..2 * self.point.width {
            let (side, anchor) = (Side::from_index(k), self.point.anchors[k]);
            if anchor.slope != 0.0 && anchor.distance < -MIN_EFFICACY {
                self.offer(
                    vec![(side.column(), -side.sign()), (anchor.binary, anchor.slope)],
                    -anchor.intercept,
                    "implied bound cut",
                );
            }
        }
    }

    fn separate_cliques(&mut self) {
        for clique in self.stage.cliques.separate(self.lp.x(), &mut self.work) {
            clique.iter().for_each(|literal| _ = self.scratch.add(literal.column(), literal.sign()));
            let terms = self.scratch.take();
            self.offer(
                terms,
                1.0 - clique.iter().filter(|literal| literal.is_upper()).count() as f64,
                "clique cut",
            );
        }
    }

    fn offer(&mut self, terms: Vec<(usize, f64)>, rhs: f64, rule: &'static str) -> bool {
        if terms.iter().map(|&(j, a)| a * self.point.values[j]).sum::<f64>() <= rhs {
            return false;
        }
        self.work += 50 + 20 * terms.len() as u64;
        let cut = Cut::new(terms, rhs, self.domain, self.stage, rule);
        cut.filter(|cut| cut.efficacy(self.lp.x()) > MIN_EFFICACY).map(|cut| self.pool.add(cut)).is_some()
    }
}
