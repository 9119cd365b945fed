//! What the method gives the KKT test, and the tangent space for the search beyond it.

use optim_core::Status;
use optim_core::plumbing::Halt;

use super::method::{AugmentedMethod, Verdict};
use super::penalized::Quadratic;
use crate::constrained::claims::{Doubts, Penalty, TangentSpace, find_lower, passes_within_noise};
use crate::constrained::kkt::Model;
use crate::constrained::run::State;
use crate::kernels::{advance, copy};

/// A multiplier may be zero but for the inner run's error if its force is below this many tolerances of
/// the objective's.
const FAINT: f64 = 10.0;
/// But not if it is this many times the objective's present force. It has then shaped the last steps, whose
/// curvature would be taken for the objective's.
const DOMINANT: f64 = 1e4;
/// Multipliers say nothing of an objective that is below this share of the terms that they cancel.
const LOST: f64 = 1e-5;

/// The variables that no bound holds. The penalty itself keeps a direction to the constraints.
struct Free(Vec<bool>);

impl TangentSpace for Free {
    fn project(&self, direction: &mut [f64]) {
        direction.iter_mut().zip(&self.0).filter(|(_, free)| !**free).for_each(|(entry, _)| *entry = 0.0);
    }

    fn admit(&self, _: &[f64]) -> Option<Vec<f64>> {
        None
    }
}

/// The largest change of the objective over one unit of the frame, to first order.
pub(super) fn slope(state: &State) -> f64 {
    state
        .point
        .gradient
        .iter()
        .enumerate()
        .fold(0.0, |most, (j, g)| (g * state.frame.unit(j)).abs().max(most))
}

/// The weight of a penalty that about balances the objective.
pub(super) fn balanced_weight(state: &State) -> f64 {
    let curvature = slope(state) / state.frame.extent(&state.point.x).max(1.0);
    if curvature > 0.0 { 10.0 * curvature } else { 1.0 }
}

/// Whether the multipliers cancel only one another. Those of dependent constraints can drift that far apart.
fn is_objective_lost(state: &State) -> bool {
    let most = state.kkt.objective_share(&state.point);
    most > 0.0 && most < LOST
}

impl AugmentedMethod {
    /// Tests the current point with the multipliers that the penalty implies; `None` if it has no gradient.
    /// If the run has `stepped` here, the trial point is the one that it came from. If not, the slopes
    /// must have been measured.
    pub(super) fn test(&mut self, state: &mut State, stepped: bool) -> Result<Option<bool>, Halt> {
        let State { functions, point, kkt, driver, .. } = state;
        self.penalty.evaluate(&functions.limits, &point.rows, &mut kkt.multipliers);
        // The curvature of earlier steps is that of their own multipliers.
        if self.tested_with.iter().zip(&kkt.multipliers).any(|(old, new)| old.abs() > DOMINANT * new.abs()) {
            kkt.forget();
        }
        copy(&mut self.tested_with, &kkt.multipliers[..point.rows.len()]);
        let moved = stepped && self.trial.x != point.x;
        if moved {
            copy(&mut kkt.terms, &self.trial.gradient);
            functions.add_row_gradients(&self.trial, &kkt.multipliers, &mut kkt.terms, driver)?;
        }
        if !(functions.complete_gradient(point, driver)? && Self::differentiate(state)?) {
            return Ok(None);
        }
        if moved {
            let (kkt, mut change) = (&mut state.kkt, state.point.x.clone());
            advance(&mut change, &kkt.gradient, -1.0, &kkt.terms);
            kkt.observe_step(&self.trial, &state.point, |j| change[j]);
        }
        if stepped {
            self.slopes.measure(state, &mut self.trial)?;
        }
        state.screen();
        let passed = state.kkt.is_near() && state.kkt.nearly_feasible && self.judge(state)?;
        state.keep_if_best();
        Ok(Some(passed))
    }

    /// Finds the Lagrangian's gradient and its error; says whether it is finite.
    fn differentiate(state: &mut State) -> Result<bool, Halt> {
        let State { functions, point, kkt, driver, .. } = state;
        copy(&mut kkt.gradient, &point.gradient);
        let finite = functions.add_row_gradients(point, &kkt.multipliers, &mut kkt.gradient, driver)?;
        functions.gradient_error(None, &mut kkt.gradient_error);
        Ok(finite)
    }

