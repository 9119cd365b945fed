//! The directions along which a function falls apart into functions of one variable.
//!
//! If f(x) = Σ gᵢ(aᵢ·x), its Hessians at any two points are AᵀD₁A and AᵀD₂A with diagonal D. Their
//! generalized eigenvectors are then the columns of A⁻¹, each of which changes one term alone. This is
//! Jennrich's simultaneous diagonalization (Harshman, 1970). For any other function they are still conjugate.

use nalgebra::DMatrix;

use crate::space::{Axis, Candidate, Probe, normal};

/// The step of the second differences, as a share of each width: the usual one, and the most that the objective's
/// rounding may make it.
const STEP: f64 = 1e-5;
const LONGEST_STEP: f64 = 1e-3;

/// One direction for each variable, from the Hessians at `minimum` and at a point about `reach` of each width
/// away. `None` if the function is not smooth and strictly convex at `minimum`.
pub(super) async fn uncoupling(probe: &mut Probe, minimum: &Candidate, reach: f64) -> Option<Vec<Vec<f64>>> {
    let step =
        probe.channel.variation().resolution(minimum.score.value, 0.0).sqrt().clamp(STEP, LONGEST_STEP);
    let factor = hessian(probe, &minimum.x, step).await?.cholesky()?.unpack();
    let displace =
        |(axis, x): (&Axis, &f64)| axis.reflect(x + reach * axis.width() * normal(&mut probe.random));
    let nearby: Vec<f64> = probe.space.axes.iter().zip(&minimum.x).map(displace).collect();
    let half = factor.solve_lower_triangular(&hessian(probe, &nearby, step).await?)?;
    let whitened = factor.solve_lower_triangular(&half.transpose()).filter(is_finite)?;
    let eigen = whitened.try_symmetric_eigen(1e-12, 100 * nearby.len())?;
    let directions = factor.tr_solve_lower_triangular(&eigen.eigenvectors).filter(is_finite)?;
    let axes = &probe.space.axes;
    Some(
        directions
            .column_iter()
            .map(|own| own.iter().zip(axes).map(|(slope, axis)| slope / own.amax() * axis.width()).collect())
            .collect(),
    )
}

fn is_finite(matrix: &DMatrix<f64>) -> bool {
    matrix.iter().all(|entry| entry.is_finite())
}

/// The Hessian in units of the widths, up to a constant factor, by differences that stay in bounds.
async fn hessian(probe: &mut Probe, x: &[f64], step: f64) -> Option<DMatrix<f64>> {
    let n = x.len();
    let inward =
        |(axis, x): (&Axis, &f64)| if x + 2.0 * step * axis.width() <= axis.upper { 1.0 } else { -1.0 };
    let signs: Vec<f64> = probe.space.axes.iter().zip(x).map(inward).collect();
    // Index n stands for no step, so the pairs cover the point itself and the single steps too.
    let pairs = (0..=n).flat_map(|i| (0..=i).map(move |j| (i, j)));
    let mut trial = x.to_vec();
    for (i, j) in pairs.clone() {
        trial.copy_from_slice(x);
        [i, j]
            .into_iter()
            .filter(|&k| k < n)
            .for_each(|k| trial[k] += signs[k] * step * probe.space.axes[k].width());
        probe.push(&trial);
    }
    let mut values = DMatrix::zeros(n + 1, n + 1);
    for ((i, j), score) in pairs.zip(probe.evaluate().await) {
        (values[(i, j)], values[(j, i)]) = (score.value, score.value);
    }
    let second = |i: usize, j: usize| (values[(i, j)] - values[(i, n)]) - (values[(n, j)] - values[(n, n)]);
    Some(DMatrix::from_fn(n, n, |i, j| signs[i] * signs[j] * second(i, j))).filter(is_finite)
}
