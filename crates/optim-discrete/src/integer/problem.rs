//! The form that the search works on: a minimization with ranged rows.

use optim_lp::plumbing::{Lp, Sparse};

use super::numerics::{EPSILON, FEASIBILITY, common_step, fractionality};

/// min cost·x + offset, row_lower ≤ Ax ≤ row_upper, lower ≤ x ≤ upper, some x integer.
///
/// The bounds of integer columns are integers.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    pub rows: Sparse,
    pub row_lower: Vec<f64>,
    pub row_upper: Vec<f64>,
    pub cost: Vec<f64>,
    pub offset: f64,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub integer: Vec<bool>,
}

impl Problem {
    pub fn width(&self) -> usize {
        self.cost.len()
    }

    pub fn height(&self) -> usize {
        self.row_lower.len()
    }

    pub fn push_column(&mut self, cost: f64, lower: f64, upper: f64, integer: bool) -> usize {
        self.cost.push(cost);
        self.lower.push(lower);
        self.upper.push(upper);
        self.integer.push(integer);
        self.width() - 1
    }

    pub fn push_row(&mut self, entries: impl IntoIterator<Item = (usize, f64)>, lower: f64, upper: f64) {
        self.rows.push(entries);
        self.row_lower.push(lower);
        self.row_upper.push(upper);
    }

    pub fn is_binary(&self, column: usize) -> bool {
        self.integer[column] && self.lower[column] == 0.0 && self.upper[column] == 1.0
    }

    pub fn objective(&self, x: &[f64]) -> f64 {
        self.cost.iter().zip(x).map(|(c, x)| c * x).sum::<f64>() + self.offset
    }

    /// The spacing of the values that the objective can take, if they are evenly spaced.
    pub fn objective_step(&self) -> Option<f64> {
        let priced = (0..self.width()).filter(|&j| self.cost[j] != 0.0);
        if priced.clone().any(|j| !self.integer[j]) {
            return None;
        }
        common_step(priced.map(|j| self.cost[j]), 1e5)
    }

    /// Whether the row's activity is an integer at every integer point, and of a size that rounding can use.
    pub fn is_integral_row(&self, row: usize) -> bool {
        self.rows.iter(row).all(|(j, a)| self.integer[j] && fractionality(a) == 0.0 && a.abs() <= 1e6)
    }

    pub fn satisfies_rows(&self, x: &[f64]) -> bool {
        (0..self.height()).all(|i| {
            let activity = self.rows.dot(i, x);
            let violation = (self.row_lower[i] - activity).max(activity - self.row_upper[i]);
            let size = || self.rows.iter(i).map(|(j, a)| (a * x[j]).abs()).sum::<f64>();
            violation <= FEASIBILITY || violation <= FEASIBILITY + EPSILON * size()
        })
    }

    /// The linear relaxation.
    pub fn to_lp(&self) -> Lp {
        Lp {
            columns: self.rows.transposed(self.width()),
            cost: self.cost.clone(),
            lower: self.lower.clone(),
            upper: self.upper.clone(),
            row_lower: self.row_lower.clone(),
            row_upper: self.row_upper.clone(),
            offset: self.offset,
        }
    }

    /// Every finite row side as `(row, sign, rhs)`, meaning sign·(row·x) ≤ rhs.
    pub fn inequalities(&self) -> impl Iterator<Item = (usize, f64, f64)> {
        (0..self.height())
            .flat_map(|i| [(i, 1.0, self.row_upper[i]), (i, -1.0, -self.row_lower[i])])
            .filter(|&(_, _, rhs)| rhs.is_finite())
    }
}
