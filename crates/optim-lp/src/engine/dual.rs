//! Iterations of the dual simplex method with steepest-edge pricing.
//!
//! J. Forrest and D. Goldfarb, *Steepest-edge simplex algorithms for linear programming*, Mathematical
//! Programming 57 (1992).

use super::dual_ratio::Leaving;
use super::stages::{Budget, Stage, Step};
use super::{Engine, Verdict};
use crate::basis::BasisStatus;

/// Entries of the pivot row below this are taken for zeros.
const SMALLEST_PIVOT: f64 = 1e-9;
/// A pivot below this is used only when no other row offers a better one.
const DOUBTFUL_PIVOT: f64 = 1e-6;
const SMALLEST_WEIGHT: f64 = 1e-4;
/// Iterations without progress after which the costs are perturbed.
const STALL_LIMIT: usize = 40;
/// Iterations after which an optimum is confirmed on values computed afresh.
pub(super) const TRUSTED_DRIFT: usize = 30;

/// The leaving row.
#[derive(Clone, Copy)]
struct Row {
    position: usize,
    /// The distance from the violated bound, negative below it.
    excess: f64,
}

impl Engine {
    /// Iterates from a dual feasible basis until it is primal feasible for the working bounds.
    pub(super) fn run_dual(&mut self, budget: &Budget) -> Verdict {
        self.score_rows();
        loop {
            if self.needs_factorization() {
                self.factorize();
                self.recompute_for_dual();
            }
            if self.state.stage == Stage::Dual
                && self.state.objective > budget.cutoff
                && self.confirm_cutoff(budget)
            {
                return Verdict::Cutoff;
            }
            let Some(position) = self.work.merits.best() else {
                if self.state.drift <= TRUSTED_DRIFT {
                    return Verdict::Optimal;
                }
                self.confirm_values();
                self.score_rows();
                continue;
            };
            if let Some(verdict) = self.exhausted(budget) {
                return verdict;
            }
            if self.state.watch.stalled > STALL_LIMIT {
                self.perturb_costs();
            }
            match self.dual_iteration(position) {
                Step::Continue => {}
                Step::Refactor => self.state.stale.factors = true,
                Step::Stop(verdict) => return verdict,
            }
        }
    }

    /// Refines the basic values, and asks for new factors if the old ones have proved inaccurate.
    pub(super) fn confirm_values(&mut self) {
        let residual = self.refine_primal();
        self.state.stale.factors |= !(residual <= self.primal_tolerance) && self.state.factors.updates() > 0;
        self.state.drift = 0;
    }

    pub(super) fn recompute_for_dual(&mut self) {
        self.compute_dual();
        self.force_dual_feasibility();
        self.compute_primal();
        self.state.drift = 0;
        self.score_rows();
    }

    fn score_rows(&mut self) {
        self.work.merits.reset(self.m);
        for (position, basic) in self.state.basics.iter().enumerate() {
            let violation = basic.violation();
            if violation > self.primal_tolerance {
                self.work.merits.set(position, true, violation, basic.weight);
            }
        }
    }

    fn score_row(&mut self, position: usize) {
        let basic = &self.state.basics[position];
        let violation = basic.violation();
        self.work.merits.set(position, violation > self.primal_tolerance, violation, basic.weight);
    }

    fn dual_iteration(&mut self, position: usize) -> Step {
        let is_last_resort = self.work.merits.is_postponed(position);
        self.state.factors.btran_unit(&mut self.work.scratch, position, &mut self.work.inverse_row);
        let weight = self.work.inverse_row.iter().map(|entry| entry.value * entry.value).sum::<f64>();
        let basic = &mut self.state.basics[position];
        let estimate = std::mem::replace(&mut basic.weight, weight.max(SMALLEST_WEIGHT));
        let excess = basic.value - if basic.value < basic.lower { basic.lower } else { basic.upper };
        if estimate < 0.25 * weight && weight.is_finite() {
            // The row was chosen on a false promise.
            self.score_row(position);
            return Step::Continue;
        }
        self.effort += self.matrix.price(&self.work.inverse_row, &mut self.work.pivot_row) as u64;

        let row = Row { position, excess };
        let (entering, alpha) = match self.dual_ratio_test(row, SMALLEST_PIVOT) {
            Some(choice) => choice,
            None if self.proves_infeasibility(excess.signum()) => return Step::Stop(Verdict::Infeasible),
            None if !self.is_fresh() => return Step::Refactor,
            None if !is_last_resort => return self.postpone_row(position),
            None => match self.dual_ratio_test(row, 1e-3 * SMALLEST_PIVOT) {
                Some(choice) => choice,
                None => return Step::Stop(Verdict::Infeasible),
            },
        };
        if alpha.abs() < DOUBTFUL_PIVOT {
            if !is_last_resort {
                return self.postpone_row(position);
            } else if !self.is_fresh() {
                return Step::Refactor;
            }
        }
        self.dual_pivot(row, entering, alpha)
    }

