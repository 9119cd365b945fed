//! A sparse matrix.

use std::any::Any;
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use crate::error::invalid;
use crate::memory::check_memory;
use crate::{Error, Matrix};

/// The positions of a matrix's entries, in order of row and then of column, each once.
#[derive(Debug)]
pub struct Pattern {
    id: u64,
    shape: (usize, usize),
    rows: Vec<usize>,
    columns: Vec<usize>,
    /// Made on demand: the Hessian of one constraint among thousands has far fewer entries than rows.
    starts: OnceLock<Vec<usize>>,
}

impl Pattern {
    /// From positions that are in order, distinct and inside the shape.
    pub fn new(shape: (usize, usize), rows: Vec<usize>, columns: Vec<usize>) -> Arc<Self> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        debug_assert!(rows.iter().zip(&columns).is_sorted_by(|a, b| a < b));
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        Arc::new(Self { id, shape, rows, columns, starts: OnceLock::new() })
    }

    fn has_positions_of(&self, other: &Self) -> bool {
        self.shape == other.shape && self.rows == other.rows && self.columns == other.columns
    }
}

/// A sparse matrix of `f64`, with its entries in order of row and then of column.
///
/// An entry may be zero: the *pattern* is where the matrix can be nonzero. Solvers analyse a pattern once,
/// and again only when it changes. Other libraries can view the compressed rows without a copy.
///
/// ```
/// use optim_core::SparseMatrix;
///
/// let matrix = SparseMatrix::from_entries(2, 3, [(1, 2, 4.0), (0, 0, 1.0), (1, 2, 1.0)])?;
/// assert_eq!(matrix.row(1), (&[2][..], &[5.0][..]));
/// assert_eq!(matrix.to_dense()?.as_slice(), [1.0, 0.0, 0.0, 0.0, 0.0, 5.0]);
/// # Ok::<(), optim_core::Error>(())
/// ```
#[doc(alias = "CSR")]
#[derive(Default)]
pub struct SparseMatrix {
    pattern: Option<Arc<Pattern>>,
    values: Vec<f64>,
    /// Where each item of the last list of entries went.
    places: Vec<usize>,
    /// What the function that fills the matrix keeps between calls.
    memo: Option<Box<dyn Any + Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe>>,
}

impl SparseMatrix {
    /// A matrix with no rows and no columns, for a function to fill.
    pub fn new() -> Self {
        Self::default()
    }

