//! RENS (Berthold, Mathematical Programming Computation 6, 2014): searches the roundings of the LP's solution x̄,
//! ⌊x̄ⱼ⌋ ≤ xⱼ ≤ ⌈x̄ⱼ⌉.

use super::common::neighbourhood::{pays_at_root, search_around_relaxation};
use super::heuristic::{Attempt, Heuristic, Timing};
use crate::integer::kernel::state::State;

pub struct Rens;

impl Heuristic for Rens {
    fn name(&self) -> &'static str {
        "RENS"
    }

    fn suits(&self, timing: Timing, state: &State) -> bool {
        match timing {
            Timing::Root => pays_at_root(state) && (state.restarts == 0 || state.incumbent.is_none()),
            Timing::Turn(0) => state.plan.is_main() && state.incumbent.is_none(),
            Timing::Turn(4) => state.plan.is_main(),
            _ => false,
        }
    }

    fn run(&mut self, attempt: &mut Attempt) {
        search_around_relaxation(attempt, false);
    }
}
