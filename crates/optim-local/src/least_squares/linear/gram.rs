//! The products of every two columns of a matrix, which is most of the arithmetic in a large fit.

/// Rows and columns are padded with zeros to a multiple of this.
pub(super) const TILE: usize = 4;

/// Rows taken at a time, so that the columns in use stay in the cache.
const BLOCK: usize = 512;

type Lanes = [f64; TILE];

/// Copies rows of length `n` into columns of that `height`, a tile of rows at a time.
pub(super) fn transpose(rows: &[f64], n: usize, columns: &mut [f64], height: usize) {
    let (columns, height) = (columns.as_chunks_mut::<TILE>().0, height / TILE);
    let mut tiles = rows.chunks_exact(TILE * n);
    for (k, tile) in tiles.by_ref().enumerate() {
        let rows: [&[f64]; TILE] = std::array::from_fn(|i| &tile[i * n..][..n]);
        (0..n).for_each(|j| columns[j * height + k] = rows.map(|row| row[j]));
    }
    for (i, row) in tiles.remainder().chunks_exact(n).enumerate() {
        (0..n).for_each(|j| columns[(j + 1) * height - 1][i] = row[j]);
    }
}

/// Fills the `width` by `width` matrix `gram` from as many columns, stored one after another.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub(super) fn fill(columns: &[f64], width: usize, gram: &mut [f64]) {
    let columns = columns.as_chunks::<TILE>().0;
    let height = columns.len() / width;
    gram.fill(0.0);
    for first in (0..height).step_by(BLOCK / TILE) {
        let len = (height - first).min(BLOCK / TILE);
        let column = |j: usize| &columns[j * height + first..][..len];
        for i in (0..width).step_by(2) {
            for j in (i - i % TILE..width).step_by(TILE) {
                let right = [column(j), column(j + 1), column(j + 2), column(j + 3)];
                for (row, sums) in tile([column(i), column(i + 1)], right).iter().enumerate() {
                    for (entry, sum) in gram[(i + row) * width + j..].iter_mut().zip(sums) {
                        *entry += (sum[0] + sum[2]) + (sum[1] + sum[3]);
                    }
                }
            }
        }
    }
    for i in TILE..width {
        for j in 0..i - i % TILE {
            gram[i * width + j] = gram[j * width + i];
        }
    }
}

/// Eight products at once: they fill the registers, and share six loads.
#[inline(always)]
fn tile(left: [&[Lanes]; 2], right: [&[Lanes]; TILE]) -> [[Lanes; TILE]; 2] {
    let mut sums = [[[0.0; TILE]; TILE]; 2];
    for k in 0..left[0].len() {
        for i in 0..2 {
            for j in 0..TILE {
                for lane in 0..TILE {
                    sums[i][j][lane] += left[i][k][lane] * right[j][k][lane];
                }
            }
        }
    }
    sums
}
