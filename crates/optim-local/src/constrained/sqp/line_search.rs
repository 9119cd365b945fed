//! The search along `x + α d + α² p`, where `p` is the second-order correction, if one is needed.

use optim_core::plumbing::Halt;

use super::method::SqpMethod;
use crate::constrained::run::State;
use crate::kernels::{add_scaled, clear, copy, largest};

const SUFFICIENT_DECREASE: f64 = 1e-4;
/// Steps that grow by this factor will soon show in the merit, if they do not yet.
const GROWTH: f64 = 2.0;
const MAX_TRIALS: usize = 30;

impl SqpMethod {
    /// Looks for an acceptable point, and leaves it in `trial` with its Jacobian in `trial_jacobian`.
    pub(super) fn search(&mut self, state: &mut State) -> Result<bool, Halt> {
        self.merit.reweigh(&self.qp, &self.active.multipliers);
        let limits = &state.functions.limits;
        let (current, promise) =
            (self.merit.at(&state.point, limits), self.merit.promise(&self.qp, &self.active));
        let noise = self.merit.noise(&state.point, &state.kkt);
        let reference = self.merit.remember(&state.point, limits) + noise;
        let reach = self.reach * if self.restoration.is_some() { 100.0 } else { 1.0 };
        let (mut length, mut corrected) = ((reach / largest(&self.active.step)).min(1.0), false);
        for attempt in 0..MAX_TRIALS {
            if !self.place_trial(state, length, corrected) {
                break;
            }
            let mut merit = f64::INFINITY;
            if state.functions.evaluate(&mut self.trial, &mut state.driver)? {
                merit = self.merit.at(&self.trial, &state.functions.limits);
            }
            let enough = reference - SUFFICIENT_DECREASE * length * promise;
            if merit <= enough {
                if self.differentiate_trial(state)? {
                    self.accept(
                        length,
                        corrected,
                        length * promise > 10.0 * noise && (merit - current).abs() > noise,
                    );
                    return Ok(true);
                }
                merit = f64::INFINITY;
            }
            if attempt == 0 && length == 1.0 && merit.is_finite() && self.correct(state, enough) {
                corrected = true;
                continue;
            }
            if attempt >= 2 && length * promise <= noise {
                break;
            }
            length *= shrinkage(length * promise, merit - current);
        }
        Ok(false)
    }

    fn accept(&mut self, length: f64, corrected: bool, measurable: bool) {
        self.length = length;
        let stride = length * largest(&self.active.step);
        let grew = length == 1.0 && stride > GROWTH * self.stride;
        (self.idle, self.stride) = (if measurable { 0 } else { self.idle + usize::from(!grew) }, stride);
        for (step, w) in self.bfgs.step.iter_mut().zip(&self.active.coordinates) {
            *step = length * w;
        }
        if corrected {
            add_scaled(&mut self.bfgs.step, length * length, &self.correction_coordinates);
        }
    }

    /// Sets the trial point, and says whether it differs from the current one.
    fn place_trial(&mut self, state: &State, length: f64, corrected: bool) -> bool {
        let (limits, x) = (&state.functions.limits, &mut self.trial.x);
        copy(x, &state.point.x);
        state.frame.divide(x);
        add_scaled(x, length, &self.active.step);
        if corrected {
            add_scaled(x, length * length, &self.correction);
        }
        state.frame.multiply(x);
        // A variable that reaches its bound, or stays there, does so exactly.
        for held in self.active.held.iter().filter(|held| held.row >= limits.m) {
            if length == 1.0 || held.target(&self.qp) == 0.0 {
                let ends = if held.at_upper { &limits.upper } else { &limits.lower };
                x[held.row - limits.m] = ends[held.row];
            }
        }
        limits.clamp(x);
        *x != state.point.x && x.iter().all(|x| x.is_finite())
    }

    /// Finds the shortest move from the rejected trial back to the held rows, and says whether it is
    /// likely to bring the merit down to `enough`. This is the cure for the Maratos effect.
    fn correct(&mut self, state: &State, enough: f64) -> bool {
        let (limits, coordinates) = (&state.functions.limits, &mut self.correction_coordinates);
        let mut expected = self.merit.at(&self.trial, limits);
        clear(coordinates);
        for (w, i) in coordinates.iter_mut().zip(self.active.held.iter().map(|held| held.row)) {
            if i < limits.m {
                let error = self.trial.rows[i] - state.point.rows[i] - self.active.activities[i];
                expected += self.active.multipliers[i] * error
                    - self.merit.weight(i) * limits.violation(i, self.trial.rows[i]);
                *w = -error;
            }
        }
        if expected > enough {
            return false;
        }
        self.active.factors.solve_transposed(coordinates);
        self.active.factors.expand(coordinates, &mut self.correction);
        let size = largest(&self.correction);
        let inside = |(j, (x, p)): (usize, (&f64, &f64))| {
            let unit = state.frame.unit(j);
            limits.violation(limits.m + j, x + unit * p) <= 1e-8 * size * unit
        };
        size > 0.0
            && size <= largest(&self.active.step)
            && self.trial.x.iter().zip(&self.correction).enumerate().all(inside)
    }
}

/// The share of a rejected step at which a parabola through the merit is lowest, within safe limits.
fn shrinkage(promised: f64, rise: f64) -> f64 {
    if !rise.is_finite() {
        return 0.25;
    }
    let vertex = 0.5 * promised / (rise + promised);
    // A rise far beyond the promise means that the step has the wrong scale altogether.
    vertex.max(0.1_f64.min((1e3 * vertex).sqrt()).max(1e-3)).min(0.5)
}
