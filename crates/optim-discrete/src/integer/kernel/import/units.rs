//! A unit for each continuous column, so that its values are of ordinary size whatever the model's units.
//!
//! The size of a column is the least that its data suggest, since a big-M coefficient or a slack bound
//! suggests too much. It follows any rescaling of the column, and ignores that of a row or the objective.

use optim_lp::plumbing::Raw;

use crate::integer::kernel::numerics::unit_scale;
use crate::integer::kernel::uncertainty::Sum;

/// A column whose size is in this range keeps the model's unit.
const ORDINARY: std::ops::RangeInclusive<f64> = 1e-3..=1e4;
/// Beyond this factor from 1, a datum is taken for a stand-in for infinity, or for a zero that was computed.
const CREDIBLE: f64 = 1e13;
/// A distance from the origin below this share of the origin's terms is taken for an error of the origin.
const ORIGIN_ERROR: f64 = 1e-11;
/// A size passes through this many rows that have no side to judge by.
const PASSES: usize = 4;

/// The powers of two in which to measure columns of these `sizes`.
///
/// The data of a model that was written in sensible units can suggest others by chance. So the model's units are
/// kept unless the new ones bring the numbers of its rows closer together.
pub fn units(raw: &Raw, origin: &[f64], sizes: &[f64]) -> Vec<f64> {
    let unit = |size: &f64| if ORDINARY.contains(size) { 1.0 } else { 1.0 / unit_scale(*size) };
    let (new, old): (Vec<f64>, _) = (sizes.iter().map(unit).collect(), vec![1.0; sizes.len()]);
    if new == old {
        return old;
    }
    let mut growth = 0.0;
    for i in (0..raw.row_lower.len()).filter(|&i| raw.entries(i).any(|entry| new[entry.0] != 1.0)) {
        let side = Some(distance_to_side(raw, i, origin)).filter(|side| side.is_finite());
        let spread_in = |units: &[f64]| spread(raw.entries(i).map(|(j, a)| a * units[j]).chain(side));
        growth += spread_in(&new) - spread_in(&old);
    }
    let spread_in = |units: &[f64]| spread(raw.cost.iter().zip(units).map(|(cost, unit)| cost * unit));
    growth += spread_in(&new) - spread_in(&old);
    if growth < 0.0 { new } else { old }
}

/// The binary digits between the least and the greatest magnitude that is not zero.
fn spread(values: impl Iterator<Item = f64>) -> f64 {
    let widen = |(least, most): (f64, f64), value: f64| (least.min(value.abs()), most.max(value.abs()));
    let (least, most) = values.filter(|&value| value != 0.0).fold((f64::INFINITY, 0.0), widen);
    (most / least).log2().max(0.0)
}

fn distance_to_side(raw: &Raw, row: usize, origin: &[f64]) -> f64 {
    let activity = Sum::of_products(raw.entries(row).map(|(j, a)| (a, origin[j])));
    distance(activity, [raw.row_lower[row], raw.row_upper[row]])
}

/// How far from `origin` each column has to move in order to matter; 1 for an integer.
pub fn sizes(raw: &Raw, origin: &[f64]) -> Vec<f64> {
    let is_integer = |j: usize| raw.kinds[j].is_integer();
    let continuous = |i: usize| raw.entries(i).filter(move |entry| !is_integer(entry.0));
    let rows: Vec<usize> = (0..raw.row_lower.len()).filter(|&i| continuous(i).next().is_some()).collect();
    let to_bound = |j: usize| distance(Sum::of_products([(1.0, origin[j])]), [raw.lower[j], raw.upper[j]]);
    let mut sizes: Vec<f64> = (0..origin.len()).map(to_bound).collect();

    // A row suggests the distance to its side, or else a step of its heaviest integer.
    let (mut sideless, mut is_known) = (Vec::new(), vec![false; sizes.len()]);
    for &i in &rows {
        let to_side = distance_to_side(raw, i, origin);
        let step =
            raw.entries(i).filter(|entry| is_integer(entry.0)).map(|entry| entry.1.abs()).reduce(f64::max);
        let terms =
            continuous(i).map(|(j, a)| a.abs() * sizes[j].min(1.0)).fold(step.unwrap_or(0.0), f64::max);
        let reach = match step {
            _ if to_side.is_finite() && to_side * CREDIBLE > terms => {
                continuous(i)
                    .filter(|entry| to_side < CREDIBLE * entry.1.abs())
                    .for_each(|(j, _)| is_known[j] = true);
                to_side
            }
            step => {
                sideless.push(i);
                step.unwrap_or(f64::INFINITY)
            }
        };
        continuous(i).for_each(|(j, a)| sizes[j] = sizes[j].min(reach / a.abs()));
    }
    // A column that no side speaks for is at most as large as its neighbours suggest, once.
    for _ in 0..PASSES {
        let was_known = is_known.clone();
        for &i in &sideless {
            let known = continuous(i).filter(|entry| was_known[entry.0]);
            let Some(reach) = known.map(|(j, a)| a.abs() * sizes[j]).reduce(f64::max) else { continue };
            for (j, a) in continuous(i).filter(|entry| !was_known[entry.0]) {
                (sizes[j], is_known[j]) = (sizes[j].min(reach / a.abs()), true);
            }
        }
    }

    let by_costs = sizes_by_cost(raw);
    let settled = |(j, &size): (usize, &f64)| {
        let (by_cost, size) = (by_costs[j], size.max(ORIGIN_ERROR * origin[j].abs()));
        match by_cost {
            _ if is_integer(j) || size < f64::MIN_POSITIVE => 1.0,
            _ if size > CREDIBLE => by_cost.unwrap_or(1.0),
            Some(by_cost) => size.min(by_cost.max(1.0)),
            None => size,
        }
    };
    sizes.iter().enumerate().map(settled).collect()
}

/// How far each column must move to cost as much as a step of the dearest integer, where both have a cost.
pub fn sizes_by_cost(raw: &Raw) -> Vec<Option<f64>> {
    let integers = raw.cost.iter().zip(raw.kinds).filter(|entry| entry.1.is_integer());
    let dearest = integers.fold(0.0, |dearest, (cost, _)| cost.abs().max(dearest));
    raw.cost.iter().map(|cost| Some(dearest / cost.abs()).filter(|size| size.is_normal())).collect()
}

/// From `position` to the nearer of the `ends` that it does not lie on; ∞ if there is none.
fn distance(position: Sum, ends: [f64; 2]) -> f64 {
    let distances = ends.map(|end| position.taken_from(end).0.abs());
    distances
        .into_iter()
        .filter(|&distance| distance > ORIGIN_ERROR * position.size)
        .fold(f64::INFINITY, f64::min)
}
