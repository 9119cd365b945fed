//! The last steps of a run, and whether they shrink as they do towards a point with a singular Hessian.

use super::secant::Secant;
use crate::constrained::functions::Point;

/// On x⁴ a step of Newton's keeps a fifth of the last one's bend, and on a regular minimum next to none.
const LINEAR_RATE: f64 = 0.03;
/// So many steps in a row that shrink only linearly are the sign of a singular Hessian.
const LINEAR_STEPS: usize = 10;

#[derive(Debug, Clone, Default)]
pub(super) struct Steps {
    /// The last two, newest first.
    pub(super) secants: [Secant; 2],
    /// How many in a row have shrunk only linearly, and the bend of the last one that counted.
    linear: usize,
    linear_bend: f64,
    /// The bend of the step at which there were enough of them. Smaller steps are towards the same point.
    singular_bend: Option<f64>,
}

impl Steps {
    /// Notes a step, and the change of r along it.
    pub(super) fn record(
        &mut self,
        from: &Point,
        to: &Point,
        change: impl Fn(usize) -> f64,
        has_barrier: bool,
    ) {
        self.secants.swap(0, 1);
        self.secants[0].record(from, to, change);
        let bend = self.secants[0].whole_bend();
        // Between its linear steps a barrier method takes short ones, which only move μ and the multipliers.
        if has_barrier && bend < LINEAR_RATE * self.linear_bend {
            return;
        }
        let is_linear = (LINEAR_RATE * self.linear_bend..self.linear_bend).contains(&bend);
        (self.linear, self.linear_bend) = (if is_linear { self.linear + 1 } else { 0 }, bend);
        if self.linear == LINEAR_STEPS {
            self.singular_bend = Some(bend);
        }
    }

    pub(super) fn is_singular(&self) -> bool {
        self.singular_bend.is_some_and(|bend| self.secants[0].whole_bend() <= bend)
    }

    pub(super) fn forget(&mut self) {
        self.secants.iter_mut().for_each(|secant| secant.entries.clear());
        (self.linear, self.singular_bend) = (0, None);
    }
}
