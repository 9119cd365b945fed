//! The first iterate, from a point and perhaps its multipliers (section 3.6).

use optim_core::SparseMatrix;
use optim_core::plumbing::Halt;

use super::iterate::{Direction, Iterate, Primal};
use super::problem::{BarrierProblem, Kind, Side};
use crate::constrained::frame::Frame;
use crate::constrained::functions::{Point, SparseDerivatives};
use crate::constrained::limits::Limits;
use crate::constrained::run::State;
use crate::kernels::dot;

/// κ₁ and κ₂: the share of its size, and of its range, by which a start is moved inside a limit: cold, and warm.
const PUSH: [f64; 2] = [1e-2, 1e-5];
/// A push that leaves the functions' domain is cut to this share, for at most so many tries.
const PUSH_KEPT: f64 = 1e-2;
const MAX_PUSHES: usize = 6;
/// The first μ of a cold start, and the least of a warm one, scaled.
const FIRST_MU: [f64; 2] = [0.1, 3e-8];
/// A bound of more units than this may be mostly an offset.
const MAX_SIZE: f64 = 1e3;
/// A warm start takes a side to be active if it is within this share of its size.
const WARM_REACH: f64 = 1e-3;
/// A side that is more units away than this begins with a multiplier in inverse proportion, so that a bound of 1e20
/// does not set μ.
const FAR: f64 = 100.0;
/// λ_max: fitted multipliers are dropped if one is larger.
const MAX_FITTED: f64 = 1e3;

/// Moves `value` strictly inside the limits of entry `k`. Where units were measured, a bound's size is no guide.
fn push_inside(limits: &Limits, frame: &Frame, (k, unit): (usize, f64), value: f64, is_warm: bool) -> f64 {
    let (lower, upper) = (limits.lower[k], limits.upper[k]);
    let most = if frame.is_measured() { unit } else { MAX_SIZE * unit };
    let margin = |bound: f64| {
        let size = bound.abs().max(unit).min(most).max(f64::EPSILON.sqrt() * bound.abs());
        if bound.is_finite() { PUSH[usize::from(is_warm)] * size.min(upper - lower) } else { 0.0 }
    };
    value.max(lower + margin(lower)).min(upper - margin(upper))
}

/// Moves `x` strictly inside its bounds.
pub(super) fn push_variables(limits: &Limits, frame: &Frame, x: &mut [f64], is_warm: bool) {
    for (j, x) in x.iter_mut().enumerate() {
        *x = push_inside(limits, frame, (limits.m + j, frame.unit(j)), *x, is_warm);
    }
}

/// Moves the start inside its bounds, and evaluates and differentiates it. A function's domain may end nearer to a
/// bound than the usual push, so that is cut back for as long as something is not finite.
pub(super) fn enter(
    state: &mut State,
    derivatives: &mut SparseDerivatives,
    is_warm: bool,
) -> Result<(), Halt> {
    let given = state.point.x.clone();
    push_variables(&state.functions.limits, &state.frame, &mut state.point.x, is_warm);
    for _ in 0..MAX_PUSHES {
        if state.try_start()?
            && derivatives.differentiate(&mut state.functions, &mut state.point, &mut state.driver)?
        {
            return Ok(());
        }
        if state.point.x == given {
            break;
        }
        for (x, &given) in state.point.x.iter_mut().zip(&given) {
            let nearer = given + PUSH_KEPT * (*x - given);
            // The given value may be the bound itself.
            *x = if nearer == given { *x } else { nearer };
        }
    }
    Err(state.refuse_start())
}

/// The current point, with each slack as near to its constraint's value as it may be.
pub(super) fn first_primal(state: &State, problem: &BarrierProblem, is_warm: bool) -> Primal {
    let State { functions, frame, point, kkt, .. } = state;
    let slack = |(i, &value)| push_inside(&functions.limits, frame, (i, problem.units[i]), value, is_warm);
    let w = point.rows.iter().enumerate().map(slack).chain(point.x.iter().copied()).collect();
    let mut primal = Primal { w, ..Primal::default() };
    primal.take_gaps(problem);
    primal.measure(problem, point, kkt);
    primal
}

/// Every side pushes with one unit of force.
pub(super) fn cold_multipliers(problem: &mut BarrierProblem, iterate: &mut Iterate) {
    let force = |(side, gap): (&Side, &f64)| {
        problem.multiplier_unit(side.index).min(FAR * problem.objective_unit / gap)
    };
    iterate.z = problem.sides.iter().zip(&iterate.primal.gaps).map(force).collect();
    iterate.y = vec![0.0; problem.m];
    iterate.tie_multipliers(problem);
    problem.mu = FIRST_MU[0] * problem.objective_unit;
}

/// Each near side takes the force that the constraints' multipliers `y` leave to it, and any other is centred on the
/// mean product.
pub(super) fn warm_multipliers(
    problem: &mut BarrierProblem,
    iterate: &mut Iterate,
    y: Vec<f64>,
    point: &Point,
    jacobian: &SparseMatrix,
) {
    iterate.y = y;
    iterate
        .y
        .iter_mut()
        .zip(&problem.kinds)
        .filter(|(_, kind)| **kind == Kind::Absent)
        .for_each(|(y, _)| *y = 0.0);
    iterate.differentiate(problem, &point.gradient, jacobian);
    let force = |(side, &gap): (&Side, &f64)| {
        let is_near = gap <= WARM_REACH * problem.units[side.index].max(side.bound.abs());
        if is_near { (side.sign * iterate.gradient[side.index]).max(0.0) } else { 0.0 }
    };
    iterate.z = problem.sides.iter().zip(&iterate.primal.gaps).map(force).collect();
    let mean = dot(&iterate.z, &iterate.primal.gaps) / iterate.z.len().max(1) as f64;
    problem.mu = mean.max(FIRST_MU[1] * problem.objective_unit);
    iterate.z.iter_mut().zip(&iterate.primal.gaps).for_each(|(z, gap)| *z = z.max(problem.mu / gap));
    iterate.tie_multipliers(problem);
}

/// Gives the equalities their `fitted` multipliers, unless those are too large to trust.
pub(super) fn take_fitted(problem: &BarrierProblem, iterate: &mut Iterate, fitted: &Direction) {
    let equalities = || (0..problem.m).filter(|&i| problem.kinds[i] == Kind::Equality);
    if equalities().all(|i| fitted.y[i].abs() <= MAX_FITTED * problem.multiplier_unit(i)) {
        equalities().for_each(|i| iterate.y[i] = fitted.y[i]);
    }
}
