//! A vertex separator, and its improvement by the moves of Fiduccia and Mattheyses (1982): a vertex leaves the
//! separator for one side, and its neighbours on the other side enter. The aim is the least |S| / (|A|·|B|).
//!
//! C. Ashcraft and J. Liu, *A partition improvement algorithm for generalized nested dissection* (1994).

use std::collections::BinaryHeap;

use super::graph::Graph;
use crate::interior::meter::{Meter, Stopped};

/// The sides are 0 and 1.
pub(super) const SEPARATOR: u8 = 2;
/// No side may grow beyond this share of the graph.
const LARGEST_SIDE: f64 = 0.65;
const MOST_PASSES: usize = 12;
/// The most moves that a pass makes beyond its best separator, to climb out of a local minimum.
const MOST_IDLE_MOVES: usize = 200;

/// A xorshift generator with a fixed seed.
pub(super) struct Random(u64);

impl Random {
    pub fn new() -> Self {
        Self(0x9e37_79b9_7f4a_7c15)
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (((self.0 >> 32) * end as u64) >> 32) as usize
    }
}

pub(super) struct Separation {
    pub sides: Vec<u8>,
    /// The weights of the sides and of the separator.
    totals: [u32; 3],
}

impl Separation {
    /// Grows one side breadth first to half the weight, and refines its boundary.
    pub fn grown(
        graph: &Graph,
        weights: &[u32],
        random: &mut Random,
        meter: &mut Meter<'_>,
    ) -> Result<Self, Stopped> {
        let (n, total) = (graph.len(), weights.iter().sum::<u32>());
        let (mut sides, mut queue, mut next) = (vec![1; n], Vec::new(), 0);
        let (mut seed, mut inside, mut outside) = (random.below(n), 0, total);
        while inside < outside {
            if next == queue.len() {
                while sides[seed] != 1 {
                    seed = (seed + 1) % n;
                }
                queue.push(seed);
                outside -= weights[seed];
            }
            let v = queue[next];
            (sides[v], inside, next) = (0, inside + weights[v], next + 1);
            for u in graph.neighbours(v) {
                if sides[u] == 1 {
                    (sides[u], outside) = (SEPARATOR, outside - weights[u]);
                    queue.push(u);
                }
            }
        }
        Self::refined(graph, weights, sides, meter)
    }

    pub fn refined(
        graph: &Graph,
        weights: &[u32],
        sides: Vec<u8>,
        meter: &mut Meter<'_>,
    ) -> Result<Self, Stopped> {
        let mut totals = [0; 3];
        sides.iter().zip(weights).for_each(|(&side, weight)| totals[side as usize] += weight);
        let (mut separation, mut gains) = (Self { sides, totals }, vec![0; graph.len()]);
        let (mut to, mut failures) = (u8::from(totals[1] < totals[0]), 0);
        for _ in 0..MOST_PASSES {
            let before = separation.cost();
            separation.pass(graph, weights, to, &mut gains, meter)?;
            (to, failures) = (1 - to, if separation.cost() < 0.999 * before { 0 } else { failures + 1 });
            if failures == 2 {
                break;
            }
        }
        Ok(separation)
    }

    pub fn cost(&self) -> f64 {
        let [a, b, separator] = self.totals.map(|total| f64::from(total) + 0.5);
        separator / (a * b)
    }

    /// Returns the side that `v` was on.
    fn shift(&mut self, v: usize, side: u8, weight: u32) -> u8 {
        let old = std::mem::replace(&mut self.sides[v], side);
        self.totals[old as usize] -= weight;
        self.totals[side as usize] += weight;
        old
    }

    /// Moves vertices to side `to`, the greatest gain first, and keeps the best separator on the way.
    fn pass(
        &mut self,
        graph: &Graph,
        weights: &[u32],
        to: u8,
        gains: &mut [i32],
        meter: &mut Meter<'_>,
    ) -> Result<(), Stopped> {
        let (from, mut heap) = (1 - to, BinaryHeap::new());
        for v in (0..graph.len()).filter(|&v| self.sides[v] == SEPARATOR) {
            let pulled: u32 =
                graph.neighbours(v).map(|u| weights[u] * u32::from(self.sides[u] == from)).sum();
            gains[v] = weights[v] as i32 - pulled as i32;
            heap.push((gains[v], 0, v as u32));
        }
        let most = (LARGEST_SIDE * f64::from(self.totals.iter().sum::<u32>())) as u32;
        let patience = (3 * heap.len()).min(MOST_IDLE_MOVES);
        let (mut best, mut undo, mut idle, mut moves) = (self.cost(), Vec::new(), 0, 0u32);
        let (mut touched, mut is_touched) = (Vec::new(), vec![false; graph.len()]);
        while let Some((gain, _, v)) = heap.pop().filter(|_| idle < patience) {
            let v = v as usize;
            if self.sides[v] != SEPARATOR || gain != gains[v] || self.totals[to as usize] + weights[v] > most
            {
                continue;
            }
            undo.push((v, self.shift(v, to, weights[v])));
            for u in graph.neighbours(v) {
                if self.sides[u] != from {
                    continue;
                }
                undo.push((u, self.shift(u, SEPARATOR, weights[u])));
                gains[u] = weights[u] as i32;
                is_touched[u] = true;
                touched.push(u);
                for t in graph.neighbours(u) {
                    if self.sides[t] == from {
                        gains[u] -= weights[t] as i32;
                    } else if self.sides[t] == SEPARATOR {
                        gains[t] += weights[u] as i32;
                        if !std::mem::replace(&mut is_touched[t], true) {
                            touched.push(t);
                        }
                    }
                }
                meter.spend(4 * graph.span(u).len())?;
            }
            // Among equal gains the latest goes first, which keeps the moves together.
            moves += 1;
            for t in touched.drain(..) {
                is_touched[t] = false;
                heap.push((gains[t], moves, t as u32));
            }
            idle += 1;
            if self.cost() < best {
                (best, idle) = (self.cost(), 0);
                undo.clear();
            }
        }
        undo.into_iter().rev().for_each(|(v, side)| _ = self.shift(v, side, weights[v]));
        Ok(())
    }
}
