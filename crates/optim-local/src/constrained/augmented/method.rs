//! The outer iteration: minimize, update the multipliers, and raise the penalty if feasibility lags.

use std::mem::swap;

use optim_core::plumbing::Halt;
use optim_core::{Objective, Status};

use super::penalized::{Penalized, Quadratic};
use super::slopes::Slopes;
use super::test::{balanced_weight, slope};
use crate::Lbfgs;
use crate::constrained::claims::{Certificate, Horizon};
use crate::constrained::frame::MAX_SURVEYED;
use crate::constrained::functions::Point;
use crate::constrained::run::{Method, State};

/// How far each new attempt at feasibility starts from the least violating point, as in `State::displace`.
const DISPLACEMENTS: [f64; 3] = [0.01, 0.3, 1.0];
/// Each begins with a penalty this much stiffer, lest the objective draw it back to where the last one ended.
const STIFFENING: f64 = 1e3;
/// The share to which an inner run can cancel the constraints' gradients.
const CANCELLED: f64 = 1e-6;
/// An attempt is given up once so many iterations in a row have left the violation as it was.
const MAX_STAGNANT: usize = 20;
/// A run is stuck after so many idle iterations, or so many that look converged but are not shown to be.
const MAX_IDLE: usize = 8;
const NEAR_MISSES: usize = 6;
/// An inner run is to shrink its gradient by this factor.
const INNER_GOAL: f64 = 0.01;
/// Units are measured once the inner runs have taken so many steps, and so many more for each variable.
/// That is several times what measuring them costs.
const PATIENCE: [usize; 2] = [200, 30];
/// How often a run that is stuck begins again in new units, without a good gain in between.
const MAX_RESETS: usize = 4;

pub(super) type Verdict = Result<Option<Status>, Halt>;

pub(super) struct AugmentedMethod {
    inner: Lbfgs,
    pub(super) penalty: Quadratic,
    pub(super) trial: Point,
    pub(super) slopes: Slopes,
    /// The derivatives of the penalty's terms at the trial point.
    trial_multipliers: Vec<f64>,
    /// The multipliers of the last test.
    pub(super) tested_with: Vec<f64>,
    /// The penalty's measure of it, after the last inner run.
    infeasibility: f64,
    /// Iterations in a row that left the violation as it was.
    stagnant: usize,
    /// Iterations since the KKT error last fell.
    pub(super) idle: usize,
    pub(super) least_error: f64,
    attempts: usize,
    certificate: Certificate,
    /// Iterations that met the rough tolerances but not the test, since the last recovery.
    near_misses: usize,
    resets: usize,
    /// The objective at the last of them.
    reset_at: Option<f64>,
    /// The inner steps so far, and the number at which the units are next measured.
    inner_steps: usize,
    patience: usize,
    /// An inner run has stalled, so later ones count values from an [`Anchor`](super::penalized::Anchor).
    integrates: bool,
}

impl AugmentedMethod {
    pub(super) fn new(start: &Point, inner: Lbfgs) -> Self {
        let (n, m) = (start.x.len(), start.rows.len());
        Self {
            inner,
            penalty: Quadratic { weight: 1.0, scales: vec![1.0; m], multipliers: vec![0.0; m] },
            trial: start.clone(),
            slopes: Slopes::new(m),
            trial_multipliers: vec![0.0; m],
            tested_with: vec![0.0; m],
            infeasibility: f64::INFINITY,
            stagnant: 0,
            idle: 0,
            least_error: f64::INFINITY,
            attempts: 0,
            certificate: Certificate::default(),
            near_misses: 0,
            resets: 0,
            reset_at: None,
            inner_steps: 0,
            integrates: false,
            patience: if n <= MAX_SURVEYED { PATIENCE[0] + PATIENCE[1] * n } else { usize::MAX },
        }
    }

    /// Brings each scale to within a factor of its slope. A flat row is scaled by its distance from its limit.
    fn rescale_rows(&mut self, state: &State, factor: f64) {
        let (limits, size) = (&state.functions.limits, state.frame.extent(&state.point.x).max(1.0));
        for (i, scale) in self.penalty.scales.iter_mut().enumerate() {
            let (gap, slope) = (limits.clearance(i, state.point.rows[i]), self.slopes.current[i]);
            // A limit that is very far away says nothing of the row.
            let gap = if gap > 0.0 && slope > 0.0 { gap.min(1e3 * slope * size) } else { gap.abs() };
            let slope = slope.max(0.1 * gap / size);
            if slope > 0.0 && slope.is_finite() {
                *scale = scale.clamp(slope / factor, slope * factor);
            }
        }
    }

