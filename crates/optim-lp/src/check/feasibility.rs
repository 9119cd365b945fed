//! Whether a point satisfies bounds, kinds and rows.

use super::noise::{Sum, inherited};
use super::tolerance::{ABSOLUTE, RELATIVE, ROUNDING, SHARE, SHARP, Standard, cross, rounding};
use super::{Check, Total, largest};
use crate::model::{Raw, VariableKind};

/// What the optimality test reuses.
pub(super) struct Point {
    pub(super) activities: Vec<Total>,
    /// The size of a typical variable, at most 1.
    pub(super) unit: f64,
}

impl Point {
    /// `x` without the values that are too small to be anything but noise.
    pub(super) fn denoised(&self, x: &[f64]) -> Vec<f64> {
        x.iter().map(|&value| if value.abs() > f64::EPSILON * self.unit { value } else { 0.0 }).collect()
    }
}

pub(super) fn verify(raw: &Raw<'_>, x: &[f64], check: &mut Check) -> Point {
    let unit = unit(raw, x);
    let mut worst = 0.0f64;
    let mut snapped: Option<Vec<f64>> = None;
    let domains = raw.lower.iter().zip(raw.upper).zip(raw.kinds);
    let is_plain = domains.zip(x).fold(true, |all, (((lower, upper), &kind), value)| {
        all & (kind == VariableKind::Continuous) & (lower <= value) & (value <= upper)
    });
    for (j, &value) in x.iter().enumerate().take(if is_plain { 0 } else { x.len() }) {
        let nearest = nearest_allowed(raw, j, value);
        let is_empty = cross(raw.lower[j], raw.upper[j]) && !raw.kinds[j].is_semi();
        let error = if is_empty { f64::INFINITY } else { (value - nearest).abs() };
        if error != 0.0 {
            let name = || format!("variable `{}` misses its allowed values by", raw.variable_names.get(j));
            check.require(error, bound_tolerance(raw, j, nearest, unit) + rounding(0) * value.abs(), name);
            worst = worst.max(error);
            snapped.get_or_insert_with(|| x.to_vec())[j] = nearest;
        }
    }
    // A large coefficient can turn a tiny excess over a bound into real slack, so the rows must hold without it.
    let mut activities = activities(raw, snapped.as_deref().unwrap_or(x));
    let mut violated = violated_rows(raw, &activities);
    verify_rows(raw, snapped.as_deref().unwrap_or(x), &activities, &violated, unit, check);
    if snapped.is_some() {
        activities = self::activities(raw, x);
        violated = violated_rows(raw, &activities);
    }
    for i in violated {
        let error = violation(raw, i, activities[i].value).0;
        if error > ABSOLUTE {
            require_row(raw, i, error, ABSOLUTE + rounding(raw.row(i).0.len()) * activities[i].size, check);
        }
        worst = worst.max(error);
    }
    check.record("violation", worst);
    Point { activities, unit }
}

