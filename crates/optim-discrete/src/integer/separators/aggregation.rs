//! Aggregation (Marchand and Wolsey, Operations Research 49, 2001): sums rows along paths that cancel the
//! continuous variables which are far from their bounds. Each sum is tried for a cover, c-MIR and path mixing cut.

use super::common::path_mixing::PathMixing;
use super::common::round::Round;
use super::separator::Separator;
use crate::integer::kernel::numerics::FEASIBILITY;

// The most rows in one sum.
const MAX_ROUNDED_PATH: usize = 6;
const MAX_MIXED_PATH: usize = 15;

pub struct Aggregation;

impl Separator for Aggregation {
    fn name(&self) -> &'static str {
        "aggregation"
    }

    /// Separates the model's tight rows, each alone and then with others added.
    fn separate(&mut self, round: &mut Round) {
        let mut starts: Vec<usize> =
            (0..round.presolved.problem.height()).filter(|&i| is_worth_starting(round, i)).collect();
        round.random.shuffle(&mut starts);
        let limit = round.work + round.budget;
        let mut mixings = Default::default();
        for start in starts {
            if round.work > limit {
                break;
            }
            follow_path(round, start, &mut mixings);
            round.clear_sum();
        }
    }
}

/// Rounds each sum until one gives a cut, and mixes them for as long as that gains.
fn follow_path(round: &mut Round, start: usize, mixings: &mut [PathMixing; 2]) {
    mixings.iter_mut().for_each(PathMixing::clear);
    let (mut path, mut next, mut rounds) = (Vec::new(), Some((start, 1.0)), true);
    while let Some((row, weight)) = next {
        round.add_row(row, weight);
        round.read_sum();
        path.push(row);
        let (mut is_found, mut has_grown) = (false, false);
        for (sign, mixing) in [1.0, -1.0].into_iter().zip(&mut *mixings) {
            let is_promising = round.load(sign);
            let grows = is_promising && mixing.extend(&round.knapsack);
            is_found |= rounds && is_promising && round.separate_knapsack();
            if grows {
                round.separate_mixing(mixing);
            }
            has_grown |= grows;
        }
        rounds &= !is_found && path.len() < MAX_ROUNDED_PATH;
        let goes_on = rounds || (has_grown && path.len() < MAX_MIXED_PATH);
        next = if goes_on { next_row(round, &path) } else { None };
    }
}

fn slack(round: &Round, row: usize) -> f64 {
    round.point.bound_distance(round.point.width + row)
}

fn is_worth_starting(round: &Round, row: usize) -> bool {
    let is_loose =
        |j: usize| round.point.bound_distance(j) > FEASIBILITY || round.point.nearest[2 * j + 1].slope != 0.0;
    slack(round, row) <= FEASIBILITY
        && !is_variable_bound(round, row)
        && round
            .presolved
            .problem
            .rows
            .iter(row)
            .any(|(j, _)| is_loose(j) || round.point.nearest[2 * j].slope != 0.0)
}

/// Such a row enters as a variable bound instead.
fn is_variable_bound(round: &Round, row: usize) -> bool {
    let problem = &round.presolved.problem;
    matches!(*problem.rows.get(row).0, [a, b] if problem.is_binary(a as usize) != problem.is_binary(b as usize))
}

/// The row and weight that cancel the loosest continuous column of the sum.
fn next_row(round: &mut Round, path: &[usize]) -> Option<(usize, f64)> {
    let (mut best, mut best_distance) = (None, FEASIBILITY);
    for (j, a) in round.sum.entries() {
        if j >= round.point.width
            || round.point.is_rounded[j]
            || round.point.bound_distance(j) <= best_distance
        {
            continue;
        }
        // What the row's slack would add to the sum, against what cancelling the column removes.
        let mut least_cost = (a * round.point.bound_distance(j)).abs();
        for (row, b) in round.presolved.columns.iter(j).take(100) {
            let weight = -a / b;
            if path.contains(&row) || !(1e-4..=1e4).contains(&weight.abs()) || is_variable_bound(round, row) {
                continue;
            }
            let length = round.presolved.problem.rows.get(row).0.len() as f64;
            let cost =
                weight.abs() * slack(round, row).max(0.0) + 1e-9 * length * (1.0 + round.random.unit());
            if cost < least_cost {
                (best, best_distance, least_cost) =
                    (Some((row, weight)), round.point.bound_distance(j), cost);
            }
        }
    }
    best
}