    /// Begins at the current point, in the current frame, with a penalty that about balances the objective.
    fn restart(&mut self, state: &mut State) -> Result<Option<bool>, Halt> {
        let limits = &state.functions.limits;
        let bound = |j: usize| {
            let unit = state.frame.unit(j);
            limits.lower[limits.m + j] / unit..=limits.upper[limits.m + j] / unit
        };
        self.inner = self.inner.clone().bounds((0..limits.n()).map(bound)).gradient_tolerance(0.0);
        self.slopes.measure(state, &mut self.trial)?;
        self.rescale_rows(state, 1.0);
        if !state.functions.complete_gradient(&mut state.point, &mut state.driver)? {
            return Ok(None);
        }
        self.penalty.weight = balanced_weight(state);
        (self.infeasibility, self.stagnant, self.idle, self.least_error) =
            (f64::INFINITY, 0, 0, f64::INFINITY);
        self.test(state, false)
    }

    /// Begins again in the frame that has just been measured. Multipliers are kept only if they fit the point.
    fn restart_in_frame(&mut self, state: &mut State) -> Verdict {
        if state.kkt.nearly_met {
            self.penalty.multipliers.copy_from_slice(&state.kkt.multipliers[..state.point.rows.len()]);
        } else {
            self.penalty.multipliers.fill(0.0);
        }
        Ok(self.restart(state)?.is_none().then_some(Status::Stalled))
    }

    /// Moves to `trial.x`, if every value is finite there.
    pub(super) fn jump(&mut self, state: &mut State) -> Result<bool, Halt> {
        let finite = state.functions.evaluate(&mut self.trial, &mut state.driver)?;
        if finite {
            swap(&mut state.point, &mut self.trial);
            state.kkt.forget();
        }
        Ok(finite)
    }

    /// Minimizes from the current point until the gradient has shrunk, and leaves the result in `trial.x`.
    /// Returns the norm of the gradient there.
    fn minimize(&mut self, state: &mut State, radius: f64) -> Result<f64, Halt> {
        let mut start = state.point.x.clone();
        state.frame.divide(&mut start);
        let Self { penalty, trial, trial_multipliers: slopes, inner_steps, patience, integrates, .. } = self;
        let mut objective = Penalized {
            state,
            penalty,
            trial,
            slopes,
            radius,
            integrates: *integrates,
            anchor: None,
            stopped: None,
        };
        let (mut x, mut gradient) = (start.clone(), 0.0);
        let outcome = self.inner.start(objective.by_ref(), &start).and_then(|mut run| {
            let goal = INNER_GOAL * run.progress().gradient_norm().unwrap_or(0.0);
            let mut outcome = Ok(());
            while run.status() == Status::Running && *inner_steps < *patience {
                outcome = run.step().map(|_| ());
                *inner_steps += 1;
                gradient = run.progress().gradient_norm().unwrap_or(f64::INFINITY);
                let far =
                    run.progress().x().iter().zip(&start).any(|(x, from)| (x - from).abs() > 0.5 * radius);
                if gradient <= goal || far {
                    break;
                }
            }
            *integrates |= run.status() == Status::Stalled;
            x.copy_from_slice(run.progress().x());
            outcome
        });
        if let Some(status) = objective.stopped {
            return Err(status.into());
        }
        state.frame.multiply(&mut x);
        self.trial.x = x;
        outcome?;
        Ok(gradient)
    }

    /// Whether the multipliers have so outgrown the objective that the point only minimizes the violation.
    fn is_at_rest(&self, state: &State) -> bool {
        let forces = state.kkt.multipliers.iter().zip(&self.penalty.scales).map(|(y, scale)| y.abs() * scale);
        self.stagnant >= 4 && slope(state) <= 0.01 * CANCELLED * forces.fold(0.0, f64::max)
    }

    /// Tries again from near the least violating point, or gives the verdict after the last attempt.
    fn try_elsewhere(&mut self, state: &mut State) -> Verdict {
        let Some(&share) = DISPLACEMENTS.get(self.attempts) else {
            return match self.certificate.is_held() && !state.best.feasible {
                true => Ok(Some(Status::Infeasible)),
                false => state.stall("the constraints could not be met; check them and their derivatives"),
            };
        };
        self.attempts += 1;
        state.rescale()?;
        state.displace(share, self.attempts as u64, &mut self.trial.x);
        self.jump(state)?;
        state.kkt.nearly_met = false;
        let verdict = self.restart_in_frame(state)?;
        self.penalty.weight *= STIFFENING.powi(self.attempts as i32);
        Ok(verdict)
    }

    /// For a run that can go no further: the test within the noise, or else a new beginning in measured units.
    fn recover(&mut self, state: &mut State) -> Verdict {
        state.rescale()?;
        if self.test_within_noise(state)? {
            let verdict = self.confirm(state, true)?;
            return if verdict.is_some() { Ok(verdict) } else { self.restart_in_frame(state) };
        }
        let (value, noise) = (state.point.value, state.kkt.noise(&state.point));
        (self.integrates, self.near_misses) = (true, 0);
        let gained =
            self.reset_at.replace(value).is_some_and(|old| old - value > 1e3 * noise + 1e-3 * value.abs());
        self.resets += usize::from(!gained && self.idle >= MAX_IDLE);
        if self.resets > MAX_RESETS || !state.frame.is_measured() {
            return Ok(Some(Status::Stalled));
        }
        self.restart_in_frame(state)
    }

