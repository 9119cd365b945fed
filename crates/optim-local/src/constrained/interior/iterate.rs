//! A primal-dual point of the barrier problem, what is measured at it, and a direction from it.

use optim_core::SparseMatrix;

use super::problem::{BarrierProblem, Kind};
use crate::constrained::functions::Point;
use crate::constrained::kkt::Kkt;
use crate::kernels::{add_scaled, advance, copy, dot, larger, smaller};
use crate::termination::spacing;

/// A gap below this share of its bound is known better than w, which is then set from it.
const NEAR: f64 = 1e-4;
/// κ_Σ of (16): how far a side's multiplier may fall below μ / gap. It has no ceiling, as a free μ may drop at once.
const MAX_DEVIATION: f64 = 1e10;
/// s_max of (6): multipliers larger than this on average loosen the dual conditions.
const LARGE_MULTIPLIER: f64 = 100.0;
/// A residual within this share of its constraint's noise is not worth a step, and well inside what the test allows.
const IGNORED_NOISE: f64 = 0.3;

/// The part of an iterate that a line search varies.
#[derive(Debug, Clone, Default)]
pub(super) struct Primal {
    pub(super) w: Vec<f64>,
    /// The distance to each side. It is kept apart from w, so that it can fall below w's rounding error.
    pub(super) gaps: Vec<f64>,
    /// c(x) − s.
    pub(super) residuals: Vec<f64>,
    pub(super) objective: f64,
    /// θ, the sum of the scaled residuals.
    pub(super) theta: f64,
    /// What μ multiplies in the barrier function.
    pub(super) barrier: f64,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Iterate {
    pub(super) primal: Primal,
    /// The multipliers of the constraints, and of the sides.
    pub(super) y: Vec<f64>,
    pub(super) z: Vec<f64>,
    /// The Lagrangian's gradient by w, without the sides' terms.
    pub(super) gradient: Vec<f64>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Direction {
    pub(super) w: Vec<f64>,
    pub(super) y: Vec<f64>,
    pub(super) z: Vec<f64>,
}

/// The parts of the optimality error (5), scaled.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Errors {
    pub(super) primal: f64,
    pub(super) dual: f64,
    /// `dual` before it is scaled by the multipliers.
    pub(super) dual_residual: f64,
    /// That of an equality, scaled.
    pub(super) largest_multiplier: f64,
    /// The least, mean and largest product of a gap and its multiplier, not scaled.
    pub(super) products: [f64; 3],
    /// What a product is divided by.
    product_unit: f64,
}

impl Errors {
    pub(super) fn infeasibility(&self) -> f64 {
        self.primal.max(self.dual)
    }

    /// E_μ.
    pub(super) fn at(&self, mu: f64) -> f64 {
        let [least, _, most] = self.products;
        let complementarity = if most > 0.0 { (most - mu).max(mu - least) } else { 0.0 };
        self.infeasibility().max(complementarity / self.product_unit)
    }
}

impl Primal {
    /// Takes the gaps from a w that is strictly inside its limits, but for rounding.
    pub(super) fn take_gaps(&mut self, problem: &BarrierProblem) {
        self.gaps.clear();
        self.gaps.extend(problem.sides.iter().map(|side| {
            let least = f64::EPSILON * side.bound.abs() + f64::MIN_POSITIVE.sqrt();
            Some(side.sign * (self.w[side.index] - side.bound)).filter(|&gap| gap > 0.0).unwrap_or(least)
        }));
    }

    /// Moves to `from + length · step`, which is inside the limits.
    pub(super) fn place(&mut self, problem: &BarrierProblem, from: &Self, length: f64, step: &[f64]) {
        self.w.resize(from.w.len(), 0.0);
        self.gaps.resize(from.gaps.len(), 0.0);
        advance(&mut self.w, &from.w, length, step);
        for ((side, gap), old) in problem.sides.iter().zip(&mut self.gaps).zip(&from.gaps) {
            *gap = old + length * side.sign * step[side.index];
            if *gap < NEAR * side.bound.abs() {
                let is_visible = *gap > 2.0 * spacing(side.bound);
                self.w[side.index] = side.bound + if is_visible { side.sign * *gap } else { 0.0 };
            } else {
                *gap = side.sign * (self.w[side.index] - side.bound);
            }
        }
    }

