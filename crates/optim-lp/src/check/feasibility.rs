//! Whether a point satisfies bounds, kinds and rows.

use super::tolerance::{RELATIVE, ROUNDING, floor};
use super::{Check, Total, largest};
use crate::model::Raw;

/// What the optimality test reuses.
pub(super) struct Point {
    pub(super) activities: Vec<Total>,
    /// The size of a typical variable, at most 1.
    pub(super) unit: f64,
}

pub(super) fn verify(raw: &Raw<'_>, x: &[f64], check: &mut Check) -> Point {
    let unit = unit(raw, x);
    let mut worst = 0.0f64;
    let mut snapped: Option<Vec<f64>> = None;
    for (j, &value) in x.iter().enumerate() {
        let nearest = nearest_allowed(raw, j, value);
        let error = (value - nearest).abs().max(crossing(raw, j));
        if error != 0.0 {
            let relative = if raw.kinds[j].is_integer() { ROUNDING } else { RELATIVE };
            let name = || format!("variable `{}` misses its allowed values by", raw.variable_names.get(j));
            check.require(error, floor(nearest, unit, ROUNDING * unit) + relative * value.abs(), name);
            worst = worst.max(error);
            snapped.get_or_insert_with(|| x.to_vec())[j] = nearest;
        }
    }
    // A large coefficient can turn a tiny excess over a bound into real slack, so the rows must also hold without it.
    if let Some(snapped) = snapped {
        verify_rows(raw, &snapped, unit, check, &mut worst);
    }
    let activities = verify_rows(raw, x, unit, check, &mut worst);
    check.record("violation", worst);
    Point { activities, unit }
}

/// Judges tiny models by their own scale. Where `x` is all but zero, the smallest bound gives it.
fn unit(raw: &Raw<'_>, x: &[f64]) -> f64 {
    let size = largest(x);
    if size >= 1.0 {
        return 1.0;
    }
    stated_sizes(raw).fold(1.0, f64::min).max(size)
}

/// The magnitudes that the bounds and right-hand sides suggest for a variable.
pub(super) fn stated_sizes(raw: &Raw<'_>) -> impl Iterator<Item = f64> {
    let sides = (0..raw.row_lower.len()).flat_map(|i| {
        let norm = largest(raw.row(i).1);
        [raw.row_lower[i] / norm, raw.row_upper[i] / norm]
    });
    raw.lower.iter().chain(raw.upper).copied().chain(sides).filter(|size| size.is_normal()).map(f64::abs)
}

/// Infinite where variable `j` has no allowed value at all, and otherwise 0.
fn crossing(raw: &Raw<'_>, j: usize) -> f64 {
    if raw.lower[j] > raw.upper[j] && !raw.kinds[j].is_semi() { f64::INFINITY } else { 0.0 }
}

fn nearest_allowed(raw: &Raw<'_>, j: usize, value: f64) -> f64 {
    let kind = raw.kinds[j];
    let whole = if kind.is_integer() { value.round() } else { value };
    let inside = whole.max(raw.lower[j]).min(raw.upper[j]);
    let zero_is_nearer = || value.abs() <= (value - inside).abs() || raw.lower[j] > raw.upper[j];
    if kind.is_semi() && zero_is_nearer() {
        0.0
    } else if kind.is_integer() && inside != whole && (inside - inside.round()).abs() > RELATIVE {
        // A fractional bound is not itself an allowed value.
        if inside > whole { inside.ceil() } else { inside.floor() }
    } else {
        inside
    }
}

fn verify_rows(raw: &Raw<'_>, x: &[f64], unit: f64, check: &mut Check, worst: &mut f64) -> Vec<Total> {
    let activities: Vec<_> = (0..raw.row_lower.len()).map(|i| Total::of_row(raw, i, x)).collect();
    for (i, activity) in activities.iter().enumerate() {
        let (lower, upper) = (raw.row_lower[i], raw.row_upper[i]);
        let bound = if activity.value < lower { lower } else { upper };
        let error =
            if lower > upper { f64::INFINITY } else { (lower - activity.value).max(activity.value - upper) };
        *worst = worst.max(error);
        if !(error <= ROUNDING * activity.size && activity.size.is_finite()) {
            // Whole numbers carry no error, so their terms earn no allowance beyond rounding.
            let inexact = raw.entries(i).filter(|&(j, _)| !raw.kinds[j].is_integer());
            let size: f64 = inexact.map(|(j, a)| (a * x[j]).abs()).sum();
            let reach = largest(raw.row(i).1) * unit;
            let allowed = floor(bound, reach, ROUNDING * reach) + RELATIVE * size + ROUNDING * activity.size;
            check.require(error, allowed, || {
                format!("constraint `{}` is violated by", raw.constraint_names.get(i))
            });
        }
    }
    activities
}
