//! What presolve knows of a column besides its entries.

use super::interval::Interval;
use super::numerics::{EPSILON, FEASIBILITY, ceil, round};
use super::tolerance::NoOptimum;
use super::uncertainty::{ROUNDING, is_negligible};

/// What constraints that presolve cannot see ask of a column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Locks {
    /// Lowering the column may violate one of them, so no dual reduction does.
    pub down: bool,
    /// Raising it may.
    pub up: bool,
    /// The column keeps its meaning and its kind, and leaves the problem only by being fixed.
    pub keep: bool,
}

impl Locks {
    /// The column is open to every rule.
    pub const NONE: Self = Self { down: false, up: false, keep: false };
    /// Only primal reasoning may tighten the column's bounds.
    pub const ALL: Self = Self { down: true, up: true, keep: true };

    /// Whether a dual reduction may raise the column, or else lower it.
    #[inline]
    pub(super) fn allows(self, rise: bool) -> bool {
        !if rise { self.up } else { self.down }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Column {
    pub cost: f64,
    pub bounds: Interval,
    /// By how much a solution may lie outside the bounds.
    pub bound_error: f64,
    pub is_integer: bool,
    pub is_alive: bool,
    pub locks: Locks,
}

impl Column {
    pub fn continuous(cost: f64, bounds: Interval) -> Self {
        Self { cost, bounds, bound_error: 0.0, is_integer: false, is_alive: true, locks: Locks::NONE }
    }

    #[inline]
    pub fn is_binary(&self) -> bool {
        self.is_integer && self.bounds == Interval { lower: 0.0, upper: 1.0 }
    }

    #[inline]
    pub fn is_unlocked(&self) -> bool {
        self.locks == Locks::NONE
    }

    /// The bounds within `limits`, which a solution may miss by `error`, and their error.
    ///
    /// For an integer the limits are widened by the error, and rounded inward. So are they widened for a continuous
    /// column, unless the error is negligible; then they stay sharp, and the column's rows inherit the error.
    pub fn restricted(&self, limits: Interval, error: f64) -> Result<(Interval, f64), NoOptimum> {
        let (old, mut bound_error) = (self.bounds, self.bound_error);
        // Each end as a lower bound, on x and on −x.
        let [lower, upper] = [(limits.lower, old.lower), (-limits.upper, -old.upper)].map(|(new, old)| {
            if !(new > old) {
                old
            } else if self.is_integer {
                ceil(new - error - (ROUNDING * new.abs()).min(0.1)).max(old)
            } else if is_negligible(error, new, self.cost) {
                // A whole number that was widened by its rounding error is restored.
                let distance = (round(new) - new).abs();
                let is_whole = distance <= 10.0 * ROUNDING * new.abs().max(1.0) && round(new) >= old;
                bound_error = bound_error.max(if is_whole { error + distance } else { error });
                if is_whole { round(new) } else { new }
            } else {
                (new - error).max(old)
            }
        });
        let upper = 0.0 - upper;
        if lower <= upper {
            Ok((Interval { lower, upper }, bound_error))
        } else if lower - upper > FEASIBILITY + EPSILON * lower.abs() || self.is_integer {
            Err(NoOptimum)
        } else {
            Ok((Interval::point(lower.min(old.upper)), bound_error + (lower - upper)))
        }
    }
}
