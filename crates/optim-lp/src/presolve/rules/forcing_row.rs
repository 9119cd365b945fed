//! A row whose least activity is its upper side, or whose greatest is its lower, fixes each of its columns at a bound.
//! One that cannot reach its sides at all shows the problem to be infeasible.

use crate::presolve::postsolve::{Undo, at_end};
use crate::presolve::problem::Problem;
use crate::presolve::rule::{EVERY_GOAL, Rule, Scope, Timing};
use crate::presolve::tolerance::Reduction;

pub(super) const RULE: Rule = Rule {
    name: "forcing row",
    is_dual: false,
    goals: EVERY_GOAL,
    timing: Timing::Fast,
    scope: Scope::Row(reduce),
};

fn reduce(problem: &mut Problem, i: usize) -> Reduction {
    let (sides, estimate, tolerance) =
        (problem.rows[i].sides, problem.rows[i].activity.range(), problem.tolerance);
    if !(tolerance.at_most(sides.upper, estimate.lower) || tolerance.at_most(estimate.upper, sides.lower)) {
        return Ok(());
    }
    let activity = problem.feasible_activity(i)?;
    let range = activity.range();
    let (room_above, room_below) =
        (sides.upper - range.lower + activity.least.error, range.upper - sides.lower + activity.most.error);
    if tolerance.reaches(sides.upper, range.lower) && pins_columns(problem, i, room_above) {
        force(problem, i, true, room_above)
    } else if tolerance.reaches(range.upper, sides.lower) && pins_columns(problem, i, room_below) {
        force(problem, i, false, room_below)
    } else {
        Ok(())
    }
}

/// Whether so much `room` in the row lets none of its columns move noticeably.
fn pins_columns(problem: &Problem, i: usize, room: f64) -> bool {
    problem.matrix.rows.iter(i).all(|(j, a)| match &problem.columns[j] {
        column if column.is_integer => room < 0.5 * a.abs(),
        column => problem.tolerance.is_negligible(room / a.abs(), 0.0, column.cost),
    })
}

fn force(problem: &mut Problem, i: usize, at_upper: bool, room: f64) -> Reduction {
    let row = problem.stack.store(problem.matrix.rows.iter(i));
    problem.stack.push(Undo::Forcing { i, at_upper, row });
    for place in row.places().rev() {
        let (j, a) = problem.stack.entry(place);
        if !problem.columns[j].is_integer {
            problem.allow_bound_error(j, room / a.abs());
        }
        problem.fix_column(j, at_end((a > 0.0) != at_upper))?;
    }
    problem.remove_row(i);
    Ok(())
}
