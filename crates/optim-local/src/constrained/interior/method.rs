//! Algorithm A of the paper, one iteration to a call of [`step`](Method::step), and what to do when it finds no step.

use std::mem::swap;

use optim_core::Status;
use optim_core::plumbing::{Halt, invalid};

use super::barrier::{self, Barrier};
use super::curvature::Curvature;
use super::evidence::{self, Test};
use super::iterate::{Direction, Errors, Iterate, add_weighted_rows};
use super::line_search::{LineSearch, Step};
use super::newton::{Linearization, Newton};
use super::problem::{BarrierProblem, Kind};
use super::restoration::{Progress, Restoration};
use super::start::{self, COLD_PUSH, WARM_PUSH};
use super::{knob, note, saddle};
use crate::constrained::claims::Horizon;
use crate::constrained::functions::SparseDerivatives;
use crate::constrained::run::{Method, State};
use crate::kernels::copy;

/// μ need not fall below this share of the gain that the KKT test lets go, nor below the second share of its unit.
const LEAST_MU: [f64; 2] = [0.02, 1e-60];
/// The full test is made once the scaled error is this share of the tolerance.
const WORTH_TESTING: f64 = 0.1;
/// Forward differences are good down to this scaled error, and a violation below it may be noise.
const COARSE: f64 = 1e-5;
/// The run is at rest after so many negligible steps in a row that did not halve the error.
const MAX_IDLE: usize = 2;
/// So many steps in a row shorter than this, far from feasible, mean that the iterates have jammed at their bounds.
const JAMMED_STEPS: usize = 12;
const SHORT: f64 = 1e-2;
/// The most fresh starts from a point where the run has stalled.
const MAX_RESTARTS: usize = 4;
/// Units are measured at the first stall only if variables × nonzeros is below this; else only if the test fails.
const CHEAP_SURVEY: usize = 20_000;

type Verdict = Result<Option<Status>, Halt>;

pub(super) struct InteriorMethod {
    problem: BarrierProblem,
    iterate: Iterate,
    errors: Errors,
    derivatives: SparseDerivatives,
    curvature: Curvature,
    newton: Newton,
    direction: Direction,
    affine: Direction,
    barrier: Barrier,
    line_search: LineSearch,
    restoration: Restoration,
    /// The multipliers of a warm start, until it is made.
    warm: Option<Vec<f64>>,
    last: Step,
    idle: usize,
    short_steps: usize,
    least_error: f64,
    restarts: usize,
    /// As long as w.
    scratch: Vec<f64>,
}

/// Borrows the parts of a method that make up a [`Linearization`], and leaves the others free.
macro_rules! at {
    ($method:ident) => {
        Linearization {
            problem: &$method.problem,
            iterate: &$method.iterate,
            jacobian: &$method.derivatives.jacobian,
            curvature: &$method.curvature,
        }
    };
}

const NO_STEP: Step = Step { length: 0.0, is_negligible: false };

impl Method for InteriorMethod {
    fn start(&mut self, state: &mut State) -> Verdict {
        let warm = self.warm.take();
        push_variables(state, if warm.is_some() { WARM_PUSH } else { COLD_PUSH });
        state.evaluate_start()?;
        if !self.derivatives.differentiate(&mut state.functions, &mut state.point, &mut state.driver)? {
            return Err(invalid("a derivative is not finite at the start; start elsewhere").into());
        }
        self.problem.scale(state, &self.derivatives.jacobian);
        self.initialize(state, warm, knob(19, 1.0) > 0.0)?;
        self.screen(state);
        state.keep_if_best();
        Ok(None)
    }

