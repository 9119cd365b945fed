//! Reduced-cost fixing (Crowder, Johnson and Padberg, Operations Research 31, 1983).
//!
//! If the LP's bound is z and a column at its lower bound l has the reduced cost d > 0, then every solution within
//! the cutoff c has x ≤ l + ⌊(c − z) / d⌋.

use super::propagator::{Propagator, Timing};
use crate::integer::kernel::state::State;

pub struct ReducedCost;

impl Propagator for ReducedCost {
    fn name(&self) -> &'static str {
        "reduced cost"
    }

    fn suits(&self, timing: Timing, state: &State) -> bool {
        timing == Timing::AfterLp && state.levels.cutoff.is_finite()
    }

    fn propagate(&mut self, State { lp, domain, presolved, levels, .. }: &mut State) {
        lp.proof.fix_by_reduced_costs(domain, &presolved.problem.integer, levels.cutoff);
    }
}
