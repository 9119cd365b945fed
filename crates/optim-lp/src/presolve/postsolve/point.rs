//! Undoing the reductions in reverse order for a point that need not be a vertex.
//!
//! A column that has a choice takes the value nearest zero, which costs the fewest digits.

use super::stack::{Stack, Undo};
use crate::presolve::column::Column;
use crate::presolve::interval::Interval;
use crate::presolve::numerics::{INTEGRALITY, ceil, floor};

/// Gives values to the removed columns of `x`.
pub(super) fn restore(stack: &Stack, columns: &[Column], x: &mut [f64]) {
    for &undo in stack.undos.iter().rev() {
        match undo {
            Undo::Fixed { j, value, .. } => x[j] = value,
            Undo::Substituted { j, pivot, rhs, row, .. } => {
                x[j] = choose(&columns[j], Interval::point((rhs - stack.dot(row, x)) / pivot), 0.0);
            }
            Undo::Released { j, a, side, rises, row, .. } => {
                let needed = (side - stack.dot(row, x)) / a;
                x[j] = choose(&columns[j], Interval::between(needed, Interval::ALL.end(rises)), x[j]);
            }
            Undo::Slack { j, a, sides, row, .. } => {
                let rest = stack.dot(row, x);
                let term = Interval { lower: sides.lower - rest, upper: sides.upper - rest };
                x[j] = choose(&columns[j], term.over(a), 0.0);
            }
            Undo::ParallelColumn { kept, gone, ratio, bounds } => {
                let total = x[kept];
                let term = Interval { lower: total - bounds[0].upper, upper: total - bounds[0].lower };
                x[gone] = bounds[1].nearest(term.over(ratio).nearest(0.0));
                x[kept] = bounds[0].nearest(total - ratio * x[gone]);
            }
            Undo::Forcing { .. }
            | Undo::ImpliedBounds { .. }
            | Undo::Tight { .. }
            | Undo::Scaled { .. }
            | Undo::ParallelRow { .. } => {}
        }
    }
}

/// The value nearest to `wanted` that `range` and the column's bounds allow: a whole one for an integer, if there is any.
fn choose(column: &Column, range: Interval, wanted: f64) -> f64 {
    let whole = Interval { lower: ceil(range.lower - INTEGRALITY), upper: floor(range.upper + INTEGRALITY) };
    let range = if column.is_integer && whole.lower <= whole.upper { whole } else { range };
    column.bounds.nearest(range.nearest(wanted))
}
