//! Kernels on single vectors.

use super::{LANES, accumulate, total};

kernel! {
    /// `a · b`.
    pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 { dot_inline(a, b) }
}

#[inline(always)]
pub(super) fn dot_inline(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b[..a.len()].as_chunks::<LANES>());
    let mut sum = 0.0;
    if !a.is_empty() {
        let mut sums = [0.0; LANES];
        for (a, b) in a.iter().zip(b) {
            accumulate(&mut sums, a, b);
        }
        sum = total(sums);
    }
    a_rest.iter().zip(b_rest).fold(sum, |sum, (a, b)| sum + a * b)
}

kernel! {
    /// `(a · b, a · a)` in one pass.
    pub(super) fn dot_and_square(a: &[f64], b: &[f64]) -> (f64, f64) { dot_and_square_inline(a, b) }
}

#[inline(always)]
pub(super) fn dot_and_square_inline(a: &[f64], b: &[f64]) -> (f64, f64) {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b[..a.len()].as_chunks::<LANES>());
    let mut sums = (0.0, 0.0);
    if !a.is_empty() {
        let (mut mixed, mut square) = ([0.0; LANES], [0.0; LANES]);
        for (a, b) in a.iter().zip(b) {
            accumulate(&mut mixed, a, b);
            accumulate(&mut square, a, a);
        }
        sums = (total(mixed), total(square));
    }
    a_rest.iter().zip(b_rest).fold(sums, |(mixed, square), (a, b)| (mixed + a * b, square + a * a))
}

/// `(gradient · direction, ‖gradient‖)` in one pass.
#[inline]
pub(crate) fn slope_and_norm(gradient: &[f64], direction: &[f64]) -> (f64, f64) {
    let (slope, square) = dot_and_square(gradient, direction);
    (slope, root_of_square(square, gradient))
}

/// The Euclidean norm, right even where its square overflows or underflows.
#[inline]
pub(crate) fn norm(a: &[f64]) -> f64 {
    root_of_square(dot(a, a), a)
}

#[inline]
fn root_of_square(square: f64, a: &[f64]) -> f64 {
    if square < 1e-280 || square == f64::INFINITY { rescaled_norm(a) } else { square.sqrt() }
}

#[cold]
fn rescaled_norm(a: &[f64]) -> f64 {
    let unit = largest(a);
    if unit == 0.0 || unit.is_infinite() {
        return unit;
    }
    unit * a.iter().map(|a| (a / unit).powi(2)).sum::<f64>().sqrt()
}

kernel! {
    /// The largest magnitude, ignoring NaN.
    pub(crate) fn largest(a: &[f64]) -> f64 {
        let larger = |top: f64, a: &f64| if a.abs() > top { a.abs() } else { top };
        let (chunks, rest) = a.as_chunks::<LANES>();
        let mut top = 0.0;
        if !chunks.is_empty() {
            let mut tops = [0.0; LANES];
            for chunk in chunks {
                tops = std::array::from_fn(|lane| larger(tops[lane], &chunk[lane]));
            }
            top = tops.iter().fold(top, larger);
        }
        rest.iter().fold(top, larger)
    }
}

kernel! {
    /// `to = from + step * direction`.
    pub(crate) fn advance(to: &mut [f64], from: &[f64], step: f64, direction: &[f64]) {
        for ((to, from), direction) in to.iter_mut().zip(from).zip(direction) {
            *to = from + step * direction;
        }
    }
}

kernel! {
    /// `sum += factor * term`.
    pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
        for (sum, term) in sum.iter_mut().zip(term) {
            *sum += factor * term;
        }
    }
}

kernel! {
    /// `product = factor * a`.
    pub(crate) fn scale_into(product: &mut [f64], factor: f64, a: &[f64]) {
        for (product, a) in product.iter_mut().zip(a) {
            *product = factor * a;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_match_integer_arithmetic_at_every_length() {
        for n in 0..70_i64 {
            let a: Vec<f64> = (0..n).map(|i| (i - 40) as f64).collect();
            let b: Vec<f64> = (0..n).map(|i| (i * i % 7) as f64).collect();
            let mixed: i64 = (0..n).map(|i| (i - 40) * (i * i % 7)).sum();
            let square: i64 = (0..n).map(|i| (i - 40) * (i - 40)).sum();
            assert_eq!(dot(&a, &b), mixed as f64);
            assert_eq!(slope_and_norm(&a, &b), (mixed as f64, (square as f64).sqrt()));
            assert_eq!(largest(&a), if n == 0 { 0.0 } else { 40.0 });
        }
    }

    #[test]
    fn the_norm_survives_extreme_magnitudes() {
        for unit in [1e-300, 1e300] {
            assert!((norm(&[3.0 * unit, 4.0 * unit]) / unit - 5.0).abs() < 1e-14);
        }
        assert!(norm(&[f64::NAN, 0.0]).is_nan());
    }
}