    /// The matrix with these `(row, column, value)` entries, in any order. Those at one position are added.
    pub fn from_entries(
        rows: usize,
        columns: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, Error> {
        let mut matrix = Self::new();
        matrix.set_entries(rows, columns, entries).map(|()| matrix)
    }

    /// Replaces the shape and the contents, as [`from_entries`](Self::from_entries) would make them.
    ///
    /// If the positions come in the same order as at the last call, nothing is sorted or allocated. So list
    /// an entry also where it happens to be zero. After an error the values are unspecified.
    pub fn set_entries(
        &mut self,
        rows: usize,
        columns: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<(), Error> {
        let mut entries = entries.into_iter().peekable();
        let mut matched = 0;
        if let Some(pattern) = self.pattern.as_deref().filter(|pattern| pattern.shape == (rows, columns)) {
            self.values.fill(0.0);
            for &place in &self.places {
                let position = (pattern.rows[place], pattern.columns[place]);
                let Some((.., value)) = entries.next_if(|&(i, j, _)| (i, j) == position) else { break };
                self.values[place] += value;
                matched += 1;
            }
            if matched == self.places.len() && matched >= self.values.len() && entries.peek().is_none() {
                return Ok(());
            }
        }
        let mut list = Vec::with_capacity(matched);
        for k in 0..matched {
            let place = self.places[k];
            let sum = std::mem::take(&mut self.values[place]);
            list.push((self.row_indices()[place], self.column_indices()[place], sum));
        }
        list.extend(entries);
        self.rebuild((rows, columns), &list)
    }

    fn rebuild(&mut self, shape: (usize, usize), list: &[(usize, usize, f64)]) -> Result<(), Error> {
        if let Some((i, j, _)) = list.iter().find(|&&(i, j, _)| i >= shape.0 || j >= shape.1) {
            let (m, n) = shape;
            return Err(invalid(format_args!("the entry ({i}, {j}) is outside a matrix of {m} by {n}")));
        }
        // For `row_starts`, which cannot fail.
        check_memory(shape.0.saturating_mul(size_of::<usize>()))?;
        let mut order: Vec<usize> = (0..list.len()).collect();
        order.sort_by_key(|&k| (list[k].0, list[k].1));
        let (mut rows, mut columns, mut places) = (Vec::new(), Vec::new(), vec![0; list.len()]);
        for k in order {
            let (i, j, _) = list[k];
            if (rows.last(), columns.last()) != (Some(&i), Some(&j)) {
                rows.push(i);
                columns.push(j);
            }
            places[k] = rows.len() - 1;
        }
        set_pattern(self, &mut Pattern::new(shape, rows, columns));
        self.values.fill(0.0);
        places.iter().zip(list).for_each(|(&place, entry)| self.values[place] += entry.2);
        self.places = places;
        Ok(())
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.pattern.as_ref().map_or(0, |pattern| pattern.shape.0)
    }

    /// The number of columns.
    #[inline]
    pub fn columns(&self) -> usize {
        self.pattern.as_ref().map_or(0, |pattern| pattern.shape.1)
    }

    /// A number that stays the same for as long as the shape and the pattern do. Two matrices with the same
    /// number, such as a matrix and its clone, have the same pattern.
    #[inline]
    pub fn pattern_id(&self) -> u64 {
        self.pattern.as_ref().map_or(0, |pattern| pattern.id)
    }

    /// The row of each entry.
    #[inline]
    pub fn row_indices(&self) -> &[usize] {
        self.pattern.as_ref().map_or(&[], |pattern| &pattern.rows)
    }

    /// The column of each entry.
    #[inline]
    pub fn column_indices(&self) -> &[usize] {
        self.pattern.as_ref().map_or(&[], |pattern| &pattern.columns)
    }

    /// Where each row starts among the entries, and after that their number.
    #[inline]
    pub fn row_starts(&self) -> &[usize] {
        let Some(pattern) = &self.pattern else { return &[0] };
        pattern.starts.get_or_init(|| {
            let mut starts = vec![0; pattern.shape.0 + 1];
            pattern.rows.iter().for_each(|&i| starts[i + 1] += 1);
            (0..pattern.shape.0).for_each(|i| starts[i + 1] += starts[i]);
            starts
        })
    }

    /// The value of each entry.
    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The value of each entry, to change.
    #[inline]
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// The columns and the values of the entries in row `i`. A row outside the matrix has none.
    #[inline]
    pub fn row(&self, i: usize) -> (&[usize], &[f64]) {
        match self.row_starts().get(i..) {
            Some(&[start, end, ..]) => (&self.column_indices()[start..end], &self.values[start..end]),
            _ => (&[], &[]),
        }
    }

    /// The value in row `i` and column `j`, which is 0 where there is no entry.
    pub fn get(&self, i: usize, j: usize) -> f64 {
        let (columns, values) = self.row(i);
        columns.binary_search(&j).map_or(0.0, |k| values[k])
    }

    /// Each `(row, column, value)`, in order.
    #[inline]
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (usize, usize, f64)> + Clone + '_ {
        let positions = self.row_indices().iter().zip(self.column_indices());
        positions.zip(&self.values).map(|((&i, &j), &value)| (i, j, value))
    }

    /// The same matrix with its zeros written out, if there is memory for that.
    pub fn to_dense(&self) -> Result<Matrix, Error> {
        let size = self.rows().saturating_mul(self.columns());
        check_memory(size.saturating_mul(size_of::<f64>()))?;
        let mut dense = Matrix::zeros(self.rows(), self.columns());
        self.entries().for_each(|(i, j, value)| dense[(i, j)] = value);
        Ok(dense)
    }
}

impl Clone for SparseMatrix {
    fn clone(&self) -> Self {
        Self { pattern: self.pattern.clone(), values: self.values.clone(), ..Self::default() }
    }

