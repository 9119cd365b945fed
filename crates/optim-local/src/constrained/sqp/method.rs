//! One iteration: linearize, test, solve the subproblem, search, update.

use std::mem::swap;

use optim_core::Status;
use optim_core::plumbing::{Halt, invalid};

use super::bfgs::Bfgs;
use super::convexify::Convexifier;
use super::elastic::Elastic;
use super::merit::Merit;
use super::recovery::Setbacks;
use super::restoration::Restoration;
use crate::constrained::functions::{Hessian, Point};
use crate::constrained::kkt::{ROUNDING, sizes};
use crate::constrained::qp::{ActiveSet, Subproblem};
use crate::constrained::run::{Method, State};
use crate::kernels::{dot, largest, measure_rows};

/// Beyond this, Hessians usually cost more time than the iterations that they save.
const MAX_AUTOMATIC_HESSIAN: usize = 50;

/// Where the model's curvature comes from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Curvature {
    Bfgs,
    /// The functions' own Hessians, until one is found missing.
    OwnHessians,
    /// Their own Hessians, or else differences.
    AnyHessians,
}

pub(super) type Verdict = Result<Option<Status>, Halt>;

pub(super) struct SqpMethod {
    pub(super) qp: Subproblem,
    pub(super) active: ActiveSet,
    pub(super) curvature: Curvature,
    pub(super) bfgs: Bfgs,
    pub(super) convexifier: Convexifier,
    pub(super) elastic: Elastic,
    pub(super) merit: Merit,
    /// Present while only feasibility is sought.
    pub(super) restoration: Option<Restoration>,
    pub(super) setbacks: Setbacks,
    pub(super) trial: Point,
    pub(super) trial_jacobian: Vec<f64>,
    pub(super) correction: Vec<f64>,
    pub(super) correction_coordinates: Vec<f64>,
    /// The start, to tell which variables have never moved.
    pub(super) origin: Vec<f64>,
    /// The share of the last step that was taken.
    pub(super) length: f64,
    /// Steps in a row that improved neither the merit, beyond rounding, nor the KKT error.
    pub(super) idle: usize,
    /// Steps in a row that improved neither the best point nor the KKT error.
    wandering: usize,
    least_error: f64,
    /// `active` holds the solution of the subproblem as it stands.
    solved: bool,
}

impl SqpMethod {
    pub(super) fn new(start: &Point, exact_hessians: Option<bool>) -> Self {
        let (n, m) = (start.x.len(), start.rows.len());
        let curvature = match exact_hessians {
            Some(true) => Curvature::AnyHessians,
            None if n <= MAX_AUTOMATIC_HESSIAN => Curvature::OwnHessians,
            _ => Curvature::Bfgs,
        };
        Self {
            qp: Subproblem::new(n, m),
            active: ActiveSet::new(n, m),
            curvature,
            bfgs: Bfgs::new(n),
            convexifier: Convexifier::default(),
            elastic: Elastic::default(),
            merit: Merit::new(m),
            restoration: None,
            setbacks: Setbacks::default(),
            trial: start.clone(),
            trial_jacobian: vec![0.0; m * n],
            correction: vec![0.0; n],
            correction_coordinates: vec![0.0; n],
            origin: start.x.clone(),
            length: 0.0,
            idle: 0,
            wandering: 0,
            solved: false,
            least_error: f64::INFINITY,
        }
    }

