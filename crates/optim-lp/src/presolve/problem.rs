//! The problem while it shrinks, and the elementary changes that every reduction is made of.
//!
//! Rows and columns keep their indices. Each change queues the rows and columns that it affects. In a proof, a solution
//! may miss a row by its uncertainty and a column's bounds by their error: each change passes these on, and adds its
//! own rounding.

use super::activity::{Activity, ExactActivity};
use super::budget::Budget;
use super::column::Column;
use super::debug_solution::DebugSolution;
use super::interval::Interval;
use super::matrix::Matrix;
use super::numerics::FEASIBILITY;
use super::postsolve::{Stack, Undo};
use super::queue::Queue;
use super::tolerance::{Goal, NoOptimum, Reduction, Tolerance};
use super::uncertainty::{Sum, Uncertainty, divides_exactly};
use crate::basis::BasisStatus;
use crate::sparse::Sparse;

#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub sides: Interval,
    pub activity: Activity,
    pub is_alive: bool,
    /// The problem's count of changes when the row last left the queue.
    pub changed_at: usize,
}

#[derive(Clone, Copy, Debug, Default)]
struct RowError {
    uncertainty: Uncertainty,
    /// What each side lacks after constants have moved to it. The uncertainty covers it until the next move makes up
    /// for it, so that many moves round no more than one.
    residue: [f64; 2],
}

pub(super) struct Problem<'a> {
    pub goal: Goal,
    pub tolerance: Tolerance,
    pub matrix: Matrix,
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// By row, and empty unless deductions are proofs.
    errors: Vec<RowError>,
    /// Both triangles of Q, for an objective with the term ½xᵀQx. Its columns have all locks.
    pub hessian: Option<&'a Sparse>,
    pub offset: f64,
    pub row_queue: Queue,
    pub column_queue: Queue,
    /// Rows and columns still alive.
    pub size: usize,
    /// Elementary changes so far.
    pub changes: usize,
    pub budget: Budget<'a>,
    pub stack: Stack,
    pub debug_solution: Option<DebugSolution>,
}

impl<'a> Problem<'a> {
    /// With a linear objective that has no constant. `uncertainty` is by row, for the goal of an integer program.
    pub fn new(
        goal: Goal,
        matrix: Matrix,
        columns: Vec<Column>,
        sides: impl Iterator<Item = Interval>,
        uncertainty: &[Uncertainty],
        budget: Budget<'a>,
    ) -> Self {
        let row = |(i, sides)| {
            let activity = Activity::of(matrix.rows.iter(i).map(|(j, a)| columns[j].bounds.times(a)));
            Row { sides, activity, is_alive: true, changed_at: 0 }
        };
        let rows: Vec<Row> = sides.enumerate().map(row).collect();
        let intervals = columns.iter().map(|column| column.bounds).chain(rows.iter().map(|row| row.sides));
        Self {
            goal,
            tolerance: match goal {
                Goal::Integer => Tolerance::PROOF,
                _ => Tolerance::checked(intervals.flat_map(|interval| [interval.lower, interval.upper])),
            },
            errors: uncertainty
                .iter()
                .map(|&uncertainty| RowError { uncertainty, residue: [0.0; 2] })
                .collect(),
            hessian: None,
            offset: 0.0,
            row_queue: Queue::full(rows.len()),
            column_queue: Queue::full(columns.len()),
            size: rows.len() + columns.len(),
            changes: 0,
            budget,
            stack: Stack::default(),
            debug_solution: None,
            matrix,
            columns,
            rows,
        }
    }

