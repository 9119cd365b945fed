//! Checks reductions against the debug solution, if there is one.

use super::problem::Problem;
use super::tolerance::Reduction;

/// Applies `reduce`, and blames `rule` if that loses the debug solution.
#[inline]
pub(super) fn checked<'a>(
    problem: &mut Problem<'a>,
    rule: &'static str,
    reduce: impl FnOnce(&mut Problem<'a>) -> Reduction,
) -> Reduction {
    let changes = problem.changes;
    let result = reduce(problem);
    if let Some(solution) = &problem.debug_solution {
        solution.require(result.is_ok() && (problem.changes == changes || keeps_solution(problem)), rule);
    }
    result
}

fn keeps_solution(problem: &Problem) -> bool {
    let Some(solution) = &problem.debug_solution else { return true };
    let mut columns = problem.columns.iter().enumerate().filter(|(_, column)| column.is_alive);
    let objective =
        problem.offset + columns.clone().map(|(j, column)| column.cost * solution.x[j]).sum::<f64>();
    let keeps_row = |i: usize| {
        let (sides, error) =
            (problem.rows[i].sides, problem.uncertainty(i).absolute + problem.inherited_error(i));
        solution.satisfies_row(problem.matrix.rows.iter(i), (sides.lower, sides.upper), error)
    };
    columns.all(|(j, column)| {
        solution.is_within(
            j,
            column.bounds.lower - column.bound_error,
            column.bounds.upper + column.bound_error,
        )
    }) && problem.live_rows().all(keeps_row)
        && !solution.is_below(objective)
}

/// For a reduction that keeps only some optimal solutions: makes the move that justifies it.
#[inline]
pub(super) fn move_solution(problem: &mut Problem, adjust: impl FnOnce(&mut [f64])) {
    if let Some(solution) = &mut problem.debug_solution {
        let before = solution.x.clone();
        adjust(&mut solution.x);
        let change: f64 =
            (0..before.len()).map(|j| problem.columns[j].cost * (solution.x[j] - before[j])).sum();
        // A move that costs something is a fault, which `checked` finds against the old objective.
        solution.objective += change.min(0.0);
    }
}
