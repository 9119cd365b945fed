//! How much error a sum may carry.

/// Error allowed in a quantity of ordinary size. Smaller quantities get proportionally less.
pub(super) const ABSOLUTE: f64 = 1e-6;
/// Error allowed per unit of the terms of a sum that no offset can inflate.
pub(super) const RELATIVE: f64 = 1e-9;
/// Error that rounding in the data and in a solver explains, per unit of magnitude.
pub(crate) const ROUNDING: f64 = 1e-13;
/// What a row may miss by beyond its rounding under the sharp standard, per unit of its terms: about 20 last bits.
pub(crate) const SHARP: f64 = 5e-15;
/// Distance allowed between the objective and the bound that the duals prove.
pub(super) const GAP: f64 = 1e-7;
/// The share of a small right-hand side, bound or cost that may go unmet.
pub(super) const SHARE: f64 = 1e-3;
/// Prices that amplify rounding more than this move an optimum by about the gap.
pub(super) const SENSITIVE: f64 = 1e8;
/// Away from a vertex, prices can be far larger than they need be, so they are doubted sooner.
pub(super) const LARGE_PRICES: f64 = 1e3;

/// What evidence is held to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standard {
    /// Rounding error and the usual tolerances, as suits evidence from any solver.
    Tolerant,
    /// Rounding error alone. No tolerance survives both a shift and a rescaling, so our solvers aim for this.
    Sharp,
}

/// The error that rounding explains in a sum of `terms` products, per unit of their magnitudes.
///
/// Each term adds at most one rounding to the sum and one to a right-hand side computed like it (Higham,
/// *Accuracy and Stability of Numerical Algorithms*, 2002, section 3.1), and a few more are in the data. Long sums
/// stay far below that bound, so it ends at `ROUNDING`.
pub(crate) fn rounding(terms: usize) -> f64 {
    ((terms + 4) as f64 * f64::EPSILON).min(ROUNDING)
}

/// Whether `lower` exceeds `upper` by more than their own rounding.
pub(crate) fn cross(lower: f64, upper: f64) -> bool {
    lower - upper > rounding(0) * lower.abs().min(upper.abs())
}
