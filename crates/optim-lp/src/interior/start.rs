//! The first iterate, after Mehrotra (1992), section 7.

use super::iterate::Iterate;
use super::kkt::Kkt;
use super::problem::Problem;

/// The feasible point nearest to the origin and the least multipliers for it, both moved inside their bounds.
pub(super) fn starting_point(problem: &Problem, kkt: &mut Kkt) -> Iterate {
    let (n, mut iterate) = (problem.n, Iterate::zero(problem));
    let nearest = |k: usize| 0f64.max(problem.lower[k]).min(problem.upper[k]);
    let weight = |k: usize| {
        if problem.lower[k].is_finite() || problem.upper[k].is_finite() { 1.0 } else { 1e-2 }
    };
    for k in 0..problem.len() {
        kkt.diagonal[k] = if k < n {
            problem.curvature[k] + weight(k)
        } else if problem.is_equality(k) {
            0.0
        } else {
            -1.0
        };
        iterate.point[k] = nearest(k);
    }
    if kkt.factorize(problem) {
        kkt.solve_roughly(&iterate.point.clone(), &mut iterate.point);
    }
    let mut values = vec![0.0; problem.len()];
    iterate.point[n..].fill(0.0);
    problem.add_product(0..problem.len(), &iterate.point, &mut values);
    let mut duals = vec![0.0; problem.len()];
    for j in 0..n {
        duals[j] = -(values[j] + problem.curvature[j] * iterate.point[j] + problem.cost[j]);
        values[j] = iterate.point[j];
    }
    kkt.solve_roughly(&duals.clone(), &mut duals);
    iterate.point[n..].copy_from_slice(&duals[n..]);
    for (k, side) in problem.sides.iter().enumerate() {
        let is_boxed = problem.lower[side.index].is_finite() && problem.upper[side.index].is_finite();
        iterate.slack[k] = side.sign * (values[side.index] - side.bound);
        iterate.dual[k] = -side.sign * duals[side.index];
        if is_boxed {
            iterate.dual[k] = iterate.dual[k].max(0.0);
        }
    }
    move_inside(&mut iterate, super::largest(&values));
    (n..problem.len()).filter(|&k| !problem.is_equality(k)).for_each(|k| iterate.point[k] = 0.0);
    for (side, dual) in problem.sides.iter().zip(&iterate.dual).filter(|(side, _)| side.index >= n) {
        iterate.point[side.index] -= side.sign * dual;
    }
    iterate
}

/// Shifts slacks and multipliers until all are positive and their products are of one size.
fn move_inside(Iterate { slack, dual, .. }: &mut Iterate, size: f64) {
    for values in [&mut *slack, &mut *dual] {
        let shift = values.iter().fold(0.1, |shift: f64, value| shift.max(-1.5 * value));
        values.iter_mut().for_each(|value| *value += shift);
    }
    // A bound far from the point says nothing about the problem's scale.
    let far = 100.0 * size.max(1.0);
    let near = || slack.iter().map(|s| s.min(far));
    let products: f64 = near().zip(&*dual).map(|(s, z)| s * z).sum();
    let shifts = (products / dual.iter().sum::<f64>() * 0.2, products / near().sum::<f64>() * 0.2);
    for (s, z) in slack.iter_mut().zip(dual) {
        *z = (*z + shifts.1) * (far / *s).min(1.0);
        *s += shifts.0;
    }
}
