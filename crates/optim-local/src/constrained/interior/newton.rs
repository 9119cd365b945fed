//! Newton's direction for the barrier problem (11), with the inertia correction of Algorithm IC.
//!
//! With Σ = z / gap, and t the target for each product gap · z, the sides' multipliers and the slacks are
//! eliminated: dz = t / gap − z − Σ dgap, and ds = (b_s + dy) / Σ_s. That leaves the [`System`].

use optim_core::SparseMatrix;
use optim_core::plumbing::Halt;

use super::curvature::Curvature;
use super::iterate::{Direction, Iterate};
use super::problem::{BarrierProblem, Kind};
use super::shift::Shift;
use super::system::{Definiteness, Residual, System};
use crate::constrained::run::State;
use crate::kernels::{add_scaled, copy, larger};

/// δ_c, as a share of a constraint's natural pivot, for dependent constraints that contradict each other.
const DUAL_SHIFT: f64 = 1e-8;
/// A direction with a larger relative residual is worth a precise factorization, and with one larger than the second
/// it is of no use.
const INACCURATE: f64 = 1e-5;
const USELESS: f64 = 1e-2;
/// The first, once a run has needed precision. Its residuals then lie in the few directions that matter most.
const DELICATE: f64 = 2e-8;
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
    was_needed: bool,
}

impl Precision {
    fn is_due(&mut self) -> bool {
        let is_due = self.iterations_left > 0;
        self.iterations_left -= usize::from(is_due);
        is_due
    }

    fn require(&mut self) {
        const LONGEST_STAY: usize = 7;
        *self = Self {
            iterations_left: self.stay,
            stay: (2 * self.stay + 1).min(LONGEST_STAY),
            was_needed: true,
        };
    }

    fn accept(&mut self, was_precise: bool) {
        if !was_precise {
            self.stay = 0;
        }
    }
}

/// How near the end the run is.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Stage {
    Searching,
    /// Newton's method is converging quadratically.
    Closing,
    /// The right-hand side is mostly rounding error.
    Polishing,
}

impl Stage {
    /// From the scaled error before a step and after it.
    pub(super) fn after(before: f64, error: f64) -> Self {
        const ROUNDING: f64 = 1e-11;
        const SMALL: f64 = 1e-5;
        const QUADRATIC_FALL: f64 = 1e-3;
        match error {
            _ if error < ROUNDING => Self::Polishing,
            _ if error < SMALL && error < QUADRATIC_FALL * before => Self::Closing,
            _ => Self::Searching,
        }
    }
}

