//! Bounds that depend on a binary, such as flow ≤ capacity·open.

use super::change::{Change, Implication, Side};
use super::numerics::{FEASIBILITY, ceil};
use super::problem::Problem;
use super::uncertainty::ROUNDING;

/// The implications on columns that are not binary, from probing and from rows of two entries.
pub fn variable_bounds(problem: &Problem, probed: &[Implication]) -> Vec<Implication> {
    let mut found: Vec<Implication> = probed.to_vec();
    for (row, sign, rhs) in problem.inequalities() {
        let (&[first, second], &[a, b]) = problem.rows.get(row) else { continue };
        for ((binary, a), (column, b)) in [((first, a), (second, b)), ((second, b), (first, a))] {
            // The value of the binary that uses up more of the row.
            let trigger = Side::of_term(binary as usize, sign * a);
            let used = (sign * a).max(0.0);
            let error = 2.0 * problem.uncertainty[row].relative * (used + rhs.abs());
            let value = (used - rhs - error) / b.abs();
            let value = if problem.integer[column as usize] {
                ceil(value - FEASIBILITY - ROUNDING * value.abs())
            } else {
                value
            };
            found.push(Implication {
                trigger,
                change: Change { side: Side::of_term(column as usize, -sign * b), value },
            });
        }
    }
    found.retain(|found| {
        problem.is_binary(found.trigger.column()) && !problem.is_binary(found.change.side.column())
    });
    let key = |implication: &Implication| (implication.change.side, implication.trigger);
    found.sort_by(|a, b| key(a).cmp(&key(b)).then(b.change.value.total_cmp(&a.change.value)));
    found.dedup_by_key(|implication| key(implication));
    found
}
