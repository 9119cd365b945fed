//! Factors that bring the entries of the constraint matrix near 1.

use crate::sparse::Sparse;

/// The least and the largest of no sizes.
const EMPTY: (f64, f64) = (f64::INFINITY, 0.0);
const RUIZ_PASSES: usize = 3;
/// An entry this far below the largest in its line does not pull the line's scale any further.
const NEGLIGIBLE: f64 = 1e-6;

/// A factor for each variable, then one for each row. The rows are the lines of `matrix` after the variables.
///
/// A geometric pass that takes the rows first leaves the variables in their units where it can. Ruiz's
/// iteration (2001) then brings the largest entry of every row and column to 1.
pub(super) fn scale_factors(matrix: &Sparse, curvature: &[f64]) -> Vec<f64> {
    let n = curvature.len();
    let widen = |(least, most): (f64, f64), size: f64| (least.min(size), most.max(size));
    let centring = |(least, most): (f64, f64)| {
        if most > 0.0 { 1.0 / (least.max(NEGLIGIBLE * most).sqrt() * most.sqrt()) } else { 1.0 }
    };
    let (mut scale, mut columns) = (vec![1.0; matrix.len()], vec![EMPTY; n]);
    for k in n..scale.len() {
        scale[k] = centring(matrix.iter(k).map(|(_, a)| a.abs()).fold(EMPTY, widen));
        matrix.iter(k).for_each(|(j, a)| columns[j] = widen(columns[j], a.abs() * scale[k]));
    }
    scale.iter_mut().zip(columns).for_each(|(scale, span)| *scale = centring(span));

    let mut norms = vec![0.0f64; scale.len()];
    for _ in 0..RUIZ_PASSES {
        norms.fill(0.0);
        for k in n..scale.len() {
            for (j, a) in matrix.iter(k) {
                let size = (a * scale[j] * scale[k]).abs();
                (norms[j], norms[k]) = (norms[j].max(size), norms[k].max(size));
            }
        }
        scale
            .iter_mut()
            .zip(&norms)
            .filter(|(_, norm)| **norm > 0.0)
            .for_each(|(scale, norm)| *scale /= norm.sqrt());
    }
    // A variable in no row has only its curvature to go by.
    if let Some(usual) = typical((0..n).map(|j| curvature[j] * scale[j] * scale[j])) {
        (0..n)
            .filter(|&j| norms[j] == 0.0 && curvature[j] > 0.0)
            .for_each(|j| scale[j] = (usual / curvature[j]).sqrt());
    }
    scale.into_iter().map(power_of_two).collect()
}

/// The median magnitude of the values that are finite and not zero, as a power of two.
pub(super) fn typical(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut sizes: Vec<_> = values.filter(|value| value.is_normal()).map(f64::abs).collect();
    let middle = sizes.len().checked_sub(1)? / 2;
    Some(power_of_two(*sizes.select_nth_unstable_by(middle, f64::total_cmp).1))
}

/// The nearest power of two to a positive number.
fn power_of_two(value: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    f64::from_bits((value.clamp(1e-150, 1e150) * std::f64::consts::SQRT_2).to_bits() & EXPONENT)
}
