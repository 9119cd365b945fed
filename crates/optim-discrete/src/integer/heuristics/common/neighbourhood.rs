//! Large neighbourhood search: fix most integers and run a small branch and cut on the rest.

use super::diving::{dive_once, toward_incumbent};
use crate::integer::heuristics::heuristic::{Attempt, NeighbourhoodSize};
use crate::integer::kernel::control::Control;
use crate::integer::kernel::numerics::{FEASIBILITY, INTEGRALITY, ceil, floor};
use crate::integer::kernel::plan::{Ending, Plan};
use crate::integer::kernel::problem::Problem;
use crate::integer::kernel::state::State;

const MAX_NODES: usize = 300;
const MAX_ATTEMPTS: usize = 3;
/// A neighbourhood that fixes fewer of the integers is not searched.
const LEAST_FIXING_RATE: f64 = 0.3;

/// Fixing a few integers among many continuous columns leaves a problem as slow as the whole, which only a first
/// solution is worth.
pub fn pays_at_root(state: &State) -> bool {
    let is_mostly_continuous = 20 * state.presolved.integers.len() < state.presolved.problem.width();
    state.plan.is_main() && !(is_mostly_continuous && state.incumbent.is_some())
}

/// Searches a restriction of the state's problem if it fixes enough, and returns whether it was searched to its end.
pub fn search_neighbourhood(attempt: &mut Attempt, problem: Option<Problem>, budget: u64) -> bool {
    let Attempt { state, control, size, sub_search, .. } = attempt;
    state.other_work += 5 * state.presolved.problem.rows.nonzeros() as u64;
    let Some(mut problem) = problem.filter(|problem| fixing_rate(state, problem) >= LEAST_FIXING_RATE) else {
        return false;
    };
    problem.debug_solution = None;
    let gap = control.best_objective() - state.bound;
    let plan = Plan {
        presolve: true,
        seed: state.random.bits(),
        max_nodes: MAX_NODES,
        max_work: budget,
        least_gain: if gap.is_finite() { 0.02 * gap } else { 0.0 },
        ..state.plan.nested()
    };
    let (ending, work) = sub_search(&problem, Some(state), plan, control);
    state.other_work += work;
    state.follow_incumbent(control);
    let is_exhausted =
        matches!(ending, Ending::Bound(bound) if bound >= state.levels.cutoff - 2.0 * plan.least_gain);
    size.adapt(is_exhausted);
    is_exhausted
}

/// Searches between the roundings of the LP's solution, and the incumbent if asked. Tries a wider neighbourhood if
/// that took only a small part of the budget.
pub fn search_around_relaxation(attempt: &mut Attempt, with_incumbent: bool) {
    let start = attempt.state.work();
    for _ in 0..MAX_ATTEMPTS {
        let budget = attempt.budget - (attempt.state.work() - start);
        let problem = attempt.state.probing(|state| {
            around_relaxation(state, with_incumbent, *attempt.size, budget, attempt.control)
        });
        let is_exhausted = search_neighbourhood(attempt, Some(problem), budget);
        let state = &attempt.state;
        if !is_exhausted || state.work() - start > attempt.budget / 2 || state.levels.cutoff < state.bound {
            break;
        }
    }
}

/// Too large a neighbourhood is as hard as the problem itself, so this dives until it is small.
fn around_relaxation(
    state: &mut State,
    with_incumbent: bool,
    size: NeighbourhoodSize,
    budget: u64,
    control: &mut Control,
) -> Problem {
    let limit = state.work() + budget;
    let mut problem = state.restricted_problem();
    loop {
        let (x, best) = (state.lp.x(), state.incumbent.as_ref().filter(|_| with_incumbent));
        for &j in &state.presolved.integers {
            let (below, above) = (floor(x[j] + INTEGRALITY), ceil(x[j] - INTEGRALITY));
            let (lower, upper) = best.map_or((below, above), |best| (below.min(best[j]), above.max(best[j])));
            let (least, most) = state.domain.global_range(j);
            (problem.lower[j], problem.upper[j]) = (lower.max(least).min(most), upper.max(least).min(most));
        }
        let is_small = fixing_rate(state, &problem) >= size.fixing_rate;
        if is_small {
            release_cheapest(state, size, &mut problem);
        }
        if is_small || state.work() > limit || !dive_once(state, toward_incumbent, control) {
            return problem;
        }
    }
}

/// Frees the fixed integers that the LP finds cheapest to move, as far as the fixing rate allows.
fn release_cheapest(state: &mut State, size: NeighbourhoodSize, problem: &mut Problem) {
    let mut costs: Vec<f64> = (0..problem.width()).map(|_| FEASIBILITY * state.random.unit()).collect();
    state.lp.prove_bound(&state.domain);
    state.lp.proof.terms().iter().for_each(|&(side, cost)| costs[side.column()] += cost);
    let mut fixed: Vec<usize> =
        state.open_integers().filter(|&j| problem.lower[j] == problem.upper[j]).collect();
    let count = state.open_integers().count() as f64;
    let released = (size.released * count).min(fixed.len() as f64 - size.fixing_rate * count);
    fixed.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
    for &j in fixed.iter().take(released as usize) {
        let (least, most) = state.domain.global_range(j);
        (problem.lower[j], problem.upper[j]) =
            (least.max(problem.lower[j] - 1.0), most.min(problem.upper[j] + 1.0));
    }
}

fn fixing_rate(state: &State, problem: &Problem) -> f64 {
    let fixed = state.open_integers().filter(|&j| problem.lower[j] == problem.upper[j]);
    fixed.count() as f64 / state.open_integers().count().max(1) as f64
}
