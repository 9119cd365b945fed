//! One iteration: linearize, test, solve the subproblem, search, update.

use std::mem::swap;
use std::time::Instant;

use optim_core::Status;
use optim_core::plumbing::Halt;

use super::bfgs::Bfgs;
use super::convexify::Convexifier;
use super::elastic::Elastic;
use super::merit::Merit;
use super::recovery::Setbacks;
use super::restoration::Restoration;
use super::tangent::Path;
use crate::constrained::claims::Horizon;
use crate::constrained::functions::{Hessian, Point};

use crate::constrained::qp::{ActiveSet, Subproblem};
use crate::constrained::run::{Method, State};
use crate::kernels::{copy, dot, measure_rows, scale_into};

/// Up to this size an iteration with the Hessian costs little more than one without.
const CHEAP_HESSIAN: usize = 50;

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

/// Parts that many runs never use are boxed: an allocation of over a kilobyte takes the allocator's slow path.
pub(super) struct SqpMethod {
    /// In the coordinates of the frame, as are the steps and the trial Jacobian.
    pub(super) qp: Subproblem,
    pub(super) active: ActiveSet,
    pub(super) curvature: Curvature,
    /// The functions' own Hessians take over from BFGS once they pay.
    awaits_hessians: bool,
    pub(super) bfgs: Bfgs,
    pub(super) convexifier: Box<Convexifier>,
    pub(super) elastic: Elastic,
    pub(super) merit: Merit,
    /// Present while only feasibility is sought.
    pub(super) restoration: Option<Box<Restoration>>,
    pub(super) setbacks: Setbacks,
    pub(super) trial: Point,
    pub(super) trial_jacobian: Vec<f64>,
    pub(super) correction: Vec<f64>,
    pub(super) correction_coordinates: Vec<f64>,
    /// The constraints have proved inconsistent by less than their tolerance, so the subproblem is given some.
    pub(super) is_tight: bool,
    pub(super) path: Path,
    /// The model is that of the Hessian at the current point.
    pub(super) has_hessian: bool,
    /// Its diagonal, if it is exact.
    pub(super) diagonal: Vec<f64>,
    /// The longest move of one variable from the current point, in the frame.
    pub(super) reach: f64,
    /// The share of the last step that was taken.
    pub(super) length: f64,
    /// The length of the last step, in the frame.
    pub(super) stride: f64,
    /// Steps in a row that did not grow, and improved neither the merit, beyond rounding, nor the KKT error.
    pub(super) idle: usize,
    /// Steps in a row that improved neither the best point nor the KKT error.
    pub(super) wandering: usize,
    pub(super) least_error: f64,
    /// `active` holds the solution of the subproblem as it stands.
    solved: bool,
}

impl SqpMethod {
    pub(super) fn new(state: &State, exact_hessians: Option<bool>) -> Self {
        let start = &state.point;
        let deadline = state.driver.time_left().and_then(|left| Instant::now().checked_add(left));
        let (n, m) = (start.x.len(), start.rows.len());
        let curvature = match exact_hessians {
            Some(true) => Curvature::AnyHessians,
            None if n <= CHEAP_HESSIAN => Curvature::OwnHessians,
            _ => Curvature::Bfgs,
        };
        Self {
            qp: Subproblem { deadline, ..Subproblem::new(n, m) },
            active: ActiveSet::new(n, m),
            curvature,
            awaits_hessians: exact_hessians.is_none() && n > CHEAP_HESSIAN,
            bfgs: Bfgs::new(n),
            convexifier: Box::default(),
            elastic: Elastic::default(),
            merit: Merit::new(m),
            restoration: None,
            setbacks: Setbacks::default(),
            trial: start.clone(),
            trial_jacobian: vec![0.0; m * n],
            correction: vec![0.0; n],
            correction_coordinates: vec![0.0; n],
            is_tight: false,
            path: Path::default(),
            has_hessian: false,
            diagonal: Vec::new(),
            reach: 0.0,
            length: 0.0,
            stride: f64::INFINITY,
            idle: 0,
            wandering: 0,
            solved: false,
            least_error: f64::INFINITY,
        }
    }

