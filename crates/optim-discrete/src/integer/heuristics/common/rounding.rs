//! Rounding the LP's solution.

use super::one_opt::improve_and_submit;
use crate::integer::kernel::change::{Change, Side};
use crate::integer::kernel::control::Control;
use crate::integer::kernel::numerics::{ceil, floor, fractionality, round};
use crate::integer::kernel::relaxation::Relaxed;
use crate::integer::kernel::state::State;

/// Rounding with propagation gives up after this many dead ends.
const MAX_FAILURES: usize = 20;

/// Rounds each fractional column in a direction in which no row can object.
pub fn round_simply(state: &mut State, control: &mut Control) {
    let (locks, cost) = (&state.presolved.locks, &state.presolved.problem.cost);
    let safe_value =
        |j: usize, value: f64| match (locks[Side::upper(j).index()], locks[Side::lower(j).index()]) {
            (0, 0) => Some(if cost[j] > 0.0 { floor(value) } else { ceil(value) }),
            (0, _) => Some(floor(value)),
            (_, 0) => Some(ceil(value)),
            _ => None,
        };
    let loss = |&(j, value): &(usize, f64)| Some(cost[j] * (safe_value(j, value)? - value));
    if state
        .fractional
        .iter()
        .map(loss)
        .sum::<Option<f64>>()
        .is_some_and(|loss| state.lp.objective() + loss <= state.levels.cutoff)
    {
        let mut x = state.rounded(state.lp.x());
        state.fractional.iter().for_each(|&(j, value)| x[j] = safe_value(j, value).unwrap_or(value));
        improve_and_submit(state, x, control);
    }
}

/// Fixes the integers one by one near their LP values, propagating each, and solves for the rest.
pub fn round_and_propagate(state: &mut State, control: &mut Control) {
    let x = state.lp.x().to_vec();
    let target = |j: usize| match (
        state.presolved.locks[Side::upper(j).index()],
        state.presolved.locks[Side::lower(j).index()],
    ) {
        _ if fractionality(x[j]) < 1e-3 => round(x[j]),
        (down, up) if down < up => floor(x[j]),
        (down, up) if up < down => ceil(x[j]),
        _ => round(x[j]),
    };
    let mut targets: Vec<(usize, f64)> = state.presolved.integers.iter().map(|&j| (j, target(j))).collect();
    // Columns at their lower bound come last: propagation may need them to make up for the others.
    let is_idle = |j: usize| x[j] <= state.domain.lower(j) + 1e-6;
    targets.sort_by(|a, b| {
        is_idle(a.0).cmp(&is_idle(b.0)).then((x[a.0] - a.1).abs().total_cmp(&(x[b.0] - b.1).abs()))
    });
    if fix_all(state, &targets, control) {
        finish_fixed(state, control);
    }
}

/// Fixes each column as near its target as propagation allows; false at a dead end.
pub fn fix_all(state: &mut State, targets: &[(usize, f64)], control: &mut Control) -> bool {
    let mut failures = 0;
    for &(j, target) in targets {
        while !state.domain.is_fixed(j) {
            let (level, value) = (state.domain.level(), state.domain.clamp(j, target));
            let change = if value < state.domain.upper(j) {
                Change::at_most(j, value)
            } else {
                Change::at_least(j, value)
            };
            state.domain.decide(change);
            if state.propagate(control) {
                continue;
            }
            state.domain.backtrack(level);
            state.domain.decide(change.negated());
            failures += 1;
            if failures > MAX_FAILURES || !state.propagate(control) {
                return false;
            }
        }
    }
    true
}

/// Submits the best point of a domain whose integers are all fixed.
pub fn finish_fixed(state: &mut State, control: &mut Control) {
    let problem = &state.presolved.problem;
    let has_continuous = state.presolved.integers.len() < problem.width();
    let iterations = 200 + problem.height() / 2;
    if !has_continuous
        || state.lp.solve(&mut state.domain, state.levels.cutoff, iterations, control) == Relaxed::Optimal
    {
        let x = state.rounded(state.lp.x());
        improve_and_submit(state, x, control);
    }
}
