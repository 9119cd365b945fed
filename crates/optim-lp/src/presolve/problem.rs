//! The problem while it shrinks, and the elementary changes that every reduction is made of.

use std::collections::VecDeque;

use super::activity::{Activity, Interval, difference};
use super::matrix::Matrix;
use super::postsolve::{Postsolve, Undo};
use super::{NoOptimum, Reduction};
use crate::basis::BasisStatus;
use crate::lp::Lp;

/// The relative error within which two numbers count as equal.
pub(super) const TOLERANCE: f64 = 1e-10;

/// Rows or columns to look at again, each at most once.
#[derive(Debug)]
pub(super) struct Queue {
    items: VecDeque<u32>,
    queued: Vec<bool>,
}

impl Queue {
    fn full(len: usize) -> Self {
        Self { items: (0..len as u32).collect(), queued: vec![true; len] }
    }

    #[inline]
    pub fn push(&mut self, k: usize) {
        if !std::mem::replace(&mut self.queued[k], true) {
            self.items.push_back(k as u32);
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        let k = self.items.pop_front()? as usize;
        self.queued[k] = false;
        Some(k)
    }

    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }
}

#[derive(Debug)]
pub(super) struct Problem {
    pub matrix: Matrix,
    pub cost: Vec<f64>,
    pub offset: f64,
    pub bounds: Vec<Interval>,
    pub sides: Vec<Interval>,
    /// Updated term by term, so it drifts: see [`Self::refresh_activity`].
    pub activity: Vec<Activity>,
    pub row_alive: Vec<bool>,
    pub column_alive: Vec<bool>,
    pub row_queue: Queue,
    pub column_queue: Queue,
    /// Rows and columns still alive.
    pub size: usize,
    /// Keeps the total time linear in the size of the problem.
    pub work_left: isize,
    /// The smallest bound or side that is not zero, up to 1: the scale of a comparison with zero.
    pub unit: f64,
    pub postsolve: Postsolve,
}

impl Problem {
    pub fn new(lp: &Lp) -> Self {
        let (m, n) = lp.shape();
        let intervals = |lower: &[f64], upper: &[f64]| -> Vec<_> {
            lower.iter().zip(upper).map(|(&lower, &upper)| Interval { lower, upper }).collect()
        };
        let (bounds, sides) = (intervals(&lp.lower, &lp.upper), intervals(&lp.row_lower, &lp.row_upper));
        let ends =
            bounds.iter().chain(&sides).flat_map(|interval| [interval.lower.abs(), interval.upper.abs()]);
        let unit = ends.fold(1.0, |unit, end| if end > 0.0 && end < unit { end } else { unit });
        let matrix = Matrix::new(&lp.columns, m);
        let activity =
            (0..m).map(|i| Activity::of(matrix.rows.iter(i).map(|(j, a)| bounds[j].times(a)))).collect();
        Self {
            matrix,
            cost: lp.cost.clone(),
            offset: lp.offset,
            bounds,
            sides,
            activity,
            row_alive: vec![true; m],
            column_alive: vec![true; n],
            row_queue: Queue::full(m),
            column_queue: Queue::full(n),
            size: m + n,
            work_left: 100 * (lp.columns.nonzeros() + m + n) as isize + 10_000,
            unit,
            postsolve: Postsolve::new(m, n),
        }
    }

    #[inline]
    pub fn spend(&mut self, work: usize) {
        self.work_left -= work as isize;
    }

    /// Whether a ≤ b, up to rounding.
    #[inline]
    pub fn at_most(&self, a: f64, b: f64) -> bool {
        a <= b || a - b < TOLERANCE * self.unit.max(a.abs().min(b.abs()))
    }

    pub fn refresh_activity(&mut self, i: usize) {
        self.spend(self.matrix.rows.len(i));
        self.activity[i] = Activity::of(self.matrix.rows.iter(i).map(|(j, a)| self.bounds[j].times(a)));
    }

    pub fn set_bounds(&mut self, j: usize, bounds: Interval) {
        let old = std::mem::replace(&mut self.bounds[j], bounds);
        for (i, a) in self.matrix.columns.iter(j) {
            self.activity[i].remove(old.times(a));
            self.activity[i].add(bounds.times(a));
            self.row_queue.push(i);
        }
        self.column_queue.push(j);
        self.spend(self.matrix.columns.len(j));
    }

    /// The intersection of `old` and `limits`, and which of its ends come from `limits`.
    pub fn intersect(&self, old: Interval, limits: Interval) -> Result<(Interval, [bool; 2]), NoOptimum> {
        let tighter = [!self.at_most(limits.lower, old.lower), !self.at_most(old.upper, limits.upper)];
        let mut new = Interval {
            lower: if tighter[0] { limits.lower } else { old.lower },
            upper: if tighter[1] { limits.upper } else { old.upper },
        };
        if !self.at_most(new.lower, new.upper) {
            return Err(NoOptimum);
        } else if tighter != [false; 2] && self.at_most(new.upper, new.lower) {
            new = Interval::point(new.end(tighter[0]));
        }
        Ok((new, tighter))
    }

    pub fn remove_row(&mut self, i: usize) {
        self.matrix.rows.iter(i).for_each(|(j, _)| self.column_queue.push(j));
        self.matrix.clear_row(i);
        self.row_alive[i] = false;
        self.size -= 1;
    }

    pub fn remove_column(&mut self, j: usize) {
        for (i, a) in self.matrix.columns.iter(j) {
            self.activity[i].remove(self.bounds[j].times(a));
            self.row_queue.push(i);
        }
        self.matrix.clear_column(j);
        self.column_alive[j] = false;
        self.size -= 1;
    }

    /// Removes column `j` at one of its bounds, or at zero if `status` is free.
    pub fn fix_column(&mut self, j: usize, status: BasisStatus) -> Reduction {
        let value = if status == BasisStatus::Free {
            0.0
        } else {
            self.bounds[j].end(status == BasisStatus::AtUpper)
        };
        if !value.is_finite() {
            return Err(NoOptimum);
        }
        let column = self.postsolve.store(self.matrix.columns.iter(j));
        let status = Some(status).filter(|_| !self.bounds[j].is_point());
        self.postsolve.push(Undo::Fixed { j, value, cost: self.cost[j], status, column });
        if value != 0.0 {
            self.offset += self.cost[j] * value;
            for (i, a) in self.matrix.columns.iter(j) {
                self.sides[i] = self.sides[i].minus(Interval::point(a * value));
            }
        }
        self.remove_column(j);
        Ok(())
    }

    /// Takes `multiplier` times row `i`, which equals `rhs`, out of the objective.
    pub fn price_out_row(&mut self, i: usize, multiplier: f64, rhs: f64) {
        if multiplier != 0.0 {
            self.offset += multiplier * rhs;
            for (k, a) in self.matrix.rows.iter(i) {
                self.cost[k] = difference(self.cost[k], multiplier * a);
            }
        }
    }
}

/// The status at the upper or the lower bound.
#[inline]
pub(super) fn at_end(upper: bool) -> BasisStatus {
    if upper { BasisStatus::AtUpper } else { BasisStatus::AtLower }
}
