//! The search for feasibility alone: the same iteration, on a weighted sum of violations.
//!
//! A stationary point of that sum may be a maximum, a saddle or a poor local minimum. So a problem is
//! called infeasible only after several searches, from displaced points, have all failed, and one has
//! come to rest with a [`Certificate`].

use optim_core::Status;

use super::method::{SqpMethod, Verdict};
use crate::constrained::claims::Certificate;
use crate::constrained::qp::Subproblem;
use crate::constrained::run::State;
use crate::kernels::largest;

const MAX_RESTORATIONS: usize = 8;

/// How far each further search starts from the least violating point, relative to the variables' sizes.
/// The last is made in the problem's own units, for the point that is reported.
const DISPLACEMENTS: [f64; 7] = [0.0, 0.01, 0.3, 1.0, 1.0, 3.0, 0.0];
/// The share to which the constraints' gradients must cancel: exact ones, and estimated ones.
const CANCELLED: [f64; 2] = [1e-10, 1e-6];

#[derive(Debug, Clone)]
pub(super) struct Restoration {
    pub(super) weights: Vec<f64>,
    searches: usize,
    steps: usize,
    certificate: Certificate,
}

impl Restoration {
    fn violation(&self, state: &State) -> f64 {
        let terms = state.point.rows.iter().zip(&self.weights).enumerate();
        terms.map(|(i, (&value, weight))| weight * state.functions.limits.violation(i, value)).sum()
    }

    /// A curvature so small that the first step is Newton's on the violated constraints.
    pub(super) fn curvature(&self, qp: &Subproblem, state: &State) -> f64 {
        let (violation, size) = (self.violation(state), 1.0 + state.frame.extent(&state.point.x));
        let violated = (0..qp.m).filter(|&i| qp.lower[i] > 0.0 || qp.upper[i] < 0.0);
        let slope: f64 = violated.map(|i| self.weights[i] * largest(qp.row(i)) * size).sum();
        0.1 * violation * (slope / violation).clamp(1e-15, 1.0).powi(2)
    }
}

impl SqpMethod {
    pub(super) fn begin_restoration(&mut self, state: &mut State) -> Verdict {
        self.setbacks.restorations += 1;
        if self.setbacks.restorations > MAX_RESTORATIONS {
            return state
                .stall("the iterates keep losing feasibility; add bounds, or start nearer to a solution");
        }
        if state.has_run_away() {
            self.trial.x.copy_from_slice(&state.best.x);
            self.jump(state)?;
        }
        if self.setbacks.restorations > 1 {
            self.rescale(state)?;
        }
        self.restoration = Some(Box::new(Restoration {
            weights: Vec::new(),
            searches: 0,
            steps: 0,
            certificate: Certificate::default(),
        }));
        self.merit.objective_weight = 0.0;
        state.kkt.forget();
        self.begin_search(state, false)
    }

    /// After a step: returns to the objective if the point is feasible, and else sees if it is at rest.
    pub(super) fn review_restoration(&mut self, state: &mut State) -> Verdict {
        if state.kkt.nearly_feasible {
            return self.end_restoration(state);
        }
        let Some(restoration) = &mut self.restoration else { return Ok(None) };
        restoration.steps += 1;
        let spent = restoration.steps > 50 + 2 * self.qp.n;
        if spent || self.seems_at_rest(state) { self.search_again(state) } else { Ok(None) }
    }

    pub(super) fn restoration_stalled(&mut self, state: &mut State) -> Verdict {
        if state.kkt.nearly_feasible { self.end_restoration(state) } else { self.search_again(state) }
    }

    fn end_restoration(&mut self, state: &mut State) -> Verdict {
        self.restoration = None;
        self.merit.objective_weight = 1.0;
        self.elastic.stiffen();
        let passed = self.restart(state)?;
        self.conclude(state, passed)
    }

    /// Whether the last subproblem's multipliers say that the violation can fall no further.
    fn seems_at_rest(&mut self, state: &State) -> bool {
        let (qp, y) = (&self.qp, &self.active.multipliers);
        let violation = self.restoration.as_ref().map_or(0.0, |restoration| restoration.violation(state));
        // By weak duality, no step can take the linearized violation below this, less the residual's work.
        let side = |i: usize| if y[i] > 0.0 { qp.upper[i] } else { qp.lower[i] };
        let bound: f64 = (0..qp.m + qp.n).filter(|&i| y[i] != 0.0).map(|i| -y[i] * side(i)).sum();
        qp.lagrangian_gradient(y, &mut self.correction);
        let size = state.frame.sizes(&state.point.x);
        let residual = self.correction.iter().zip(&y[qp.m..]).enumerate();
        let work: f64 = residual.map(|(j, (r, z))| (r + z).abs() * size(j) / state.frame.unit(j)).sum();
        let slopes: f64 = (0..qp.m).map(|i| y[i].abs() * largest(qp.row(i))).sum();
        // Without cancellation, a small share may only mean that the feasible set is far away.
        violation - bound + work <= 1e-7 * violation && work <= 1e-5 * slopes
    }

    /// Starts the next search, or gives the verdict after the last.
    fn search_again(&mut self, state: &mut State) -> Verdict {
        if state.best.feasible {
            self.trial.x.copy_from_slice(&state.best.x);
            self.jump(state)?;
            self.elastic.stiffen();
            return self.end_restoration(state);
        }
        let share = CANCELLED[usize::from(state.functions.is_differenced())];
        let Some(restoration) = &mut self.restoration else { return Ok(None) };
        restoration.certificate.update(state, &self.active.multipliers, &self.qp.norm, share)?;
        let (searches, proved) = (restoration.searches, restoration.certificate.is_held());
        (restoration.searches, restoration.steps) = (searches + 1, 0);
        let Some(&displacement) = DISPLACEMENTS.get(searches) else {
            return match proved {
                true => Ok(Some(Status::Infeasible)),
                false => {
                    state.stall("no feasible point was found; check the constraints and their derivatives")
                }
            };
        };
        state.displace(displacement, searches as u64 + 1, &mut self.trial.x);
        self.jump(state)?;
        self.rescale(state)?;
        self.begin_search(state, searches + 1 == DISPLACEMENTS.len())
    }

    /// Weighs each violation as a distance in the frame, or else in the problem's `own_units`.
    fn begin_search(&mut self, state: &mut State, own_units: bool) -> Verdict {
        self.linearize(state);
        if let Some(restoration) = &mut self.restoration {
            let weight = |norm: &f64| if own_units { 1.0 } else { norm.recip() };
            restoration.weights = self.qp.norm[..self.qp.m].iter().map(weight).collect();
        }
        self.restart(state)?;
        Ok(None)
    }
}
