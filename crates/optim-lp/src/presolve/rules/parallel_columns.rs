//! If one column is r times another, the rows see only x + r·y. With costs in the same ratio the two merge. Otherwise
//! trading one for the other gains, until the first of them meets a bound.

use crate::presolve::fingerprint::{ratio_of, similar_lines};
use crate::presolve::postsolve::{Undo, at_end};
use crate::presolve::problem::Problem;
use crate::presolve::rule::{CONTINUOUS, Rule, Scope, Timing};
use crate::presolve::tolerance::Reduction;

pub(super) const RULE: Rule = Rule {
    name: "parallel columns",
    is_dual: true,
    goals: CONTINUOUS,
    timing: Timing::Exhaustive,
    scope: Scope::Problem(reduce),
};

fn reduce(problem: &mut Problem) -> Reduction {
    let mut dense = vec![0.0; problem.rows.len()];
    // The column that stands for a group changes when a better one dominates it.
    let mut leaders: Vec<_> = (0..problem.columns.len()).collect();
    for (first, other) in similar_lines(&problem.matrix.columns, problem.columns.len()) {
        let kept = leaders[first];
        if problem.columns[kept].is_unlocked()
            && problem.columns[other].is_unlocked()
            && let Some(ratio) =
                ratio_of(&problem.matrix.columns, [kept, other], problem.tolerance, &mut dense)
        {
            reduce_pair(problem, kept, other, ratio)?;
        }
        if !(problem.columns[kept].is_alive && problem.columns[kept].is_unlocked()) {
            leaders[first] = other;
        }
    }
    Ok(())
}

fn reduce_pair(problem: &mut Problem, kept: usize, other: usize, ratio: f64) -> Reduction {
    let extra_cost =
        problem.tolerance.difference(problem.columns[other].cost, ratio * problem.columns[kept].cost);
    let bounds = [kept, other].map(|j| problem.columns[j].bounds);
    if extra_cost == 0.0 {
        problem.stack.push(Undo::ParallelColumn { kept, gone: other, ratio, bounds });
        problem.remove_column(other);
        problem.set_bounds(kept, bounds[0].minus(bounds[1].times(-ratio)));
        return Ok(());
    }
    let other_rises = extra_cost < 0.0;
    let kept_rises = other_rises != (ratio > 0.0);
    if bounds[0].end(kept_rises).is_infinite() {
        problem.fix_column(other, at_end(other_rises))
    } else if bounds[1].end(other_rises).is_infinite() {
        problem.fix_column(kept, at_end(kept_rises))
    } else {
        Ok(())
    }
}
