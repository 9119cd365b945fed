//! A search for negative curvature, since the KKT conditions prove nothing for a non-convex objective.

use super::tolerance::RELATIVE;
use super::{Check, hessian_product};
use crate::model::Raw;

/// Conjugate gradients meet the extreme eigenvalues first, so a modest number of steps is telling.
const STEPS: usize = 500;

/// Fails if conjugate gradients meet a direction in which the objective curves the wrong way.
///
/// A variable that leaves its bound by t pays at least its reduced cost times t²/width, which counts
/// as curvature.
pub(super) fn verify(raw: &Raw<'_>, reduced_costs: &[f64], check: &mut Check) {
    let (n, sign) = (raw.cost.len(), raw.sense.sign());
    let width = |j: usize| raw.upper[j] - raw.lower[j];
    let bonus: Vec<_> =
        (0..n).map(|j| if width(j) > 0.0 { 2.0 * reduced_costs[j].abs() / width(j) } else { 0.0 }).collect();
    let mut diagonal = bonus.clone();
    raw.quadratic.iter().filter(|(i, j, _)| i == j).for_each(|&(j, _, q)| diagonal[j as usize] += q.abs());
    // Scaling to a unit diagonal makes the tolerance independent of units. Fixed variables drop out.
    let unit = |j: usize| if diagonal[j] > 0.0 { diagonal[j].sqrt().recip() } else { 1.0 };
    let scale: Vec<_> = (0..n).map(|j| if width(j) > 0.0 { unit(j) } else { 0.0 }).collect();

    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut residual: Vec<_> = (1..=n).map(|j| (j as f64 * j as f64).sin()).collect();
    let (mut direction, mut norm) = (residual.clone(), dot(&residual, &residual));
    for _ in 0..STEPS {
        let unscaled: Vec<_> = direction.iter().zip(&scale).map(|(p, s)| p * s).collect();
        let product = hessian_product(raw, &unscaled);
        let entry = |j: usize| {
            scale[j] * (sign * product[j].value + bonus[j] * unscaled[j]) + RELATIVE * direction[j]
        };
        let product: Vec<_> = (0..n).map(entry).collect();
        let curvature = dot(&direction, &product);
        if curvature < 0.0 {
            return check
                .fail(|| "the objective curves the wrong way, so a KKT point need not be optimal".into());
        }
        residual.iter_mut().zip(&product).for_each(|(r, q)| *r -= norm / curvature * q);
        let previous = std::mem::replace(&mut norm, dot(&residual, &residual));
        if !(norm > RELATIVE * RELATIVE) {
            return;
        }
        direction.iter_mut().zip(&residual).for_each(|(p, r)| *p = r + norm / previous * *p);
    }
}