    /// Updates the multipliers and the penalty after a test that failed.
    fn update(&mut self, state: &mut State, inner_gradient: f64) -> Verdict {
        let infeasibility = self.penalty.infeasibility(&state.functions.limits, &state.point.rows);
        // Within the loose allowances, the penalty is stiffened only if that is what the test still waits for.
        let met = state.kkt.nearly_met
            && (self.idle == 0 || state.kkt.meets_limits(&state.functions.limits, &state.point));
        // A violation that an inexact inner run explains is no reason for a stiffer penalty.
        let lags = infeasibility > 0.25 * self.infeasibility
            && self.penalty.weight * infeasibility > 3.0 * inner_gradient;
        let unmoved = infeasibility > 0.9 * self.infeasibility && !state.kkt.nearly_feasible;
        self.stagnant = if unmoved { self.stagnant + 1 } else { 0 };
        self.idle = if state.kkt.error < 0.9 * self.least_error { 0 } else { self.idle + 1 };
        self.least_error = self.least_error.min(state.kkt.error);
        if self.stagnant >= 3 && !state.frame.is_measured() && state.point.x.len() <= MAX_SURVEYED {
            state.rescale()?;
            return self.restart_in_frame(state);
        }
        let is_spent = self.stagnant >= MAX_STAGNANT;
        if is_spent || self.is_at_rest(state) {
            let y = state.kkt.multipliers.clone();
            if self.certificate.update(state, &y, &self.penalty.scales, CANCELLED)? || is_spent {
                return self.try_elsewhere(state);
            }
        }
        let m = state.point.rows.len();
        self.penalty.multipliers.copy_from_slice(&state.kkt.multipliers[..m]);
        if (lags && !met) || self.stagnant >= 3 {
            self.penalty.weight *= 5.0;
        } else if state.kkt.nearly_met && self.idle > 0 {
            // A stiff penalty magnifies rounding errors beyond what the test allows.
            self.penalty.weight /= 5.0;
        }
        if self.stagnant == 0 {
            self.rescale_rows(state, 2.0);
        }
        self.infeasibility =
            self.penalty.infeasibility(&state.functions.limits, &state.point.rows).min(infeasibility);
        Ok(None)
    }
}

impl Method for AugmentedMethod {
    fn start(&mut self, state: &mut State) -> Verdict {
        state.functions.sharpen();
        state.evaluate_start()?;
        let mut passed = self.restart(state)?;
        if passed.is_none() {
            state.leave_bounds()?;
            passed = self.restart(state)?;
        }
        let passed = passed.ok_or_else(|| state.refuse_start())?;
        if passed { self.confirm(state, false) } else { Ok(None) }
    }

    fn step(&mut self, state: &mut State) -> Verdict {
        if self.inner_steps >= self.patience {
            self.patience = self.patience.saturating_mul(3);
            state.rescale()?;
            return self.restart_in_frame(state);
        }
        let radius = 100.0 * (1.0 + state.frame.extent(&state.point.x));
        let gradient = self.minimize(state, radius)?;
        if !state.functions.evaluate(&mut self.trial, &mut state.driver)? {
            return Ok(Some(Status::Stalled));
        }
        let (limits, moved) = (&state.functions.limits, state.frame.distance(&self.trial.x, &state.point.x));
        let [before, after] =
            [&state.point, &self.trial].map(|point| self.penalty.infeasibility(limits, &point.rows));
        if moved > 0.5 * radius && after > (10.0 * before).max(1e-3 * moved) {
            // The penalty is too weak to give the inner problem a minimum nearby.
            self.penalty.weight *= 10.0;
            return Ok(None);
        }
        let fall = state.point.value - self.trial.value;
        swap(&mut state.point, &mut self.trial);
        // The steps of any differences are fitted afresh, as the point and the weights have changed.
        state.functions.sharpen();
        let Some(passed) = self.test(state, true)? else { return Ok(Some(Status::Stalled)) };
        if passed {
            return self.confirm(state, false);
        }
        if fall > 1e-9 * state.point.value.abs() + state.kkt.noise(&state.point) {
            self.idle = 0;
        }
        if state.has_run_away() {
            if state.kkt.nearly_feasible
                && let Some(status) = Horizon::look_ahead(state)?
            {
                return Ok(Some(status));
            }
            if Horizon::is_lost(&state.point) {
                return Ok(Some(Status::Diverged));
            }
        }
        self.near_misses += usize::from(state.kkt.error <= 1.0);
        let lingers = self.near_misses >= NEAR_MISSES && state.point.x.len() <= MAX_SURVEYED;
        if (self.idle >= MAX_IDLE || lingers) && state.kkt.nearly_feasible {
            self.recover(state)
        } else {
            self.update(state, gradient)
        }
    }

    fn column(&self) -> f64 {
        self.penalty.weight
    }
}
