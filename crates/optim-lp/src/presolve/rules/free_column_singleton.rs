//! A column in one row, whose bounds never bind, fixes that row's dual at c/a, and with it the side that binds. Both go.

use crate::presolve::elimination::{
    implying_rows, is_implied_free, may_eliminate_singleton, remove_slack, substitute,
};
use crate::presolve::problem::Problem;
use crate::presolve::rule::{EVERY_GOAL, Rule, Scope, Timing};
use crate::presolve::tolerance::{Goal, Reduction};

pub(super) const WHEN_CHANGED: Rule = Rule {
    name: "free column singleton",
    is_dual: true,
    goals: EVERY_GOAL,
    timing: Timing::Fast,
    scope: Scope::Column(reduce),
};

/// A tighter bound on another column may set a singleton free, and does not queue it.
pub(super) const IN_EACH_ROUND: Rule = Rule { timing: Timing::Medium, ..WHEN_CHANGED };

fn reduce(problem: &mut Problem, j: usize) -> Reduction {
    if problem.matrix.columns.len(j) != 1 || !problem.columns[j].is_unlocked() {
        return Ok(());
    }
    let (i, a) = problem.matrix.columns.entry(j, 0);
    let Some(witnesses) = implying_rows(problem, j) else { return Ok(()) };
    if !is_implied_free(problem, j, witnesses) || !may_eliminate_singleton(problem, i, (j, a)) {
        return Ok(());
    }
    let (dual, sides) = (problem.columns[j].cost / a, problem.rows[i].sides);
    let at_upper = if dual == 0.0 { sides.upper.is_finite() } else { dual < 0.0 };
    if sides.end(at_upper).is_infinite() {
        return if dual == 0.0 { Ok(()) } else { problem.unbounded() };
    }
    if dual == 0.0 && problem.goal != Goal::Simplex {
        // Only a basis needs the row at a side, which may be far away.
        remove_slack(problem, i, (j, a));
    } else {
        substitute(problem, i, (j, a), at_upper);
    }
    Ok(())
}
