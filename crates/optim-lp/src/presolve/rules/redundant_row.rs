//! A row that holds wherever its columns are within their bounds is dropped.

use crate::presolve::interval::Interval;
use crate::presolve::problem::Problem;
use crate::presolve::rule::{EVERY_GOAL, Rule, Scope, Timing};
use crate::presolve::tolerance::Reduction;

pub(super) const RULE: Rule = Rule {
    name: "redundant row",
    is_dual: false,
    goals: EVERY_GOAL,
    timing: Timing::Fast,
    scope: Scope::Row(reduce),
};

fn reduce(problem: &mut Problem, i: usize) -> Reduction {
    let (row, tolerance) = (problem.rows[i], problem.tolerance);
    let holds_on = |range: Interval| {
        tolerance.at_most(row.sides.lower, range.lower) && tolerance.at_most(range.upper, row.sides.upper)
    };
    if (holds_on(row.activity.range()) || problem.matrix.rows.len(i) == 0)
        && holds_on(problem.exact_activity(i).range())
    {
        problem.remove_row(i);
    }
    Ok(())
}
