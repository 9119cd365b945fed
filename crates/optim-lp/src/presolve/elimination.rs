//! Taking a column out by means of a row: what the rules that substitute share.

use super::interval::Interval;
use super::numerics::{HUGE, fractionality};
use super::postsolve::Undo;
use super::problem::Problem;
use super::uncertainty::{
    REACH, ROUNDING, Sum, Uncertainty, divides_exactly, is_negligible, product_error, two_sum,
};

/// In a proof, a pivot may be this much smaller than the largest entry of its row.
const PROOF_PIVOT: f64 = 1e-3;
/// A singleton is not solved for if its coefficient is this much smaller than the row's largest.
const SINGLETON_PIVOT: f64 = 1e-4;
/// Each elimination passes on twice its row's relative uncertainty, so a chain of them ends here.
const MAX_RELATIVE_UNCERTAINTY: f64 = 1e-13;
/// The work charged for each entry of a slack's row, which is stored each time and so costs memory too.
const STORAGE_WORK: usize = 20;

/// Whether row `i`, in which column `j` has the coefficient `a`, may decide that column's value.
pub(super) fn may_eliminate(problem: &mut Problem, i: usize, (j, a): (usize, f64)) -> bool {
    let column = problem.columns[j];
    if column.locks.keep || !problem.tolerance.is_proof {
        return !column.locks.keep;
    }
    // The row's uncertainty becomes that of the column's value, and so of the objective.
    let (uncertainty, side) = (problem.uncertainty(i), problem.rows[i].sides.finite_extent());
    uncertainty.relative <= MAX_RELATIVE_UNCERTAINTY
        && is_negligible(uncertainty.at(side) / a.abs(), side / a.abs(), column.cost)
        && a.abs() >= PROOF_PIVOT * problem.largest_in_row(i)
        && (!column.is_integer || integrality_error(problem, i, (j, a)).is_some())
}

/// As [`may_eliminate`], for a column that is in no other row.
pub(super) fn may_eliminate_singleton(problem: &mut Problem, i: usize, (j, a): (usize, f64)) -> bool {
    may_eliminate(problem, i, (j, a)) && a.abs() >= SINGLETON_PIVOT * problem.largest_in_row(i)
}

/// If column `j` is an integer whenever row `i` is tight: by how much it may miss one.
pub(super) fn integrality_error(problem: &Problem, i: usize, (j, a): (usize, f64)) -> Option<f64> {
    let others = problem.matrix.rows.iter(i).filter(|entry| entry.0 != j);
    if !others.clone().all(|(k, b)| problem.columns[k].is_integer && (b / a).abs() > 0.5) {
        return None;
    }
    let sides = problem.rows[i].sides.finite_ends().map(|side| (side, 1.0));
    let (mut error, mut size) = (0.0, 0.0);
    for (value, extent) in sides.chain(others.map(|(k, b)| (b, problem.columns[k].bounds.extent()))) {
        let (ratio, miss) = (value / a, fractionality(value / a));
        if !(ratio.abs() < HUGE) {
            return None;
        }
        error += miss * extent.min(if miss > ROUNDING * ratio.abs() { HUGE } else { REACH });
        size += value.abs() * extent.min(REACH);
    }
    error += problem.uncertainty(i).at(size) / a.abs();
    is_negligible(error, 0.0, problem.columns[j].cost).then_some(error)
}

/// An entry of a column, as (row, coefficient), for its lower and for its upper bound.
pub(super) type Witnesses = [Option<(usize, f64)>; 2];

/// If the running activities say that each finite bound of column `j` follows from a row: those rows.
pub(super) fn implying_rows(problem: &Problem, j: usize) -> Option<Witnesses> {
    let (bounds, tolerance) = (problem.columns[j].bounds, problem.tolerance);
    let (mut implied, mut witnesses) = ([bounds.lower.is_infinite(), bounds.upper.is_infinite()], [None; 2]);
    for (i, a) in problem.matrix.columns.iter(j) {
        let row = &problem.rows[i];
        if implied == [true; 2] {
            break;
        } else if !row.activity.is_nearly_finite() {
            continue;
        }
        let range = row.sides.minus(row.activity.without(bounds.times(a))).over(a);
        let follows =
            [tolerance.at_most(bounds.lower, range.lower), tolerance.at_most(range.upper, bounds.upper)];
        for end in 0..2 {
            if follows[end] && !implied[end] {
                (implied[end], witnesses[end]) = (true, Some((i, a)));
            }
        }
    }
    (implied == [true; 2]).then_some(witnesses)
}

/// Whether those rows and the other columns' bounds do keep column `j` within its own.
pub(super) fn is_implied_free(problem: &mut Problem, j: usize, witnesses: Witnesses) -> bool {
    let (bounds, tolerance) = (problem.columns[j].bounds, problem.tolerance);
    let mut implied_by = |(i, a): (usize, f64)| {
        problem.exact_activity(i).room_for(bounds.times(a), problem.rows[i].sides, 0.0).over(a)
    };
    !tolerance.is_proof
        || (witnesses[0].is_none_or(|entry| tolerance.at_most(bounds.lower, implied_by(entry).lower))
            && witnesses[1].is_none_or(|entry| tolerance.at_most(implied_by(entry).upper, bounds.upper)))
}

