//! Replacing infinite or loose bounds with ones just beyond those that the rows imply.
//!
//! A boxed variable is dual feasible at one of its bounds, and lets the dual ratio test take longer steps.
//! No feasible point reaches the new bounds, so postsolve need not know of them.

use crate::presolve::activity::Activity;
use crate::presolve::column::Column;
use crate::presolve::interval::Interval;
use crate::presolve::problem::Problem;
use crate::presolve::rule::{Rule, Scope, Timing};
use crate::presolve::tolerance::{Goal, Reduction};

const ROUNDS: usize = 4;
/// How far a new bound lies beyond the implied one, as a share of the implied range.
const MARGIN: f64 = 0.01;
/// Wider boxes than this many typical bounds would cost more digits than they save iterations.
const WIDEST: f64 = 1e5;

pub(super) const RULE: Rule = Rule {
    name: "boxing",
    is_dual: false,
    goals: &[Goal::Simplex],
    timing: Timing::Last,
    scope: Scope::Problem(reduce),
};

fn reduce(problem: &mut Problem) -> Reduction {
    let mut implied = problem.columns.iter().map(|column| column.bounds).collect::<Vec<_>>();
    let mut is_stale = vec![true; problem.rows.len()];
    for _ in 0..ROUNDS {
        for i in 0..problem.rows.len() {
            if std::mem::take(&mut is_stale[i]) {
                propagate_row(problem, i, &mut implied, &mut is_stale);
            }
        }
        problem.budget.note(problem.size);
        if !problem.budget.is_left() {
            return Ok(());
        }
    }
    let typical = typical_bound(problem);
    // No rule follows, so the activities need not know.
    for (Column { bounds, is_alive, .. }, implied) in problem.columns.iter_mut().zip(implied) {
        let range = implied.upper - implied.lower;
        let size = implied.lower.abs().max(implied.upper.abs());
        if *is_alive && range >= 0.0 && size <= WIDEST * typical {
            let margin = MARGIN * (range + MARGIN * (size + typical));
            bounds.lower = bounds.lower.max(implied.lower - margin);
            bounds.upper = bounds.upper.min(implied.upper + margin);
        }
    }
    Ok(())
}

fn propagate_row(problem: &Problem, i: usize, implied: &mut [Interval], is_stale: &mut [bool]) {
    let activity = Activity::of(problem.matrix.rows.iter(i).map(|(j, a)| implied[j].times(a)));
    if !activity.is_nearly_finite() {
        return;
    }
    for (j, a) in problem.matrix.rows.iter(i) {
        let old = implied[j];
        let limits = problem.rows[i].sides.minus(activity.without(old.times(a))).over(a);
        let new = Interval { lower: old.lower.max(limits.lower), upper: old.upper.min(limits.upper) };
        // Small gains are not worth another look at the column's rows.
        if new.lower <= new.upper && new.upper - new.lower < 0.9 * (old.upper - old.lower) {
            implied[j] = new;
            problem
                .matrix
                .columns
                .iter(j)
                .filter(|entry| entry.0 != i)
                .for_each(|(row, _)| is_stale[row] = true);
        }
    }
}

/// The geometric mean of the bounds and sides that are neither zero nor infinite.
fn typical_bound(problem: &Problem) -> f64 {
    let ends = problem
        .columns
        .iter()
        .map(|column| column.bounds)
        .chain(problem.rows.iter().map(|row| row.sides))
        .flat_map(|interval| [interval.lower, interval.upper]);
    crate::magnitude::mean_exponent(ends).unwrap_or(0.0).exp2()
}
