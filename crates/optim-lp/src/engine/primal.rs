//! Iterations of the primal simplex method with Devex pricing and Harris's ratio test.
//!
//! P. Harris, *Pivot selection methods of the Devex LP code*, Mathematical Programming 5 (1973).

use super::dual::TRUSTED_DRIFT;
use super::factor::ColumnEntry;
use super::stages::{Budget, Step};
use super::{Engine, Verdict};

/// Entries of the pivot column below this do not block the step.
const SMALLEST_PIVOT: f64 = 1e-9;
/// A pivot below this is used only when no other column offers a better one.
const DOUBTFUL_PIVOT: f64 = 1e-6;
/// Iterations without progress after which the bounds are perturbed.
const STALL_LIMIT: usize = 20;
/// The weight at which the reference framework is set up again.
const LARGEST_WEIGHT: f64 = 1e7;

/// What ends the entering variable's move.
enum Blocker {
    Basic(ColumnEntry),
    OwnBound,
    None,
}

impl Engine {
    /// Iterates from a primal feasible basis until it is dual feasible.
    pub(super) fn run_primal(&mut self, budget: &Budget) -> Verdict {
        self.score_columns();
        loop {
            if self.needs_factorization() {
                self.factorize();
                self.recompute_for_primal();
            }
            let Some(entering) = self.work.merits.best() else {
                if self.state.drift <= TRUSTED_DRIFT {
                    return Verdict::Optimal;
                }
                self.recompute_for_primal();
                continue;
            };
            if let Some(verdict) = self.exhausted(budget) {
                return verdict;
            }
            if self.state.watch.stalled > STALL_LIMIT {
                self.widen_bounds(self.primal_tolerance);
                self.state.watch.stalled = 0;
            }
            match self.primal_iteration(entering) {
                Step::Continue => {}
                Step::Refactor => self.state.stale.factors = true,
                Step::Stop(verdict) => return verdict,
            }
        }
    }

    pub(super) fn reset_devex(&mut self) {
        self.work.devex_weights.clear();
        self.work.devex_weights.resize(self.n + self.m, 1.0);
    }

    fn recompute_for_primal(&mut self) {
        self.compute_primal();
        self.widen_bounds(-self.primal_tolerance);
        self.compute_dual();
        self.state.drift = 0;
        self.score_columns();
    }

    fn score_columns(&mut self) {
        self.work.merits.reset(self.n + self.m);
        (0..self.n + self.m).for_each(|k| self.score_column(k));
    }

    #[inline(always)]
    fn score_column(&mut self, k: usize) {
        let violation = self.state.dual_violation(k);
        self.work.merits.set(k, violation > self.dual_tolerance, violation, self.work.devex_weights[k]);
    }

    fn primal_iteration(&mut self, entering: usize) -> Step {
        let is_last_resort = self.work.merits.is_postponed(entering);
        let (state, work) = (&mut self.state, &mut self.work);
        state.factors.ftran_entering(
            &mut work.scratch,
            self.matrix.columns.iter(entering),
            &[],
            &mut work.pivot_column,
        );
        let direction = -state.reduced_cost[entering].signum();
        let basic_cost =
            |entry: &ColumnEntry| state.cost[state.variable_at[entry.position as usize] as usize];
        let rate = work
            .pivot_column
            .iter()
            .fold(state.cost[entering], |sum, entry| sum - entry.alpha * basic_cost(entry));
        if !(direction * rate < -0.5 * self.dual_tolerance) {
            // The reduced cost was noise.
            work.merits.remove(entering);
            return if self.is_fresh() { Step::Continue } else { Step::Refactor };
        }
        let blocker = match self.primal_ratio_test(entering, direction, SMALLEST_PIVOT) {
            Blocker::None if !self.is_fresh() => return Step::Refactor,
            Blocker::None => self.primal_ratio_test(entering, direction, 1e-4 * self.primal_tolerance),
            blocker => blocker,
        };
        match blocker {
            Blocker::None => {
                self.record_unbounded_ray(entering, direction);
                Step::Stop(Verdict::Unbounded)
            }
            Blocker::OwnBound => {
                self.move_along_column(
                    entering,
                    direction * (self.state.upper[entering] - self.state.lower[entering]),
                );
                self.place(entering, direction > 0.0);
                self.work.merits.remove(entering);
                self.count_iteration(true);
                Step::Continue
            }
            Blocker::Basic(entry) if entry.alpha.abs() < DOUBTFUL_PIVOT && !is_last_resort => {
                self.work.merits.postpone(entering);
                Step::Continue
            }
            Blocker::Basic(entry) if entry.alpha.abs() < DOUBTFUL_PIVOT && !self.is_fresh() => Step::Refactor,
            Blocker::Basic(entry) => self.primal_pivot(entering, direction, entry),
        }
    }

