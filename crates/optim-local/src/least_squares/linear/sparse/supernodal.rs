//! A sparse least-squares problem reduced to a triangle, and the solves with it.

use std::sync::Arc;

use super::analysis::{Analysis, Front};
use super::probes::Pivot;
use super::selected_inverse;
use crate::kernels::{add_scaled, dot};

/// Columns that a solve applies in one pass over the rows below them.
const STRIP: usize = 8;

/// Tᵀ, as a panel for each front, and y. A column that is not free, or that depends on those before it, has
/// zeros from its diagonal down. See [`Factor`](crate::least_squares::linear::factor::Factor) for the methods.
#[derive(Clone, Default)]
pub(crate) struct Supernodal {
    analysis: Arc<Analysis>,
    /// The position of each free variable.
    packed: Vec<usize>,
    norms: Vec<f64>,
    pub(super) panels: Vec<f64>,
    pub(super) reduced: Vec<f64>,
    pub(super) dependent: Vec<bool>,
    pub(super) least_damping: f64,
}

impl Supernodal {
    /// Makes room for a factorization.
    pub(super) fn reset(&mut self, analysis: &Arc<Analysis>, free: &[usize], pivots: &[Pivot]) {
        self.analysis = Arc::clone(analysis);
        self.packed.clear();
        self.packed.extend(free.iter().map(|&j| analysis.positions[j] as usize));
        self.norms.clear();
        self.norms.extend(pivots.iter().map(|pivot| pivot.norm));
        if self.panels.len() != analysis.size {
            self.panels = vec![0.0; analysis.size];
        }
        self.reduced.resize(pivots.len(), 0.0);
        self.dependent.clear();
        self.dependent.resize(pivots.len(), false);
    }

    pub fn size(&self) -> usize {
        self.reduced.len()
    }

    pub fn is_dependent(&self, k: usize) -> bool {
        self.dependent[k]
    }

    pub fn column_length(&self, k: usize) -> f64 {
        self.norms[k]
    }

    pub fn gain(&self, k: usize) -> f64 {
        self.reduced[k].powi(2)
    }

    pub fn decrement(&self) -> f64 {
        dot(&self.reduced, &self.reduced)
    }

    pub fn least_damping(&self) -> f64 {
        self.least_damping
    }

    pub fn minimizer(&self, p: &mut [f64], scratch: &mut Vec<f64>) {
        let (v, local) = self.split(scratch);
        add_scaled(v, -1.0, &self.reduced);
        self.solve(v, local, p);
    }

    pub fn direction(&self, k: usize, direction: &mut [f64], scratch: &mut Vec<f64>) {
        let (v, local) = self.split(scratch);
        v[k] = 1.0;
        self.solve(v, local, direction);
    }

    pub fn solve_normal(&self, b: &mut [f64], scratch: &mut Vec<f64>) {
        let (v, local) = self.split(scratch);
        self.solve_transposed(b, v, local);
        self.solve(v, local, b);
    }

    pub fn inverse_form(&self, b: &mut [f64], scratch: &mut Vec<f64>) -> f64 {
        let (v, local) = self.split(scratch);
        self.solve_transposed(b, v, local);
        dot(v, v)
    }

    pub fn inverse_diagonal(&self) -> Vec<f64> {
        let mut diagonal = selected_inverse::diagonal(&self.analysis, &self.panels, &self.norms);
        let (fronts, mut scratch) = (&self.analysis.fronts, Vec::new());
        let (v, local) = self.split(&mut scratch);
        // What that could not vouch for is ‖T⁻ᵀeₖ‖², which involves only the fronts from k's to the root.
        for front in fronts {
            for k in front.pivots.clone() {
                if diagonal[k].is_nan() {
                    (v[k], diagonal[k]) = (1.0, 0.0);
                    for front in std::iter::successors(Some(front), |front| fronts.get(front.parent)) {
                        self.substitute(front, v, local);
                        let found = &mut v[front.pivots.clone()];
                        diagonal[k] += dot(found, found);
                        found.fill(0.0);
                    }
                }
            }
        }
        self.packed.iter().map(|&k| diagonal[k]).collect()
    }

