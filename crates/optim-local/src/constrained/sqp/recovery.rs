//! What to do when an iteration finds no better point.

use optim_core::Status;
use optim_core::plumbing::Halt;

use super::method::{Curvature, SqpMethod, Verdict};
use crate::constrained::run::State;

const MAX_RESETS: usize = 10;

/// How often each remedy has been used, so that none is used for ever.
#[derive(Debug, Clone, Default)]
pub(super) struct Setbacks {
    pub(super) restorations: usize,
    pub(super) escapes: usize,
    resets: usize,
    /// The objective when the model was last reset.
    reset_at: Option<f64>,
}

impl SqpMethod {
    /// Tries in turn: the test with the newest active set, finer differences, the test at the limit of
    /// precision, a fresh model, and a search for feasibility alone.
    pub(super) fn recover(&mut self, state: &mut State) -> Verdict {
        let mut passed = self.test(state);
        if state.functions.is_coarse() {
            passed = self.sharpen(state)?;
            return self.conclude(state, passed);
        }
        if self.restoration.is_some() {
            return self.restoration_stalled(state);
        }
        if passed
            || state.kkt.test_at_precision(
                &mut state.functions,
                &state.point,
                &mut self.trial,
                &mut state.driver,
            )?
        {
            return self.confirm(state);
        }
        let value = state.point.value;
        let moved = self.setbacks.reset_at.is_none_or(|old| (old - value).abs() > 1e-10 * value.abs());
        if moved && self.setbacks.resets < MAX_RESETS {
            (self.setbacks.reset_at, self.setbacks.resets) = (Some(value), self.setbacks.resets + 1);
            self.curvature = Curvature::Bfgs;
            passed = self.restart(state)?;
            return self.conclude(state, passed);
        }
        if state.kkt.feasible { Ok(Some(Status::Stalled)) } else { self.begin_restoration(state) }
    }

    /// Estimates the derivatives again by central differences, and tests the point with those.
    pub(super) fn sharpen(&mut self, state: &mut State) -> Result<bool, Halt> {
        state.functions.sharpen();
        self.idle = 0;
        self.trial.x.copy_from_slice(&state.point.x);
        self.trial.rows.copy_from_slice(&state.point.rows);
        self.trial.gradient.copy_from_slice(&state.point.gradient);
        self.trial.value = state.point.value;
        if !state.functions.differentiate(&mut self.trial, &mut self.trial_jacobian, &mut state.driver)? {
            return Ok(false);
        }
        self.move_to_trial(state);
        self.active.factor_held(&self.qp);
        Ok(self.test(state))
    }

    /// Moves to `trial.x`, within the bounds, if every value and derivative is finite there.
    pub(super) fn jump(&mut self, state: &mut State) -> Result<bool, Halt> {
        let State { functions, driver, .. } = state;
        functions.limits.clamp(&mut self.trial.x);
        let finite = functions.evaluate(&mut self.trial, driver)?
            && functions.differentiate(&mut self.trial, &mut self.trial_jacobian, driver)?;
        if finite {
            self.move_to_trial(state);
        }
        Ok(finite)
    }
}
