//! Reductions that may lose solutions but keep an optimal one.

use optim_lp::plumbing::Sparse;

use super::draft::{Activity, Draft, Pass, Row};
use crate::integer::kernel::numerics::{EPSILON, FEASIBILITY, HUGE, ceil, floor, fractionality, round};
use crate::integer::kernel::uncertainty::{REACH, ROUNDING, Uncertainty, is_negligible, is_unrounded};

impl Draft {
    /// Dual fixing and dual bound strengthening: a column moves in a direction that costs
    /// something only as far as some row could need it to.
    pub fn reduce_columns(&mut self) -> Pass {
        let columns = self.columns();
        let activities: Vec<Activity> = self.rows.iter().map(|row| self.activity(row)).collect();
        let lightest: Vec<f64> = self.rows.iter().map(Row::smallest).collect();
        for j in 0..self.width() {
            if !self.is_free_to_move(j) {
                continue;
            }
            let directions = [1.0, -1.0].map(|sign| {
                (
                    sign,
                    (sign * self.cost[j] >= 0.0)
                        .then(|| self.enough(j, sign, &columns, &activities, &lightest)),
                )
            });
            for (sign, enough) in directions {
                if let Some((enough, error)) = enough.filter(|_| self.is_free_to_move(j)) {
                    self.cap(j, sign, enough, error, &columns);
                }
            }
        }
        self.remove_fixed_columns();
        Ok(())
    }

    /// The value of sign·x from which every row that wants it larger is satisfied, and its error.
    fn enough(
        &self,
        column: usize,
        sign: f64,
        columns: &Sparse,
        activities: &[Activity],
        lightest: &[f64],
    ) -> (f64, f64) {
        let (mut enough, mut at_most) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        for (i, a) in columns.iter(column) {
            let (row, activity) = (&self.rows[i], &activities[i]);
            let (least, most) = activity.without(self.term(column, a));
            let (shortfall, error) = match sign * a > 0.0 {
                true if row.lower.is_finite() => {
                    (row.lower - least, activity.least.error + ROUNDING * row.lower.abs())
                }
                false if row.upper.is_finite() => {
                    (most - row.upper, activity.most.error + ROUNDING * row.upper.abs())
                }
                _ => continue,
            };
            // A solution that moves to the cap may miss the row by rounding, if no other column can feel that.
            let margin = match self.integer[column] {
                _ if error > EPSILON * lightest[i].min(1.0) => error,
                true => -error,
                false => 0.0,
            };
            let needed = (shortfall + margin) / a.abs();
            let is_exact = row.uncertainty == Uncertainty::NONE && is_unrounded(needed);
            enough = enough.max(needed);
            at_most = at_most.max(if is_exact || margin != 0.0 { needed } else { needed + error / a.abs() });
            if enough == f64::INFINITY {
                break;
            }
        }
        if self.integer[column] { (ceil(enough), 0.0) } else { (enough, (at_most - enough).max(0.0)) }
    }

    /// Imposes sign·x ≤ `enough`, as far as the other bound allows.
    fn cap(&mut self, column: usize, sign: f64, enough: f64, error: f64, columns: &Sparse) {
        let (least, most) = self.term(column, sign);
        if enough <= least && least.is_finite() {
            self.fix(column, sign * least);
        } else if enough == f64::NEG_INFINITY {
            // With a cost the problem is unbounded if it is feasible; the search finds out which.
            if self.cost[column] == 0.0 {
                let rows = columns.iter(column).map(|(i, _)| std::mem::replace(&mut self.rows[i], Row::VOID));
                let rows = rows.filter(|row| !row.is_void()).collect();
                self.remove(column, rows);
            }
        } else if enough.abs() < HUGE && most - enough > 1e-3 * enough.abs().max(1.0) && enough > least + 1e-3
        {
            *(if sign > 0.0 { &mut self.upper[column] } else { &mut self.lower[column] }) = sign * enough;
            self.changes += 1;
        } else {
            return;
        }
        let most = self.term(column, sign).1;
        self.bound_error[column] = self.bound_error[column].max(enough + error - most);
        self.move_debug_solution(|x| x[column] = sign * (sign * x[column]).min(most));
    }

    /// Marks the continuous columns that are integers in every solution, or in some optimal one.
    pub fn find_implied_integers(&mut self) -> Pass {
        let columns = self.columns();
        let count = |row: &Row| row.entries.iter().filter(|entry| !self.integer[entry.0]).count();
        let mut continuous: Vec<usize> = self.rows.iter().map(count).collect();
        for j in 0..self.width() {
            if self.integer[j] || !self.is_free_to_move(j) || columns.get(j).0.is_empty() {
                continue;
            }
            let is_integral = |(i, a): (usize, f64)| {
                continuous[i] == 1 && a.abs() >= 1e-3 && self.integrality_error(&self.rows[i], j, a).is_some()
            };
            let is_forced =
                columns.iter(j).any(|entry| self.rows[entry.0].is_equation() && is_integral(entry));
            let bounds = [self.lower[j], self.upper[j]];
            let has_whole_bounds = bounds.iter().all(|&bound| bound.is_infinite() || bound == round(bound));
            if is_forced || (has_whole_bounds && columns.iter(j).all(is_integral)) {
                let errors = columns.iter(j).filter_map(|(i, a)| self.integrality_error(&self.rows[i], j, a));
                let error = errors.fold(self.bound_error[j], f64::max);
                self.integer[j] = true;
                (self.lower[j], self.upper[j], self.bound_error[j]) = (f64::NEG_INFINITY, f64::INFINITY, 0.0);
                self.restrict(j, bounds[0], bounds[1], error + EPSILON)?;
                for (i, a) in columns.iter(j) {
                    continuous[i] -= 1;
                    self.rows[i].uncertainty.absolute += a.abs() * error;
                }
                self.round_debug_solution(j);
                self.changes += 1;
            }
        }
        Ok(())
    }

    /// If `column`, with coefficient `a`, is an integer whenever the row is tight: by how much it may miss one.
    pub fn integrality_error(&self, row: &Row, column: usize, a: f64) -> Option<f64> {
        let (mut error, mut size) = (0.0, 0.0);
        let sides =
            [row.lower, row.upper].into_iter().filter(|side| side.is_finite()).map(|side| (side, 1.0));
        let others = row.entries.iter().filter(|entry| entry.0 != column);
        if !others.clone().all(|&(j, b)| self.integer[j] && (b / a).abs() > 0.5) {
            return None;
        }
        for (value, extent) in
            sides.chain(others.map(|&(j, b)| (b, self.lower[j].abs().max(self.upper[j].abs()))))
        {
            let (ratio, miss) = (value / a, fractionality(value / a));
            if !(ratio.abs() < HUGE) {
                return None;
            }
            error += miss * extent.min(if miss > ROUNDING * ratio.abs() { HUGE } else { REACH });
            size += value.abs() * extent.min(REACH);
        }
        error += row.uncertainty.at(size) / a.abs();
        is_negligible(error, 0.0, self.cost[column]).then_some(error)
    }

    /// Moves the debug solution's value of a new integer to a neighbouring one that costs no more. The column's
    /// rows and bounds allow either.
    fn round_debug_solution(&mut self, column: usize) {
        let cost = self.cost[column];
        self.move_debug_solution(|x| {
            let value = x[column];
            x[column] = match fractionality(value) {
                miss if miss < FEASIBILITY => round(value),
                _ if cost > 0.0 => floor(value),
                _ => ceil(value),
            };
        });
    }
}
