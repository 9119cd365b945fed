//! Handles to variables and constraints, and the record of which model issued them.

use std::sync::atomic::{AtomicU32, Ordering};

/// A variable of a [`Model`](crate::Model). It stays valid on clones made after it was added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable(pub(super) Key);

/// A constraint of a [`Model`](crate::Model). It stays valid on clones made after it was added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Constraint(pub(super) Key);

impl Variable {
    /// The position among the model's variables, counted from 0 in order of creation.
    pub fn index(self) -> usize {
        self.0.index as usize
    }
}

impl Constraint {
    /// The position among the model's constraints, counted from 0 in order of creation.
    pub fn index(self) -> usize {
        self.0.index as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Key {
    index: u32,
    stamp: u32,
}

/// Issues keys. A clone honours those issued so far but stamps its own differently,
/// so that what is added to one copy is foreign to the other.
#[derive(Debug, Default)]
pub(super) struct Issuer {
    /// The first key of each run of equally stamped keys.
    runs: Vec<Key>,
    len: u32,
    owns_last_run: bool,
}

impl Clone for Issuer {
    fn clone(&self) -> Self {
        Self { runs: self.runs.clone(), len: self.len, owns_last_run: false }
    }
}

impl Issuer {
    pub(super) fn issue(&mut self) -> Key {
        static NEXT_STAMP: AtomicU32 = AtomicU32::new(1);
        if !self.owns_last_run {
            self.runs.push(Key { index: self.len, stamp: NEXT_STAMP.fetch_add(1, Ordering::Relaxed) });
            self.owns_last_run = true;
        }
        let key = self.key(self.len as usize);
        self.len = self.len.saturating_add(1);
        key
    }

    fn key(&self, index: usize) -> Key {
        let index = u32::try_from(index).unwrap_or(u32::MAX);
        let run = self.runs[..self.runs.partition_point(|run| run.index <= index)].last();
        Key { index, stamp: run.map_or(0, |run| run.stamp) }
    }

    fn position(&self, key: Key) -> Option<usize> {
        let index = key.index as usize;
        (key.index < self.len && self.key(index) == key).then_some(index)
    }
}

/// Converts between handles and indices. It is a few words long, so results keep a clone.
#[derive(Clone, Debug, Default)]
pub struct Handles {
    pub(super) variables: Issuer,
    pub(super) constraints: Issuer,
}

impl Handles {
    /// The column of `variable`, or `None` if it belongs to another model.
    pub fn column(&self, variable: Variable) -> Option<usize> {
        self.variables.position(variable.0)
    }

    /// The row of `constraint`, or `None` if it belongs to another model.
    pub fn row(&self, constraint: Constraint) -> Option<usize> {
        self.constraints.position(constraint.0)
    }

    /// The handle of a column.
    pub fn variable(&self, column: usize) -> Variable {
        Variable(self.variables.key(column))
    }

    /// The handle of a row.
    pub fn constraint(&self, row: usize) -> Constraint {
        Constraint(self.constraints.key(row))
    }
}
