//! What an assignment solve returns, and what its observer sees.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use optim_core::plumbing::{no_solution, number, plain_text};
use optim_core::{Error, Status};

use super::{Labels, NONE, Texts};

/// How an assignment solve ended: with a matching, or with the proof that there is none.
#[derive(Clone, Debug)]
#[must_use]
pub struct AssignmentOutcome {
    pub(super) status: Status,
    pub(super) matching: Option<Matching>,
    pub(super) shortage: Option<Shortage>,
    pub(super) elapsed: Duration,
}

/// A column for each row, or a row for each column if those are fewer, with potentials that bound every other.
///
/// When minimizing, no pair costs less than its row's and its column's potentials together, and on the
/// longer side no potential is positive; so their sum is a bound. When maximizing, both are the other way.
#[derive(Clone, Debug)]
pub struct Matching {
    pub(super) status: Status,
    pub(super) objective: f64,
    pub(super) bound: f64,
    pub(super) rows: usize,
    /// For the rows, then for the columns.
    pub(super) partners: Vec<u32>,
    pub(super) potentials: Vec<f64>,
    pub(super) labels: Option<Arc<Labels>>,
}

/// The proof that no matching is complete: more rows than the columns that they can use between them.
///
/// In a problem with more rows than columns, it is the columns that outnumber the rows that they can use.
///
/// ```
/// use optim_discrete::Assignment;
///
/// let no = f64::INFINITY;
/// let outcome = Assignment::from_rows(&[[2.0, no, no], [5.0, no, no], [1.0, 4.0, 6.0]])?.minimize()?;
/// let shortage = outcome.shortage().unwrap();
/// assert_eq!((shortage.rows(), shortage.columns()), (&[0, 1][..], &[0][..]));
/// # Ok::<(), optim_discrete::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Shortage {
    pub(super) rows: Vec<usize>,
    pub(super) columns: Vec<usize>,
    pub(super) labels: Option<Arc<Labels>>,
}

/// The state of an assignment solve.
#[derive(Clone, Debug)]
pub struct AssignmentProgress {
    pub(super) matched: usize,
    pub(super) total: usize,
    pub(super) elapsed: Duration,
}

impl AssignmentProgress {
    /// The pairs matched so far. It falls when the solver starts afresh from better prices.
    pub fn matched(&self) -> usize {
        self.matched
    }

    /// The pairs in a complete matching.
    pub fn total(&self) -> usize {
        self.total
    }

    /// The wall-clock time spent.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }
}

impl AssignmentOutcome {
    /// Optimal, infeasible, what stopped the solve, or numerical trouble if the check failed.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Whether there is a matching that its potentials prove optimal.
    pub fn is_optimal(&self) -> bool {
        self.status == Status::Optimal
    }

    /// The best complete matching found, optimal or not.
    pub fn best(&self) -> Option<&Matching> {
        self.matching.as_ref()
    }

    /// The total of [`best`](Self::best).
    pub fn objective(&self) -> Option<f64> {
        self.best().map(Matching::objective)
    }

    /// Why the problem is infeasible, if it is.
    pub fn shortage(&self) -> Option<&Shortage> {
        self.shortage.as_ref()
    }

    /// The wall-clock time of the solve.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// The optimal matching, or an error that says why there is none.
    #[inline]
    pub fn optimal(self) -> Result<Matching, Error> {
        match (self.status, self.matching, self.shortage) {
            (Status::Optimal, Some(matching), _) => Ok(matching),
            (status, _, Some(shortage)) => {
                Err(no_solution(status, format_args!("the assignment is infeasible: {shortage}")))
            }
            (status, ..) => Err(no_solution(status, format_args!("no matching is proved optimal: {status}"))),
        }
    }
}

fn partner(partners: &[u32], index: usize) -> Option<usize> {
    partners.get(index).filter(|&&partner| partner != NONE).map(|&partner| partner as usize)
}

impl Matching {
    /// The total over the matched pairs.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// The sum of the potentials, which no matching beats.
    pub fn bound(&self) -> f64 {
        self.bound
    }

    /// The distance from the objective to the bound, as a share of the objective or of 1 if that is smaller.
    pub fn gap(&self) -> f64 {
        (self.objective - self.bound).abs() / self.objective.abs().max(1.0)
    }

    /// How the solve that found it ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The column given to `row`, if any.
    pub fn column(&self, row: usize) -> Option<usize> {
        partner(&self.partners[..self.rows], row)
    }

    /// The row given to `column`, if any.
    pub fn row(&self, column: usize) -> Option<usize> {
        partner(&self.partners[self.rows..], column)
    }

    /// Each matched row with its column, in the order of the rows.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.rows).filter_map(|row| Some((row, self.column(row)?)))
    }

    /// The dual value of each row.
    pub fn row_potentials(&self) -> &[f64] {
        &self.potentials[..self.rows]
    }

    /// The dual value of each column.
    pub fn column_potentials(&self) -> &[f64] {
        &self.potentials[self.rows..]
    }
}

impl Shortage {
    /// The rows involved, in rising order.
    pub fn rows(&self) -> &[usize] {
        &self.rows
    }

    /// The columns involved, in rising order.
    pub fn columns(&self) -> &[usize] {
        &self.columns
    }
}

fn label_lists(labels: &Option<Arc<Labels>>) -> (Option<&Texts>, Option<&Texts>) {
    labels.as_ref().map(|labels| (&labels.rows, &labels.columns)).unzip()
}

fn name(labels: Option<&Texts>, index: usize) -> String {
    labels.and_then(|labels| labels.get(index)).map_or_else(|| index.to_string(), plain_text)
}

/// On one line, cut short if it is long.
fn list(mut entries: impl Iterator<Item = String>) -> String {
    let shown: Vec<String> = entries.by_ref().take(20).collect();
    match entries.count() {
        0 => format!("[{}]", shown.join(", ")),
        more => format!("[{}, and {more} more]", shown.join(", ")),
    }
}

impl fmt::Display for Shortage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (row_labels, column_labels) = label_lists(&self.labels);
        let rows = format!("rows {}", list(self.rows.iter().map(|&i| name(row_labels, i))));
        let columns = format!("columns {}", list(self.columns.iter().map(|&j| name(column_labels, j))));
        let (many, few) =
            if self.rows.len() > self.columns.len() { (rows, columns) } else { (columns, rows) };
        write!(f, "{many} cannot all be matched, as they can use only {few}")
    }
}

impl fmt::Display for Matching {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (digits, (rows, columns)) = (f.precision().unwrap_or(12), label_lists(&self.labels));
        let pairs = list(self.pairs().map(|(i, j)| format!("{} → {}", name(rows, i), name(columns, j))));
        write!(f, "assignment: {}", self.status)?;
        [
            ("objective", number(self.objective, digits)),
            ("bound", number(self.bound, digits)),
            ("pairs", pairs),
        ]
        .iter()
        .try_for_each(|(label, text)| write!(f, "\n  {label:<14} {text}"))
    }
}

impl fmt::Display for AssignmentOutcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.matching {
            Some(matching) => matching.fmt(f)?,
            None => write!(f, "assignment: {}", self.status)?,
        }
        if let Some(shortage) = &self.shortage {
            write!(f, "\n  {:<14} {shortage}", "proof")?;
        }
        write!(f, "\n  {:<14} {:.1?}", "time", self.elapsed)
    }
}