    fn clone_from(&mut self, source: &Self) {
        if self.pattern_id() != source.pattern_id() {
            self.pattern.clone_from(&source.pattern);
            self.places.clear();
        }
        self.values.clone_from(&source.values);
    }
}

impl PartialEq for SparseMatrix {
    fn eq(&self, other: &Self) -> bool {
        (self.rows(), self.columns()) == (other.rows(), other.columns()) && self.entries().eq(other.entries())
    }
}

impl fmt::Debug for SparseMatrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SparseMatrix")
            .field("rows", &self.rows())
            .field("columns", &self.columns())
            .field("entries", &self.entries().collect::<Vec<_>>())
            .finish()
    }
}

/// Gives `matrix` this pattern, and values that are yet to be written. If it has the same positions already,
/// it keeps its id, and `pattern` becomes its own so that the next comparison is immediate.
pub fn set_pattern(matrix: &mut SparseMatrix, pattern: &mut Arc<Pattern>) {
    match &matrix.pattern {
        Some(own) if own.id == pattern.id => {}
        Some(own) if own.has_positions_of(pattern) => *pattern = Arc::clone(own),
        _ => {
            matrix.values.resize(pattern.rows.len(), 0.0);
            matrix.places.clear();
            matrix.pattern = Some(Arc::clone(pattern));
        }
    }
}

/// Runs `job` with a `T` that lives in `matrix` between calls, and is made anew if the matrix holds none.
///
/// Any function may have filled the matrix last, so `job` has to check that the `T` is its own.
pub fn with_memo<T, R>(matrix: &mut SparseMatrix, job: impl FnOnce(&mut T, &mut SparseMatrix) -> R) -> R
where
    T: Any + Default + Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe,
{
    let kept = matrix.memo.take().and_then(|memo| (memo as Box<dyn Any>).downcast::<T>().ok());
    let mut memo = kept.unwrap_or_default();
    let result = job(&mut memo, matrix);
    matrix.memo = Some(memo);
    result
}

/// A function left `matrix` with the shape that was asked for.
pub fn check_sparse_shape(
    what: &str,
    matrix: &SparseMatrix,
    rows: usize,
    columns: usize,
) -> Result<(), Error> {
    let found = (matrix.rows(), matrix.columns());
    if found == (rows, columns) {
        return Ok(());
    }
    Err(invalid(format_args!("{what} is {} by {}, but {rows} by {columns} is needed", found.0, found.1)))
}

/// A function left `matrix` as the lower triangle of a matrix of `n` by `n`.
pub fn check_lower_triangle(what: &str, matrix: &SparseMatrix, n: usize) -> Result<(), Error> {
    check_sparse_shape(what, matrix, n, n)?;
    match matrix.entries().find(|&(i, j, _)| j > i) {
        None => Ok(()),
        Some((i, j, _)) => Err(invalid(format_args!(
            "{what} has the entry ({i}, {j}) above the diagonal; give the lower triangle alone"
        ))),
    }
}

/// Overwrites `dense` with the sparse Jacobian that `fill` gives.
#[inline]
pub(crate) fn dense_jacobian(
    dense: &mut Matrix,
    fill: impl FnOnce(&mut SparseMatrix) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut sparse = SparseMatrix::new();
    fill(&mut sparse)?;
    check_sparse_shape("the sparse Jacobian", &sparse, dense.rows(), dense.columns())?;
    dense.as_mut_slice().fill(0.0);
    sparse.entries().for_each(|(i, j, value)| dense[(i, j)] = value);
    Ok(())
}

/// Overwrites `dense` with the Hessian whose lower triangle `fill` gives.
#[inline]
pub(crate) fn dense_hessian(
    dense: &mut Matrix,
    fill: impl FnOnce(&mut SparseMatrix) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut sparse = SparseMatrix::new();
    fill(&mut sparse)?;
    check_sparse_shape("the sparse Hessian", &sparse, dense.rows(), dense.columns())?;
    check_lower_triangle("the sparse Hessian", &sparse, dense.rows())?;
    dense.as_mut_slice().fill(0.0);
    sparse.entries().for_each(|(i, j, value)| (dense[(i, j)], dense[(j, i)]) = (value, value));
    Ok(())
}
