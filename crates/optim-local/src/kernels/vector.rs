//! Kernels on single vectors. Short ones are done inline, where dispatch would cost more than it saves.

use super::sum::{Sum, accumulate};

const SHORT: usize = 16;

wide! {
    fused;

    fn wide_dot(sums: &mut [Sum; 1], a: &[f64], b: &[f64]) {
        accumulate(fused, sums, [b], a);
    }

    fn wide_dot_and_square(sums: &mut [Sum; 2], a: &[f64], b: &[f64]) {
        accumulate(fused, sums, [b, a], a);
    }
}

/// `a · b`.
#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    if a.len() < SHORT {
        return a.iter().zip(b).fold(0.0, |sum, (a, b)| sum + a * b);
    }
    let mut sums = [Sum::default()];
    wide_dot(&mut sums, a, b);
    sums[0].total()
}

/// `(gradient · direction, ‖gradient‖)` in one pass.
#[inline]
pub(crate) fn slope_and_norm(gradient: &[f64], direction: &[f64]) -> (f64, f64) {
    let (slope, square) = if gradient.len() < SHORT {
        gradient
            .iter()
            .zip(direction)
            .fold((0.0, 0.0), |(slope, square), (g, d)| (slope + g * d, square + g * g))
    } else {
        let mut sums = [Sum::default(); 2];
        wide_dot_and_square(&mut sums, gradient, direction);
        (sums[0].total(), sums[1].total())
    };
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

/// Defines a loop over entries. The length of the first argument decides whether it runs inline.
macro_rules! entrywise {
    ($($(#[$doc:meta])* fn $name:ident($first:ident: $first_type:ty $(, $arg:ident: $type:ty)*)
        $(-> $output:ty)? $body:block)+) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub(crate) fn $name($first: $first_type $(, $arg: $type)*) $(-> $output)? {
            wide!(_fused; fn long($first: $first_type $(, $arg: $type)*) $(-> $output)? $body);
            if $first.len() < SHORT $body else { long($first $(, $arg)*) }
        }
    )+};
}

entrywise! {
    /// The largest magnitude; NaN if there is one.
    fn largest(a: &[f64]) -> f64 {
        // Magnitudes sort as their bits do, and the maximum of integers vectorizes.
        let top = a.iter().fold(0, |top, a| top.max(a.abs().to_bits()));
        f64::from_bits(top)
    }

    /// `to = from + step * direction`.
    fn advance(to: &mut [f64], from: &[f64], step: f64, direction: &[f64]) {
        for ((to, from), direction) in to.iter_mut().zip(from).zip(direction) {
            *to = from + step * direction;
        }
    }

    /// `sum += factor * term`.
    fn add_scaled(sum: &mut [f64], factor: f64, term: &[f64]) {
        for (sum, term) in sum.iter_mut().zip(term) {
            *sum += factor * term;
        }
    }

    /// `product = factor * a`.
    fn scale_into(product: &mut [f64], factor: f64, a: &[f64]) {
        for (product, a) in product.iter_mut().zip(a) {
            *product = factor * a;
        }
    }
}

/// `to = from`. On a few numbers a call to the C library costs more than the copy, and stalls the next read.
#[inline(always)]
pub(crate) fn copy(to: &mut [f64], from: &[f64]) {
    match (to, from) {
        ([a], &[p]) => *a = p,
        ([a, b], &[p, q]) => [*a, *b] = [p, q],
        ([a, b, c], &[p, q, r]) => [*a, *b, *c] = [p, q, r],
        ([a, b, c, d], &[p, q, r, s]) => [*a, *b, *c, *d] = [p, q, r, s],
        (to, from) => to.copy_from_slice(from),
    }
}

/// Fills with zeros, without a call for the same reason.
#[inline(always)]
pub(crate) fn clear(to: &mut [f64]) {
    match to {
        [a] => *a = 0.0,
        [a, b] => [*a, *b] = [0.0; 2],
        [a, b, c] => [*a, *b, *c] = [0.0; 3],
        [a, b, c, d] => [*a, *b, *c, *d] = [0.0; 4],
        to => to.fill(0.0),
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
