//! The bounds of the current node, with a trail that can undo and explain every change.

mod analysis;
mod change;
mod debugging;
mod nogoods;
mod propagation;

use optim_lp::plumbing::Sparse;

pub use change::{Change, Implication, Side};
use nogoods::Nogoods;
use propagation::RowState;

use super::debug_solution::DebugSolution;
use super::numerics::FEASIBILITY;
use super::problem::Problem;

/// Marks a side whose bound is still the global one.
const GLOBAL: u32 = u32::MAX;

/// Why a bound changed, or why the domain became empty.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Reason {
    Decision,
    /// Proved outside the domain, for instance by reduced costs.
    Assumption,
    Row(u32),
    Nogood(u32),
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    change: Change,
    old_value: f64,
    /// The trail position of the previous change of this side.
    previous: u32,
    reason: Reason,
}

/// One step from the root to a node.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub change: Change,
    pub is_decision: bool,
}

/// Changes made before any decision are global and permanent.
#[derive(Clone)]
pub struct Domain {
    /// By side.
    bound: Vec<f64>,
    global: Vec<f64>,
    position: Vec<u32>,
    integer: Vec<bool>,
    /// The rows as Σ w·y ≤ b over sides; the last is the objective under the cutoff.
    terms: Sparse,
    occurrences: Sparse,
    states: Vec<RowState>,
    pending_rows: Vec<u32>,
    nogoods: Nogoods,
    trail: Vec<Entry>,
    /// The length of the trail before each decision.
    levels: Vec<usize>,
    /// How much of the trail the nogoods have seen.
    head: usize,
    failure: Option<Reason>,
    moved: Vec<usize>,
    has_moved: Vec<bool>,
    /// How often each side took part in recent conflicts.
    conflict_scores: analysis::Scores,
    /// The greatest relative uncertainty of a row.
    uncertainty: f64,
    debug_solution: Option<DebugSolution>,
    work: u64,
}

impl Domain {
    pub fn new(problem: &Problem) -> Self {
        let width = problem.width();
        let weighted = |(j, a): (usize, f64)| (Side::of_term(j, a).index(), a.abs());
        let mut terms = Sparse::new();
        let mut states = Vec::new();
        for (row, sign, rhs) in problem.inequalities() {
            terms.push(problem.rows.iter(row).map(|(j, a)| weighted((j, sign * a))));
            states.push(RowState::new(rhs));
        }
        terms.push(problem.cost.iter().copied().enumerate().map(weighted));
        states.push(RowState::new(f64::INFINITY));
        let bound: Vec<f64> = (0..width).flat_map(|j| [problem.lower[j], -problem.upper[j]]).collect();
        let mut domain = Self {
            global: bound.clone(),
            bound,
            position: vec![GLOBAL; 2 * width],
            integer: problem.integer.clone(),
            occurrences: terms.transposed(2 * width),
            terms,
            states,
            pending_rows: Vec::new(),
            nogoods: Nogoods::new(2 * width),
            trail: Vec::new(),
            levels: Vec::new(),
            head: 0,
            failure: None,
            moved: Vec::new(),
            has_moved: vec![false; width],
            conflict_scores: analysis::Scores::new(2 * width),
            uncertainty: problem.relative_uncertainty(),
            debug_solution: problem.debug_solution.clone(),
            work: 0,
        };
        domain.measure_rows();
        domain
    }

    pub fn bound(&self, side: Side) -> f64 {
        self.bound[side.index()]
    }

    pub fn global_bound(&self, side: Side) -> f64 {
        self.global[side.index()]
    }

    pub fn lower(&self, column: usize) -> f64 {
        self.bound[2 * column]
    }

    pub fn upper(&self, column: usize) -> f64 {
        0.0 - self.bound[2 * column + 1]
    }

    pub fn global_range(&self, column: usize) -> (f64, f64) {
        (self.global[2 * column], 0.0 - self.global[2 * column + 1])
    }

    pub fn is_fixed(&self, column: usize) -> bool {
        self.lower(column) >= self.upper(column)
    }

    /// `value` moved into the column's range.
    pub fn clamp(&self, column: usize, value: f64) -> f64 {
        value.max(self.lower(column)).min(self.upper(column))
    }

    pub fn holds(&self, change: Change) -> bool {
        self.bound(change.side) >= change.value
    }

