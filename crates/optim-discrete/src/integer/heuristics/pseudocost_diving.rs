//! Pseudocost diving: rounds the column whose one direction is much cheaper than the other, by the least
//! √distance · (1 + gain) / (1 + gain the other way).

use super::common::diving::{Fractional, dive};
use super::heuristic::{Attempt, Heuristic, Timing};
use crate::integer::kernel::state::State;

pub struct PseudocostDiving;

impl Heuristic for PseudocostDiving {
    fn name(&self) -> &'static str {
        "pseudocost diving"
    }

    fn suits(&self, timing: Timing, state: &State) -> bool {
        match timing {
            Timing::Root => state.restarts == 0 || state.incumbent.is_none(),
            Timing::SpareTurn => state.plan.is_main(),
            _ => false,
        }
    }

    fn run(&mut self, attempt: &mut Attempt) {
        dive(attempt, rank);
    }
}

fn rank(state: &State, at: Fractional) -> (f64, bool) {
    let gain = |up: bool| state.pseudocosts.gain(at.side(up), at.distance(up));
    let fraction = at.distance(false);
    let up = fraction > 0.7 || (fraction >= 0.3 && gain(true) <= gain(false));
    let bias = if up { 1.0 } else { 3.0 };
    (bias * at.distance(up).sqrt() * (1.0 + gain(up)) / (1.0 + gain(!up)), up)
}
