//! One iteration of Algorithm A: choose μ, find Newton's direction, search along it, and move.

use std::mem::swap;

use optim_core::plumbing::Halt;

use super::barrier::{self, Barrier};
use super::curvature::Curvature;
use super::evidence::{self, Test};
use super::iterate::{Direction, Errors, Iterate, add_weighted_rows};
use super::line_search::{LineSearch, Step};
use super::newton::{Linearization, Newton, Stage};
use super::problem::{BarrierProblem, Kind};
use super::shift::Shift;
use super::{saddle, start};
use crate::constrained::functions::SparseDerivatives;
use crate::constrained::run::State;
use crate::kernels::copy;

/// μ need not fall below this share of the gain that the KKT test lets go, nor below the second share of its unit.
const LEAST_MU: [f64; 2] = [0.02, 1e-60];
/// The barrier is spent once no product is more than this many times that.
const SPENT: f64 = 1e4;
/// A larger scaled dual error shows that its multipliers have yet to settle.
const UNBALANCED: f64 = 10.0;
/// Multipliers are checked each time that they have grown by this factor, against a fit with this δ_c.
const MULTIPLIER_GROWTH: f64 = 1e3;
const NEARLY_DEPENDENT: f64 = 1e-6;
/// At a larger scaled residual, large multipliers may only be the price of the way to feasibility.
const NEARLY_FEASIBLE: f64 = 1e-3;
/// Where a derivative is not finite, the search begins again at this share of its step, at most so often.
const RETREAT: f64 = 0.25;
const MAX_RETREATS: usize = 8;

pub(super) struct Iteration {
    pub(super) problem: BarrierProblem,
    pub(super) iterate: Iterate,
    pub(super) errors: Errors,
    pub(super) derivatives: SparseDerivatives,
    pub(super) curvature: Curvature,
    pub(super) newton: Newton,
    pub(super) barrier: Barrier,
    pub(super) line_search: LineSearch,
    /// The last step, of length zero if none was found.
    pub(super) last: Step,
    stage: Stage,
    direction: Direction,
    affine: Direction,
    /// The largest scaled multiplier of an equality that needs no check.
    trusted_multiplier: f64,
    /// As long as w.
    scratch: Vec<f64>,
}

/// Borrows the parts that make up a [`Linearization`], and leaves the others free.
macro_rules! at {
    ($iteration:ident) => {
        Linearization {
            problem: &$iteration.problem,
            iterate: &$iteration.iterate,
            jacobian: &$iteration.derivatives.jacobian,
            curvature: &$iteration.curvature,
        }
    };
}

impl Iteration {
    pub(super) fn new(state: &State, exact_hessians: bool) -> Self {
        Self {
            problem: BarrierProblem::new(&state.functions.limits),
            iterate: Iterate::default(),
            errors: Errors::default(),
            derivatives: SparseDerivatives::new(&state.functions),
            curvature: Curvature::new(exact_hessians),
            newton: Newton::default(),
            barrier: Barrier::default(),
            line_search: LineSearch::new(&state.point),
            last: Step::default(),
            stage: Stage::Searching,
            direction: Direction::default(),
            affine: Direction::default(),
            trusted_multiplier: MULTIPLIER_GROWTH,
            scratch: vec![0.0; state.functions.limits.lower.len()],
        }
    }

    /// the first iterate, at a point that has been differentiated. μ is free if it `adapts`.
    pub(super) fn initialize(
        &mut self,
        state: &mut State,
        warm: Option<Vec<f64>>,
        adapts: bool,
    ) -> Result<(), Halt> {
        self.observe(state);
        self.problem.least_squares = None;
        self.iterate.primal = start::first_primal(state, &self.problem, warm.is_some());
        self.line_search.restart(&self.iterate.primal);
        (self.barrier, self.newton.force) = (Barrier::new(adapts), self.problem.objective_unit);
        self.forget_model();
        if let Some(y) = warm {
            start::warm_multipliers(
                &mut self.problem,
                &mut self.iterate,
                y,
                &state.point,
                &self.derivatives.jacobian,
            );
            self.linearize(state);
        } else {
            start::cold_multipliers(&mut self.problem, &mut self.iterate);
            self.fit_multipliers(state, 0.0)?;
        }
        self.screen(state);
        Ok(())
    }

    /// Says whether a step was found.
    pub(super) fn step(&mut self, state: &mut State) -> Result<bool, Halt> {
        // a fixed μ falls once its problem is solved. The filter belongs to one μ.
        if self.has_barrier() {
            let (before, least) = (self.problem.mu, self.least_mu(state));
            self.barrier.review(
                &mut self.problem,
                &self.iterate,
                &self.errors,
                least,
                self.last.is_negligible,
            );
            if self.barrier.is_free || self.problem.mu != before {
                self.line_search.filter.clear();
            }
        }
        self.curvature.evaluate(state, &mut self.derivatives, &self.problem, &self.iterate.y)?;
        let mut step = self.find_step(state)?;
        if step.is_none() && self.newton.shift.is_newly_damped() {
            step = self.find_step(state)?;
        }
        self.last = step.unwrap_or_default();
        if self.last.is_negligible {
            self.newton.shift.relax();
        }
        self.screen(state);
        Ok(step.is_some())
    }

