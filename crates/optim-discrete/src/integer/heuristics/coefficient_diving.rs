//! Coefficient diving: rounds the column with the fewest locks in one direction, the nearest first among equals.

use super::common::diving::{Fractional, dive};
use super::heuristic::{Attempt, Heuristic, Timing};
use crate::integer::kernel::state::State;

pub struct CoefficientDiving;

impl Heuristic for CoefficientDiving {
    fn name(&self) -> &'static str {
        "coefficient diving"
    }

    fn suits(&self, timing: Timing, state: &State) -> bool {
        match timing {
            Timing::Root => state.plan.is_main() && state.incumbent.is_none(),
            Timing::SpareTurn => state.plan.is_main(),
            _ => false,
        }
    }

    fn run(&mut self, attempt: &mut Attempt) {
        dive(attempt, rank);
    }
}

fn rank(state: &State, at: Fractional) -> (f64, bool) {
    let locks = |up: bool| f64::from(state.presolved.locks[at.side(up).index()]);
    let up = locks(true) < locks(false) || (locks(true) == locks(false) && at.distance(false) > 0.5);
    // A column that can be rounded freely can wait until the end.
    (at.distance(up) + if locks(up) == 0.0 { 1e6 } else { locks(up) }, up)
}
