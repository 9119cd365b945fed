//! The problem while it is being reduced. Columns keep their indices and their meaning.
//!
//! A solution may miss a row by its uncertainty, and a column's bounds by its `bound_error`. Each reduction
//! passes these on, and adds its own rounding.

use optim_lp::plumbing::Sparse;

use super::postsolve::Removal;
use crate::integer::kernel::debug_solution::DebugSolution;
use crate::integer::kernel::numerics::{EPSILON, FEASIBILITY, ceil, round};
use crate::integer::kernel::problem::Problem;
use crate::integer::kernel::uncertainty::{ROUNDING, Sum, Uncertainty, divides_exactly, is_negligible};

/// Presolve has shown that no point satisfies the problem.
#[derive(Clone, Copy, Debug)]
pub struct Infeasible;

pub type Pass = Result<(), Infeasible>;

#[derive(Clone, Debug)]
pub struct Row {
    pub entries: Vec<(usize, f64)>,
    pub lower: f64,
    pub upper: f64,
    pub uncertainty: Uncertainty,
}

impl Row {
    /// A row that says nothing; such rows are swept away after each pass.
    pub const VOID: Self = Self {
        entries: Vec::new(),
        lower: f64::NEG_INFINITY,
        upper: f64::INFINITY,
        uncertainty: Uncertainty::NONE,
    };

    pub fn is_void(&self) -> bool {
        self.lower == f64::NEG_INFINITY && self.upper == f64::INFINITY
    }

    pub fn is_equation(&self) -> bool {
        self.lower == self.upper
    }

    /// Zero for a column that is not in the row.
    pub fn coefficient(&self, column: usize) -> f64 {
        self.entries.iter().find(|entry| entry.0 == column).map_or(0.0, |entry| entry.1)
    }

    pub fn largest(&self) -> f64 {
        self.entries.iter().fold(0.0, |largest, entry| entry.1.abs().max(largest))
    }

    pub fn smallest(&self) -> f64 {
        self.entries.iter().fold(f64::INFINITY, |smallest, entry| entry.1.abs().min(smallest))
    }

    /// The magnitude of the larger finite side.
    pub fn side_size(&self) -> f64 {
        [self.lower, self.upper]
            .into_iter()
            .filter(|side| side.is_finite())
            .fold(0.0, |most, side| side.abs().max(most))
    }

    /// Rounds nothing if `divisor` is a power of two.
    pub fn divide(&mut self, divisor: f64) {
        self.entries.iter_mut().for_each(|entry| entry.1 /= divisor);
        (self.lower, self.upper) = ordered(self.lower / divisor, self.upper / divisor);
        self.uncertainty = self.uncertainty.scaled(1.0 / divisor);
    }

    /// Moves constant terms to the sides. Their share of the uncertainty stays behind.
    pub fn absorb(&mut self, constant: Sum) {
        self.shift_sides(constant, constant);
        self.uncertainty.absolute = self.uncertainty.at(constant.size);
    }

    /// Subtracts from each side.
    pub fn shift_sides(&mut self, from_lower: Sum, from_upper: Sum) {
        let (lower, upper) = (from_lower.taken_from(self.lower), from_upper.taken_from(self.upper));
        (self.lower, self.upper) = (lower.0, upper.0);
        self.uncertainty.absolute += lower.1.max(upper.1);
    }
}

pub fn ordered(a: f64, b: f64) -> (f64, f64) {
    if a <= b { (a, b) } else { (b, a) }
}

/// A sum of terms of which some may be infinite, all with one sign.
#[derive(Clone, Copy, Debug)]
pub struct Extreme {
    finite: Sum,
    infinite_terms: u32,
    infinity: f64,
    /// By how much a solution's activity may lie beyond the sum, or beyond a side that the sum is near.
    pub error: f64,
}

impl Extreme {
    fn add(&mut self, term: f64) {
        if term.is_finite() {
            self.finite.add(term);
        } else {
            self.infinite_terms += 1;
        }
    }

    pub fn total(self) -> f64 {
        self.without(0.0)
    }

    fn without(self, term: f64) -> f64 {
        match (self.infinite_terms, term.is_finite()) {
            (0, _) => -self.finite.taken_from(term).0,
            (1, false) => self.finite.value(),
            _ => self.infinity,
        }
    }
}

