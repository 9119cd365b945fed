//! The first iterate, after Mehrotra (1992), section 7.

use super::iterate::Iterate;
use super::kkt::Kkt;
use super::largest;
use super::meter::{Meter, Stopped};
use super::problem::Problem;

/// A free variable has no barrier, so it takes up most of what the rows need.
const FREE_WEIGHT: f64 = 1e-2;

/// The feasible point nearest to the origin and the least multipliers for it, both moved inside their bounds.
pub(super) fn starting_point(
    problem: &Problem,
    kkt: &mut Kkt,
    meter: &mut Meter<'_>,
) -> Result<Iterate, Stopped> {
    let (n, mut iterate) = (problem.n, Iterate::zero(problem));
    let (values, duals) = least_squares(problem, kkt, meter)?;
    for (k, side) in problem.sides.iter().enumerate() {
        let is_boxed = problem.lower[side.index].is_finite() && problem.upper[side.index].is_finite();
        let dual = -side.sign * duals[side.index];
        iterate.slack[k] = side.sign * (values[side.index] - side.bound);
        iterate.dual[k] = if is_boxed { dual.max(0.0) } else { dual };
    }
    iterate.point[..n].copy_from_slice(&values[..n]);
    iterate.point[n..].copy_from_slice(&duals[n..]);
    make_interior(problem, &mut iterate, largest(&values));
    Ok(iterate)
}

/// Makes a start of a point whose slacks and multipliers may have any sign, and whose values reach this `size`.
pub(super) fn make_interior(problem: &Problem, iterate: &mut Iterate, size: f64) {
    move_inside(iterate, size);
    iterate.sum_row_duals(problem);
}

/// A value and a negated multiplier for each variable and row, from two solves with unit barrier weights.
fn least_squares(
    problem: &Problem,
    kkt: &mut Kkt,
    meter: &mut Meter<'_>,
) -> Result<(Vec<f64>, Vec<f64>), Stopped> {
    let (n, len) = (problem.n, problem.len());
    for (k, entry) in kkt.diagonal.iter_mut().enumerate() {
        let is_bounded = problem.lower[k].is_finite() || problem.upper[k].is_finite();
        *entry = match problem.curvature.get(k) {
            Some(curvature) => curvature + if is_bounded { 1.0 } else { FREE_WEIGHT },
            None if problem.is_equality(k) => 0.0,
            None => -1.0,
        };
    }
    let mut rhs: Vec<_> = (0..len).map(|k| 0f64.max(problem.lower[k]).min(problem.upper[k])).collect();
    let (mut point, mut values, mut duals) = (rhs.clone(), vec![0.0; len], vec![0.0; len]);
    if !kkt.factorize(problem, meter)? {
        return Ok((point, duals));
    }
    kkt.solve_roughly(&rhs, &mut point);
    point[n..].fill(0.0);
    problem.add_product(0..len, &point, &mut values);
    (0..n).for_each(|j| rhs[j] = -(values[j] + problem.curvature[j] * point[j] + problem.cost[j]));
    rhs[n..].fill(0.0);
    kkt.solve_roughly(&rhs, &mut duals);
    values[..n].copy_from_slice(&point[..n]);
    Ok((values, duals))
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
