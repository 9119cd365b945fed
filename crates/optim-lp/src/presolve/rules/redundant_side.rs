//! A side that the bounds of the row's columns imply is dropped, which frees them for dual reductions.

use crate::presolve::interval::Interval;
use crate::presolve::problem::Problem;
use crate::presolve::rule::{INTEGER, Rule, Scope, Timing};
use crate::presolve::tolerance::Reduction;

pub(super) const RULE: Rule = Rule {
    name: "redundant side",
    is_dual: false,
    goals: INTEGER,
    timing: Timing::Fast,
    scope: Scope::Row(reduce),
};

fn reduce(problem: &mut Problem, i: usize) -> Reduction {
    let (row, tolerance) = (problem.rows[i], problem.tolerance);
    let needed_on = |range: Interval| Interval {
        lower: if tolerance.at_most(row.sides.lower, range.lower) {
            f64::NEG_INFINITY
        } else {
            row.sides.lower
        },
        upper: if tolerance.at_most(range.upper, row.sides.upper) { f64::INFINITY } else { row.sides.upper },
    };
    if needed_on(row.activity.range()) != row.sides {
        let sides = needed_on(problem.exact_activity(i).range());
        if sides != row.sides {
            problem.set_sides(i, sides, problem.uncertainty(i));
            problem.queue_columns_of(i);
        }
    }
    Ok(())
}
