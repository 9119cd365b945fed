//! What the method can vouch for at a point that has passed the KKT test, and the tangent space for the rest.

use optim_core::Status;

use super::method::{SqpMethod, Verdict};
use crate::constrained::claims::{Doubts, Lagrangian, TangentSpace, find_lower};
use crate::constrained::qp::{ActiveSet, Held, Subproblem};
use crate::constrained::run::State;
use crate::kernels::{add_scaled, clear, dot, largest, norm};

/// A constraint holds the point if its force is at least this share of the objective's.
const PRESSED: f64 = 1e-6;
/// The share of a step that may stray from a plane of symmetry: with exact derivatives, and with differences.
const BLUR: [f64; 2] = [1e-12, 1e-4];
/// The first so many steps are kept, to tell which directions the run has explored.
const KEPT_STEPS: usize = 16;

/// The first steps of a run, in the user's units.
#[derive(Debug, Clone, Default)]
pub(super) struct Path {
    steps: Vec<f64>,
}

impl Path {
    pub(super) fn clear(&mut self) {
        self.steps.clear();
    }

    pub(super) fn add(&mut self, from: &[f64], to: &[f64]) {
        let room = KEPT_STEPS.min(to.len() + 3) * to.len();
        if self.steps.len() < room {
            self.steps.reserve_exact(room - self.steps.len());
            self.steps.extend(to.iter().zip(from).map(|(to, from)| to - from));
        }
    }
}

/// The cone of directions that keep the pressed constraints and respect the other active ones.
struct Cone {
    qp: Subproblem,
    active: ActiveSet,
    /// Some constraint touches the point without holding it.
    has_sides: bool,
}

impl TangentSpace for Cone {
    fn project(&self, direction: &mut [f64]) {
        let (factors, mut coordinates) = (&self.active.factors, vec![0.0; direction.len()]);
        factors.transform(direction, &mut coordinates);
        clear(&mut coordinates[..factors.rank()]);
        factors.expand(&coordinates, direction);
    }

    fn admit(&self, direction: &[f64]) -> Option<Vec<f64>> {
        self.has_sides.then(|| {
            let (mut qp, mut active) = (self.qp.clone(), self.active.clone());
            qp.gradient.iter_mut().zip(direction).for_each(|(g, d)| *g = -d);
            if active.resolve(&qp) { active.step } else { vec![0.0; qp.n] }
        })
    }
}

impl SqpMethod {
    /// Ends the run at a point that has passed the test, unless there is a way further down.
    pub(super) fn confirm(&mut self, state: &mut State, stalled: bool) -> Verdict {
        if state.has_returned() {
            return Ok(Some(Status::Converged));
        }
        let exact = self.has_hessian && !self.diagonal.is_empty();
        let unexplored = self.is_unexplored(state, exact);
        let doubts = Doubts { unexplored, stalled, hessian: exact.then_some(&self.convexifier.hessian[..]) };
        let found = match doubts.is_any(state) {
            true => {
                let lagrangian = Lagrangian::new(&state.kkt.multipliers, &state.point);
                find_lower(state, &lagrangian, doubts, |state, sizes| Box::new(self.cone(state, sizes)))?
            }
            false => None,
        };
        let Some(lower) = found else { return Ok(Some(Status::Converged)) };
        state.leave();
        self.trial.x = lower;
        if !self.jump(state)? {
            return Ok(Some(Status::Stalled));
        }
        self.restart(state)?;
        Ok(None)
    }

    /// Tells whether a row or bound holds the point in place.
    fn pressed<'s>(&'s self, state: &'s State) -> impl Fn(usize) -> bool + 's {
        let (kkt, m) = (&state.kkt, self.qp.m);
        let size = state.frame.sizes(&state.point.x);
        // An entry with next to no terms says nothing; it is the same test as for a multiplier of zero.
        let least = PRESSED * (0..self.qp.n).fold(0.0, |most, j| (kkt.terms[j] * size(j)).max(most));
        move |i| {
            let matters =
                |j: usize, force: f64| force > PRESSED * kkt.terms[j] && force * size(j) > PRESSED * least;
            let y = kkt.multipliers[i].abs();
            let entry = |(j, a): (usize, &f64)| matters(j, y * a.abs() / state.frame.unit(j));
            state.functions.limits.is_equality(i)
                || (y > 0.0
                    && if i < m { self.qp.row(i).iter().enumerate().any(entry) } else { matters(i - m, y) })
        }
    }

