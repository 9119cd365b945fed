//! If one step of an integer from its worst bound satisfies an inequality whatever the other columns do, its
//! coefficient need only be as large as the greatest violation (Savelsbergh, ORSA J. Computing 6, 1994).

use crate::presolve::column::Column;
use crate::presolve::interval::Interval;
use crate::presolve::problem::Problem;
use crate::presolve::rule::{INTEGER, Rule, Scope, Timing};
use crate::presolve::tolerance::Reduction;
use crate::presolve::uncertainty::Sum;

/// A smaller violation would make a coefficient that the tolerances blur.
const LEAST_EXCESS: f64 = 1e-3;
/// The least share by which a coefficient is worth shrinking.
const LEAST_GAIN: f64 = 1e-6;

pub(super) const RULE: Rule = Rule {
    name: "coefficient tightening",
    is_dual: false,
    goals: INTEGER,
    timing: Timing::Medium,
    scope: Scope::Row(reduce),
};

fn reduce(problem: &mut Problem, i: usize) -> Reduction {
    let (sides, range) = (problem.rows[i].sides, problem.rows[i].activity.range());
    let at_upper = sides.upper.is_finite();
    let (sign, side) = (if at_upper { 1.0 } else { -1.0 }, sides.end(at_upper));
    let is_loose =
        |column: &Column, a: f64, excess: f64| column.is_integer && a.abs() > excess * (1.0 + LEAST_GAIN);
    let estimate = sign * (range.end(at_upper) - side);
    if sides.end(!at_upper).is_finite()
        || !(estimate > LEAST_EXCESS && estimate.is_finite())
        || !problem.matrix.rows.iter(i).any(|(j, a)| is_loose(&problem.columns[j], a, estimate))
    {
        return Ok(());
    }
    let worst = |column: &Column, a: f64| column.bounds.end(sign * a > 0.0);
    let most = Sum::of_products(problem.matrix.rows.iter(i).map(|(j, a)| (a, worst(&problem.columns[j], a))));
    let (shortfall, lost) = most.taken_from(side);
    let (excess, mut shift) = (-sign * shortfall, Sum::default());
    let changes = problem.changes;
    for place in 0..problem.matrix.rows.len(i) {
        let (j, a) = problem.matrix.rows.entry(i, place);
        if excess > 0.5 * LEAST_EXCESS && is_loose(&problem.columns[j], a, excess) {
            shift.add_product(a, worst(&problem.columns[j], a));
            shift.add_product(-excess.copysign(a), worst(&problem.columns[j], a));
            problem.set_entry(i, place, excess.copysign(a));
        }
    }
    if problem.changes > changes {
        let (side, rounding) = shift.taken_from(side);
        let mut uncertainty = problem.uncertainty(i);
        uncertainty.absolute = uncertainty.at(shift.size) + rounding + lost;
        problem.set_sides(i, Interval::between(side, sides.end(!at_upper)), uncertainty);
        problem.exact_activity(i);
    }
    Ok(())
}