/// The range of a row's activity over the bounds.
#[derive(Clone, Copy, Debug)]
pub struct Activity {
    pub least: Extreme,
    pub most: Extreme,
}

impl Activity {
    /// The range of the other terms, given the range of one.
    pub fn without(&self, term: (f64, f64)) -> (f64, f64) {
        (self.least.without(term.0), self.most.without(term.1))
    }
}

pub struct Draft {
    pub rows: Vec<Row>,
    pub cost: Vec<f64>,
    pub offset: f64,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// By how much a solution may lie outside a column's bounds.
    pub bound_error: Vec<f64>,
    pub integer: Vec<bool>,
    pub locked: Vec<bool>,
    pub is_removed: Vec<bool>,
    pub removals: Vec<Removal>,
    /// Counts reductions, to tell when the passes have run dry.
    pub changes: usize,
    pub debug_solution: Option<DebugSolution>,
}

impl Draft {
    pub fn new(problem: &Problem) -> Self {
        let row = |i| Row {
            entries: problem.rows.iter(i).collect(),
            lower: problem.row_lower[i],
            upper: problem.row_upper[i],
            uncertainty: problem.uncertainty[i],
        };
        Self {
            rows: (0..problem.height()).map(row).collect(),
            cost: problem.cost.clone(),
            offset: problem.offset,
            lower: problem.lower.clone(),
            upper: problem.upper.clone(),
            integer: problem.integer.clone(),
            locked: problem.locked.clone(),
            is_removed: vec![false; problem.width()],
            removals: Vec::new(),
            changes: 0,
            bound_error: vec![0.0; problem.width()],
            debug_solution: problem.debug_solution.clone(),
        }
    }

    pub fn width(&self) -> usize {
        self.cost.len()
    }

    pub fn is_free_to_move(&self, column: usize) -> bool {
        !self.is_removed[column] && !self.locked[column] && self.lower[column] < self.upper[column]
    }

    pub fn is_binary(&self, column: usize) -> bool {
        self.integer[column] && self.lower[column] == 0.0 && self.upper[column] == 1.0
    }

    /// The matrix by columns, as it is now.
    pub fn columns(&self) -> Sparse {
        let mut rows = Sparse::new();
        self.rows.iter().for_each(|row| rows.push(row.entries.iter().copied()));
        rows.transposed(self.width())
    }

    /// The range of `coefficient`·x.
    pub fn term(&self, column: usize, coefficient: f64) -> (f64, f64) {
        ordered(coefficient * self.lower[column], coefficient * self.upper[column])
    }

    pub fn activity(&self, row: &Row) -> Activity {
        let empty = |infinity| Extreme { finite: Sum::default(), infinite_terms: 0, infinity, error: 0.0 };
        let (mut least, mut most) = (empty(f64::NEG_INFINITY), empty(f64::INFINITY));
        let mut inherited = 0.0;
        for &(j, a) in &row.entries {
            inherited += a.abs() * self.bound_error[j];
            let (low, high) = self.term(j, a);
            least.add(low);
            most.add(high);
        }
        for (extreme, side) in [(&mut least, row.upper), (&mut most, row.lower)] {
            let size = extreme.finite.size + if side.is_finite() { side.abs() } else { 0.0 };
            extreme.error = inherited + row.uncertainty.with_rounding_at(size);
        }
        Activity { least, most }
    }

    /// What the errors of its columns' bounds add to a row.
    pub fn inherited_error(&self, row: &Row) -> f64 {
        row.entries.iter().map(|&(j, a)| a.abs() * self.bound_error[j]).sum()
    }

    /// The range that `sides` of a row leave to one of its columns, widened by the row's error and by `slack` in
    /// its units.
    pub fn implied_range(
        &self,
        sides: (f64, f64),
        activity: &Activity,
        entry: (usize, f64),
        slack: f64,
    ) -> (f64, f64) {
        let (column, a) = entry;
        let (least, most) = activity.without(self.term(column, a));
        let low = (sides.0 - most - activity.most.error - slack) / a;
        let high = (sides.1 - least + activity.least.error + slack) / a;
        if a > 0.0 { (low, high) } else { (high, low) }
    }

