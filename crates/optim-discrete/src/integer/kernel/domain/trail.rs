//! The bounds of the current node, with the record that can undo and explain every change.

use optim_lp::plumbing::DebugSolution;

use crate::integer::kernel::change::{Change, Side};
use crate::integer::kernel::numerics::FEASIBILITY;
use crate::integer::kernel::problem::Problem;

/// Marks a side whose bound is still the global one.
pub const GLOBAL: u32 = u32::MAX;

/// Why a bound changed, or why the domain became empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    Decision,
    /// Proved outside the domain, for instance by reduced costs.
    Assumption,
    Row(u32),
    Nogood(u32),
    /// It follows from the bound on this side alone.
    Premise(Side),
    /// The bounds on these sides cannot both hold.
    Clash(Side, Side),
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub change: Change,
    pub old_value: f64,
    /// The trail position of the previous change of this side.
    pub previous: u32,
    pub reason: Reason,
}

/// One step from the root to a node.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub change: Change,
    pub is_decision: bool,
}

/// Columns, each listed once.
#[derive(Clone)]
pub struct ColumnSet {
    members: Vec<usize>,
    is_member: Vec<bool>,
}

impl ColumnSet {
    fn new(width: usize) -> Self {
        Self { members: Vec::new(), is_member: vec![false; width] }
    }

    fn insert(&mut self, column: usize) {
        if !std::mem::replace(&mut self.is_member[column], true) {
            self.members.push(column);
        }
    }

    pub fn drain(&mut self, mut visit: impl FnMut(usize)) {
        for j in self.members.drain(..) {
            self.is_member[j] = false;
            visit(j);
        }
    }
}

/// Changes made before any decision are global and permanent.
#[derive(Clone)]
pub struct Trail {
    /// By side.
    pub(super) bound: Vec<f64>,
    pub(super) global: Vec<f64>,
    /// By side: its latest entry.
    position: Vec<u32>,
    pub(super) integer: Vec<bool>,
    locked: Vec<bool>,
    pub(super) entries: Vec<Entry>,
    /// The number of entries before each decision.
    pub(super) levels: Vec<usize>,
    pub(super) failure: Option<Reason>,
    /// The columns whose bounds the LP has not seen.
    moved: ColumnSet,
    /// The locked columns whose tighter bounds the handlers have not seen.
    pub(super) tightened: ColumnSet,
    pub(super) debug_solution: Option<DebugSolution>,
    pub(super) work: u64,
}

