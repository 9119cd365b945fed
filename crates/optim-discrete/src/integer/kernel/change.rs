//! Bound changes, written so that lower and upper bounds need no separate code.

use optim_lp::plumbing::DebugSolution;

/// A column or its negation: y = x for the lower side and y = −x for the upper side.
///
/// Every bound is then a lower bound on some y, and every row is Σ w·y ≤ b with w > 0.
/// For a binary, the lower side stands for the literal x = 1 and the upper side for x = 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Side(u32);

impl Side {
    pub fn lower(column: usize) -> Self {
        Self(2 * column as u32)
    }

    pub fn upper(column: usize) -> Self {
        Self(2 * column as u32 + 1)
    }

    /// The side whose bound limits `coefficient`·x from below.
    pub fn of_term(column: usize, coefficient: f64) -> Self {
        Self(2 * column as u32 + u32::from(coefficient < 0.0))
    }

    pub fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn column(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_upper(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn opposite(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// y = sign·x.
    pub fn sign(self) -> f64 {
        if self.is_upper() { -1.0 } else { 1.0 }
    }

    /// The same side of another column.
    pub fn moved_to(self, column: usize) -> Self {
        Self(2 * column as u32 + (self.0 & 1))
    }

    /// The change that makes this literal of a binary true.
    pub fn literal(self) -> Change {
        Change { side: self, value: if self.is_upper() { 0.0 } else { 1.0 } }
    }

    /// The value of this literal of a binary at `x`.
    pub fn truth(self, x: &[f64]) -> f64 {
        if self.is_upper() { 1.0 - x[self.column()] } else { x[self.column()] }
    }
}

/// The statement y ≥ value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    pub side: Side,
    pub value: f64,
}

impl Change {
    /// Whether the debug solution satisfies it, up to the rounding of its own values.
    pub fn holds_at(self, solution: &DebugSolution) -> bool {
        let (lower, upper) =
            if self.side.is_upper() { (f64::NEG_INFINITY, -self.value) } else { (self.value, f64::INFINITY) };
        solution.is_within(self.side.column(), lower, upper)
    }

    pub fn at_least(column: usize, value: f64) -> Self {
        Self { side: Side::lower(column), value }
    }

    pub fn at_most(column: usize, value: f64) -> Self {
        Self { side: Side::upper(column), value: -value }
    }

    /// The complement, for an integer column.
    pub fn negated(self) -> Self {
        Self { side: self.side.opposite(), value: 1.0 - self.value }
    }
}

/// If the literal `trigger` is true, then `change` holds.
#[derive(Clone, Copy, Debug)]
pub struct Implication {
    pub trigger: Side,
    pub change: Change,
}

impl Implication {
    /// `None` if one of its columns has no new index.
    pub fn renumbered(&self, new_index: impl Fn(usize) -> Option<usize>) -> Option<Self> {
        let trigger = self.trigger.moved_to(new_index(self.trigger.column())?);
        let side = self.change.side.moved_to(new_index(self.change.side.column())?);
        Some(Self { trigger, change: Change { side, value: self.change.value } })
    }
}
