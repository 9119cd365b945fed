//! The cost of a column in one inequality pushes it until the row is tight, if its own bound never stops it first. The
//! row is then an equation, and the column its slack.

use crate::presolve::elimination::{may_eliminate, remove_slack};
use crate::presolve::interval::Interval;
use crate::presolve::numerics::FEASIBILITY;
use crate::presolve::problem::Problem;
use crate::presolve::rule::{INTEGER, Rule, Scope, Timing};
use crate::presolve::tolerance::Reduction;

pub(super) const RULE: Rule = Rule {
    name: "implied equation",
    is_dual: true,
    goals: INTEGER,
    timing: Timing::Last,
    scope: Scope::Column(reduce),
};

fn reduce(problem: &mut Problem, j: usize) -> Reduction {
    let column = problem.columns[j];
    if problem.matrix.columns.len(j) != 1 || column.cost == 0.0 || !column.is_unlocked() {
        return Ok(());
    }
    let (i, a) = problem.matrix.columns.entry(j, 0);
    let (row, term, at_upper) = (problem.rows[i], column.bounds.times(a), column.cost * a < 0.0);
    let side = row.sides.end(at_upper);
    if row.sides.is_point() || side.is_infinite() {
        return Ok(());
    }
    // How far the column would have to pass its bound to make the row tight, where the other terms are furthest away.
    let shortfall = |rest: Interval, error: f64| match term.end(at_upper) {
        bound if bound.is_infinite() => 0.0,
        bound if at_upper => (side - rest.lower + error - bound) / a.abs(),
        bound => (bound - (side - rest.upper - error)) / a.abs(),
    };
    if shortfall(row.activity.without(term), 0.0) > FEASIBILITY || !may_eliminate(problem, i, (j, a)) {
        return Ok(());
    }
    let activity = problem.exact_activity(i);
    let shortfall =
        shortfall(activity.without(term), if at_upper { activity.least.error } else { activity.most.error });
    if problem.tolerance.is_negligible(shortfall, 0.0, column.cost) {
        problem.allow_bound_error(j, shortfall);
        problem.set_sides(i, Interval::point(side), problem.uncertainty(i));
        remove_slack(problem, i, (j, a));
    }
    Ok(())
}
