//! The run around the [`Iteration`]: when to test, when to restore feasibility, and what to try when no step is found.

use optim_core::Status;
use optim_core::plumbing::Halt;

use super::iteration::Iteration;
use super::pace::Pace;
use super::restoration::{Progress, Restoration};
use super::start;
use crate::constrained::claims::Horizon;
use crate::constrained::run::{Method, State};

/// The full test is made once the scaled error is this share of the tolerance.
const WORTH_TESTING: f64 = 0.1;
/// Forward differences are good down to this scaled error, and a violation below it may be noise.
const COARSE: f64 = 1e-5;
/// A unit that is wrong by this factor is worth a fresh start.
const POOR_UNIT: f64 = 300.0;
/// The share of the first θ, or of 1, that a slow run must have left behind.
const ASTRAY: f64 = 0.5;
/// The most fresh starts from a point where the run has stalled.
const MAX_RESTARTS: usize = 4;
/// Measuring the units takes no longer than some dozens of iterations while variables × nonzeros is below this.
const CHEAP_SURVEY: usize = 20_000;

type Verdict = Result<Option<Status>, Halt>;

pub(super) struct InteriorMethod {
    iteration: Iteration,
    restoration: Restoration,
    pace: Pace,
    /// The multipliers of a warm start, until it is made.
    warm: Option<Vec<f64>>,
    restarts: usize,
    /// A fixed μ has been tried at the current point.
    has_fixed_mu: bool,
    /// A slow run that has not brought θ below this has gone astray. That is acted on once.
    astray_at: f64,
}

impl Method for InteriorMethod {
    fn start(&mut self, state: &mut State) -> Verdict {
        let (iteration, warm) = (&mut self.iteration, self.warm.take());
        start::enter(state, &mut iteration.derivatives, warm.is_some())?;
        iteration.problem.scale(state, &iteration.derivatives.jacobian);
        iteration.initialize(state, warm, true)?;
        self.astray_at = ASTRAY * iteration.iterate.primal.theta.max(1.0);
        state.keep_if_best();
        Ok(None)
    }

    fn step(&mut self, state: &mut State) -> Verdict {
        let has_moved = self.iteration.step(state)?;
        self.has_fixed_mu &= !has_moved;
        if self.iteration.is_restoring() {
            self.review_restoration(state, !has_moved || self.iteration.last.is_negligible)
        } else if has_moved {
            self.conclude(state)
        } else {
            self.recover(state)
        }
    }

    fn column(&self) -> f64 {
        self.iteration.last.length
    }
}

impl InteriorMethod {
    pub(super) fn new(state: &State, warm: Option<Vec<f64>>, exact_hessians: bool) -> Self {
        let iteration = Iteration::new(state, exact_hessians);
        Self {
            iteration,
            restoration: Restoration::default(),
            pace: Pace::default(),
            warm,
            restarts: 0,
            has_fixed_mu: false,
            astray_at: f64::INFINITY,
        }
    }

