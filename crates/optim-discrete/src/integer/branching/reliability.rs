//! Reliability branching (Achterberg, Koch and Martin, Operations Research Letters 33, 2005): takes the candidate
//! with the greatest product of its children's gains, by strong branching until its pseudocosts can be trusted.

use super::rule::{BranchingRule, Choice, Effort};
use crate::integer::kernel::branching::Branching;
use crate::integer::kernel::control::Control;
use crate::integer::kernel::numerics::{INTEGRALITY, fractionality};
use crate::integer::kernel::relaxation::Relaxed;
use crate::integer::kernel::state::State;

/// Strong branching stops after this many columns in a row that are no better.
const LOOKAHEAD: usize = 6;
const MAX_TRIALS: usize = 100;
const TRIAL_ITERATIONS: usize = 50;
/// The first branchings matter most, so this much work on them is not charged.
const FREE_WORK: u64 = 20_000_000;

pub struct Reliability;

/// A candidate with its score.
type Scored<'a> = (f64, &'a Branching);

impl BranchingRule for Reliability {
    fn name(&self) -> &'static str {
        "reliability"
    }

    fn choose(
        &mut self,
        candidates: &[Branching],
        effort: Effort,
        state: &mut State,
        control: &mut Control,
    ) -> Choice {
        match candidates {
            [] => return Choice::Pass,
            [only] => return Choice::Branch(only.clone()),
            _ => {}
        }
        let score = |candidate: &Branching| {
            state.pseudocosts.score(candidate.sides(), state.expected_gains(candidate), &state.domain)
        };
        let mut scored: Vec<Scored> =
            candidates.iter().map(|candidate| (score(candidate), candidate)).collect();
        let needed = needed_reliability(effort, state.plan.is_main());
        let is_reliable = |candidate: &Scored| state.pseudocosts.reliability(candidate.1.sides()) >= needed;
        let trusted = scored.iter().copied().filter(is_reliable).max_by(|a, b| a.0.total_cmp(&b.0));
        scored.retain(|candidate| !is_reliable(candidate));
        if let (Some(best), []) = (trusted, &scored[..]) {
            return Choice::Branch(best.1.clone());
        }
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));
        branch_strongly(&scored, trusted, state, control)
    }
}

/// Observations required of a candidate, fewer as strong branching takes a larger share of the work.
fn needed_reliability(Effort { branching, nodes }: Effort, is_main: bool) -> f64 {
    match is_main {
        true if branching < nodes / 6 => 32.0,
        true if branching < nodes / 2 + FREE_WORK => 4.0,
        true if branching < nodes + 2 * FREE_WORK => 1.0,
        false if branching < nodes => 1.0,
        _ => 0.0,
    }
}

fn branch_strongly(
    candidates: &[Scored],
    trusted: Option<Scored>,
    state: &mut State,
    control: &mut Control,
) -> Choice {
    let (mut best_score, mut best) = trusted.unwrap_or((f64::NEG_INFINITY, candidates[0].1));
    let objective = state.lp.objective();
    state.lp.save(&mut state.snapshot);
    let mut since_better = 0;
    for &(_, branching) in candidates.iter().take(MAX_TRIALS) {
        if since_better >= LOOKAHEAD || control.is_stopped() {
            break;
        }
        let (mut gains, decisions) = ([0.0; 2], branching.decisions());
        for (child, (change, distance)) in decisions.into_iter().enumerate() {
            let Some(reached) = try_child(branching, child, state, control) else {
                for &change in [decisions[1 - child].0].iter().chain(branching.further_changes(1 - child)) {
                    state.domain.assume(change, "strong branching");
                }
                return Choice::Tightened;
            };
            gains[child] = (reached - objective).max(0.0);
            state.pseudocosts.observe_gain(change.side, gains[child], distance);
        }
        let score = state.pseudocosts.score(branching.sides(), gains, &state.domain);
        // Where neither child moves the objective, further trials seldom tell more.
        let is_flat = gains.iter().all(|&gain| gain <= 1e-9 * (1.0 + objective.abs()));
        since_better += if is_flat { LOOKAHEAD / 2 } else { 1 };
        if score > best_score {
            (best_score, best) = (score, branching);
            since_better *= usize::from(is_flat);
        }
    }
    Choice::Branch(best.clone())
}

/// The objective that a few iterations reach in a child, or `None` if the child is closed.
fn try_child(branching: &Branching, child: usize, state: &mut State, control: &mut Control) -> Option<f64> {
    let level = state.domain.level();
    state.decide(branching, child);
    let is_consistent = state.propagate(control);
    let inferences = state.domain.consequences().len();
    let mut reached = None;
    if is_consistent {
        let result = state.solve_lp(TRIAL_ITERATIONS, control);
        reached = match result {
            Relaxed::CutOff => None,
            Relaxed::Optimal | Relaxed::Unfinished => Some(state.lp.objective()),
            _ => Some(f64::NEG_INFINITY),
        };
        let is_whole = |&j: &usize| fractionality(state.lp.x()[j]) <= INTEGRALITY;
        // One branching seldom satisfies several disjunctions, and a check is dear.
        let is_promising = result == Relaxed::Optimal && state.disjunctions.len() <= 1;
        if is_promising && state.presolved.integers.iter().all(is_whole) {
            _ = state.submit(&state.rounded(state.lp.x()), control);
        }
    }
    state.pseudocosts.observe_trial(branching.sides()[child], inferences, reached.is_none());
    state.domain.backtrack(level);
    if is_consistent {
        state.lp.restore(&state.snapshot);
    }
    reached
}
