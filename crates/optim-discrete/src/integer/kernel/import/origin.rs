//! An origin near the solutions, for columns such as Unix times whose values dwarf their differences.
//!
//! Bounds do not tell where the solutions are, so the linear relaxation is asked.

use std::time::Instant;

use optim_lp::plumbing::{BasisStatus, Engine, Limits, Raw, Verdict};

use super::units::{sizes, sizes_by_cost, units};
use crate::integer::kernel::first_basis::{start_cold, start_from};
use crate::integer::kernel::numerics::{round, unit_scale};
use crate::integer::kernel::problem::Problem;
use crate::integer::kernel::uncertainty::{ROUNDING, Sum};

/// A value beyond this many times its column's size is worth shifting.
const DISTANT: f64 = 1e4;
/// A bound or side beyond this many units may be an offset, or may be slack.
const LARGE: f64 = 1e6;
const WIDENING: f64 = 10.0 * ROUNDING;
/// A point may miss a row by this share of its terms, and still show where the solutions are.
const NEARLY: f64 = 1e-4;
/// Each round restores the large bounds that the relaxation runs into.
const MAX_ROUNDS: usize = 20;

/// Whether some bound or side is large, so that the solutions may be far from zero.
pub fn has_large_data(problem: &Problem) -> bool {
    let is_large = |end: f64, unit: f64| end.is_finite() && end.abs() > LARGE * unit;
    problem.ranges().any(|(lower, upper, unit)| is_large(lower, unit) || is_large(upper, unit))
}

/// Where the simplex method ends on the relaxation, if that is nearly feasible, and its iterations.
///
/// A large bound is left out until it binds, so that the point does not lie on one by chance. `basis` is where an earlier call
/// ended, and is set to where this one does.
pub fn relaxed_point(
    exact: &Problem,
    basis: &mut Option<Vec<BasisStatus>>,
    deadline: Option<Instant>,
) -> (Option<Vec<f64>>, usize) {
    let mut problem = exact.clone();
    // Far from zero, the rounding in the sides exceeds the simplex method's tolerance.
    for side in &mut problem.row_lower {
        *side -= WIDENING * side.abs();
    }
    for side in &mut problem.row_upper {
        *side += WIDENING * side.abs();
    }
    let problem = &problem;
    let ranges: Vec<_> = problem.ranges().collect();
    let mut engine = Engine::new(&problem.without_bounds_beyond(LARGE).to_lp());
    let limits = Limits { iterations: 10_000 + 50 * ranges.len(), deadline, ..Limits::NONE };
    if !basis.as_ref().is_some_and(|basis| start_from(&mut engine, basis)) {
        // Presolve needs the equations as they were.
        start_cold(&mut engine, || exact.without_bounds_beyond(LARGE).to_lp(), limits, &mut || false);
    }
    for _ in 0..MAX_ROUNDS {
        let verdict = engine.solve(limits);
        let values = [engine.x(), engine.activities()].concat();
        let mut missed: Vec<usize> = (0..values.len())
            .filter(|&k| engine.bounds(k) != (ranges[k].0, ranges[k].1))
            .filter(|&k| values[k] < ranges[k].0 || values[k] > ranges[k].1)
            .collect();
        if verdict == Verdict::Unbounded && missed.is_empty() {
            missed.extend(first_bound_along_ray(&engine, problem, &values, &ranges));
        }
        if missed.is_empty() {
            break;
        }
        for k in missed {
            let ((lower, upper, _), (old_lower, old_upper)) = (ranges[k], engine.bounds(k));
            let is_rising = if (lower..=upper).contains(&values[k]) {
                slope(&engine, problem, k) > 0.0
            } else {
                values[k] > upper
            };
            let (lower, upper) = if is_rising { (old_lower, upper) } else { (lower, old_upper) };
            engine.set_bounds(k, lower, upper);
        }
    }
    *basis = Some(engine.basis().to_vec());
    let x: Vec<f64> = engine.x().iter().zip(&ranges).map(|(x, range)| x.max(range.0).min(range.1)).collect();
    let nearly_holds = |i: usize| {
        let activity = Sum::of_products(problem.rows.iter(i).map(|(j, a)| (a, x[j])));
        let size = activity.size + ranges[x.len() + i].2;
        activity.excess(problem.row_lower[i], problem.row_upper[i]) <= NEARLY * size
    };
    ((0..problem.height()).all(nearly_holds).then_some(x), engine.iterations())
}

