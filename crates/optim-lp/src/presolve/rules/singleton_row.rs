//! A row with one entry, l ≤ a·x ≤ u, becomes bounds on its column.

use crate::presolve::interval::Interval;
use crate::presolve::postsolve::Undo;
use crate::presolve::problem::Problem;
use crate::presolve::rule::{EVERY_GOAL, Rule, Scope, Timing};
use crate::presolve::tolerance::Reduction;

pub(super) const RULE: Rule = Rule {
    name: "singleton row",
    is_dual: false,
    goals: EVERY_GOAL,
    timing: Timing::Fast,
    scope: Scope::Row(reduce),
};

fn reduce(problem: &mut Problem, i: usize) -> Reduction {
    if problem.matrix.rows.len(i) != 1 {
        return Ok(());
    }
    let ((j, a), range) = (problem.matrix.rows.entry(i, 0), problem.feasible_activity(i)?.range());
    // A violation within the tolerance must not cross the bounds.
    let sides = problem.rows[i].sides;
    let sides = Interval { lower: sides.lower.min(range.upper), upper: sides.upper.max(range.lower) };
    problem.remove_row(i);
    let tighter = problem.restrict_term((j, a), sides, problem.uncertainty(i))?;
    if tighter != [false; 2] {
        problem.stack.push(Undo::ImpliedBounds { i, j, a, tighter, partner: None });
    }
    Ok(())
}