    /// Finds the derivatives at the trial point, with the Jacobian in the frame; says whether they are finite.
    pub(super) fn differentiate_trial(&mut self, state: &mut State) -> Result<bool, Halt> {
        let State { functions, driver, frame, .. } = state;
        let finite = functions.differentiate(&mut self.trial, &mut self.trial_jacobian, driver)?;
        frame.multiply(&mut self.trial_jacobian);
        Ok(finite)
    }

    /// Fills in the subproblem at the current point, whose Jacobian it already holds.
    pub(super) fn linearize(&mut self, state: &mut State) {
        let State { functions, point, frame, kkt, .. } = state;
        let (qp, limits) = (&mut self.qp, &functions.limits);
        let (m, size) = (qp.m, 1.0 + frame.extent(&point.x));
        self.reach = 2.0 * size;
        scale_into(&mut qp.gradient, self.merit.objective_weight, &point.gradient);
        frame.multiply(&mut qp.gradient);
        let x = &mut self.correction_coordinates;
        copy(x, &point.x);
        frame.divide(x);
        measure_rows(&qp.jacobian, x, &mut qp.norm[..m], &mut qp.slack[..m]);
        kkt.observe(limits, point, &qp.slack, if frame.is_measured() { &qp.norm[..m] } else { &[] });
        self.is_tight |= self.elastic.streak > 0 && kkt.nearly_feasible;
        for (i, &value) in point.rows.iter().enumerate() {
            // Well inside what the test allows.
            qp.slack[i] = 0.3 * kkt.rows.noise(i)
                + if self.is_tight { 0.01 * kkt.rows.loose_allowance(i) } else { 0.0 };
            (qp.lower[i], qp.upper[i]) = (limits.lower[i] - value, limits.upper[i] - value);
            let norm = qp.norm[i].max(1e-6 * limits.violation(i, value) / size);
            qp.norm[i] = if norm > 0.0 { norm } else { 1.0 };
        }
        let n = point.x.len();
        let (down, up) = (&mut qp.lower[m..][..n], &mut qp.upper[m..][..n]);
        let (lower, upper) = (&limits.lower[m..][..n], &limits.upper[m..][..n]);
        for (j, x) in point.x.iter().enumerate() {
            (down[j], up[j]) = (lower[j] - x, upper[j] - x);
        }
        frame.divide(down);
        frame.divide(up);
        qp.noise = functions.jacobian_noise();
        (self.solved, self.has_hessian) = (false, false);
    }

    /// Sets `J` to the variables' sizes, times `stretch`.
    fn set_diagonal(&mut self, state: &State, stretch: f64) {
        let size = state.frame.sizes(&state.point.x);
        self.active.factors.set_diagonal(|j| stretch * (size(j) / state.frame.unit(j)));
        self.active.factor_held(&self.qp);
    }

    /// Starts the model afresh from a diagonal Hessian, for which the gradient moves about one unit.
    pub(super) fn reset_curvature(&mut self, state: &State) {
        let (gradient, size) = (state.point.gradient.iter(), state.frame.sizes(&state.point.x));
        let slope = match &self.restoration {
            Some(restoration) => restoration.curvature(&self.qp, state),
            None => gradient.enumerate().fold(0.0, |most, (j, g)| (g.abs() * size(j)).max(most)),
        };
        self.set_diagonal(state, if slope > 0.0 { slope.sqrt().recip() } else { 1.0 });
        (self.bfgs.updates, self.idle, self.least_error, self.has_hessian) = (0, 0, f64::INFINITY, false);
    }

    /// Whether going on as before is hopeless. Newton's steps can cycle where the multipliers are unbounded.
    fn is_idle(&self) -> bool {
        self.idle >= 6 + self.qp.n / 10 || (self.wandering >= 30 && self.curvature != Curvature::Bfgs)
    }

    /// Whether BFGS has had its turn. With q rows in the working set its iteration takes about (8 + 2q) n²
    /// operations, and factoring a Hessian some n³. Changing over once BFGS has spent that much wastes little on
    /// either kind of problem.
    fn hessians_pay(&self, iterations: usize) -> bool {
        (iterations + 1) * (8 + 2 * self.active.factors.rank()) >= self.qp.n - CHEAP_HESSIAN
    }

