//! The record of the reductions.

use crate::basis::BasisStatus;
use crate::presolve::interval::Interval;

/// A row or column as it was when a reduction removed it.
#[derive(Clone, Copy, Debug)]
pub(in crate::presolve) struct Stored {
    start: usize,
    end: usize,
}

impl Stored {
    pub const EMPTY: Self = Self { start: 0, end: 0 };

    pub fn places(self) -> std::ops::Range<usize> {
        self.start..self.end
    }
}

/// One reduction, of row `i` or column `j`, whose common entry is `a`. A redundant row needs none.
#[derive(Clone, Copy, Debug)]
pub(in crate::presolve) enum Undo {
    /// `status` is `None` if the bounds were equal. `curvature` is the column of Q.
    Fixed {
        j: usize,
        value: f64,
        cost: f64,
        status: Option<BasisStatus>,
        column: Stored,
        curvature: Stored,
    },
    /// The row held only with each column at a bound.
    Forcing {
        i: usize,
        at_upper: bool,
        row: Stored,
    },
    /// A singleton row, or the bounds of the `partner` in a doubleton equation, made these bounds `tighter`.
    ImpliedBounds {
        i: usize,
        j: usize,
        a: f64,
        tighter: [bool; 2],
        partner: Option<(usize, f64)>,
    },
    /// `at_upper` is `None` for an equation. A solution may miss the row by `error`.
    Substituted {
        i: usize,
        j: usize,
        pivot: f64,
        rhs: f64,
        cost: f64,
        at_upper: Option<bool>,
        error: f64,
        row: Stored,
        column: Stored,
    },
    /// The column could move for nothing until the row held.
    Released {
        i: usize,
        j: usize,
        a: f64,
        side: f64,
        rises: bool,
        row: Stored,
    },
    /// The column's range was added to the row's, and its cost priced out with `dual`.
    Slack {
        i: usize,
        j: usize,
        a: f64,
        dual: f64,
        sides: Interval,
        error: f64,
        row: Stored,
    },
    /// An inequality whose dual cannot vanish became an equation.
    Tight {
        i: usize,
        at_upper: bool,
    },
    /// The row was multiplied by a positive factor.
    Scaled {
        i: usize,
        factor: f64,
    },
    ParallelRow {
        kept: usize,
        gone: usize,
        ratio: f64,
        tighter: [bool; 2],
    },
    ParallelColumn {
        kept: usize,
        gone: usize,
        ratio: f64,
        bounds: [Interval; 2],
    },
}

#[derive(Clone, Debug, Default)]
pub(in crate::presolve) struct Stack {
    pub(super) undos: Vec<Undo>,
    entries: Vec<(usize, f64)>,
}

impl Stack {
    #[inline]
    pub fn push(&mut self, undo: Undo) {
        self.undos.push(undo);
    }

    #[inline]
    pub fn store(&mut self, entries: impl Iterator<Item = (usize, f64)>) -> Stored {
        let start = self.entries.len();
        self.entries.extend(entries);
        Stored { start, end: self.entries.len() }
    }

    #[inline]
    pub fn entry(&self, place: usize) -> (usize, f64) {
        self.entries[place]
    }

    #[inline]
    pub fn entries(&self, stored: Stored) -> &[(usize, f64)] {
        &self.entries[stored.places()]
    }

    #[inline]
    pub(super) fn dot(&self, stored: Stored, dense: &[f64]) -> f64 {
        self.entries(stored).iter().fold(0.0, |sum, &(k, a)| sum + a * dense[k])
    }
}

/// The status at the upper or the lower bound.
#[inline]
pub(in crate::presolve) fn at_end(upper: bool) -> BasisStatus {
    if upper { BasisStatus::AtUpper } else { BasisStatus::AtLower }
}
