//! An integer column is confined to what its row leaves it: a·x ≤ u − (the least activity of the other terms), rounded.
//!
//! The bounds of a continuous column are left alone, since implied ones would only make the relaxation degenerate.

use crate::presolve::column::Column;
use crate::presolve::interval::Interval;
use crate::presolve::numerics::{FEASIBILITY, HUGE};
use crate::presolve::problem::Problem;
use crate::presolve::rule::{INTEGER, Rule, Scope, Timing};
use crate::presolve::tolerance::Reduction;

pub(super) const RULE: Rule = Rule {
    name: "bound tightening",
    is_dual: false,
    goals: INTEGER,
    timing: Timing::Medium,
    scope: Scope::Row(reduce),
};

fn reduce(problem: &mut Problem, i: usize) -> Reduction {
    let sides = problem.rows[i].sides;
    let room_on = |range: Interval| (sides.upper - range.lower).min(range.upper - sides.lower);
    let overflows = |column: &Column, a: f64, room: f64| {
        let span = a.abs() * column.bounds.width();
        column.is_integer && (span > room || span == f64::INFINITY)
    };
    if !problem.matrix.rows.iter(i).any(|(j, _)| problem.columns[j].is_integer) {
        return Ok(());
    }
    let activity = problem.feasible_activity(i)?;
    let room = room_on(activity.range());
    for place in 0..problem.matrix.rows.len(i) {
        let (j, a) = problem.matrix.rows.entry(i, place);
        if overflows(&problem.columns[j], a, room) {
            let Interval { lower, upper } = activity.room_for(problem.term(j, a), sides, FEASIBILITY).over(a);
            let lower = if lower.abs() < HUGE { lower } else { f64::NEG_INFINITY };
            let upper = if upper.abs() < HUGE { upper } else { f64::INFINITY };
            problem.restrict(j, Interval { lower, upper }, 0.0)?;
        }
    }
    Ok(())
}