    /// Newton's direction, with the inertia corrected. A-5: the line search.
    fn find_step(&mut self, state: &mut State) -> Result<Option<Step>, Halt> {
        if !(self.barrier.is_free && self.has_barrier()) {
            let found = self.newton.find_direction(
                at!(self),
                state,
                (self.problem.mu, self.stage),
                &mut self.direction,
            )?;
            return if found { self.search(state, true) } else { Ok(None) };
        }
        // A free μ is chosen by how far the direction for μ = 0 gets.
        if !self.newton.find_direction(at!(self), state, (0.0, self.stage), &mut self.affine)? {
            return Ok(None);
        }
        let mu = self.barrier.probe(
            &self.problem,
            &self.iterate,
            &self.errors,
            &self.affine,
            self.last.is_negligible,
        );
        self.problem.mu = mu.max(self.least_mu(state));
        // Mehrotra's corrector need not descend, so it gets one trial, and only where the model is convex.
        if !self.newton.shift.is_needed() {
            let (at, affine) = (at!(self), &self.affine);
            let target = |k: usize| barrier::corrected_target(at.problem, affine, k);
            self.newton.solve(at, target, &at.iterate.primal.residuals, 0.0, &mut self.direction);
            if barrier::corrector_helps(at.problem, at.iterate, &self.errors, affine, &self.direction)
                && let Some(step) = self.search(state, false)?
            {
                return Ok(Some(step));
            }
        }
        let (at, mu) = (at!(self), self.problem.mu);
        self.newton.solve(at, |_| mu, &at.iterate.primal.residuals, 0.0, &mut self.direction);
        self.search(state, true)
    }

    /// Moves to a point along the direction that the line search accepts, and whose derivatives are finite.
    fn search(&mut self, state: &mut State, backtracks: bool) -> Result<Option<Step>, Halt> {
        let (tau, mut most) = (barrier::tau(&self.problem, &self.errors), 1.0);
        for _ in 0..MAX_RETREATS {
            let rules = (tau, most, backtracks);
            let found =
                self.line_search.search(state, at!(self), &mut self.newton, &mut self.direction, rules)?;
            let Some(step) = found else { break };
            if self.differentiate_trial(state)? {
                self.advance(state, step.length, tau);
                return Ok(Some(step));
            }
            most = RETREAT * step.length;
        }
        Ok(None)
    }

    /// Makes the trial point current, with its derivatives, if those are finite.
    fn differentiate_trial(&mut self, state: &mut State) -> Result<bool, Halt> {
        let trial = &mut self.line_search.point;
        let finite = self.derivatives.differentiate(&mut state.functions, trial, &mut state.driver)?;
        if finite {
            swap(&mut state.point, trial);
        }
        Ok(finite)
    }

    /// moves the rest of the iterate to the new point, and learns the curvature along the step.
    fn advance(&mut self, state: &mut State, length: f64, tau: f64) {
        swap(&mut self.iterate.primal, &mut self.line_search.trial);
        self.iterate.move_multipliers(&self.problem, &self.direction, length, tau);
        self.observe(state);
        let (m, before, is_restoring) = (self.problem.m, self.errors.at(0.0), self.is_restoring());
        self.linearize(state);
        self.stage = if is_restoring { Stage::Searching } else { Stage::after(before, self.errors.at(0.0)) };
        // The change of the Lagrangian's gradient, with the new multipliers at both ends.
        let (from, change) = (&self.line_search.point, &mut self.scratch[m..]);
        match is_restoring {
            true => change.fill(0.0),
            false => copy(change, &from.gradient),
        }
        add_weighted_rows(&self.derivatives.previous_jacobian, &self.iterate.y, change);
        change.iter_mut().zip(&self.iterate.gradient[m..]).for_each(|(change, new)| *change = new - *change);
        if !is_restoring {
            state.kkt.observe_step(from, &state.point, |j| change[j]);
        }
        if let Some(bfgs) = &mut self.curvature.bfgs {
            let entries = change.iter().zip(&self.problem.kinds[m..]);
            let change = entries.map(|(&change, &kind)| if kind == Kind::Moving { change } else { 0.0 });
            let step = state.point.x.iter().zip(&from.x).map(|(to, from)| to - from);
            bfgs.update(step.collect(), change.collect());
        }
    }

    pub(super) fn is_restoring(&self) -> bool {
        self.problem.least_squares.is_some()
    }

    /// Whether there is a μ to choose. Restoration sets its own.
    pub(super) fn has_barrier(&self) -> bool {
        !self.is_restoring() && !self.problem.sides.is_empty()
    }

    pub(super) fn least_mu(&self, state: &State) -> f64 {
        (LEAST_MU[0] * state.kkt.tolerated_gain(&state.point)).max(LEAST_MU[1] * self.problem.objective_unit)
    }

