//! What the method gives the KKT test: multipliers, terms, scales and its model.

use optim_core::plumbing::Halt;

use super::method::SqpMethod;
use crate::constrained::claims::{Lagrangian, passes_within_noise};
use crate::constrained::kkt::Model;
use crate::constrained::run::State;
use crate::kernels::{add_rows, add_scaled, copy, largest};

/// A multiplier may be zero but for rounding if its force is below this many tolerances of the objective's.
const FAINT: f64 = 10.0;

/// A step from a point with a larger rough error is too long to serve as evidence.
const DISTANT: f64 = 1e6;

impl SqpMethod {
    /// Tells the test of the step from the trial point, whose Jacobian is still at hand.
    pub(super) fn report_step(&mut self, state: &mut State) {
        let (m, kkt) = (self.qp.m, &mut state.kkt);
        // A model that is far too stiff inflates the subproblem's multipliers, and with them the curvature.
        let inflated = self.active.multipliers[..m]
            .iter()
            .zip(&kkt.multipliers)
            .any(|(own, fitted)| own.abs() > 2.0 * fitted.abs());
        let mut change = &self.bfgs.change;
        if inflated && kkt.error < DISTANT {
            let old = &mut self.correction_coordinates;
            copy(old, &self.trial.gradient);
            state.frame.multiply(old);
            add_rows(&self.trial_jacobian, &kkt.multipliers[..m], old);
            self.qp.lagrangian_gradient(&kkt.multipliers, &mut self.correction);
            add_scaled(&mut self.correction, -1.0, old);
            change = &self.correction;
        }
        kkt.observe_step(&self.trial, &state.point, |j| change[j] / state.frame.unit(j));
        self.path.add(&self.trial.x, &state.point.x);
    }

    /// Tests the current point with the multipliers that fit the held rows best. Those must be factored.
    pub(super) fn test(&mut self, state: &mut State) -> Result<bool, Halt> {
        let mut passed = false;
        if self.restoration.is_none() {
            self.active.fit_multipliers(&self.qp, &mut state.kkt.multipliers);
            self.screen(state);
            passed = state.kkt.is_near() && state.kkt.nearly_feasible && self.judge(state)?;
        } else {
            state.kkt.multipliers.fill(0.0);
            state.kkt.gradient.copy_from_slice(&state.point.gradient);
            state.screen();
        }
        state.keep_if_best();
        self.wandering = if state.best.value == state.point.value { 0 } else { self.wandering + 1 };
        if state.kkt.error < 0.9 * self.least_error {
            (self.least_error, self.idle, self.wandering) = (state.kkt.error, 0, 0);
        }
        Ok(passed)
    }

    /// The test for a run that can go no further, in a frame that has just been measured.
    pub(super) fn test_within_noise(&mut self, state: &mut State) -> Result<bool, Halt> {
        self.active.fit_multipliers(&self.qp, &mut state.kkt.multipliers);
        state.kkt.take_lengths(&state.frame, &state.point.x);
        self.set_scales(state, f64::INFINITY);
        state.measure_noise()?;
        self.screen(state);
        let passed = self.with_or_without_faint(state, |this, state| {
            this.add_terms(state);
            state.kkt.weigh_steps();
            passes_within_noise(state, &Lagrangian::new(&state.kkt.multipliers, &state.point))
        });
        state.keep_after_stall(passed)
    }

    fn screen(&mut self, state: &mut State) {
        let State { functions, kkt, frame, .. } = state;
        self.qp.lagrangian_gradient(&kkt.multipliers, &mut kkt.gradient);
        frame.divide(&mut kkt.gradient);
        functions.gradient_error(Some(&kkt.multipliers), &mut kkt.gradient_error);
        state.screen();
    }

    /// The full test.
    fn judge(&mut self, state: &mut State) -> Result<bool, Halt> {
        if state.functions.is_coarse() {
            return Ok(false);
        }
        // The next step would need the Hessian anyway.
        self.use_hessian(state)?;
        self.with_or_without_faint(state, |this, state| Ok(this.passes(state)))
    }

    /// Any multipliers may prove a point, so one that fails is tried again without the faint ones.
    fn with_or_without_faint(
        &mut self,
        state: &mut State,
        passes: impl Fn(&mut Self, &mut State) -> Result<bool, Halt>,
    ) -> Result<bool, Halt> {
        if passes(self, state)? {
            return Ok(true);
        }
        let slope = largest(&self.qp.gradient).max(state.kkt.slope_unit(&state.frame));
        let least = FAINT * state.kkt.tolerances.optimality * slope;
        let is_faint = |(y, norm): (&f64, &f64)| *y != 0.0 && y.abs() * norm <= least;
        if !state.kkt.multipliers[..self.qp.m].iter().zip(&self.qp.norm).any(is_faint) {
            return Ok(false);
        }
        let fitted = state.kkt.multipliers.clone();
        for i in (0..self.qp.m).filter(|&i| is_faint((&fitted[i], &self.qp.norm[i]))) {
            state.kkt.multipliers[i] = 0.0;
        }
        self.screen(state);
        let passed = passes(self, state)?;
        if !passed {
            state.kkt.multipliers = fitted;
            self.screen(state);
        }
        Ok(passed)
    }

    /// Gives the test the scale of each constraint that is within so many loose allowances of a limit.
    fn set_scales(&mut self, state: &mut State, within: f64) {
        let State { functions, point, kkt, frame, .. } = state;
        if kkt.lengths.is_empty() {
            return;
        }
        copy(&mut self.correction, &kkt.lengths);
        frame.divide(&mut self.correction);
        for (i, &value) in point.rows.iter().enumerate() {
            let distance = functions.limits.clearance(i, value).abs();
            if distance > kkt.rows.noise(i) && distance <= within * kkt.rows.loose_allowance(i) {
                let changes = self.qp.row(i).iter().zip(&self.correction).map(|(a, length)| a.abs() * length);
                kkt.rows.set_scale(i, changes.sum());
            }
        }
    }

    fn passes(&mut self, state: &mut State) -> bool {
        self.add_terms(state);
        state.kkt.weigh_steps();
        state.kkt.measure_lengths();
        state.kkt.allow_inherited_rounding(&state.point.x);
        self.set_scales(state, 1.0);
        let State { functions, point, kkt, frame, .. } = state;
        copy(&mut self.correction, &kkt.gradient);
        frame.multiply(&mut self.correction);
        let diagonal = if self.has_hessian { &self.diagonal[..] } else { &[] };
        kkt.passes(&functions.limits, point, Model { gain: self.active.gain(&self.correction), diagonal })
    }

    fn add_terms(&self, state: &mut State) {
        let kkt = &mut state.kkt;
        kkt.terms.iter_mut().zip(&self.qp.gradient).for_each(|(terms, g)| *terms = g.abs());
        for (i, &y) in kkt.multipliers[..self.qp.m].iter().enumerate().filter(|(_, y)| **y != 0.0) {
            kkt.terms.iter_mut().zip(self.qp.row(i)).for_each(|(terms, a)| *terms += (y * a).abs());
        }
        state.frame.divide(&mut kkt.terms);
    }
}