    /// Zeros for a vector in the order of elimination, and room for one front's part of it.
    fn split<'a>(&self, scratch: &'a mut Vec<f64>) -> (&'a mut [f64], &'a mut [f64]) {
        scratch.resize(2 * self.size(), 0.0);
        scratch[..self.size()].fill(0.0);
        scratch.split_at_mut(self.size())
    }

    /// Makes `v`, which holds zeros, T⁻ᵀb.
    fn solve_transposed(&self, b: &[f64], v: &mut [f64], local: &mut [f64]) {
        self.packed.iter().zip(b).for_each(|(&k, &b)| v[k] = b);
        self.analysis.fronts.iter().for_each(|front| self.substitute(front, v, local));
    }

    fn substitute(&self, front: &Front, v: &mut [f64], local: &mut [f64]) {
        let (panel, border) = (&self.panels[front.panel()], self.analysis.border(front));
        forward(front, border, panel, v.as_chunks_mut::<1>().0, local.as_chunks_mut::<1>().0);
    }

    /// Writes T⁻¹v. The entry of `v` for a column of zeros is taken as that column's value.
    fn solve(&self, v: &mut [f64], local: &mut [f64], packed: &mut [f64]) {
        backward(&self.analysis, &self.panels, v, local);
        packed.iter_mut().zip(&self.packed).for_each(|(entry, &k)| *entry = v[k]);
    }
}

/// One front's part in solving with Tᵀ, for `N` right sides.
#[inline(always)]
pub(super) fn forward<const N: usize>(
    front: &Front,
    border: &[u32],
    panel: &[f64],
    v: &mut [[f64; N]],
    local: &mut [[f64; N]],
) {
    let (width, local) = (front.width(), &mut local[..front.height()]);
    local[..width].copy_from_slice(&v[front.pivots.clone()]);
    local[width..].iter_mut().zip(border).for_each(|(own, &at)| *own = v[at as usize]);
    let height = local.len();
    for first in (0..width).step_by(STRIP) {
        let end = width.min(first + STRIP);
        let columns = &panel[first * height..end * height];
        for k in first..end {
            let (found, rest) = local.split_at_mut(k);
            subtract_found::<N, 1>(&mut rest[..1], &found[first..], columns, height, k);
            let pivot = panel[k * height + k];
            let inverse = if pivot == 0.0 { 0.0 } else { pivot.recip() };
            rest[0] = rest[0].map(|entry| entry * inverse);
        }
        let (found, rest) = local.split_at_mut(end);
        let (tiles, rest) = rest.split_at_mut(rest.len() / 4 * 4);
        subtract_found::<N, 4>(tiles, &found[first..], columns, height, end);
        subtract_found::<N, 1>(rest, &found[first..], columns, height, end + tiles.len());
    }
    v[front.pivots.clone()].copy_from_slice(&local[..width]);
    local[width..].iter().zip(border).for_each(|(own, &at)| v[at as usize] = *own);
}

/// Takes the `columns` times what was `found` for them out of the `rows` from `first` on, `R` rows at a time.
#[inline(always)]
fn subtract_found<const N: usize, const R: usize>(
    rows: &mut [[f64; N]],
    found: &[[f64; N]],
    columns: &[f64],
    height: usize,
    first: usize,
) {
    for (tile, rows) in rows.as_chunks_mut::<R>().0.iter_mut().enumerate() {
        let mut sums = *rows;
        for (k, found) in found.iter().enumerate() {
            let entries = &columns[k * height + first + tile * R..][..R];
            for i in 0..R {
                for lane in 0..N {
                    sums[i][lane] -= entries[i] * found[lane];
                }
            }
        }
        *rows = sums;
    }
}

#[multiversion::multiversion(targets("x86_64+avx2+fma"))]
fn backward(analysis: &Analysis, panels: &[f64], v: &mut [f64], local: &mut [f64]) {
    for front in analysis.fronts.iter().rev() {
        let (width, local) = (front.width(), &mut local[..front.height()]);
        local[width..].iter_mut().zip(analysis.border(front)).for_each(|(own, &at)| *own = v[at as usize]);
        for (k, column) in panels[front.panel()].chunks_exact(local.len()).enumerate().rev() {
            let own = &mut v[front.pivots.start + k];
            if column[k] != 0.0 {
                *own = (*own - inline_dot(&column[k + 1..], &local[k + 1..])) / column[k];
            }
            local[k] = *own;
        }
    }
}

/// Most columns are too short to pay for a call of the kernel. It runs from the end, since the first entries
/// have only just been found.
#[inline(always)]
fn inline_dot(a: &[f64], b: &[f64]) -> f64 {
    let ((first_a, a), (first_b, b)) = (a.as_rchunks::<8>(), b.as_rchunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b).rev() {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    let sum = ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]));
    first_a.iter().zip(first_b).rev().fold(sum, |sum, (a, b)| sum + a * b)
}
