//! The first iterate, from a point and perhaps its multipliers (section 3.6).

use super::iterate::{Direction, Iterate};
use super::problem::{BarrierProblem, Kind};
use crate::constrained::limits::Limits;

/// κ₁ and κ₂: the share of its size, and of its range, by which a cold start is moved inside a limit.
pub(super) const COLD_PUSH: f64 = 1e-2;
/// The same for a warm start.
pub(super) const WARM_PUSH: f64 = 1e-5;
/// A side that is more units away than this begins with a multiplier in inverse proportion, so that a bound of 1e20
/// does not set μ.
const FAR: f64 = 100.0;
/// λ_max: fitted multipliers are dropped if one is larger.
const MAX_FITTED: f64 = 1e3;

/// Moves `value` strictly inside the limits of entry `k`. In `measured` units, a bound's size is no guide.
pub(super) fn push_inside(
    limits: &Limits,
    k: usize,
    value: f64,
    (share, unit, measured): (f64, f64, bool),
) -> f64 {
    let (lower, upper) = (limits.lower[k], limits.upper[k]);
    let margin = |bound: f64| {
        let size = unit.max(bound.abs() * if measured { f64::EPSILON.sqrt() } else { 1.0 });
        if bound.is_finite() { share * size.min(upper - lower) } else { 0.0 }
    };
    value.max(lower + margin(lower)).min(upper - margin(upper))
}

/// Every side pushes with one unit of force.
pub(super) fn cold_multipliers(problem: &mut BarrierProblem, iterate: &mut Iterate) {
    iterate.z.clear();
    iterate.z.extend(problem.sides.iter().zip(&iterate.primal.gaps).map(|(side, gap)| {
        problem.multiplier_unit(side.index).min(super::knob(15, FAR) * problem.objective_unit / gap)
    }));
    iterate.y.clear();
    iterate.y.resize(problem.m, 0.0);
    iterate.tie_multipliers(problem);
    problem.mu = super::knob(16, 0.1) * problem.objective_unit;
}

/// Each side takes the force that the constraints' multipliers leave to it, and is otherwise centred on the mean
/// product. The Lagrangian's gradient must be known.
pub(super) fn warm_multipliers(problem: &mut BarrierProblem, iterate: &mut Iterate) {
    let forces = problem.sides.iter().map(|side| side.sign * iterate.gradient[side.index]);
    // A force towards a far side is an error of the start, and not that side's.
    let most = WARM_PUSH.sqrt() * problem.objective_unit;
    iterate.z = forces.zip(&iterate.primal.gaps).map(|(force, gap)| force.clamp(0.0, most / gap)).collect();
    let mean = crate::kernels::dot(&iterate.z, &iterate.primal.gaps) / iterate.z.len().max(1) as f64;
    problem.mu = mean.max(WARM_PUSH.powf(1.5) * problem.objective_unit);
    iterate.z.iter_mut().zip(&iterate.primal.gaps).for_each(|(z, gap)| *z = z.max(problem.mu / gap));
    iterate.tie_multipliers(problem);
}

/// Gives the equalities their `fitted` multipliers, unless those are too large to trust.
pub(super) fn take_fitted(problem: &BarrierProblem, iterate: &mut Iterate, fitted: &Direction) {
    let equalities = || (0..problem.m).filter(|&i| problem.kinds[i] == Kind::Equality);
    if equalities().all(|i| (iterate.y[i] + fitted.y[i]).abs() <= MAX_FITTED * problem.multiplier_unit(i)) {
        equalities().for_each(|i| iterate.y[i] += fitted.y[i]);
    }
}