    /// Fills in the subproblem at the current point, whose Jacobian it already holds.
    pub(super) fn linearize(&mut self, state: &mut State) {
        let (qp, limits, point) = (&mut self.qp, &state.functions.limits, &state.point);
        let (m, size) = (qp.m, 1.0 + largest(&point.x));
        for (model, g) in qp.gradient.iter_mut().zip(&point.gradient) {
            *model = self.merit.objective_weight * g;
        }
        measure_rows(&qp.jacobian, &point.x, &mut qp.norm[..m], &mut qp.slack[..m]);
        for (i, &value) in point.rows.iter().enumerate() {
            state.kkt.observe_row(i, value, qp.norm[i], qp.slack[i]);
            qp.slack[i] = ROUNDING * state.kkt.row_size[i] + 1e-4 * state.kkt.row_tolerance(i);
            (qp.lower[i], qp.upper[i]) = (limits.lower[i] - value, limits.upper[i] - value);
            let norm = qp.norm[i].max(1e-6 * limits.violation(i, value) / size);
            qp.norm[i] = if norm > 0.0 { norm } else { 1.0 };
        }
        for (i, x) in (m..).zip(&point.x) {
            (qp.lower[i], qp.upper[i]) = (limits.lower[i] - x, limits.upper[i] - x);
        }
        qp.noise = state.functions.jacobian_noise();
        self.solved = false;
    }

    /// Starts the model afresh from a diagonal Hessian, for which the gradient moves about one unit.
    pub(super) fn reset_curvature(&mut self, state: &State) {
        let (x, size) = (&state.point.x, sizes(&state.point.x));
        let slope = match &self.restoration {
            Some(restoration) => restoration.curvature(&self.qp, state),
            None => x.iter().zip(&self.qp.gradient).fold(0.0, |most, (&x, g)| (g.abs() * size(x)).max(most)),
        };
        let stretch = if slope > 0.0 { slope.sqrt().recip() } else { 1.0 };
        self.active.factors.set_diagonal(|j| stretch * size(x[j]));
        self.active.factor_held(&self.qp);
        (self.bfgs.updates, self.idle, self.least_error) = (0, 0, f64::INFINITY);
    }

    /// Tests the current point with the multipliers that fit the held rows best. Those must be factored.
    pub(super) fn test(&mut self, state: &mut State) -> bool {
        if self.restoration.is_none() {
            self.active.fit_multipliers(&self.qp, &mut state.kkt.multipliers);
            self.qp.lagrangian_gradient(&state.kkt.multipliers, &mut state.kkt.gradient);
        } else {
            state.kkt.multipliers.fill(0.0);
            state.kkt.gradient.copy_from_slice(&state.point.gradient);
        }
        let passed = state.test();
        self.wandering = if state.best.value == state.point.value { 0 } else { self.wandering + 1 };
        if state.kkt.error < 0.9 * self.least_error {
            (self.least_error, self.idle, self.wandering) = (state.kkt.error, 0, 0);
        }
        passed
    }

    /// Whether going on as before is hopeless. Newton's steps can cycle where the multipliers are unbounded.
    fn is_idle(&self) -> bool {
        self.idle >= 6 + self.qp.n / 10 || (self.wandering >= 30 && self.curvature != Curvature::Bfgs)
    }

    /// Factors the exact Hessian in place of the quasi-Newton one, if it is to be had.
    fn use_hessian(&mut self, state: &mut State) -> Result<(), Halt> {
        let State { functions, point, kkt, driver, .. } = state;
        let multipliers = if self.elastic.streak > 0 { &self.active.multipliers } else { &kkt.multipliers };
        let out = &mut self.convexifier.hessian;
        let found = match self.curvature {
            Curvature::AnyHessians => functions.hessian(&point.x, multipliers, out, driver)?,
            _ => functions.exact_hessian(&point.x, multipliers, out, driver)?,
        };
        if found == Hessian::Missing {
            self.curvature = Curvature::Bfgs;
        }
        if !found.is_usable() {
            return Ok(());
        }
        self.solved = false;
        let size = sizes(&point.x);
        self.active.factors.set_diagonal(|j| size(point.x[j]));
        self.active.factor_held(&self.qp);
        if self.convexifier.factor(&mut self.active.factors, &self.qp.gradient) {
            self.active.factor_held(&self.qp);
            self.bfgs.updates = 1;
        } else {
            self.reset_curvature(state);
        }
        Ok(())
    }