    fn postpone_row(&mut self, position: usize) -> Step {
        self.work.merits.postpone(position);
        Step::Continue
    }

    fn dual_ratio_test(&mut self, row: Row, smallest_pivot: f64) -> Option<(usize, f64)> {
        // Flips that leave the row infeasible by less than the tolerance prove nothing.
        let slope = row.excess.abs() - 0.5 * self.primal_tolerance;
        let leaving =
            Leaving { sign: row.excess.signum(), slope, smallest_pivot, tolerance: self.dual_tolerance };
        self.work.ratio_test.choose(&self.state, &self.work.pivot_row, leaving, &mut self.work.moves)
    }

    fn dual_pivot(&mut self, row: Row, entering: usize, row_alpha: f64) -> Step {
        let work = &mut self.work;
        let column = self.matrix.columns.iter(entering);
        self.state.factors.ftran_entering(
            &mut work.scratch,
            column,
            &work.inverse_row,
            &mut work.pivot_column,
        );
        let alpha = work.pivot_column.iter().find(|entry| entry.position as usize == row.position);
        let alpha = alpha.map_or(0.0, |entry| entry.alpha);
        if !self.accept_pivot(alpha, row_alpha) {
            if !self.is_fresh() {
                return Step::Refactor;
            }
            let is_last_resort = self.work.merits.is_postponed(row.position);
            return if is_last_resort {
                Step::Stop(Verdict::Trouble)
            } else {
                self.postpone_row(row.position)
            };
        }
        if !self.work.moves.is_empty() {
            self.flip_bounds();
        }
        let basic = self.state.basics[row.position];
        let primal_step = (basic.value - if row.excess < 0.0 { basic.lower } else { basic.upper }) / alpha;
        if self.state.reduced_cost[entering] * row_alpha * row.excess < 0.0 {
            self.shift_cost(entering, -self.state.reduced_cost[entering]);
        }
        let reduced_cost = self.state.reduced_cost[entering];
        self.state.objective += reduced_cost * primal_step;
        self.update_basics(primal_step, alpha, basic.weight);
        self.state.basics[row.position].weight = (basic.weight / (alpha * alpha)).max(SMALLEST_WEIGHT);
        let value = self.state.value[entering] + primal_step;
        self.complete_pivot(row.position, entering, value, [alpha, row_alpha], row.excess > 0.0);
        self.score_row(row.position);
        self.count_iteration(reduced_cost.abs() > 1e-2 * self.dual_tolerance);
        Step::Continue
    }

    /// Compares the pivot as found in its column and in its row, and asks for new factors if they differ.
    pub(super) fn accept_pivot(&mut self, alpha: f64, row_alpha: f64) -> bool {
        let error = (alpha - row_alpha).abs() / alpha.abs();
        if error <= 1e-9 {
            return true;
        }
        let accepted = error <= if self.is_fresh() { 1e-2 } else { 1e-7 };
        self.state.stale.factors |= accepted;
        if !accepted {
            self.record_setback();
        }
        accepted
    }

    /// Updates the reduced costs, the factors and the basis. `alphas` is the pivot by column and by row.
    pub(super) fn complete_pivot(
        &mut self,
        position: usize,
        entering: usize,
        value: f64,
        alphas: [f64; 2],
        at_upper: bool,
    ) {
        let dual_step = self.state.reduced_cost[entering] / alphas[1];
        self.work.pivot_row.subtract_from(dual_step, &mut self.state.reduced_cost);
        let work = &mut self.work;
        self.effort +=
            (work.scratch.work + 3 * (work.pivot_row.packed.len() + work.pivot_column.len()) + 100) as u64;
        self.state.factors.update(&mut work.scratch, position, alphas[0]);
        let leaving = self.exchange(position, entering, value, at_upper);
        self.state.reduced_cost[leaving] = -dual_step;
    }

