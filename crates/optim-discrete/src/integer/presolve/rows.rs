//! Reductions that look at one row at a time.

use super::draft::{Activity, Draft, Infeasible, Pass, Row};
use crate::integer::numerics::{EPSILON, FEASIBILITY, HUGE, ceil, common_step, floor, round, unit_scale};

impl Draft {
    pub fn reduce_rows(&mut self) -> Pass {
        let mut rows = std::mem::take(&mut self.rows);
        for row in &mut rows {
            self.reduce_row(row)?;
        }
        self.rows = rows;
        self.remove_fixed_columns();
        Ok(())
    }

    /// Also sweeps away the void rows.
    pub fn remove_fixed_columns(&mut self) {
        let mut rows = std::mem::take(&mut self.rows);
        rows.retain(|row| !row.is_void());
        rows.iter_mut().for_each(|row| self.drop_fixed_terms(row));
        self.rows = rows;
        for j in 0..self.width() {
            if !self.is_removed[j] && self.lower[j] == self.upper[j] {
                self.offset += self.cost[j] * self.lower[j];
                self.remove(j, Vec::new());
            }
        }
    }

    fn drop_fixed_terms(&self, row: &mut Row) {
        let mut constant = 0.0;
        row.entries.retain(|&(j, a)| {
            let is_fixed = self.lower[j] == self.upper[j];
            constant += if is_fixed { a * self.lower[j] } else { 0.0 };
            !is_fixed
        });
        row.absorb(constant);
    }

    fn reduce_row(&mut self, row: &mut Row) -> Pass {
        self.drop_fixed_terms(row);
        let activity = self.activity(row);
        let (least, most) = (activity.least.total(), activity.most.total());
        let tolerance = FEASIBILITY + 10.0 * activity.noise;
        if least > row.upper + tolerance || most < row.lower - tolerance {
            return Err(Infeasible);
        }
        if let [(column, a)] = row.entries[..] {
            // Checked above: a violation within the tolerance must not cross the bounds.
            self.restrict_term(column, a, row.lower.min(most), row.upper.max(least))?;
        } else if least >= row.upper - 1e-12 && activity.noise < EPSILON {
            self.force(row, 1.0);
        } else if most <= row.lower + 1e-12 && activity.noise < EPSILON {
            self.force(row, -1.0);
        } else if !row.entries.is_empty() {
            return self.strengthen(row, &activity);
        }
        *row = Row::VOID;
        self.changes += 1;
        Ok(())
    }

    /// Fixes every column where sign·row is least.
    fn force(&mut self, row: &Row, sign: f64) {
        for &(j, a) in &row.entries {
            self.fix(j, if sign * a > 0.0 { self.lower[j] } else { self.upper[j] });
        }
    }

    fn strengthen(&mut self, row: &mut Row, activity: &Activity) -> Pass {
        let lower_is_idle = activity.least.total() >= row.lower - EPSILON;
        let upper_is_idle = activity.most.total() <= row.upper + EPSILON;
        if lower_is_idle {
            row.lower = f64::NEG_INFINITY;
        }
        if upper_is_idle {
            row.upper = f64::INFINITY;
        }
        if row.is_void() {
            self.changes += 1;
            return Ok(());
        }
        let changes = self.changes;
        self.tighten_integer_bounds(row, activity)?;
        if changes == self.changes && lower_is_idle != upper_is_idle {
            self.tighten_coefficients(row, activity);
        }
        self.normalize(row)
    }

    fn tighten_integer_bounds(&mut self, row: &Row, activity: &Activity) -> Pass {
        let room = (row.upper - activity.least.total()).min(activity.most.total() - row.lower);
        for &(j, a) in &row.entries {
            if self.integer[j] && a.abs() * (self.upper[j] - self.lower[j]) >= room {
                let slack = FEASIBILITY + 10.0 * activity.noise;
                let (lower, upper) = self.implied_range(row, activity, (j, a), slack);
                let lower = if lower.abs() < HUGE { lower } else { f64::NEG_INFINITY };
                let upper = if upper.abs() < HUGE { upper } else { f64::INFINITY };
                self.restrict(j, lower, upper)?;
            }
        }
        Ok(())
    }

    /// If one step of an integer from its worst bound satisfies an inequality whatever the other
    /// columns do, its coefficient need only be as large as the greatest violation.
    fn tighten_coefficients(&mut self, row: &mut Row, activity: &Activity) {
        let (sign, excess) = if row.upper.is_finite() {
            (1.0, activity.most.total() - row.upper)
        } else {
            (-1.0, row.lower - activity.least.total())
        };
        if !(excess > 1e-3 && excess.is_finite()) {
            return;
        }
        let mut shift = 0.0;
        for (j, a) in &mut row.entries {
            let worst = if sign * *a > 0.0 { self.upper[*j] } else { self.lower[*j] };
            if self.integer[*j] && a.abs() > excess * (1.0 + 1e-6) {
                let tightened = excess.copysign(*a);
                shift += (*a - tightened) * worst;
                *a = tightened;
                self.changes += 1;
            }
        }
        row.absorb(shift);
    }

    /// Gives a row of integers coprime integer coefficients and rounds its sides inward, and
    /// scales any other row up if all its coefficients are small.
    fn normalize(&mut self, row: &mut Row) -> Pass {
        let largest = row.largest();
        let step = (row.entries.iter().all(|entry| self.integer[entry.0]))
            .then(|| common_step(row.entries.iter().map(|entry| entry.1), 1000.0))
            .flatten()
            .filter(|&step| step >= 1.0 || largest / step <= 1e6);
        let Some(step) = step else {
            if largest < 0.5 {
                row.divide(1.0 / unit_scale(largest));
            }
            return Ok(());
        };
        row.divide(step);
        row.entries.iter_mut().for_each(|entry| entry.1 = round(entry.1));
        let slack = |side: f64| FEASIBILITY / step + (4e-16 * side.abs()).min(0.1);
        (row.lower, row.upper) = (ceil(row.lower - slack(row.lower)), floor(row.upper + slack(row.upper)));
        if row.lower > row.upper { Err(Infeasible) } else { Ok(()) }
    }
}
