//! What presolve works for, and when it takes two numbers for equal.

use super::interval::{CANCELLATION, Interval, difference};
use super::numerics::{EPSILON, FEASIBILITY};
use super::uncertainty::{ROUNDING, is_negligible};

/// The relative error within which two numbers of a continuous problem count as equal.
const RELATIVE: f64 = 1e-10;
/// A row of an integer program that leaves less room than this may force its columns to their bounds.
const TIE: f64 = 1e-12;

/// The method that is to solve the reduced problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Goal {
    /// Postsolve restores values, duals and a basis.
    Simplex,
    /// Postsolve restores values and duals. The objective may be quadratic.
    Interior,
    /// Postsolve restores values, and a basis roughly. A column that survives is never scaled, shifted or merged, so a solution, an
    /// implication or a pseudocost of the larger problem carries over by renumbering alone.
    Integer,
}

/// An integer program is infeasible, or a continuous problem seems to have no optimum.
#[derive(Clone, Copy, Debug)]
pub struct NoOptimum;

pub(super) type Reduction = Result<(), NoOptimum>;

#[derive(Clone, Copy, Debug)]
pub(super) struct Tolerance {
    /// Whether deductions are proofs. If not, no error is tracked, and each reads as zero.
    pub is_proof: bool,
    tie: f64,
    noise: f64,
    feasibility: f64,
    relative: f64,
    cancellation: f64,
}

impl Tolerance {
    /// For an integer program, which has been brought to an ordinary scale.
    pub const PROOF: Self = Self {
        is_proof: true,
        tie: TIE,
        noise: EPSILON,
        feasibility: FEASIBILITY,
        relative: 0.0,
        cancellation: 2.0 * ROUNDING,
    };

    /// For a problem in any units whose answer will be checked. The smallest of its bounds and sides that is not zero,
    /// up to 1, is the scale of a comparison with zero.
    pub fn checked(ends: impl Iterator<Item = f64>) -> Self {
        let unit = ends.map(f64::abs).fold(1.0, |unit, end| if end > 0.0 && end < unit { end } else { unit });
        let noise = RELATIVE * unit;
        Self {
            is_proof: false,
            tie: noise,
            noise,
            feasibility: noise,
            relative: RELATIVE,
            cancellation: CANCELLATION,
        }
    }

    #[inline]
    fn is_below(self, a: f64, b: f64, absolute: f64) -> bool {
        a <= b || a - b < absolute.max(self.relative * a.abs().min(b.abs()))
    }

    /// Whether a ≤ b up to noise. For deductions that only relax the problem.
    #[inline]
    pub fn at_most(self, a: f64, b: f64) -> bool {
        self.is_below(a, b, self.noise)
    }

    /// Whether a ≤ b so nearly that a deduction may take it for true.
    #[inline]
    pub fn reaches(self, a: f64, b: f64) -> bool {
        self.is_below(a, b, self.tie)
    }

    /// Whether a > b by so much, beyond `error`, that no point counts as feasible.
    #[inline]
    pub fn exceeds(self, a: f64, b: f64, error: f64) -> bool {
        !self.is_below(a - error, b, self.feasibility)
    }

    /// Whether a column with this cost may be moved by `error` from `value`.
    pub fn is_negligible(self, error: f64, value: f64, cost: f64) -> bool {
        !self.is_proof || is_negligible(error, value, cost)
    }

    /// a − b, or zero where only rounding error would be left.
    #[inline]
    pub fn difference(self, a: f64, b: f64) -> f64 {
        difference(a, b, self.cancellation)
    }

    /// The intersection of `old` and `limits`, and which of its ends come from `limits`. Ends that may cross by
    /// `error`, and do, meet at one of them.
    pub fn intersect(
        self,
        old: Interval,
        limits: Interval,
        error: f64,
    ) -> Result<(Interval, [bool; 2]), NoOptimum> {
        let is_above = |a: f64, b: f64| if self.is_proof { a > b } else { !self.at_most(a, b) };
        let tighter = [is_above(limits.lower, old.lower), is_above(old.upper, limits.upper)];
        let mut new = Interval {
            lower: if tighter[0] { limits.lower } else { old.lower },
            upper: if tighter[1] { limits.upper } else { old.upper },
        };
        if self.exceeds(new.lower, new.upper, error) {
            return Err(NoOptimum);
        } else if tighter != [false; 2] && !is_above(new.upper, new.lower) {
            new = Interval::point(new.end(tighter[0]));
        }
        Ok((new, tighter))
    }
}
