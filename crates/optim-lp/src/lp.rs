//! A linear program as the plain arrays that presolve and the engine work on.

use crate::check::cross;
use crate::model::{Model, Raw};
use crate::sparse::Sparse;

/// Minimize `cost`·x + `offset` with `row_lower` ≤ Ax ≤ `row_upper` and `lower` ≤ x ≤ `upper`.
#[derive(Clone, Debug, Default)]
pub struct Lp {
    /// The columns of A.
    pub columns: Sparse,
    /// The cost of each column.
    pub cost: Vec<f64>,
    /// The lower bound of each column.
    pub lower: Vec<f64>,
    /// The upper bound of each column.
    pub upper: Vec<f64>,
    /// The lower bound of each row.
    pub row_lower: Vec<f64>,
    /// The upper bound of each row.
    pub row_upper: Vec<f64>,
    /// The objective's constant.
    pub offset: f64,
}

impl Lp {
    /// The linear part of `model` as a minimization, whatever the kinds of its variables.
    pub fn from_model(model: &Model) -> Self {
        let raw = Raw::new(model);
        let sign = raw.sense.sign();
        Self {
            columns: raw.columns(),
            cost: raw.cost.iter().map(|c| sign * c).collect(),
            lower: uncrossed(raw.lower, raw.upper),
            upper: raw.upper.to_vec(),
            row_lower: uncrossed(raw.row_lower, raw.row_upper),
            row_upper: raw.row_upper.to_vec(),
            offset: sign * raw.offset,
        }
    }

    /// The numbers of rows and of columns.
    pub(crate) fn shape(&self) -> (usize, usize) {
        (self.row_lower.len(), self.cost.len())
    }
}

/// The lower bounds, with each that exceeds its upper bound only by rounding moved onto it.
pub(crate) fn uncrossed(lower: &[f64], upper: &[f64]) -> Vec<f64> {
    lower.iter().zip(upper).map(|(&l, &u)| if l > u && !cross(l, u) { u } else { l }).collect()
}