    /// Factors the exact Hessian in place of the quasi-Newton one, if it is to be had.
    pub(super) fn use_hessian(&mut self, state: &mut State) -> Result<(), Halt> {
        if self.awaits_hessians && self.hessians_pay(state.driver.iterations()) {
            (self.curvature, self.awaits_hessians) = (Curvature::OwnHessians, false);
        }
        if self.curvature == Curvature::Bfgs || self.restoration.is_some() || self.has_hessian {
            return Ok(());
        }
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
        self.diagonal.clear();
        if found == Hessian::Exact {
            self.diagonal.extend(self.convexifier.hessian.iter().step_by(self.qp.n + 1));
        }
        self.set_diagonal(state, 1.0);
        if self.convexifier.factor(&mut self.active.factors, &self.qp, &state.frame) {
            self.active.factor_held(&self.qp);
            (self.bfgs.updates, self.has_hessian) = (1, true);
        } else {
            self.reset_curvature(state);
        }
        Ok(())
    }

    /// Solves the subproblem, whose held rows must be factored; false on numerical failure.
    pub(super) fn solve_subproblem(&mut self, state: &State) -> Result<bool, Halt> {
        let solved = if let Some(restoration) = &self.restoration {
            self.qp.cap[..restoration.weights.len()].copy_from_slice(&restoration.weights);
            self.active.resolve(&self.qp)
        } else {
            let gradient = dot(&self.qp.gradient, &self.qp.gradient)
                .sqrt()
                .max(1e-3 * state.kkt.slope_unit(&state.frame));
            self.elastic.set_caps(&mut self.qp, if gradient > 0.0 { gradient } else { 1.0 });
            self.elastic.solve(&mut self.qp, &mut self.active, self.reach)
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
        if self.restoration.is_none() {
            self.report_step(state);
        }
        self.bfgs.update(&mut self.active.factors);
        self.active.factor_held(&self.qp);
    }

    /// Begins again at the current point, with a new model and merit function, and tests it.
    pub(super) fn restart(&mut self, state: &mut State) -> Result<bool, Halt> {
        self.linearize(state);
        self.merit.restart();
        self.reset_curvature(state);
        self.solved = self.solve_subproblem(state)?;
        self.test(state)
    }

    /// What follows from the test of the current point.
    pub(super) fn conclude(&mut self, state: &mut State, mut passed: bool) -> Verdict {
        if self.restoration.is_some() {
            return self.review_restoration(state);
        }
        if state.kkt.is_near() && state.functions.is_coarse() {
            passed = self.sharpen(state)?;
        }
        if passed {
            return self.confirm(state, false);
        }
        let has_run_away = state.has_run_away();
        if has_run_away && state.kkt.nearly_feasible {
            return Horizon::look_ahead(state);
        }
        let stuck = self.elastic.futile >= 3 || self.elastic.streak >= 25 || has_run_away;
        if stuck && !state.kkt.nearly_feasible {
            return self.begin_restoration(state);
        }
        if self.is_slow(state) {
            if !state.kkt.nearly_feasible && state.frame.is_measured() {
                return self.begin_restoration(state);
            }
            self.rescale(state)?;
            self.restart(state)?;
        }
        Ok(None)
    }
}

impl Method for SqpMethod {
    fn start(&mut self, state: &mut State) -> Verdict {
        state.evaluate_start()?;
        if !state.functions.differentiate(&mut state.point, &mut self.qp.jacobian, &mut state.driver)? {
            state.leave_bounds()?;
            if !state.functions.differentiate(&mut state.point, &mut self.qp.jacobian, &mut state.driver)? {
                return Err(state.refuse_start());
            }
        }
        let passed = self.restart(state)?;
        self.conclude(state, passed)
    }

    fn step(&mut self, state: &mut State) -> Verdict {
        self.length = 0.0;
        self.use_hessian(state)?;
        if self.is_idle() || !(self.solved || self.solve_subproblem(state)?) || !self.search(state)? {
            return self.recover(state);
        }
        self.advance(state);
        let passed = self.test(state)?;
        self.conclude(state, passed)
    }

    fn column(&self) -> f64 {
        self.length
    }
}
