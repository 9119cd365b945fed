//! The outer iteration: minimize, update the multipliers, and raise the penalty if feasibility lags.

use std::mem::swap;

use optim_core::plumbing::{Halt, invalid};
use optim_core::{Objective, Status};

use super::penalized::{Penalized, Penalty, distance};
use super::slopes::Slopes;
use crate::Lbfgs;
use crate::constrained::functions::Point;
use crate::constrained::run::{Method, State};
use crate::kernels::largest;

/// How far each new attempt at feasibility starts from the least violating point, as in `State::displace`.
const DISPLACEMENTS: [f64; 3] = [0.01, 0.3, 1.0];

type Verdict = Result<Option<Status>, Halt>;

pub(super) struct AugmentedMethod {
    inner: Lbfgs,
    penalty: Penalty,
    trial: Point,
    slopes: Slopes,
    /// The derivatives of the penalty's terms at the trial point.
    trial_multipliers: Vec<f64>,
    /// The penalty's measure of it, after the last inner run.
    infeasibility: f64,
    /// Iterations in a row that left the violation as it was.
    stagnant: usize,
    /// Iterations since the KKT error last fell.
    idle: usize,
    least_error: f64,
    attempts: usize,
}

impl AugmentedMethod {
    pub(super) fn new(start: &Point, inner: Lbfgs) -> Self {
        let m = start.rows.len();
        Self {
            inner,
            penalty: Penalty { weight: 1.0, scales: vec![1.0; m], multipliers: vec![0.0; m] },
            trial: start.clone(),
            slopes: Slopes::new(m),
            trial_multipliers: vec![0.0; m],
            infeasibility: f64::INFINITY,
            stagnant: 0,
            idle: 0,
            least_error: f64::INFINITY,
            attempts: 0,
        }
    }

    /// Brings each scale to within a factor of its slope. A flat row is scaled by its distance from its limit.
    fn rescale(&mut self, state: &State, factor: f64) {
        let (limits, size) = (&state.functions.limits, largest(&state.point.x).max(1.0));
        for (i, scale) in self.penalty.scales.iter_mut().enumerate() {
            let value = state.point.rows[i];
            let gap = limits.gap(i, value, 1.0).min(limits.gap(i, value, -1.0));
            let slope = self.slopes.current[i].max(0.1 * gap / size);
            if slope > 0.0 && slope.is_finite() {
                *scale = scale.clamp(slope / factor, slope * factor);
            }
        }
    }

    /// Tests the current point with the multipliers that the penalty implies; `None` if it has no gradient.
    fn test(&mut self, state: &mut State) -> Result<Option<bool>, Halt> {
        let State { functions, point, kkt, driver, .. } = state;
        self.penalty.evaluate(&functions.limits, &point.rows, &mut kkt.multipliers);
        let finite = functions.complete_gradient(point, driver)?;
        kkt.gradient.copy_from_slice(&point.gradient);
        if !(finite && functions.add_row_gradients(point, &kkt.multipliers, &mut kkt.gradient, driver)?) {
            return Ok(None);
        }
        let passed = state.test();
        if passed || !state.kkt.feasible || largest(&state.point.gradient) > state.kkt.residuals.stationarity
        {
            return Ok(Some(passed));
        }
        // No multipliers at all do better, as when the objective is constant.
        state.kkt.multipliers.fill(0.0);
        state.kkt.gradient.copy_from_slice(&state.point.gradient);
        Ok(Some(state.test()))
    }

    /// Begins at the current point with no multipliers, and a penalty that about balances the objective.
    fn restart(&mut self, state: &mut State) -> Result<Option<bool>, Halt> {
        self.slopes.measure(state, &mut self.trial)?;
        self.rescale(state, 1.0);
        self.penalty.multipliers.fill(0.0);
        if !state.functions.complete_gradient(&mut state.point, &mut state.driver)? {
            return Ok(None);
        }
        let curvature = largest(&state.point.gradient) / largest(&state.point.x).max(1.0);
        self.penalty.weight = if curvature > 0.0 { 10.0 * curvature } else { 1.0 };
        (self.infeasibility, self.stagnant, self.idle, self.least_error) =
            (f64::INFINITY, 0, 0, f64::INFINITY);
        self.test(state)
    }

    /// Minimizes from the current point until the gradient has shrunk, and leaves the result in `trial.x`.
    /// Returns the norm of the gradient there, and the budget that ran out, if one did.
    fn minimize(&mut self, state: &mut State, radius: f64) -> Result<(f64, Option<Status>), Halt> {
        let start = state.point.x.clone();
        let Self { penalty, trial, trial_multipliers: slopes, .. } = self;
        let mut objective = Penalized { state, penalty, trial, slopes, radius, stopped: None };
        let (mut x, mut gradient) = (start.clone(), 0.0);
        let outcome = self.inner.start(objective.by_ref(), &start).and_then(|mut run| {
            let goal = 0.01 * run.progress().gradient_norm().unwrap_or(0.0);
            let mut outcome = Ok(());
            while run.status() == Status::Running {
                outcome = run.step().map(|_| ());
                gradient = run.progress().gradient_norm().unwrap_or(f64::INFINITY);
                if gradient <= goal || distance(run.progress().x(), &start) > 0.5 * radius {
                    break;
                }
            }
            x.copy_from_slice(run.progress().x());
            outcome
        });
        let stopped = objective.stopped;
        self.trial.x = x;
        match outcome {
            Err(error) if stopped.is_none() => Err(error.into()),
            _ => Ok((gradient, stopped)),
        }
    }

