//! Simple rounding (Achterberg, *Constraint Integer Programming*, 2007, section 9.1): each fractional column goes
//! in a direction in which it has no locks, so the rows hold without a check.

use super::common::rounding::round_simply;
use super::heuristic::{Attempt, Heuristic, Timing};
use crate::integer::kernel::state::State;

pub struct SimpleRounding;

impl Heuristic for SimpleRounding {
    fn name(&self) -> &'static str {
        "simple rounding"
    }

    fn suits(&self, timing: Timing, state: &State) -> bool {
        timing == Timing::EveryLp && !state.fractional.is_empty()
    }

    fn run(&mut self, attempt: &mut Attempt) {
        round_simply(attempt.state, attempt.control);
    }
}
