//! How much error a sum may carry.

/// Error allowed in a quantity of ordinary size. Smaller quantities get proportionally less.
pub(super) const ABSOLUTE: f64 = 1e-6;
/// Error allowed per unit of the terms that were summed.
pub(super) const RELATIVE: f64 = 1e-9;
/// Error that rounding alone explains, per unit of magnitude.
pub(super) const ROUNDING: f64 = 1e-13;
/// Distance allowed between the objective and the bound that the duals prove.
pub(super) const GAP: f64 = 1e-7;
/// The share of a small right-hand side, bound or cost that may go unmet.
pub(super) const SHARE: f64 = 1e-3;

/// The error allowed in a row or reduced cost on top of the part that is relative to its terms.
///
/// `datum` is the right-hand side or cost, `reach` the size of a typical term, and `rounding` the noise
/// that the terms may carry. A large `reach` buys nothing, so a big-M coefficient cannot hide a violation.
pub(super) fn floor(datum: f64, reach: f64, rounding: f64) -> f64 {
    let share = if datum.abs() > rounding { SHARE * datum.abs() } else { f64::INFINITY };
    (ABSOLUTE * reach.min(1.0)).min(share) + rounding
}

/// The error that rounding explains in a sum of `terms` products, per unit of their magnitudes.
///
/// Each term adds at most one rounding to the sum and one to a right-hand side computed like it (Higham,
/// *Accuracy and Stability of Numerical Algorithms*, 2002, section 3.1), and a few more are in the data. Long sums
/// stay far below that bound, so it ends at `ROUNDING`.
pub(super) fn rounding(terms: usize) -> f64 {
    ((terms + 4) as f64 * f64::EPSILON).min(ROUNDING)
}

/// Whether `lower` exceeds `upper` by more than their own rounding.
pub(crate) fn cross(lower: f64, upper: f64) -> bool {
    lower - upper > rounding(0) * lower.abs().min(upper.abs())
}