    /// The full test. Any multipliers may prove the point, so it is also tried without the faint ones.
    fn judge(&mut self, state: &mut State) -> Result<bool, Halt> {
        // The steps were taken with these multipliers, so they give no lengths with any others.
        Self::weigh(state)?;
        state.kkt.measure_lengths();
        let passed = self.passes(state)?;
        if passed && !is_objective_lost(state) {
            return Ok(true);
        }
        let slope = slope(state);
        let faint = FAINT * state.kkt.tolerances.optimality * slope.max(state.kkt.slope_unit(&state.frame));
        let least = faint.min(DOMINANT * slope);
        let mut any = false;
        for (y, scale) in state.kkt.multipliers.iter_mut().zip(&self.penalty.scales) {
            if *y != 0.0 && (y.abs() * scale <= least || least == 0.0 || passed) {
                (*y, any) = (0.0, true);
            }
        }
        if !any {
            return Ok(false);
        }
        // A poor frame can make any force look faint, but not beside the objective's own in the same variable.
        if state.kkt.terms.iter().zip(&state.point.gradient).any(|(terms, g)| *terms > DOMINANT * g.abs()) {
            state.kkt.forget();
        }
        Self::differentiate(state)?;
        state.screen();
        Self::weigh(state)?;
        if self.passes(state)? {
            return Ok(true);
        }
        self.penalty.evaluate(&state.functions.limits, &state.point.rows, &mut state.kkt.multipliers);
        Self::differentiate(state)?;
        state.screen();
        Ok(false)
    }

    fn passes(&mut self, state: &mut State) -> Result<bool, Halt> {
        self.slopes.measure_scales(state, &mut self.trial)?;
        Ok(state.kkt.passes(&state.functions.limits, &state.point, Model::default()))
    }

    /// Finds the terms of the gradient, and weighs the last steps by them.
    fn weigh(state: &mut State) -> Result<(), Halt> {
        let State { functions, point, kkt, driver, .. } = state;
        kkt.terms.iter_mut().zip(&point.gradient).for_each(|(terms, g)| *terms = g.abs());
        functions.add_row_terms(point, &kkt.multipliers, &mut kkt.terms, driver)?;
        kkt.weigh_steps();
        Ok(())
    }

    /// The test for a run that can go no further, in a frame that has just been measured if it can be.
    pub(super) fn test_within_noise(&mut self, state: &mut State) -> Result<bool, Halt> {
        self.slopes.measure(state, &mut self.trial)?;
        state.kkt.take_lengths(&state.frame, &state.point.x);
        self.slopes.measure_scales(state, &mut self.trial)?;
        state.measure_noise()?;
        state.screen();
        Self::weigh(state)?;
        let passed = if is_objective_lost(state) {
            Ok(false)
        } else {
            passes_within_noise(state, &self.softened(state))
        };
        state.keep_after_stall(passed)
    }

    /// A penalty about the current multipliers that is no stiffer than the objective. Across a stiff one, a poll
    /// could not see what is left to gain.
    fn softened(&self, state: &State) -> Quadratic {
        let scale = |(&slope, &scale): (&f64, &f64)| if slope > 0.0 { slope } else { scale };
        Quadratic {
            weight: balanced_weight(state),
            scales: self.slopes.current.iter().zip(&self.penalty.scales).map(scale).collect(),
            multipliers: state.kkt.multipliers[..state.point.rows.len()].to_vec(),
        }
    }

    /// Ends the run at a point that has passed the test, unless there is a way further down.
    pub(super) fn confirm(&mut self, state: &mut State, stalled: bool) -> Verdict {
        if state.has_returned() {
            return Ok(Some(Status::Converged));
        }
        let free = |state: &State, _: &[f64]| -> Box<dyn TangentSpace> {
            let (kkt, limits) = (&state.kkt, &state.functions.limits);
            let holds = |j: usize| {
                kkt.multipliers[limits.m + j].abs() > FAINT * kkt.tolerances.optimality * kkt.terms[j]
            };
            Box::new(Free((0..limits.n()).map(|j| !holds(j) && !limits.is_equality(limits.m + j)).collect()))
        };
        // Limited memory keeps no record of the directions that were explored.
        let doubts = Doubts { unexplored: true, stalled, hessian: None };
        let softened = stalled.then(|| self.softened(state));
        let Some(lower) = find_lower(state, softened.as_ref().unwrap_or(&self.penalty), doubts, free)? else {
            return Ok(Some(Status::Converged));
        };
        state.leave();
        self.trial.x = lower;
        let jumped = self.jump(state)?;
        self.slopes.measure(state, &mut self.trial)?;
        let moved = jumped && self.test(state, false)?.is_some();
        (self.idle, self.least_error) = (0, f64::INFINITY);
        Ok((!moved).then_some(Status::Stalled))
    }
}
