//! Newton's method on the Lagrange conditions for one choice of active constraints. It is drawn to maxima
//! and saddles as much as to minima.

use nalgebra::{DMatrix, DVector};
use optim_core::plumbing::Halt;

use super::tangent::Probe;
use crate::termination::rounding;

const MAX_STEPS: usize = 120;
/// A point this many units from its start has left for infinity.
const FARTHEST: f64 = 1e9;

/// A constraint or bound that is treated as the equality `value = limit`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Tight {
    pub(super) row: usize,
    pub(super) limit: f64,
}

/// The Lagrange conditions at the probe's point.
struct System {
    gradient: DVector<f64>,
    /// Of unit length, one to a column, so that the scale of a constraint does not matter.
    normals: DMatrix<f64>,
    lengths: Vec<f64>,
    distances: DVector<f64>,
    /// How far rounding the variables and the constraints may move the point.
    blur: f64,
}

impl System {
    fn at(probe: &Probe, tight: &[Tight]) -> Self {
        let (point, n) = (&probe.point, probe.point.x.len());
        let mut normals =
            DMatrix::from_iterator(n, tight.len(), tight.iter().flat_map(|t| probe.normal(t.row)));
        let lengths: Vec<f64> =
            normals.column_iter().map(|a| if a.norm() > 0.0 { a.norm() } else { 1.0 }).collect();
        normals.column_iter_mut().zip(&lengths).for_each(|(mut normal, &length)| normal /= length);
        let value =
            |row: usize| point.rows.get(row).copied().unwrap_or_else(|| point.x[row - point.rows.len()]);
        let distances =
            DVector::from_fn(tight.len(), |k, _| (value(tight[k].row) - tight[k].limit) / lengths[k]);
        let blur = tight
            .iter()
            .zip(&lengths)
            .fold(probe.blur(), |most, (t, length)| (4.0 * rounding(t.limit) / length).max(most));
        Self { gradient: probe.gradient(), normals, lengths, distances, blur }
    }

    /// The least-squares multipliers of the unit normals.
    fn fit(&self) -> Option<DVector<f64>> {
        least_squares(self.normals.clone(), &-&self.gradient, 1e-9)
    }

    /// Newton's step in `x`.
    fn step(&self, hessian: &DMatrix<f64>, residual: &DVector<f64>, size: f64) -> Option<DVector<f64>> {
        let (n, q) = self.normals.shape();
        let scale = hessian.amax().max(residual.amax() / size).max(f64::MIN_POSITIVE);
        let mut matrix = DMatrix::zeros(n + q, n + q);
        matrix.view_mut((0, 0), (n, n)).copy_from(&(hessian / scale));
        matrix.view_mut((0, n), (n, q)).copy_from(&self.normals);
        matrix.view_mut((n, 0), (q, n)).copy_from(&self.normals.transpose());
        let right = residual.iter().map(|r| -r / scale).chain(self.distances.iter().map(|d| -d));
        Some(least_squares(matrix, &DVector::from_iterator(n + q, right), 1e-15)?.rows(0, n).into_owned())
    }
}

/// The shortest least-squares solution, so that redundant constraints do no harm.
fn least_squares(matrix: DMatrix<f64>, right: &DVector<f64>, cutoff: f64) -> Option<DVector<f64>> {
    if matrix.is_empty() {
        return Some(DVector::zeros(matrix.ncols()));
    }
    let finite = matrix.iter().chain(right).all(|entry| entry.is_finite());
    finite.then(|| matrix.try_svd(true, true, f64::EPSILON, 10_000))??.solve(right, cutoff).ok()
}

/// Moves the probe from `start` to a stationary point of the Lagrangian, and returns the multipliers there.
pub(super) fn find_stationary(
    probe: &mut Probe,
    tight: &[Tight],
    start: &[f64],
    typical_slope: f64,
) -> Result<Option<Vec<f64>>, Halt> {
    let mut multipliers = vec![0.0; probe.functions.limits.lower.len()];
    if !probe.visit(start)? {
        return Ok(None);
    }
    let slope = probe.gradient().amax().min(typical_slope);
    let travel = |probe: &Probe| {
        (0..start.len()).fold(0.0, |most, j| ((probe.point.x[j] - start[j]).abs() / probe.units[j]).max(most))
    };
    let accuracy = if probe.functions.is_differenced() { 1e-7 } else { 1e-10 };
    let mut previous = f64::INFINITY;
    for _ in 0..MAX_STEPS {
        let (system, x) = (System::at(probe, tight), probe.point.x.clone());
        let Some(fitted) = system.fit() else { break };
        for (k, tight) in tight.iter().enumerate() {
            multipliers[tight.row] = fitted[k] / system.lengths[k];
        }
        let (residual, size) = (&system.gradient + &system.normals * fitted, travel(probe).max(1.0));
        let Some((hessian, _)) = probe.hessian(&x, &multipliers)? else { break };
        let Some(step) = system.step(&hessian, &residual, size) else { break };
        // A small gradient alone would accept any point far out on a flat tail.
        let settled = step.amax() <= 1e-14 * size
            || (step.amax() <= 1e-6 * size + 10.0 * system.blur && step.amax() >= previous);
        if settled {
            let unit = system.gradient.amax().max(hessian.amax() * size).max(1e-3 * slope);
            let accuracy = accuracy + 10.0 * system.blur;
            let solved = residual.amax() <= accuracy * unit && system.distances.amax() <= accuracy * size;
            return Ok(solved.then_some(multipliers));
        }
        previous = step.amax();
        if !advance(probe, &x, &(&step * (size / previous).min(1.0)))? || travel(probe) > FARTHEST {
            break;
        }
    }
    Ok(None)
}

/// Takes the step, or as much of it as keeps the functions finite; false if the point cannot move.
fn advance(probe: &mut Probe, x: &[f64], step: &DVector<f64>) -> Result<bool, Halt> {
    let (is_last, step) = (step.amax() <= 1e-6 + 10.0 * probe.blur(), probe.scaled(step.as_slice()));
    for share in [1.0, 0.5, 0.25, 0.1, 0.01, 0.001] {
        let next: Vec<f64> = x.iter().zip(&step).map(|(x, d)| x + share * d).collect();
        if probe.visit(&next)? {
            return Ok(probe.point.x != x || is_last);
        }
    }
    Ok(false)
}
