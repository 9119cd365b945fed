//! The choice of μ (Nocedal, Wächter and Waltz, SIAM J. Optim. 19, 2009).
//!
//! While the iterates make progress, μ is free: Mehrotra's rule takes it from how far the affine-scaling direction
//! gets. When they do not, μ is fixed until its barrier problem is solved, and then falls by (7).

use super::filter::Filter;
use super::iterate::{Direction, Errors, Iterate};
use super::problem::{BarrierProblem, Side};

/// κ_ε: a barrier problem is solved once its error is this many times μ.
pub(super) const SOLVED: f64 = 10.0;
/// κ_μ and θ_μ of (7).
const LINEAR_FALL: f64 = 0.2;
const SUPERLINEAR_FALL: f64 = 1.5;
/// A fixed μ begins at this share of the mean product.
const FIXED_SHARE: f64 = 0.8;
/// A free μ does not fall below this share of the scaled infeasibility, so that the iterates keep clear of limits
/// until they know which ones hold.
const GUARD: f64 = 1e-3;
/// If the limits allow less than this share of a step towards feasibility, the iterate is too near to them, and μ
/// rises to this multiple of the mean product.
const BLOCKED: f64 = 0.03;
const RISE: f64 = 3.0;
/// A smaller scaled residual is no reason for that.
const FEASIBLE: f64 = 1e-8;
/// A corrector must keep this share of the affine step length.
const KEPT_REACH: f64 = 0.9;
/// μ stays below this multiple of the first mean product, or of its unit.
const MAX_GROWTH: f64 = 1e4;
/// An iterate makes progress if it improves the objective or the violation by this share of the violation.
const MARGIN: f64 = 1e-5;
/// τ_min of (8), and the largest τ, which leaves a gap well clear of its rounding error.
const TAU: [f64; 2] = [0.99, 1.0 - 1e-8];

#[derive(Debug, Clone, Default)]
pub(super) struct Barrier {
    pub(super) is_free: bool,
    /// μ may become free again.
    adapts: bool,
    progress: Filter,
    least_error: f64,
    /// The largest μ; infinite until the first iterate is seen.
    most: f64,
}

/// The fraction to the boundary (8).
pub(super) fn tau(problem: &BarrierProblem, errors: &Errors) -> f64 {
    (1.0 - errors.at(0.0).max(problem.mu / problem.objective_unit)).clamp(TAU[0], TAU[1])
}

impl Barrier {
    pub(super) fn new(adapts: bool) -> Self {
        Self {
            is_free: adapts,
            adapts,
            progress: Filter::default(),
            least_error: f64::INFINITY,
            most: f64::INFINITY,
        }
    }

    /// Decides whether μ is free at a new iterate, and sets it if not. It stays above `least`. A step that was
    /// `negligible` has solved its barrier problem as well as can be.
    pub(super) fn review(
        &mut self,
        problem: &mut BarrierProblem,
        iterate: &Iterate,
        errors: &Errors,
        least: f64,
        negligible: bool,
    ) {
        if self.most.is_infinite() {
            self.most = MAX_GROWTH * errors.products[1].max(problem.objective_unit);
        }
        let (theta, objective) = (iterate.primal.theta, iterate.primal.objective);
        let has_progressed =
            self.progress.accepts(theta, objective) || errors.at(0.0) < 0.9 * self.least_error;
        if has_progressed {
            let margin = MARGIN * theta.min(1.0);
            self.progress.add(theta - margin, objective - margin * problem.objective_unit);
            self.least_error = self.least_error.min(errors.at(0.0));
        }
        if self.is_free {
            if !has_progressed && !negligible {
                self.fix(problem, errors, least);
            }
            return;
        }
        let is_solved =
            |problem: &BarrierProblem| errors.at(problem.mu) <= SOLVED * problem.mu / problem.objective_unit;
        if self.adapts && has_progressed && (is_solved(problem) || negligible) {
            self.is_free = true;
            return;
        }
        let mut is_forced = negligible;
        while problem.mu > least && (std::mem::take(&mut is_forced) || is_solved(problem)) {
            let scaled = problem.mu / problem.objective_unit;
            problem.mu = least.max(problem.mu * LINEAR_FALL.min(scaled.powf(SUPERLINEAR_FALL - 1.0)));
        }
    }

    pub(super) fn fix(&mut self, problem: &mut BarrierProblem, errors: &Errors, least: f64) {
        (self.is_free, problem.mu) = (false, least.max(self.most.min(FIXED_SHARE * errors.products[1])));
    }

    /// A free μ, by Mehrotra's rule from the `affine` direction, which aims at products of zero. After a `negligible`
    /// step, what infeasibility is left is noise.
    pub(super) fn probe(
        &self,
        problem: &BarrierProblem,
        iterate: &Iterate,
        errors: &Errors,
        affine: &Direction,
        negligible: bool,
    ) -> f64 {
        let (mean, infeasibility) = (errors.products[1], errors.infeasibility());
        if errors.primal > FEASIBLE && iterate.primal.longest_step(problem, &affine.w, 1.0) < BLOCKED {
            return self.most.min(RISE * mean);
        }
        let centring = (mean_product_after(problem, iterate, affine) / mean).powi(3).min(1.0);
        let guard = problem.objective_unit * infeasibility * GUARD.min(infeasibility.sqrt());
        self.most.min((centring * mean).max(if negligible { 0.0 } else { guard.min(mean).min(problem.mu) }))
    }
}

/// The product at which Mehrotra's corrector aims at side `k`: μ, less the second-order term of the `affine` direction.
#[inline]
pub(super) fn corrected_target(problem: &BarrierProblem, affine: &Direction, k: usize) -> f64 {
    let side = &problem.sides[k];
    problem.mu - side.sign * affine.w[side.index] * affine.z[k]
}

/// Whether a `corrected` direction gets about as far as the `affine` one, without raising the products.
pub(super) fn corrector_helps(
    problem: &BarrierProblem,
    iterate: &Iterate,
    errors: &Errors,
    affine: &Direction,
    corrected: &Direction,
) -> bool {
    let reach = |step: &Direction| {
        iterate.primal.longest_step(problem, &step.w, 1.0).min(iterate.longest_dual_step(step, 1.0))
    };
    mean_product_after(problem, iterate, corrected) <= errors.products[1].max(problem.mu)
        && reach(corrected) >= KEPT_REACH * reach(affine)
}

/// The mean product after the longest primal and dual steps along a direction.
fn mean_product_after(problem: &BarrierProblem, iterate: &Iterate, step: &Direction) -> f64 {
    let (primal, dual) =
        (iterate.primal.longest_step(problem, &step.w, 1.0), iterate.longest_dual_step(step, 1.0));
    let product = |(k, side): (usize, &Side)| {
        (iterate.primal.gaps[k] + primal * side.sign * step.w[side.index]) * (iterate.z[k] + dual * step.z[k])
    };
    problem.sides.iter().enumerate().map(product).sum::<f64>() / problem.sides.len() as f64
}
