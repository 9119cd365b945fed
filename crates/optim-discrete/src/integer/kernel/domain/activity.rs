//! Activity-based bound tightening (Savelsbergh, ORSA J. Computing 6, 1994).
//!
//! In Σ w·y ≤ b with w > 0 and y ≥ l, each yₖ ≤ lₖ + (b − Σ w·l) / wₖ.

use std::sync::Arc;

use optim_lp::plumbing::Sparse;

use super::trail::{Entry, Reason, Trail};
use crate::integer::kernel::change::{Change, Side};
use crate::integer::kernel::numerics::{FEASIBILITY, HUGE, floor};
use crate::integer::kernel::problem::Problem;
use crate::integer::kernel::uncertainty::sum_error;

/// A wide range must shrink by this share, or two rows could take turns nibbling at it for ever.
const MIN_SHRINK: f64 = 0.1;
/// Integer ranges up to this size accept any tightening.
const NARROW: f64 = 1000.0;

/// The running activity only decides which rows are looked at. Deductions use a fresh sum,
/// so its drift cannot make them wrong.
#[derive(Clone, Debug)]
struct RowState {
    rhs: f64,
    /// The finite part of the least activity.
    activity: f64,
    /// Nothing can be tightened while the slack is at least this.
    reach: f64,
    infinite_terms: u32,
    is_pending: bool,
}

