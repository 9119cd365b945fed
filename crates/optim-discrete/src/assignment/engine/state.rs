//! A partial matching with its prices, which every search keeps optimal.

use super::lanes::PADDING;
use crate::assignment::certificate::Found;
use crate::assignment::costs::NONE;
use optim_core::Status;

/// Each matched row holds a column at which its cost minus price is least. Prices only ever fall, and where
/// columns outnumber rows a free column's is zero.
pub(super) struct State {
    pub column_of: Vec<u32>,
    pub row_of: Vec<u32>,
    /// The cost of each matched column's pair.
    pub held: Vec<f64>,
    /// The columns' potentials, padded.
    pub prices: Vec<f64>,
    /// A bit for each free column.
    pub free: Vec<u64>,
    pub matched: usize,
}

/// The rows that a search reached without finding a free column.
pub(super) type Crowded = Vec<usize>;

impl State {
    pub fn new(rows: usize, columns: usize) -> Self {
        let padded = columns.next_multiple_of(PADDING);
        let mut column_of = Vec::with_capacity(rows + columns);
        column_of.resize(rows, NONE);
        let free = vec![u64::MAX; columns.div_ceil(64)];
        let mut prices = Vec::with_capacity(rows + padded);
        prices.resize(padded, 0.0);
        Self { column_of, row_of: vec![NONE; columns], held: vec![0.0; columns], prices, free, matched: 0 }
    }

    /// Gives `column` to `row`, and returns the column that the row had.
    #[inline]
    pub fn give(&mut self, row: usize, column: usize, cost: f64) -> u32 {
        (self.row_of[column], self.held[column]) = (row as u32, cost);
        self.free[column / 64] &= !(1 << (column % 64));
        let previous = std::mem::replace(&mut self.column_of[row], column as u32);
        self.matched += usize::from(previous == NONE);
        previous
    }

    /// Takes `column` from its row, if it has one, and returns that row. The column must be given away next.
    #[inline]
    pub fn release(&mut self, column: usize) -> Option<u32> {
        let row = self.row_of[column];
        *self.column_of.get_mut(row as usize)? = NONE;
        self.matched -= 1;
        Some(row)
    }

    /// Unmatches everything, and keeps the prices.
    pub fn clear(&mut self) {
        self.column_of.fill(NONE);
        self.row_of.fill(NONE);
        self.free.fill(u64::MAX);
        self.matched = 0;
    }

    /// `start` and the rows that hold `columns`.
    pub fn crowd(&self, start: usize, columns: impl Iterator<Item = usize>) -> Crowded {
        columns.map(|column| self.row_of[column] as usize).chain([start]).collect()
    }

    pub fn into_found(self, stopped: Option<Status>) -> Found {
        let (rows, columns) = (self.column_of.len(), self.row_of.len());
        let (mut partners, mut potentials) = (self.column_of, self.prices);
        partners.extend(self.row_of);
        potentials.resize(rows + columns, 0.0);
        potentials.copy_within(..columns, rows);
        Found::Matching { partners, potentials, stopped }
    }
}
