//! Replaying the reductions on a basis of the original problem, to start the reduced one from.
//!
//! Where a reduction hands a bound on, the heir becomes nonbasic in the owner's place. A degenerate basis may still
//! come out with too many or too few basic variables, which the engine mends.

use super::stack::{Stack, Undo, at_end};
use crate::basis::BasisStatus::{self, AtLower, AtUpper, Basic};

/// `statuses` are those of `n` columns and then of the rows.
pub(super) fn replay(stack: &Stack, n: usize, statuses: &mut [BasisStatus]) {
    // If `owner` is at a bound, so is `heir`: at the same end if the two move together.
    let inherit = |statuses: &mut [BasisStatus], owner: usize, heir: usize, move_together: bool| {
        if matches!(statuses[owner], AtLower | AtUpper) {
            statuses[heir] = at_end((statuses[owner] == AtUpper) == move_together);
        }
    };
    for &undo in &stack.undos {
        match undo {
            Undo::ImpliedBounds { i, j, a, partner: None, .. } if statuses[j] == Basic => {
                inherit(statuses, n + i, j, a > 0.0);
            }
            Undo::Substituted { i, j, pivot, row, .. } if statuses[n + i] != Basic => {
                if let Some(&(k, b)) = stack.entries(row).iter().find(|entry| statuses[entry.0] == Basic) {
                    inherit(statuses, j, k, (pivot > 0.0) != (b > 0.0));
                }
            }
            Undo::Slack { i, j, .. } if statuses[j] == Basic => statuses[n + i] = Basic,
            Undo::Slack { i, j, a, .. } if statuses[n + i] != Basic => inherit(statuses, j, n + i, a < 0.0),
            Undo::ParallelRow { kept, gone, ratio, .. } => inherit(statuses, n + gone, n + kept, ratio > 0.0),
            _ => {}
        }
    }
}
