//! A row of integers gets coprime integer coefficients, and its sides are rounded inward (Euclidean reduction). Any
//! other row is scaled up by a power of two if all its coefficients are small.

use crate::presolve::interval::Interval;
use crate::presolve::numerics::{FEASIBILITY, HUGE, ceil, common_step, floor, round, unit_scale};
use crate::presolve::postsolve::Undo;
use crate::presolve::problem::Problem;
use crate::presolve::rule::{INTEGER, Rule, Scope, Timing};
use crate::presolve::tolerance::{NoOptimum, Reduction};
use crate::presolve::uncertainty::{REACH, ROUNDING, Uncertainty};

/// Coefficients count as fractions if they have a common denominator up to this.
const MAX_DENOMINATOR: f64 = 1000.0;
/// Clearing denominators may make coefficients this large.
const MAX_COEFFICIENT: f64 = 1e6;

pub(super) const RULE: Rule = Rule {
    name: "row normalization",
    is_dual: false,
    goals: INTEGER,
    timing: Timing::Medium,
    scope: Scope::Row(reduce),
};

fn reduce(problem: &mut Problem, i: usize) -> Reduction {
    let (entries, largest) = (problem.matrix.rows.get(i), problem.matrix.rows.largest(i));
    let (sides, uncertainty) = (problem.rows[i].sides, problem.uncertainty(i));
    let coefficients = entries.iter().map(|link| link.value);
    let step = (entries.iter().all(|link| problem.columns[link.index as usize].is_integer))
        .then(|| common_step(coefficients.clone(), MAX_DENOMINATOR))
        .flatten()
        .filter(|&step| step >= 1.0 || largest / step <= MAX_COEFFICIENT);
    let is_plain = step == Some(1.0)
        && uncertainty == Uncertainty::NONE
        && coefficients.chain(sides.finite_ends()).all(|value| floor(value) == value);
    match step {
        Some(step) if !is_plain => return round_row(problem, i, step),
        None if largest < 0.5 && largest > 0.0 => {
            let scale = unit_scale(largest);
            problem.stack.push(Undo::Scaled { i, factor: scale });
            rewrite(problem, i, |a| a * scale, sides.times(scale), uncertainty.scaled(scale));
        }
        _ => {}
    }
    Ok(())
}

/// Divides the row by `step`, of which its coefficients are multiples.
fn round_row(problem: &mut Problem, i: usize, step: f64) -> Reduction {
    let (sides, uncertainty) = (problem.rows[i].sides.over(step), problem.uncertainty(i).scaled(1.0 / step));
    let (mut error, mut size) = (FEASIBILITY / step + uncertainty.absolute, sides.finite_extent());
    for (j, a) in problem.matrix.rows.iter(i) {
        let (a, extent) = (a / step, problem.columns[j].bounds.extent());
        // A coefficient that is whole only to ten digits is another one, on a column that can be large.
        error += ((round(a) - a).abs() - ROUNDING * a.abs()).max(0.0) * extent.min(HUGE);
        size += a.abs() * extent.min(REACH);
    }
    error += uncertainty.relative * size + (ROUNDING * size).min(0.1);
    let sides = Interval { lower: ceil(sides.lower - error), upper: floor(sides.upper + error) };
    if sides.lower > sides.upper {
        return Err(NoOptimum);
    }
    problem.stack.push(Undo::Scaled { i, factor: 1.0 / step });
    rewrite(problem, i, |a| round(a / step), sides, Uncertainty::NONE);
    Ok(())
}

fn rewrite(
    problem: &mut Problem,
    i: usize,
    entry: impl Fn(f64) -> f64,
    sides: Interval,
    uncertainty: Uncertainty,
) {
    for place in (0..problem.matrix.rows.len(i)).rev() {
        problem.matrix.set(i, place, entry(problem.matrix.rows.entry(i, place).1));
    }
    problem.set_sides(i, sides, uncertainty);
    problem.exact_activity(i);
}