    fn flip_bounds(&mut self) {
        for index in 0..self.work.moves.len() {
            let (k, step) = self.work.moves[index];
            self.state.objective += self.state.reduced_cost[k] * step;
            self.place(k, self.state.status[k] == BasisStatus::AtLower);
        }
        self.solve_moves();
        for (position, change) in self.work.displacement.iter().map(|entry| entry.get()) {
            let basic = &mut self.state.basics[position];
            basic.value -= change;
            let violation = basic.violation();
            self.work.merits.set(position, violation > self.primal_tolerance, violation, basic.weight);
        }
    }

    /// Updates value, weight and score wherever the pivot column has an entry.
    fn update_basics(&mut self, step: f64, alpha: f64, pivot_weight: f64) {
        let (square, cross) = (pivot_weight / (alpha * alpha), -2.0 / alpha);
        let (basics, tolerance) = (&mut self.state.basics[..], self.primal_tolerance);
        for entry in self.work.pivot_column.iter() {
            let basic = &mut basics[entry.position as usize];
            basic.value -= step * entry.alpha;
            let weight = basic.weight + entry.alpha * (entry.alpha * square + cross * entry.companion);
            basic.weight = if weight > SMALLEST_WEIGHT { weight } else { SMALLEST_WEIGHT };
            let violation = basic.violation();
            self.work.merits.set(entry.position as usize, violation > tolerance, violation, basic.weight);
        }
    }

    /// Whether `sign` times the row of B⁻¹ is a Farkas ray, judged on the matrix and not on the factors.
    fn proves_infeasibility(&mut self, sign: f64) -> bool {
        let (state, ray) = (&self.state, &mut self.report.farkas_ray);
        ray.clear();
        ray.resize(self.m, 0.0);
        for (i, value) in self.work.inverse_row.iter().map(|entry| entry.get()) {
            ray[i] = sign * value;
        }
        // The ray's combination of all variables is zero, yet at most `highest` within the bounds.
        let (mut highest, mut size) = (0.0, 0.0);
        for k in 0..self.n + self.m {
            let coefficient = self.matrix.columns.dot(k, ray);
            let bound = if coefficient > 0.0 { state.upper[k] } else { state.lower[k] };
            if bound.is_finite() {
                highest += coefficient * bound;
                size += (coefficient * bound).abs();
            } else if coefficient.abs() > 1e-2 * SMALLEST_PIVOT {
                highest = f64::INFINITY;
            }
        }
        for (multiplier, unit) in ray.iter_mut().zip(&self.scaling.unit[self.n..]) {
            *multiplier /= unit;
        }
        self.effort += self.matrix.columns.nonzeros() as u64;
        highest < -(0.25 * self.primal_tolerance + 1e-11 * size)
    }

    /// Whether the true costs, too, put the optimum beyond the cutoff. If so, they replace the working ones.
    fn confirm_cutoff(&mut self, budget: &Budget) -> bool {
        if !self.state.costs_shifted {
            return true;
        } else if self.state.watch.iterations < self.state.watch.next_cutoff_test {
            return false;
        }
        self.work.spare_costs.clone_from(&self.state.cost);
        self.work.spare_reduced_costs.clone_from(&self.state.reduced_cost);
        self.restore_costs();
        self.compute_dual();
        let bound = self.lagrangian_bound();
        if bound > budget.cutoff {
            self.state.objective = bound;
            return true;
        }
        std::mem::swap(&mut self.state.cost, &mut self.work.spare_costs);
        std::mem::swap(&mut self.state.reduced_cost, &mut self.work.spare_reduced_costs);
        self.state.costs_shifted = true;
        self.state.watch.next_cutoff_test = self.state.watch.iterations * 5 / 4 + 3;
        false
    }

    /// The bound on the objective that the reduced costs prove.
    fn lagrangian_bound(&self) -> f64 {
        let state = &self.state;
        let gains = (0..self.n + self.m).map(|k| (k, state.dual_violation(k)));
        let gains =
            gains.filter(|&(k, rate)| rate > if state.is_boxed(k) { 0.0 } else { self.dual_tolerance });
        self.true_objective() - gains.map(|(k, rate)| rate * (state.upper[k] - state.lower[k])).sum::<f64>()
    }
}
