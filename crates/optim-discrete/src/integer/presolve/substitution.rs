//! Eliminates columns through equations: doubletons, slacks and implied free columns.

use super::draft::{Activity, Draft, Pass, Row};
use crate::integer::numerics::EPSILON;

/// A pivot may be this much smaller than the largest entry of its row.
const PIVOT_THRESHOLD: f64 = 1e-3;

/// The state of one pass, which stays valid as rows change.
struct Eliminator<'a> {
    draft: &'a mut Draft,
    /// The rows of each column; may list rows that have lost it.
    rows_of: Vec<Vec<usize>>,
    activities: Vec<Option<Activity>>,
    /// Entries that may still be visited, which keeps long rows from making the pass quadratic.
    budget: isize,
}

impl Draft {
    pub fn substitute_columns(&mut self) -> Pass {
        let mut rows_of = vec![Vec::new(); self.width()];
        let mut budget = 100_000;
        for (i, row) in self.rows.iter().enumerate() {
            row.entries.iter().for_each(|entry| rows_of[entry.0].push(i));
            budget += 50 * row.entries.len() as isize;
        }
        let height = self.rows.len();
        let mut eliminator = Eliminator { draft: self, rows_of, activities: vec![None; height], budget };
        for i in 0..height {
            if eliminator.budget > 0 {
                eliminator.visit(i)?;
            }
        }
        self.remove_fixed_columns();
        Ok(())
    }
}

