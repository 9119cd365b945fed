//! What to do when an iteration finds no better point.

use optim_core::Status;
use optim_core::plumbing::Halt;

use super::elastic::Elastic;
use super::method::{Curvature, SqpMethod, Verdict};
use crate::constrained::run::State;

const MAX_RESETS: usize = 10;
/// Progress is slow if so many steps, and one more for each variable, do not cut the error by this factor.
const PATIENCE: usize = 60;
const PROGRESS: f64 = 1e-2;

/// How often each remedy has been used, so that none is used for ever.
#[derive(Debug, Clone, Default)]
pub(super) struct Setbacks {
    pub(super) restorations: usize,
    resets: usize,
    /// The objective when the model was last reset.
    reset_at: Option<f64>,
    /// The iteration at which the error last fell well, and that error.
    milestone: Option<(usize, f64)>,
    /// How often progress was slow. Each time doubles the patience.
    slowdowns: u32,
}

impl SqpMethod {
    /// Tries in turn: the test with the newest active set, finer differences, the test in measured units and
    /// within the noise, a fresh model, and a search for feasibility alone.
    pub(super) fn recover(&mut self, state: &mut State) -> Verdict {
        let mut passed = self.test(state)?;
        if state.functions.is_coarse() {
            passed = self.sharpen(state)?;
            return self.conclude(state, passed);
        }
        if self.restoration.is_some() {
            return self.restoration_stalled(state);
        }
        if passed {
            return self.confirm(state, false);
        }
        let was_measured = state.frame.is_measured();
        self.rescale(state)?;
        if state.functions.is_differenced() {
            self.sharpen(state)?;
        }
        if self.test_within_noise(state)? {
            return self.confirm(state, true);
        }
        let (value, noise) = (state.point.value, state.kkt.noise(&state.point));
        let moved = self.setbacks.reset_at.is_none_or(|old| (old - value).abs() > noise);
        let retry = self.curvature != Curvature::Bfgs;
        if (moved || retry) && self.setbacks.resets < MAX_RESETS {
            (self.setbacks.reset_at, self.setbacks.resets) = (Some(value), self.setbacks.resets + 1);
            // Hessians are given up only once they have failed in measured units.
            if was_measured {
                self.curvature = Curvature::Bfgs;
            }
            passed = self.restart(state)?;
            return self.conclude(state, passed);
        }
        if state.kkt.nearly_feasible { Ok(Some(Status::Stalled)) } else { self.begin_restoration(state) }
    }

    /// Whether the error has not fallen well for long, as if the units were poor.
    pub(super) fn is_slow(&mut self, state: &State) -> bool {
        let (now, error, setbacks) = (state.driver.iterations(), state.kkt.error, &mut self.setbacks);
        let (then, _) = match setbacks.milestone {
            Some(milestone) if !(error < PROGRESS * milestone.1) => milestone,
            _ => *setbacks.milestone.insert((now, error)),
        };
        let slow = now - then >= (PATIENCE + self.qp.n) << setbacks.slowdowns.min(20);
        setbacks.slowdowns += u32::from(slow);
        slow
    }

    /// Goes over to units that are measured at the current point, with a model that knows nothing.
    pub(super) fn rescale(&mut self, state: &mut State) -> Result<(), Halt> {
        state.frame.divide(&mut self.qp.jacobian);
        state.rescale()?;
        state.frame.multiply(&mut self.qp.jacobian);
        (self.elastic, self.is_tight) = (Elastic::default(), false);
        self.setbacks.milestone = None;
        self.linearize(state);
        self.reset_curvature(state);
        Ok(())
    }

    /// Estimates the derivatives again by central differences, and tests the point with those.
    pub(super) fn sharpen(&mut self, state: &mut State) -> Result<bool, Halt> {
        state.functions.sharpen();
        self.idle = 0;
        self.trial.x.copy_from_slice(&state.point.x);
        self.trial.rows.copy_from_slice(&state.point.rows);
        self.trial.gradient.copy_from_slice(&state.point.gradient);
        self.trial.value = state.point.value;
        if !self.differentiate_trial(state)? {
            return Ok(false);
        }
        self.move_to_trial(state);
        self.active.factor_held(&self.qp);
        self.test(state)
    }

    /// Moves to `trial.x`, within the bounds, if every value and derivative is finite there.
    pub(super) fn jump(&mut self, state: &mut State) -> Result<bool, Halt> {
        state.functions.limits.clamp(&mut self.trial.x);
        let finite = state.functions.evaluate(&mut self.trial, &mut state.driver)?
            && self.differentiate_trial(state)?;
        if finite {
            state.kkt.forget();
            self.path.clear();
            self.move_to_trial(state);
        }
        Ok(finite)
    }
}
