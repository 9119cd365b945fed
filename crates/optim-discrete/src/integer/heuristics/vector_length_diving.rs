//! Vector length diving, for set covering and partitioning: rounds in the dearer direction the column with the least
//! |cost| · distance / (rows + 1).

use super::common::diving::{Fractional, dive};
use super::heuristic::{Attempt, Heuristic, Timing};
use crate::integer::kernel::state::State;

pub struct VectorLengthDiving;

impl Heuristic for VectorLengthDiving {
    fn name(&self) -> &'static str {
        "vector length diving"
    }

    fn suits(&self, timing: Timing, state: &State) -> bool {
        timing == Timing::SpareTurn && state.plan.is_main()
    }

    fn run(&mut self, attempt: &mut Attempt) {
        dive(attempt, rank);
    }
}

fn rank(state: &State, at: Fractional) -> (f64, bool) {
    let cost = state.presolved.problem.cost[at.column];
    let rows = state.presolved.columns.get(at.column).0.len() as f64;
    ((cost.abs() + 1e-6) * at.distance(cost >= 0.0) / (rows + 1.0), cost >= 0.0)
}
