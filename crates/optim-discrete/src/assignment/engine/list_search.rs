//! Dijkstra's search over shortlists, with a heap. A row's floor enters the heap too: only if the search
//! gets that far is the rest of the row read.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::shortlists::Lists;
use super::state::{Crowded, State};
use crate::assignment::costs::{Edge, NONE};

/// How a column was reached.
#[derive(Clone, Copy)]
struct Label {
    distance: f64,
    cost: f64,
    row: u32,
}

const UNREACHED: Label = Label { distance: f64::INFINITY, cost: 0.0, row: NONE };

/// What the heap holds, in the order in which ties are taken.
const COLUMN: u32 = 0;
const OLD_FLOOR: u32 = 1;
const NEW_FLOOR: u32 = 2;

/// One integer that sorts by distance, then kind, then age.
#[inline]
fn entry(distance: f64, kind: u32, age: usize, index: u32) -> Reverse<u128> {
    let bits = (distance + 0.0).to_bits();
    let ordered = bits ^ ((bits as i64 >> 63) as u64 | 1 << 63);
    Reverse(
        u128::from(ordered) << 64
            | u128::from(kind << 30 | age as u32 & 0x3fff_ffff) << 32
            | u128::from(index),
    )
}

pub(super) struct ListSearch {
    labels: Vec<Label>,
    reached: Vec<u32>,
    settled: Vec<(u32, f64)>,
    /// For each row scanned, its distance less its potential.
    offsets: Vec<f64>,
    heap: BinaryHeap<Reverse<u128>>,
    /// The nearest free column so far, and its distance.
    end: (u32, f64),
    /// The prices, with −∞ at the settled columns.
    open: Vec<f64>,
    /// In pairs relaxed.
    pub work: usize,
}

impl ListSearch {
    pub fn new(state: &State) -> Self {
        let (labels, offsets) = (vec![UNREACHED; state.row_of.len()], vec![0.0; state.column_of.len()]);
        let (reached, settled, heap, open) = Default::default();
        Self { labels, reached, settled, offsets, heap, end: (NONE, 0.0), open, work: 0 }
    }

    /// Matches `start`, unless the lists prove so short that scanning whole rows would be quicker.
    pub fn augment(
        &mut self,
        lists: &mut impl Lists,
        state: &mut State,
        start: usize,
    ) -> Result<bool, Crowded> {
        let finished = self.search(lists, state, start);
        let (mut column, length) = self.end;
        if finished && column == NONE {
            return Err(state.crowd(start, self.settled.iter().map(|&(column, _)| column as usize)));
        }
        if finished {
            for &(column, distance) in &self.settled {
                state.prices[column as usize] -= (length - distance).max(0.0);
            }
            while column != NONE {
                let Label { row, cost, .. } = self.labels[column as usize];
                column = state.give(row as usize, column as usize, cost);
            }
        }
        self.reached.drain(..).for_each(|column| self.labels[column as usize] = UNREACHED);
        Ok(finished)
    }

    fn search(&mut self, lists: &mut impl Lists, state: &State, start: usize) -> bool {
        self.settled.clear();
        self.heap.clear();
        self.open.clear();
        (self.end, self.offsets[start]) = ((NONE, f64::INFINITY), 0.0);
        self.relax(lists.list(start), state, start as u32, OLD_FLOOR);
        let (mut readings, mut masked) = (0, 0);
        while let Some(Reverse(top)) = self.heap.pop() {
            if top >= entry(self.end.1, COLUMN, 0, 0).0 {
                break;
            }
            let (kind, index) = ((top >> 62) as u32 & 3, top as u32);
            if kind == COLUMN {
                self.settle(lists, state, index);
                continue;
            }
            readings += 1;
            if readings > 8 + self.settled.len() / 3 {
                return false;
            }
            self.work += lists.renewal_work();
            if kind == OLD_FLOOR {
                lists.renew(index as usize, &state.prices);
                self.relax(lists.list(index as usize), state, index, NEW_FLOOR);
            } else {
                if self.open.is_empty() {
                    self.open.extend(&state.prices);
                }
                self.settled[masked..]
                    .iter()
                    .for_each(|&(column, _)| self.open[column as usize] = f64::NEG_INFINITY);
                masked = self.settled.len();
                let list = lists.glance(index as usize, &self.open);
                self.relax(list, state, index, NEW_FLOOR);
            }
        }
        true
    }

    #[inline]
    fn settle(&mut self, lists: &impl Lists, state: &State, column: u32) {
        // A distance of −∞ marks the column as settled, and keeps any path from improving on it.
        let distance = std::mem::replace(&mut self.labels[column as usize].distance, f64::NEG_INFINITY);
        if distance > f64::NEG_INFINITY {
            self.settled.push((column, distance));
            let row = state.row_of[column as usize];
            self.offsets[row as usize] =
                distance - (state.held[column as usize] - state.prices[column as usize]);
            self.relax(lists.list(row as usize), state, row, OLD_FLOOR);
        }
    }

    #[inline]
    fn relax(&mut self, (edges, floor): (&[Edge], f64), state: &State, row: u32, floor_kind: u32) {
        let (offset, age) = (self.offsets[row as usize], self.settled.len());
        self.work += edges.len() + 32;
        for &Edge { cost, column } in edges {
            let distance = (cost - state.prices[column as usize]) + offset;
            let label = &mut self.labels[column as usize];
            if (distance < self.end.1) & (distance < label.distance) {
                if label.row == NONE {
                    self.reached.push(column);
                }
                *label = Label { distance, cost, row };
                if state.row_of[column as usize] == NONE {
                    self.end = (column, distance);
                } else {
                    self.heap.push(entry(distance, COLUMN, age, column));
                }
            }
        }
        if floor + offset < self.end.1 {
            self.heap.push(entry(floor + offset, floor_kind, age, row));
        }
    }
}
