//! Computing factors, values and reduced costs from scratch, which sheds accumulated error.

use super::Engine;
use super::state::Basic;
use crate::basis::BasisStatus;

impl Engine {
    /// Factorizes the basis, first replacing dependent columns with logicals.
    pub(super) fn factorize(&mut self) {
        loop {
            let state = &mut self.state;
            let threshold = self.pivot_threshold;
            if self.work.builder.factorize(
                &mut state.factors,
                &self.matrix.columns,
                &state.variable_at,
                threshold,
            ) {
                break;
            }
            for (position, row) in state.factors.deficiency() {
                let Basic { value, lower, upper, .. } = self.state.basics[position];
                self.exchange(position, self.n + row, 0.0, upper - value < value - lower);
                self.state.basics[position].weight = 1.0;
            }
            self.record_setback();
        }
        self.work.scratch.fit(&self.state.factors);
        self.state.stale.factors = false;
        self.effort += self.state.factors.build_work() as u64;
    }

    /// Notes a numerical failure, and trades sparsity for stability if they keep coming.
    pub(super) fn record_setback(&mut self) {
        self.state.watch.setbacks += 1;
        if self.state.watch.setbacks.is_multiple_of(3) {
            self.pivot_threshold = (2.0 * self.pivot_threshold).min(0.9);
        }
    }

    pub(super) fn needs_factorization(&self) -> bool {
        let recompute_work = self.matrix.columns.nonzeros() + 2 * (self.n + self.m);
        self.state.stale.factors || self.state.factors.is_worn(recompute_work)
    }

    /// Whether the factors, values and reduced costs owe nothing to updates.
    pub(super) fn is_fresh(&self) -> bool {
        self.state.drift == 0 && self.state.factors.updates() == 0
    }

    pub(super) fn restore_bounds(&mut self) {
        let state = &mut self.state;
        state.lower.copy_from_slice(&state.true_lower);
        state.upper.copy_from_slice(&state.true_upper);
        state.changed.clear();
        state.bounds_shifted = false;
        (0..self.n + self.m).for_each(|k| self.follow_bounds(k));
    }

    pub(super) fn restore_costs(&mut self) {
        self.state.cost.copy_from_slice(&self.true_cost);
        self.state.costs_shifted = false;
    }

    /// Computes the basic values and the objective.
    pub(super) fn compute_primal(&mut self) {
        self.state.basics.iter_mut().for_each(|basic| basic.value = 0.0);
        self.refine_primal();
    }

    /// Corrects the basic values by one step of iterative refinement, and returns the residual that it met.
    pub(super) fn refine_primal(&mut self) -> f64 {
        let (state, residual) = (&mut self.state, &mut self.work.dense);
        residual.fill(0.0);
        let mut subtract = |k: usize, value: f64| {
            if value != 0.0 {
                self.matrix.columns.iter(k).for_each(|(i, a)| residual[i] -= a * value);
            }
        };
        let mut objective = 0.0;
        for (k, (&value, cost)) in state.value.iter().zip(&state.cost).enumerate() {
            subtract(k, value);
            objective += cost * value;
        }
        state.variable_at.iter().zip(&state.basics).for_each(|(&k, basic)| subtract(k as usize, basic.value));
        let largest = residual.iter().fold(0.0, |most, r| if r.abs() > most { r.abs() } else { most });
        state.factors.ftran_dense(&mut self.work.scratch, residual);
        for ((basic, correction), &k) in state.basics.iter_mut().zip(&*residual).zip(&state.variable_at) {
            basic.value += correction;
            objective += state.cost[k as usize] * basic.value;
        }
        (state.objective, state.stale.primal) = (objective, false);
        self.effort += self.matrix.columns.nonzeros() as u64;
        largest
    }

    /// Computes the reduced costs from the working costs.
    pub(super) fn compute_dual(&mut self) {
        let (state, duals) = (&mut self.state, &mut self.work.dense);
        for (dual, &k) in duals.iter_mut().zip(&state.variable_at) {
            *dual = state.cost[k as usize];
        }
        state.factors.btran_dense(&mut self.work.scratch, duals);
        self.price_duals();
    }

    /// Corrects the duals by one step of iterative refinement.
    pub(super) fn refine_dual(&mut self) {
        for position in 0..self.m {
            let k = self.state.variable_at[position] as usize;
            self.work.dense[position] = self.reduced_cost_from_duals(k);
        }
        let (state, duals) = (&mut self.state, &mut self.work.dense);
        state.factors.btran_dense(&mut self.work.scratch, duals);
        for (dual, k) in duals.iter_mut().zip(self.n..) {
            *dual += state.reduced_cost[k] - state.cost[k];
        }
        self.price_duals();
    }

    /// Sets the reduced costs from the duals in the dense work vector.
    fn price_duals(&mut self) {
        let (state, duals) = (&mut self.state, &self.work.dense);
        for j in 0..self.n {
            let movable = state.mobility[j] != 0;
            state.reduced_cost[j] =
                if movable { state.cost[j] - self.matrix.columns.dot(j, duals) } else { 0.0 };
        }
        for (dual, k) in duals.iter().zip(self.n..) {
            state.reduced_cost[k] =
                if state.status[k] == BasisStatus::Basic { 0.0 } else { state.cost[k] + dual };
        }
        state.stale.dual = false;
        self.effort += self.matrix.columns.nonzeros() as u64;
    }

    /// Leaves in `displacement` what the recorded moves of nonbasic variables take from the basic ones.
    pub(super) fn solve_moves(&mut self) {
        let (work, columns) = (&mut self.work, &self.matrix.columns);
        let rows = work.moves.iter().flat_map(|&(k, step)| columns.iter(k).map(move |(i, a)| (i, a * step)));
        self.state.factors.ftran(&mut work.scratch, rows, &mut work.displacement);
    }

    pub(crate) fn is_primal_feasible(&self) -> bool {
        self.state.is_primal_feasible(self.primal_tolerance)
    }

    pub(super) fn is_dual_feasible(&self) -> bool {
        self.state.is_dual_feasible(self.dual_tolerance)
    }
}
