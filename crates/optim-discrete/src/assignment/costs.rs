//! How costs are stored, and the view of them that the solver and the check work on.
//!
//! In that view there are no more rows than columns, costs are minimized, and +∞ forbids a pair.

use std::borrow::Cow;

use optim_core::plumbing::{check_memory, invalid};
use optim_core::{Error, Sense};

use super::Assignment;

/// No row, or no column.
pub(crate) const NONE: u32 = u32::MAX;

/// A cost may not be lower than this, nor a profit higher, so that sums of them cannot overflow.
pub(super) const LOWEST_COST: f64 = -1e290;

#[derive(Clone, Debug)]
pub(super) enum Costs<'a> {
    Dense(Cow<'a, [f64]>),
    Sparse(Sparse),
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Edge {
    pub cost: f64,
    pub column: u32,
}

/// The pairs of each line of the shorter side, in order.
#[derive(Clone, Debug)]
pub(super) struct Sparse {
    pub starts: Vec<usize>,
    pub edges: Vec<Edge>,
}

impl Sparse {
    pub fn new(
        rows: usize,
        columns: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, Error> {
        let orient = |a: usize, b: usize| if rows > columns { (b, a) } else { (a, b) };
        let (mut given, mut starts) = (Vec::new(), vec![0; rows.min(columns) + 1]);
        for (row, column, cost) in entries {
            if row >= rows || column >= columns {
                return Err(invalid(format_args!(
                    "row {row}, column {column} lies outside {rows} rows of {columns} columns"
                )));
            }
            let (row, column) = orient(row, column);
            starts[row] += 1;
            given.push((row as u32, column as u32, cost));
        }
        (1..starts.len()).for_each(|row| starts[row] += starts[row - 1]);
        let mut edges = vec![Edge::default(); given.len()];
        for &(row, column, cost) in given.iter().rev() {
            starts[row as usize] -= 1;
            edges[starts[row as usize]] = Edge { cost, column };
        }
        for (row, span) in starts.windows(2).enumerate() {
            let edges = &mut edges[span[0]..span[1]];
            edges.sort_unstable_by_key(|edge| edge.column);
            if let Some(pair) = edges.windows(2).find(|pair| pair[0].column == pair[1].column) {
                let (row, column) = orient(row, pair[0].column as usize);
                return Err(invalid(format_args!("row {row}, column {column} is given twice")));
            }
        }
        Ok(Self { starts, edges })
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[Edge] {
        &self.edges[self.starts[row]..self.starts[row + 1]]
    }

    pub fn cost(&self, row: usize, column: usize) -> Option<f64> {
        let edges = self.row(row);
        Some(edges[edges.binary_search_by_key(&column, |edge| edge.column as usize).ok()?].cost)
    }
}

/// A given cost as one to minimize.
#[inline]
fn to_minimize(cost: f64, sense: Sense) -> f64 {
    if sense == Sense::Minimize || cost == f64::INFINITY { cost } else { -cost }
}

/// The given cost of a pair as one to minimize, or what is wrong with it.
pub(crate) fn check_cost(cost: f64, sense: Sense, row: usize, column: usize) -> Result<f64, Error> {
    let minimized = to_minimize(cost, sense);
    if minimized >= LOWEST_COST {
        return Ok(minimized);
    }
    Err(invalid(format_args!(
        "the cost in row {row}, column {column} is {cost:e}; it must be a number within ±1e290, or +∞ to forbid the pair"
    )))
}

/// A full matrix in the solver's view.
pub(super) struct Dense<'a> {
    pub rows: usize,
    pub columns: usize,
    entries: Cow<'a, [f64]>,
    sense: Sense,
    /// The last row asked for, when maximizing.
    negated: Vec<f64>,
}

impl Dense<'_> {
    #[inline]
    pub fn row(&mut self, row: usize) -> &[f64] {
        let given = &self.entries[row * self.columns..][..self.columns];
        if self.sense == Sense::Minimize {
            return given;
        }
        self.negated.clear();
        self.negated.extend(given.iter().map(|&cost| to_minimize(cost, Sense::Maximize)));
        &self.negated
    }

    #[inline]
    pub fn cost(&self, row: usize, column: usize) -> f64 {
        to_minimize(self.entries[row * self.columns + column], self.sense)
    }
}

pub(super) enum View<'a> {
    Dense(Dense<'a>),
    Sparse(Cow<'a, Sparse>),
}

impl<'a> View<'a> {
    /// Checks sparse costs; the solver checks dense ones as it first reads them.
    pub fn new(problem: &'a Assignment, sense: Sense) -> Result<Self, Error> {
        let (rows, columns) = (problem.rows.min(problem.columns), problem.rows.max(problem.columns));
        match &problem.costs {
            Costs::Dense(given) => {
                let entries = if problem.is_tall() {
                    check_memory(size_of_val(&given[..]))?;
                    transpose(given, columns, rows).into()
                } else {
                    given[..].into()
                };
                Ok(Self::Dense(Dense { rows, columns, entries, sense, negated: Vec::new() }))
            }
            Costs::Sparse(given) => {
                for (a, edge) in (0..rows).flat_map(|a| given.row(a).iter().map(move |edge| (a, edge))) {
                    let (row, column) =
                        if problem.is_tall() { (edge.column as usize, a) } else { (a, edge.column as usize) };
                    check_cost(edge.cost, sense, row, column)?;
                }
                let mut sparse = Cow::Borrowed(given);
                if sense == Sense::Maximize {
                    sparse
                        .to_mut()
                        .edges
                        .iter_mut()
                        .for_each(|edge| edge.cost = to_minimize(edge.cost, sense));
                }
                Ok(Self::Sparse(sparse))
            }
        }
    }

    pub fn cost(&self, row: usize, column: usize) -> f64 {
        match self {
            Self::Dense(dense) => dense.cost(row, column),
            Self::Sparse(sparse) => sparse.cost(row, column).unwrap_or(f64::INFINITY),
        }
    }

    /// Shows `visit` the column and cost of each pair in the row that is not forbidden.
    pub fn for_each_pair(&mut self, row: usize, mut visit: impl FnMut(usize, f64)) {
        let mut allowed = |column: usize, cost: f64| {
            if cost < f64::INFINITY {
                visit(column, cost);
            }
        };
        match self {
            Self::Dense(dense) => {
                dense.row(row).iter().enumerate().for_each(|(column, &cost)| allowed(column, cost))
            }
            Self::Sparse(sparse) => {
                sparse.row(row).iter().for_each(|edge| allowed(edge.column as usize, edge.cost))
            }
        }
    }
}

/// By bands of rows, so that each cache line is fetched once.
fn transpose(entries: &[f64], rows: usize, columns: usize) -> Vec<f64> {
    const BAND: usize = 16;
    let mut transposed = vec![0.0; entries.len()];
    for first in (0..rows).step_by(BAND) {
        for column in 0..columns {
            for row in first..rows.min(first + BAND) {
                transposed[column * rows + row] = entries[row * columns + column];
            }
        }
    }
    transposed
}
