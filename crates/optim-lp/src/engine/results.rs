//! Reading the solution and the tableau, unscaled.

use super::Engine;
use super::stages::Stage;
use crate::basis::BasisStatus;

/// The unscaled results of the last solve.
#[derive(Clone, Debug, Default)]
pub(super) struct Report {
    /// Columns, then logicals.
    values: Vec<f64>,
    objective: f64,
    duals: Vec<f64>,
    pub farkas_ray: Vec<f64>,
    pub unbounded_ray: Vec<f64>,
    /// Where the primal method set out, which anchors an unbounded ray.
    feasible_point: Vec<f64>,
    pub is_unbounded: bool,
}

impl Engine {
    fn write_values(&self, values: &mut Vec<f64>) {
        let (state, unit) = (&self.state, &self.scaling.unit);
        values.clear();
        values.extend(state.value.iter().zip(unit).map(|(value, unit)| value * unit));
        for (basic, &k) in state.basics.iter().zip(&state.variable_at) {
            values[k as usize] = basic.value * unit[k as usize];
        }
    }

    pub(super) fn remember_feasible_point(&mut self) {
        let mut point = std::mem::take(&mut self.report.feasible_point);
        self.write_values(&mut point);
        self.report.feasible_point = point;
    }

    /// Makes the present values the reported ones.
    pub(crate) fn publish(&mut self) {
        let mut values = std::mem::take(&mut self.report.values);
        if std::mem::take(&mut self.report.is_unbounded) {
            values.clone_from(&self.report.feasible_point);
        } else {
            self.write_values(&mut values);
        }
        self.report.values = values;
        self.report.objective = self.unscaled_objective(self.true_objective());
        self.effort += (self.n + self.m) as u64;
    }

    /// The objective of the present basic solution under the working costs.
    pub(crate) fn running_objective(&self) -> f64 {
        self.unscaled_objective(self.state.objective)
    }

    fn unscaled_objective(&self, scaled: f64) -> f64 {
        if self.state.stage == Stage::PhaseOne {
            f64::NEG_INFINITY
        } else {
            scaled / self.scaling.cost + self.offset
        }
    }

    /// The true costs times the present values, scaled.
    pub(super) fn true_objective(&self) -> f64 {
        let (state, cost) = (&self.state, &self.true_cost);
        let basic: f64 =
            state.basics.iter().zip(&state.variable_at).map(|(b, &k)| b.value * cost[k as usize]).sum();
        // Four sums, so that the additions need not wait for each other.
        let (values, costs) = (state.value[..self.n].as_chunks::<4>(), cost[..self.n].as_chunks::<4>());
        let mut sums = [basic, values.1.iter().zip(costs.1).map(|(x, c)| x * c).sum(), 0.0, 0.0];
        for (x, c) in values.0.iter().zip(costs.0) {
            sums = std::array::from_fn(|lane| sums[lane] + x[lane] * c[lane]);
        }
        sums.iter().sum()
    }

    /// The objective of the basic solution at the end of the last solve, or −∞ in phase one.
    pub fn objective(&self) -> f64 {
        self.report.objective
    }

    /// The values of the columns at the end of the last solve.
    pub fn x(&self) -> &[f64] {
        self.report.values.get(..self.n).unwrap_or_default()
    }

    /// The activities of the rows at the end of the last solve.
    pub fn activities(&self) -> &[f64] {
        self.report.values.get(self.n..).unwrap_or_default()
    }

    /// The duals of the rows: positive at a lower bound, and negative at an upper one.
    pub fn duals(&mut self) -> &[f64] {
        let (state, scaling) = (&self.state, &self.scaling);
        let dual = |k: usize| (state.reduced_cost[k] - state.cost[k]) / (scaling.unit[k] * scaling.cost);
        self.report.duals.clear();
        self.report.duals.extend((self.n..self.n + self.m).map(dual));
        &self.report.duals
    }

    /// The reduced cost of variable `k`.
    pub fn reduced_cost(&self, k: usize) -> f64 {
        let scaled = if self.state.is_basic(k) {
            0.0
        } else if self.matrix.is_priced(k) {
            self.state.reduced_cost[k]
        } else {
            self.reduced_cost_from_duals(k)
        };
        scaled / (self.scaling.unit[k] * self.scaling.cost)
    }

    /// After [`Verdict::Infeasible`](super::Verdict), row multipliers that contradict the bounds.
    pub fn farkas_ray(&self) -> &[f64] {
        &self.report.farkas_ray
    }

    /// After [`Verdict::Unbounded`](super::Verdict), a direction from [`Self::x`] that never ends.
    pub fn unbounded_ray(&self) -> &[f64] {
        &self.report.unbounded_ray
    }

    /// The variable at `position` of the basis.
    pub fn basic_variable(&self, position: usize) -> usize {
        self.state.variable_at[position] as usize
    }

    /// The squared norm of row `position` of the scaled B⁻¹.
    pub fn edge_weight(&self, position: usize) -> f64 {
        self.state.basics[position].weight
    }

    /// Computes a row of the scaled B⁻¹, and returns the unit of its basic variable.
    fn solve_row(&mut self, position: usize) -> f64 {
        if self.state.stale.factors {
            self.catch_up();
            self.state.stage = Stage::Start;
        }
        self.state.factors.btran_unit(&mut self.work.scratch, position, &mut self.work.inverse_row);
        self.effort += std::mem::take(&mut self.work.scratch.work) as u64;
        self.scaling.unit[self.basic_variable(position)]
    }

    /// The multipliers of the rows of Ax − r = 0 that isolate the basic variable at `position`.
    pub fn inverse_row(&mut self, position: usize, row: &mut Vec<(usize, f64)>) {
        let (unit, row_units) = (self.solve_row(position), &self.scaling.unit[self.n..]);
        row.clear();
        row.extend(
            self.work.inverse_row.iter().map(|entry| entry.get()).map(|(i, w)| (i, w * unit / row_units[i])),
        );
    }

    /// The coefficients a of the nonbasic variables in x + Σ a·xₖ = 0, where x is basic at `position`.
    pub fn tableau_row(&mut self, position: usize, row: &mut Vec<(usize, f64)>) {
        let unit = self.solve_row(position);
        let (state, work) = (&self.state, &mut self.work);
        self.effort += self.matrix.price_packed(&work.inverse_row, &mut work.pivot_row) as u64;
        row.clear();
        row.extend(
            work.pivot_row.packed.iter().map(|entry| entry.get()).filter(|&(k, _)| !state.is_basic(k)),
        );
        work.dense.fill(0.0);
        work.inverse_row.iter().for_each(|entry| work.dense[entry.index as usize] = entry.value);
        let fixed =
            (0..self.n).filter(|&j| !self.matrix.is_priced(j) && state.status[j] != BasisStatus::Basic);
        row.extend(
            fixed.map(|j| (j, self.matrix.columns.dot(j, &work.dense))).filter(|entry| entry.1 != 0.0),
        );
        row.iter_mut().for_each(|(k, a)| *a *= unit / self.scaling.unit[*k]);
    }
}