    /// Takes in the functions' values at x.
    pub(super) fn measure(&mut self, problem: &BarrierProblem, point: &Point, kkt: &Kkt) {
        self.residuals.resize(problem.m, 0.0);
        (self.objective, self.theta) = (point.value, 0.0);
        for (i, residual) in self.residuals.iter_mut().enumerate() {
            let found = point.rows[i] - self.w[i];
            let is_ignored =
                problem.kinds[i] == Kind::Absent || found.abs() <= IGNORED_NOISE * kkt.rows.own_noise(i);
            *residual = if is_ignored { 0.0 } else { found };
            self.theta += residual.abs() / problem.units[i];
        }
        let damping: f64 = problem.sides.iter().zip(&self.gaps).map(|(side, gap)| side.damping * gap).sum();
        self.barrier = damping - sum_of_logarithms(&self.gaps);
    }

    /// φ, the barrier function.
    pub(super) fn phi(&self, problem: &BarrierProblem) -> f64 {
        let Some(least_squares) = &problem.least_squares else {
            return self.objective + problem.mu * self.barrier;
        };
        let misfit: f64 =
            self.residuals.iter().zip(&least_squares.weights).map(|(r, weight)| weight * r * r).sum();
        let moves = self.w[problem.m..].iter().zip(&least_squares.centre).zip(&least_squares.pull);
        let distance: f64 = moves.map(|((x, centre), pull)| pull * (x - centre).powi(2)).sum();
        0.5 * misfit + problem.mu * (self.barrier + 0.5 * distance)
    }

    /// The longest share of `step`, up to 1, that keeps 1 − τ of every gap (15).
    pub(super) fn longest_step(&self, problem: &BarrierProblem, step: &[f64], tau: f64) -> f64 {
        let falls =
            problem.sides.iter().zip(&self.gaps).map(|(side, gap)| -side.sign * step[side.index] / gap);
        tau / falls.fold(tau, larger)
    }
}

/// One logarithm for many factors, since a logarithm takes as long as dozens of products.
fn sum_of_logarithms(factors: &[f64]) -> f64 {
    const SAFE: std::ops::Range<f64> = 1e-100..1e100;
    let (mut sum, mut product) = (0.0, 1.0_f64);
    for &factor in factors {
        let next = product * factor;
        if SAFE.contains(&next) {
            product = next;
        } else {
            (sum, product) = (sum + product.ln() + factor.ln(), 1.0);
        }
    }
    sum + product.ln()
}

impl Iterate {
    /// The same as [`Primal::longest_step`], for the sides' multipliers.
    pub(super) fn longest_dual_step(&self, step: &Direction, tau: f64) -> f64 {
        tau / self.z.iter().zip(&step.z).map(|(z, dz)| -dz / z).fold(tau, larger)
    }

    /// Moves the multipliers, once the primal part has moved by `length`.
    pub(super) fn move_multipliers(
        &mut self,
        problem: &BarrierProblem,
        step: &Direction,
        length: f64,
        tau: f64,
    ) {
        let dual_length = self.longest_dual_step(step, tau);
        for ((z, dz), gap) in self.z.iter_mut().zip(&step.z).zip(&self.primal.gaps) {
            let central = problem.mu / gap;
            *z = (*z + dual_length * dz).max(central / MAX_DEVIATION);
        }
        add_scaled(&mut self.y, length, &step.y);
        self.tie_multipliers(problem);
    }

