//! The Newton system [Q + Θ, Aᵀ; A, −Θ⁻¹], regularized so that any pivot order is safe (Vanderbei,
//! "Symmetric quasidefinite matrices", 1995) and refined against the system as it should be.

use super::largest;
use super::ldl::{Core, Guard, Ldl};
use super::meter::{Meter, Stopped};
use super::problem::Problem;

/// The least regularization, that to begin with, the most that carries over to the next iteration, and the most.
const LEAST_SHIFT: f64 = 1e-12;
const FIRST_SHIFT: f64 = 1e-10;
const KEPT_SHIFT: f64 = 1e-8;
const LAST_SHIFT: f64 = 1e-6;
/// Stands in for a pivot of the wrong sign, and holds its unknown still.
const HUGE_PIVOT: f64 = 1e20;
/// Normal equations are stable as they are, so their own block gets only this share of its regularization.
const DEFINITE_SHARE: f64 = 1e-8;
/// There, a pivot below the first share of its diagonal entry is that of a dependent equation, and becomes the second
/// (Altman and Gondzio, *Optimization Methods and Software* 11, 1999).
const CANCELLED: f64 = 1e-15;
const MENDED: f64 = 1e-8;
const REFINEMENTS: usize = 8;
/// The share of the squared error that a correction must remove.
const LEAST_GAIN: f64 = 0.01;

pub(super) struct Kkt {
    pub(super) ldl: Ldl,
    /// The diagonal before regularization, which the caller sets.
    pub(super) diagonal: Vec<f64>,
    pub(super) shift: f64,
    /// The variables get `shift * balance` and the rows `shift / balance`. Stability depends on the product.
    balance: f64,
    residual: Vec<f64>,
    /// The corrections of one refinement, each with its product with the matrix.
    corrections: Vec<[Vec<f64>; 2]>,
}

impl Kkt {
    /// The caller then sets `ldl`.
    pub(super) fn new(problem: &Problem) -> Self {
        Self {
            ldl: Ldl::default(),
            diagonal: vec![0.0; problem.len()],
            shift: FIRST_SHIFT,
            balance: 1.0,
            residual: vec![0.0; problem.len()],
            corrections: Vec::new(),
        }
    }

    /// Shares the regularization as suits variables and duals of these sizes.
    pub(super) fn balance_for(&mut self, primal_size: f64, dual_size: f64) {
        self.balance = (dual_size / primal_size).sqrt();
    }

    pub(super) fn work_ratio(&self) -> f64 {
        self.ldl.work_ratio
    }

    /// Factorizes with the least regularization that keeps every pivot's sign. Returns whether it could.
    pub(super) fn factorize(&mut self, problem: &Problem, meter: &mut Meter<'_>) -> Result<bool, Stopped> {
        let mut shift = self.shift;
        loop {
            let (mut primal, mut dual) = (shift * self.balance, shift / self.balance);
            let mends = self.ldl.core != Core::Indefinite;
            match self.ldl.core {
                Core::Positive if shift < KEPT_SHIFT => primal *= DEFINITE_SHARE,
                Core::Negative if shift < KEPT_SHIFT => dual *= DEFINITE_SHARE,
                _ => {}
            }
            for (k, (shifted, &entry)) in self.residual.iter_mut().zip(&self.diagonal).enumerate() {
                *shifted = if k < problem.n { entry + primal } else { entry - dual };
            }
            let smallest = 0.01 * primal.min(dual);
            let guard = if mends {
                Guard { smallest, share: CANCELLED, replacement: primal.min(dual), replacement_share: MENDED }
            } else {
                Guard { smallest, share: 0.0, replacement: HUGE_PIVOT, replacement_share: 0.0 }
            };
            let result = self.ldl.factorize_within(&self.residual, guard, meter)?;
            if result == Ok(0) || (mends && result.is_ok()) || shift > LAST_SHIFT {
                return Ok(result.is_ok());
            }
            shift *= 30.0;
            self.shift = shift.min(KEPT_SHIFT);
        }
    }

    /// Solves the regularized system, which is enough for a direction that only guides another.
    pub(super) fn solve_roughly(&mut self, rhs: &[f64], x: &mut [f64]) {
        x.copy_from_slice(rhs);
        self.ldl.solve(x);
    }

    /// Refines `x` until the errors in the two blocks are within `tolerances`. Returns each error in tolerances.
    ///
    /// Each correction is made conjugate to the earlier ones (Eisenstat, Elman and Schultz, 1983), which
    /// removes the few modes that the regularization distorts far sooner than plain refinement does.
    pub(super) fn refine(
        &mut self,
        problem: &Problem,
        rhs: &[f64],
        x: &mut [f64],
        tolerances: [f64; 2],
    ) -> [f64; 2] {
        let (n, residual) = (problem.n, &mut self.residual);
        let dot = |a: &[f64], b: &[f64]| {
            let part = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
            part(&a[..n], &b[..n]) / tolerances[0].powi(2) + part(&a[n..], &b[n..]) / tolerances[1].powi(2)
        };
        let errors = |r: &[f64]| [largest(&r[..n]) / tolerances[0], largest(&r[n..]) / tolerances[1]];
        multiply(problem, &self.diagonal, x, residual);
        residual.iter_mut().zip(rhs).for_each(|(entry, wanted)| *entry = wanted - *entry);
        for round in 0..REFINEMENTS {
            if errors(residual).iter().all(|&error| error <= 1.0) {
                break;
            }
            if round == self.corrections.len() {
                self.corrections.push([residual.clone(), residual.clone()]);
            }
            let (earlier, [[change, effect], ..]) = self.corrections.split_at_mut(round) else { break };
            change.copy_from_slice(residual);
            self.ldl.solve(change);
            multiply(problem, &self.diagonal, change, effect);
            for [old_change, old_effect] in earlier {
                let overlap = dot(effect, old_effect) / dot(old_effect, old_effect);
                add_multiple(change, -overlap, old_change);
                add_multiple(effect, -overlap, old_effect);
            }
            let along = dot(residual, effect);
            let length = along / dot(effect, effect);
            // A correction that removes next to nothing is chasing rounding errors.
            if !(length.is_finite() && length * along > LEAST_GAIN * dot(residual, residual)) {
                break;
            }
            add_multiple(x, length, change);
            add_multiple(residual, -length, effect);
        }
        errors(residual)
    }

    /// Moves regularization away from the block whose error refinement could not remove.
    pub(super) fn adapt(&mut self, [dual, primal]: [f64; 2]) {
        if dual.max(primal) > 1.0 {
            self.balance =
                (self.balance * (primal.max(1.0) / dual.max(1.0)).clamp(0.1, 10.0)).clamp(1e-8, 1e8);
            self.shift = (self.shift * 0.3).max(LEAST_SHIFT);
        }
    }
}

fn multiply(problem: &Problem, diagonal: &[f64], x: &[f64], product: &mut [f64]) {
    product.iter_mut().zip(diagonal.iter().zip(x)).for_each(|(entry, (d, x))| *entry = d * x);
    problem.add_product(0..problem.len(), x, product);
}

pub(super) fn add_multiple(values: &mut [f64], factor: f64, changes: &[f64]) {
    values.iter_mut().zip(changes).for_each(|(value, change)| *value += factor * change);
}