    /// The number of decisions in force.
    pub fn level(&self) -> usize {
        self.levels.len()
    }

    /// A deterministic measure of the time spent, in nonzeros touched.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Opens a level with `change`. The domain must not be empty.
    pub fn decide(&mut self, change: Change) {
        self.open_level();
        self.tighten(change, Reason::Decision);
    }

    /// Opens a level, so that later changes can be undone.
    pub fn open_level(&mut self) {
        if self.levels.is_empty() {
            self.commit();
        }
        self.levels.push(self.trail.len());
    }

    /// Applies a change that, by `rule`, holds for every improving solution at this level.
    pub fn assume(&mut self, change: Change, rule: &'static str) {
        self.check_change(change, rule);
        self.replay(change);
    }

    /// Applies a change that was assumed on the path to this node.
    pub fn replay(&mut self, change: Change) {
        self.tighten(change, Reason::Assumption);
    }

    /// Undoes all but the first `level` decisions.
    pub fn backtrack(&mut self, level: usize) {
        let Some(&length) = self.levels.get(level) else { return };
        self.levels.truncate(level);
        while self.trail.len() > length {
            let Some(entry) = self.trail.pop() else { break };
            let side = entry.change.side;
            self.position[side.index()] = entry.previous;
            self.bound[side.index()] = entry.old_value;
            self.relax_activities(side, entry.change.value, entry.old_value);
            self.mark_moved(side.column());
        }
        self.head = self.head.min(length);
        self.failure = None;
        self.forget_pending_rows();
    }

    /// What followed from the latest decision, oldest first, itself included.
    pub fn consequences(&self) -> impl ExactSizeIterator<Item = Change> {
        self.trail[self.levels.last().copied().unwrap_or(0)..].iter().map(|entry| entry.change)
    }

    /// The changes of the first `level` levels that propagation would not find again.
    pub fn path(&self, level: usize) -> Vec<Step> {
        let end = self.levels.get(level).copied().unwrap_or(self.trail.len());
        let is_given = |entry: &Entry| matches!(entry.reason, Reason::Decision | Reason::Assumption);
        let mut superseded = vec![false; end];
        let mut steps = Vec::new();
        for (position, entry) in self.trail[..end].iter().enumerate().rev() {
            if entry.previous != GLOBAL {
                superseded[entry.previous as usize] = superseded[position] || is_given(entry);
            }
            if is_given(entry) && !superseded[position] {
                steps.push(Step { change: entry.change, is_decision: entry.reason == Reason::Decision });
            }
        }
        steps.reverse();
        steps
    }

    /// Calls `visit(column, lower, upper)` for the columns that moved since the last call.
    ///
    /// Continuous columns report their global range: the rows already imply the local one.
    pub fn drain_moved(&mut self, mut visit: impl FnMut(usize, f64, f64)) {
        for &j in &self.moved {
            self.has_moved[j] = false;
            let source = if self.integer[j] { &self.bound } else { &self.global };
            visit(j, source[2 * j], 0.0 - source[2 * j + 1]);
        }
        self.moved.clear();
    }

    fn tighten(&mut self, mut change: Change, reason: Reason) {
        let side = change.side;
        let (old_value, limit) = (self.bound(side), -self.bound(side.opposite()));
        if self.failure.is_some() {
            return;
        }
        if change.value > limit + FEASIBILITY {
            self.failure = Some(Reason::Assumption);
            return;
        }
        change.value = change.value.min(limit);
        if change.value <= old_value {
            return;
        }
        let previous = std::mem::replace(&mut self.position[side.index()], self.trail.len() as u32);
        self.trail.push(Entry { change, old_value, previous, reason });
        self.bound[side.index()] = change.value;
        self.tighten_activities(side, old_value, change.value);
        self.mark_moved(side.column());
    }

    fn mark_moved(&mut self, column: usize) {
        if !std::mem::replace(&mut self.has_moved[column], true) {
            self.moved.push(column);
        }
    }

    /// Makes the changes of level 0 permanent.
    fn commit(&mut self) {
        while let Some(entry) = self.trail.pop() {
            let side = entry.change.side;
            self.global[side.index()] = self.bound(side);
            self.position[side.index()] = GLOBAL;
            self.mark_moved(side.column());
        }
        self.head = 0;
    }
}