impl RowState {
    fn new(rhs: f64) -> Self {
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

/// The rows as Σ w·y ≤ b over sides; the last is the objective under the cutoff.
#[derive(Clone)]
pub struct Activities {
    /// Shared by the workers of a parallel search, as is its transpose.
    terms: Arc<Sparse>,
    occurrences: Arc<Sparse>,
    states: Vec<RowState>,
    pending: Vec<u32>,
    /// The greatest relative uncertainty of a row.
    uncertainty: f64,
}

impl Activities {
    pub fn new(problem: &Problem, trail: &Trail) -> Self {
        let weighted = |(j, a): (usize, f64)| (Side::of_term(j, a).index(), a.abs());
        let mut terms = Sparse::new();
        let mut states = Vec::new();
        for (row, sign, rhs) in problem.inequalities() {
            terms.push(problem.rows.iter(row).map(|(j, a)| weighted((j, sign * a))));
            states.push(RowState::new(rhs));
        }
        terms.push(problem.cost.iter().copied().enumerate().map(weighted));
        states.push(RowState::new(f64::INFINITY));
        let mut rows = Self {
            occurrences: Arc::new(terms.transposed(2 * problem.width())),
            terms: Arc::new(terms),
            states,
            pending: Vec::new(),
            uncertainty: problem.relative_uncertainty(),
        };
        rows.measure(trail);
        rows
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    pub fn nonzeros(&self) -> usize {
        self.terms.nonzeros()
    }

    /// Each side's index with its weight.
    pub fn terms(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        self.terms.iter(row)
    }

    pub fn rhs(&self, row: usize) -> f64 {
        self.states[row].rhs
    }

    /// What uncertainty and rounding can add to the slack of a row, given the `magnitude` of its terms and side.
    ///
    /// The term that is being bounded can be as large as all the others, so the uncertainty counts twice.
    pub fn row_error(&self, length: usize, magnitude: f64) -> f64 {
        2.0 * self.uncertainty * magnitude + sum_error(length, magnitude)
    }

    /// Restricts the domain to points with cost·x ≤ `limit`.
    pub fn limit_objective(&mut self, limit: f64) {
        let row = self.states.len() - 1;
        self.states[row].rhs = self.states[row].rhs.min(limit);
        self.schedule(row);
    }

    /// The row that was scheduled at this position.
    pub fn pending(&self, position: usize) -> Option<usize> {
        self.pending.get(position).map(|&row| row as usize)
    }

    /// Recomputes every row's state from the global bounds. Only for level 0.
    pub fn measure(&mut self, trail: &Trail) {
        for row in 0..self.states.len() {
            let mut reach = FEASIBILITY;
            for (k, weight) in self.terms.iter(row) {
                let range = -trail.bound[k ^ 1] - trail.bound[k];
                let share = if trail.integer[k / 2] { 1.0 } else { 1.0 - MIN_SHRINK };
                reach = reach.max(weight * range * share);
            }
            self.states[row].reach = reach - FEASIBILITY;
            self.refresh_activity(row, trail);
            self.schedule(row);
        }
    }

    pub fn forget_pending(&mut self) {
        for row in self.pending.drain(..) {
            self.states[row as usize].is_pending = false;
        }
    }

    fn schedule(&mut self, row: usize) {
        let state = &mut self.states[row];
        if !state.is_pending && state.is_promising() {
            state.is_pending = true;
            self.pending.push(row as u32);
        }
    }

    /// Applies `change` to the trail and to the activities.
    pub fn tighten(&mut self, trail: &mut Trail, change: Change, reason: Reason) {
        let Some(entry) = trail.push(change, reason) else { return };
        let (side, old, new) = (change.side, entry.old_value, entry.change.value);
        let (rows, weights) = self.occurrences.get(side.index());
        let (shift, was_infinite) = if old.is_finite() { (new - old, 0) } else { (new, 1) };
        trail.work += 4 + 2 * rows.len() as u64;
        for (&row, weight) in rows.iter().zip(weights) {
            let state = &mut self.states[row as usize];
            state.activity += weight * shift;
            state.infinite_terms -= was_infinite;
            if !state.is_pending && state.is_promising() {
                state.is_pending = true;
                self.pending.push(row);
            }
        }
    }

    #[inline]
    pub fn undo(&mut self, entry: Entry) {
        let (side, current, restored) = (entry.change.side, entry.change.value, entry.old_value);
        let (rows, weights) = self.occurrences.get(side.index());
        let (shift, is_infinite) = if restored.is_finite() { (current - restored, 0) } else { (current, 1) };
        for (&row, weight) in rows.iter().zip(weights) {
            let state = &mut self.states[row as usize];
            state.activity -= weight * shift;
            state.infinite_terms += is_infinite;
        }
    }

    /// Sums the least activity afresh, and returns the sum of the terms' magnitudes.
    fn refresh_activity(&mut self, row: usize, trail: &Trail) -> f64 {
        let (mut activity, mut magnitude, mut infinite_terms) = (0.0, 0.0, 0);
        for (k, weight) in self.terms.iter(row) {
            if trail.bound[k] == f64::NEG_INFINITY {
                infinite_terms += 1;
            } else {
                let term = weight * trail.bound[k];
                activity += term;
                magnitude += term.abs();
            }
        }
        let state = &mut self.states[row];
        (state.activity, state.infinite_terms) = (activity, infinite_terms);
        magnitude
    }

    pub fn propagate(&mut self, row: usize, trail: &mut Trail) {
        self.states[row].is_pending = false;
        let magnitude = self.refresh_activity(row, trail);
        let RowState { rhs, activity, infinite_terms, .. } = self.states[row];
        let (slack, length) = (rhs - activity, self.terms.get(row).0.len());
        let error = self.row_error(length, magnitude + rhs.abs());
        if infinite_terms == 0 && slack < -(FEASIBILITY + error) {
            trail.check_bound(f64::INFINITY, "propagation");
            trail.failure = Some(Reason::Row(row as u32));
            return;
        }
        trail.work += 4 + 2 * length as u64;
        for term in 0..length {
            let (sides, weights) = self.terms.get(row);
            let (k, weight) = (sides[term] as usize, weights[term]);
            let (base, room) = match infinite_terms {
                0 if weight * (-trail.bound[k ^ 1] - trail.bound[k]) > slack => {
                    (trail.bound[k], slack.max(0.0))
                }
                1 if trail.bound[k] == f64::NEG_INFINITY => (0.0, slack),
                _ => continue,
            };
            let side = Side::from_index(k);
            if let Some(limit) = worthwhile_limit(trail, side, base, room + error, weight) {
                let change = Change { side: side.opposite(), value: -limit };
                trail.check_change(change, "propagation");
                self.tighten(trail, change, Reason::Row(row as u32));
            }
        }
    }
}

/// The limit y ≤ base + room/weight, unless it gains too little.
fn worthwhile_limit(trail: &Trail, side: Side, base: f64, room: f64, weight: f64) -> Option<f64> {
    let (least, old) = (trail.bound(side), -trail.bound(side.opposite()));
    let is_integer = trail.integer[side.column()];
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
