//! One state of the Hungarian method's matrix.

use std::fmt;
use std::sync::Arc;

use optim_core::plumbing::{Cell, table, titled};
use optim_core::{Matrix, Table};

/// The reduced costs after one step, with the zeros chosen and the lines that cover all zeros.
#[derive(Clone, Debug)]
pub struct HungarianStep {
    pub(super) action: String,
    pub(super) costs: Matrix,
    pub(super) chosen: Vec<Option<usize>>,
    /// For the rows, and for the columns.
    pub(super) covered: [Vec<usize>; 2],
    pub(super) names: Arc<[Vec<String>; 2]>,
}

impl HungarianStep {
    /// What was done, in words.
    pub fn action(&self) -> &str {
        &self.action
    }

    /// The square matrix, in which +∞ forbids a pair.
    pub fn costs(&self) -> &Matrix {
        &self.costs
    }

    /// The rows with a line through them.
    pub fn covered_rows(&self) -> &[usize] {
        &self.covered[0]
    }

    /// The columns with a line through them.
    pub fn covered_columns(&self) -> &[usize] {
        &self.covered[1]
    }

    /// The matrix, with a chosen zero as `[0]` and a covered row or column marked `#`.
    pub fn table(&self) -> Table {
        let name = |side: usize, k: usize| {
            format!("{}{}", self.names[side][k], if self.covered[side].contains(&k) { " #" } else { "" })
        };
        let lines = 0..self.costs.rows();
        let cell = |i: usize, j: usize| {
            if self.chosen[i] == Some(j) { Cell::Text("[0]".to_owned()) } else { self.costs.row(i)[j].into() }
        };
        let row = |i: usize| {
            [Cell::Text(name(0, i))].into_iter().chain(lines.clone().map(|j| cell(i, j))).collect()
        };
        let headers = [String::new()].into_iter().chain(lines.clone().map(|j| name(1, j)));
        titled(table(headers, lines.clone().map(row)), &self.action)
    }
}

impl fmt::Display for HungarianStep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table().fmt(f)
    }
}