    pub fn live_rows(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..self.rows.len()).filter(|&i| self.rows[i].is_alive)
    }

    pub fn live_columns(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..self.columns.len()).filter(|&j| self.columns[j].is_alive)
    }

    /// The range of a·xⱼ.
    #[inline]
    pub fn term(&self, j: usize, a: f64) -> Interval {
        self.columns[j].bounds.times(a)
    }

    pub fn largest_in_row(&mut self, i: usize) -> f64 {
        self.budget.spend(self.matrix.rows.len(i));
        self.matrix.rows.largest(i)
    }

    #[inline]
    pub fn uncertainty(&self, i: usize) -> Uncertainty {
        self.errors.get(i).map_or(Uncertainty::NONE, |error| error.uncertainty)
    }

    /// What the errors of its columns' bounds add to row `i`.
    pub fn inherited_error(&self, i: usize) -> f64 {
        self.matrix.rows.iter(i).map(|(j, a)| a.abs() * self.columns[j].bound_error).sum()
    }

    /// The activity of row `i` with its errors. This also takes the drift out of the row's running one.
    pub fn exact_activity(&mut self, i: usize) -> ExactActivity {
        self.budget.spend(self.matrix.rows.len(i));
        let mut activity = ExactActivity::of(self.matrix.rows.iter(i).map(|(j, a)| self.term(j, a)));
        self.rows[i].activity = activity.rounded();
        if self.tolerance.is_proof {
            let (inherited, sides) = (self.inherited_error(i), self.rows[i].sides);
            for (extreme, side) in [(&mut activity.least, sides.upper), (&mut activity.most, sides.lower)] {
                let size = extreme.size() + if side.is_finite() { side.abs() } else { 0.0 };
                extreme.error = inherited + self.uncertainty(i).with_rounding_at(size);
            }
        }
        activity
    }

    /// As [`Self::exact_activity`], unless the row cannot hold.
    pub fn feasible_activity(&mut self, i: usize) -> Result<ExactActivity, NoOptimum> {
        let activity = self.exact_activity(i);
        let (range, sides) = (activity.range(), self.rows[i].sides);
        let is_violated = self.tolerance.exceeds(range.lower, sides.upper, activity.least.error)
            || self.tolerance.exceeds(sides.lower, range.upper, activity.most.error);
        if is_violated { Err(NoOptimum) } else { Ok(activity) }
    }

    /// The objective falls without end if the problem is feasible. For an integer program the search finds out which.
    pub fn unbounded(&self) -> Reduction {
        if self.tolerance.is_proof { Ok(()) } else { Err(NoOptimum) }
    }

    pub fn set_bounds(&mut self, j: usize, bounds: Interval) {
        let old = std::mem::replace(&mut self.columns[j].bounds, bounds);
        for (i, a) in self.matrix.columns.iter(j) {
            self.rows[i].activity.remove(old.times(a));
            self.rows[i].activity.add(bounds.times(a));
            self.row_queue.push(i);
        }
        self.column_queue.push(j);
        self.budget.spend(self.matrix.columns.len(j));
        self.changes += 1;
    }

    /// Lets a solution lie this far outside the bounds of column `j`.
    pub fn allow_bound_error(&mut self, j: usize, error: f64) {
        if self.tolerance.is_proof {
            self.columns[j].bound_error = self.columns[j].bound_error.max(error);
        }
    }

    /// Intersects the bounds of column `j` with `limits`, which a solution may miss by `error`. Returns which ends moved.
    pub fn restrict(&mut self, j: usize, limits: Interval, error: f64) -> Result<[bool; 2], NoOptimum> {
        let old = self.columns[j].bounds;
        let (bounds, tighter) = if self.tolerance.is_proof {
            let bounds;
            (bounds, self.columns[j].bound_error) = self.columns[j].restricted(limits, error)?;
            (bounds, [bounds.lower != old.lower, bounds.upper != old.upper])
        } else {
            self.tolerance.intersect(old, limits, error)?
        };
        if tighter != [false; 2] {
            self.set_bounds(j, bounds);
        }
        Ok(tighter)
    }

    /// Restricts column `j` so that a·xⱼ lies within `sides`, which have this `uncertainty`. Returns which ends moved.
    pub fn restrict_term(
        &mut self,
        (j, a): (usize, f64),
        sides: Interval,
        uncertainty: Uncertainty,
    ) -> Result<[bool; 2], NoOptimum> {
        if !self.tolerance.is_proof {
            return self.restrict(j, sides.over(a), 0.0);
        }
        let slack = if self.columns[j].is_integer { FEASIBILITY.min(1e-3 * a.abs()) } else { 0.0 };
        let old = self.columns[j].bounds;
        // One side at a time, so that a huge one does not blur the other.
        for (side, open) in [(sides.lower, f64::INFINITY), (sides.upper, f64::NEG_INFINITY)] {
            if side.is_finite() {
                let rounding =
                    if divides_exactly(side, a, side / a) { 0.0 } else { f64::EPSILON * side.abs() };
                let error = (uncertainty.at(side.abs()) + rounding + slack) / a.abs();
                self.restrict(j, Interval::between(side / a, open / a), error)?;
            }
        }
        let new = self.columns[j].bounds;
        Ok([new.lower != old.lower, new.upper != old.upper])
    }

    pub fn set_sides(&mut self, i: usize, sides: Interval, uncertainty: Uncertainty) {
        self.rows[i].sides = sides;
        if let Some(error) = self.errors.get_mut(i) {
            *error = RowError { uncertainty, residue: [0.0; 2] };
        }
        self.row_queue.push(i);
        self.changes += 1;
    }

    /// Only for a proof.
    pub fn uncertainty_mut(&mut self, i: usize) -> &mut Uncertainty {
        &mut self.errors[i].uncertainty
    }

    /// Moves the constant term a·`value` of row `i` to its sides. Its share of the uncertainty stays behind.
    #[inline]
    pub fn move_to_sides(&mut self, i: usize, a: f64, value: f64) {
        let sides = &mut self.rows[i].sides;
        let Some(RowError { uncertainty, residue }) = self.errors.get_mut(i) else {
            return *sides = sides.minus(Interval::point(a * value));
        };
        let covered = residue[0].abs().max(residue[1].abs());
        for (side, residue) in [&mut sides.lower, &mut sides.upper].into_iter().zip(&mut *residue) {
            if side.is_finite() {
                (*side, *residue) = Sum::of_products([(*side, 1.0), (-a, value), (*residue, 1.0)]).split();
            }
        }
        let rest = (uncertainty.at((a * value).abs()) - covered).max(0.0);
        uncertainty.absolute = rest + residue[0].abs().max(residue[1].abs());
    }

    /// Changes the entry at `place` in row `i`, removing it if `value` is zero.
    pub fn set_entry(&mut self, i: usize, place: usize, value: f64) {
        let (j, old) = self.matrix.rows.entry(i, place);
        let (bounds, activity) = (self.columns[j].bounds, &mut self.rows[i].activity);
        activity.remove(bounds.times(old));
        if value != 0.0 {
            activity.add(bounds.times(value));
        }
        self.matrix.set(i, place, value);
        self.row_queue.push(i);
        self.changes += 1;
    }

    /// Adds an entry that is not zero where there was none.
    pub fn insert_entry(&mut self, i: usize, j: usize, value: f64) {
        self.matrix.insert(i, j, value);
        self.rows[i].activity.add(self.columns[j].bounds.times(value));
    }

    /// Has the columns of row `i` looked at again.
    pub fn queue_columns_of(&mut self, i: usize) {
        self.matrix.rows.iter(i).for_each(|(j, _)| self.column_queue.push(j));
    }

    /// Only for a proof, since the row gets no dual.
    pub fn add_row(
        &mut self,
        entries: impl Iterator<Item = (usize, f64)>,
        sides: Interval,
        uncertainty: Uncertainty,
    ) {
        let i = self.rows.len();
        self.rows.push(Row { sides, activity: Activity::default(), is_alive: true, changed_at: 0 });
        self.errors.push(RowError { uncertainty, residue: [0.0; 2] });
        self.matrix.push_row();
        self.row_queue.grow();
        entries.filter(|entry| entry.1 != 0.0).for_each(|(j, a)| self.insert_entry(i, j, a));
        self.size += 1;
        self.changes += 1;
    }

    pub fn remove_row(&mut self, i: usize) {
        self.queue_columns_of(i);
        self.budget.note(self.matrix.rows.len(i));
        self.matrix.clear_row(i);
        self.rows[i].is_alive = false;
        self.size -= 1;
        self.changes += 1;
    }

    pub fn remove_column(&mut self, j: usize) {
        let bounds = self.columns[j].bounds;
        for (i, a) in self.matrix.columns.iter(j) {
            self.rows[i].activity.remove(bounds.times(a));
            self.row_queue.push(i);
        }
        self.budget.note(self.matrix.columns.len(j));
        self.matrix.clear_column(j);
        self.columns[j].is_alive = false;
        self.size -= 1;
        self.changes += 1;
    }

    /// Removes column `j` at one of its bounds, or at zero if `status` is free.
    pub fn fix_column(&mut self, j: usize, status: BasisStatus) -> Reduction {
        let Column { cost, bounds, bound_error, .. } = self.columns[j];
        let value =
            if status == BasisStatus::Free { 0.0 } else { bounds.end(status == BasisStatus::AtUpper) };
        if !value.is_finite() {
            return self.unbounded();
        }
        let column = self.stack.store(self.matrix.columns.iter(j));
        let products = self.hessian.into_iter().flat_map(|hessian| hessian.iter(j));
        let curvature = self.stack.store(products.filter(|&(k, _)| self.columns[k].is_alive));
        let status = Some(status).filter(|_| !bounds.is_point());
        self.stack.push(Undo::Fixed { j, value, cost, status, column, curvature });
        if value != 0.0 {
            self.offset += cost * value;
            for &(k, q) in self.stack.entries(curvature) {
                if k == j {
                    self.offset += 0.5 * q * value * value;
                } else {
                    self.columns[k].cost += q * value;
                }
            }
        }
        if value != 0.0 || bound_error > 0.0 {
            for place in 0..self.matrix.columns.len(j) {
                let (i, a) = self.matrix.columns.entry(j, place);
                self.move_to_sides(i, a, value);
                if bound_error > 0.0 {
                    self.uncertainty_mut(i).absolute += a.abs() * bound_error;
                }
            }
        }
        self.remove_column(j);
        self.columns[j].bounds = Interval::point(value);
        Ok(())
    }
}
