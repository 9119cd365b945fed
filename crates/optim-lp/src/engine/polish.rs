//! Taking an optimum from the working tolerances to the limit of the arithmetic.
//!
//! On an ill-conditioned problem, a violation that the tolerances forgive can hide a long edge along which
//! the objective still changes much.

use super::dual::TRUSTED_DRIFT;
use super::{Engine, Limits, Snapshot, Verdict};

/// Violations below this are left alone.
const SHARPEST: f64 = 1e-12;
/// The rounding error of a value, relative to the largest of its kind.
const NOISE: f64 = 1e-15;
/// With so few rows, refinement is all but free, and spares the reader a 1.9999999999999991.
const FEW_ROWS: usize = 25;

impl Engine {
    /// Computes the factors, values and duals of the present basis anew, with iterative refinement.
    pub(crate) fn recompute(&mut self) {
        self.state.stale.factors = true;
        self.catch_up();
        self.refine();
    }

    fn refine(&mut self) {
        self.refine_primal();
        self.refine_dual();
        self.state.drift = 0;
    }

    /// Tries a few iterations to remove the violations that an optimum has left, and keeps it if they fail.
    pub(crate) fn polish(&mut self, limits: Limits) {
        let is_rough = self.state.watch.iterations > TRUSTED_DRIFT || !self.is_sharp();
        if is_rough || self.rows() <= FEW_ROWS {
            self.refine();
        }
        if !is_rough || self.is_sharp() {
            return;
        }
        let (tolerances, mut optimum) = ((self.primal_tolerance, self.dual_tolerance), Snapshot::default());
        self.save(&mut optimum);
        if self.sharpen(limits) {
            self.refine();
        } else {
            self.restore(&optimum);
        }
        self.set_tolerances(tolerances.0, tolerances.1);
    }

    /// Seeks an optimum at the sharpest primal tolerance that rounding allows, and tells whether it found one.
    fn sharpen(&mut self, limits: Limits) -> bool {
        let (loosest, (mut primal, dual)) = (self.primal_tolerance, self.sharp_tolerances());
        let end = self.iterations + limits.iterations.min(30 + self.state.watch.iterations / 20);
        loop {
            self.set_tolerances(primal, dual);
            match self.advance(Limits { iterations: end - self.iterations, ..limits }) {
                // A violation that no pivot mends is noise, but the pivots made before it was met still count.
                Verdict::Infeasible if primal < loosest => primal = (4.0 * primal).min(loosest),
                verdict => return verdict == Verdict::Optimal,
            }
        }
    }

    fn sharp_tolerances(&self) -> (f64, f64) {
        let larger = |most: f64, value: f64| if value.abs() > most { value.abs() } else { most };
        let primal = self.state.basics.iter().map(|basic| basic.value).fold(0.0, larger);
        let dual = self.state.reduced_cost[self.n..].iter().copied().fold(0.0, larger);
        (
            (SHARPEST + NOISE * primal).min(self.primal_tolerance),
            (SHARPEST + NOISE * dual).min(self.dual_tolerance),
        )
    }

    fn is_sharp(&self) -> bool {
        let (primal, dual) = self.sharp_tolerances();
        self.state.is_primal_feasible(primal) && self.state.is_dual_feasible(dual)
    }
}