    /// What follows from a step.
    fn conclude(&mut self, state: &mut State) -> Verdict {
        let (errors, step) = (self.iteration.errors, self.iteration.last);
        let (error, has_fallen) =
            (errors.at(0.0), state.point.value < self.iteration.line_search.point.value);
        let is_near = error <= WORTH_TESTING * state.kkt.tolerances.optimality || step.is_negligible;
        let passed = is_near
            && state.kkt.nearly_feasible
            && !state.functions.is_coarse()
            && self.iteration.test(state, false)?;
        state.keep_if_best();
        if passed {
            return self.confirm(state, false);
        }
        if error < COARSE && state.functions.is_coarse() {
            return self.sharpen(state);
        }
        self.iteration.check_multipliers(state)?;
        if state.has_run_away() {
            // A barrier pushes towards the middle of distant limits, so only a falling objective is suspect.
            if state.kkt.nearly_feasible && has_fallen && state.point.value <= state.kkt.lowest() {
                return Horizon::look_ahead(state);
            }
            if Horizon::is_lost(&state.point) || !state.kkt.nearly_feasible {
                return self.restart_from_best(state);
            }
        }
        if self.pace.is_slow(state.driver.iterations(), error) {
            if self.is_survey_cheap(state) && self.rescale(state)? {
                return self.restart(state, &state.point.x.clone(), None).map(|_| None);
            }
            // The objective may have led the run astray, so it starts again and becomes feasible first.
            let is_astray = !state.best.feasible && self.iteration.iterate.primal.theta > self.astray_at;
            if is_astray && self.restart(state, &state.kkt.start.clone(), None)? {
                self.astray_at = f64::INFINITY;
                self.restoration.demand_most();
                return self.begin_restoration(state);
            }
        }
        let is_infeasible = errors.primal > COARSE || !state.kkt.nearly_feasible;
        if is_infeasible && self.pace.is_jammed(step, self.iteration.iterate.primal.theta) {
            return self.begin_restoration(state);
        }
        let is_barrier_left = errors.products[2] > state.kkt.tolerated_gain(&state.point);
        if self.pace.is_at_rest(step, error, is_barrier_left) { self.recover(state) } else { Ok(None) }
    }

    /// Ends the run at a point that has passed the test, unless there is a way further down.
    fn confirm(&mut self, state: &mut State, stalled: bool) -> Verdict {
        Ok((!self.escape(state, stalled)?).then_some(Status::Converged))
    }

    /// Begins again from a lower point beside the current one, if one is found.
    fn escape(&mut self, state: &mut State, stalled: bool) -> Result<bool, Halt> {
        let lower = if state.has_returned() { None } else { self.iteration.find_lower(state, stalled)? };
        let Some(lower) = lower else { return Ok(false) };
        state.leave();
        match self.restart(state, &lower, Some(self.iteration.iterate.y.clone()))? {
            true => Ok(true),
            false => Err(Status::Stalled.into()),
        }
    }

    fn sharpen(&mut self, state: &mut State) -> Verdict {
        self.pace.forget_steps();
        self.iteration.sharpen(state).map(|()| None)
    }

    /// With no step to take, tries in turn: finer differences, restoration, a fixed μ, a way down from a saddle, the
    /// test within the noise, and a fresh start in measured units.
    fn recover(&mut self, state: &mut State) -> Verdict {
        if state.functions.is_coarse() {
            return self.sharpen(state);
        }
        self.pace.forget_steps();
        let (errors, is_feasible) = (self.iteration.errors, state.kkt.nearly_feasible);
        if !is_feasible && errors.primal > COARSE {
            return self.begin_restoration(state);
        }
        if is_feasible && self.iteration.test(state, false)? {
            return self.confirm(state, false);
        }
        let (iteration, is_near) = (&mut self.iteration, errors.at(0.0) <= COARSE);
        if !is_near && iteration.barrier.is_free && iteration.has_barrier() && !self.has_fixed_mu {
            self.has_fixed_mu = true;
            let least = iteration.least_mu(state);
            iteration.barrier.fix(&mut iteration.problem, &errors, least);
            return Ok(None);
        }
        // A shift hides the way down from a saddle, and holds back the other variables as well.
        if is_feasible && iteration.newton.shift.is_needed() && self.escape(state, false)? {
            return Ok(None);
        }
        if self.passes_within_noise(state)? {
            return self.confirm(state, true);
        }
        if self.restarts < MAX_RESTARTS {
            self.restarts += 1;
            let warm = ((is_near || (is_feasible && !self.is_survey_cheap(state))) && self.restarts % 2 == 1)
                .then(|| self.iteration.iterate.y.clone());
            if self.restart(state, &state.point.x.clone(), warm)? {
                return Ok(None);
            }
        }
        if state.kkt.nearly_feasible || state.best.feasible {
            Ok(Some(Status::Stalled))
        } else {
            self.begin_restoration(state)
        }
    }

