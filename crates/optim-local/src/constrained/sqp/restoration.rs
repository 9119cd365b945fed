//! The search for feasibility alone: the same iteration, on a weighted sum of violations.
//!
//! A stationary point of that sum may be a maximum, a saddle or a poor local minimum. So a problem is
//! called infeasible only after several searches, from displaced points, have all come to rest.

use optim_core::Status;

use super::method::{SqpMethod, Verdict};
use crate::constrained::qp::Subproblem;
use crate::constrained::run::State;
use crate::kernels::largest;

const MAX_RESTORATIONS: usize = 8;

/// How far each further search starts from the least violating point, relative to the variables' sizes.
const DISPLACEMENTS: [f64; 6] = [0.0, 0.01, 0.3, 1.0, 1.0, 3.0];

#[derive(Debug, Clone)]
pub(super) struct Restoration {
    /// At first these make each violation a distance; later searches use the problem's own units.
    pub(super) weights: Vec<f64>,
    searches: usize,
    steps: usize,
    /// The least violation at which a search came to rest.
    resting: f64,
}

impl Restoration {
    fn violation(&self, state: &State) -> f64 {
        let terms = state.point.rows.iter().zip(&self.weights).enumerate();
        terms.map(|(i, (&value, weight))| weight * state.functions.limits.violation(i, value)).sum()
    }

    /// A curvature so small that the first step is Newton's on the violated constraints.
    pub(super) fn curvature(&self, qp: &Subproblem, state: &State) -> f64 {
        let (violation, size) = (self.violation(state), 1.0 + largest(&state.point.x));
        let violated = (0..qp.m).filter(|&i| qp.lower[i] > 0.0 || qp.upper[i] < 0.0);
        let slope: f64 = violated.map(|i| self.weights[i] * largest(qp.row(i)) * size).sum();
        0.1 * violation * (slope / violation).clamp(1e-15, 1.0).powi(2)
    }
}

impl SqpMethod {
    pub(super) fn begin_restoration(&mut self, state: &mut State) -> Verdict {
        self.setbacks.restorations += 1;
        if self.setbacks.restorations > MAX_RESTORATIONS {
            state
                .driver
                .advise("the iterates keep losing feasibility; add bounds, or start nearer to a solution");
            return Ok(Some(Status::Stalled));
        }
        if state.has_run_away() {
            self.trial.x.copy_from_slice(&state.best.x);
            self.jump(state)?;
        }
        let weights = self.qp.norm[..self.qp.m].iter().map(|norm| norm.recip()).collect();
        self.restoration = Some(Restoration { weights, searches: 0, steps: 0, resting: f64::INFINITY });
        self.merit.objective_weight = 0.0;
        self.restart(state)?;
        Ok(None)
    }

    /// After a step: returns to the objective if the point is feasible, and else sees if it is at rest.
    pub(super) fn review_restoration(&mut self, state: &mut State) -> Verdict {
        if state.kkt.feasible {
            return self.end_restoration(state);
        }
        let Some(restoration) = &mut self.restoration else { return Ok(None) };
        restoration.steps += 1;
        let spent = restoration.steps > 50 + 2 * self.qp.n;
        // Without cancellation, a small share may only mean that the feasible set is far away.
        let (share, imbalance) = self.unrest(state);
        if spent || (share <= 1e-7 && imbalance <= 1e-5) { self.search_again(state) } else { Ok(None) }
    }

    pub(super) fn restoration_stalled(&mut self, state: &mut State) -> Verdict {
        if state.kkt.feasible { self.end_restoration(state) } else { self.search_again(state) }
    }

    fn end_restoration(&mut self, state: &mut State) -> Verdict {
        self.restoration = None;
        self.merit.objective_weight = 1.0;
        self.elastic.stiffen();
        let passed = self.restart(state)?;
        self.conclude(state, passed)
    }

    /// The share of the violation that a move of unit size could remove to first order, and how nearly the
    /// rows' gradients cancel, both according to the last subproblem's multipliers.
    fn unrest(&mut self, state: &State) -> (f64, f64) {
        let (qp, y) = (&self.qp, &self.active.multipliers);
        let violation = self.restoration.as_ref().map_or(0.0, |restoration| restoration.violation(state));
        // By weak duality, no step can take the linearized violation below this, less the residual's work.
        let side = |i: usize| if y[i] > 0.0 { qp.upper[i] } else { qp.lower[i] };
        let bound: f64 = (0..qp.m + qp.n).filter(|&i| y[i] != 0.0).map(|i| -y[i] * side(i)).sum();
        qp.lagrangian_gradient(y, &mut self.correction);
        let residual = self.correction.iter().zip(&y[qp.m..]).zip(&state.point.x);
        let work: f64 = residual.map(|((r, z), x)| (r + z).abs() * x.abs().max(1.0)).sum();
        let slopes: f64 = (0..qp.m).map(|i| y[i].abs() * largest(qp.row(i))).sum();
        ((violation - bound + work) / violation, work / slopes)
    }

    /// Starts the next search, or gives the verdict after the last.
    fn search_again(&mut self, state: &mut State) -> Verdict {
        let at_rest = self.unrest(state).0 <= 1e-4;
        if state.best.feasible {
            self.trial.x.copy_from_slice(&state.best.x);
            self.jump(state)?;
            self.elastic.stiffen();
            return self.end_restoration(state);
        }
        let Some(restoration) = &mut self.restoration else { return Ok(None) };
        if at_rest {
            restoration.resting =
                restoration.resting.min(state.functions.limits.total_violation(&state.point.rows));
        }
        let Some(&displacement) = DISPLACEMENTS.get(restoration.searches) else {
            if restoration.resting <= 1.001 * state.best.violation {
                return Ok(Some(Status::Infeasible));
            }
            state.driver.advise("no feasible point was found; check the constraints and their derivatives");
            return Ok(Some(Status::Stalled));
        };
        (restoration.searches, restoration.steps) = (restoration.searches + 1, 0);
        restoration.weights.fill(1.0);
        state.displace(displacement, restoration.searches as u64, &mut self.trial.x);
        self.jump(state)?;
        self.restart(state)?;
        Ok(None)
    }
}