/// Of column or row `k` along the engine's unbounded ray.
fn slope(engine: &Engine, problem: &Problem, k: usize) -> f64 {
    let ray = engine.unbounded_ray();
    k.checked_sub(ray.len()).map_or_else(|| ray[k], |i| problem.rows.dot(i, ray))
}

/// The column or row whose omitted bound the engine's ray meets first.
fn first_bound_along_ray(
    engine: &Engine,
    problem: &Problem,
    values: &[f64],
    ranges: &[(f64, f64, f64)],
) -> Option<usize> {
    let step = |k: usize| {
        let (slope, (lower, upper)) = (slope(engine, problem, k), engine.bounds(k));
        let (end, known) = if slope > 0.0 { (ranges[k].1, upper) } else { (ranges[k].0, lower) };
        (slope != 0.0 && end != known).then(|| (k, (end - values[k]) / slope))
    };
    (0..values.len()).filter_map(step).min_by(|a, b| a.1.total_cmp(&b.1)).map(|first| first.0)
}

/// Moves `origin` to `point` in the columns where that is distant, and returns whether there were any.
///
/// `old_sizes` are the sizes around the old origin.
pub fn move_origin(raw: &Raw, origin: &mut [f64], point: &[f64], old_sizes: &[f64]) -> bool {
    // The noise in a value that should be zero would pass for a tiny size.
    let may_move =
        |j: usize| !raw.kinds[j].is_semi() && (point[j] - origin[j]).abs() * DISTANT > old_sizes[j];
    let trial: Vec<f64> = (0..origin.len()).map(|j| if may_move(j) { point[j] } else { origin[j] }).collect();
    let (by_costs, mut has_moved) = (sizes_by_cost(raw), false);
    let sizes = sizes(raw, &trial);
    let has_offset = integers_with_offsets(raw, origin, &trial, &sizes);
    for (j, unit) in units(raw, &trial, &sizes).into_iter().enumerate() {
        let size = sizes[j].max(unit);
        // One heavy coefficient makes a size small, so the column's cost has a say too.
        let distance = (trial[j] - origin[j]).abs();
        let is_cheap = by_costs[j].is_some_and(|by_cost| distance < DISTANT.sqrt() * by_cost);
        let is_distant = distance > DISTANT * size && (raw.kinds[j].is_integer() || !is_cheap);
        if (is_distant || has_offset[j]) && distance.is_finite() {
            // A bound makes a shifted binary a binary, and a round number keeps exact data exact.
            let (lower, upper) = (raw.lower[j], raw.upper[j]);
            let ends = if raw.kinds[j].is_integer() { [lower.ceil(), upper.floor()] } else { [lower, upper] };
            let near_end = ends.into_iter().find(|end| (end - trial[j]).abs() <= 0.1 * DISTANT * size);
            let new = near_end.unwrap_or_else(|| round(trial[j] * unit_scale(size)) / unit_scale(size));
            has_moved |= new != origin[j];
            origin[j] = new;
        }
    }
    has_moved
}

/// The integers whose distance from `origin` to `point`, however short, would pass for the size of a continuous
/// column in their rows: their whole range lies off the origin, or their term dwarfs those columns' `sizes`.
fn integers_with_offsets(raw: &Raw, origin: &[f64], point: &[f64], sizes: &[f64]) -> Vec<bool> {
    let mut has_offset = vec![false; origin.len()];
    for i in 0..raw.row_lower.len() {
        let continuous = raw.entries(i).filter(|entry| !raw.kinds[entry.0].is_integer());
        let Some(reach) = continuous.map(|(j, a)| a.abs() * sizes[j]).reduce(f64::min) else { continue };
        for (j, a) in raw.entries(i).filter(|entry| raw.kinds[entry.0].is_integer()) {
            let (distance, width) = ((point[j] - origin[j]).abs(), raw.upper[j] - raw.lower[j]);
            has_offset[j] |=
                distance > 1.0 && (distance > 2.0 * width || a.abs() * distance > DISTANT * reach);
        }
    }
    has_offset
}
