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
    /// The order in which ties are settled, padded: a column's index, plus the number of columns once it is
    /// matched, so that a free one comes first.
    pub ranks: Vec<f64>,
    pub matched: usize,
}

/// The rows that a search reached without finding a free column.
pub(super) type Crowded = Vec<usize>;

impl State {
    pub fn new(rows: usize, columns: usize) -> Self {
        let padded = columns.next_multiple_of(PADDING);
        let mut column_of = Vec::with_capacity(rows + columns);
        column_of.resize(rows, NONE);
        let ranks = (0..padded as u32).map(f64::from).collect();
        let mut prices = Vec::with_capacity(rows + padded);
        prices.resize(padded, 0.0);
        Self { column_of, row_of: vec![NONE; columns], held: vec![0.0; columns], prices, ranks, matched: 0 }
    }

    /// Gives `column` to `row`, and returns the column that the row had.
    #[inline]
    pub fn give(&mut self, row: usize, column: usize, cost: f64) -> u32 {
        (self.row_of[column], self.held[column]) = (row as u32, cost);
        self.ranks[column] = (column + self.row_of.len()) as u32 as f64;
        let previous = std::mem::replace(&mut self.column_of[row], column as u32);
        self.matched += usize::from(previous == NONE);
        previous
    }

    /// Unmatches everything, and keeps the prices.
    pub fn clear(&mut self) {
        self.column_of.fill(NONE);
        self.row_of.fill(NONE);
        self.ranks.iter_mut().zip(0_u32..).for_each(|(rank, column)| *rank = column.into());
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