#[derive(Default)]
pub(super) struct Newton {
    system: Option<System>,
    pub(super) shift: Shift,
    precision: Precision,
    /// A typical change of the Lagrangian over the sizes of the variables.
    pub(super) force: f64,
    /// Σⱼ |Wⱼⱼ| xⱼ²: terms that may cancel in the objective, unseen by its value and its gradient.
    pub(super) hidden_terms: f64,
    /// The largest product gap · z in the last factors. Σ can hide curvature that would gain about as much.
    pub(super) largest_product: f64,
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
    /// Analyses the system if its pattern is new, and takes its values.
    fn load(&mut self, at: Linearization, with_curvature: bool) -> Result<&mut System, Halt> {
        let system = match self.system.take().filter(|system| system.fits(at.jacobian, at.curvature)) {
            Some(system) => system,
            None => System::new(&at.problem.kinds, at.jacobian, at.curvature)?,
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

    fn measure_force(&mut self, Linearization { problem, iterate, .. }: Linearization, state: &State) {
        let (point, mut sum, mut count) = (&state.point, 0.0, 0.0);
        self.hidden_terms = 0.0;
        for (j, &curvature) in self.unshifted[problem.m..problem.kinds.len()].iter().enumerate() {
            if problem.kinds[problem.m + j] == Kind::Moving {
                let size = size(state, j);
                (sum, count) = (sum + (point.gradient[j].abs() + curvature.abs() * size) * size, count + 1.0);
                self.hidden_terms += curvature.abs() * point.x[j] * point.x[j];
            }
        }
        let own = if problem.least_squares.is_some() {
            iterate.y.iter().zip(&problem.units).fold(0.0, |most, (y, unit)| (y.abs() * unit).max(most))
        } else if point.gradient.iter().any(|&slope| slope != 0.0) {
            sum / count
        } else {
            // Without an objective the multipliers and W fade away, and say nothing.
            0.0
        };
        let force = own + if problem.sides.is_empty() { 0.0 } else { problem.mu };
        self.force = if force.is_normal() { force } else { problem.objective_unit };
        self.set_typical(problem, self.force, |j| size(state, j));
    }

    /// Sets the system's diagonal, with δ_w on the variables, `slack_shift` on the slacks, and δ_c.
    fn set_diagonal(&mut self, problem: &BarrierProblem, slack_shift: f64, dual_shift: f64) {
        let Some(system) = &mut self.system else { return };
        let shifts = [slack_shift, self.shift.value].map(|shift| shift * problem.objective_unit);
        self.compliance.resize(problem.m, 0.0);
        for (k, (&kind, unit)) in problem.kinds.iter().zip(&problem.units).enumerate() {
            let shift = shifts[usize::from(k >= problem.m)];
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
    }

    fn factorize(&mut self, precise: bool) -> Result<Definiteness, Halt> {
        let Some(system) = &mut self.system else { return Ok(Definiteness::Unstable) };
        Ok(system.factorize(&self.typical, precise)?)
    }

    /// Factorizes for a new iterate, and finds the direction towards products of `target`. False if there is none.
    pub(super) fn find_direction(
        &mut self,
        at: Linearization,
        state: &State,
        (target, stage): (f64, Stage),
        out: &mut Direction,
    ) -> Result<bool, Halt> {
        let Linearization { problem, iterate, .. } = at;
        let system = self.load(at, true)?;
        let (cost, is_factorized) = (system.multiplications(), system.is_factorized());
        self.measure_force(at, state);
        self.add_barrier(at);
        // A direction that only probes for μ need not be refined far.
        let is_delicate = self.precision.was_needed;
        let enough = if target == 0.0 && !is_delicate { INACCURATE } else { 0.0 };
        let tolerance = match stage {
            Stage::Polishing => USELESS,
            _ if is_delicate => DELICATE,
            _ => INACCURATE,
        };
        let residuals = &iterate.primal.residuals;
        if stage >= Stage::Closing && is_factorized && self.shift.value == 0.0 && problem.sides.is_empty() {
            // The matrix has hardly changed, so refinement makes the last factors do.
            self.set_diagonal(problem, 0.0, 0.0);
            if self.solve(at, |_| target, residuals, INACCURATE, out).size() <= tolerance {
                return Ok(true);
            }
        }
        let can_be_precise = cost <= AFFORDABLE && (problem.m > 0 || at.curvature.bfgs.is_some());
        let (mut precise, mut dual_shift) = (self.precision.is_due(), 0.0);
        let mut left_in_rows = f64::INFINITY;
        self.shift.begin();
        loop {
            state.driver.check_time()?;
            self.set_diagonal(problem, 0.0, dual_shift);
            let definiteness = self.factorize(precise)?;
            let residual = match definiteness {
                Definiteness::Definite => self.solve(at, |_| target, residuals, enough, out),
                _ => Residual { rows: 0.0, variables: f64::INFINITY },
            };
            // What more precision does not remove from the constraints is their inconsistency.
            if precise && dual_shift == 0.0 && residual.rows > 0.5 * left_in_rows {
                (precise, dual_shift, self.precision) = (false, DUAL_SHIFT, Precision::default());
                continue;
            }
            let can_improve = can_be_precise && !precise && dual_shift == 0.0;
            if residual.size() <= if can_improve && cost <= CHEAP { tolerance } else { USELESS } {
                self.shift.accept();
                self.precision.accept(precise);
                return Ok(true);
            }
            let is_indefinite = definiteness == Definiteness::Indefinite;
            let blames_rows = residual.rows > residual.variables || definiteness == Definiteness::Unstable;
            // Regularization that has spoilt directions can also feign the first sign of negative curvature.
            let is_doubted = is_delicate && cost <= CHEAP && !self.shift.is_needed();
            if can_improve && (!is_indefinite || is_doubted) {
                precise = true;
                left_in_rows = if residual.rows > residual.variables { residual.rows } else { f64::INFINITY };
                self.precision.require();
            } else if blames_rows && dual_shift == 0.0 && problem.m > 0 {
                dual_shift = DUAL_SHIFT;
            } else if !self.shift.raise(definiteness == Definiteness::Unstable) {
                return Ok(false);
            }
        }
    }

    /// Adds Σ to the diagonal, and in restoration the pull towards the centre.
    fn add_barrier(&mut self, Linearization { problem, iterate, .. }: Linearization) {
        self.largest_product = 0.0;
        for ((side, gap), z) in problem.sides.iter().zip(&iterate.primal.gaps).zip(&iterate.z) {
            self.unshifted[side.index] += z / gap;
            self.largest_product = larger(self.largest_product, z * gap);
        }
        if let Some(squares) = &problem.least_squares {
            add_scaled(&mut self.unshifted[problem.m..problem.kinds.len()], problem.mu, &squares.pull);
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
        for (i, ds) in out.w.iter_mut().enumerate().take(m) {
            *ds = (out.y[i] - self.dual_residuals[i]) * self.compliance[i];
        }
        // That cancels for a slack that is far from its limits, which follows its constraint instead.
        for i in (0..m).filter(|&i| self.compliance[i] > system.pivot_sizes[i]) {
            let (columns, slopes) = at.jacobian.row(i);
            let change: f64 = columns.iter().zip(slopes).map(|(&j, slope)| slope * out.w[m + j]).sum();
            out.w[i] = change
                + problem
                    .least_squares
                    .as_ref()
                    .map_or(residuals[i], |squares| -out.y[i] / squares.weights[i]);
        }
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

    /// The change of the multipliers that leaves the least dual residual (36), with δ_c to keep it small.
    pub(super) fn fit_multipliers(
        &mut self,
        at: Linearization,
        dual_shift: f64,
        out: &mut Direction,
    ) -> Result<bool, Halt> {
        let Linearization { problem, iterate, .. } = at;
        self.load(at, false)?;
        self.set_typical(problem, problem.objective_unit, |j| problem.units[problem.m + j]);
        self.shift.value = 1.0;
        self.set_diagonal(problem, 1.0, dual_shift);
        if self.factorize(false)? != Definiteness::Definite {
            return Ok(false);
        }
        let (products, zeros) = (|k: usize| iterate.primal.gaps[k] * iterate.z[k], vec![0.0; problem.m]);
        Ok(self.solve(at, products, &zeros, USELESS, out).size().is_finite())
    }
}
