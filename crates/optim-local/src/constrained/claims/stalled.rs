//! The KKT test for a run that can go no further, with measured noise in place of bounded rounding.

use optim_core::plumbing::Halt;

use super::probe::{Lagrangian, MAX_AXES, Penalty, Probe};
use crate::constrained::kkt::open_entries;
use crate::constrained::run::State;
use crate::termination::Finding;

/// Whether the point is as good as the functions' noise allows. That must have been measured, the point
/// screened and its steps weighed. A poll settles each entry that the test leaves open.
pub(crate) fn passes_within_noise(state: &mut State, penalty: &dyn Penalty) -> Result<bool, Halt> {
    let sizes = state.sizes();
    let State { functions, kkt, point, .. } = state;
    let (limits, tolerance) = (&functions.limits, kkt.tolerances.optimality);
    if tolerance == 0.0 || !kkt.meets_limits(limits, point) || !kkt.is_complementary(limits, point) {
        return Ok(false);
    }
    let negligible = kkt.noise(point) + kkt.tolerated_gain(point);
    let open: Vec<usize> = open_entries(kkt, limits, point, &[], negligible).collect();
    if open.len() > MAX_AXES || (!open.is_empty() && kkt.is_drowned(point)) {
        return Ok(false);
    }
    // Where no multiplier opposes the objective, a penalty would hide a way down along its constraint.
    let is_unopposed = |&j: &usize| point.gradient[j].abs().min(kkt.gradient[j].abs()) > 0.5 * kkt.terms[j];
    let (unopposed, opposed): (Vec<usize>, Vec<usize>) = open.into_iter().partition(is_unopposed);
    let lagrangian = Lagrangian::new(&kkt.multipliers, point);
    for (axes, penalty) in [(unopposed, &lagrangian as &dyn Penalty), (opposed, penalty)] {
        let mut probe = Probe::new(state, penalty, true);
        for j in axes {
            if matches!(probe.poll_axis(j, sizes[j], negligible)?, Finding::Lower { .. } | Finding::Edge) {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
