//! The products of every two columns of a matrix, which is most of the arithmetic in a large fit.

/// Columns are padded with zeros to a multiple of this height.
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

/// Fills the `width` by `width` matrix `gram` from as many columns, stored one after another. `width` is even.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub(super) fn fill(columns: &[f64], width: usize, gram: &mut [f64]) {
    let columns = columns.as_chunks::<TILE>().0;
    let height = columns.len() / width;
    gram.fill(0.0);
    for first in (0..height).step_by(BLOCK / TILE) {
        let len = (height - first).min(BLOCK / TILE);
        let column = |j: usize| &columns[j * height + first..][..len];
        for i in (0..width).step_by(2) {
            let (left, rows) = ([column(i), column(i + 1)], &mut gram[i * width..][..2 * width]);
            for j in (i..width).step_by(4) {
                if j + 2 == width {
                    add_products(left, [column(j), column(j + 1)], rows, j);
                } else {
                    add_products(left, [column(j), column(j + 1), column(j + 2), column(j + 3)], rows, j);
                }
            }
        }
    }
    for i in 0..width {
        for j in 0..i {
            gram[i * width + j] = gram[j * width + i];
        }
    }
}

/// Adds to two `rows` from column `first` on. Eight products at once fill the registers and share six loads.
#[inline(always)]
fn add_products<const N: usize>(left: [&[Lanes]; 2], right: [&[Lanes]; N], rows: &mut [f64], first: usize) {
    let mut sums = [[[0.0; TILE]; N]; 2];
    for k in 0..left[0].len() {
        for i in 0..2 {
            for j in 0..N {
                for lane in 0..TILE {
                    sums[i][j][lane] += left[i][k][lane] * right[j][k][lane];
                }
            }
        }
    }
    // Otherwise the vectorizer lays out the sums to suit this reduction, and shuffles in the loop above.
    let sums = std::hint::black_box(sums);
    let (upper, lower) = rows.split_at_mut(rows.len() / 2);
    for (row, sums) in [upper, lower].into_iter().zip(&sums) {
        for (entry, sum) in row[first..].iter_mut().zip(sums) {
            *entry += (sum[0] + sum[2]) + (sum[1] + sum[3]);
        }
    }
}
