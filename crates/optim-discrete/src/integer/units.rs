//! Units for continuous columns whose values are so small or so large that absolute tolerances would fail.

use optim_lp::plumbing::Raw;

use super::numerics::unit_scale;

/// Sizes and coefficients within this factor of 1 are ordinary.
const ORDINARY: f64 = 1e3;

/// A power of two for each column, which is 1 for an ordinary one.
pub fn units(raw: &Raw) -> Vec<f64> {
    let (most, least) = (greatest_sizes(raw), least_sizes(raw));
    let mut largest_entry = vec![0.0; most.len()];
    for (j, a) in (0..raw.row_lower.len()).flat_map(|i| raw.entries(i)) {
        largest_entry[j] = a.abs().max(largest_entry[j]);
    }
    let largest_cost = raw.cost.iter().fold(0.0, |largest, cost| cost.abs().max(largest));
    let unit = |j: usize| {
        let is_in_rows = largest_entry[j] > 0.0;
        // The value at which the column begins to matter, and what its data suggest that it reaches.
        let needed = if is_in_rows { 1.0 / largest_entry[j] } else { largest_cost / raw.cost[j].abs() };
        let suggested = if least[j].is_finite() { least[j] } else { most[j] };
        let large = if is_in_rows { needed.min(suggested) } else { needed };
        match most[j] {
            _ if raw.kinds[j].is_integer() => 1.0,
            small if small > 0.0 && small < 1.0 / ORDINARY => 1.0 / unit_scale(small),
            _ if large > 10.0 * ORDINARY && needed.is_finite() => 1.0 / unit_scale(large),
            _ => 1.0,
        }
    };
    (0..most.len()).map(unit).collect()
}

/// The larger finite magnitude of a range's ends; 0 if there is none.
fn magnitude(lower: f64, upper: f64) -> f64 {
    [lower, upper].into_iter().filter(|end| end.is_finite()).fold(0.0, |largest, end| end.abs().max(largest))
}

/// The greatest value that a column's bounds, or the other terms of its rows, suggest.
fn greatest_sizes(raw: &Raw) -> Vec<f64> {
    let is_integer = |j: usize| raw.kinds[j].is_integer();
    let size = |j: usize| if is_integer(j) { 1.0 } else { magnitude(raw.lower[j], raw.upper[j]) };
    let is_open = |j: usize| !is_integer(j) && (raw.upper[j] - raw.lower[j]).is_infinite();
    let mut sizes: Vec<f64> = (0..raw.cost.len()).map(size).collect();
    for _ in 0..3 {
        let known = sizes.clone();
        for i in 0..raw.row_lower.len() {
            let sides = magnitude(raw.row_lower[i], raw.row_upper[i]);
            let reach = raw.entries(i).fold(sides, |reach, (j, a)| reach.max(a.abs() * known[j]));
            for (j, a) in raw.entries(i).filter(|entry| is_open(entry.0)) {
                sizes[j] = sizes[j].max(reach / a.abs());
            }
        }
    }
    sizes
}

/// The least value that a column's bounds, or the sides and integers of one of its rows, suggest; ∞ if
/// they suggest none. Unlike the greatest, a big-M coefficient does not inflate it.
fn least_sizes(raw: &Raw) -> Vec<f64> {
    let known = |size: f64| if size > 0.0 { size } else { f64::INFINITY };
    let mut sizes: Vec<f64> =
        (0..raw.cost.len()).map(|j| known(magnitude(raw.lower[j], raw.upper[j]))).collect();
    for i in 0..raw.row_lower.len() {
        let integers = raw.entries(i).filter(|entry| raw.kinds[entry.0].is_integer());
        let reach =
            integers.fold(magnitude(raw.row_lower[i], raw.row_upper[i]), |reach, (_, a)| reach.max(a.abs()));
        raw.entries(i).for_each(|(j, a)| sizes[j] = sizes[j].min(known(reach / a.abs())));
    }
    sizes
}
