//! 1-opt: moves single integers of a solution in their cheaper direction while the rows allow it.

use crate::integer::kernel::acceptance::{Rejected, repair};
use crate::integer::kernel::control::Control;
use crate::integer::kernel::numerics::{EPSILON, HUGE, floor};
use crate::integer::kernel::state::State;

/// Improves a point that satisfies the rows, dearest column first, and submits it.
pub fn improve_and_submit(state: &mut State, mut x: Vec<f64>, control: &mut Control) {
    let (problem, columns) = (&state.presolved.problem, &state.presolved.columns);
    let mut activities: Vec<f64> = (0..problem.height()).map(|i| problem.rows.dot(i, &x)).collect();
    let room = |j: usize, value: f64| match state.domain.global_range(j) {
        (lower, _) if problem.cost[j] > 0.0 => value - lower,
        (_, upper) if problem.cost[j] < 0.0 => upper - value,
        _ => 0.0,
    };
    let mut movable: Vec<usize> = state
        .presolved
        .integers
        .iter()
        .copied()
        .filter(|&j| !problem.locked[j] && room(j, x[j]) >= 1.0)
        .collect();
    movable.sort_by(|&a, &b| problem.cost[b].abs().total_cmp(&problem.cost[a].abs()));
    for j in movable {
        let direction = -problem.cost[j].signum();
        let allowed = |(i, a): (usize, f64)| {
            let slack = if direction * a > 0.0 {
                problem.row_upper[i] - activities[i]
            } else {
                activities[i] - problem.row_lower[i]
            };
            floor((slack + EPSILON) / a.abs())
        };
        let steps = columns.iter(j).map(allowed).fold(room(j, x[j]), f64::min);
        if (1.0..HUGE).contains(&steps) {
            x[j] += direction * steps;
            columns.iter(j).for_each(|(i, a)| activities[i] += a * direction * steps);
        }
    }
    let Err(Rejected { rows }) = state.submit(&x, control) else { return };
    // Other continuous values may satisfy the lazy rows that these do not.
    let imported = &control.settings.imported.problem;
    if rows.iter().any(|row| row.terms().any(|(j, _)| !imported.integer[j])) {
        let known: usize = control.findings.rows.all().iter().map(|row| row.terms().len()).sum();
        state.other_work += 100 * (imported.rows.nonzeros() + known) as u64;
        repair(state.presolved.lift(&x), control);
        state.follow_incumbent(control);
    }
}
