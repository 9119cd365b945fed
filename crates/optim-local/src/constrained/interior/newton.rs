//! Newton's direction for the barrier problem (11), with the inertia correction of Algorithm IC.
//!
//! With Σ = z / gap, and t the target for each product gap · z, the sides' multipliers and the slacks are
//! eliminated: dz = t / gap − z − Σ dgap, and ds = (b_s + dy) / Σ_s. That leaves the [`System`].

use optim_core::SparseMatrix;
use optim_core::plumbing::Halt;

use super::curvature::Curvature;
use super::iterate::{Direction, Iterate};
use super::problem::{BarrierProblem, Kind};
use super::system::{Definiteness, Residual, System};
use super::{knob, note};
use crate::constrained::run::State;
use crate::kernels::copy;

/// δ_w of Algorithm IC, scaled: the first, the least and the most.
const FIRST_SHIFT: f64 = 1e-4;
const LEAST_SHIFT: f64 = 1e-40;
const MOST_SHIFT: f64 = 1e40;
/// The factors by which it falls from the last iteration's, grows, and grows when there is no earlier one to go by.
const SHIFT_FALL: f64 = 1.0 / 3.0;
const SHIFT_GROWTH: f64 = 8.0;
const FIRST_SHIFT_GROWTH: f64 = 100.0;
/// δ_c, as a share of a constraint's natural pivot, for dependent constraints that contradict each other.
const DUAL_SHIFT: f64 = 1e-8;
/// A direction with a larger relative residual is worth a precise factorization, and with one larger than the second
/// it is of no use.
const INACCURATE: f64 = 1e-5;
const USELESS: f64 = 1e-2;
/// A precise factorization of more multiplications is kept for useless directions, and beyond the second never made.
const CHEAP: f64 = 1e7;
const AFFORDABLE: f64 = 5e8;

/// The point at which a direction is sought.
#[derive(Clone, Copy)]
pub(super) struct Linearization<'l> {
    pub(super) problem: &'l BarrierProblem,
    pub(super) iterate: &'l Iterate,
    pub(super) jacobian: &'l SparseMatrix,
    pub(super) curvature: &'l Curvature,
}

/// When to factorize in twice the precision. Each time that it is needed, it is kept for twice as long.
#[derive(Debug, Clone, Copy, Default)]
struct Precision {
    iterations_left: usize,
    stay: usize,
}

#[derive(Default)]
pub(super) struct Newton {
    system: Option<System>,
    /// δ_w in the factorization at hand, and the last one that was not zero.
    pub(super) shift: f64,
    last_shift: f64,
    /// How many iterations in a row have needed one.
    shifted: usize,
    precision: Precision,
    /// A typical change of the Lagrangian over the sizes of the variables.
    pub(super) force: f64,
    /// Σⱼ |Wⱼⱼ| xⱼ²: terms that may cancel in the objective, unseen by its value and its gradient.
    pub(super) hidden_terms: f64,
    typical: Vec<f64>,
    /// The system's diagonal without the shifts, with Σ_s in the constraints' places.
    unshifted: Vec<f64>,
    /// 1 / (Σ_s + δ_w) for each inequality, and zero for any other constraint.
    compliance: Vec<f64>,
    dual_residuals: Vec<f64>,
    right: Vec<f64>,
    solution: Vec<f64>,
}

/// A fair move of variable `j`: its unit, or as far as it has come.
pub(super) fn size(state: &State, j: usize) -> f64 {
    state.frame.unit(j).max(state.kkt.travel[j].min(state.point.x[j].abs()))
}

impl Newton {
    pub(super) fn forget(&mut self) {
        (self.last_shift, self.shifted) = (0.0, 0);
    }

    /// Analyses the system if its pattern is new, and takes its values.
    fn load(&mut self, at: Linearization, with_curvature: bool) -> Result<&mut System, Halt> {
        let system = match self.system.take().filter(|system| system.fits(at.jacobian, at.curvature)) {
            Some(system) => system,
            None => {
                let s = System::new(&at.problem.kinds, at.jacobian, at.curvature)?;
                note!("analysed: {:e} multiplications", s.multiplications());
                s
            }
        };
        let system = self.system.insert(system);
        system.load(at.jacobian, with_curvature.then_some(at.curvature));
        self.unshifted.clone_from(&system.diagonal);
        self.right.resize(system.diagonal.len(), 0.0);
        self.solution.resize(system.diagonal.len(), 0.0);
        self.dual_residuals.resize(at.problem.kinds.len(), 0.0);
        Ok(system)
    }

