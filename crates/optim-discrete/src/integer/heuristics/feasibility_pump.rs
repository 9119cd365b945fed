//! The objective feasibility pump (Fischetti, Glover and Lodi, Mathematical Programming 104, 2005;
//! Achterberg and Berthold, Discrete Optimization 4, 2007), rounding with propagation.

use std::collections::HashSet;

use optim_lp::plumbing::{Engine, Limits, Verdict};

use super::common::rounding::{finish_fixed, fix_all};
use super::heuristic::{Attempt, Heuristic, Timing};
use crate::integer::kernel::control::Control;
use crate::integer::kernel::numerics::{floor, fractionality, mix};
use crate::integer::kernel::state::State;

const MAX_PASSES: usize = 50;
/// Each pass multiplies the weight of the true objective by this.
const DECAY: f64 = 0.8;

pub struct FeasibilityPump;

impl Heuristic for FeasibilityPump {
    fn name(&self) -> &'static str {
        "feasibility pump"
    }

    fn suits(&self, timing: Timing, state: &State) -> bool {
        timing == Timing::Root && state.plan.is_main() && state.incumbent.is_none()
    }

    fn run(&mut self, attempt: &mut Attempt) {
        pump(attempt.state, attempt.budget, attempt.control);
    }
}

/// Alternates between rounding and the LP point nearest to the rounding, until they meet.
fn pump(state: &mut State, budget: u64, control: &mut Control) {
    let mut engine = state.lp.engine().clone();
    let (limit, best) = (state.work() + budget, control.best_objective());
    let mut visited = HashSet::new();
    let mut weight = 1.0;
    for _ in 0..MAX_PASSES {
        let mut targets = pump_rounding(state, engine.x(), control);
        if control.best_objective() < best || state.work() > limit || control.poll() {
            return;
        }
        if !visited.insert(targets.iter().fold(0, |hash, &(j, value)| hash ^ mix(j as u64, value.to_bits())))
        {
            perturb(state, &mut targets, engine.x());
        }
        weight *= DECAY;
        set_costs(state, &mut engine, &targets, weight);
        let (work, iterations) = (engine.work(), engine.iterations());
        let limits = Limits {
            iterations: 1000 + 2 * engine.rows(),
            deadline: control.settings.deadline,
            ..Limits::NONE
        };
        let verdict = engine.solve(limits);
        state.other_work += engine.work() - work;
        control.findings.iterations += engine.iterations() - iterations;
        if verdict != Verdict::Optimal {
            return;
        }
    }
}

/// Rounds `x` at a random threshold, and submits the result if propagation accepts it.
fn pump_rounding(state: &mut State, x: &[f64], control: &mut Control) -> Vec<(usize, f64)> {
    let threshold = state.random.between(0.35, 0.65);
    let mut targets: Vec<_> =
        state.presolved.integers.iter().map(|&j| (j, floor(x[j] + threshold))).collect();
    let rank = |&(j, value): &(usize, f64)| {
        (x[j] - value).abs() + f64::from(u8::from(value <= state.domain.lower(j)))
    };
    targets.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
    state.probing(|state| {
        if fix_all(state, &targets, control) {
            finish_fixed(state, control);
        }
        targets.iter_mut().for_each(|(j, value)| *value = state.domain.clamp(*j, *value));
    });
    targets
}

/// Breaks a cycle by moving some targets across the LP's value, the most fractional likeliest.
fn perturb(state: &mut State, targets: &mut [(usize, f64)], x: &[f64]) {
    let base = 5.0 / targets.len() as f64;
    for (j, value) in targets {
        if state.random.chance(base + fractionality(x[*j])) {
            let is_up = x[*j] > *value || *value <= state.domain.lower(*j);
            *value = state.domain.clamp(*j, *value + if is_up { 1.0 } else { -1.0 });
        }
    }
}

/// Sets the costs to a blend of the distance from `targets` and the true objective.
fn set_costs(state: &State, engine: &mut Engine, targets: &[(usize, f64)], weight: f64) {
    let cost = &state.presolved.problem.cost;
    let norm = cost.iter().map(|c| c * c).sum::<f64>().sqrt().max(1e-9);
    let scale = weight * (targets.len() as f64).sqrt() / norm;
    let mut blend: Vec<f64> = cost.iter().map(|c| scale * c).collect();
    for &(j, value) in targets {
        let pull = match engine.bounds(j) {
            (lower, _) if value <= lower => 1.0,
            (_, upper) if value >= upper => -1.0,
            // The distance to an inner value is not linear; pull from where the column is now.
            (lower, upper) if (upper - lower).is_finite() => (engine.x()[j] - value).clamp(-1.0, 1.0),
            _ => 0.0,
        };
        blend[j] += (1.0 - weight) * pull;
    }
    blend.into_iter().enumerate().for_each(|(j, cost)| engine.set_cost(j, cost));
}
