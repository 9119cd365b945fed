//! What a factorization is asked to solve, and what it may hand back.

/// Rounding can leave this share of a column outside those that it depends on.
pub(super) const RANK_TOLERANCE: f64 = 1e-13;

/// Minimize ‖r + Jp‖² + λ‖Dp‖² over some of the variables.
#[derive(Clone, Copy)]
pub(super) struct Subproblem<'a> {
    pub free: &'a [usize],
    pub damping: f64,
    pub scale: &'a [f64],
    /// The step of the other variables, with zeros for the free ones; empty if they stay.
    pub held: &'a [f64],
}

/// What is known of the Jacobian's columns.
#[derive(Default)]
pub(crate) struct Columns {
    /// The length of each.
    pub norms: Vec<f64>,
    /// A bound on the length of each one's error; empty if the Jacobian is exact.
    pub errors: Vec<f64>,
}

/// The length of a column with this sum of squares. If its products underflow, it is as good as zero.
#[inline]
pub(super) fn column_norm(square: f64) -> f64 {
    if square < 1e-290 { 0.0 } else { square.sqrt() }
}
