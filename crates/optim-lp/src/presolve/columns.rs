//! Reductions that look at one column: fixed, empty, one-directional and singleton columns.

use super::activity::Interval;
use super::postsolve::Undo;
use super::problem::{Problem, at_end};
use super::{NoOptimum, Reduction};
use crate::basis::BasisStatus;

/// A singleton is not solved for if its coefficient is this much smaller than the row's largest.
const SINGLETON_PIVOT: f64 = 1e-4;

impl Problem {
    pub(super) fn reduce_column(&mut self, j: usize) -> Reduction {
        if !self.column_alive[j] {
            return Ok(());
        } else if self.bounds[j].is_point() {
            return self.fix_column(j, BasisStatus::AtLower);
        }
        let (may_fall, may_rise) = self.open_directions(j);
        let (cost, bounds) = (self.cost[j], self.bounds[j]);
        match (may_fall && cost >= 0.0, may_rise && cost <= 0.0) {
            (true, _) if bounds.lower.is_finite() => self.fix_column(j, BasisStatus::AtLower),
            (_, true) if bounds.upper.is_finite() => self.fix_column(j, BasisStatus::AtUpper),
            (true, true) => self.fix_column(j, BasisStatus::Free),
            (true, _) | (_, true) if cost != 0.0 => Err(NoOptimum),
            (true, _) | (_, true) => {
                self.release_rows(j, may_rise);
                Ok(())
            }
            _ if self.matrix.columns.len(j) == 1 => self.remove_free_singleton(j),
            _ => Ok(()),
        }
    }

    /// Whether no row resists a fall, and a rise, of column `j`.
    fn open_directions(&mut self, j: usize) -> (bool, bool) {
        let (mut may_fall, mut may_rise, mut work) = (true, true, 0);
        for (i, a) in self.matrix.columns.iter(j) {
            may_fall &= self.sides[i].end(a < 0.0).is_infinite();
            may_rise &= self.sides[i].end(a > 0.0).is_infinite();
            work += 1;
            if !(may_fall || may_rise) {
                break;
            }
        }
        self.spend(work);
        (may_fall, may_rise)
    }

    /// Column `j` can move without end or cost, and so satisfy all of its rows.
    fn release_rows(&mut self, j: usize, rises: bool) {
        let start = self.bounds[j].end(!rises);
        while let Some(&link) = self.matrix.columns.get(j).last() {
            let (i, a) = (link.index as usize, link.value);
            let side = self.sides[i].end((a > 0.0) != rises);
            if side.is_finite() {
                let row = self.postsolve.store(self.matrix.rows.iter(i).filter(|entry| entry.0 != j));
                self.postsolve.push(Undo::Released { i, j, a, side, rises, row });
            }
            self.remove_row(i);
        }
        let status = if start.is_finite() { at_end(!rises) } else { BasisStatus::Free };
        let (value, column) =
            (if start.is_finite() { start } else { 0.0 }, self.postsolve.store(std::iter::empty()));
        self.postsolve.push(Undo::Fixed { j, value, cost: 0.0, status: Some(status), column });
        self.remove_column(j);
    }

    /// Which bounds of column `j` follow from its rows and the bounds of the other columns.
    pub(super) fn implied_bounds(&self, j: usize) -> [bool; 2] {
        let bounds = self.bounds[j];
        let mut implied = [bounds.lower.is_infinite(), bounds.upper.is_infinite()];
        for (i, a) in self.matrix.columns.iter(j).filter(|&(i, _)| self.activity[i].is_nearly_finite()) {
            let range = self.sides[i].minus(self.activity[i].without(bounds.times(a))).over(a);
            implied[0] |= self.at_most(bounds.lower, range.lower);
            implied[1] |= self.at_most(range.upper, bounds.upper);
            if implied == [true; 2] {
                break;
            }
        }
        implied
    }

    pub(super) fn largest_in_row(&mut self, i: usize) -> f64 {
        self.spend(self.matrix.rows.len(i));
        self.matrix.rows.iter(i).fold(0.0, |most, (_, a)| if a.abs() > most { a.abs() } else { most })
    }

    /// A singleton whose bounds never bind fixes its row's dual, and with it the side that binds.
    pub(super) fn remove_free_singleton(&mut self, j: usize) -> Reduction {
        let (i, a) = self.matrix.columns.entry(j, 0);
        if self.implied_bounds(j) != [true; 2] || a.abs() < SINGLETON_PIVOT * self.largest_in_row(i) {
            return Ok(());
        }
        let dual = self.cost[j] / a;
        let at_upper = if dual == 0.0 { self.sides[i].upper.is_finite() } else { dual < 0.0 };
        if self.sides[i].end(at_upper).is_infinite() {
            return if dual == 0.0 { Ok(()) } else { Err(NoOptimum) };
        }
        self.substitute(i, (j, a), at_upper);
        Ok(())
    }

    /// Lets each row's logical do the work of a singleton column that is only a slack.
    pub(super) fn absorb_slack_columns(&mut self) {
        for j in 0..self.cost.len() {
            if self.matrix.columns.len(j) != 1 || self.work_left <= 0 {
                continue;
            }
            let (i, a) = self.matrix.columns.entry(j, 0);
            let (sides, bounds) = (self.sides[i], self.bounds[j]);
            let is_slack = self.cost[j] == 0.0 || sides.is_point();
            if !is_slack || bounds == Interval::ALL || a.abs() < SINGLETON_PIVOT * self.largest_in_row(i) {
                continue;
            }
            // The row is stored each time, so a long one is charged for the memory too.
            self.spend(20 * self.matrix.rows.len(i));
            let dual = self.cost[j] / a;
            self.price_out_row(i, dual, sides.lower);
            self.remove_column(j);
            let row = self.postsolve.store(self.matrix.rows.iter(i));
            self.postsolve.push(Undo::Slack { i, j, a, dual, sides, bounds, row });
            self.sides[i] = sides.minus(bounds.times(a));
            self.matrix.rows.iter(i).for_each(|(k, _)| self.column_queue.push(k));
        }
    }
}
