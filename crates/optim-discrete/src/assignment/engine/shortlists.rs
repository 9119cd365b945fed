//! For each row, the few columns that are likely to matter, and a floor under the rest.
//!
//! Prices only fall, so cost minus price only rises: a floor stays true however old it is. A sparse problem
//! is the case in which the lists are everything and the floors are infinite.

use super::lanes::{Simd, with_lanes};
use super::scans::{LONGEST, shortlist};
use crate::assignment::costs::{Dense, Edge, Sparse};

/// The pairs of each row, as far as they are listed.
pub(super) trait Lists {
    /// The row's list, and a floor under cost minus price at every other column.
    fn list(&self, row: usize) -> (&[Edge], f64);

    /// Makes the row's list anew for these prices.
    fn renew(&mut self, _row: usize, _prices: &[f64]) {}

    /// A list for these prices that is not kept.
    fn glance(&mut self, _row: usize, _prices: &[f64]) -> (&[Edge], f64) {
        (&[], f64::INFINITY)
    }

    /// The work of making one list, in pairs relaxed.
    fn renewal_work(&self) -> usize {
        0
    }
}

impl Lists for &Sparse {
    #[inline]
    fn list(&self, row: usize) -> (&[Edge], f64) {
        (self.row(row), f64::INFINITY)
    }
}

pub(super) struct Shortlists<'a, 'b> {
    pub costs: &'a mut Dense<'b>,
    simd: Simd,
    edges: Vec<[Edge; LONGEST]>,
    /// The length and the floor of each list.
    heads: Vec<(usize, f64)>,
    scratch: Vec<Edge>,
}

impl<'a, 'b> Shortlists<'a, 'b> {
    /// Empty lists, each to be renewed before its first use.
    pub fn new(simd: Simd, costs: &'a mut Dense<'b>) -> Self {
        let edges = vec![[Edge::default(); LONGEST]; costs.rows];
        let heads = vec![(0, f64::NEG_INFINITY); costs.rows];
        Self { costs, simd, edges, heads, scratch: Vec::with_capacity(4 * LONGEST) }
    }
}

impl Lists for Shortlists<'_, '_> {
    #[inline]
    fn list(&self, row: usize) -> (&[Edge], f64) {
        let (length, floor) = self.heads[row];
        (&self.edges[row][..length], floor)
    }

    fn renew(&mut self, row: usize, prices: &[f64]) {
        let floor = self.glance(row, prices).1;
        self.edges[row][..self.scratch.len()].copy_from_slice(&self.scratch);
        self.heads[row] = (self.scratch.len(), floor);
    }

    fn glance(&mut self, row: usize, prices: &[f64]) -> (&[Edge], f64) {
        let start = (row as u64 * self.costs.columns as u64 / self.costs.rows as u64) as usize;
        let (costs, list) = (self.costs.row(row), &mut self.scratch);
        let floor = with_lanes!(self.simd, |lanes| shortlist(lanes, costs, prices, start, list));
        (list, floor)
    }

    fn renewal_work(&self) -> usize {
        64 + self.costs.columns / 8
    }
}
