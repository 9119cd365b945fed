//! The problem while it is being reduced. Columns keep their indices and their meaning.

use optim_lp::plumbing::Sparse;

use super::postsolve::Removal;
use crate::integer::numerics::{EPSILON, FEASIBILITY, ceil, floor};
use crate::integer::problem::Problem;

/// Presolve has shown that no point satisfies the problem.
#[derive(Clone, Copy, Debug)]
pub struct Infeasible;

pub type Pass = Result<(), Infeasible>;

#[derive(Clone, Debug)]
pub struct Row {
    pub entries: Vec<(usize, f64)>,
    pub lower: f64,
    pub upper: f64,
}

impl Row {
    /// A row that says nothing; such rows are swept away after each pass.
    pub const VOID: Self = Self { entries: Vec::new(), lower: f64::NEG_INFINITY, upper: f64::INFINITY };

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

    pub fn divide(&mut self, divisor: f64) {
        self.entries.iter_mut().for_each(|entry| entry.1 /= divisor);
        (self.lower, self.upper) = ordered(self.lower / divisor, self.upper / divisor);
    }

    /// Moves a constant term to the sides.
    pub fn absorb(&mut self, constant: f64) {
        self.lower -= constant;
        self.upper -= constant;
    }
}

pub fn ordered(a: f64, b: f64) -> (f64, f64) {
    if a <= b { (a, b) } else { (b, a) }
}

/// A sum of terms of which some may be infinite, all with one sign.
#[derive(Clone, Copy, Debug)]
pub struct Extreme {
    finite: f64,
    infinite_terms: u32,
    infinity: f64,
}

impl Extreme {
    fn add(&mut self, term: f64) {
        if term.is_finite() {
            self.finite += term;
        } else {
            self.infinite_terms += 1;
        }
    }

    pub fn total(self) -> f64 {
        self.without(0.0)
    }

    fn without(self, term: f64) -> f64 {
        match (self.infinite_terms, term.is_finite()) {
            (0, _) => self.finite - term,
            (1, false) => self.finite,
            _ => self.infinity,
        }
    }
}

/// The range of a row's activity over the bounds.
#[derive(Clone, Copy, Debug)]
pub struct Activity {
    pub least: Extreme,
    pub most: Extreme,
    /// A bound on the rounding error of either sum.
    pub noise: f64,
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
    pub integer: Vec<bool>,
    pub is_removed: Vec<bool>,
    pub removals: Vec<Removal>,
    /// Counts reductions, to tell when the passes have run dry.
    pub changes: usize,
}

impl Draft {
    pub fn new(problem: &Problem) -> Self {
        let row = |i| Row {
            entries: problem.rows.iter(i).collect(),
            lower: problem.row_lower[i],
            upper: problem.row_upper[i],
        };
        Self {
            rows: (0..problem.height()).map(row).collect(),
            cost: problem.cost.clone(),
            offset: problem.offset,
            lower: problem.lower.clone(),
            upper: problem.upper.clone(),
            integer: problem.integer.clone(),
            is_removed: vec![false; problem.width()],
            removals: Vec::new(),
            changes: 0,
        }
    }

    pub fn width(&self) -> usize {
        self.cost.len()
    }

    pub fn is_free_to_move(&self, column: usize) -> bool {
        !self.is_removed[column] && self.lower[column] < self.upper[column]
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
        let empty = |infinity| Extreme { finite: 0.0, infinite_terms: 0, infinity };
        let (mut least, mut most, mut magnitude) = (empty(f64::NEG_INFINITY), empty(f64::INFINITY), 0.0);
        for &(j, a) in &row.entries {
            let (low, high) = self.term(j, a);
            least.add(low);
            most.add(high);
            magnitude +=
                [low, high].iter().filter(|term| term.is_finite()).map(|term| term.abs()).sum::<f64>();
        }
        Activity { least, most, noise: 4e-16 * magnitude }
    }

    /// The range that `row` leaves to one of its columns, widened by `slack` in the row's units.
    pub fn implied_range(
        &self,
        row: &Row,
        activity: &Activity,
        entry: (usize, f64),
        slack: f64,
    ) -> (f64, f64) {
        let (column, a) = entry;
        let (least, most) = activity.without(self.term(column, a));
        let (low, high) = ((row.lower - most - slack) / a, (row.upper - least + slack) / a);
        if a > 0.0 { (low, high) } else { (high, low) }
    }

    /// Intersects a column's range with [lower, upper], rounded inward for an integer.
    pub fn restrict(&mut self, column: usize, mut lower: f64, mut upper: f64) -> Pass {
        if self.integer[column] {
            (lower, upper) = (ceil(lower - 1e-15 * lower.abs()), floor(upper + 1e-15 * upper.abs()));
        }
        let old = (self.lower[column], self.upper[column]);
        (lower, upper) = (lower.max(old.0), upper.min(old.1));
        if lower > upper {
            if lower - upper > FEASIBILITY + EPSILON * lower.abs() || self.integer[column] {
                return Err(Infeasible);
            }
            lower = lower.min(old.1);
            upper = lower;
        }
        self.changes += usize::from((lower, upper) != old);
        (self.lower[column], self.upper[column]) = (lower, upper);
        Ok(())
    }

    /// Restricts a column so that `coefficient`·x lies in [lower, upper].
    pub fn restrict_term(&mut self, column: usize, coefficient: f64, lower: f64, upper: f64) -> Pass {
        let slack = if self.integer[column] { FEASIBILITY.min(1e-3 * coefficient.abs()) } else { 0.0 };
        let (lower, upper) = ordered((lower - slack) / coefficient, (upper + slack) / coefficient);
        self.restrict(column, lower, upper)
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
        }
        for row in self.rows.iter().filter(|row| !row.is_void()) {
            problem.push_row(row.entries.iter().map(|&(j, a)| (new_index[j], a)), row.lower, row.upper);
        }
        (problem, kept)
    }
}