    /// The test for a run that can go no further. Where measuring the units is dear, that waits for a second stall.
    fn passes_within_noise(&mut self, state: &mut State) -> Result<bool, Halt> {
        if !self.is_survey_cheap(state) {
            let passed = self.iteration.test(state, true)?;
            if passed || self.restarts == 0 {
                return Ok(passed);
            }
        }
        state.rescale()?;
        if !state.frame.is_measured() {
            return Ok(false);
        }
        if state.functions.is_differenced() {
            self.iteration.sharpen(state)?;
        }
        self.iteration.observe(state);
        self.iteration.test(state, true)
    }

    fn is_survey_cheap(&self, state: &State) -> bool {
        let (Iteration { derivatives, curvature, .. }, n) = (&self.iteration, state.point.x.len());
        let nonzeros = derivatives.jacobian.values().len() + curvature.exact.values().len() + n;
        n.saturating_mul(nonzeros) <= CHEAP_SURVEY
            || (state.functions.is_differenced() && n * n <= CHEAP_SURVEY)
    }

    /// Measures the variables' units, and says whether those in use are far from them.
    fn rescale(&mut self, state: &mut State) -> Result<bool, Halt> {
        state.rescale()?;
        let in_use = &self.iteration.problem.units[self.iteration.problem.m..];
        let mut ratios = in_use.iter().enumerate().map(|(j, unit)| unit / state.frame.unit(j));
        Ok(ratios.any(|ratio| ratio.max(ratio.recip()) > POOR_UNIT))
    }

    /// Begins again near `x`, scaled afresh and with a fixed μ, if every value and derivative is finite there.
    fn restart(&mut self, state: &mut State, x: &[f64], warm: Option<Vec<f64>>) -> Result<bool, Halt> {
        let iteration = &mut self.iteration;
        if !iteration.jump(state, x, warm.is_some())? {
            return Ok(false);
        }
        state.kkt.forget();
        self.pace.forget_steps();
        if state.frame.is_measured() {
            iteration.problem.scale(state, &iteration.derivatives.jacobian);
            self.restoration.forget_theta();
        }
        iteration.initialize(state, warm, false).map(|()| true)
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

    ///
    fn begin_restoration(&mut self, state: &mut State) -> Verdict {
        let Iteration { problem, iterate, line_search, .. } = &mut self.iteration;
        line_search.forbid(problem, iterate.primal.theta, iterate.primal.phi(problem));
        line_search.limit_theta(iterate.primal.theta);
        self.restoration.begin(state, problem, iterate);
        self.pace.forget_steps();
        state.kkt.forget();
        self.iteration.forget_model();
        self.iteration.linearize(state);
        Ok(None)
    }

    /// After a step of restoration: returns to the objective once the filter accepts the point, and searches from
    /// elsewhere if it has come to rest.
    fn review_restoration(&mut self, state: &mut State, negligible: bool) -> Verdict {
        state.keep_if_best();
        if negligible && state.functions.is_coarse() {
            return self.sharpen(state);
        }
        let Iteration { problem, iterate, errors, line_search, derivatives, .. } = &mut self.iteration;
        match self.restoration.review(state, problem, (iterate, errors), &line_search.filter, negligible) {
            Progress::Searching => Ok(None),
            Progress::Restored => {
                self.restoration.end(problem, iterate);
                self.iteration.forget_model();
                self.iteration.fit_multipliers(state, 0.0).map(|()| None)
            }
            Progress::AtRest if state.best.feasible => self.restart_from_best(state),
            Progress::AtRest => {
                match self.restoration.rest(state, problem, iterate, &derivatives.jacobian)? {
                    Some(x) if self.restart(state, &x, None)? => self.begin_restoration(state),
                    Some(_) => Ok(None),
                    None if self.restoration.certificate.is_held() => Ok(Some(Status::Infeasible)),
                    None => state
                        .stall("no feasible point was found; check the constraints and their derivatives"),
                }
            }
        }
    }
}
