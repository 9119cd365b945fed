//! Reductions that may lose solutions but keep an optimal one.

use optim_lp::plumbing::Sparse;

use super::draft::{Activity, Draft, Pass, Row};
use crate::integer::numerics::{EPSILON, HUGE, ceil, floor, is_whole, round};

impl Draft {
    /// Dual fixing and dual bound strengthening: a column moves in a direction that costs
    /// something only as far as some row could need it to.
    pub fn reduce_columns(&mut self) {
        let columns = self.columns();
        let activities: Vec<Activity> = self.rows.iter().map(|row| self.activity(row)).collect();
        for j in 0..self.width() {
            if !self.is_free_to_move(j) {
                continue;
            }
            let directions = [1.0, -1.0].map(|sign| {
                (sign, (sign * self.cost[j] >= 0.0).then(|| self.enough(j, sign, &columns, &activities)))
            });
            for (sign, enough) in directions {
                if let Some(enough) = enough.filter(|_| self.is_free_to_move(j)) {
                    self.cap(j, sign, enough, &columns);
                }
            }
        }
        self.remove_fixed_columns();
    }

    /// The value of sign·x from which every row that wants it larger is satisfied.
    fn enough(&self, column: usize, sign: f64, columns: &Sparse, activities: &[Activity]) -> f64 {
        let mut enough = f64::NEG_INFINITY;
        for (i, a) in columns.iter(column) {
            let (row, activity) = (&self.rows[i], &activities[i]);
            let (least, most) = activity.without(self.term(column, a));
            let shortfall = match sign * a > 0.0 {
                true if row.lower.is_finite() => row.lower - least,
                false if row.upper.is_finite() => most - row.upper,
                _ => continue,
            };
            let margin = match self.integer[column] {
                _ if activity.noise > EPSILON => activity.noise,
                true => -EPSILON,
                false => 0.0,
            };
            enough = enough.max((shortfall + margin) / a.abs());
            if enough == f64::INFINITY {
                break;
            }
        }
        if self.integer[column] { ceil(enough) } else { enough }
    }

    /// Imposes sign·x ≤ `enough`, as far as the other bound allows.
    fn cap(&mut self, column: usize, sign: f64, enough: f64, columns: &Sparse) {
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
        }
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
                continuous[i] == 1 && a.abs() >= 1e-3 && self.is_integral_for(&self.rows[i], j, a)
            };
            let is_forced =
                columns.iter(j).any(|entry| self.rows[entry.0].is_equation() && is_integral(entry));
            let bounds = [self.lower[j], self.upper[j]];
            let has_whole_bounds = bounds.iter().all(|&bound| bound.is_infinite() || bound == round(bound));
            if is_forced || (has_whole_bounds && columns.iter(j).all(is_integral)) {
                self.integer[j] = true;
                (self.lower[j], self.upper[j]) = (ceil(bounds[0] - EPSILON), floor(bounds[1] + EPSILON));
                self.restrict(j, self.lower[j], self.upper[j])?;
                columns.iter(j).for_each(|(i, _)| continuous[i] -= 1);
                self.changes += 1;
            }
        }
        Ok(())
    }

    /// Whether `column`, with coefficient `a`, is an integer whenever the row is tight.
    pub fn is_integral_for(&self, row: &Row, column: usize, a: f64) -> bool {
        let divides = |value: f64| (value / a).abs() < HUGE && is_whole(value / a);
        [row.lower, row.upper].iter().all(|&side| side.is_infinite() || divides(side))
            && row
                .entries
                .iter()
                .all(|&(j, b)| j == column || (self.integer[j] && divides(b) && (b / a).abs() > 0.5))
    }
}
