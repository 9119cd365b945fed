//! A dense matrix.

use std::fmt;
use std::ops::{Index, IndexMut};

use crate::Error;
use crate::error::{check_length, invalid};
use crate::show::number;

/// A dense matrix of `f64`, stored row by row.
///
/// Other libraries can view [`as_slice`](Self::as_slice) without a copy. Indexing outside the matrix
/// panics, as it does for a slice.
///
/// ```
/// use optim_core::Matrix;
///
/// let mut matrix = Matrix::from_rows(&[[1.0, 2.0], [3.0, 4.0]])?;
/// matrix[(1, 0)] = 5.0;
/// assert_eq!(matrix.as_slice(), [1.0, 2.0, 5.0, 4.0]);
/// # Ok::<(), optim_core::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    entries: Vec<f64>,
}

impl Matrix {
    /// A matrix of zeros.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, entries: vec![0.0; rows.saturating_mul(columns)] }
    }

    /// The identity matrix.
    pub fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |i, j| if i == j { 1.0 } else { 0.0 })
    }

    /// The matrix whose entry in row `i` and column `j` is `entry(i, j)`.
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut matrix = Self::zeros(rows, columns);
        for i in 0..rows {
            for (j, slot) in matrix.row_mut(i).iter_mut().enumerate() {
                *slot = entry(i, j);
            }
        }
        matrix
    }

    /// Copies rows, which must be of one length.
    pub fn from_rows(rows: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        let columns = rows.first().map_or(0, |row| row.as_ref().len());
        let mut entries = Vec::new();
        for (i, row) in rows.iter().map(AsRef::as_ref).enumerate() {
            if row.len() != columns {
                return Err(invalid(format_args!(
                    "row {i} has {} entries, but row 0 has {columns}",
                    row.len()
                )));
            }
            entries.extend_from_slice(row);
        }
        Ok(Self { rows: rows.len(), columns, entries })
    }

    /// Takes over entries listed row by row.
    pub fn from_vec(rows: usize, columns: usize, entries: Vec<f64>) -> Result<Self, Error> {
        check_length("the matrix's list of entries", entries.len(), rows.saturating_mul(columns))?;
        Ok(Self { rows, columns, entries })
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline]
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// Row `i`.
    #[inline]
    pub fn row(&self, i: usize) -> &[f64] {
        &self.entries[i * self.columns..][..self.columns]
    }

    /// Row `i`, to change.
    #[inline]
    pub fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.entries[i * self.columns..][..self.columns]
    }

    /// All entries, row by row.
    #[inline]
    pub fn as_slice(&self) -> &[f64] {
        &self.entries
    }

    /// All entries, row by row, to change.
    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [f64] {
        &mut self.entries
    }

    /// The transpose.
    pub fn transpose(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self[(j, i)])
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.row(i)[j]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.row_mut(i)[j]
    }
}

impl fmt::Display for Matrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(6);
        let cells: Vec<String> = self.entries.iter().map(|&entry| number(entry, digits)).collect();
        let width = cells.iter().map(String::len).max().unwrap_or(0);
        for (i, row) in cells.chunks(self.columns.max(1)).enumerate() {
            f.write_str(if i == 0 { "[" } else { "\n[" })?;
            row.iter().try_for_each(|cell| write!(f, " {cell:>width$}"))?;
            f.write_str(" ]")?;
        }
        Ok(())
    }
}
