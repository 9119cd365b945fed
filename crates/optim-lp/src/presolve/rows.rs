//! Reductions that look at one row: empty, singleton, redundant and forcing rows, and doubleton equations.

use super::activity::Interval;
use super::postsolve::Undo;
use super::problem::{Problem, at_end};
use super::{NoOptimum, Reduction};

/// The least ratio of the eliminated column's coefficient in a doubleton equation to the other's.
const DOUBLETON_PIVOT: f64 = 1e-3;

impl Problem {
    pub(super) fn reduce_row(&mut self, i: usize) -> Reduction {
        if !self.row_alive[i] {
            return Ok(());
        }
        let len = self.matrix.rows.len(i);
        if len == 1 {
            return self.remove_singleton_row(i);
        }
        if len == 0 || self.is_decided(i) {
            self.refresh_activity(i);
            if self.is_decided(i) {
                return self.remove_decided_row(i);
            }
        }
        if len == 2 && self.sides[i].is_point() { self.remove_doubleton_equation(i) } else { Ok(()) }
    }

    /// Whether the bounds leave the row always satisfied, or satisfied at one corner at most.
    fn is_decided(&self, i: usize) -> bool {
        let (range, sides) = (self.activity[i].range(), self.sides[i]);
        self.is_redundant(i)
            || self.at_most(sides.upper, range.lower)
            || self.at_most(range.upper, sides.lower)
    }

    fn is_redundant(&self, i: usize) -> bool {
        let (range, sides) = (self.activity[i].range(), self.sides[i]);
        self.at_most(sides.lower, range.lower) && self.at_most(range.upper, sides.upper)
    }

    fn remove_decided_row(&mut self, i: usize) -> Reduction {
        let (range, sides) = (self.activity[i].range(), self.sides[i]);
        if !(self.at_most(range.lower, sides.upper) && self.at_most(sides.lower, range.upper)) {
            return Err(NoOptimum);
        }
        if !self.is_redundant(i) {
            let at_upper = self.at_most(sides.upper, range.lower);
            let row = self.postsolve.store(self.matrix.rows.iter(i));
            self.postsolve.push(Undo::Forcing { i, at_upper, row });
            while let Some(&link) = self.matrix.rows.get(i).last() {
                self.fix_column(link.index as usize, at_end((link.value > 0.0) != at_upper))?;
            }
        }
        self.remove_row(i);
        Ok(())
    }

    fn remove_singleton_row(&mut self, i: usize) -> Reduction {
        let (j, a) = self.matrix.rows.entry(i, 0);
        self.remove_row(i);
        self.imply_bounds(i, (j, a), self.sides[i], None)
    }

    /// Moves to column `j` the bounds that row `i` puts on a·xⱼ, through the row's `partner` if it has one.
    fn imply_bounds(
        &mut self,
        i: usize,
        (j, a): (usize, f64),
        term: Interval,
        partner: Option<(usize, f64)>,
    ) -> Reduction {
        let (bounds, tighter) = self.intersect(self.bounds[j], term.over(a))?;
        if tighter != [false; 2] {
            self.postsolve.push(Undo::ImpliedBounds { i, j, a, tighter, partner });
            self.set_bounds(j, bounds);
        }
        Ok(())
    }

    /// Hands the bounds of one column to the other, which leaves it free to be substituted.
    fn remove_doubleton_equation(&mut self, i: usize) -> Reduction {
        let [mut gone, mut kept] = [0, 1].map(|place| self.matrix.rows.entry(i, place));
        let lengths = [gone.0, kept.0].map(|j| self.matrix.columns.len(j));
        if lengths[0] > lengths[1] || (lengths[0] == lengths[1] && gone.1.abs() < kept.1.abs()) {
            (gone, kept) = (kept, gone);
        }
        if gone.1.abs() < DOUBLETON_PIVOT * kept.1.abs() {
            (gone, kept) = (kept, gone);
        }
        if self.bounds[gone.0].is_point() || self.bounds[kept.0].is_point() {
            return Ok(());
        }
        let term = self.sides[i].minus(self.bounds[gone.0].times(gone.1));
        self.imply_bounds(i, kept, term, Some(gone))?;
        self.substitute(i, gone, false);
        Ok(())
    }
}
