//! Lifted cover inequalities: for binaries alone (Letchford and Souli, Operations Research Letters 47,
//! 2019), and with continuous terms (Marchand and Wolsey, Mathematical Programming 85, 1999).
//!
//! If the weights of a set C of binaries exceed the capacity, then Σ xⱼ ≤ |C| − 1 over C. Lifting brings in the rest.

use super::knapsack::{Knapsack, Rounded, Term};
use crate::integer::kernel::numerics::FEASIBILITY;

/// Writes a lifted cover cut to `cut` and returns its efficacy, if the point violates one.
pub fn cover_knapsack(knapsack: &Knapsack, cut: &mut Rounded) -> Option<f64> {
    let capacity = collect_items(knapsack, &mut cut.integers)?;
    let items = &mut cut.integers;
    let tolerance = 1e-9 * (knapsack.magnitude + capacity.abs()).max(1.0) + knapsack.error;
    let (size, excess) = choose_cover(items, capacity, 10.0 * FEASIBILITY + 100.0 * tolerance)?;
    items[..size].sort_unstable_by(|a, b| b.coefficient.total_cmp(&a.coefficient));
    (cut.rhs, cut.continuous_weight) = if knapsack.continuous.is_empty() {
        (lift_pure(items, size, capacity, tolerance)?, 0.0)
    } else {
        (lift_mixed(items, size, excess)?, 1.0 / excess)
    };
    let (value, norm) = knapsack.continuous_part();
    let violation = items.iter().map(|item| item.coefficient * item.value).sum::<f64>() - cut.rhs
        + cut.continuous_weight * value;
    let norm =
        items.iter().map(|item| item.coefficient.powi(2)).sum::<f64>() + cut.continuous_weight.powi(2) * norm;
    (violation > 1e-4).then(|| violation / norm.sqrt())
}

/// The binaries with positive weights, and the capacity that they share. Other integers are
/// relaxed to the bound that uses least of it.
fn collect_items(knapsack: &Knapsack, items: &mut Vec<Term>) -> Option<f64> {
    let mut capacity = knapsack.rhs;
    items.clear();
    for mut term in knapsack.integers.iter().copied() {
        if term.coefficient < 0.0 {
            capacity -= term.complement();
        }
        if term.range == 1.0 {
            items.push(term);
        }
    }
    capacity.is_finite().then_some(capacity)
}

/// Moves a cover to the front, fullest items first, and returns its size and its excess weight.
fn choose_cover(items: &mut [Term], capacity: f64, least_excess: f64) -> Option<(usize, f64)> {
    let mut used = 0;
    for k in 0..items.len() {
        if items[k].value > FEASIBILITY {
            items.swap(used, k);
            used += 1;
        }
    }
    let priority = |item: &Term| if item.is_inside() { item.value * item.coefficient } else { f64::INFINITY };
    items[..used].sort_unstable_by(|a, b| priority(b).total_cmp(&priority(a)));
    let mut excess = -capacity;
    let last = items[..used].iter().position(|item| {
        excess += item.coefficient;
        excess > least_excess
    })?;
    Some((last + 1, excess))
}

/// Replaces weights by cut coefficients and returns the right side. The cover is sorted, heaviest first.
fn lift_pure(items: &mut [Term], size: usize, capacity: f64, tolerance: f64) -> Option<f64> {
    // The level at which the cover's weights, cut down to it, exactly fill the knapsack.
    let (mut room, mut level) = (capacity, 0.0);
    for k in (0..size).rev() {
        level = room / (k + 1) as f64;
        if items[k].coefficient >= level {
            break;
        }
        room -= items[k].coefficient;
    }
    if level <= 1000.0 * tolerance {
        return None;
    }
    let sums = partial_sums(items[..size].iter().map(|item| item.coefficient.min(level)));
    for (k, item) in items.iter_mut().enumerate() {
        let displaced = sums.partition_point(|&sum| sum + tolerance < item.coefficient);
        item.coefficient = displaced.max(usize::from(k < size)) as f64;
    }
    Some(size as f64 - 1.0)
}

/// As [`lift_pure`], in units of the excess.
fn lift_mixed(items: &mut [Term], size: usize, excess: f64) -> Option<f64> {
    let sums =
        partial_sums(items[..size].iter().map(|item| item.coefficient).take_while(|&weight| weight > excess));
    let last = sums.len().checked_sub(1)?;
    let (cover, others) = items.split_at_mut(size);
    for item in others {
        let step = sums.partition_point(|&sum| sum < item.coefficient).min(last);
        item.coefficient = step as f64 + (item.coefficient - sums[step] + excess).max(0.0) / excess;
    }
    cover.iter_mut().for_each(|item| item.coefficient = (item.coefficient / excess).min(1.0));
    Some(cover.iter().map(|item| item.coefficient).sum::<f64>() - 1.0)
}

fn partial_sums(weights: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut sum = 0.0;
    weights
        .map(|weight| {
            sum += weight;
            sum
        })
        .collect()
}
