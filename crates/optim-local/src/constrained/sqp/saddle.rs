//! Leaving a KKT point that is not a minimum.
//!
//! A start on a plane of symmetry, or on a bound that the gradient does not press against, leads straight
//! to such a point. When there are signs of that, the curvature on the tangent space is looked at.

use optim_core::Status;
use optim_core::plumbing::Halt;

use super::method::{Curvature, SqpMethod, Verdict};
use crate::constrained::run::State;
use crate::kernels::{dot, largest, multiply};
use crate::optimality::lowest_curvature;

const MAX_ESCAPES: usize = 5;

/// The look costs a Hessian and its eigenvectors, which is too much for more variables.
const MAX_VARIABLES: usize = 50;

impl SqpMethod {
    /// Ends the run at a point that has passed the test, unless there is a way further down.
    pub(super) fn confirm(&mut self, state: &mut State) -> Verdict {
        if self.setbacks.escapes < MAX_ESCAPES && self.qp.n <= MAX_VARIABLES && self.is_suspect(state) {
            match self.escape(state) {
                Ok(true) => {
                    self.setbacks.escapes += 1;
                    self.restart(state)?;
                    return Ok(None);
                }
                // The point is as good as the test says, even if no budget is left to look beyond it.
                Ok(false) | Err(Halt::Stop(_)) => {}
                Err(failure) => return Err(failure),
            }
        }
        Ok(Some(Status::Converged))
    }

    /// Whether row or bound `i` holds the point in place.
    fn is_pressed(&self, state: &State, i: usize) -> bool {
        let least = 1e-6 * largest(&state.point.gradient).max(state.kkt.gradient_unit());
        self.qp.is_equality(i) || state.kkt.multipliers[i].abs() * self.qp.norm[i] > least
    }

    fn is_suspect(&self, state: &State) -> bool {
        let (m, x) = (self.qp.m, &state.point.x);
        // Forward differences push a variable a little even where its derivative is zero.
        let still = if state.functions.is_differenced() { 1e-5 * largest(x) } else { 0.0 };
        let unexplored = |j: usize| {
            let resting = state.kkt.is_active(&state.functions.limits, m + j, x[j]);
            (resting || (x[j] - self.origin[j]).abs() <= still) && !self.is_pressed(state, m + j)
        };
        (self.curvature != Curvature::Bfgs && self.convexifier.shift > 0.0) || (0..x.len()).any(unexplored)
    }

    /// Moves along a feasible direction of negative curvature, if one is found.
    fn escape(&mut self, state: &mut State) -> Result<bool, Halt> {
        let (n, m) = (self.qp.n, self.qp.m);
        let normal = |i: usize| match i.checked_sub(m) {
            Some(j) => (0..n).map(|k| f64::from(k == j)).collect(),
            None => self.qp.row(i).to_vec(),
        };
        let normals: Vec<Vec<f64>> = (0..m + n).filter(|&i| self.is_pressed(state, i)).map(normal).collect();
        let State { functions, point, kkt, driver, .. } = state;
        let mut hessian = Vec::new();
        if self.active.held.len() == n && normals.len() >= n
            || !functions.hessian(&point.x, &kkt.multipliers, &mut hessian, driver)?.is_usable()
        {
            return Ok(false);
        }
        let Some(direction) = lowest_curvature(&hessian, &normals, n) else { return Ok(false) };
        let moving =
            point.x.iter().zip(&direction).fold(0.0, |most, (x, d)| (d.abs() / x.abs().max(1.0)).max(most));
        for length in [0.1, -0.1, 0.003, -0.003].map(|share| share / moving) {
            let Some(step) = self.feasible_step(&direction, length, state) else { continue };
            multiply(&hessian, &step, &mut self.correction);
            let fall = -0.5 * dot(&step, &self.correction) - dot(&step, &state.kkt.gradient);
            if fall > 1e-6 * largest(&hessian) * dot(&step, &step) && self.falls(state, &step, fall)? {
                self.move_to_trial(state);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The step nearest to `length · direction` that meets the linearized constraints.
    fn feasible_step(&self, direction: &[f64], length: f64, state: &State) -> Option<Vec<f64>> {
        let (mut qp, mut active) = (self.qp.clone(), self.active.clone());
        qp.gradient.iter_mut().zip(direction).for_each(|(g, d)| *g = -length * d);
        qp.cap.fill(f64::INFINITY);
        for i in (0..qp.m + qp.n).filter(|&i| self.is_pressed(state, i)) {
            (qp.lower[i], qp.upper[i]) = (0.0, 0.0);
        }
        active.held.clear();
        active.factors.set_diagonal(|_| 1.0);
        (active.solve(&qp, &|| false) && largest(&active.step) > 1e-3 * length.abs()).then_some(active.step)
    }

    /// Whether the Lagrangian falls along `step` by a fair share of what was foreseen.
    fn falls(&mut self, state: &mut State, step: &[f64], foreseen: f64) -> Result<bool, Halt> {
        let State { functions, point, kkt, driver, .. } = state;
        self.trial.x.iter_mut().zip(&point.x).zip(step).for_each(|((trial, x), d)| *trial = x + d);
        functions.limits.clamp(&mut self.trial.x);
        let lagrangian = |value: f64, rows: &[f64]| value + dot(rows, &kkt.multipliers);
        let enough = lagrangian(point.value, &point.rows) - 0.1 * foreseen - 1e-12 * point.value.abs();
        Ok(functions.evaluate(&mut self.trial, driver)?
            && lagrangian(self.trial.value, &self.trial.rows) < enough
            && functions.differentiate(&mut self.trial, &mut self.trial_jacobian, driver)?)
    }
}
