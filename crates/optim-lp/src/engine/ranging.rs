//! How far one cost or one bound can move before the basis changes.

use super::Engine;
use super::state::{DOWN, UP};
use crate::basis::BasisStatus;

/// Entries of the scaled tableau below this are rounding noise, which must not end a range.
const NOISE: f64 = 1e-10;

/// The changes δ that keep every inequality seen so far.
struct Interval(f64, f64);

impl Interval {
    /// Requires `rate`·δ ≤ `room`.
    fn require(&mut self, rate: f64, room: f64) {
        if rate > NOISE {
            self.1 = self.1.min(room.max(0.0) / rate);
        } else if rate < -NOISE {
            self.0 = self.0.max(room.max(0.0) / rate);
        }
    }
}

impl Engine {
    /// The least and greatest change in the cost of column `j` that keeps the basis optimal.
    pub(crate) fn cost_changes(&mut self, j: usize) -> (f64, f64) {
        let (state, work) = (&self.state, &mut self.work);
        let mut changes = Interval(f64::NEG_INFINITY, f64::INFINITY);
        // The reduced cost of `k` falls by `rate`·δ.
        let mut keep_sign = |k: usize, rate: f64| {
            if state.mobility[k] & UP != 0 {
                changes.require(rate, state.reduced_cost[k]);
            }
            if state.mobility[k] & DOWN != 0 {
                changes.require(-rate, -state.reduced_cost[k]);
            }
        };
        if state.is_basic(j) {
            state.factors.btran_unit(&mut work.scratch, state.position_of[j] as usize, &mut work.inverse_row);
            self.matrix.price_packed(&work.inverse_row, &mut work.pivot_row);
            work.pivot_row.packed.iter().for_each(|entry| keep_sign(entry.index as usize, entry.value));
        } else {
            keep_sign(j, -1.0);
        }
        let unit = self.scaling.unit[j] * self.scaling.cost;
        (changes.0 / unit, changes.1 / unit)
    }

    /// The least and greatest change in the value of nonbasic variable `k` that keeps the basis feasible.
    pub(crate) fn value_changes(&mut self, k: usize) -> (f64, f64) {
        debug_assert_ne!(self.state.status[k], BasisStatus::Basic);
        self.work.moves.clear();
        self.work.moves.push((k, 1.0));
        self.solve_moves();
        let mut changes = Interval(f64::NEG_INFINITY, f64::INFINITY);
        for (position, rate) in self.work.displacement.iter().map(|entry| entry.get()) {
            let basic = &self.state.basics[position];
            changes.require(rate, basic.value - basic.lower);
            changes.require(-rate, basic.upper - basic.value);
        }
        (changes.0 * self.scaling.unit[k], changes.1 * self.scaling.unit[k])
    }
}
