//! The search for feasibility alone (section 3.3): the same iteration, on the [`LeastSquares`] of the residuals.
//!
//! The paper minimizes their ℓ₁ norm. Squares need no further variables, and leave a problem without constraints, on
//! which the line search cannot fail. As in `Sqp`, a problem is called infeasible only after several searches from
//! displaced points have all come to rest, one of them with a [`Certificate`].

use optim_core::SparseMatrix;
use optim_core::plumbing::Halt;

use super::barrier::SOLVED;
use super::filter::Filter;
use super::iterate::{Errors, Iterate};
use super::problem::{BarrierProblem, LeastSquares};
use crate::constrained::claims::Certificate;
use crate::constrained::run::State;
use crate::kernels::dot;

/// κ_resto: the share of θ at which the first restoration ends. Each further one asks for this share of that again,
/// up to so many times, since the last was evidently not enough.
const REQUIRED: f64 = 0.5;
const MOST_DEMANDING: i32 = 13;
/// μ begins at this share of the largest scaled residual, the 1 / ρ of (30).
const FIRST_MU: f64 = 1e-3;
/// μ falls by this factor once its problem is solved, and ends at this share of the misfit.
const MU_FALL: f64 = 0.02;
const LEAST_MU: f64 = 1e-22;
/// A search is at rest if so many steps have not lowered θ by this share.
const PATIENCE: usize = 50;
const PROGRESS: f64 = 1e-2;
/// How far each further search starts from the least violating point, relative to the variables' sizes.
/// The first starts where the run did, since the objective may have led it astray.
const DISPLACEMENTS: [Option<f64>; 5] = [None, Some(0.3), Some(1.0), Some(3.0), Some(0.01)];
/// The share to which the constraints' gradients must cancel: exact ones, and estimated ones.
const CANCELLED: [f64; 2] = [1e-10, 1e-6];

/// What a run remembers of its restorations.
#[derive(Debug, Clone, Default)]
pub(super) struct Restoration {
    count: i32,
    /// The barrier problem's μ, to which it returns.
    mu: f64,
    /// The θ that is low enough.
    goal: f64,
    /// The iteration at which θ last fell well, and that θ.
    milestone: (usize, f64),
    idle: usize,
    /// Searches that have come to rest, and the least θ at which one did.
    rests: usize,
    least_rest: Option<f64>,
    pub(super) certificate: Certificate,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Progress {
    Searching,
    Restored,
    AtRest,
}

impl Restoration {
    /// Turns the problem into that of restoration from the current iterate.
    pub(super) fn begin(&mut self, state: &State, problem: &mut BarrierProblem, iterate: &mut Iterate) {
        let (here, m) = (&iterate.primal, problem.m);
        self.count += 1;
        self.goal = REQUIRED.powi(self.count.min(MOST_DEMANDING))
            * self.least_rest.map_or(here.theta, |rest| rest.min(here.theta));
        (self.mu, self.milestone, self.idle) = (problem.mu, (state.driver.iterations(), here.theta), 0);
        let largest = here
            .residuals
            .iter()
            .zip(&problem.units)
            .fold(f64::EPSILON, |most, (r, unit)| most.max(r.abs() / unit));
        let size = state.frame.sizes(&state.point.x);
        problem.least_squares = Some(LeastSquares {
            weights: problem.units[..m]
                .iter()
                .map(|unit| problem.objective_unit / (largest * unit * unit))
                .collect(),
            centre: state.point.x.clone(),
            pull: (0..state.point.x.len()).map(|j| size(j).powi(-2)).collect(),
        });
        problem.mu = FIRST_MU * largest * problem.objective_unit;
        centre_sides(problem, iterate);
    }

    /// Judges the iterate after a step, which may have been `negligible`, and lowers μ when it is time.
    pub(super) fn review(
        &mut self,
        state: &State,
        problem: &mut BarrierProblem,
        (iterate, errors): (&Iterate, &Errors),
        filter: &Filter,
        negligible: bool,
    ) -> Progress {
        let (here, now) = (&iterate.primal, state.driver.iterations());
        let is_acceptable = filter.accepts(here.theta, here.objective + self.mu * here.barrier);
        if (here.theta <= self.goal && is_acceptable)
            || (state.kkt.nearly_feasible && (negligible || is_acceptable))
        {
            return Progress::Restored;
        }
        if here.theta < (1.0 - PROGRESS) * self.milestone.1 {
            self.milestone = (now, here.theta);
        }
        let least = LEAST_MU * dot(&here.residuals, &iterate.y);
        self.idle = if negligible && problem.mu <= least { self.idle + 1 } else { 0 };
        let largest = here
            .residuals
            .iter()
            .zip(&problem.units)
            .fold(0.0, |most: f64, (r, unit)| most.max(r.abs() / unit));
        if problem.mu > least
            && (negligible
                || errors.at(problem.mu) <= SOLVED * problem.mu / problem.objective_unit / largest.min(1.0))
        {
            problem.mu = (problem.mu * if negligible { MU_FALL * MU_FALL } else { MU_FALL }).max(0.5 * least);
        }
        match self.idle >= 2 || now - self.milestone.0 > PATIENCE {
            true if here.theta <= self.goal => Progress::Restored,
            true => Progress::AtRest,
            false => Progress::Searching,
        }
    }

    /// Returns to the barrier problem, with the equalities' multipliers at zero.
    pub(super) fn end(&self, problem: &mut BarrierProblem, iterate: &mut Iterate) {
        (problem.least_squares, problem.mu) = (None, self.mu);
        iterate.y.fill(0.0);
        centre_sides(problem, iterate);
    }

    /// Takes in a search that has come to rest, and returns where to begin the next, if there is to be one.
    pub(super) fn rest(
        &mut self,
        state: &mut State,
        problem: &BarrierProblem,
        iterate: &Iterate,
        jacobian: &SparseMatrix,
    ) -> Result<Option<Vec<f64>>, Halt> {
        let (limits, rows, units) = (&state.functions.limits, &state.point.rows, &problem.units[..problem.m]);
        let y: Vec<f64> =
            (0..problem.m).map(|i| (rows[i] - limits.nearest(i, rows[i])) / units[i] / units[i]).collect();
        let share = CANCELLED[usize::from(state.functions.is_differenced())];
        self.certificate.update_with(state, &y, units, share, Some(jacobian))?;
        self.least_rest = Some(iterate.primal.theta.min(self.least_rest.unwrap_or(f64::INFINITY)));
        self.rests += 1;
        let Some(&share) = DISPLACEMENTS.get(self.rests - 1) else { return Ok(None) };
        if !self.certificate.is_held() {
            state.rescale()?;
        }
        let mut x = state.kkt.start.clone();
        if let Some(share) = share {
            state.displace(share, self.rests as u64, &mut x);
        }
        self.demand_most();
        Ok(Some(x))
    }

    /// Makes every further restoration go nearly all the way.
    pub(super) fn demand_most(&mut self) {
        self.count = MOST_DEMANDING;
    }

    /// θ is about to be measured in other units.
    pub(super) fn forget_theta(&mut self) {
        self.least_rest = None;
    }
}

/// Centres each side's multiplier, up to one unit: a larger one would pin a variable that has jammed at its bound.
fn centre_sides(problem: &BarrierProblem, iterate: &mut Iterate) {
    for ((side, gap), z) in problem.sides.iter().zip(&iterate.primal.gaps).zip(&mut iterate.z) {
        *z = (problem.mu / gap).min(problem.multiplier_unit(side.index));
    }
    iterate.tie_multipliers(problem);
}
