//! Step rules: how far to go along a direction.

mod fixed;
mod interval;
mod nonmonotone;
mod wolfe;

pub(crate) use fixed::{Fixed, Rate};
pub(crate) use interval::{Capped, Kind, Plan, Scan};
pub(crate) use nonmonotone::Nonmonotone;
pub(crate) use wolfe::Wolfe;

use optim_core::plumbing::{Evaluator, Halt};

use crate::descent::Walk;
use crate::direction::Proposal;

/// The share of the decrease promised by the slope that a step must deliver (Armijo's condition).
const SUFFICIENT_DECREASE: f64 = 1e-4;

pub(crate) trait StepRule: Send + 'static {
    /// Whether it looks for a lower value, and so needs a direction that descends.
    const SEARCHES: bool = true;

    /// Whether it never accepts a higher value, beyond rounding.
    const MONOTONE: bool = false;

    /// What to say when it finds no step from a point that is no minimum.
    const STALL_ADVICE: &'static str = crate::descent::NO_DESCENT;

    /// Leaves a finite point along `walk.direction`, with its gradient, in `walk.trial` and returns the
    /// step size, or `None` if there is no acceptable step.
    fn take(&mut self, f: &mut Evaluator, walk: &mut Walk, proposal: Proposal) -> Result<Option<f64>, Halt>;
}

/// Evaluates the point at `step` in full, and says whether it is finite.
fn visit(f: &mut Evaluator, walk: &mut Walk, step: f64) -> Result<bool, Halt> {
    walk.place(step);
    walk.oracle.value(f, &mut walk.trial)?;
    walk.oracle.gradient(f, &mut walk.trial)?;
    Ok(walk.trial.is_finite())
}
