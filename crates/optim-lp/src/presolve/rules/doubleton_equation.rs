//! In a·x + b·y = c, the bounds of x are handed to y, which leaves x free to be replaced by (c − b·y)/a.

use crate::presolve::elimination::{may_eliminate, sides_without, substitute};
use crate::presolve::postsolve::Undo;
use crate::presolve::problem::Problem;
use crate::presolve::rule::{EVERY_GOAL, Rule, Scope, Timing};
use crate::presolve::tolerance::Reduction;

/// The least ratio of the eliminated column's coefficient to the other's.
const PIVOT_THRESHOLD: f64 = 1e-3;

pub(super) const RULE: Rule = Rule {
    name: "doubleton equation",
    is_dual: false,
    goals: EVERY_GOAL,
    timing: Timing::Fast,
    scope: Scope::Row(reduce),
};

fn reduce(problem: &mut Problem, i: usize) -> Reduction {
    if problem.matrix.rows.len(i) != 2 || !problem.rows[i].sides.is_point() {
        return Ok(());
    }
    let [mut first, mut second] = [0, 1].map(|place| problem.matrix.rows.entry(i, place));
    if problem.columns[first.0].bounds.is_point() || problem.columns[second.0].bounds.is_point() {
        return Ok(());
    }
    // A continuous column goes first, then the one that makes less fill, then the better pivot.
    let rank =
        |(j, a): (usize, f64)| (problem.columns[j].is_integer, problem.matrix.columns.len(j), -a.abs());
    if rank(second) < rank(first) {
        (first, second) = (second, first);
    }
    for (gone, (j, a)) in [(first, second), (second, first)] {
        if gone.1.abs() >= PIVOT_THRESHOLD * a.abs() && may_eliminate(problem, i, gone) {
            let (sides, uncertainty) = sides_without(problem, i, gone);
            let tighter = problem.restrict_term((j, a), sides, uncertainty)?;
            if tighter != [false; 2] {
                problem.stack.push(Undo::ImpliedBounds { i, j, a, tighter, partner: Some(gone) });
            }
            substitute(problem, i, gone, false);
            break;
        }
    }
    Ok(())
}
