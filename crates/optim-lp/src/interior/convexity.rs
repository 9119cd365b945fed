//! Whether the objective is convex, which is what makes a KKT point an optimum.

use optim_core::plumbing::unsupported;
use optim_core::{Error, Sense};

use super::ldl::Ldl;
use super::problem::Problem;
use crate::model::Raw;
use crate::sparse::Sparse;

/// Negative curvature, relative to the diagonal, that floating-point rounding explains.
const ROUNDING: f64 = 1e-11;
/// Negative curvature that a convex Q can acquire by being printed to five or six digits.
const PRINTING: f64 = 1e-4;

/// Refuses a non-convex objective. For one that is only slightly so, returns the factor for [`certify`].
pub(super) fn vet(problem: &Problem, raw: &Raw<'_>) -> Result<Option<Ldl>, Error> {
    let (n, entries) = (problem.n, problem.matrix.start[problem.n]);
    let mut radius = vec![0.0; n];
    for j in 0..n {
        for (i, q) in problem.matrix.iter(j) {
            radius[i] += q.abs();
            radius[j] += q.abs();
        }
    }
    let is_flat_or_concave =
        |&j: &usize| problem.curvature[j] < 0.0 || (problem.curvature[j] == 0.0 && radius[j] > 0.0);
    if let Some(j) = (0..n).find(is_flat_or_concave) {
        return Err(refusal(problem, raw, j));
    }
    if (0..n).all(|j| radius[j] <= problem.curvature[j]) {
        return Ok(None);
    }
    let Sparse { start, index, value } = &problem.matrix;
    let hessian = Sparse {
        start: start[..=n].to_vec(),
        index: index[..entries].to_vec(),
        value: value[..entries].to_vec(),
    };
    let mut ldl = Ldl::new(&hessian, n)?;
    if indefinite_at(&mut ldl, problem, |j| ROUNDING * problem.curvature[j]).is_none() {
        return Ok(None);
    }
    match indefinite_at(&mut ldl, problem, |j| PRINTING * problem.curvature[j]) {
        Some(j) => Err(refusal(problem, raw, j)),
        None => Ok(Some(ldl)),
    }
}

/// Proves a KKT point of a slightly non-convex objective to be a global optimum, or refuses it.
///
/// A variable that leaves its bound by t pays z·t, where z is its reduced cost. That is at least
/// z·t²/width, so it is enough that Q + diag(2z/width) be convex.
pub(super) fn certify(ldl: &mut Ldl, problem: &Problem, raw: &Raw<'_>, point: &[f64]) -> Result<(), Error> {
    let mut slopes = vec![0.0; problem.len()];
    problem.add_product(0..problem.len(), point, &mut slopes);
    let shift = |j: usize| {
        let reduced_cost = slopes[j] + problem.curvature[j] * point[j] + problem.cost[j];
        ROUNDING * problem.curvature[j] + 2.0 * reduced_cost.abs() / (problem.upper[j] - problem.lower[j])
    };
    indefinite_at(ldl, problem, shift).map_or(Ok(()), |j| Err(refusal(problem, raw, j)))
}

/// The variable at which Cholesky's method fails on Q with its diagonal shifted.
fn indefinite_at(ldl: &mut Ldl, problem: &Problem, shift: impl Fn(usize) -> f64) -> Option<usize> {
    const REPLACED: f64 = 1e200;
    let shifted = |j: usize| if problem.curvature[j] == 0.0 { 1.0 } else { problem.curvature[j] + shift(j) };
    match ldl.factorize(&(0..problem.n).map(shifted).collect::<Vec<_>>(), f64::MIN_POSITIVE, REPLACED) {
        Ok(0) => None,
        Ok(_) => Some(ldl.pivots().find(|&(_, pivot)| pivot == REPLACED).map_or(0, |(j, _)| j)),
        Err(j) => Some(j),
    }
}

fn refusal(problem: &Problem, raw: &Raw<'_>, j: usize) -> Error {
    let (task, shape) =
        if raw.sense == Sense::Minimize { ("minimize", "convex") } else { ("maximize", "concave") };
    let name = raw.variable_names.get(problem.origin[j]);
    unsupported(format_args!(
        "the objective is non-{shape} in a direction that involves `{name}`, and this method can {task} only a \
         {shape} one; `Sqp` in optim-local finds a local optimum"
    ))
}
