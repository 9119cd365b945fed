//! The root reduced-cost heuristic: fixes the integers that the root's first LP finds dearest to move, and searches
//! the rest.

use super::common::neighbourhood::{pays_at_root, search_neighbourhood};
use super::heuristic::{Attempt, Heuristic, Timing};
use crate::integer::kernel::numerics::FEASIBILITY;
use crate::integer::kernel::problem::Problem;
use crate::integer::kernel::state::State;

/// The share of the integers that reduced costs may fix.
const DEAR_SHARE: f64 = 0.7;

pub struct RootReducedCost;

impl Heuristic for RootReducedCost {
    fn name(&self) -> &'static str {
        "root reduced cost"
    }

    fn suits(&self, timing: Timing, state: &State) -> bool {
        timing == Timing::Root && pays_at_root(state) && (state.restarts == 0 || state.incumbent.is_none())
    }

    fn run(&mut self, attempt: &mut Attempt) {
        let problem = neighbourhood(attempt.state);
        search_neighbourhood(attempt, problem, attempt.budget);
    }
}

fn neighbourhood(state: &State) -> Option<Problem> {
    let mut problem = state.restricted_problem();
    let is_open = |j: usize| problem.integer[j] && problem.lower[j] < problem.upper[j];
    let mut dear = state.root.proofs.first()?.terms().to_vec();
    dear.retain(|&(side, cost)| {
        cost > FEASIBILITY && is_open(side.column()) && state.domain.global_bound(side).is_finite()
    });
    dear.sort_by(|a, b| b.1.total_cmp(&a.1));
    dear.truncate((DEAR_SHARE * state.open_integers().count() as f64) as usize);
    for (side, _) in dear {
        let value = side.sign() * state.domain.global_bound(side);
        (problem.lower[side.column()], problem.upper[side.column()]) = (value, value);
    }
    Some(problem)
}