    /// The room that the basic variable of `entry` has as the entering one moves in `direction`.
    #[inline]
    fn gap(&self, entry: &ColumnEntry, direction: f64) -> f64 {
        let basic = &self.state.basics[entry.position as usize];
        if direction * entry.alpha > 0.0 { basic.value - basic.lower } else { basic.upper - basic.value }
    }

    fn primal_ratio_test(&self, entering: usize, direction: f64, smallest_pivot: f64) -> Blocker {
        let entries = self.work.pivot_column.iter().filter(|entry| entry.alpha.abs() > smallest_pivot);
        let relaxed = |entry| (self.gap(entry, direction) + self.primal_tolerance) / entry.alpha.abs();
        let bound = entries.clone().map(relaxed).fold(f64::INFINITY, f64::min).max(0.0);
        let range = self.state.upper[entering] - self.state.lower[entering];
        if range <= bound {
            return if range.is_finite() { Blocker::OwnBound } else { Blocker::None };
        }
        let blocking = entries.filter(|entry| self.gap(entry, direction) / entry.alpha.abs() <= bound);
        blocking
            .max_by(|a, b| a.alpha.abs().total_cmp(&b.alpha.abs()))
            .map_or(Blocker::None, |&entry| Blocker::Basic(entry))
    }

    fn move_along_column(&mut self, entering: usize, step: f64) {
        for entry in self.work.pivot_column.iter() {
            self.state.basics[entry.position as usize].value -= step * entry.alpha;
        }
        self.state.objective += step * self.state.reduced_cost[entering];
    }

    fn primal_pivot(&mut self, entering: usize, direction: f64, pivot: ColumnEntry) -> Step {
        let (position, work) = (pivot.position as usize, &mut self.work);
        self.state.factors.btran_unit(&mut work.scratch, position, &mut work.inverse_row);
        self.effort += self.matrix.price_packed(&work.inverse_row, &mut work.pivot_row) as u64;
        let row_alpha = work
            .pivot_row
            .packed
            .iter()
            .find(|entry| entry.index as usize == entering)
            .map_or(0.0, |entry| entry.value);
        let row_weight = work.inverse_row.iter().map(|entry| entry.value * entry.value).sum::<f64>();
        if !self.accept_pivot(pivot.alpha, row_alpha) {
            if !self.is_fresh() {
                return Step::Refactor;
            } else if self.work.merits.is_postponed(entering) {
                return Step::Stop(Verdict::Trouble);
            }
            self.work.merits.postpone(entering);
            return Step::Continue;
        }
        let (leaving, at_upper) = (self.state.variable_at[position] as usize, direction * pivot.alpha < 0.0);
        let gap = self.gap(&pivot, direction);
        if gap < 0.0 {
            self.move_bound_to_value(position, at_upper);
        }
        let step = direction * gap.max(0.0) / pivot.alpha.abs();
        self.move_along_column(entering, step);
        self.state.basics[position].weight = (row_weight / (pivot.alpha * pivot.alpha)).max(1e-4);
        self.complete_pivot(
            position,
            entering,
            self.state.value[entering] + step,
            [pivot.alpha, row_alpha],
            at_upper,
        );
        self.update_devex(entering, leaving, row_alpha);
        self.count_iteration(gap > 1e-2 * self.primal_tolerance);
        Step::Continue
    }

    /// Lets a variable that is slightly outside a bound leave the basis where it is.
    fn move_bound_to_value(&mut self, position: usize, at_upper: bool) {
        let state = &mut self.state;
        let (k, value) = (state.variable_at[position] as usize, state.basics[position].value);
        let is_fixed = state.lower[k] == state.upper[k];
        if at_upper || is_fixed {
            state.upper[k] = value;
        }
        if !at_upper || is_fixed {
            state.lower[k] = value;
        }
        state.bounds_shifted = true;
    }

    fn update_devex(&mut self, entering: usize, leaving: usize, alpha: f64) {
        let reference = self.work.devex_weights[entering] / (alpha * alpha);
        if self.work.devex_weights[entering] > LARGEST_WEIGHT {
            self.reset_devex();
            return self.score_columns();
        }
        for index in 0..self.work.pivot_row.packed.len() {
            let (k, value) = self.work.pivot_row.packed[index].get();
            let (weight, candidate) = (&mut self.work.devex_weights[k], reference * value * value);
            *weight = if candidate > *weight { candidate } else { *weight };
            self.score_column(k);
        }
        self.work.devex_weights[leaving] = reference.max(1.0);
        self.score_column(leaving);
    }

    fn record_unbounded_ray(&mut self, entering: usize, direction: f64) {
        let ray = &mut self.report.unbounded_ray;
        ray.clear();
        ray.resize(self.n + self.m, 0.0);
        ray[entering] = direction;
        for entry in self.work.pivot_column.iter() {
            ray[self.state.variable_at[entry.position as usize] as usize] = -direction * entry.alpha;
        }
        ray.truncate(self.n);
        ray.iter_mut().zip(&self.scaling.unit).for_each(|(step, unit)| *step *= unit);
    }
}
