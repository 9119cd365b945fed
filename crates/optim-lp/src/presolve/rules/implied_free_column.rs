//! An equation is solved for a column whose bounds never bind, which is then substituted everywhere.

use crate::presolve::elimination::{implying_rows, is_implied_free, may_eliminate, substitute};
use crate::presolve::problem::Problem;
use crate::presolve::rule::{EVERY_GOAL, Rule, Scope, Timing};
use crate::presolve::tolerance::Reduction;

/// The least ratio of a pivot to the largest entry of its row, or else of its column.
const PIVOT_THRESHOLD: f64 = 0.01;
/// The nonzeros that one substitution may add to the matrix.
const MAX_GROWTH: usize = 3;
/// Substitutions that touch more entries than this are not even counted.
const MAX_TOUCHED: usize = 400;

pub(super) const RULE: Rule = Rule {
    name: "implied free column",
    is_dual: false,
    goals: EVERY_GOAL,
    timing: Timing::Medium,
    scope: Scope::Candidates(candidates, reduce),
};

/// Continuous columns first, and among them those that touch the fewest entries.
fn candidates(problem: &Problem) -> Vec<usize> {
    let mut ranked = Vec::new();
    for j in problem.live_columns().filter(|&j| !problem.columns[j].locks.keep) {
        if implying_rows(problem, j).is_some()
            && let Some((i, _)) = equations(problem, j).min_by_key(|&(i, _)| problem.matrix.rows.len(i))
            && is_cheap(problem, i, j)
        {
            ranked.push((problem.columns[j].is_integer, touched(problem, i, j), j));
        }
    }
    ranked.sort_unstable();
    ranked.into_iter().map(|(_, _, j)| j).collect()
}

fn reduce(problem: &mut Problem, j: usize) -> Reduction {
    // The shortest equation makes the least fill. A proof asks more of a pivot, so it tries the others too.
    let tries = if problem.tolerance.is_proof { usize::MAX } else { 1 };
    let Some(witnesses) = implying_rows(problem, j) else { return Ok(()) };
    let mut pivots: Vec<_> = equations(problem, j).filter(|&(i, _)| is_cheap(problem, i, j)).collect();
    pivots.sort_by_key(|&(i, _)| problem.matrix.rows.len(i));
    let pivot = pivots.into_iter().take(tries).find(|&(i, a)| {
        may_eliminate(problem, i, (j, a)) && is_stable(problem, i, (j, a)) && stays_sparse(problem, i, j)
    });
    if let Some((i, a)) = pivot
        && is_implied_free(problem, j, witnesses)
    {
        substitute(problem, i, (j, a), false);
    }
    Ok(())
}

fn equations<'a>(problem: &'a Problem, j: usize) -> impl Iterator<Item = (usize, f64)> + 'a {
    let rows = &problem.rows;
    problem.matrix.columns.iter(j).filter(|&(i, _)| rows[i].sides.is_point())
}

fn touched(problem: &Problem, i: usize, j: usize) -> usize {
    (problem.matrix.rows.len(i) - 1) * (problem.matrix.columns.len(j) - 1)
}

/// The entries that the substitution may create: those that it removes, and a few more.
fn allowed_fill(problem: &Problem, i: usize, j: usize) -> usize {
    problem.matrix.rows.len(i) + problem.matrix.columns.len(j) - 1 + MAX_GROWTH
}

fn is_cheap(problem: &Problem, i: usize, j: usize) -> bool {
    touched(problem, i, j) <= MAX_TOUCHED.max(allowed_fill(problem, i, j))
}

/// A proof has its own threshold, and tracks the errors.
fn is_stable(problem: &mut Problem, i: usize, (j, pivot): (usize, f64)) -> bool {
    let columns = &problem.matrix.columns;
    let in_column = if columns.len(j) > 1 { columns.largest(j) } else { f64::INFINITY };
    problem.tolerance.is_proof || pivot.abs() >= PIVOT_THRESHOLD * in_column.min(problem.largest_in_row(i))
}

fn stays_sparse(problem: &mut Problem, i: usize, j: usize) -> bool {
    let (touched, allowed) = (touched(problem, i, j), allowed_fill(problem, i, j));
    if touched <= allowed {
        return true;
    }
    problem.budget.spend(4 * touched);
    let matrix = &problem.matrix;
    let targets = matrix.columns.iter(j).filter(|entry| entry.0 != i);
    let entries = targets.flat_map(|(row, _)| matrix.rows.iter(i).map(move |(column, _)| (row, column)));
    entries.filter(|&(row, column)| matrix.find(row, column).is_none()).nth(allowed).is_none()
}
