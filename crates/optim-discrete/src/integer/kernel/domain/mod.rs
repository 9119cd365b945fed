//! The bounds of the current node, and what propagation and conflict analysis make of them.

mod activity;
mod analysis;
mod nogoods;
mod trail;

use std::ops::Deref;

use activity::Activities;
use analysis::{Analysis, Scores};
use nogoods::Nogoods;
pub use trail::Step;
use trail::{Reason, Trail};

use super::change::{Change, Side};
use super::problem::Problem;

/// Its bounds are read through the [`Trail`], and changed only here.
#[derive(Clone)]
pub struct Domain {
    trail: Trail,
    rows: Activities,
    nogoods: Nogoods,
    /// How much of the trail the nogoods have seen.
    head: usize,
    /// How often each side took part in recent conflicts.
    scores: Scores,
}

impl Deref for Domain {
    type Target = Trail;

    fn deref(&self) -> &Trail {
        &self.trail
    }
}

impl Domain {
    pub fn new(problem: &Problem) -> Self {
        let (trail, sides) = (Trail::new(problem), 2 * problem.width());
        let rows = Activities::new(problem, &trail);
        Self { trail, rows, nogoods: Nogoods::new(sides), head: 0, scores: Scores::new(sides) }
    }

    /// Opens a level with `change`. The domain must not be empty.
    pub fn decide(&mut self, change: Change) {
        self.open_level();
        self.rows.tighten(&mut self.trail, change, Reason::Decision);
    }

    /// Opens a level, so that later changes can be undone.
    pub fn open_level(&mut self) {
        self.commit();
        self.trail.levels.push(self.trail.entries.len());
    }

    /// Applies a change that, by `rule`, holds for every improving solution at this level.
    pub fn assume(&mut self, change: Change, rule: &'static str) {
        self.check_change(change, rule);
        self.replay(change);
    }

    /// As [`assume`](Self::assume), for a change that follows from the bound on `premise` alone.
    pub fn imply(&mut self, premise: Side, change: Change, rule: &'static str) {
        self.check_change(change, rule);
        if self.contradicts(change) {
            self.trail.failure.get_or_insert(Reason::Clash(premise, change.side.opposite()));
        }
        self.rows.tighten(&mut self.trail, change, Reason::Premise(premise));
    }

    /// Empties the domain, which by `rule` holds no improving solution.
    pub fn refute(&mut self, rule: &'static str) {
        self.check_bound(f64::INFINITY, rule);
        self.trail.failure.get_or_insert(Reason::Assumption);
    }

    /// Applies a change that needs no proof: one from the path to this node, or the rest of a decision.
    pub fn replay(&mut self, change: Change) {
        self.rows.tighten(&mut self.trail, change, Reason::Assumption);
    }

    /// Undoes all but the first `level` decisions.
    pub fn backtrack(&mut self, level: usize) {
        let Some(&length) = self.trail.levels.get(level) else { return };
        self.trail.levels.truncate(level);
        while let Some(entry) = self.trail.pop_beyond(length) {
            self.rows.undo(entry);
        }
        self.head = self.head.min(length);
        self.trail.failure = None;
        self.rows.forget_pending();
    }

    /// Tightens bounds until nothing more follows, and returns whether any point is left.
    pub fn propagate(&mut self) -> bool {
        let Self { trail, rows, nogoods, head, .. } = self;
        let mut visits = 0..1000 + 10 * rows.len();
        nogoods.check_new(trail, rows);
        while trail.failure.is_none() {
            if let Some(&entry) = trail.entries.get(*head) {
                *head += 1;
                nogoods.propagate(entry.change.side, entry.old_value, trail, rows);
            } else if let Some(row) = visits.next().and_then(|visit| rows.pending(visit)) {
                rows.propagate(row, trail);
            } else {
                break;
            }
        }
        rows.forget_pending();
        self.commit();
        self.failure.is_none()
    }

    /// Restricts the domain to points with cost·x ≤ `limit`.
    pub fn limit_objective(&mut self, limit: f64) {
        self.rows.limit_objective(limit);
    }

    /// Recomputes every row's state from the global bounds. Only for level 0.
    pub fn measure_rows(&mut self) {
        self.rows.measure(&self.trail);
    }

    /// At level 0: applies what was learned to hold everywhere, and forgets idle nogoods.
    pub fn consolidate(&mut self) {
        while let Some(fact) = self.nogoods.facts.pop() {
            self.assume(fact, "conflict analysis");
        }
        self.nogoods.shrink((100 + self.rows.nonzeros() / 2).min(5000), &self.trail);
    }

    /// Learns from the failure that propagation has just met.
    pub fn learn_from_failure(&mut self) {
        self.learn(|analysis| analysis.start_from_failure());
    }

    /// Learns from a globally valid Σ w·y ≤ rhs that the current bounds violate.
    pub fn learn_from_proof(&mut self, terms: &[(Side, f64)], rhs: f64) {
        self.learn(|analysis| analysis.start_from_proof(terms, rhs));
    }

    fn learn(&mut self, start: impl FnOnce(&mut Analysis) -> bool) {
        let mut analysis = Analysis::new(&self.trail, &self.rows, &self.nogoods);
        if self.level() == 0 || !start(&mut analysis) {
            return;
        }
        let max_length = 20 + (self.integer.len() / 10).min(300);
        let changes = analysis.resolve(4 * max_length);
        self.trail.work += analysis.work;
        let Some(changes) = changes else { return };
        if let Some(solution) = self.debug_solution().filter(|_| !changes.is_empty()) {
            solution.require(!changes.iter().all(|&change| change.holds_at(solution)), "conflict analysis");
        }
        self.scores.reward(&changes);
        if changes.len() <= max_length {
            self.nogoods.add(changes);
        }
    }

    /// The side's share in recent conflicts; 1 is average.
    pub fn conflict_score(&self, side: Side) -> f64 {
        self.scores.of(side)
    }

    /// Calls `visit(column, lower, upper)` for the columns whose range in the LP may have moved since the last call.
    pub fn drain_moved(&mut self, visit: impl FnMut(usize, f64, f64)) {
        self.trail.drain_moved(visit);
    }

    /// Visits the locked columns that were tightened since the last call.
    pub fn drain_tightened(&mut self, visit: impl FnMut(usize)) {
        self.trail.tightened.drain(visit);
    }

    /// Stops following the debug solution once an incumbent of objective `best` is as good. Until then it must
    /// be within the `cutoff`.
    pub fn retire_debug_solution(&mut self, best: f64, cutoff: f64) {
        self.trail.debug_solution.take_if(|solution| !solution.is_below(best));
        if let Some(solution) = self.debug_solution() {
            solution.require(solution.objective <= cutoff, "objective rounding");
        }
    }

    fn commit(&mut self) {
        if self.level() == 0 {
            self.trail.commit();
            self.head = 0;
        }
    }
}
