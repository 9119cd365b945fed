//! The same LDLᵀ in double-double arithmetic, for a matrix on which the fixed order is unstable.
//!
//! Pivots of size δ cost a factor of up to 1/δ² in accuracy (Gill, Saunders and Shinnerl, SIAM J. Matrix Anal. 17,
//! 1996). With 32 digits, δ can be as small as the rounding error of the matrix itself. That does the work of
//! pivoting with no further fill, at 5 to 25 times the cost of a factorization in `f64`.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::fx128;
use faer::sparse::SparseColMat;
use faer::sparse::linalg::cholesky::simplicial;
use optim_core::Error;

use super::ldl::{Inertia, Ldl, analyze_by_columns};
use super::triangle::{Side, Triangle};
use super::{ordering, oversized, substitution, zeros};

pub(crate) struct PreciseLdl {
    order: Vec<u32>,
    matrix: SparseColMat<u32, fx128>,
    places: Vec<u32>,
    symbolic: simplicial::SymbolicSimplicialCholesky<u32>,
    values: Vec<fx128>,
    scratch: MemBuffer,
    permuted: Vec<fx128>,
}

impl PreciseLdl {
    /// In the order of `ldl`, which was made from the same `entries`.
    pub(crate) fn like(ldl: &Ldl, entries: &[[u32; 2]]) -> Result<Self, Error> {
        let (order, n) = (ldl.order().to_vec(), ldl.order().len());
        let upper = Triangle::new(entries, &ordering::inverse(&order), Side::Upper);
        let (symbolic, count) = (analyze_by_columns(&upper)?, upper.pattern.row_idx().len());
        let scratch = simplicial::factorize_simplicial_numeric_ldlt_scratch::<u32, fx128>(n);
        Ok(Self {
            order,
            matrix: SparseColMat::new(upper.pattern, zeros(count)?),
            places: upper.places,
            values: zeros(symbolic.len_val())?,
            symbolic,
            scratch: MemBuffer::try_new(scratch).map_err(oversized)?,
            permuted: zeros(n)?,
        })
    }

    /// As [`Ldl::factorize`].
    pub(crate) fn factorize(&mut self, values: &[f64], diagonal: &[f64]) -> Option<Inertia> {
        let entries = self.matrix.val_mut();
        entries.fill(0.0.into());
        for (&at, &value) in self.places.iter().zip(values.iter().chain(diagonal)) {
            entries[at as usize] += fx128::from(value);
        }
        let (matrix, stack) = (self.matrix.as_ref(), MemStack::new(&mut self.scratch));
        let (factor, symbolic) = (&mut self.values, &self.symbolic);
        simplicial::factorize_simplicial_numeric_ldlt(factor, matrix, Default::default(), symbolic, stack)
            .ok()?;
        let starts = &symbolic.col_ptr()[..self.order.len()];
        let positive = starts.iter().filter(|&&at| factor[at as usize].0 > 0.0).count();
        Some(Inertia { positive, negative: starts.len() - positive })
    }

    /// As [`Ldl::solve`].
    pub(crate) fn solve(&mut self, x: &mut [f64]) {
        self.permuted.iter_mut().zip(&self.order).for_each(|(entry, &k)| *entry = x[k as usize].into());
        substitution::by_columns(
            self.symbolic.col_ptr(),
            self.symbolic.row_idx(),
            &self.values,
            &mut self.permuted,
        );
        self.permuted.iter().zip(&self.order).for_each(|(entry, &k)| x[k as usize] = entry.0);
    }
}
