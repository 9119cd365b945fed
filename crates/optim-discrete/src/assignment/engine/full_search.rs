//! Dijkstra's search for a shortest augmenting path, scanning whole rows in vector registers.

use super::lanes::{Lanes, Simd, with_lanes};
use super::scans::{lowest_rank, relax};
use super::state::{Crowded, State};
use crate::assignment::costs::{Dense, NONE};

/// A column whose distance is final.
struct Settled {
    column: usize,
    distance: f64,
    price: f64,
}

#[derive(Default)]
pub(super) struct FullSearch {
    distances: Vec<f64>,
    /// The row from which each column was reached, as a float so that one mask serves both arrays.
    sources: Vec<f64>,
    settled: Vec<Settled>,
}

impl FullSearch {
    /// Matches `start`, and returns the number of rows scanned.
    pub fn augment(
        &mut self,
        simd: Simd,
        costs: &mut Dense,
        state: &mut State,
        start: usize,
    ) -> Result<usize, Crowded> {
        if self.distances.is_empty() {
            self.distances.resize(state.prices.len(), 0.0);
            self.sources.resize(state.prices.len(), 0.0);
            self.settled.reserve(costs.rows);
        }
        let (mut column, length) = with_lanes!(simd, |lanes| self.search(lanes, costs, state, start));
        for settled in &self.settled {
            state.prices[settled.column] = settled.price - (length - settled.distance).max(0.0);
        }
        if column == NONE {
            return Err(state.crowd(start, self.settled.iter().map(|settled| settled.column)));
        }
        while column != NONE {
            let row = self.sources[column as usize] as u32 as usize;
            column = state.give(row, column as usize, costs.cost(row, column as usize));
        }
        Ok(self.settled.len() + 1)
    }

    /// The nearest free column, if any, and its distance.
    #[inline(always)]
    fn search<L: Lanes>(&mut self, l: L, costs: &mut Dense, state: &mut State, start: usize) -> (u32, f64) {
        let (distances, sources) = (&mut self.distances[..], &mut self.sources[..]);
        distances.fill(f64::INFINITY);
        self.settled.clear();
        let (mut row, mut offset, columns) = (start as u32, 0.0, costs.columns);
        loop {
            let least =
                relax(l, costs.row(row as usize), &state.prices, offset, row.into(), distances, sources);
            let distance = l.first(least);
            if !distance.is_finite() {
                return (NONE, f64::NEG_INFINITY);
            }
            let rank = lowest_rank(l, distances, least, &state.ranks) as u32;
            let Some(column) = (rank as usize).checked_sub(columns) else { return (rank, distance) };
            // A price of −∞ keeps the column out of all later scans.
            let price = std::mem::replace(&mut state.prices[column], f64::NEG_INFINITY);
            distances[column] = f64::INFINITY;
            self.settled.push(Settled { column, distance, price });
            (row, offset) = (state.row_of[column], distance - (state.held[column] - price));
        }
    }
}
