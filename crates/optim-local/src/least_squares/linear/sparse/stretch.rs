//! Long rows cut into short ones, since a row of ℓ entries puts a dense ℓ by ℓ block in the factor.
//!
//! A row aᵀp + r in s pieces becomes the rows √s (aₖᵀp + r/s + tₖ − tₖ₋₁), linked by new variables t₁ … tₛ₋₁ with
//! t₀ = tₛ = 0. The least sum of their squares over t is (aᵀp + r)², so the steps, the rank and the covariance
//! are the same. Adlers and Björck, *Matrix stretching for sparse least squares problems* (2000).

use optim_core::{Error, SparseMatrix};

use super::analysis::Analysis;
use crate::least_squares::linear::jacobian::LONG_ROW;
use crate::least_squares::linear::subproblem::column_norm;

/// A piece has at least this many entries, and one for each long row: their links meet in the same fronts.
/// A row is cut only if it makes at least as many pieces.
const PIECE: usize = 8;

pub(super) struct Stretching {
    /// The Jacobian with its long rows emptied, their pieces below it, and the links to its right.
    pub matrix: SparseMatrix,
    pub norms: Vec<f64>,
    /// Each long row, and its number of pieces.
    long_rows: Vec<(usize, usize)>,
    /// For each entry of `matrix`, the Jacobian's entry that it is a multiple of, unless it is a link's.
    sources: Vec<(Option<usize>, f64)>,
}

impl Stretching {
    /// `None` if no row is worth cutting.
    pub fn new(jacobian: &SparseMatrix) -> Result<Option<Self>, Error> {
        let (m, n, starts) = (jacobian.rows(), jacobian.columns(), jacobian.row_starts());
        let length = |i: usize| starts[i + 1] - starts[i];
        let mut long: Vec<usize> = (0..m).filter(|&i| length(i) > LONG_ROW).collect();
        long.sort_by_key(|&i| std::cmp::Reverse(length(i)));
        let Some(count) = (1..=long.len()).rfind(|&k| length(long[k - 1]) >= PIECE * k) else {
            return Ok(None);
        };
        long.truncate(count);
        long.sort_unstable();

        let (rows, columns) = (jacobian.row_indices(), jacobian.column_indices());
        let short = (0..rows.len()).filter(|&e| long.binary_search(&rows[e]).is_err());
        let mut entries: Vec<_> = short.map(|e| (rows[e], columns[e], (Some(e), 1.0))).collect();
        let pattern = |m: usize, n: usize, entries: &[(usize, usize, _)]| {
            SparseMatrix::from_entries(m, n, entries.iter().map(|&(i, j, _)| (i, j, 0.0)))
        };
        // Columns that are eliminated one after another share their fronts, so a piece of those adds little fill.
        let positions = Analysis::new(&pattern(m, n, &entries)?)?.positions;
        let (mut row, mut link, mut long_rows) = (m, n, Vec::new());
        for i in long {
            let mut own: Vec<usize> = (starts[i]..starts[i + 1]).collect();
            own.sort_by_key(|&e| positions[columns[e]]);
            let pieces = own.chunks_mut(PIECE.max(count));
            let (total, root) = (pieces.len(), (pieces.len() as f64).sqrt());
            for (k, piece) in pieces.enumerate() {
                piece.sort_unstable();
                entries.extend(piece.iter().map(|&e| (row, columns[e], (Some(e), root))));
                entries.extend((k > 0).then(|| (row, link + k - 1, (None, -1.0))));
                entries.extend((k + 1 < total).then_some((row, link + k, (None, 1.0))));
                row += 1;
            }
            link += total - 1;
            long_rows.push((i, total));
        }
        let (matrix, sources) =
            (pattern(row, link, &entries)?, entries.iter().map(|entry| entry.2).collect());
        Ok(Some(Self { matrix, norms: vec![0.0; link], long_rows, sources }))
    }

    /// Takes in the Jacobian's new values.
    pub fn update(&mut self, jacobian: &SparseMatrix) {
        for (value, &(source, factor)) in self.matrix.values_mut().iter_mut().zip(&self.sources) {
            *value = factor * source.map_or(1.0, |entry| jacobian.values()[entry]);
        }
        self.norms.fill(0.0);
        self.matrix.entries().for_each(|(_, j, value)| self.norms[j] += value * value);
        self.norms.iter_mut().for_each(|norm| *norm = column_norm(*norm));
    }

    /// Turns a right side for the Jacobian into one for `matrix`.
    pub fn extend(&self, right_side: &mut Vec<f64>) {
        for &(i, pieces) in &self.long_rows {
            let share = std::mem::take(&mut right_side[i]) / (pieces as f64).sqrt();
            right_side.extend(std::iter::repeat_n(share, pieces));
        }
    }
}
