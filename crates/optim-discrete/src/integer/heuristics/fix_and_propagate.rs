//! Fix and propagate (Gamrath, Berthold, Heinz and Winkler, Mathematical Programming Computation 11, 2019): fixes
//! the integers one by one near their LP values, propagating each, and solves one LP for the rest.

use super::common::rounding::round_and_propagate;
use super::heuristic::{Attempt, Heuristic, Timing};
use crate::integer::kernel::state::State;

pub struct FixAndPropagate;

impl Heuristic for FixAndPropagate {
    fn name(&self) -> &'static str {
        "fix and propagate"
    }

    fn suits(&self, timing: Timing, state: &State) -> bool {
        match timing {
            Timing::BeforeCuts => state.incumbent.is_none(),
            Timing::Root => state.restarts == 0 || state.incumbent.is_none(),
            _ => false,
        }
    }

    fn run(&mut self, attempt: &mut Attempt) {
        attempt.state.probing(|state| round_and_propagate(state, attempt.control));
    }
}
