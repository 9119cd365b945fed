//! Bounds on the duals settle the sign of a reduced cost, which fixes the column at a bound, or of a dual, which makes
//! its row an equation.

use crate::presolve::activity::Activity;
use crate::presolve::interval::{CANCELLATION, Interval};
use crate::presolve::postsolve::{Undo, at_end};
use crate::presolve::problem::Problem;
use crate::presolve::rule::{CONTINUOUS, Rule, Scope, Timing};
use crate::presolve::tolerance::Reduction;

/// What is known of a row's dual, with the column that each end was derived from.
#[derive(Clone, Copy)]
struct DualBounds {
    range: Interval,
    sources: [usize; 2],
}

const NO_SOURCE: usize = usize::MAX;

pub(super) const RULE: Rule = Rule {
    name: "dominated column",
    is_dual: true,
    goals: CONTINUOUS,
    timing: Timing::Medium,
    scope: Scope::Problem(reduce),
};

fn reduce(problem: &mut Problem) -> Reduction {
    let duals = dual_bounds(problem);
    let mut is_source = vec![false; problem.columns.len()];
    for &j in duals.iter().flat_map(|dual| &dual.sources).filter(|&&j| j != NO_SOURCE) {
        is_source[j] = true;
    }
    for j in 0..problem.columns.len() {
        if problem.columns[j].is_alive && problem.columns[j].is_unlocked() {
            fix_if_dominated(problem, j, &duals, is_source[j])?;
        }
    }
    for (i, dual) in duals.iter().enumerate() {
        let at_upper = dual.range.upper < 0.0;
        if problem.rows[i].is_alive
            && !problem.rows[i].sides.is_point()
            && (at_upper || dual.range.lower > 0.0)
        {
            let side = problem.rows[i].sides.end(at_upper);
            if side.is_finite() {
                problem.set_sides(i, Interval::point(side), problem.uncertainty(i));
                problem.stack.push(Undo::Tight { i, at_upper });
            }
        }
    }
    Ok(())
}

/// The signs that row `i` allows its dual.
#[inline]
fn dual_signs(problem: &Problem, i: usize) -> Interval {
    Interval {
        lower: if problem.rows[i].sides.upper.is_finite() { f64::NEG_INFINITY } else { 0.0 },
        upper: if problem.rows[i].sides.lower.is_finite() { f64::INFINITY } else { 0.0 },
    }
}

/// A column without an upper bound has a reduced cost of at least zero, which bounds the duals of its rows.
fn dual_bounds(problem: &Problem) -> Vec<DualBounds> {
    let signs: Vec<_> = (0..problem.rows.len()).map(|i| dual_signs(problem, i)).collect();
    let mut duals: Vec<_> =
        signs.iter().map(|&range| DualBounds { range, sources: [NO_SOURCE; 2] }).collect();
    for j in 0..problem.columns.len() {
        let (bounds, cost) = (problem.columns[j].bounds, problem.columns[j].cost);
        if bounds.width().is_finite() || !problem.columns[j].is_unlocked() {
            continue;
        }
        let priced = Activity::of(problem.matrix.columns.iter(j).map(|(i, a)| signs[i].times(a)));
        if !priced.is_nearly_finite() {
            continue;
        }
        let allowed = Interval {
            lower: if bounds.lower.is_finite() { f64::NEG_INFINITY } else { cost },
            upper: if bounds.upper.is_finite() { f64::INFINITY } else { cost },
        };
        for (i, a) in problem.matrix.columns.iter(j) {
            let (range, dual) = (allowed.minus(priced.without(signs[i].times(a))).over(a), &mut duals[i]);
            if range.lower > dual.range.lower {
                (dual.range.lower, dual.sources[0]) = (range.lower, j);
            }
            if range.upper < dual.range.upper {
                (dual.range.upper, dual.sources[1]) = (range.upper, j);
            }
        }
    }
    duals
}

/// A source of dual bounds must stay for them to hold, so it is never fixed.
fn fix_if_dominated(problem: &mut Problem, j: usize, duals: &[DualBounds], is_source: bool) -> Reduction {
    if is_source {
        return Ok(());
    }
    let (mut lowest, mut highest) = (problem.columns[j].cost, problem.columns[j].cost);
    for (i, a) in problem.matrix.columns.iter(j) {
        let term = duals[i].range.times(a);
        (lowest, highest) = (lowest - term.upper, highest - term.lower);
        if lowest == f64::NEG_INFINITY && highest == f64::INFINITY {
            return Ok(());
        }
    }
    let noise = CANCELLATION * problem.columns[j].cost.abs();
    for (is_dominated, at_upper) in [(lowest >= -noise, false), (highest <= noise, true)] {
        if is_dominated && problem.columns[j].bounds.end(at_upper).is_finite() {
            return problem.fix_column(j, at_end(at_upper));
        }
    }
    Ok(())
}