    /// Whether the multipliers have so outgrown the objective that the point only minimizes the violation.
    fn is_at_rest(&self, state: &State) -> bool {
        let slope =
            |i: usize| Some(self.slopes.peak[i].min(self.penalty.scales[i])).filter(|&slope| slope > 0.0);
        let forces =
            (0..state.point.rows.len()).map(|i| state.kkt.multipliers[i].abs() * slope(i).unwrap_or(1.0));
        let unbalanced = largest(&state.point.gradient) + state.kkt.residuals.stationarity;
        self.stagnant >= 4 && unbalanced <= 1e-5 * forces.fold(0.0, f64::max)
    }

    /// Tries again from near the least violating point, or gives the verdict after the last attempt.
    fn try_elsewhere(&mut self, state: &mut State, at_rest: bool) -> Verdict {
        let Some(&share) = DISPLACEMENTS.get(self.attempts) else {
            return Ok(Some(if at_rest && !state.best.feasible {
                Status::Infeasible
            } else {
                Status::Stalled
            }));
        };
        self.attempts += 1;
        state.displace(share, self.attempts as u64, &mut self.trial.x);
        if state.functions.evaluate(&mut self.trial, &mut state.driver)? {
            swap(&mut state.point, &mut self.trial);
            if self.restart(state)?.is_none() {
                return Ok(Some(Status::Stalled));
            }
        }
        Ok(None)
    }

    /// Updates the multipliers and the penalty after a test that failed.
    fn update(&mut self, state: &mut State, inner_gradient: f64) -> Verdict {
        let infeasibility = self.penalty.infeasibility(&state.functions.limits, &state.point.rows);
        // A violation that an inexact inner run explains is no reason for a stiffer penalty.
        let lags = infeasibility > 0.25 * self.infeasibility
            && self.penalty.weight * infeasibility > 3.0 * inner_gradient;
        let unmoved = infeasibility > 0.9 * self.infeasibility && !state.kkt.feasible;
        self.stagnant = if unmoved { self.stagnant + 1 } else { 0 };
        self.idle = if state.kkt.error < 0.9 * self.least_error { 0 } else { self.idle + 1 };
        self.least_error = self.least_error.min(state.kkt.error);
        if self.is_at_rest(state) || self.stagnant >= 20 {
            return self.try_elsewhere(state, self.is_at_rest(state));
        }
        let m = state.point.rows.len();
        self.penalty.multipliers.copy_from_slice(&state.kkt.multipliers[..m]);
        if (lags && !state.kkt.feasible) || self.stagnant >= 3 {
            self.penalty.weight *= 5.0;
        } else if state.kkt.feasible && self.idle > 0 {
            // A stiff penalty magnifies rounding errors beyond what the test allows.
            self.penalty.weight /= 5.0;
        }
        if self.stagnant == 0 {
            self.rescale(state, 2.0);
        }
        self.infeasibility =
            self.penalty.infeasibility(&state.functions.limits, &state.point.rows).min(infeasibility);
        Ok(None)
    }
}

impl Method for AugmentedMethod {
    fn start(&mut self, state: &mut State) -> Verdict {
        let limits = &state.functions.limits;
        let bounds = (limits.m..limits.lower.len()).map(|i| limits.lower[i]..=limits.upper[i]);
        self.inner = self.inner.clone().bounds(bounds).gradient_tolerance(0.0);
        state.functions.sharpen();
        state.evaluate_start()?;
        let mut passed = self.restart(state)?;
        if passed.is_none() {
            state.leave_bounds()?;
            passed = self.restart(state)?;
        }
        let passed =
            passed.ok_or_else(|| invalid("a derivative is not finite at the start; start elsewhere"))?;
        Ok(passed.then_some(Status::Converged))
    }

    fn step(&mut self, state: &mut State) -> Verdict {
        let radius = 100.0 * (1.0 + largest(&state.point.x));
        let (gradient, stopped) = self.minimize(state, radius)?;
        if let Some(status) = stopped {
            return Err(status.into());
        }
        if !state.functions.evaluate(&mut self.trial, &mut state.driver)? {
            return Ok(Some(Status::Stalled));
        }
        let (limits, moved) = (&state.functions.limits, distance(&self.trial.x, &state.point.x));
        let [before, after] =
            [&state.point, &self.trial].map(|point| self.penalty.infeasibility(limits, &point.rows));
        if moved > 0.5 * radius && after > (10.0 * before).max(1e-3 * moved) {
            // The penalty is too weak to give the inner problem a minimum nearby.
            self.penalty.weight *= 10.0;
            return Ok(None);
        }
        let fall = state.point.value - self.trial.value;
        swap(&mut state.point, &mut self.trial);
        self.slopes.measure(state, &mut self.trial)?;
        // The steps of any differences are fitted afresh, as the point and the weights have changed.
        state.functions.sharpen();
        let Some(passed) = self.test(state)? else { return Ok(Some(Status::Stalled)) };
        if fall > 1e-9 * state.point.value.abs() {
            self.idle = 0;
        }
        let stuck = self.idle >= 8 && state.kkt.feasible;
        let State { functions, point, kkt, driver, .. } = state;
        if passed || (stuck && kkt.test_at_precision(functions, point, &mut self.trial, driver)?) {
            return Ok(Some(Status::Converged));
        }
        if state.has_run_away() {
            return Ok(Some(if state.kkt.feasible && fall > 0.0 {
                Status::Unbounded
            } else {
                Status::Diverged
            }));
        }
        if stuck { Ok(Some(Status::Stalled)) } else { self.update(state, gradient) }
    }

    fn column(&self) -> f64 {
        self.penalty.weight
    }
}
