//! What a factorization is given, and how it tells whether a pivot can be trusted.
//!
//! Pivot k is the length of Av for a combination v of the columns up to k, with vₖ = 1. If column j is in doubt
//! by δⱼ, the pivot is by about ‖δ∘v‖, and in a large sparse matrix v can be very long. Solving Tᵀy = δ∘z for a
//! random z gives yₖ = (δ∘v)·z / Tₖₖ, so |yₖ| compares the doubt with the pivot, for the price of a few more right
//! sides. Small-sample condition estimation: Kenney and Laub, SIAM J. Sci. Comput. 15, 1994.

use optim_core::{Random, SparseMatrix};

use super::analysis::Analysis;

/// A right side, and three probes.
pub(super) type Lanes = [f64; 4];

/// One column of the subproblem.
#[derive(Clone, Copy, Default)]
pub(super) struct Pivot {
    pub is_free: bool,
    pub norm: f64,
    /// A bound on the length of its error, if it was estimated.
    pub error: f64,
    /// Its entry in the row that damps it.
    pub damping: f64,
    /// Its product with the right side.
    pub slope: f64,
}

/// Minimize ‖Ap + b‖², with damping, over the free columns.
#[derive(Clone, Copy)]
pub(super) struct System<'a> {
    pub analysis: &'a Analysis,
    pub matrix: &'a SparseMatrix,
    pub right_side: &'a [f64],
    /// In the order of elimination.
    pub pivots: &'a [Pivot],
    pub is_damped: bool,
}

impl System<'_> {
    /// Each column's slope and probes, for a method that puts this `share` of a column in doubt.
    pub fn probe(&self, share: f64, lanes: &mut Vec<Lanes>) {
        let mut random = Random::new(0);
        lanes.clear();
        lanes.extend(self.pivots.iter().map(|pivot| {
            // Damping makes up for errors: no step relies on the rank.
            let doubt = share * pivot.norm + if self.is_damped { 0.0 } else { pivot.error };
            // Three numbers between −1 and 1, whose squares add up to 1 on average.
            let bits = random.bits();
            let draw = |k: u32| doubt * f64::from((bits >> (16 * k)) as i16) / 32768.0;
            [pivot.slope, draw(0), draw(1), draw(2)]
        }));
    }
}

/// The square of the doubt that the probes show.
#[inline(always)]
pub(super) fn doubt(lanes: &Lanes) -> f64 {
    lanes[1] * lanes[1] + lanes[2] * lanes[2] + lanes[3] * lanes[3]
}