    /// Forgets what earlier steps have shown, for a run that goes on with another function or from elsewhere.
    pub(super) fn forget_model(&mut self) {
        self.curvature.forget();
        (self.newton.shift, self.stage, self.last.is_negligible) =
            (Shift::default(), Stage::Searching, false);
    }

    /// Finds the Lagrangian's gradient and the errors, for multipliers or derivatives that have changed.
    pub(super) fn linearize(&mut self, state: &State) {
        self.iterate.differentiate(&self.problem, &state.point.gradient, &self.derivatives.jacobian);
        self.errors = self.iterate.errors(&self.problem, &mut self.scratch);
        self.curvature.is_current = false;
    }

    /// Gives the equalities the multipliers that fit best. Theirs must be zero.
    pub(super) fn fit_multipliers(&mut self, state: &mut State, dual_shift: f64) -> Result<(), Halt> {
        self.linearize(state);
        if self.problem.kinds.contains(&Kind::Equality) && self.errors.dual > 0.0 {
            // The system is analysed once, so it needs the Hessian's pattern.
            if self.curvature.exact.pattern_id() == 0 {
                self.curvature.evaluate(state, &mut self.derivatives, &self.problem, &self.iterate.y)?;
            }
            if self.newton.fit_multipliers(at!(self), dual_shift, &mut self.direction)? {
                start::take_fitted(&self.problem, &mut self.iterate, &self.direction);
            }
            self.linearize(state);
        }
        Ok(())
    }

    /// The multipliers of nearly dependent equalities can grow far apart, and swamp the Hessian. Each time that they
    /// have grown much, they are replaced by small ones if those fit as well.
    pub(super) fn check_multipliers(&mut self, state: &mut State) -> Result<(), Halt> {
        if self.errors.largest_multiplier <= self.trusted_multiplier || self.errors.primal > NEARLY_FEASIBLE {
            return Ok(());
        }
        let (large, residual) = (self.iterate.y.clone(), self.errors.dual_residual);
        let rows = self.iterate.y.iter_mut().zip(&self.problem.kinds);
        rows.filter(|(_, kind)| **kind == Kind::Equality).for_each(|(y, _)| *y = 0.0);
        self.fit_multipliers(state, NEARLY_DEPENDENT)?;
        if !(self.errors.dual_residual <= residual) {
            self.iterate.y = large;
            self.linearize(state);
        }
        self.trusted_multiplier = MULTIPLIER_GROWTH * self.errors.largest_multiplier.max(1.0);
        Ok(())
    }

    /// Makes `x`, moved inside its bounds, the current point, if every value and derivative is finite there.
    pub(super) fn jump(&mut self, state: &mut State, x: &[f64], is_warm: bool) -> Result<bool, Halt> {
        let trial = &mut self.line_search.point;
        copy(&mut trial.x, x);
        start::push_variables(&state.functions.limits, &state.frame, &mut trial.x, is_warm);
        Ok(state.functions.evaluate(trial, &mut state.driver)? && self.differentiate_trial(state)?)
    }

    /// Estimates the derivatives again by central differences.
    pub(super) fn sharpen(&mut self, state: &mut State) -> Result<(), Halt> {
        self.derivatives.sharpen(&mut state.functions);
        self.line_search.point.clone_from(&state.point);
        if self.differentiate_trial(state)? {
            self.linearize(state);
            self.screen(state);
        }
        Ok(())
    }

    pub(super) fn observe(&mut self, state: &mut State) {
        evidence::observe(state, &self.derivatives.jacobian, &mut self.scratch);
    }

    pub(super) fn screen(&mut self, state: &mut State) {
        evidence::screen(state, at!(self), &self.derivatives, self.newton.force);
    }

    /// the KKT test, or its form for a run that has `stalled`.
    pub(super) fn test(&mut self, state: &mut State, stalled: bool) -> Result<bool, Halt> {
        // Until the barrier is spent, the curvature that has been seen is partly that of its multipliers.
        let has_slope = state.point.gradient.iter().any(|&slope| slope != 0.0);
        let is_balanced = self.problem.sides.is_empty() || self.errors.dual <= UNBALANCED;
        // Noise can stop a run on differences before that.
        let is_spent = self.errors.products[2] <= SPENT * self.least_mu(state)
            || (stalled && state.functions.is_differenced());
        if has_slope && !(is_balanced && is_spent) {
            return Ok(false);
        }
        // The next step would need the Hessian anyway.
        self.curvature.evaluate(state, &mut self.derivatives, &self.problem, &self.iterate.y)?;
        let (test, newton) = (Test { at: at!(self), derivatives: &self.derivatives }, &mut self.newton);
        if stalled { test.passes_within_noise(state, newton) } else { test.passes(state, newton) }
    }

    pub(super) fn find_lower(&mut self, state: &mut State, stalled: bool) -> Result<Option<Vec<f64>>, Halt> {
        saddle::find_lower(state, at!(self), &mut self.newton, stalled)
    }
}
