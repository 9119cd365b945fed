//! The history of a run.

use std::borrow::Borrow;
use std::fmt;

use crate::Table;
use crate::show::{Cell, table};

/// Every iterate of a run. Row 0 is the start, and row k the state after k iterations.
///
/// Its numeric columns are `evaluations`, `objective`, `best`, and those that the method documents. An
/// entry that has no meaning, such as the step that led to the start, is NaN.
pub struct Trace<X: ?Sized + ToOwned = [f64]> {
    points: Vec<X::Owned>,
    columns: Vec<(&'static str, Vec<f64>)>,
}

const COMMON: [&str; 3] = ["evaluations", "objective", "best"];

impl<X: ?Sized + ToOwned> Trace<X> {
    pub(crate) fn new(own_columns: &[&'static str]) -> Self {
        let columns = COMMON.iter().chain(own_columns).map(|&name| (name, Vec::new())).collect();
        Self { points: Vec::new(), columns }
    }

    pub(crate) fn push(&mut self, x: &X, common: [f64; COMMON.len()], own: &[f64]) {
        self.points.push(x.to_owned());
        let mut entries = common.iter().chain(own);
        for (_, column) in &mut self.columns {
            column.push(entries.next().copied().unwrap_or(f64::NAN));
        }
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// Whether the run stopped before its start was evaluated.
    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    /// The point after `iteration` iterations.
    pub fn point(&self, iteration: usize) -> Option<&X> {
        self.points.get(iteration).map(Borrow::borrow)
    }

    /// Every point, from the start on.
    pub fn points(&self) -> impl ExactSizeIterator<Item = &X> + DoubleEndedIterator {
        self.points.iter().map(Borrow::borrow)
    }

    /// The objective at each point.
    pub fn objectives(&self) -> &[f64] {
        &self.columns[1].1
    }

    /// The names of the numeric columns.
    pub fn column_names(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|(name, _)| *name)
    }

    /// The numeric column of that name.
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        self.columns.iter().find(|(own, _)| *own == name).map(|(_, column)| &column[..])
    }

    fn tabulate(&self, point_headers: Vec<String>, point_cells: impl Fn(&X) -> Vec<Cell>) -> Table {
        let names = self.column_names().map(str::to_owned);
        let headers = ["iteration".to_owned()].into_iter().chain(point_headers).chain(names);
        let rows = self.points().enumerate().map(|(k, x)| {
            let mut row = vec![Cell::from(k)];
            row.extend(point_cells(x));
            row.push(Cell::from(self.columns[0].1[k] as usize));
            row.extend(self.columns[1..].iter().map(|(_, column)| match column[k] {
                entry if entry.is_nan() => Cell::Empty,
                entry => Cell::Number(entry),
            }));
            row
        });
        table(headers, rows)
    }
}

impl Trace {
    /// The iteration table, with one column per variable.
    pub fn table(&self) -> Table {
        let headers = (0..self.point(0).map_or(0, <[f64]>::len)).map(|i| format!("x[{i}]")).collect();
        self.tabulate(headers, |x| x.iter().map(|&x| Cell::Number(x)).collect())
    }
}

impl<S: Clone + fmt::Debug> Trace<S> {
    /// The iteration table, with each state in its `Debug` form.
    pub fn table(&self) -> Table {
        self.tabulate(vec!["state".to_owned()], |state| vec![Cell::Text(format!("{state:?}"))])
    }
}

impl<X: ?Sized + ToOwned> Clone for Trace<X> {
    fn clone(&self) -> Self {
        Self { points: self.points().map(X::to_owned).collect(), columns: self.columns.clone() }
    }
}

impl<X: ?Sized + ToOwned> fmt::Debug for Trace<X> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trace").field("len", &self.len()).finish_non_exhaustive()
    }
}
