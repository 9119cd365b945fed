//! Reductions that look at one row at a time.

use super::draft::{Activity, Draft, Infeasible, Pass, Row};
use crate::integer::kernel::numerics::{
    EPSILON, FEASIBILITY, HUGE, ceil, common_step, floor, round, unit_scale,
};
use crate::integer::kernel::uncertainty::{REACH, ROUNDING, Sum, Uncertainty, is_negligible};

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
        if row.entries.iter().all(|&(j, _)| self.lower[j] != self.upper[j]) {
            return;
        }
        let (mut constant, mut inherited) = (Sum::default(), 0.0);
        row.entries.retain(|&(j, a)| {
            let is_fixed = self.lower[j] == self.upper[j];
            if is_fixed {
                constant.add_product(a, self.lower[j]);
                inherited += a.abs() * self.bound_error[j];
            }
            !is_fixed
        });
        row.absorb(constant);
        row.uncertainty.absolute += inherited;
    }

    fn reduce_row(&mut self, row: &mut Row) -> Pass {
        self.drop_fixed_terms(row);
        let activity = self.activity(row);
        let (least, most) = (activity.least.total(), activity.most.total());
        let (room_above, room_below) =
            (row.upper - least + activity.least.error, most - row.lower + activity.most.error);
        if room_above.min(room_below) < -FEASIBILITY {
            return self.checked("row activity", row, Err(Infeasible));
        }
        if let [(column, a)] = row.entries[..] {
            // Checked above: a violation within the tolerance must not cross the bounds.
            (row.lower, row.upper) = (row.lower.min(most), row.upper.max(least));
            let result = self.restrict_term(column, a, row);
            self.checked("singleton row", row, result)?;
        } else if least >= row.upper - 1e-12 && self.leaves_no_room(row, room_above) {
            self.force(row, 1.0, room_above)?;
        } else if most <= row.lower + 1e-12 && self.leaves_no_room(row, room_below) {
            self.force(row, -1.0, room_below)?;
        } else if !row.entries.is_empty() {
            return self.strengthen(row, &activity);
        }
        *row = Row::VOID;
        self.changes += 1;
        Ok(())
    }

    /// Whether so much `room` in the row lets none of its columns move noticeably.
    fn leaves_no_room(&self, row: &Row, room: f64) -> bool {
        row.entries.iter().all(|&(j, a)| match self.integer[j] {
            true => room < 0.5 * a.abs(),
            false => is_negligible(room / a.abs(), 0.0, self.cost[j]),
        })
    }

    /// Fixes every column where sign·row is least.
    fn force(&mut self, row: &Row, sign: f64, room: f64) -> Pass {
        for &(j, a) in &row.entries {
            self.fix(j, if sign * a > 0.0 { self.lower[j] } else { self.upper[j] });
            if !self.integer[j] {
                self.bound_error[j] = self.bound_error[j].max(room / a.abs());
            }
        }
        self.checked("forcing row", row, Ok(()))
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
        let result = self.tighten_integer_bounds(row, activity);
        self.checked("bound tightening", row, result)?;
        if changes == self.changes && lower_is_idle != upper_is_idle {
            self.tighten_coefficients(row, activity);
            self.checked("coefficient tightening", row, Ok(()))?;
        }
        let result = self.normalize(row);
        self.checked("rounding of an integer row", row, result)
    }

    fn tighten_integer_bounds(&mut self, row: &Row, activity: &Activity) -> Pass {
        let room = (row.upper - activity.least.total()).min(activity.most.total() - row.lower);
        for &(j, a) in &row.entries {
            if self.integer[j] && a.abs() * (self.upper[j] - self.lower[j]) >= room {
                let (lower, upper) =
                    self.implied_range((row.lower, row.upper), activity, (j, a), FEASIBILITY);
                let lower = if lower.abs() < HUGE { lower } else { f64::NEG_INFINITY };
                let upper = if upper.abs() < HUGE { upper } else { f64::INFINITY };
                self.restrict(j, lower, upper, 0.0)?;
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
        let is_loose = |&(j, a): &(usize, f64)| self.integer[j] && a.abs() > excess * (1.0 + 1e-6);
        if !row.entries.iter().any(is_loose) {
            return;
        }
        let worst = |j: usize, a: f64| if sign * a > 0.0 { self.upper[j] } else { self.lower[j] };
        let most = Sum::of_products(row.entries.iter().map(|&(j, a)| (a, worst(j, a))));
        let (shortfall, lost) = most.taken_from(if sign > 0.0 { row.upper } else { row.lower });
        let excess = -sign * shortfall;
        let (mut shift, mut tightened) = (Sum::default(), 0);
        for (j, a) in row.entries.iter_mut().filter(|entry| self.integer[entry.0]) {
            if excess > 0.0 && a.abs() > excess * (1.0 + 1e-6) {
                shift.add_product(*a, worst(*j, *a));
                shift.add_product(-excess.copysign(*a), worst(*j, *a));
                *a = excess.copysign(*a);
                tightened += 1;
            }
        }
        self.changes += tightened;
        row.absorb(shift);
        row.uncertainty.absolute += lost;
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
        let is_plain = step == 1.0
            && row.uncertainty == Uncertainty::NONE
            && [row.lower, row.upper]
                .into_iter()
                .chain(row.entries.iter().map(|entry| entry.1))
                .all(|value| floor(value) == value);
        if is_plain {
            return Ok(());
        }
        row.divide(step);
        let mut error = FEASIBILITY / step + row.uncertainty.absolute;
        let mut size = row.side_size();
        for (j, a) in &mut row.entries {
            let extent = self.lower[*j].abs().max(self.upper[*j].abs());
            // A coefficient that is whole only to ten digits is another one, on a column that can be large.
            error += ((round(*a) - *a).abs() - ROUNDING * a.abs()).max(0.0) * extent.min(HUGE);
            size += a.abs() * extent.min(REACH);
            *a = round(*a);
        }
        error += row.uncertainty.relative * size + (ROUNDING * size).min(0.1);
        (row.lower, row.upper) = (ceil(row.lower - error), floor(row.upper + error));
        row.uncertainty = Uncertainty::NONE;
        if row.lower > row.upper { Err(Infeasible) } else { Ok(()) }
    }
}
