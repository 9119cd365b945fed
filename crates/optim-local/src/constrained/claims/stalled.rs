//! The KKT test for a run that can go no further, with measured noise in place of bounded rounding.

use optim_core::plumbing::Halt;

use super::probe::{MAX_AXES, Penalty, Probe};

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
    let open: Vec<usize> = kkt.open_entries(limits, point, &[], negligible).collect();
    if open.len() > MAX_AXES || (!open.is_empty() && kkt.is_drowned(point)) {
        return Ok(false);
    }
    let mut probe = Probe::new(state, penalty, true);
    for j in open {
        if matches!(probe.poll_axis(j, sizes[j], negligible)?, Finding::Lower { .. } | Finding::Edge) {
            return Ok(false);
        }
    }
    Ok(true)
}