    /// Solves the subproblem, whose held rows must be factored; false on numerical failure.
    pub(super) fn solve_subproblem(&mut self, state: &State) -> Result<bool, Halt> {
        let expired = || state.driver.check_time().is_err();
        let solved = if let Some(restoration) = &self.restoration {
            self.qp.cap[..restoration.weights.len()].copy_from_slice(&restoration.weights);
            self.active.resolve(&self.qp, &expired)
        } else {
            let gradient =
                dot(&self.qp.gradient, &self.qp.gradient).sqrt().max(1e-3 * state.kkt.gradient_unit());
            self.elastic.set_caps(&mut self.qp, if gradient > 0.0 { gradient } else { 1.0 });
            self.elastic.solve(&mut self.qp, &mut self.active, Self::reach(&state.point.x), &expired)
        };
        if !solved {
            state.driver.check_time()?;
        }
        Ok(solved)
    }

    /// Makes the trial point current.
    pub(super) fn move_to_trial(&mut self, state: &mut State) {
        swap(&mut state.point, &mut self.trial);
        swap(&mut self.qp.jacobian, &mut self.trial_jacobian);
        self.linearize(state);
    }

    /// Moves to the accepted trial point, and learns the curvature along the step.
    fn advance(&mut self, state: &mut State) {
        self.qp.lagrangian_gradient(&self.active.multipliers, &mut self.correction);
        self.move_to_trial(state);
        self.qp.lagrangian_gradient(&self.active.multipliers, &mut self.bfgs.change);
        self.bfgs.change.iter_mut().zip(&self.correction).for_each(|(new, old)| *new -= old);
        self.bfgs.update(&mut self.active.factors);
        self.active.factor_held(&self.qp);
    }

    /// Begins again at the current point, with a new model and merit function, and tests it.
    pub(super) fn restart(&mut self, state: &mut State) -> Result<bool, Halt> {
        self.linearize(state);
        self.merit.restart();
        self.reset_curvature(state);
        self.solved = self.solve_subproblem(state)?;
        Ok(self.test(state))
    }

    /// What follows from the test of the current point.
    pub(super) fn conclude(&mut self, state: &mut State, mut passed: bool) -> Verdict {
        if self.restoration.is_some() {
            return self.review_restoration(state);
        }
        if state.kkt.error < 1e3 && state.functions.is_coarse() {
            passed = self.sharpen(state)?;
        }
        if passed {
            return self.confirm(state);
        }
        if state.has_run_away() && state.kkt.feasible {
            let falling = dot(&state.point.gradient, &self.active.step) < 0.0;
            return Ok(Some(if falling { Status::Unbounded } else { Status::Diverged }));
        }
        let stuck = self.elastic.futile >= 3 || self.elastic.streak >= 25 || state.has_run_away();
        if stuck && !state.kkt.feasible { self.begin_restoration(state) } else { Ok(None) }
    }
}

impl Method for SqpMethod {
    fn start(&mut self, state: &mut State) -> Verdict {
        state.evaluate_start()?;
        if !state.functions.differentiate(&mut state.point, &mut self.qp.jacobian, &mut state.driver)? {
            state.leave_bounds()?;
            if !state.functions.differentiate(&mut state.point, &mut self.qp.jacobian, &mut state.driver)? {
                return Err(invalid("a derivative is not finite at the start; start elsewhere").into());
            }
        }
        let passed = self.restart(state)?;
        self.conclude(state, passed)
    }

    fn step(&mut self, state: &mut State) -> Verdict {
        self.length = 0.0;
        if self.curvature != Curvature::Bfgs && self.restoration.is_none() {
            self.use_hessian(state)?;
        }
        if self.is_idle() || !(self.solved || self.solve_subproblem(state)?) || !self.search(state)? {
            return self.recover(state);
        }
        self.advance(state);
        let passed = self.test(state);
        self.conclude(state, passed)
    }

    fn column(&self) -> f64 {
        self.length
    }
}