    /// Sets the multipliers that follow from the rest: an inequality's from its sides, so that it has the right
    /// sign in the Hessian, and in restoration every one from its residual.
    pub(super) fn tie_multipliers(&mut self, problem: &BarrierProblem) {
        if let Some(least_squares) = &problem.least_squares {
            let forces =
                self.primal.residuals.iter().zip(&least_squares.weights).map(|(r, weight)| r * weight);
            return self.y.iter_mut().zip(forces).for_each(|(y, force)| *y = force);
        }
        let of_slacks = || problem.sides.iter().zip(&self.z).take_while(|(side, _)| side.index < problem.m);
        of_slacks().for_each(|(side, _)| self.y[side.index] = 0.0);
        of_slacks().for_each(|(side, z)| self.y[side.index] -= side.sign * z);
    }

    /// Finds the Lagrangian's gradient, from the objective's and the Jacobian.
    pub(super) fn differentiate(
        &mut self,
        problem: &BarrierProblem,
        objective: &[f64],
        jacobian: &SparseMatrix,
    ) {
        self.gradient.resize(problem.kinds.len(), 0.0);
        let (by_slacks, by_variables) = self.gradient.split_at_mut(problem.m);
        by_slacks.iter_mut().zip(&self.y).for_each(|(entry, y)| *entry = -y);
        match problem.least_squares {
            None => copy(by_variables, objective),
            Some(_) => by_variables.fill(0.0),
        }
        add_weighted_rows(jacobian, &self.y, by_variables);
    }

    /// Fills `out` with the gradient of the Lagrangian, in which side k pushes with `force(k)`.
    #[inline]
    pub(super) fn dual_residuals(
        &self,
        problem: &BarrierProblem,
        force: impl Fn(usize) -> f64,
        out: &mut [f64],
    ) {
        copy(out, &self.gradient);
        for (k, side) in problem.sides.iter().enumerate() {
            out[side.index] += side.sign * (problem.mu * side.damping - force(k));
        }
        if let Some(least_squares) = &problem.least_squares {
            for (j, out) in out[problem.m..].iter_mut().enumerate() {
                *out += problem.mu
                    * least_squares.pull[j]
                    * (self.primal.w[problem.m + j] - least_squares.centre[j]);
            }
        }
    }

    /// `scratch` is as long as w.
    pub(super) fn errors(&self, problem: &BarrierProblem, scratch: &mut [f64]) -> Errors {
        self.dual_residuals(problem, |k| self.z[k], scratch);
        let entries = scratch.iter().zip(&problem.units).zip(&problem.kinds);
        let dual = entries.fold(0.0, |most, ((r, unit), &kind)| {
            larger(most, if kind == Kind::Moving { r.abs() * unit } else { 0.0 })
        });
        let primal = self
            .primal
            .residuals
            .iter()
            .zip(&problem.units)
            .fold(0.0, |most, (r, unit)| larger(most, r.abs() / unit));
        let (mut least, mut most, mut of_sides) = (f64::INFINITY, 0.0, 0.0);
        for ((side, gap), z) in problem.sides.iter().zip(&self.primal.gaps).zip(&self.z) {
            (least, most) = (smaller(least, gap * z), larger(most, gap * z));
            of_sides += z * problem.units[side.index];
        }
        let of_rows: f64 = self.y.iter().zip(&problem.units).map(|(y, unit)| y.abs() * unit).sum();
        let unit = |sum: f64, count: usize| problem.objective_unit.max(sum / count as f64 / LARGE_MULTIPLIER);
        let count = self.z.len();
        let equalities = (0..problem.m).filter(|&i| problem.kinds[i] == Kind::Equality);
        let of_equalities = equalities.map(|i| self.y[i].abs() * problem.units[i]);
        Errors {
            primal: if problem.least_squares.is_some() { 0.0 } else { primal },
            dual: dual / unit(of_rows + of_sides, count + problem.m),
            dual_residual: dual,
            largest_multiplier: of_equalities.fold(0.0, larger) / problem.objective_unit,
            products: [least, dot(&self.primal.gaps, &self.z) / count.max(1) as f64, most],
            product_unit: unit(of_sides, count),
        }
    }
}

/// `out += Jᵀ weights`.
pub(super) fn add_weighted_rows(jacobian: &SparseMatrix, weights: &[f64], out: &mut [f64]) {
    jacobian.entries().for_each(|(i, j, slope)| out[j] += weights[i] * slope);
}
