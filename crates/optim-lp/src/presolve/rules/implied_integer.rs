//! A continuous column is an integer in every solution if an equation makes it a whole combination of integers. It is
//! one in some optimum if that holds of all its rows and bounds, one of which will be tight.

use crate::presolve::column::Column;
use crate::presolve::debugging::move_solution;
use crate::presolve::elimination::integrality_error;
use crate::presolve::interval::Interval;
use crate::presolve::numerics::{EPSILON, FEASIBILITY, ceil, floor, fractionality, round};
use crate::presolve::problem::Problem;
use crate::presolve::rule::{INTEGER, Rule, Scope, Timing};
use crate::presolve::tolerance::Reduction;

/// A smaller coefficient would turn the row's tolerance into a noticeable part of a step.
const LEAST_COEFFICIENT: f64 = 1e-3;

pub(super) const IN_EVERY_SOLUTION: Rule = Rule {
    name: "implied integer",
    is_dual: false,
    goals: INTEGER,
    timing: Timing::Exhaustive,
    scope: Scope::Problem(|problem| mark(problem, is_forced)),
};

pub(super) const IN_SOME_OPTIMUM: Rule = Rule {
    name: "dual implied integer",
    is_dual: true,
    goals: INTEGER,
    timing: Timing::Exhaustive,
    scope: Scope::Problem(|problem| mark(problem, is_whole_at_vertices)),
};

/// `test` is given a column, and the number of continuous columns in each row.
fn mark(problem: &mut Problem, test: fn(&Problem, usize, &[usize]) -> bool) -> Reduction {
    let count = |i| problem.matrix.rows.iter(i).filter(|&(j, _)| !problem.columns[j].is_integer).count();
    let mut continuous: Vec<usize> = (0..problem.rows.len()).map(count).collect();
    if !continuous.contains(&1) {
        return Ok(());
    }
    for j in 0..problem.columns.len() {
        let (column, length) = (problem.columns[j], problem.matrix.columns.len(j));
        if column.is_integer || column.locks.keep || length == 0 || !test(problem, j, &continuous) {
            continue;
        }
        let errors =
            problem.matrix.columns.iter(j).filter_map(|(i, a)| integrality_error(problem, i, (j, a)));
        let error = errors.fold(column.bound_error, f64::max);
        let integer = Column { is_integer: true, bound_error: 0.0, ..column };
        let (bounds, _) =
            Column { bounds: Interval::ALL, ..integer }.restricted(column.bounds, error + EPSILON)?;
        problem.columns[j] = integer;
        problem.set_bounds(j, bounds);
        for place in 0..length {
            let (i, a) = problem.matrix.columns.entry(j, place);
            continuous[i] -= 1;
            problem.uncertainty_mut(i).absolute += a.abs() * error;
        }
        // The column's rows and bounds allow either neighbouring integer, so it takes one that costs no more.
        move_solution(problem, |x| {
            x[j] = match fractionality(x[j]) {
                miss if miss < FEASIBILITY => round(x[j]),
                _ if column.cost > 0.0 => floor(x[j]),
                _ => ceil(x[j]),
            };
        });
    }
    Ok(())
}

fn is_whole_when_tight(problem: &Problem, i: usize, (j, a): (usize, f64), continuous: &[usize]) -> bool {
    continuous[i] == 1 && a.abs() >= LEAST_COEFFICIENT && integrality_error(problem, i, (j, a)).is_some()
}

fn is_forced(problem: &Problem, j: usize, continuous: &[usize]) -> bool {
    let mut entries = problem.matrix.columns.iter(j);
    entries
        .any(|(i, a)| problem.rows[i].sides.is_point() && is_whole_when_tight(problem, i, (j, a), continuous))
}

fn is_whole_at_vertices(problem: &Problem, j: usize, continuous: &[usize]) -> bool {
    problem.columns[j].is_unlocked()
        && problem.columns[j].bounds.finite_ends().all(|bound| bound == round(bound))
        && problem.matrix.columns.iter(j).all(|(i, a)| is_whole_when_tight(problem, i, (j, a), continuous))
}
