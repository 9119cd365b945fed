//! A large triangular submatrix of given columns, with which crossover begins.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem::take;

use super::crash::{PIVOT_SHARE, Pivot};
use crate::sparse::Sparse;

/// Pivots in the open rows for many of the `candidates`, of which the earlier ones are preferred.
///
/// Columns with one open row come first. Then the shortest row takes its best column and discards its others
/// (I. Maros and G. Mitra, INFORMS Journal on Computing 10, 1998).
pub(super) fn triangular_pivots(
    columns: &Sparse,
    candidates: &[usize],
    mut is_open: Vec<bool>,
) -> Vec<Pivot> {
    let rows = Sparse::transpose_of(candidates.len(), is_open.len(), |c| columns.get(candidates[c]));
    let column = |c: usize| columns.iter(candidates[c]);
    let all = 0..candidates.len();
    let largest: Vec<_> =
        all.clone().map(|c| column(c).fold(0.0, |most, (_, a)| a.abs().max(most))).collect();
    let mut lengths: Vec<_> = all.clone().map(|c| column(c).filter(|&(i, _)| is_open[i]).count()).collect();
    let mut singletons: BinaryHeap<_> = all.filter(|&c| lengths[c] == 1).map(Reverse).collect();
    let mut pivots = Vec::new();
    while let Some(Reverse(c)) = singletons.pop() {
        let is_pivot = |&(i, a): &(usize, f64)| is_open[i] && a.abs() >= PIVOT_SHARE * largest[c];
        let Some((row, pivot)) = column(c).find(is_pivot) else { continue };
        is_open[row] = false;
        pivots.push((candidates[c], row, pivot));
        for (other, _) in rows.iter(row) {
            lengths[other] -= 1;
            if lengths[other] == 1 {
                singletons.push(Reverse(other));
            }
        }
    }
    let (triangular, mut is_spent) = (pivots.len(), vec![false; candidates.len()]);
    let mut counts: Vec<_> = (0..rows.len()).map(|i| rows.span(i).len()).collect();
    let mut shortest: BinaryHeap<_> =
        (0..rows.len()).filter(|&i| is_open[i]).map(|i| Reverse((counts[i], i))).collect();
    while let Some(Reverse((_, row))) = shortest.pop() {
        let is_pivot = |&(c, a): &(usize, f64)| !is_spent[c] && a.abs() >= PIVOT_SHARE * largest[c];
        let Some((c, pivot)) = take(&mut is_open[row]).then(|| rows.iter(row).find(is_pivot)).flatten()
        else {
            continue;
        };
        pivots.push((candidates[c], row, pivot));
        for (spent, _) in rows.iter(row).filter(|&(c, _)| !std::mem::replace(&mut is_spent[c], true)) {
            for (i, _) in column(spent).filter(|&(i, _)| is_open[i]) {
                counts[i] -= 1;
                shortest.push(Reverse((counts[i], i)));
            }
        }
    }
    pivots[triangular..].reverse();
    pivots
}