/// The range that row `i` leaves to its other terms while column `j` is within its bounds, and its uncertainty.
pub(super) fn sides_without(problem: &Problem, i: usize, (j, a): (usize, f64)) -> (Interval, Uncertainty) {
    let (sides, column, uncertainty) = (problem.rows[i].sides, problem.columns[j], problem.uncertainty(i));
    if !problem.tolerance.is_proof {
        return (sides.minus(column.bounds.times(a)), uncertainty);
    }
    let (mut size, mut lost) = (0f64, 0f64);
    let [lower, upper] = [false, true].map(|is_upper| {
        let (side, bound) = (sides.end(is_upper), column.bounds.end(is_upper != (a > 0.0)));
        if side.is_infinite() || bound.is_infinite() {
            return Interval::ALL.end(is_upper);
        }
        let (rest, error) = Sum::of_products([(a, bound)]).taken_from(side);
        (size, lost) = (size.max((a * bound).abs()), lost.max(error));
        rest
    });
    let absolute = uncertainty.at(size) + lost + a.abs() * column.bound_error;
    (Interval { lower, upper }, Uncertainty { absolute, ..uncertainty })
}

/// Replaces the singleton column `j` by a wider range for row `i`. It has no cost unless the row is an equation.
pub(super) fn remove_slack(problem: &mut Problem, i: usize, (j, a): (usize, f64)) {
    problem.budget.spend(STORAGE_WORK * problem.matrix.rows.len(i));
    let (sides, dual) = (problem.rows[i].sides, problem.columns[j].cost / a);
    let ((wider, uncertainty), error) = (sides_without(problem, i, (j, a)), definition_error(problem, i));
    hand_over(problem, i, (j, a), sides.lower);
    problem.remove_column(j);
    let row = problem.stack.store(problem.matrix.rows.iter(i));
    problem.stack.push(Undo::Slack { i, j, a, dual, sides, error, row });
    problem.set_sides(i, wider, uncertainty);
    problem.queue_columns_of(i);
}

/// Removes row `i`, held at one side, and the column of `pivot`, whose bounds are dropped.
pub(super) fn substitute(problem: &mut Problem, i: usize, (j, pivot): (usize, f64), at_upper: bool) {
    let (sides, cost, error) = (problem.rows[i].sides, problem.columns[j].cost, definition_error(problem, i));
    let (rhs, at_upper) = (sides.end(at_upper), Some(at_upper).filter(|_| !sides.is_point()));
    let row = problem.stack.store(problem.matrix.rows.iter(i).filter(|entry| entry.0 != j));
    let column = problem.stack.store(problem.matrix.columns.iter(j).filter(|entry| entry.0 != i));
    problem.stack.push(Undo::Substituted { i, j, pivot, rhs, cost, at_upper, error, row, column });
    hand_over(problem, i, (j, pivot), rhs);
    problem.remove_row(i);
    problem.remove_column(j);
    let is_proof = problem.tolerance.is_proof;
    for target in column.places() {
        let (target, a) = problem.stack.entry(target);
        let factor = a / pivot;
        let mut is_exact = is_proof && divides_exactly(a, pivot, factor);
        // The magnitude of the terms that cancel, and so vanish from the row's relative uncertainty.
        let mut vanished = 0.0;
        for source in row.places() {
            let (k, b) = problem.stack.entry(source);
            let (old, new) = subtract_from_entry(problem, target, k, factor * b);
            if is_proof {
                is_exact &= product_error(factor, b) == 0.0 && two_sum(old, -factor * b) == (new, 0.0);
                let cancelled = old.abs() + (factor * b).abs() - new.abs();
                vanished += cancelled * problem.columns[k].bounds.extent().min(REACH);
            }
        }
        if is_proof {
            let (source, uncertainty) = (problem.uncertainty(i), problem.uncertainty_mut(target));
            uncertainty.relative += 2.0 * source.relative + if is_exact { 0.0 } else { ROUNDING };
            uncertainty.absolute = uncertainty.at(vanished) + factor.abs() * source.absolute;
        }
        problem.move_to_sides(target, factor, rhs);
    }
}

/// By how much a solution may miss row `i` once that defines a column.
fn definition_error(problem: &Problem, i: usize) -> f64 {
    if !problem.tolerance.is_proof {
        return 0.0;
    }
    let size = problem.rows[i].sides.finite_extent() + REACH * problem.matrix.rows.largest(i);
    problem.uncertainty(i).with_rounding_at(size)
}

/// Passes the cost and the locks of column `j` to the other columns of row `i`, which equals `rhs`.
fn hand_over(problem: &mut Problem, i: usize, (j, a): (usize, f64), rhs: f64) {
    let (multiplier, locks) = (problem.columns[j].cost / a, problem.columns[j].locks);
    if multiplier == 0.0 && problem.columns[j].is_unlocked() {
        return;
    } else if multiplier != 0.0 {
        problem.offset += multiplier * rhs;
    }
    for (k, b) in problem.matrix.rows.iter(i) {
        let (column, moves_along) = (&mut problem.columns[k], (a > 0.0) != (b > 0.0));
        column.cost = problem.tolerance.difference(column.cost, multiplier * b);
        column.locks.up |= !locks.allows(moves_along);
        column.locks.down |= !locks.allows(!moves_along);
    }
}

/// Returns the entry before and after.
fn subtract_from_entry(problem: &mut Problem, i: usize, j: usize, amount: f64) -> (f64, f64) {
    problem.budget.spend(1 + problem.matrix.rows.len(i).min(problem.matrix.columns.len(j)) / 4);
    let Some(place) = problem.matrix.find(i, j) else {
        if amount != 0.0 {
            problem.insert_entry(i, j, -amount);
        }
        return (0.0, -amount);
    };
    let old = problem.matrix.rows.entry(i, place).1;
    let new = problem.tolerance.difference(old, amount);
    problem.set_entry(i, place, new);
    (old, new)
}
