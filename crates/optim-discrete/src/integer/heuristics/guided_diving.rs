//! Guided diving (Danna, Rothberg and Le Pape, Mathematical Programming 102, 2005): rounds toward the incumbent.

use super::common::diving::{dive, toward_incumbent};
use super::heuristic::{Attempt, Heuristic, Timing};
use crate::integer::kernel::state::State;

pub struct GuidedDiving;

impl Heuristic for GuidedDiving {
    fn name(&self) -> &'static str {
        "guided diving"
    }

    fn suits(&self, timing: Timing, _: &State) -> bool {
        timing == Timing::SpareTurn
    }

    fn run(&mut self, attempt: &mut Attempt) {
        dive(attempt, toward_incumbent);
    }
}