    /// Sets the pivots that go with a change of `force` over these `sizes` of the variables.
    fn set_typical(&mut self, problem: &BarrierProblem, force: f64, sizes: impl Fn(usize) -> f64) {
        self.typical.clear();
        self.typical.extend(problem.units[..problem.m].iter().map(|unit| unit * unit / force));
        self.typical.extend((0..problem.kinds.len() - problem.m).map(|j| force / sizes(j).powi(2)));
    }

    fn measure_force(&mut self, at: Linearization, state: &State) {
        let (problem, point) = (at.problem, &state.point);
        let (mut sum, mut count) = (0.0, 0.0);
        self.hidden_terms = 0.0;
        for (j, &curvature) in self.unshifted[problem.m..problem.kinds.len()].iter().enumerate() {
            if problem.kinds[problem.m + j] == Kind::Moving {
                let (size, slope) = (
                    size(state, j),
                    if problem.least_squares.is_none() {
                        point.gradient[j]
                    } else {
                        at.iterate.gradient[problem.m + j]
                    },
                );
                (sum, count) = (sum + (slope.abs() + curvature.abs() * size) * size, count + 1.0);
                self.hidden_terms += curvature.abs() * point.x[j] * point.x[j];
            }
        }
        let force = sum / count + if problem.sides.is_empty() { 0.0 } else { problem.mu };
        self.force = if force.is_normal() { force } else { problem.objective_unit };
        self.set_typical(problem, self.force, |j| size(state, j));
    }

    /// Factorizes with the shifts δ_w and δ_c.
    fn factorize(
        &mut self,
        problem: &BarrierProblem,
        dual_shift: f64,
        precise: bool,
    ) -> Result<Definiteness, Halt> {
        let Some(system) = &mut self.system else { return Ok(Definiteness::Unstable) };
        let shift = self.shift * problem.objective_unit;
        self.compliance.resize(problem.m, 0.0);
        for (k, (&kind, unit)) in problem.kinds.iter().zip(&problem.units).enumerate() {
            let own = if shift > 0.0 { self.unshifted[k] + shift / (unit * unit) } else { self.unshifted[k] };
            system.diagonal[k] = if k >= problem.m {
                if kind == Kind::Absent { self.typical[k] } else { own }
            } else {
                self.compliance[k] =
                    if kind == Kind::Moving { own.max(f64::MIN_POSITIVE.sqrt()).recip() } else { 0.0 };
                let elastic =
                    problem.least_squares.as_ref().map_or(0.0, |squares| squares.weights[k].recip());
                -(self.compliance[k] + elastic + dual_shift * system.pivot_sizes[k])
            };
        }
        Ok(system.factorize(&self.typical, precise)?)
    }

    /// Factorizes for a new iterate, and finds the direction towards products of `target`. False if there is none.
    pub(super) fn find_direction(
        &mut self,
        at: Linearization,
        state: &State,
        target: f64,
        out: &mut Direction,
    ) -> Result<bool, Halt> {
        let Linearization { problem, iterate, .. } = at;
        let cost = self.load(at, true)?.multiplications();
        self.measure_force(at, state);
        for ((side, gap), z) in problem.sides.iter().zip(&iterate.primal.gaps).zip(&iterate.z) {
            self.unshifted[side.index] += z / gap;
        }
        if let Some(squares) = &problem.least_squares {
            self.unshifted[problem.m..]
                .iter_mut()
                .zip(&squares.pull)
                .for_each(|(entry, pull)| *entry += problem.mu * pull);
        }
        let (mut precise, mut dual_shift) = (self.precision.iterations_left > 0, 0.0);
        self.precision.iterations_left = self.precision.iterations_left.saturating_sub(1);
        // A matrix that keeps needing a shift is tried without one only now and then.
        let skips = self.shifted >= 3 && !self.shifted.is_multiple_of(knob(10, 3.0) as usize);
        self.shift = if skips { self.next_shift(0.0) } else { 0.0 };
        while self.shift <= MOST_SHIFT {
            state.driver.check_time()?;
            let definiteness = self.factorize(problem, dual_shift, precise)?;
            let residual = match definiteness {
                Definiteness::Definite => self.solve(at, |_| target, &iterate.primal.residuals, 0.0, out),
                _ => Residual { rows: 0.0, variables: f64::INFINITY },
            };
            if knob(0, 0.0) > 1.0 {
                eprintln!(
                    "      shift {:.1e} {dual_shift:.0e} precise {precise} {definiteness:?} {:.1e} {:.1e}",
                    self.shift, residual.rows, residual.variables
                );
            }
            let tolerated = if cost <= CHEAP && !precise { knob(11, INACCURATE) } else { USELESS };
            if residual.size() <= tolerated {
                self.shifted = if self.shift > 0.0 { self.shifted + 1 } else { 0 };
                self.last_shift = if self.shift > 0.0 { self.shift } else { self.last_shift };
                self.precision.stay = if precise { self.precision.stay } else { 0 };
                return Ok(true);
            }
            if definiteness != Definiteness::Indefinite
                && !precise
                && cost <= AFFORDABLE
                && dual_shift == 0.0
                && problem.m + usize::from(at.curvature.bfgs.is_some()) > 0
            {
                precise = true;
                self.precision = Precision {
                    iterations_left: self.precision.stay,
                    stay: (2 * self.precision.stay + 1).min(7),
                };
            } else if dual_shift == 0.0
                && problem.m > 0
                && (residual.rows > residual.variables || definiteness == Definiteness::Unstable)
            {
                dual_shift = DUAL_SHIFT;
            } else {
                self.shift = self.next_shift(self.shift);
            }
        }
        Ok(false)
    }