    fn step(&mut self, state: &mut State) -> Verdict {
        // A-3: the barrier parameter. A free one is chosen along with the direction.
        if !self.is_restoring() && !self.problem.sides.is_empty() {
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
        // A-4 to A-7: the direction, and the search along it.
        self.curvature.evaluate(state, &mut self.derivatives, &self.problem, &self.iterate.y)?;
        let step = self.find_step(state)?;
        self.last = step.unwrap_or(NO_STEP);
        note!(
            "{:4}{} f {:.10e} pr {:.1e} du {:.1e} co {:.1e} mu {:.1e} U {:.0e} sh {:.0e} a {:.1e} {} ev {}",
            state.driver.iterations(),
            if self.is_restoring() {
                "r"
            } else if self.barrier.is_free {
                " "
            } else {
                "m"
            },
            state.point.value,
            self.iterate.primal.theta,
            self.errors.dual,
            self.errors.products[1],
            self.problem.mu,
            self.problem.objective_unit,
            self.newton.shift,
            self.last.length,
            if self.last.is_negligible { "n" } else { "" },
            state.driver.evaluations()
        );
        if step.is_some() {
            self.screen(state);
        }
        // A-9: restoration, which ends once the filter accepts its point.
        if self.is_restoring() {
            return self.review_restoration(state, step.is_none_or(|step| step.is_negligible));
        }
        // A-2: the test.
        if step.is_some() { self.conclude(state) } else { self.recover(state) }
    }

    fn column(&self) -> f64 {
        self.last.length
    }
}

/// Moves the current point strictly inside its bounds.
fn push_variables(state: &mut State, share: f64) {
    let State { functions, point, frame, .. } = state;
    for (j, x) in point.x.iter_mut().enumerate() {
        *x = start::push_inside(
            &functions.limits,
            functions.limits.m + j,
            *x,
            (share, frame.unit(j), frame.is_measured()),
        );
    }
}

impl InteriorMethod {
    pub(super) fn new(state: &State, warm: Option<Vec<f64>>, exact_hessians: bool) -> Self {
        Self {
            problem: BarrierProblem::new(&state.functions.limits),
            iterate: Iterate::default(),
            errors: Errors::default(),
            derivatives: SparseDerivatives::new(&state.functions),
            curvature: Curvature::new(exact_hessians),
            newton: Newton::default(),
            direction: Direction::default(),
            affine: Direction::default(),
            barrier: Barrier::default(),
            line_search: LineSearch::new(&state.point),
            restoration: Restoration::default(),
            warm,
            last: NO_STEP,
            idle: 0,
            short_steps: 0,
            least_error: f64::INFINITY,
            restarts: 0,
            scratch: vec![0.0; state.functions.limits.lower.len()],
        }
    }

    fn is_restoring(&self) -> bool {
        self.problem.least_squares.is_some()
    }

    fn least_mu(&self, state: &State) -> f64 {
        (LEAST_MU[0] * state.kkt.tolerated_gain(&state.point)).max(LEAST_MU[1] * self.problem.objective_unit)
    }

    /// A-1: the first iterate, at a point that has been differentiated. μ is free if it `adapts`.
    fn initialize(&mut self, state: &mut State, warm: Option<Vec<f64>>, adapts: bool) -> Result<(), Halt> {
        evidence::observe(state, &self.derivatives.jacobian, &mut self.scratch);
        let (problem, primal, point) = (&mut self.problem, &mut self.iterate.primal, &state.point);
        let (share, is_measured) =
            (if warm.is_some() { WARM_PUSH } else { COLD_PUSH }, state.frame.is_measured());
        let slack = |(i, &value)| {
            start::push_inside(&state.functions.limits, i, value, (share, problem.units[i], is_measured))
        };
        primal.w = point.rows.iter().enumerate().map(slack).chain(point.x.iter().copied()).collect();
        problem.least_squares = None;
        primal.take_gaps(problem);
        primal.measure(problem, point, &state.kkt);
        self.line_search.restart(primal);
        self.curvature.forget();
        self.newton.forget();
        self.newton.force = problem.objective_unit;
        (self.barrier, self.last) = (Barrier::new(adapts), NO_STEP);
        (self.idle, self.short_steps, self.least_error) = (0, 0, f64::INFINITY);
        let Some(mut y) = warm else {
            start::cold_multipliers(problem, &mut self.iterate);
            return self.fit_multipliers(state);
        };
        y.iter_mut()
            .zip(&problem.kinds)
            .filter(|(_, kind)| **kind == Kind::Absent)
            .for_each(|(y, _)| *y = 0.0);
        self.iterate.y = y;
        self.iterate.differentiate(problem, &point.gradient, &self.derivatives.jacobian);
        start::warm_multipliers(problem, &mut self.iterate);
        self.linearize(state);
        Ok(())
    }

    /// Finds the Lagrangian's gradient and the errors, for multipliers or derivatives that have changed.
    fn linearize(&mut self, state: &State) {
        self.iterate.differentiate(&self.problem, &state.point.gradient, &self.derivatives.jacobian);
        self.errors = self.iterate.errors(&self.problem, &mut self.scratch);
        self.curvature.is_current = false;
    }