/// Judges tiny models by their own scale. Where `x` is all but zero, the smallest bound gives it.
pub(super) fn unit(raw: &Raw<'_>, x: &[f64]) -> f64 {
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

/// How far variable `j` may lie from `nearest`, an allowed value.
pub(super) fn bound_tolerance(raw: &Raw<'_>, j: usize, nearest: f64, unit: f64) -> f64 {
    if raw.kinds[j].is_integer() {
        return ABSOLUTE;
    }
    let sizes = [nearest.abs(), raw.upper[j] - raw.lower[j]];
    ABSOLUTE * sizes.into_iter().filter(|&size| size > 0.0).fold(unit, f64::min)
}

fn nearest_allowed(raw: &Raw<'_>, j: usize, value: f64) -> f64 {
    let kind = raw.kinds[j];
    let whole = if kind.is_integer() { value.round() } else { value };
    let inside = whole.max(raw.lower[j]).min(raw.upper[j]);
    let zero_is_nearer = || value.abs() <= (value - inside).abs() || cross(raw.lower[j], raw.upper[j]);
    if kind.is_semi() && zero_is_nearer() {
        0.0
    } else if kind.is_integer() && inside != whole && (inside - inside.round()).abs() > RELATIVE {
        // A fractional bound is not itself an allowed value.
        if inside > whole { inside.ceil() } else { inside.floor() }
    } else {
        inside
    }
}

/// The part of `value` that a solver had to compute for variable `j`, and so may have got slightly wrong.
///
/// It is measured from the nearest bound where that is nearer than zero, so an offset adds nothing to it.
pub(super) fn extent(raw: &Raw<'_>, j: usize, value: f64) -> f64 {
    let (lower, upper) = (raw.lower[j], raw.upper[j]);
    if upper - lower <= value.abs() {
        (upper - lower).abs()
    } else {
        value.abs().min((value - lower).abs()).min((upper - value).abs())
    }
}

fn activities(raw: &Raw<'_>, x: &[f64]) -> Vec<Total> {
    (0..raw.row_lower.len()).map(|i| Total::of_row(raw, i, x)).collect()
}

fn violated_rows(raw: &Raw<'_>, activities: &[Total]) -> Vec<usize> {
    // Without a branch, since an equation holds exactly about half the time.
    let (mut rows, mut count) = (vec![0; activities.len()], 0);
    for (i, ((lower, upper), activity)) in raw.row_lower.iter().zip(raw.row_upper).zip(activities).enumerate()
    {
        rows[count] = i;
        count += usize::from(
            !((*lower <= activity.value) & (activity.value <= *upper) & activity.value.is_finite()),
        );
    }
    rows.truncate(count);
    rows
}

/// By how much `activity` misses row `i`, and the side that it misses.
fn violation(raw: &Raw<'_>, i: usize, activity: f64) -> (f64, f64) {
    let (lower, upper) = (raw.row_lower[i], raw.row_upper[i]);
    if cross(lower, upper) || !activity.is_finite() {
        (f64::INFINITY, 0.0)
    } else if activity < lower {
        (lower - activity, lower)
    } else {
        (activity - upper, upper)
    }
}

fn verify_rows(
    raw: &Raw<'_>,
    x: &[f64],
    activities: &[Total],
    violated: &[usize],
    unit: f64,
    check: &mut Check,
) {
    // Whole numbers carry no error, so their terms earn no allowance beyond rounding.
    let continuous = |i: usize| raw.entries(i).filter(|&(j, _)| !raw.kinds[j].is_integer());
    let reach = |i: usize| continuous(i).map(|(j, a)| a.abs() * extent(raw, j, x[j])).fold(0.0, f64::max);
    let row_rounding = |i: usize| rounding(raw.row(i).0.len()) * activities[i].size;
    let is_sharp = check.standard == Standard::Sharp;
    let mut noise: Option<Vec<f64>> = None;
    for &i in violated {
        let activity = activities[i];
        let (error, side) = violation(raw, i, activity.value);
        // So far out that rounding swallows the right-hand side, a point shows nothing about the row.
        let ceiling = if side == 0.0 { f64::INFINITY } else { ABSOLUTE.max(SHARE * side.abs()) };
        let rounding = row_rounding(i).min(ceiling);
        if error <= rounding && activity.size.is_finite() {
            continue;
        }
        let mut tolerance = ABSOLUTE * reach(i).max(integer_step(raw, i));
        if is_sharp {
            tolerance = tolerance.min(SHARP * activity.size);
        }
        if error > tolerance + rounding && error <= ABSOLUTE {
            let unnoticed = |i: usize| if is_sharp { 0.0 } else { ABSOLUTE * reach(i).min(1.0) };
            let sum = |i: usize| Sum { size: activities[i].size, error: unnoticed(i) + row_rounding(i) };
            let entries = |i: usize| continuous(i).filter(|&(j, _)| raw.lower[j] < raw.upper[j]);
            // Rows through the origin have no scale of their own.
            let least = unit * if is_sharp { f64::EPSILON } else { ROUNDING };
            let own = entries(i).map(|(_, a)| a.abs() * least).fold(0.0, f64::max);
            let noise = if side == 0.0 && activity.size <= own {
                own
            } else {
                noise.get_or_insert_with(|| inherited(activities.len(), vec![least; x.len()], sum, entries))
                    [i]
            };
            let most = match check.standard {
                _ if activity.size <= noise && (side == 0.0 || !is_sharp) => noise,
                Standard::Sharp => 0.0,
                Standard::Tolerant => RELATIVE * activity.size + SHARE * reach(i),
            };
            tolerance = tolerance.max(noise.min(most));
        }
        // A right-hand side far below the tolerance is a zero that was computed.
        let is_zero = side.abs() <= ABSOLUTE * tolerance.min(ABSOLUTE);
        let share = if is_zero { ABSOLUTE } else { ABSOLUTE.min(SHARE * side.abs()) };
        require_row(raw, i, error, tolerance.min(share) + rounding, check);
    }
}

/// The least that one step of a variable changes row `i`, if all its variables are integers, and otherwise 0.
fn integer_step(raw: &Raw<'_>, i: usize) -> f64 {
    let steps = raw.entries(i).map(|(j, a)| if raw.kinds[j].is_integer() { a.abs() } else { 0.0 });
    steps.reduce(f64::min).unwrap_or(0.0)
}

fn require_row(raw: &Raw<'_>, i: usize, error: f64, allowed: f64, check: &mut Check) {
    check.require(error, allowed, || format!("constraint `{}` is violated by", raw.constraint_names.get(i)));
}
