//! Forward and back substitution with an LDLᵀ factor for one right-hand side, where faer's routines for
//! many right-hand sides spend most of their time on dispatch. optim-lp has a twin, since no crate below both uses faer.

use std::ops::{Div, Mul, Sub};

use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use multiversion::multiversion;

/// Each column holds its pivot and then its entries of L.
pub(super) fn by_columns<T>(start: &[u32], rows: &[u32], values: &[T], x: &mut [T])
where
    T: Copy + Sub<Output = T> + Mul<Output = T> + Div<Output = T>,
{
    let below = |ends: &[u32]| {
        let range = ends[0] as usize + 1..ends[1] as usize;
        rows[range.clone()].iter().zip(&values[range])
    };
    for (k, ends) in start.windows(2).enumerate() {
        let entry = x[k];
        below(ends).for_each(|(&i, &l)| x[i as usize] = x[i as usize] - l * entry);
        x[k] = entry / values[ends[0] as usize];
    }
    for (k, ends) in start.windows(2).enumerate().rev() {
        x[k] = below(ends).fold(x[k], |rest, (&i, &l)| rest - l * x[i as usize]);
    }
}

/// Consecutive columns with one pattern, stored densely with their pivots on the diagonal.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    first: usize,
    pub(super) width: usize,
    /// The rows below the block's own.
    pattern: &'a [u32],
    values: &'a [f64],
}

impl<'a> Block<'a> {
    fn height(&self) -> usize {
        self.width + self.pattern.len()
    }

    pub(super) fn column(&self, k: usize) -> &'a [f64] {
        &self.values[k * self.height()..][..self.height()]
    }
}

pub(super) fn blocks<'a>(
    symbolic: &'a SymbolicSupernodalCholesky<u32>,
    values: &'a [f64],
) -> impl DoubleEndedIterator<Item = Block<'a>> {
    (0..symbolic.n_supernodes()).map(move |s| {
        let node = symbolic.supernode(s);
        Block {
            first: node.start(),
            width: symbolic.supernode_end()[s] as usize - node.start(),
            pattern: node.pattern(),
            values: &values[symbolic.col_ptr_for_val()[s] as usize..],
        }
    })
}

#[multiversion(targets("x86_64+avx2+fma"))]
pub(super) fn by_blocks(
    symbolic: &SymbolicSupernodalCholesky<u32>,
    values: &[f64],
    x: &mut [f64],
    work: &mut [f64],
) {
    for block in blocks(symbolic, values) {
        let (own, work) = (block.first..block.first + block.width, &mut work[..block.height()]);
        work[..block.width].copy_from_slice(&x[own]);
        work[block.width..].fill(0.0);
        for k in 0..block.width {
            let (column, entry) = (block.column(k), work[k]);
            work[k + 1..].iter_mut().zip(&column[k + 1..]).for_each(|(rest, l)| *rest -= l * entry);
            x[block.first + k] = entry / column[k];
        }
        block.pattern.iter().zip(&work[block.width..]).for_each(|(&i, change)| x[i as usize] += change);
    }
    for block in blocks(symbolic, values).rev() {
        let work = &mut work[..block.height()];
        block.pattern.iter().zip(&mut work[block.width..]).for_each(|(&i, entry)| *entry = x[i as usize]);
        for k in (0..block.width).rev() {
            work[k] = x[block.first + k] - dot(&block.column(k)[k + 1..], &work[k + 1..]);
            x[block.first + k] = work[k];
        }
    }
}

#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_tail), (b, b_tail)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    let halves: [f64; 4] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
    (halves[0] + halves[2])
        + (halves[1] + halves[3])
        + a_tail.iter().zip(b_tail).map(|(a, b)| a * b).sum::<f64>()
}
