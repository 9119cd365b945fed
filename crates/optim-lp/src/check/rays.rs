//! Certificates of infeasibility and unboundedness.
//!
//! A ray has no scale of its own, so every test here is relative to the terms of one sum. A ray that
//! passes is exact for a model whose coefficients differ from the user's by at most `RELATIVE`, or by `ROUNDING`
//! under the sharp standard.

use super::tolerance::{RELATIVE, ROUNDING, Standard, cross, rounding};
use super::{Check, Total, forced, hessian_product, hull, largest, side};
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

/// `near` is the point at which the rows come closest to holding, or is empty.
pub(super) fn verify_farkas(raw: &Raw<'_>, ray: &[f64], near: &[f64], check: &mut Check) {
    let usable = |i: usize| side(ray[i], (raw.row_lower[i], raw.row_upper[i])).is_finite();
    let norm = |i: usize| Some(largest(raw.row(i).1)).filter(|&norm| norm > 0.0).unwrap_or(1.0);
    verify_denoised(ray, usable, norm, check, |ray, check| contradiction(raw, ray, near, check));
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
        let mut attempt = Check::new(check.claim, check.standard);
        test(&kept.collect::<Vec<_>>(), &mut attempt);
        if attempt.passed() {
            return check.figures.append(&mut attempt.figures);
        }
        first_failure = first_failure.or(attempt.failure);
    }
    check.fail(|| first_failure.unwrap_or_default());
}

/// The weighted rows demand more than any point within the bounds can supply.
fn contradiction(raw: &Raw<'_>, ray: &[f64], near: &[f64], check: &mut Check) {
    let (mut margin, mut combined) = (Total::default(), vec![Total::default(); raw.cost.len()]);
    for (i, &weight) in ray.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
        margin.add(weight * side(weight, (raw.row_lower[i], raw.row_upper[i])));
        raw.entries(i).for_each(|(j, a)| combined[j].add(weight * a));
    }
    let (mut residual, mut blur) = (0.0f64, 0.0);
    for (j, &Total { value, size }) in combined.iter().enumerate() {
        let bound = side(-value, hull(raw, j));
        // Terms that cancel in the weighted sum were still there when the right-hand sides were rounded.
        let magnitude = near.get(j).map_or(0.0, |x| x.abs()).max(forced(hull(raw, j)));
        blur += rounding(0) * size * magnitude;
        if bound.is_finite() && !(value.abs() <= ROUNDING * size && size.is_finite()) {
            margin.add(-value * bound);
            blur += ROUNDING * size * bound.abs();
        } else if size != 0.0 {
            let name = || {
                format!(
                    "the ray leaves the unbounded variable `{}` a coefficient of",
                    raw.variable_names.get(j)
                )
            };
            check.require(value.abs(), residual_share(check) * size, name);
            residual = residual.max(value.abs() / size);
            blur += value.abs() * magnitude;
        }
    }
    require_margin(margin, residual, blur, "the weighted constraints do not contradict the bounds", check);
}

/// No row ever blocks the ray, the objective is linear along it, and it improves.
fn descent(raw: &Raw<'_>, ray: &[f64], check: &mut Check) {
    let mut residual = 0.0f64;
    for i in 0..raw.row_lower.len() {
        let Total { value, size } = Total::of_row(raw, i, ray);
        if size != 0.0 && side(-value, (raw.row_lower[i], raw.row_upper[i])).is_finite() {
            let name = || format!("the ray leaves constraint `{}` at a rate of", raw.constraint_names.get(i));
            check.require(value.abs(), residual_share(check) * size, name);
            residual = residual.max(value.abs() / size);
        }
    }
    for (j, &Total { value, size }) in
        hessian_product(raw, ray).iter().enumerate().filter(|(_, t)| t.size != 0.0)
    {
        let name = || format!("along the ray the slope in `{}` changes by", raw.variable_names.get(j));
        check.require(value.abs(), residual_share(check) * size, name);
        residual = residual.max(value.abs() / size);
    }
    let sign = -raw.sense.sign();
    let mut gain = Total::default();
    raw.cost.iter().zip(ray).for_each(|(cost, step)| gain.add(sign * cost * step));
    require_margin(gain, residual, 0.0, "the objective does not improve along the ray", check);
}

/// The share of its terms by which a sum along a ray may miss zero.
fn residual_share(check: &Check) -> f64 {
    if check.standard == Standard::Sharp { ROUNDING } else { RELATIVE }
}

/// The margin must stand clear of rounding and of the relative `residual` that the ray was forgiven.
fn require_margin(margin: Total, residual: f64, blur: f64, failure: &str, check: &mut Check) {
    if !(margin.value > (ROUNDING + 10.0 * residual) * margin.size + blur) {
        check.fail(|| failure.into());
    }
    check.record("relative margin", margin.value / margin.size);
    check.record("ray residual", residual);
}