    fn fit_multipliers(&mut self, state: &mut State) -> Result<(), Halt> {
        self.linearize(state);
        if self.problem.kinds.contains(&Kind::Equality) && self.errors.dual > 0.0 && knob(20, 1.0) > 0.0 {
            // The system is analysed once, so it needs the Hessian's pattern.
            self.curvature.evaluate(state, &mut self.derivatives, &self.problem, &self.iterate.y)?;
            if self.newton.fit_multipliers(at!(self), &mut self.direction)? {
                start::take_fitted(&self.problem, &mut self.iterate, &self.direction);
                self.linearize(state);
            }
        }
        Ok(())
    }

    /// Finds a direction and moves along it, if it can.
    fn find_step(&mut self, state: &mut State) -> Result<Option<Step>, Halt> {
        let is_free = self.barrier.is_free && !self.is_restoring() && !self.problem.sides.is_empty();
        let (target, out) =
            if is_free { (0.0, &mut self.affine) } else { (self.problem.mu, &mut self.direction) };
        if !self.newton.find_direction(at!(self), state, target, out)? {
            return Ok(None);
        }
        if !is_free {
            return self.search(state, true);
        }
        let mu = barrier::probe(
            &self.problem,
            &self.iterate,
            &self.errors,
            &self.affine,
            !self.last.is_negligible,
        );
        self.problem.mu = mu.max(self.least_mu(state));
        // Mehrotra's corrector need not descend, so it gets one trial, and only where the model is convex.
        if self.newton.shift == 0.0 && knob(21, 1.0) > 0.0 {
            let (at, affine) = (at!(self), &self.affine);
            let target = |k: usize| {
                at.problem.mu - at.problem.sides[k].sign * affine.w[at.problem.sides[k].index] * affine.z[k]
            };
            self.newton.solve(at, target, &at.iterate.primal.residuals, 0.0, &mut self.direction);
            let reach = |step: &Direction| {
                at.iterate
                    .primal
                    .longest_step(at.problem, &step.w, 1.0)
                    .min(at.iterate.longest_dual_step(step, 1.0))
            };
            if barrier::mean_product_after(at.problem, at.iterate, &self.direction) <= self.errors.products[1]
                && reach(&self.direction) >= knob(22, 0.9) * reach(affine)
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
        const RETREAT: f64 = 0.25;
        const MAX_RETREATS: usize = 8;
        let (tau, mut most) = (barrier::tau(&self.problem, &self.errors), 1.0);
        for _ in 0..MAX_RETREATS {
            let found = self.line_search.search(
                state,
                at!(self),
                &mut self.newton,
                &mut self.direction,
                (tau, most, backtracks),
            )?;
            let Some(step) = found else { break };
            if self.advance(state, step.length, tau)? {
                return Ok(Some(step));
            }
            most = RETREAT * step.length;
        }
        Ok(None)
    }

    /// A-6: makes the trial point current, unless a derivative is not finite there.
    fn advance(&mut self, state: &mut State, length: f64, tau: f64) -> Result<bool, Halt> {
        let (m, trial) = (self.problem.m, &mut self.line_search.point);
        let multipliers = (self.iterate.y.clone(), self.iterate.z.clone());
        swap(&mut self.iterate.primal, &mut self.line_search.trial);
        self.iterate.move_multipliers(&self.problem, &self.direction, length, tau);
        // The gradient at the old point with the new multipliers, while the old Jacobian is at hand.
        let mut change = if self.problem.least_squares.is_some() {
            vec![0.0; trial.x.len()]
        } else {
            state.point.gradient.clone()
        };
        add_weighted_rows(&self.derivatives.jacobian, &self.iterate.y, &mut change);
        if !self.derivatives.differentiate(&mut state.functions, trial, &mut state.driver)? {
            swap(&mut self.iterate.primal, &mut self.line_search.trial);
            (self.iterate.y, self.iterate.z) = multipliers;
            return Ok(false);
        }
        swap(&mut state.point, trial);
        evidence::observe(state, &self.derivatives.jacobian, &mut self.scratch);
        self.linearize(state);
        let (from, kinds) = (&self.line_search.point, &self.problem.kinds[m..]);
        change.iter_mut().zip(&self.iterate.gradient[m..]).for_each(|(change, new)| *change = new - *change);
        if !self.is_restoring() {
            state.kkt.observe_step(from, &state.point, |j| change[j]);
        }
        if let Some(bfgs) = &mut self.curvature.bfgs {
            change
                .iter_mut()
                .zip(kinds)
                .filter(|(_, kind)| **kind == Kind::Absent)
                .for_each(|(change, _)| *change = 0.0);
            bfgs.update(state.point.x.iter().zip(&from.x).map(|(to, from)| to - from).collect(), change);
        }
        Ok(true)
    }

    fn screen(&mut self, state: &mut State) {
        evidence::screen(state, at!(self), &self.derivatives, self.newton.force);
    }

    /// What follows from a step to a point that has been screened.
    fn conclude(&mut self, state: &mut State) -> Verdict {
        let error = self.errors.at(0.0);
        if error < COARSE && state.functions.is_coarse() {
            self.sharpen(state)?;
        } else if state.kkt.nearly_feasible
            && (error <= WORTH_TESTING * state.kkt.tolerances.optimality || self.last.is_negligible)
            && self.test(state)?
        {
            state.keep_if_best();
            return self.confirm(state, false);
        }
        state.keep_if_best();
        if state.has_run_away() {
            return if state.kkt.nearly_feasible {
                Horizon::look_ahead(state)
            } else {
                self.restart_from_best(state)
            };
        }
        self.idle =
            if self.last.is_negligible && !(error < 0.5 * self.least_error) { self.idle + 1 } else { 0 };
        self.least_error = if self.last.is_negligible { self.least_error.min(error) } else { error };
        self.short_steps =
            if self.last.length < SHORT && self.errors.primal > COARSE { self.short_steps + 1 } else { 0 };
        let is_barrier_left = !self.problem.sides.is_empty()
            && self.errors.products[2] > state.kkt.tolerated_gain(&state.point);
        let is_at_rest = self.idle >= if is_barrier_left { 4 * MAX_IDLE } else { MAX_IDLE };
        if is_at_rest || self.short_steps >= knob(23, JAMMED_STEPS as f64) as usize {
            self.recover(state)
        } else {
            Ok(None)
        }
    }

    /// The full KKT test.
    fn test(&mut self, state: &mut State) -> Result<bool, Halt> {
        if state.functions.is_coarse() {
            return Ok(false);
        }
        // The next step would need the Hessian anyway.
        self.curvature.evaluate(state, &mut self.derivatives, &self.problem, &self.iterate.y)?;
        let gain = evidence::predicted_gain(at!(self), &mut self.newton, &mut self.scratch);
        Test { at: at!(self), derivatives: &self.derivatives }.passes(state, gain)
    }

    /// Ends the run at a point that has passed the test, unless there is a way further down.
    fn confirm(&mut self, state: &mut State, stalled: bool) -> Verdict {
        let lower = if state.has_returned() {
            None
        } else {
            saddle::find_lower(state, at!(self), &mut self.newton, stalled)?
        };
        let Some(lower) = lower else { return Ok(Some(Status::Converged)) };
        note!("a lower point");
        state.leave();
        let moved = self.restart(state, &lower, Some(self.iterate.y.clone()))?;
        Ok((!moved).then_some(Status::Stalled))
    }

    /// Estimates the derivatives again by central differences.
    fn sharpen(&mut self, state: &mut State) -> Result<(), Halt> {
        self.derivatives.sharpen(&mut state.functions);
        let trial = &mut self.line_search.point;
        trial.clone_from(&state.point);
        if self.derivatives.differentiate(&mut state.functions, trial, &mut state.driver)? {
            swap(&mut state.point, trial);
            self.linearize(state);
            self.screen(state);
        }
        (self.idle, self.least_error) = (0, f64::INFINITY);
        Ok(())
    }

    /// With no step to take, tries in turn: finer differences, restoration, the test within the noise, and a fresh
    /// start in measured units.
    fn recover(&mut self, state: &mut State) -> Verdict {
        note!("recover: nearly feasible {}", state.kkt.nearly_feasible);
        (self.idle, self.short_steps) = (0, 0);
        if state.functions.is_coarse() {
            self.sharpen(state)?;
            return Ok(None);
        }
        if !state.kkt.nearly_feasible && self.errors.primal > COARSE {
            return self.begin_restoration(state);
        }
        self.screen(state);
        if state.kkt.nearly_feasible && self.test(state)? {
            return self.confirm(state, false);
        }
        if self.errors.at(0.0) > COARSE && self.barrier.is_free && !self.problem.sides.is_empty() {
            let least = self.least_mu(state);
            self.barrier.fix(&mut self.problem, &self.errors, least);
            return Ok(None);
        }
        let nonzeros = self.derivatives.jacobian.values().len()
            + self.curvature.exact.values().len()
            + state.point.x.len();
        let is_cheap =
            state.point.x.len().saturating_mul(nonzeros) <= CHEAP_SURVEY || state.functions.is_differenced();
        if (!is_cheap && self.test_within_noise(state)?) || self.test_in_measured_units(state)? {
            return self.confirm(state, true);
        }
        if self.restarts < MAX_RESTARTS {
            self.restarts += 1;
            let is_near = self.errors.at(0.0) <= COARSE && self.restarts % 2 == 1;
            if self.restart(state, &state.point.x.clone(), is_near.then(|| self.iterate.y.clone()))? {
                return Ok(None);
            }
        }
        if state.kkt.nearly_feasible || state.best.feasible {
            Ok(Some(Status::Stalled))
        } else {
            self.begin_restoration(state)
        }
    }

    fn test_in_measured_units(&mut self, state: &mut State) -> Result<bool, Halt> {
        state.rescale()?;
        if !state.frame.is_measured() {
            return Ok(false);
        }
        if state.functions.is_differenced() {
            self.sharpen(state)?;
        }
        evidence::observe(state, &self.derivatives.jacobian, &mut self.scratch);
        self.test_within_noise(state)
    }

    fn test_within_noise(&mut self, state: &mut State) -> Result<bool, Halt> {
        Test { at: at!(self), derivatives: &self.derivatives }.passes_within_noise(state)
    }

    /// Begins again near `x`, scaled afresh and with a fixed μ, if every value and derivative is finite there.
    fn restart(&mut self, state: &mut State, x: &[f64], warm: Option<Vec<f64>>) -> Result<bool, Halt> {
        note!("restart, warm {}", warm.is_some());
        self.line_search.point.clone_from(&state.point);
        copy(&mut state.point.x, x);
        push_variables(state, if warm.is_some() { WARM_PUSH } else { COLD_PUSH });
        swap(&mut state.point, &mut self.line_search.point);
        let (State { functions, driver, .. }, trial) = (&mut *state, &mut self.line_search.point);
        if !(functions.evaluate(trial, driver)?
            && self.derivatives.differentiate(functions, trial, driver)?)
        {
            return Ok(false);
        }
        swap(&mut state.point, trial);
        state.kkt.forget();
        if state.frame.is_measured() {
            self.problem.scale(state, &self.derivatives.jacobian);
            self.restoration.forget_theta();
        }
        self.initialize(state, warm, false)?;
        self.screen(state);
        Ok(true)
    }

    /// For iterates that have left for infinity, or have lost a feasibility that they once had.
    fn restart_from_best(&mut self, state: &mut State) -> Verdict {
        self.restarts += 1;
        if self.restarts > MAX_RESTARTS || !self.restart(state, &state.best.x.clone(), None)? {
            return state
                .stall("the iterates keep losing feasibility; add bounds, or start nearer to a solution");
        }
        if state.kkt.nearly_feasible { Ok(None) } else { self.begin_restoration(state) }
    }

    fn begin_restoration(&mut self, state: &mut State) -> Verdict {
        let here = &self.iterate.primal;
        self.line_search.forbid(&self.problem, here.theta, here.phi(&self.problem));
        self.restoration.begin(state, &mut self.problem, &mut self.iterate);
        self.curvature.forget();
        self.newton.forget();
        state.kkt.forget();
        self.linearize(state);
        Ok(None)
    }

    fn review_restoration(&mut self, state: &mut State, negligible: bool) -> Verdict {
        state.keep_if_best();
        if negligible && state.functions.is_coarse() {
            self.sharpen(state)?;
            return Ok(None);
        }
        let current = (&self.iterate, &self.errors);
        match self.restoration.review(state, &mut self.problem, current, &self.line_search.filter, negligible)
        {
            Progress::Searching => return Ok(None),
            Progress::Restored => {
                self.restoration.end(&mut self.problem, &mut self.iterate);
                self.curvature.forget();
                self.newton.forget();
                self.last.is_negligible = false;
                return self.fit_multipliers(state).map(|()| None);
            }
            Progress::AtRest if state.best.feasible => return self.restart_from_best(state),
            Progress::AtRest => {}
        }
        let next = self.restoration.rest(state, &self.problem, &self.iterate, &self.derivatives.jacobian)?;
        note!("at rest, certificate {}", self.restoration.certificate.is_held());
        if let Some((share, seed)) = next {
            if !self.restoration.certificate.is_held() {
                state.rescale()?;
            }
            let mut x = state.point.x.clone();
            state.displace(share, seed, &mut x);
            return if self.restart(state, &x, None)? { self.begin_restoration(state) } else { Ok(None) };
        }
        match self.restoration.certificate.is_held() {
            true => Ok(Some(Status::Infeasible)),
            false => state.stall("no feasible point was found; check the constraints and their derivatives"),
        }
    }
}
