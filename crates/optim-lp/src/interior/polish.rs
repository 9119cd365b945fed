//! From a nearly optimal iterate to an exact one, by guessing which sides bind and solving for them.

use super::largest;
use super::meter::Meter;
use super::newton::Newton;

/// A diagonal entry so large that it holds its unknown still.
const PINNED: f64 = 1e30;
/// Without barrier terms the system is often singular, so it needs more regularization than an iteration.
const SHIFT: f64 = 1e-8;

/// Variables and negated row duals that solve the KKT conditions if the guess is right.
pub(super) fn polish(
    Newton { problem, kkt, iterate, .. }: &mut Newton,
    meter: &mut Meter<'_>,
) -> Option<Vec<f64>> {
    let n = problem.n;
    let mut binding: Vec<_> =
        (0..problem.len()).map(|k| problem.is_equality(k).then_some(problem.lower[k])).collect();
    let mut strongest = vec![1.0; problem.len()];
    for (k, side) in problem.sides.iter().enumerate() {
        let strength = iterate.dual[k] / iterate.slack[k];
        if strength > strongest[side.index] {
            (binding[side.index], strongest[side.index]) = (Some(side.bound), strength);
        }
    }
    let is_pinned = |k: usize| binding[k].is_some() == (k < n);
    let mut point = iterate.point.clone();
    for k in 0..problem.len() {
        kkt.diagonal[k] = if k < n { problem.curvature[k] } else { 0.0 };
        if is_pinned(k) {
            (kkt.diagonal[k], point[k]) = if k < n { (PINNED, binding[k]?) } else { (-PINNED, 0.0) };
        }
    }
    let shift = std::mem::replace(&mut kkt.shift, SHIFT);
    let factorized = kkt.factorize(problem, meter) == Ok(true);
    kkt.shift = shift;
    if !factorized {
        return None;
    }
    let (mut rhs, mut change) = (vec![0.0; problem.len()], vec![0.0; problem.len()]);
    problem.add_product(0..problem.len(), &point, &mut rhs);
    for (k, entry) in rhs.iter_mut().enumerate() {
        *entry = match binding[k] {
            _ if is_pinned(k) => 0.0,
            Some(bound) => bound - *entry,
            None => -(*entry + problem.curvature[k] * point[k] + problem.cost[k]),
        };
    }
    let tolerances = [&point[n..], &point[..n]].map(|part| 1e-15 * largest(part).max(1.0));
    kkt.solve_roughly(&rhs, &mut change);
    kkt.refine(problem, &rhs, &mut change, tolerances);
    (0..problem.len()).filter(|&k| !is_pinned(k)).for_each(|k| point[k] += change[k]);
    Some(point)
}