    fn next_shift(&self, shift: f64) -> f64 {
        match (shift > 0.0, self.last_shift > 0.0) {
            (false, false) => FIRST_SHIFT,
            (false, true) => LEAST_SHIFT.max(SHIFT_FALL * self.last_shift),
            (true, true) if shift < 1e5 * self.last_shift => SHIFT_GROWTH * shift,
            (true, _) => FIRST_SHIFT_GROWTH * shift,
        }
    }

    /// Another direction from the same factors: towards the product `target(k)` at side k, and with these
    /// `residuals` to remove. Refinement may stop at a relative residual of `enough`.
    pub(super) fn solve(
        &mut self,
        at: Linearization,
        target: impl Fn(usize) -> f64,
        residuals: &[f64],
        enough: f64,
        out: &mut Direction,
    ) -> Residual {
        let Some(system) = &mut self.system else { return Residual { rows: f64::NAN, variables: f64::NAN } };
        let (problem, iterate, m) = (at.problem, at.iterate, at.problem.m);
        // `out.z` holds t / gap for now.
        out.z.clear();
        out.z.extend(iterate.primal.gaps.iter().enumerate().map(|(k, gap)| target(k) / gap));
        iterate.dual_residuals(problem, |k| out.z[k], &mut self.dual_residuals);
        for (k, (right, dual)) in self.right.iter_mut().zip(&self.dual_residuals).enumerate() {
            *right = match problem.kinds[k] {
                Kind::Absent => 0.0,
                _ if k >= m => -dual,
                // In restoration, the multiplier has taken up the residual.
                _ => {
                    -dual * self.compliance[k]
                        - if problem.least_squares.is_none() { residuals[k] } else { 0.0 }
                }
            };
        }
        let residual = system.solve(&self.right, &mut self.solution, enough);
        out.w.resize(problem.kinds.len(), 0.0);
        out.y.resize(m, 0.0);
        copy(&mut out.y, &self.solution[..m]);
        copy(&mut out.w[m..], &self.solution[m..problem.kinds.len()]);
        (0..m).for_each(|i| out.w[i] = (out.y[i] - self.dual_residuals[i]) * self.compliance[i]);
        for (((side, gap), z), dz) in
            problem.sides.iter().zip(&iterate.primal.gaps).zip(&iterate.z).zip(&mut out.z)
        {
            *dz -= z + z / gap * side.sign * out.w[side.index];
        }
        residual
    }

    /// Overwrites `direction`, a force on the variables, with the move along the constraints that it causes.
    pub(super) fn respond(&mut self, problem: &BarrierProblem, direction: &mut [f64]) {
        let Some(system) = &mut self.system else { return };
        self.solution.fill(0.0);
        for (j, &force) in
            direction.iter().enumerate().filter(|(j, _)| problem.kinds[problem.m + j] == Kind::Moving)
        {
            self.solution[problem.m + j] = force;
        }
        system.substitute(&mut self.solution);
        copy(direction, &self.solution[problem.m..problem.kinds.len()]);
    }

    /// The change of the multipliers that leaves the least dual residual (36).
    pub(super) fn fit_multipliers(&mut self, at: Linearization, out: &mut Direction) -> Result<bool, Halt> {
        let Linearization { problem, iterate, .. } = at;
        self.load(at, false)?;
        self.set_typical(problem, problem.objective_unit, |j| problem.units[problem.m + j]);
        self.shift = 1.0;
        if self.factorize(problem, 0.0, false)? != Definiteness::Definite {
            return Ok(false);
        }
        let (products, zeros) = (|k: usize| iterate.primal.gaps[k] * iterate.z[k], vec![0.0; problem.m]);
        Ok(self.solve(at, products, &zeros, USELESS, out).size().is_finite())
    }
}
