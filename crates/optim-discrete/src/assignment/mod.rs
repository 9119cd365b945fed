//! The linear assignment problem: dense or sparse, square or not.

mod certificate;
mod costs;
mod engine;
mod outcome;
mod read;
mod texts;

use std::borrow::Cow;
use std::ops::ControlFlow;
use std::time::Duration;

use optim_core::plumbing::{check_length, invalid, too_large};
use optim_core::{Error, Matrix, Sense};
use optim_lp::Warning;

pub(crate) use certificate::{Found, conclude};
use costs::{Costs, Sparse};
pub(crate) use costs::{NONE, check_cost};
pub use outcome::{AssignmentOutcome, AssignmentProgress, Matching, Shortage};
use texts::Texts;

/// Every row and column takes a few dozen bytes, however few pairs are given.
const MOST_LINES: usize = 100_000_000;

/// The costs of giving each row a column of its own, and the exact solver for them.
///
/// Every row is matched, or every column if those are fewer. A cost of `f64::INFINITY` forbids its pair,
/// whether you minimize or maximize; when you maximize, so does `f64::NEG_INFINITY`.
///
/// The method is shortest augmenting paths (Jonker and Volgenant, *A shortest augmenting path algorithm for
/// dense and sparse linear assignment problems*, 1987), over each row's cheapest columns where that is
/// enough, and from the prices of an auction (Bertsekas, 1988) where paths grow long.
///
/// ```
/// use optim_discrete::Assignment;
///
/// let costs = [[4.0, 1.0, 3.0], [2.0, 0.0, 5.0], [3.0, 2.0, 2.0]];
/// let matching = Assignment::from_rows(&costs)?.minimize()?.optimal()?;
/// assert_eq!((matching.objective(), matching.column(0)), (5.0, Some(1)));
/// # Ok::<(), optim_discrete::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Assignment<'a> {
    rows: usize,
    columns: usize,
    costs: Costs<'a>,
    labels: Option<std::sync::Arc<Labels>>,
    warnings: Vec<Warning>,
    time_limit: Option<Duration>,
}

/// Either list may be empty.
#[derive(Debug, Default)]
struct Labels {
    rows: Texts,
    columns: Texts,
}

fn check_shape(rows: usize, columns: usize) -> Result<(), Error> {
    if rows.max(columns) <= MOST_LINES {
        return Ok(());
    }
    Err(too_large(format_args!(
        "{rows} rows and {columns} columns are more than the {MOST_LINES} of each that an assignment takes; number them without gaps"
    )))
}

impl Assignment<'static> {
    /// Copies rows of costs, which must be of one length.
    pub fn from_rows(rows: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        let columns = rows.first().map_or(0, |row| row.as_ref().len());
        if let Some(i) = rows.iter().position(|row| row.as_ref().len() != columns) {
            check_length(&format!("row {i} of the costs"), rows[i].as_ref().len(), columns)?;
        }
        check_shape(rows.len(), columns)?;
        let mut entries = Vec::with_capacity(rows.len() * columns);
        rows.iter().for_each(|row| entries.extend_from_slice(row.as_ref()));
        Ok(Self::of(rows.len(), columns, Costs::Dense(Cow::Owned(entries))))
    }

    /// A sparse problem from `(row, column, cost)` in any order. A pair that is not given is forbidden.
    ///
    /// ```
    /// use optim_discrete::Assignment;
    ///
    /// let offers = [(0, 0, 4.0), (0, 2, 3.0), (1, 1, 9.0), (1, 2, 1.0)];
    /// let matching = Assignment::from_entries(2, 4, offers)?.minimize()?.optimal()?;
    /// assert_eq!(matching.pairs().collect::<Vec<_>>(), [(0, 0), (1, 2)]);
    /// # Ok::<(), optim_discrete::Error>(())
    /// ```
    pub fn from_entries(
        rows: usize,
        columns: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, Error> {
        check_shape(rows, columns)?;
        Ok(Self::of(rows, columns, Costs::Sparse(Sparse::new(rows, columns, entries)?)))
    }
}

impl<'a> Assignment<'a> {
    /// Borrows costs listed row by row. They are not copied, unless there are more rows than columns: then
    /// the solve works on a transposed copy.
    pub fn from_slice(rows: usize, columns: usize, costs: &'a [f64]) -> Result<Self, Error> {
        if rows.checked_mul(columns) != Some(costs.len()) {
            return Err(invalid(format_args!(
                "{} costs do not fill {rows} rows of {columns} columns",
                costs.len()
            )));
        }
        check_shape(rows, columns)?;
        Ok(Self::of(rows, columns, Costs::Dense(Cow::Borrowed(costs))))
    }

    /// Borrows a matrix of costs, as [`from_slice`](Self::from_slice) does.
    pub fn from_matrix(costs: &'a Matrix) -> Result<Self, Error> {
        Self::from_slice(costs.rows(), costs.columns(), costs.as_slice())
    }

    fn of(rows: usize, columns: usize, costs: Costs<'a>) -> Self {
        Self { rows, columns, costs, labels: None, warnings: Vec::new(), time_limit: None }
    }

    /// Stops after about this long, and completes the matching greedily if it can. There is no limit by
    /// default, since the work is at most cubic.
    #[must_use]
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The cost of a pair, or `None` if it is forbidden or out of range.
    pub fn cost(&self, row: usize, column: usize) -> Option<f64> {
        self.entry(row, column).filter(|cost| !cost.is_infinite())
    }

    /// The cost as it was given.
    pub(crate) fn entry(&self, row: usize, column: usize) -> Option<f64> {
        match &self.costs {
            _ if row >= self.rows || column >= self.columns => None,
            Costs::Dense(entries) => Some(entries[row * self.columns + column]),
            Costs::Sparse(sparse) if self.is_tall() => sparse.cost(column, row),
            Costs::Sparse(sparse) => sparse.cost(row, column),
        }
    }

    /// The solver matches each line of the shorter side, and so sees a tall problem transposed.
    pub(crate) fn is_tall(&self) -> bool {
        self.rows > self.columns
    }

    /// The row's label, if the problem came from a file that has them.
    pub fn row_label(&self, row: usize) -> Option<&str> {
        self.labels.as_ref()?.rows.get(row)
    }

    /// The column's label, if the problem came from a file that has them.
    pub fn column_label(&self, column: usize) -> Option<&str> {
        self.labels.as_ref()?.columns.get(column)
    }

    /// Where the file could be read in two ways, and which was taken.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The matching of least total cost.
    pub fn minimize(&self) -> Result<AssignmentOutcome, Error> {
        engine::solve(self, Sense::Minimize, None)
    }

    /// The matching of greatest total.
    pub fn maximize(&self) -> Result<AssignmentOutcome, Error> {
        engine::solve(self, Sense::Maximize, None)
    }

    /// As [`minimize`](Self::minimize), with an observer that is called often and can stop the search.
    pub fn minimize_with(
        &self,
        mut observer: impl FnMut(&AssignmentProgress) -> ControlFlow<()>,
    ) -> Result<AssignmentOutcome, Error> {
        engine::solve(self, Sense::Minimize, Some(&mut observer))
    }

    /// As [`maximize`](Self::maximize), with an observer that is called often and can stop the search.
    pub fn maximize_with(
        &self,
        mut observer: impl FnMut(&AssignmentProgress) -> ControlFlow<()>,
    ) -> Result<AssignmentOutcome, Error> {
        engine::solve(self, Sense::Maximize, Some(&mut observer))
    }
}