impl Eliminator<'_> {
    fn visit(&mut self, i: usize) -> Pass {
        let row = &self.draft.rows[i];
        if row.entries.len() < 2 {
            return Ok(());
        }
        let smallest_pivot = PIVOT_THRESHOLD * row.largest();
        let (length, is_equation) = (row.entries.len(), row.is_equation());
        let mut candidates: Vec<(usize, f64)> = (row.entries.iter().copied())
            .filter(|&(j, a)| {
                let others = self.rows_of[j].len() - 1;
                let adds_no_entries = others * (length - 1) <= others + length;
                a.abs() >= smallest_pivot && (others == 0 || (is_equation && adds_no_entries))
            })
            .collect();
        candidates.sort_by_key(|&(j, _)| (self.draft.integer[j], self.rows_of[j].len()));
        for (j, a) in candidates {
            if self.budget <= 0 || self.try_pivot(i, j, a)? {
                break;
            }
        }
        Ok(())
    }

    fn try_pivot(&mut self, i: usize, column: usize, a: f64) -> Result<bool, super::Infeasible> {
        let row = &self.draft.rows[i];
        if self.draft.integer[column] {
            self.budget -= row.entries.len() as isize;
            if !self.draft.is_integral_for(row, column, a) {
                return Ok(false);
            }
        }
        let (cost, is_singleton) = (self.draft.cost[column], self.rows_of[column].len() == 1);
        if !row.is_equation() {
            if cost == 0.0 {
                self.remove_slack(i, column, a);
                return Ok(true);
            }
            // The cost pushes a free singleton until the row is tight.
            let side = if cost * a > 0.0 { row.lower } else { row.upper };
            if side.is_infinite() || !self.is_free_toward_row(i, column, a, side) {
                return Ok(false);
            }
            (self.draft.rows[i].lower, self.draft.rows[i].upper) = (side, side);
            self.remove_slack(i, column, a);
        } else if let [first, second] = row.entries[..] {
            let (other, b) = if first.0 == column { second } else { first };
            let ((least, most), side) = (self.draft.term(column, a), row.upper);
            self.draft.restrict_term(other, b, side - most, side - least)?;
            self.rows_of[other].iter().for_each(|&k| self.activities[k] = None);
            self.eliminate(i, column, a);
        } else if self.is_implied_free(column) {
            self.eliminate(i, column, a);
        } else if is_singleton && (cost == 0.0 || !self.draft.integer[column]) {
            self.remove_slack(i, column, a);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn activity(&mut self, i: usize) -> Activity {
        *self.activities[i].get_or_insert_with(|| self.draft.activity(&self.draft.rows[i]))
    }

    /// Whether a singleton can always reach `side` of its row before it meets its own bound.
    fn is_free_toward_row(&mut self, i: usize, column: usize, a: f64, side: f64) -> bool {
        let activity = self.activity(i);
        let tight = Row { entries: Vec::new(), lower: side, upper: side };
        let (lower, upper) = self.draft.implied_range(&tight, &activity, (column, a), activity.noise);
        if self.draft.cost[column] > 0.0 {
            lower >= self.draft.lower[column] - EPSILON
        } else {
            upper <= self.draft.upper[column] + EPSILON
        }
    }

    /// Whether the rows alone keep the column within its bounds.
    fn is_implied_free(&mut self, column: usize) -> bool {
        let (mut lower, mut upper) = (f64::NEG_INFINITY, f64::INFINITY);
        for k in 0..self.rows_of[column].len() {
            let i = self.rows_of[column][k];
            self.budget -= self.draft.rows[i].entries.len() as isize;
            let a = self.draft.rows[i].coefficient(column);
            if a != 0.0 {
                let activity = self.activity(i);
                let range =
                    self.draft.implied_range(&self.draft.rows[i], &activity, (column, a), activity.noise);
                (lower, upper) = (lower.max(range.0), upper.min(range.1));
            }
        }
        lower >= self.draft.lower[column] - EPSILON && upper <= self.draft.upper[column] + EPSILON
    }

    /// Replaces a singleton by a wider range for its row.
    fn remove_slack(&mut self, i: usize, column: usize, a: f64) {
        let row = self.draft.rows[i].clone();
        self.move_cost(&row, column, a);
        let (least, most) = self.draft.term(column, a);
        let entries = row.entries.iter().copied().filter(|entry| entry.0 != column).collect();
        self.draft.rows[i] = Row { entries, lower: row.lower - most, upper: row.upper - least };
        self.activities[i] = None;
        self.draft.remove(column, vec![row]);
    }

    fn eliminate(&mut self, i: usize, column: usize, a: f64) {
        let pivot = std::mem::replace(&mut self.draft.rows[i], Row::VOID);
        self.move_cost(&pivot, column, a);
        for k in std::mem::take(&mut self.rows_of[column]) {
            let target = &mut self.draft.rows[k];
            let Some(position) = target.entries.iter().position(|entry| entry.0 == column) else { continue };
            let factor = target.entries.remove(position).1 / a;
            target.absorb(factor * pivot.upper);
            for &(j, b) in pivot.entries.iter().filter(|entry| entry.0 != column) {
                if let Some(entry) = target.entries.iter_mut().find(|entry| entry.0 == j) {
                    entry.1 = difference(entry.1, factor * b);
                } else {
                    target.entries.push((j, -factor * b));
                    self.rows_of[j].push(k);
                }
            }
            target.entries.retain(|entry| entry.1 != 0.0);
            self.budget -= (target.entries.len() * pivot.entries.len()) as isize;
            self.activities[k] = None;
        }
        for &(j, _) in &pivot.entries {
            self.rows_of[j].retain(|&k| k != i);
            self.budget -= self.rows_of[j].len() as isize;
        }
        self.draft.remove(column, vec![pivot]);
    }

    /// Rewrites the column's cost through the equation `row`.
    fn move_cost(&mut self, row: &Row, column: usize, a: f64) {
        let factor = self.draft.cost[column] / a;
        if factor != 0.0 {
            self.draft.offset += factor * row.upper;
            for &(j, b) in &row.entries {
                self.draft.cost[j] = difference(self.draft.cost[j], factor * b);
            }
        }
    }
}

/// a − b, with complete cancellation made exact.
fn difference(a: f64, b: f64) -> f64 {
    if (a - b).abs() <= 1e-14 * a.abs() { 0.0 } else { a - b }
}
