//! Inner products as partial sums, one for each lane of a vector register.

use super::LANES;

/// A number as it is stored. Arithmetic is always in `f64`.
pub(crate) trait Stored: Copy + Default + Into<f64> + Send + 'static {
    fn round(value: f64) -> Self;
}

impl Stored for f64 {
    #[inline(always)]
    fn round(value: f64) -> Self {
        value
    }
}

impl Stored for f32 {
    #[inline(always)]
    fn round(value: f64) -> Self {
        value as f32
    }
}

/// `a * b + c`, in one instruction if the processor has it. Without one `mul_add` would be a slow call.
#[inline(always)]
pub(super) fn multiply_add(fused: bool, a: f64, b: f64, c: f64) -> f64 {
    if fused { a.mul_add(b, c) } else { a * b + c }
}

/// An unfinished sum. Kernels hand these out through memory and leave [`total`](Self::total) to the caller,
/// because the compiler vectorizes at full width only then.
#[derive(Clone, Copy, Default)]
pub(super) struct Sum {
    lanes: [f64; LANES],
    rest: f64,
}

impl Sum {
    #[inline(always)]
    pub(super) fn total(&self) -> f64 {
        let lanes = &self.lanes;
        let even = (lanes[0] + lanes[4]) + (lanes[2] + lanes[6]);
        let odd = (lanes[1] + lanes[5]) + (lanes[3] + lanes[7]);
        even + odd + self.rest
    }
}

/// Adds `rows[k] · v` to `sums[k]`, reading `v` once.
#[inline(always)]
pub(super) fn accumulate<const K: usize, T: Stored, V: Stored>(
    fused: bool,
    sums: &mut [Sum; K],
    rows: [&[T]; K],
    v: &[V],
) {
    let (chunks, rest) = v.as_chunks::<LANES>();
    let mut row_chunks = [&[][..]; K];
    let mut lanes = [[0.0; LANES]; K];
    for row in 0..K {
        (row_chunks[row], lanes[row]) = (&rows[row].as_chunks::<LANES>().0[..chunks.len()], sums[row].lanes);
    }
    for at in 0..chunks.len() {
        for row in 0..K {
            for lane in 0..LANES {
                let (a, b) = (row_chunks[row][at][lane].into(), chunks[at][lane].into());
                lanes[row][lane] = multiply_add(fused, a, b, lanes[row][lane]);
            }
        }
    }
    for row in 0..K {
        sums[row].lanes = lanes[row];
    }
    for (at, &v) in (LANES * chunks.len()..).zip(rest) {
        for row in 0..K {
            sums[row].rest = multiply_add(fused, rows[row][at].into(), v.into(), sums[row].rest);
        }
    }
}
