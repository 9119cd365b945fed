//! The limited-memory Hessian B = θI − W N⁻¹ Wᵀ, and its restriction to the free variables.
//!
//! W holds the pairs, N has the blocks SᵀS/θ, L/θ and −D, where L is the strict lower triangle of SᵀY and D
//! its diagonal, and every `s` row is scaled so that W itself does not depend on θ.

use super::square::{Factors, Square};
use crate::descent::Point;
use crate::direction::is_curved;
use crate::kernels::{Change, Rows};

pub(super) struct Model {
    pub rows: Rows,
    pub theta: f64,
    /// Which variables the two Gram matrices count as free.
    pub free: Vec<bool>,
    /// WᵀW over the free variables, and over the others. Keeping both spares a subtraction that cancels.
    grams: [Square; 2],
    pub factors: Factors,
    entries: Vec<[f64; 2]>,
    masked: Vec<f64>,
}

const FREE: usize = 0;
const HELD: usize = 1;

impl Model {
    pub(super) fn new(n: usize, capacity: usize) -> Self {
        Self {
            rows: Rows::new(n, capacity),
            theta: 1.0,
            free: vec![true; n],
            grams: [Square::new(capacity), Square::new(capacity)],
            factors: Factors::new(capacity),
            entries: vec![[0.0; 2]; capacity],
            masked: vec![0.0; n],
        }
    }

    pub(super) fn drop_oldest(&mut self) {
        self.rows.drop_oldest();
        self.grams.iter_mut().for_each(Square::drop_oldest);
    }

    pub(super) fn learn(&mut self, from: &Point, to: &Point) {
        if self.rows.len() == self.rows.capacity() {
            self.drop_oldest();
        }
        let new = self.rows.len();
        let s = Change { from: &from.x, to: &to.x, factor: 1.0 };
        let y = Change { from: &from.gradient, to: &to.gradient, factor: 1.0 };
        let (sy, yy) = self.rows.push(s, y, &mut []);
        if !is_curved(sy, yy) {
            return self.rows.drop_newest();
        }
        // Only s · y over the held variables is ever read, so that is all that their part of y gets.
        for (side, part) in [(FREE, 0), (HELD, 0), (FREE, 1)] {
            let mut any = false;
            for ((masked, &entry), &free) in
                self.masked.iter_mut().zip(self.rows.pair(new)[part]).zip(&self.free)
            {
                *masked = if free == (side == FREE) { entry } else { 0.0 };
                any |= *masked != 0.0;
            }
            if any {
                self.rows.products(&self.masked, &mut self.entries);
            } else {
                self.entries.fill([0.0; 2]);
            }
            let row = self.grams[side].row_mut(2 * new + part);
            row.copy_from_slice(&self.entries.as_flattened()[..row.len()]);
        }
        let row = self.grams[HELD].row_mut(2 * new + 1);
        row.fill(0.0);
        let free = self.grams[FREE].row(2 * new + 1);
        let (free_sy, free_yy) = (free[2 * new], free[2 * new + 1]);
        self.grams[HELD].row_mut(2 * new + 1)[2 * new] = sy - free_sy;
        // The gradient of a variable that cannot move says nothing about the scale of those that can.
        self.theta = if is_curved(free_sy, free_yy) { free_yy / free_sy } else { yy / sy };
    }

    /// Moves a variable's terms from one Gram matrix to the other.
    pub(super) fn set_free(&mut self, variable: usize, free: bool) {
        if std::mem::replace(&mut self.free[variable], free) != free {
            self.rows.gather(variable, &mut self.entries);
            let entries = self.entries[..self.rows.len()].as_flattened();
            let sign = if free { 1.0 } else { -1.0 };
            self.grams[FREE].add_outer(sign, entries);
            self.grams[HELD].add_outer(-sign, entries);
        }
    }

    /// Factorizes N or, if `reduced`, N − WᵀW/θ with the products taken over the free variables.
    pub(super) fn factorize(&mut self, reduced: bool) -> bool {
        let ([free, held], gamma) = (&self.grams, self.theta.recip());
        self.factors.factorize(self.rows.len(), |i, j| {
            let (i, j) = (i.max(j), i.min(j));
            // The later index is an s for the blocks SᵀS and L, and a y for the rest.
            let mut entry = match (i % 2 == 0, reduced) {
                (true, true) => gamma * held.at(i, j),
                (true, false) => gamma * (held.at(i, j) + free.at(i, j)),
                (false, true) => -gamma * free.at(i, j),
                (false, false) => 0.0,
            };
            if i == j && i % 2 == 1 {
                entry -= held.at(i, i - 1) + free.at(i, i - 1);
            }
            entry
        })
    }
}
