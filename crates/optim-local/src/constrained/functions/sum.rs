//! The sum of sparse matrices whose patterns seldom change.

use optim_core::{Error, SparseMatrix};

use crate::kernels::scale_into;

/// Where the entries of several matrices lie in their sum.
#[derive(Default)]
pub(super) struct Sum {
    /// The pattern of each matrix.
    patterns: Vec<u64>,
    places: Vec<u32>,
}

impl Sum {
    /// Makes `out` the sum of the `terms`: each a matrix with its weight, moved down by some rows. Unless a pattern
    /// has changed, `out` must have that of the last sum.
    pub(super) fn add_up<'m>(
        &mut self,
        terms: impl Iterator<Item = (&'m SparseMatrix, f64, usize)> + Clone,
        (m, n): (usize, usize),
        out: &mut SparseMatrix,
    ) -> Result<(), Error> {
        let patterns = terms.clone().map(|term| term.0.pattern_id());
        if out.pattern_id() == 0 || !patterns.clone().eq(self.patterns.iter().copied()) {
            let entries = terms
                .clone()
                .flat_map(|(matrix, _, down)| matrix.entries().map(move |(i, j, _)| (down + i, j, 0.0)));
            let mut filled = terms.clone().filter(|term| !term.0.values().is_empty());
            self.places.clear();
            match (filled.next(), filled.next()) {
                (Some((only, ..)), None) if only.rows() == m => out.clone_from(only),
                _ => {
                    // A clone leaves behind what `set_entries` keeps for a next call.
                    out.clone_from(&SparseMatrix::from_entries(m, n, entries.clone())?);
                    let place = |(i, j, _): (usize, usize, f64)| {
                        out.row_starts()[i] + out.row(i).0.partition_point(|&column| column < j)
                    };
                    self.places.extend(entries.map(|entry| place(entry) as u32));
                }
            }
            self.patterns = patterns.collect();
        }
        let (sum, mut places) = (out.values_mut(), &self.places[..]);
        sum.fill(0.0);
        for (matrix, weight, _) in terms.filter(|term| !term.0.values().is_empty()) {
            let own = places.split_off(..matrix.values().len());
            match own {
                _ if weight == 0.0 => {}
                Some(own) => own
                    .iter()
                    .zip(matrix.values())
                    .for_each(|(&at, value)| sum[at as usize] += weight * value),
                None => scale_into(sum, weight, matrix.values()),
            }
        }
        Ok(())
    }
}
