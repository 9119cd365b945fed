//! Dijkstra's search for a shortest augmenting path, scanning whole rows in vector registers.

use super::lanes::{Lanes, PADDING, Simd, with_lanes};
use super::scans::{nearest, relax};
use super::state::{Crowded, State};
use crate::assignment::costs::{Dense, NONE};

#[derive(Default)]
pub(super) struct FullSearch {
    /// Room for the three arrays of [`arrays`].
    memory: Vec<f64>,
    /// The columns whose distance is final, with it.
    settled: Vec<(usize, f64)>,
}

/// Each column's price, or −∞ once it is settled; its distance; and the bits of the row that it was reached
/// from. They begin on cache lines, since a vector across two costs double.
#[inline]
fn arrays(memory: &mut [f64], length: usize) -> [&mut [f64]; 3] {
    let start = memory.as_ptr().align_offset(64) % PADDING;
    let (open, rest) = memory[start..].split_at_mut(length);
    let (distances, rest) = rest.split_at_mut(length);
    [open, distances, &mut rest[..length]]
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
        if self.memory.is_empty() {
            self.memory.resize(3 * state.prices.len() + PADDING, 0.0);
            self.settled.reserve(costs.rows);
        }
        let Some((mut column, length)) = with_lanes!(simd, |lanes| self.search(lanes, costs, state, start))
        else {
            return Err(state.crowd(start, self.settled.iter().map(|&(column, _)| column)));
        };
        for &(column, distance) in &self.settled {
            state.prices[column] -= (length - distance).max(0.0);
        }
        let [.., sources] = arrays(&mut self.memory, state.prices.len());
        while column != NONE {
            let row = sources[column as usize].to_bits() as usize;
            column = state.give(row, column as usize, costs.cost(row, column as usize));
        }
        Ok(self.settled.len() + 1)
    }

    /// The nearest free column and its distance.
    #[inline(always)]
    fn search<L: Lanes>(
        &mut self,
        l: L,
        costs: &mut Dense,
        state: &State,
        start: usize,
    ) -> Option<(u32, f64)> {
        let [open, distances, sources] = arrays(&mut self.memory, state.prices.len());
        open.copy_from_slice(&state.prices);
        distances.fill(f64::INFINITY);
        self.settled.clear();
        let (mut row, mut offset) = (start, 0.0);
        loop {
            let least =
                relax(l, costs.row(row), open, offset, f64::from_bits(row as u64), distances, sources);
            let distance = l.first(least);
            if !distance.is_finite() {
                return None;
            }
            let column = match nearest(l, distances, least, &state.free) {
                Ok(free) => return Some((free as u32, distance)),
                Err(matched) => matched,
            };
            // Whole vectors are written, as the next scan would stall on loading over a narrower store.
            let (at, lane) = (column - column % L::WIDTH, 1 << (column % L::WIDTH));
            for (array, mark) in [(&mut open[at..], f64::NEG_INFINITY), (&mut distances[at..], f64::INFINITY)]
            {
                l.store(array, l.if_set(lane, l.splat(mark), l.load(array)));
            }
            self.settled.push((column, distance));
            (row, offset) =
                (state.row_of[column] as usize, distance - (state.held[column] - state.prices[column]));
        }
    }
}
