//! Of two rows that are multiples of each other, one takes the tighter sides and the other goes.

use crate::presolve::fingerprint::{ratio_of, similar_lines};
use crate::presolve::numerics::FEASIBILITY;
use crate::presolve::postsolve::Undo;
use crate::presolve::problem::Problem;
use crate::presolve::rule::{EVERY_GOAL, Rule, Scope, Timing};
use crate::presolve::tolerance::Reduction;
use crate::presolve::uncertainty::{REACH, ROUNDING, Uncertainty, divides_exactly};

pub(super) const RULE: Rule = Rule {
    name: "parallel rows",
    is_dual: false,
    goals: EVERY_GOAL,
    timing: Timing::Exhaustive,
    scope: Scope::Problem(reduce),
};

fn reduce(problem: &mut Problem) -> Reduction {
    let mut dense = vec![0.0; problem.columns.len()];
    for (kept, gone) in similar_lines(&problem.matrix.rows, problem.rows.len()) {
        let Some(ratio) = ratio_of(&problem.matrix.rows, [kept, gone], problem.tolerance, &mut dense) else {
            continue;
        };
        let limits = problem.rows[gone].sides.over(ratio);
        let (uncertainty, error) = merged_uncertainty(problem, [kept, gone], ratio, &mut dense);
        let (sides, tighter) = problem.tolerance.intersect(problem.rows[kept].sides, limits, error)?;
        problem.stack.push(Undo::ParallelRow { kept, gone, ratio, tighter });
        problem.set_sides(kept, sides, uncertainty);
        problem.remove_row(gone);
    }
    Ok(())
}

/// The uncertainty of the row that stands for both, and by how much more than the tolerance their sides may cross.
fn merged_uncertainty(
    problem: &Problem,
    [kept, gone]: [usize; 2],
    ratio: f64,
    dense: &mut [f64],
) -> (Uncertainty, f64) {
    if !problem.tolerance.is_proof {
        return (Uncertainty::NONE, 0.0);
    }
    let (rows, sides) = (&problem.matrix.rows, problem.rows[gone].sides);
    rows.iter(kept).for_each(|(j, a)| dense[j] = a);
    let is_exact = rows.iter(gone).all(|(j, a)| divides_exactly(a, ratio, dense[j]))
        && sides.finite_ends().all(|side| divides_exactly(side, ratio, side / ratio));
    rows.iter(kept).for_each(|(j, _)| dense[j] = 0.0);
    let mut other = problem.uncertainty(gone).scaled(1.0 / ratio);
    other.relative += if is_exact { 0.0 } else { 3.0 * ROUNDING };
    let uncertainty = problem.uncertainty(kept).max(other);
    let meeting = problem.rows[kept].sides.upper.min(sides.over(ratio).upper);
    let size = if meeting.is_finite() { meeting.abs() } else { 0.0 } + REACH * rows.largest(kept);
    (uncertainty, FEASIBILITY * (1.0 / ratio.abs() - 1.0).max(0.0) + 2.0 * uncertainty.at(size))
}