impl Trail {
    pub(super) fn new(problem: &Problem) -> Self {
        let width = problem.width();
        let bound: Vec<f64> = (0..width).flat_map(|j| [problem.lower[j], -problem.upper[j]]).collect();
        Self {
            global: bound.clone(),
            bound,
            position: vec![GLOBAL; 2 * width],
            integer: problem.integer.clone(),
            locked: problem.locked.clone(),
            entries: Vec::new(),
            levels: Vec::new(),
            failure: None,
            moved: ColumnSet::new(width),
            tightened: ColumnSet::new(width),
            debug_solution: problem.debug_solution.clone(),
            work: 0,
        }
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

    /// Grows with each change, until the next propagation at level 0.
    pub fn changes(&self) -> usize {
        self.entries.len()
    }

    /// Whether `change` would empty its column's range.
    pub fn contradicts(&self, change: Change) -> bool {
        change.value > FEASIBILITY - self.bound(change.side.opposite())
    }

    /// The range that the LP is to have. For most continuous columns it is the global one, as the rows already
    /// imply the local one.
    pub fn lp_range(&self, column: usize) -> (f64, f64) {
        let source = if self.integer[column] || self.locked[column] { &self.bound } else { &self.global };
        (source[2 * column], 0.0 - source[2 * column + 1])
    }

    /// The number of decisions in force.
    pub fn level(&self) -> usize {
        self.levels.len()
    }

    /// A deterministic measure of the time spent, in nonzeros touched.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// What followed from the latest decision, oldest first, itself included.
    pub fn consequences(&self) -> impl ExactSizeIterator<Item = Change> {
        self.entries[self.levels.last().copied().unwrap_or(0)..].iter().map(|entry| entry.change)
    }

    /// The changes of the first `level` levels that propagation would not find again.
    pub fn path(&self, level: usize) -> Vec<Step> {
        let end = self.levels.get(level).copied().unwrap_or(self.entries.len());
        let is_given = |entry: &Entry| matches!(entry.reason, Reason::Decision | Reason::Assumption);
        let mut superseded = vec![false; end];
        let mut steps = Vec::new();
        for (position, entry) in self.entries[..end].iter().enumerate().rev() {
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

    pub fn debug_solution(&self) -> Option<&DebugSolution> {
        self.debug_solution.as_ref()
    }

    /// `rule` says that `change` holds for every improving solution in the node.
    #[inline]
    pub(super) fn check_change(&self, change: Change, rule: &'static str) {
        if let Some(solution) = &self.debug_solution {
            solution.require(change.holds_at(solution) || !self.contains(solution), rule);
        }
    }

    /// `rule` says that no solution in the node is below `bound`.
    #[inline]
    pub fn check_bound(&self, bound: f64, rule: &'static str) {
        if let Some(solution) = &self.debug_solution {
            solution.require(!solution.is_below(bound) || !self.contains(solution), rule);
        }
    }

    fn contains(&self, solution: &DebugSolution) -> bool {
        let holds =
            |(k, &value): (usize, &f64)| Change { side: Side::from_index(k), value }.holds_at(solution);
        self.failure.is_none() && self.bound.iter().enumerate().all(holds)
    }

    /// The position of the last change of `side` before the position `before`.
    pub(super) fn latest_before(&self, side: usize, before: u32) -> u32 {
        let mut position = self.position[side];
        while position != GLOBAL && position >= before {
            position = self.entries[position as usize].previous;
        }
        position
    }

    pub(super) fn drain_moved(&mut self, mut visit: impl FnMut(usize, f64, f64)) {
        for &j in &self.moved.members {
            self.moved.is_member[j] = false;
            let (lower, upper) = self.lp_range(j);
            visit(j, lower, upper);
        }
        self.moved.members.clear();
    }

    /// Applies `change`, and returns its entry unless it is no news or empties the domain.
    #[inline]
    pub(super) fn push(&mut self, mut change: Change, reason: Reason) -> Option<Entry> {
        let side = change.side;
        if self.failure.is_some() {
            return None;
        } else if self.contradicts(change) {
            self.failure = Some(Reason::Assumption);
            return None;
        }
        let old_value = self.bound(side);
        change.value = change.value.min(-self.bound(side.opposite()));
        if change.value <= old_value {
            return None;
        }
        let previous = std::mem::replace(&mut self.position[side.index()], self.entries.len() as u32);
        let entry = Entry { change, old_value, previous, reason };
        self.entries.push(entry);
        self.bound[side.index()] = change.value;
        self.moved.insert(side.column());
        if self.locked[side.column()] {
            self.tightened.insert(side.column());
        }
        Some(entry)
    }

    /// Undoes the latest change, if more than `length` are left.
    #[inline]
    pub(super) fn pop_beyond(&mut self, length: usize) -> Option<Entry> {
        let entry = if self.entries.len() > length { self.entries.pop()? } else { return None };
        let side = entry.change.side;
        self.position[side.index()] = entry.previous;
        self.bound[side.index()] = entry.old_value;
        self.moved.insert(side.column());
        Some(entry)
    }

    /// Makes the changes of level 0 permanent.
    pub(super) fn commit(&mut self) {
        while let Some(entry) = self.entries.pop() {
            let side = entry.change.side;
            self.global[side.index()] = self.bound(side);
            self.position[side.index()] = GLOBAL;
            self.moved.insert(side.column());
        }
    }
}
