//! Solving an equation for a column whose bounds never bind, and substituting it everywhere.

use super::Reduction;
use super::activity::{Interval, difference};
use super::postsolve::Undo;
use super::problem::Problem;

/// The least ratio of a pivot to the largest entry of its row, or else of its column.
const PIVOT_THRESHOLD: f64 = 0.01;
/// The nonzeros that one substitution may add to the matrix.
const MAX_GROWTH: usize = 3;
/// Substitutions that touch more entries than this are not even counted.
const MAX_TOUCHED: usize = 400;

impl Problem {
    pub(super) fn substitute_free_columns(&mut self) -> Reduction {
        let mut candidates = Vec::new();
        for j in 0..self.cost.len() {
            match self.matrix.columns.len(j) {
                0 => {}
                1 => self.remove_free_singleton(j)?,
                _ if self.implied_bounds(j) != [true; 2] => {}
                _ => candidates.extend(self.shortest_equation(j).map(|(i, _)| (self.touched(i, j), j))),
            }
        }
        candidates.retain(|&(touched, _)| touched <= MAX_TOUCHED);
        candidates.sort_unstable();
        for (_, j) in candidates {
            let Some((i, a)) = self.shortest_equation(j).filter(|_| self.work_left > 0) else { continue };
            if self.implied_bounds(j) == [true; 2] && self.is_stable(i, j, a) && self.stays_sparse(i, j) {
                self.substitute(i, (j, a), false);
                self.drain_queues()?;
            }
        }
        Ok(())
    }

    fn shortest_equation(&self, j: usize) -> Option<(usize, f64)> {
        let equations = self.matrix.columns.iter(j).filter(|&(i, _)| self.sides[i].is_point());
        equations.min_by_key(|&(i, _)| self.matrix.rows.len(i))
    }

    fn touched(&self, i: usize, j: usize) -> usize {
        (self.matrix.rows.len(i) - 1) * (self.matrix.columns.len(j) - 1)
    }

    fn is_stable(&mut self, i: usize, j: usize, pivot: f64) -> bool {
        let in_column = self.matrix.columns.iter(j).fold(0.0, |most, (_, a)| a.abs().max(most));
        pivot.abs() >= PIVOT_THRESHOLD * in_column.min(self.largest_in_row(i))
    }

    fn stays_sparse(&mut self, i: usize, j: usize) -> bool {
        let touched = self.touched(i, j);
        let allowed = self.matrix.rows.len(i) + self.matrix.columns.len(j) - 1 + MAX_GROWTH;
        if touched <= allowed || touched > MAX_TOUCHED {
            return touched <= allowed;
        }
        self.spend(4 * touched);
        let matrix = &self.matrix;
        let targets = matrix.columns.iter(j).filter(|entry| entry.0 != i);
        let entries = targets.flat_map(|(row, _)| matrix.rows.iter(i).map(move |(column, _)| (row, column)));
        entries.filter(|&(row, column)| matrix.find(row, column).is_none()).nth(allowed).is_none()
    }

    /// Removes row `i`, held at one side, and the column of `pivot`, whose bounds are dropped.
    pub(super) fn substitute(&mut self, i: usize, (j, pivot): (usize, f64), at_upper: bool) {
        let (rhs, cost) = (self.sides[i].end(at_upper), self.cost[j]);
        let row = self.postsolve.store(self.matrix.rows.iter(i).filter(|entry| entry.0 != j));
        let column = self.postsolve.store(self.matrix.columns.iter(j).filter(|entry| entry.0 != i));
        let at_upper = Some(at_upper).filter(|_| !self.sides[i].is_point());
        self.postsolve.push(Undo::Substituted { i, j, pivot, rhs, cost, at_upper, row, column });
        self.price_out_row(i, cost / pivot, rhs);
        self.remove_row(i);
        self.remove_column(j);
        for target in column.places() {
            let (target, a) = self.postsolve.entry(target);
            let factor = a / pivot;
            self.sides[target] = self.sides[target].minus(Interval::point(factor * rhs));
            for source in row.places() {
                let (k, b) = self.postsolve.entry(source);
                self.subtract_from_entry(target, k, factor * b);
            }
        }
    }

    fn subtract_from_entry(&mut self, i: usize, j: usize, amount: f64) {
        self.spend(1 + self.matrix.rows.len(i).min(self.matrix.columns.len(j)) / 4);
        let value = match self.matrix.find(i, j) {
            Some(place) => {
                let old = self.matrix.rows.entry(i, place).1;
                self.activity[i].remove(self.bounds[j].times(old));
                self.matrix.set(i, place, difference(old, amount));
                difference(old, amount)
            }
            None if amount == 0.0 => return,
            None => {
                self.matrix.insert(i, j, -amount);
                -amount
            }
        };
        if value != 0.0 {
            self.activity[i].add(self.bounds[j].times(value));
        }
    }
}
