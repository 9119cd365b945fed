//! Products with small dense row-major matrices. Each call picks its vector instructions once.

use multiversion::multiversion;

/// Unlike [`super::dot`] it never dispatches, so it takes the instructions of the product that it is part of.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let b = &b[..a.len()];
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sum = 0.0;
    if !a_blocks.is_empty() {
        let mut lanes = [0.0; 8];
        for (a, b) in a_blocks.iter().zip(b_blocks) {
            for k in 0..8 {
                lanes[k] += a[k] * b[k];
            }
        }
        sum =
            ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) + ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]));
    }
    for (a, b) in a_rest.iter().zip(b_rest) {
        sum += a * b;
    }
    sum
}

/// `y += factor · x`, inlined likewise.
#[inline(always)]
fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    let x = &x[..y.len()];
    let ((y_blocks, y_rest), (x_blocks, x_rest)) = (y.as_chunks_mut::<8>(), x.as_chunks::<8>());
    for (y, x) in y_blocks.iter_mut().zip(x_blocks) {
        *y = std::array::from_fn(|k| y[k] + factor * x[k]);
    }
    for (y, x) in y_rest.iter_mut().zip(x_rest) {
        *y += factor * x;
    }
}

/// Defines a kernel over rows of length `n`. It is unrolled for the shortest rows, where the loops would cost
/// more than the arithmetic, and vectorized for the rest.
macro_rules! kernel {
    ($(#[$doc:meta])* fn $name:ident($($argument:ident: $type:ty),*) where $n:ident = $len:expr => $body:block) => {
        $(#[$doc])*
        #[inline]
        pub(crate) fn $name($($argument: $type),*) {
            #[inline(always)]
            fn any($n: usize, $($argument: $type),*) $body

            #[multiversion(targets("x86_64+avx2+fma"))]
            fn long(n: usize, $($argument: $type),*) {
                any(n, $($argument),*)
            }

            match $len {
                2 => any(2, $($argument),*),
                3 => any(3, $($argument),*),
                4 => any(4, $($argument),*),
                n => long(n, $($argument),*),
            }
        }
    };
}

kernel! {
    /// `out = A x`, where A has a row for each entry of `out`.
    fn multiply(matrix: &[f64], x: &[f64], out: &mut [f64]) where n = x.len() => {
        for (i, out) in out.iter_mut().enumerate() {
            *out = dot(&matrix[i * n..][..n], x);
        }
    }
}

kernel! {
    /// `out += Aᵀ weights`. Rows of zero weight cost nothing.
    fn add_rows(matrix: &[f64], weights: &[f64], out: &mut [f64]) where n = out.len() => {
        for (i, &weight) in weights.iter().enumerate() {
            if weight != 0.0 {
                add_scaled(&mut out[..n], weight, &matrix[i * n..][..n]);
            }
        }
    }
}

kernel! {
    /// `A += left rightᵀ`.
    fn add_outer(matrix: &mut [f64], left: &[f64], right: &[f64]) where n = right.len() => {
        for (i, &factor) in left.iter().enumerate() {
            if factor != 0.0 {
                add_scaled(&mut matrix[i * n..][..n], factor, right);
            }
        }
    }
}

kernel! {
    /// Multiplies the last `normal.len()` columns of a square matrix of order `order` by
    /// `I − scale · normal normalᵀ`.
    fn reflect(matrix: &mut [f64], order: usize, normal: &[f64], scale: f64) where n = normal.len() => {
        for i in 1..=order {
            let row = &mut matrix[i * order - n..][..n];
            let along = dot(row, normal);
            if along != 0.0 {
                add_scaled(row, -scale * along, normal);
            }
        }
    }
}

kernel! {
    /// Each row's Euclidean length, and `Σ |rowⱼ xⱼ|`.
    fn measure_rows(matrix: &[f64], x: &[f64], lengths: &mut [f64], terms: &mut [f64]) where n = x.len() => {
        let (x_blocks, x_rest) = x[..n].as_chunks::<4>();
        for (i, (length, terms)) in lengths.iter_mut().zip(terms).enumerate() {
            let row = &matrix[i * n..][..n];
            let (blocks, rest) = row.as_chunks::<4>();
            let mut lanes = [0.0; 4];
            for (a, x) in blocks.iter().zip(x_blocks) {
                for k in 0..4 {
                    lanes[k] += (a[k] * x[k]).abs();
                }
            }
            *terms = rest.iter().zip(x_rest).fold(lanes.iter().sum(), |sum: f64, (a, x)| sum + (a * x).abs());
            *length = dot(row, row).sqrt();
        }
    }
}