    fn value(state: &State, i: usize) -> f64 {
        state.point.rows.get(i).copied().unwrap_or_else(|| state.point.x[i - state.point.rows.len()])
    }

    /// Whether the model may be wrong about the curvature in some feasible direction.
    fn is_unexplored(&mut self, state: &State, exact: bool) -> bool {
        let (pressed, limits) = (self.pressed(state), &state.functions.limits);
        let touches = |i: usize| state.kkt.is_active(limits, i, Self::value(state, i)) && !pressed(i);
        let held_in_vain = self.active.held.iter().any(|held| !pressed(held.row));
        let is_vertex = self.active.held.len() == self.qp.n;
        if held_in_vain || is_vertex {
            return held_in_vain;
        }
        if (0..self.qp.m + self.qp.n).any(touches) {
            return true;
        }
        drop(pressed);
        if exact { self.convexifier.shift > 0.0 } else { self.is_confined(state) }
    }

    /// Whether the steps have kept to a part of the tangent space, as they do on a plane of symmetry.
    fn is_confined(&mut self, state: &State) -> bool {
        let (n, factors) = (self.qp.n, &self.active.factors);
        let (rank, size) = (factors.rank(), state.frame.sizes(&state.point.x));
        if (0..n).any(|j| state.is_still(j) && state.kkt.multipliers[self.qp.m + j] == 0.0) {
            return true;
        }
        // Rounding and differences push the steps off the plane by about this share of the longest.
        let blur = |j: usize| state.kkt.resolution(j, state.point.x[j]) / state.kkt.travel[j];
        let free = (0..n).filter(|&j| state.kkt.multipliers[self.qp.m + j] == 0.0);
        let least = free.map(blur).fold(BLUR[usize::from(state.functions.is_differenced())], f64::max);
        let (mut count, mut explored, mut longest) = (0, 0, 0.0_f64);
        // Each new direction is written over a step that has been read.
        for k in 0..self.path.steps.len() / n {
            let (step, seen) = (&mut self.correction, &mut self.correction_coordinates);
            (0..n).for_each(|j| {
                step[j] = self.path.steps[k * n + j] / size(j) * (state.frame.unit(j) / size(j))
            });
            factors.transform(step, seen);
            let whole = norm(seen);
            longest = longest.max(whole);
            count += usize::from(whole > least.sqrt() * longest);
            for earlier in self.path.steps.chunks_exact(n).take(explored) {
                let overlap = dot(&earlier[rank..], &seen[rank..]);
                add_scaled(&mut seen[rank..], -overlap, &earlier[rank..]);
            }
            let length = norm(&seen[rank..]);
            if length > least * longest {
                self.path.steps[explored * n..][..n]
                    .iter_mut()
                    .zip(&*seen)
                    .for_each(|(to, s)| *to = s / length);
                explored += 1;
            }
            if explored == n - rank {
                break;
            }
        }
        self.path.steps.clear();
        // A long run whose every step was new has only ended before it needed the other directions.
        explored < n - rank && (explored + 1 < count || count <= 4)
    }

    fn cone(&self, state: &State, sizes: &[f64]) -> Cone {
        let (mut qp, limits, pressed) = (self.qp.clone(), &state.functions.limits, self.pressed(state));
        let (mut active, mut has_sides) = (ActiveSet::new(qp.n, qp.m), false);
        for (i, row) in qp.jacobian.chunks_exact_mut(qp.n).enumerate() {
            row.iter_mut().enumerate().for_each(|(j, a)| *a *= sizes[j] / state.frame.unit(j));
            qp.norm[i] = largest(row).max(f64::MIN_POSITIVE);
        }
        for i in 0..qp.m + qp.n {
            let value = Self::value(state, i);
            (qp.lower[i], qp.upper[i]) = (f64::NEG_INFINITY, f64::INFINITY);
            if pressed(i) {
                (qp.lower[i], qp.upper[i]) = (0.0, 0.0);
                active.held.push(Held { row: i, at_upper: true });
            } else if state.kkt.is_active(limits, i, value) {
                let at_upper = limits.gap(i, value, 1.0) < limits.gap(i, value, -1.0);
                *(if at_upper { &mut qp.upper[i] } else { &mut qp.lower[i] }) = 0.0;
                has_sides = true;
            }
        }
        qp.cap.fill(f64::INFINITY);
        qp.slack.fill(0.0);
        active.factors.set_diagonal(|_| 1.0);
        active.factor_held(&qp);
        Cone { qp, active, has_sides }
    }
}