    /// Intersects a column's range with [lower, upper], which a solution may miss by `error`.
    ///
    /// For an integer it is widened by the error, and rounded inward. So is it widened for a continuous column,
    /// unless the error is negligible; then the range stays sharp, and the column's rows inherit the error.
    pub fn restrict(&mut self, column: usize, lower: f64, upper: f64, error: f64) -> Pass {
        let old = (self.lower[column], self.upper[column]);
        let mut bound_error = self.bound_error[column];
        // Each end as a lower bound, on x and on −x.
        let [lower, upper] = [(lower, old.0), (-upper, -old.1)].map(|(new, old)| {
            if !(new > old) {
                old
            } else if self.integer[column] {
                ceil(new - error - (ROUNDING * new.abs()).min(0.1)).max(old)
            } else if is_negligible(error, new, self.cost[column]) {
                // A whole number that was widened by its rounding error is restored.
                let distance = (round(new) - new).abs();
                let is_whole = distance <= 10.0 * ROUNDING * new.abs().max(1.0) && round(new) >= old;
                bound_error = bound_error.max(if is_whole { error + distance } else { error });
                if is_whole { round(new) } else { new }
            } else {
                (new - error).max(old)
            }
        });
        let (mut lower, mut upper) = (lower, 0.0 - upper);
        if lower > upper {
            if lower - upper > FEASIBILITY + EPSILON * lower.abs() || self.integer[column] {
                return Err(Infeasible);
            }
            bound_error += lower - upper;
            lower = lower.min(old.1);
            upper = lower;
        }
        self.changes += usize::from((lower, upper) != old);
        (self.lower[column], self.upper[column], self.bound_error[column]) = (lower, upper, bound_error);
        Ok(())
    }

    /// Restricts a column so that `coefficient`·x lies between the sides of `row`, whose entries are ignored.
    pub fn restrict_term(&mut self, column: usize, coefficient: f64, row: &Row) -> Pass {
        let slack = if self.integer[column] { FEASIBILITY.min(1e-3 * coefficient.abs()) } else { 0.0 };
        // One side at a time, so that a huge one does not blur the other.
        for (side, open) in [(row.lower, f64::INFINITY), (row.upper, f64::NEG_INFINITY)] {
            if side.is_finite() {
                let bound = side / coefficient;
                let rounding =
                    if divides_exactly(side, coefficient, bound) { 0.0 } else { f64::EPSILON * side.abs() };
                let error = (row.uncertainty.at(side.abs()) + rounding + slack) / coefficient.abs();
                let (lower, upper) = ordered(bound, open / coefficient);
                self.restrict(column, lower, upper, error)?;
            }
        }
        Ok(())
    }

    pub fn fix(&mut self, column: usize, value: f64) {
        (self.lower[column], self.upper[column]) = (value, value);
        self.changes += 1;
    }

    /// Takes a column out; postsolve will give it a value that satisfies `rows`.
    pub fn remove(&mut self, column: usize, rows: Vec<Row>) {
        let (lower, upper, integer) = (self.lower[column], self.upper[column], self.integer[column]);
        self.removals.push(Removal { column, lower, upper, integer, rows });
        self.is_removed[column] = true;
        self.changes += 1;
    }

    /// The columns that are left, as a problem, and the index that each had here.
    pub fn to_problem(&self) -> (Problem, Vec<usize>) {
        let kept: Vec<usize> = (0..self.width()).filter(|&j| !self.is_removed[j]).collect();
        let mut problem = Problem { offset: self.offset, ..Problem::default() };
        let mut new_index = vec![0; self.width()];
        for &j in &kept {
            new_index[j] = problem.push_column(self.cost[j], self.lower[j], self.upper[j], self.integer[j]);
            problem.locked[new_index[j]] = self.locked[j];
        }
        // A solution moves into the bounds, and the rows take up the difference.
        for row in self.rows.iter().filter(|row| !row.is_void()) {
            let absolute = row.uncertainty.absolute + self.inherited_error(row);
            let entries = row.entries.iter().map(|&(j, a)| (new_index[j], a));
            problem.push_row(entries, row.lower, row.upper, Uncertainty { absolute, ..row.uncertainty });
        }
        problem.debug_solution = self.debug_solution.as_ref().map(|solution| {
            let mut moved = solution.restricted_to(&kept);
            (0..kept.len()).for_each(|j| moved.x[j] = moved.x[j].max(problem.lower[j]).min(problem.upper[j]));
            moved
        });
        (problem, kept)
    }
}
