//! Root reduced-cost fixing (Achterberg, *Constraint Integer Programming*, 2007, section 7.7): the reduced costs of
//! the root's LPs hold everywhere, so each better incumbent lets them tighten global bounds.

use super::propagator::{Propagator, Timing};
use crate::integer::kernel::state::State;

pub struct RootReducedCost;

impl Propagator for RootReducedCost {
    fn name(&self) -> &'static str {
        "root reduced cost"
    }

    fn suits(&self, timing: Timing, state: &State) -> bool {
        timing == Timing::Global && state.levels.cutoff.is_finite()
    }

    fn propagate(&mut self, State { root, domain, presolved, levels, .. }: &mut State) {
        for proof in &root.proofs {
            proof.fix_by_reduced_costs(domain, &presolved.problem.integer, levels.cutoff);
        }
    }
}
