//! A column in one row that is only a slack leaves its range to that row: l ≤ a·s + r ≤ u becomes
//! l − max a·s ≤ r ≤ u − min a·s. In an equation it may have a cost, which passes to the other columns.

use crate::presolve::elimination::{may_eliminate_singleton, remove_slack};
use crate::presolve::interval::Interval;
use crate::presolve::problem::Problem;
use crate::presolve::rule::{EVERY_GOAL, Rule, Scope, Timing};
use crate::presolve::tolerance::Reduction;

pub(super) const OF_EQUATION: Rule = Rule {
    name: "slack of an equation",
    is_dual: false,
    goals: EVERY_GOAL,
    timing: Timing::Last,
    scope: Scope::Column(|problem, j| reduce(problem, j, true)),
};

/// Postsolve chooses one of the values that the slack could have.
pub(super) const OF_INEQUALITY: Rule = Rule {
    name: "slack of an inequality",
    is_dual: true,
    goals: EVERY_GOAL,
    timing: Timing::Last,
    scope: Scope::Column(|problem, j| reduce(problem, j, false)),
};

fn reduce(problem: &mut Problem, j: usize, in_equation: bool) -> Reduction {
    if problem.matrix.columns.len(j) != 1 {
        return Ok(());
    }
    let ((i, a), column) = (problem.matrix.columns.entry(j, 0), &problem.columns[j]);
    let is_slack = match problem.rows[i].sides.is_point() {
        // An integer with a cost is worth branching on.
        true => in_equation && (column.cost == 0.0 || !column.is_integer),
        false => !in_equation && column.cost == 0.0 && column.is_unlocked(),
    };
    if is_slack && column.bounds != Interval::ALL && may_eliminate_singleton(problem, i, (j, a)) {
        remove_slack(problem, i, (j, a));
    }
    Ok(())
}
