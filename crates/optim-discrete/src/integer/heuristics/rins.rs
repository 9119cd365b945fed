//! RINS (Danna, Rothberg and Le Pape, Mathematical Programming 102, 2005): fixes the integers on which the LP's
//! solution and the incumbent agree, and searches the rest.

use super::common::neighbourhood::{pays_at_root, search_around_relaxation};
use super::heuristic::{Attempt, Heuristic, Timing};
use crate::integer::kernel::state::State;

pub struct Rins;

impl Heuristic for Rins {
    fn name(&self) -> &'static str {
        "RINS"
    }

    fn suits(&self, timing: Timing, state: &State) -> bool {
        state.incumbent.is_some()
            && match timing {
                Timing::Root => pays_at_root(state),
                Timing::Turn(0 | 3) => state.plan.is_main(),
                _ => false,
            }
    }

    fn run(&mut self, attempt: &mut Attempt) {
        search_around_relaxation(attempt, true);
    }
}
