//! Activity-based bound tightening (Savelsbergh, ORSA J. Computing 6, 1994).

use super::{Change, Domain, Reason, Side};
use crate::integer::numerics::{FEASIBILITY, HUGE, floor};
use crate::integer::uncertainty::sum_error;

/// A wide range must shrink by this share, or two rows could take turns nibbling at it for ever.
const MIN_SHRINK: f64 = 0.1;
/// Integer ranges up to this size accept any tightening.
const NARROW: f64 = 1000.0;

/// The running activity only decides which rows are looked at. Deductions use a fresh sum,
/// so its drift cannot make them wrong.
#[derive(Clone, Debug)]
pub struct RowState {
    pub rhs: f64,
    /// The finite part of the least activity.
    activity: f64,
    /// Nothing can be tightened while the slack is at least this.
    reach: f64,
    infinite_terms: u32,
    is_pending: bool,
}

impl RowState {
    pub fn new(rhs: f64) -> Self {
        Self { rhs, activity: 0.0, reach: 0.0, infinite_terms: 0, is_pending: false }
    }

    fn is_promising(&self) -> bool {
        match self.infinite_terms {
            0 => self.rhs - self.activity < self.reach,
            1 => self.rhs < f64::INFINITY,
            _ => false,
        }
    }
}

impl Domain {
    /// What uncertainty and rounding can add to the slack of a row, given the `magnitude` of its terms and side.
    ///
    /// The term that is being bounded can be as large as all the others, so the uncertainty counts twice.
    pub(super) fn row_error(&self, length: usize, magnitude: f64) -> f64 {
        2.0 * self.uncertainty * magnitude + sum_error(length, magnitude)
    }

    /// Restricts the domain to points with cost·x ≤ `limit`.
    pub fn limit_objective(&mut self, limit: f64) {
        let row = self.states.len() - 1;
        self.states[row].rhs = self.states[row].rhs.min(limit);
        self.schedule(row);
    }

    /// Tightens bounds until nothing more follows, and returns whether any point is left.
    pub fn propagate(&mut self) -> bool {
        let mut visits = 1000 + 10 * self.states.len();
        let mut next = 0;
        self.check_new_nogoods();
        while self.failure.is_none() {
            if let Some(entry) = self.trail.get(self.head) {
                let (change, old_value) = (entry.change, entry.old_value);
                self.head += 1;
                self.propagate_nogoods(change.side, old_value);
            } else if next < self.pending_rows.len() && visits > 0 {
                self.propagate_row(self.pending_rows[next] as usize);
                next += 1;
                visits -= 1;
            } else {
                break;
            }
        }
        self.forget_pending_rows();
        if self.levels.is_empty() {
            self.commit();
        }
        self.failure.is_none()
    }

    /// Recomputes every row's state from the global bounds. Only for level 0.
    pub fn measure_rows(&mut self) {
        for row in 0..self.states.len() {
            let mut reach = FEASIBILITY;
            for (k, weight) in self.terms.iter(row) {
                let range = -self.bound[k ^ 1] - self.bound[k];
                let share = if self.integer[k / 2] { 1.0 } else { 1.0 - MIN_SHRINK };
                reach = reach.max(weight * range * share);
            }
            self.states[row].reach = reach - FEASIBILITY;
            self.refresh_activity(row);
            self.schedule(row);
        }
    }

    pub(super) fn forget_pending_rows(&mut self) {
        for row in self.pending_rows.drain(..) {
            self.states[row as usize].is_pending = false;
        }
    }

    fn schedule(&mut self, row: usize) {
        let state = &mut self.states[row];
        if !state.is_pending && state.is_promising() {
            state.is_pending = true;
            self.pending_rows.push(row as u32);
        }
    }

    pub(super) fn tighten_activities(&mut self, side: Side, old: f64, new: f64) {
        let (rows, weights) = self.occurrences.get(side.index());
        let (shift, was_infinite) = if old.is_finite() { (new - old, 0) } else { (new, 1) };
        self.work += 4 + 2 * rows.len() as u64;
        for (&row, weight) in rows.iter().zip(weights) {
            let state = &mut self.states[row as usize];
            state.activity += weight * shift;
            state.infinite_terms -= was_infinite;
            if !state.is_pending && state.is_promising() {
                state.is_pending = true;
                self.pending_rows.push(row);
            }
        }
    }

    pub(super) fn relax_activities(&mut self, side: Side, current: f64, restored: f64) {
        let (rows, weights) = self.occurrences.get(side.index());
        let (shift, is_infinite) = if restored.is_finite() { (current - restored, 0) } else { (current, 1) };
        for (&row, weight) in rows.iter().zip(weights) {
            let state = &mut self.states[row as usize];
            state.activity -= weight * shift;
            state.infinite_terms += is_infinite;
        }
    }

    /// Sums the least activity afresh, and returns the sum of the terms' magnitudes.
    fn refresh_activity(&mut self, row: usize) -> f64 {
        let (mut activity, mut magnitude, mut infinite_terms) = (0.0, 0.0, 0);
        for (k, weight) in self.terms.iter(row) {
            if self.bound[k] == f64::NEG_INFINITY {
                infinite_terms += 1;
            } else {
                let term = weight * self.bound[k];
                activity += term;
                magnitude += term.abs();
            }
        }
        let state = &mut self.states[row];
        (state.activity, state.infinite_terms) = (activity, infinite_terms);
        magnitude
    }

    fn propagate_row(&mut self, row: usize) {
        self.states[row].is_pending = false;
        let magnitude = self.refresh_activity(row);
        let RowState { rhs, activity, infinite_terms, .. } = self.states[row];
        let (slack, length) = (rhs - activity, self.terms.get(row).0.len());
        let error = self.row_error(length, magnitude + rhs.abs());
        if infinite_terms == 0 && slack < -(FEASIBILITY + error) {
            self.check_bound(f64::INFINITY, "propagation");
            self.failure = Some(Reason::Row(row as u32));
            return;
        }
        self.work += 4 + 2 * length as u64;
        for term in 0..length {
            let (sides, weights) = self.terms.get(row);
            let (k, weight) = (sides[term] as usize, weights[term]);
            let (base, room) = match infinite_terms {
                0 if weight * (-self.bound[k ^ 1] - self.bound[k]) > slack => (self.bound[k], slack.max(0.0)),
                1 if self.bound[k] == f64::NEG_INFINITY => (0.0, slack),
                _ => continue,
            };
            let side = Side::from_index(k);
            if let Some(limit) = self.worthwhile_limit(side, base, room + error, weight) {
                let change = Change { side: side.opposite(), value: -limit };
                self.check_change(change, "propagation");
                self.tighten(change, Reason::Row(row as u32));
            }
        }
    }

    /// The limit y ≤ base + room/weight, unless it gains too little.
    fn worthwhile_limit(&self, side: Side, base: f64, room: f64, weight: f64) -> Option<f64> {
        let (least, old) = (self.bound(side), -self.bound(side.opposite()));
        let is_integer = self.integer[side.column()];
        let limit = base + if is_integer { floor((room + FEASIBILITY) / weight) } else { room / weight };
        let range = old - least;
        let needed = match (is_integer, range.is_finite()) {
            _ if old == f64::INFINITY => 0.0,
            (true, _) if range <= NARROW => 0.0,
            (false, true) if limit <= least => 0.0,
            (_, true) => (MIN_SHRINK * range).max(1e-3),
            (_, false) => MIN_SHRINK * old.abs().max(1.0),
        };
        (old - limit > needed && limit.abs() < HUGE).then_some(limit)
    }
}
