//! Certificates of infeasibility and unboundedness.
//!
//! A ray has no scale of its own, so every test here is relative to the terms of one sum. A ray that
//! passes is exact for a model whose coefficients differ from the user's by at most `RELATIVE`.

use super::tolerance::{RELATIVE, ROUNDING, cross};
use super::{Check, Total, hessian_product, hull, largest, side};
use crate::model::Raw;

/// Shares of the largest entry below which a ray's entries may be noise. Dropping entries cannot
/// make a false claim pass: what is left is tested as a ray in its own right.
const NOISE_LEVELS: [f64; 7] = [0.0, 1e-15, 1e-13, 1e-11, 1e-9, 1e-7, 1e-5];

/// By how much a lower bound exceeds its upper bound, if any does by more than rounding.
pub(super) fn crossed_bounds(raw: &Raw<'_>) -> Option<f64> {
    let rows = raw.row_lower.iter().copied().zip(raw.row_upper.iter().copied());
    let columns = (0..raw.cost.len()).map(|j| hull(raw, j));
    columns.chain(rows).find(|&(lower, upper)| cross(lower, upper)).map(|(lower, upper)| lower - upper)
}

pub(super) fn verify_farkas(raw: &Raw<'_>, ray: &[f64], check: &mut Check) {
    let usable = |i: usize| side(ray[i], (raw.row_lower[i], raw.row_upper[i])).is_finite();
    let norm = |i: usize| Some(largest(raw.row(i).1)).filter(|&norm| norm > 0.0).unwrap_or(1.0);
    verify_denoised(ray, usable, norm, check, |ray, check| contradiction(raw, ray, check));
}

pub(super) fn verify_direction(raw: &Raw<'_>, ray: &[f64], check: &mut Check) {
    let usable = |j: usize| side(-ray[j], hull(raw, j)).is_infinite();
    verify_denoised(ray, usable, |_| 1.0, check, |ray, check| descent(raw, ray, check));
}

/// Runs `test` on the usable entries of `ray`, with ever more of the small ones dropped, until it passes.
fn verify_denoised(
    ray: &[f64],
    usable: impl Fn(usize) -> bool,
    norm: impl Fn(usize) -> f64,
    check: &mut Check,
    test: impl Fn(&[f64], &mut Check),
) {
    let weights: Vec<_> =
        (0..ray.len()).map(|k| if usable(k) { ray[k].abs() * norm(k) } else { 0.0 }).collect();
    let (most, mut first_failure) = (largest(&weights), None);
    for level in NOISE_LEVELS {
        let kept =
            ray.iter().zip(&weights).map(|(&entry, &weight)| if weight > level * most { entry } else { 0.0 });
        let mut attempt = Check::new(check.claim);
        test(&kept.collect::<Vec<_>>(), &mut attempt);
        if attempt.passed() {
            return check.figures.append(&mut attempt.figures);
        }
        first_failure = first_failure.or(attempt.failure);
    }
    check.fail(|| first_failure.unwrap_or_default());
}

/// The weighted rows demand more than any point within the bounds can supply.
fn contradiction(raw: &Raw<'_>, ray: &[f64], check: &mut Check) {
    let (mut margin, mut combined) = (Total::default(), vec![Total::default(); raw.cost.len()]);
    for (i, &weight) in ray.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
        margin.add(weight * side(weight, (raw.row_lower[i], raw.row_upper[i])));
        raw.entries(i).for_each(|(j, a)| combined[j].add(weight * a));
    }
    let (mut residual, mut rounding) = (0.0f64, 0.0);
    for (j, &Total { value, size }) in combined.iter().enumerate() {
        let bound = side(-value, hull(raw, j));
        if bound.is_finite() && !(value.abs() <= ROUNDING * size && size.is_finite()) {
            margin.add(-value * bound);
            rounding += ROUNDING * size * bound.abs();
        } else if size != 0.0 {
            let name = || {
                format!(
                    "the ray leaves the unbounded variable `{}` a coefficient of",
                    raw.variable_names.get(j)
                )
            };
            check.require(value.abs(), RELATIVE * size, name);
            residual = residual.max(value.abs() / size);
        }
    }
    require_margin(
        margin,
        residual,
        rounding,
        "the weighted constraints do not contradict the bounds",
        check,
    );
}

/// No row ever blocks the ray, the objective is linear along it, and it improves.
fn descent(raw: &Raw<'_>, ray: &[f64], check: &mut Check) {
    let mut residual = 0.0f64;
    for i in 0..raw.row_lower.len() {
        let Total { value, size } = Total::of_row(raw, i, ray);
        if size != 0.0 && side(-value, (raw.row_lower[i], raw.row_upper[i])).is_finite() {
            let name = || format!("the ray leaves constraint `{}` at a rate of", raw.constraint_names.get(i));
            check.require(value.abs(), RELATIVE * size, name);
            residual = residual.max(value.abs() / size);
        }
    }
    for (j, &Total { value, size }) in
        hessian_product(raw, ray).iter().enumerate().filter(|(_, t)| t.size != 0.0)
    {
        let name = || format!("along the ray the slope in `{}` changes by", raw.variable_names.get(j));
        check.require(value.abs(), RELATIVE * size, name);
        residual = residual.max(value.abs() / size);
    }
    let sign = -raw.sense.sign();
    let mut gain = Total::default();
    raw.cost.iter().zip(ray).for_each(|(cost, step)| gain.add(sign * cost * step));
    require_margin(gain, residual, 0.0, "the objective does not improve along the ray", check);
}

/// The margin must stand clear of rounding and of the relative `residual` that the ray was forgiven.
fn require_margin(margin: Total, residual: f64, rounding: f64, failure: &str, check: &mut Check) {
    if !(margin.value > (ROUNDING + 10.0 * residual) * margin.size + rounding) {
        check.fail(|| failure.into());
    }
    check.record("relative margin", margin.value / margin.size);
    check.record("ray residual", residual);
}
