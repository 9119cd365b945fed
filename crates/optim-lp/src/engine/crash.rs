//! A triangular starting basis, in which columns replace logicals that could not stay basic anyway.
//!
//! R. Bixby, *Implementing the simplex method: the initial basis*, ORSA Journal on Computing 4 (1992).

use super::Engine;
use crate::basis::BasisStatus;

/// The least share of its column's largest entry that a pivot of the crash has.
const PIVOT_SHARE: f64 = 0.1;

impl Engine {
    /// Replaces the basis of logicals. A column may pivot only in a row that no earlier one has touched.
    pub(crate) fn crash(&mut self) {
        let (n, state, columns) = (self.n, &mut self.state, &self.matrix.columns);
        let finite_bounds = |k: usize| {
            usize::from(state.true_lower[k].is_finite()) + usize::from(state.true_upper[k].is_finite())
        };
        // Columns without cost leave the duals at zero, and free ones must become basic in any case.
        let is_harmless = |&j: &usize| self.true_cost[j] == 0.0 || finite_bounds(j) == 0;
        let mut candidates: Vec<_> = (0..n).filter(is_harmless).collect();
        candidates.sort_by_key(|&j| (finite_bounds(j), columns.span(j).len()));
        let mut is_open: Vec<_> =
            (n..n + self.m).map(|k| state.true_lower[k] == state.true_upper[k]).collect();
        let mut pivots = 0;
        for j in candidates {
            let largest = columns.iter(j).fold(0.0, |most, (_, a)| a.abs().max(most));
            let open = columns.iter(j).filter(|&(i, a)| is_open[i] && a.abs() >= PIVOT_SHARE * largest);
            if let Some((i, _)) = open.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) {
                (state.status[j], state.status[n + i]) = (BasisStatus::Basic, BasisStatus::AtLower);
                state.variable_at[i] = j as u32;
                columns.iter(j).for_each(|(i, _)| is_open[i] = false);
                pivots += 1;
            }
        }
        if pivots > 0 {
            state.adopt_basis();
            self.catch_up();
            self.compute_weights();
        }
    }

    /// Computes the steepest-edge weights exactly.
    fn compute_weights(&mut self) {
        for position in 0..self.m {
            self.state.factors.btran_unit(&mut self.work.scratch, position, &mut self.work.inverse_row);
            self.state.basics[position].weight =
                self.work.inverse_row.iter().map(|entry| entry.value * entry.value).sum();
        }
        self.effort += std::mem::take(&mut self.work.scratch.work) as u64;
    }
}
