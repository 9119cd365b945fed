//! A column moves to its bound in a direction that no row resists and that costs nothing. If it has no bound there, it
//! can satisfy all of its rows, and takes them with it.

use crate::basis::BasisStatus;
use crate::presolve::column::Column;
use crate::presolve::debugging::move_solution;
use crate::presolve::postsolve::{Stored, Undo, at_end};
use crate::presolve::problem::Problem;
use crate::presolve::rule::{EVERY_GOAL, Rule, Scope, Timing};
use crate::presolve::tolerance::{Goal, Reduction};

pub(super) const RULE: Rule = Rule {
    name: "dual fixing",
    is_dual: true,
    goals: EVERY_GOAL,
    timing: Timing::Fast,
    scope: Scope::Column(reduce),
};

fn reduce(problem: &mut Problem, j: usize) -> Reduction {
    let (may_fall, may_rise) = open_directions(problem, j);
    let column = &problem.columns[j];
    let status = match (may_fall, may_rise) {
        (false, false) => return Ok(()),
        (true, _) if column.bounds.lower.is_finite() => BasisStatus::AtLower,
        (_, true) if column.bounds.upper.is_finite() => BasisStatus::AtUpper,
        (true, true) => BasisStatus::Free,
        _ if column.cost != 0.0 => return problem.unbounded(),
        _ if column.is_unlocked() => return release_rows(problem, j, may_rise),
        _ => return Ok(()),
    };
    let value =
        if status == BasisStatus::Free { 0.0 } else { column.bounds.end(status == BasisStatus::AtUpper) };
    move_solution(problem, |x| x[j] = value);
    problem.fix_column(j, status)
}

/// Whether neither the cost, nor a lock, nor a row resists a fall, and a rise, of column `j`.
fn open_directions(problem: &mut Problem, j: usize) -> (bool, bool) {
    let Column { cost, locks, .. } = problem.columns[j];
    let (mut may_fall, mut may_rise) = (cost >= 0.0 && !locks.down, cost <= 0.0 && !locks.up);
    for (i, a) in problem.matrix.columns.iter(j) {
        if !(may_fall || may_rise) {
            break;
        }
        may_fall &= problem.rows[i].sides.end(a < 0.0).is_infinite();
        may_rise &= problem.rows[i].sides.end(a > 0.0).is_infinite();
        problem.budget.spend(1);
    }
    (may_fall, may_rise)
}

fn release_rows(problem: &mut Problem, j: usize, rises: bool) -> Reduction {
    while let Some(&link) = problem.matrix.columns.get(j).last() {
        let (i, a) = (link.index as usize, link.value);
        let side = problem.rows[i].sides.end((a > 0.0) != rises);
        if side.is_finite() {
            let row = problem.stack.store(problem.matrix.rows.iter(i).filter(|entry| entry.0 != j));
            problem.stack.push(Undo::Released { i, j, a, side, rises, row });
        }
        problem.remove_row(i);
    }
    // Postsolve moves the column on from here. Only a basis needs it to start at a bound.
    let bounds = problem.columns[j].bounds;
    let (value, status) = match bounds.end(!rises) {
        start if start.is_finite() && problem.goal == Goal::Simplex => (start, at_end(!rises)),
        _ => (bounds.nearest(0.0), BasisStatus::Free),
    };
    let (column, curvature) = (Stored::EMPTY, Stored::EMPTY);
    problem.stack.push(Undo::Fixed { j, value, cost: 0.0, status: Some(status), column, curvature });
    problem.remove_column(j);
    Ok(())
}
