//! One triangle of a symmetric pattern, compressed by columns.

use faer::sparse::SymbolicSparseColMat;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Lower,
    Upper,
}

/// Sorted columns without duplicates, each with its diagonal entry.
pub(super) struct Triangle {
    pub(super) pattern: SymbolicSparseColMat<u32>,
    /// Where each of the given entries lies, and then each diagonal entry.
    pub(super) places: Vec<u32>,
}

impl Triangle {
    /// The triangle in which row and column `k` of `entries` have moved to `position[k]`.
    pub(super) fn new(entries: &[[u32; 2]], position: &[u32], side: Side) -> Self {
        let (n, count) = (position.len(), entries.len() + position.len());
        let row_and_column = |k: u32| {
            let [i, j] =
                entries.get(k as usize).copied().unwrap_or([k.wrapping_sub(entries.len() as u32); 2]);
            let (i, j) = (position[i as usize], position[j as usize]);
            if side == Side::Upper { (i.min(j), i.max(j)) } else { (i.max(j), i.min(j)) }
        };
        let by_row = counting_sort(0..count as u32, n, |k| row_and_column(k).0);
        let sorted = counting_sort(by_row.iter().copied(), n, |k| row_and_column(k).1);
        let (mut places, mut starts, mut rows) = (by_row, vec![0; n + 1], Vec::with_capacity(count));
        let mut last = None;
        for k in sorted {
            let (i, j) = row_and_column(k);
            if last.replace((i, j)) != Some((i, j)) {
                rows.push(i);
                starts[j as usize + 1] = rows.len() as u32;
            }
            places[k as usize] = rows.len() as u32 - 1;
        }
        Self { pattern: SymbolicSparseColMat::new_checked(n, n, starts, None, rows), places }
    }
}

/// A stable sort by a key below `keys`.
fn counting_sort(
    items: impl Iterator<Item = u32> + Clone,
    keys: usize,
    key: impl Fn(u32) -> u32,
) -> Vec<u32> {
    let mut next = vec![0u32; keys + 1];
    items.clone().for_each(|item| next[key(item) as usize + 1] += 1);
    (0..keys).for_each(|k| next[k + 1] += next[k]);
    let mut sorted = vec![0; next[keys] as usize];
    for item in items {
        let at = &mut next[key(item) as usize];
        sorted[*at as usize] = item;
        *at += 1;
    }
    sorted
}
