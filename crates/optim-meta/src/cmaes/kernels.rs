//! The three O(n²) and O(n³) loops of CMA-ES, on row-major matrices whose rows are padded with zeros.
//!
//! They multiply and add separately, so every processor gives the same bits.

use multiversion::multiversion;

/// Rows are padded to a multiple of this many columns, and matrices to a multiple of [`ROWS`] rows.
pub(super) const LANES: usize = 8;
pub(super) const ROWS: usize = 4;

type Lane = [f64; LANES];

#[inline(always)]
fn add_scaled(sum: &mut Lane, factor: f64, lane: &Lane) {
    for l in 0..LANES {
        sum[l] += factor * lane[l];
    }
}

/// `y = z·u` for an upper triangular `u` of order `n`.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(super) fn multiply_triangular(z: &[f64], u: &[f64], y: &mut [f64], n: usize) {
    let stride = n.next_multiple_of(LANES);
    let (u, blocks) = (u.as_chunks::<LANES>().0, stride / LANES);
    for (z, y) in z.chunks_exact(ROWS * stride).zip(y.chunks_exact_mut(ROWS * stride)) {
        for block in 0..blocks {
            let depth = n.min((block + 1) * LANES);
            let z: [&[f64]; ROWS] = std::array::from_fn(|r| &z[r * stride..][..depth]);
            let mut tile = [[0.0; LANES]; ROWS];
            for j in 0..depth {
                let lane = &u[j * blocks + block];
                for r in 0..ROWS {
                    add_scaled(&mut tile[r], z[r][j], lane);
                }
            }
            for r in 0..ROWS {
                y[r * stride + block * LANES..][..LANES].copy_from_slice(&tile[r]);
            }
        }
    }
}

/// `c = decay·c + Σ weights[k]·y[k]ᵀy[k]`, on and above the diagonal.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(super) fn add_outer_products(c: &mut [f64], decay: f64, weights: &[f64], y: &[f64], n: usize) {
    let stride = n.next_multiple_of(LANES);
    let (c, blocks) = (c.as_chunks_mut::<LANES>().0, stride / LANES);
    for top in (0..n).step_by(ROWS) {
        for block in top / LANES..blocks {
            let mut tile = [[0.0; LANES]; ROWS];
            for r in 0..ROWS {
                add_scaled(&mut tile[r], decay, &c[(top + r) * blocks + block]);
            }
            for (y, &weight) in y.chunks_exact(stride).zip(weights) {
                let lane = y.as_chunks::<LANES>().0[block].map(|y| weight * y);
                let factors = &y[top..top + ROWS];
                for r in 0..ROWS {
                    add_scaled(&mut tile[r], factors[r], &lane);
                }
            }
            for r in 0..ROWS {
                c[(top + r) * blocks + block] = tile[r];
            }
        }
    }
}

/// The upper triangular `u` with `uᵀu = c`. False, with `u` spoilt, if rounding has left `c` indefinite.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
pub(super) fn cholesky(c: &[f64], u: &mut [f64], n: usize) -> bool {
    let stride = n.next_multiple_of(LANES);
    for i in 0..n {
        let (done, row) = u.split_at_mut(i * stride);
        let first = i / LANES * LANES;
        let row = &mut row[first..stride];
        row.copy_from_slice(&c[i * stride + first..(i + 1) * stride]);
        for above in done.chunks_exact(stride) {
            for (sum, lane) in row.as_chunks_mut().0.iter_mut().zip(above[first..].as_chunks().0) {
                add_scaled(sum, -above[i], lane);
            }
        }
        let pivot = row[i - first];
        if !(pivot > 1e-16 * c[i * stride + i] && pivot.is_finite()) {
            return false;
        }
        let scale = 1.0 / pivot.sqrt();
        row.iter_mut().for_each(|entry| *entry *= scale);
        row[..i - first].fill(0.0);
    }
    true
}

#[cfg(test)]
mod tests {
    use optim_core::Random;

    use super::*;

    #[test]
    fn the_kernels_match_their_definitions() {
        let mut random = Random::new(1);
        for n in [1, 3, 8, 9, 21_usize] {
            let (stride, count) = (n.next_multiple_of(LANES), 2 * n.next_multiple_of(ROWS));
            let entry = |at: usize| if at % stride < n { random.between(-1.0, 1.0) } else { 0.0 };
            let z: Vec<f64> = (0..count * stride).map(entry).collect();
            let weights: Vec<f64> = (0..count).map(|_| random.unit()).collect();
            let mut c = vec![0.0; stride * stride];
            (0..n).for_each(|i| c[i * stride + i] = 2.0);
            let (mut u, mut y) = (c.clone(), z.clone());
            add_outer_products(&mut c, 0.5, &weights, &z, n);
            assert!(cholesky(&c, &mut u, n));
            multiply_triangular(&z, &u, &mut y, n);
            for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
                let sum: f64 = (0..count).map(|k| weights[k] * z[k * stride + i] * z[k * stride + j]).sum();
                let gram: f64 = (0..n).map(|k| u[k * stride + i] * u[k * stride + j]).sum();
                assert!((gram - sum - f64::from(i == j)).abs() < 1e-12);
                let product: f64 = (0..n).map(|k| z[i * stride + k] * u[k * stride + j]).sum();
                assert!((y[i * stride + j] - product).abs() < 1e-12);
            }
            c[0] = -1.0;
            assert!(!cholesky(&c, &mut u, n));
        }
    }
}
