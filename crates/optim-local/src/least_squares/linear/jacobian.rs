//! A Jacobian, dense or sparse, read row by row.

use optim_core::{Matrix, SparseMatrix};

use crate::kernels::dot;

/// A row of a sparse Jacobian with more entries than this may tie together variables that are otherwise apart.
pub(crate) const LONG_ROW: usize = 100;

#[derive(Clone)]
pub(crate) enum Jacobian {
    Dense(Matrix),
    Sparse(SparseMatrix),
}

impl Default for Jacobian {
    fn default() -> Self {
        Self::Dense(Matrix::default())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    /// `None` if there is a value for each column.
    columns: Option<&'a [usize]>,
    pub values: &'a [f64],
}

impl<'a> Row<'a> {
    /// Each column with its value.
    #[inline]
    pub fn entries(self) -> impl Iterator<Item = (usize, f64)> + 'a {
        self.values.iter().enumerate().map(move |(k, &value)| (self.columns.map_or(k, |own| own[k]), value))
    }

    #[inline]
    pub fn dot(self, v: &[f64]) -> f64 {
        match self.columns {
            None => dot(self.values, v),
            Some(columns) => columns.iter().zip(self.values).map(|(&j, value)| value * v[j]).sum(),
        }
    }

    /// Σⱼ |Jᵢⱼ vⱼ|.
    #[inline]
    pub fn magnitude(self, v: &[f64]) -> f64 {
        match self.columns {
            None => self.values.iter().zip(v).map(|(value, v)| (value * v).abs()).sum(),
            Some(columns) => columns.iter().zip(self.values).map(|(&j, value)| (value * v[j]).abs()).sum(),
        }
    }

    /// `sum[j] += factor · |Jᵢⱼ|`.
    #[inline]
    pub fn add_magnitudes(self, factor: f64, sum: &mut [f64]) {
        match self.columns {
            None => sum.iter_mut().zip(self.values).for_each(|(sum, value)| *sum += factor * value.abs()),
            Some(_) => self.entries().for_each(|(j, value)| sum[j] += factor * value.abs()),
        }
    }
}

impl Jacobian {
    #[inline]
    pub fn is_sparse(&self) -> bool {
        matches!(self, Self::Sparse(_))
    }

    #[inline]
    pub fn row(&self, i: usize) -> Row<'_> {
        match self {
            Self::Dense(matrix) => Row { columns: None, values: matrix.row(i) },
            Self::Sparse(matrix) => {
                let (columns, values) = matrix.row(i);
                Row { columns: Some(columns), values }
            }
        }
    }

    /// The values of these rows, one row after another.
    #[inline]
    pub fn rows_mut(&mut self, rows: std::ops::Range<usize>) -> &mut [f64] {
        match self {
            Self::Dense(matrix) => {
                let n = matrix.columns();
                &mut matrix.as_mut_slice()[rows.start * n..rows.end * n]
            }
            Self::Sparse(matrix) => {
                let entries = matrix.row_starts()[rows.start]..matrix.row_starts()[rows.end];
                &mut matrix.values_mut()[entries]
            }
        }
    }

    pub fn is_finite(&self) -> bool {
        let values = match self {
            Self::Dense(matrix) => matrix.as_slice(),
            Self::Sparse(matrix) => matrix.values(),
        };
        values.iter().all(|value| value.is_finite())
    }
}
