//! Eliminates columns through equations: doubletons, slacks and implied free columns.

use super::draft::{Activity, Draft, Pass, Row, ordered};
use crate::integer::kernel::numerics::EPSILON;
use crate::integer::kernel::uncertainty::{
    REACH, ROUNDING, Sum, divides_exactly, is_negligible, product_error, two_sum,
};

/// A pivot may be this much smaller than the largest entry of its row.
const PIVOT_THRESHOLD: f64 = 1e-3;
/// Each elimination passes on twice its row's relative uncertainty, so a chain of them ends here.
const MAX_RELATIVE_UNCERTAINTY: f64 = 1e-13;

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
                !self.draft.locked[j]
                    && a.abs() >= smallest_pivot
                    && (others == 0 || (is_equation && adds_no_entries))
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
            if self.draft.integrality_error(row, column, a).is_none() {
                return Ok(false);
            }
        }
        let (cost, is_singleton) = (self.draft.cost[column], self.rows_of[column].len() == 1);
        // The row's uncertainty becomes that of the column's value, and so of the objective.
        let value = row.side_size() / a.abs();
        if row.uncertainty.relative > MAX_RELATIVE_UNCERTAINTY
            || !is_negligible(row.uncertainty.at(row.side_size()) / a.abs(), value, cost)
        {
            return Ok(false);
        }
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
            self.draft.restrict_term(other, b, &self.without(row, column, a))?;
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

    /// Whether a singleton can always reach `side` of its row before it meets its own bound. If it may fall short
    /// by a negligible distance, that becomes the error of its bounds.
    fn is_free_toward_row(&mut self, i: usize, column: usize, a: f64, side: f64) -> bool {
        let (activity, draft) = (self.activity(i), &mut *self.draft);
        let (least, most) = activity.without(draft.term(column, a));
        let (lower, upper) = ordered((side - most) / a, (side - least) / a);
        let (cost, extreme) =
            (draft.cost[column], if draft.cost[column] * a > 0.0 { activity.most } else { activity.least });
        let (reached, bound) =
            if cost > 0.0 { (-lower, -draft.lower[column]) } else { (upper, draft.upper[column]) };
        let shortfall = if bound == f64::INFINITY { 0.0 } else { reached + extreme.error / a.abs() - bound };
        let is_free = is_negligible(shortfall, 0.0, cost);
        if is_free {
            draft.bound_error[column] = draft.bound_error[column].max(shortfall);
        }
        is_free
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
                let sides = (self.draft.rows[i].lower, self.draft.rows[i].upper);
                let range = self.draft.implied_range(sides, &activity, (column, a), 0.0);
                (lower, upper) = (lower.max(range.0), upper.min(range.1));
            }
        }
        lower >= self.draft.lower[column] - EPSILON && upper <= self.draft.upper[column] + EPSILON
    }

    /// What `row` says about its other columns while this one is within its bounds.
    fn without(&self, row: &Row, column: usize, a: f64) -> Row {
        let entries = row.entries.iter().copied().filter(|entry| entry.0 != column).collect();
        let mut rest = Row { entries, ..*row };
        let (lower, upper) = (self.draft.lower[column], self.draft.upper[column]);
        let (raising, lowering) = if a > 0.0 { (upper, lower) } else { (lower, upper) };
        let [most, least] = [(&mut rest.lower, raising), (&mut rest.upper, lowering)].map(|(side, bound)| {
            if bound.is_infinite() {
                *side = -a * bound;
            }
            Sum::of_products(side.is_finite().then_some((a, bound)))
        });
        rest.shift_sides(most, least);
        rest.uncertainty.absolute =
            rest.uncertainty.at(most.size.max(least.size)) + a.abs() * self.draft.bound_error[column];
        rest
    }

    /// Replaces a singleton by a wider range for its row.
    fn remove_slack(&mut self, i: usize, column: usize, a: f64) {
        let row = self.draft.rows[i].clone();
        self.move_cost(&row, column, a);
        self.draft.rows[i] = self.without(&row, column, a);
        self.activities[i] = None;
        self.draft.remove(column, vec![row]);
    }

    fn eliminate(&mut self, i: usize, column: usize, a: f64) {
        let pivot = std::mem::replace(&mut self.draft.rows[i], Row::VOID);
        self.move_cost(&pivot, column, a);
        for k in std::mem::take(&mut self.rows_of[column]) {
            let Draft { rows, lower, upper, .. } = &mut *self.draft;
            let target = &mut rows[k];
            let Some(position) = target.entries.iter().position(|entry| entry.0 == column) else { continue };
            let entry = target.entries.remove(position).1;
            let factor = entry / a;
            let mut is_exact = divides_exactly(entry, a, factor);
            // The magnitude of the terms that vanish from the row, and with them from its relative uncertainty.
            let mut vanished = (factor * pivot.upper).abs();
            for &(j, b) in pivot.entries.iter().filter(|entry| entry.0 != column) {
                is_exact &= product_error(factor, b) == 0.0;
                if let Some(entry) = target.entries.iter_mut().find(|entry| entry.0 == j) {
                    let (old, new) = (entry.1, difference(entry.1, factor * b));
                    is_exact &= two_sum(old, -factor * b) == (new, 0.0);
                    let cancelled = old.abs() + (factor * b).abs() - new.abs();
                    vanished += cancelled * lower[j].abs().max(upper[j].abs()).min(REACH);
                    entry.1 = new;
                } else {
                    target.entries.push((j, -factor * b));
                    self.rows_of[j].push(k);
                }
            }
            let constant = Sum::of_products([(factor, pivot.upper)]);
            target.shift_sides(constant, constant);
            let uncertainty = &mut target.uncertainty;
            uncertainty.relative += 2.0 * pivot.uncertainty.relative + if is_exact { 0.0 } else { ROUNDING };
            uncertainty.absolute = uncertainty.at(vanished) + factor.abs() * pivot.uncertainty.absolute;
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
    if (a - b).abs() <= 2.0 * ROUNDING * a.abs() { 0.0 } else { a - b }
}
