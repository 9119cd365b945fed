//! The form that the search works on: a minimization with ranged rows.

use std::sync::Arc;

use optim_lp::plumbing::{DebugSolution, Lp, Sparse};

use super::numerics::{EPSILON, common_step, fractionality};
use super::uncertainty::{Sum, Uncertainty};

/// The coefficients of a row may span this ratio before tolerances are tightened for it.
const HARMLESS_SPREAD: f64 = 1e3;

/// min cost·x + offset, row_lower ≤ Ax ≤ row_upper, lower ≤ x ≤ upper, some x integer.
///
/// The bounds of integer columns are integers.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    /// Shared by the copies that differ only in bounds, sides or costs.
    pub rows: Arc<Sparse>,
    pub row_lower: Vec<f64>,
    pub row_upper: Vec<f64>,
    /// By row.
    pub uncertainty: Vec<Uncertainty>,
    pub cost: Vec<f64>,
    pub offset: f64,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub integer: Vec<bool>,
    /// By column: whether a constraint handler depends on it.
    pub locked: Vec<bool>,
    pub debug_solution: Option<DebugSolution>,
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
        self.locked.push(false);
        self.width() - 1
    }

    pub fn push_row(
        &mut self,
        entries: impl IntoIterator<Item = (usize, f64)>,
        lower: f64,
        upper: f64,
        uncertainty: Uncertainty,
    ) {
        Arc::make_mut(&mut self.rows).push(entries);
        self.uncertainty.push(uncertainty);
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

    /// Whether `x` misses no row by more than rounding and a move of `tolerance` in its lightest column.
    ///
    /// A row of integers gets only its uncertainty, since its values have no error.
    pub fn satisfies_rows(&self, x: &[f64], tolerance: f64) -> bool {
        (0..self.height()).all(|i| {
            let activity = self.rows.dot(i, x);
            (self.row_lower[i]..=self.row_upper[i]).contains(&activity) || self.satisfies_row(i, x, tolerance)
        })
    }

    pub fn satisfies_row(&self, row: usize, x: &[f64], tolerance: f64) -> bool {
        let activity = Sum::of_products(self.rows.iter(row).map(|(j, a)| (a, x[j])));
        let violation = activity.excess(self.row_lower[row], self.row_upper[row]);
        let (lightest, uncertainty) = (self.coefficient_range(row).0.min(1.0), self.uncertainty[row]);
        if self.rows.iter(row).all(|entry| self.integer[entry.0]) {
            violation <= uncertainty.at(activity.size)
        } else {
            // A value near zero is computed from others, and so has the rounding error of a unit.
            let noise = f64::EPSILON * self.heaviest_continuous(row);
            violation <= tolerance * lightest + noise + uncertainty.with_rounding_at(activity.size)
        }
    }

    pub fn is_solved_by(&self, solution: &DebugSolution) -> bool {
        let is_inside = |j: usize| solution.is_within(j, self.lower[j], self.upper[j]);
        let holds = |i: usize| {
            let range = (self.row_lower[i], self.row_upper[i]);
            solution.satisfies_row(self.rows.iter(i), range, self.uncertainty[i].absolute)
        };
        (0..self.width()).all(is_inside) && (0..self.height()).all(holds)
    }

    /// The least and the greatest magnitude in a row.
    pub fn coefficient_range(&self, row: usize) -> (f64, f64) {
        let widen = |(least, most): (f64, f64), a: &f64| (least.min(a.abs()), most.max(a.abs()));
        self.rows.get(row).1.iter().fold((f64::INFINITY, 0.0), widen)
    }

    fn heaviest_continuous(&self, row: usize) -> f64 {
        self.rows
            .iter(row)
            .filter(|entry| !self.integer[entry.0])
            .fold(0.0, |most, entry| entry.1.abs().max(most))
    }

    /// By how much more than is harmless a row can turn an error in a continuous column into a move of another.
    pub fn amplification(&self) -> f64 {
        let spread = |i: usize| self.heaviest_continuous(i) / self.coefficient_range(i).0;
        (0..self.height()).map(spread).fold(HARMLESS_SPREAD, f64::max) / HARMLESS_SPREAD
    }

    /// The range of each column and then each row, with what a unit step of a column can add to it.
    pub fn ranges(&self) -> impl Iterator<Item = (f64, f64, f64)> {
        let columns = (0..self.width()).map(|j| (self.lower[j], self.upper[j], 1.0));
        let unit =
            |i: usize| Some(self.coefficient_range(i).1).filter(|&unit| unit > 0.0).unwrap_or(f64::INFINITY);
        columns.chain((0..self.height()).map(move |i| (self.row_lower[i], self.row_upper[i], unit(i))))
    }

    /// Without the bounds and sides that leave more than so many `steps` of room from zero.
    pub fn without_bounds_beyond(&self, steps: f64) -> Self {
        let mut relaxed = self.clone();
        let lower = relaxed.lower.iter_mut().chain(&mut relaxed.row_lower);
        let upper = relaxed.upper.iter_mut().chain(&mut relaxed.row_upper);
        for ((lower, upper), (_, _, unit)) in lower.zip(upper).zip(self.ranges()) {
            if *lower < -steps * unit {
                *lower = f64::NEG_INFINITY;
            }
            if *upper > steps * unit {
                *upper = f64::INFINITY;
            }
        }
        relaxed
    }

    /// The sides of a row in the LP: widened by their uncertainty, unless the LP could not tell.
    pub fn relaxed_range(&self, row: usize) -> (f64, f64) {
        let margin = self.uncertainty[row].absolute - self.hidden_uncertainty(row);
        (self.row_lower[row] - margin, self.row_upper[row] + margin)
    }

    /// The absolute uncertainty that [`relaxed_range`](Self::relaxed_range) leaves out.
    pub fn hidden_uncertainty(&self, row: usize) -> f64 {
        let absolute = self.uncertainty[row].absolute;
        if absolute > EPSILON { 0.0 } else { absolute }
    }

    /// The linear relaxation.
    pub fn to_lp(&self) -> Lp {
        let (row_lower, row_upper) = (0..self.height()).map(|i| self.relaxed_range(i)).unzip();
        Lp {
            columns: self.rows.transposed(self.width()),
            cost: self.cost.clone(),
            lower: self.lower.clone(),
            upper: self.upper.clone(),
            row_lower,
            row_upper,
            offset: self.offset,
        }
    }

    /// Every finite row side as `(row, sign, rhs)`, meaning sign·(row·x) ≤ rhs, absolute uncertainty included.
    pub fn inequalities(&self) -> impl Iterator<Item = (usize, f64, f64)> {
        (0..self.height())
            .flat_map(|i| [(i, 1.0, self.row_upper[i]), (i, -1.0, -self.row_lower[i])])
            .filter(|&(_, _, rhs)| rhs.is_finite())
            .map(|(i, sign, rhs)| (i, sign, rhs + self.uncertainty[i].absolute))
    }

    /// The greatest relative uncertainty of any row.
    pub fn relative_uncertainty(&self) -> f64 {
        self.uncertainty.iter().fold(0.0, |most, row| row.relative.max(most))
    }
}
