//! The user's starts, whole and partial.

use super::restart::search;
use crate::integer::kernel::acceptance::{offer, repair};
use crate::integer::kernel::control::Control;
use crate::integer::kernel::numerics::{FEASIBILITY, round};
use crate::integer::kernel::plan::Plan;
use crate::integer::kernel::problem::Problem;

/// For completing a partial guess. It is enough where the guess has made the hard choices, and soon over otherwise.
const MAX_NODES: usize = 500;

/// `whole` has a value for each variable of the imported model.
pub fn try_guesses(whole: Option<Vec<f64>>, control: &mut Control, plan: Plan) {
    let (options, imported) = (control.settings.options, control.settings.imported);
    let partial = options.partial_guess.iter().map(|&(v, value)| (v.index(), value)).collect();
    if let Some(x) = whole.map(|values| imported.point_of(&values))
        && offer(x.clone(), control).is_err()
        && control.has_handlers()
    {
        repair(x, control);
    }
    complete_guess(partial, control, plan);
}

/// Searches with all the given values fixed, and failing that with the integers among them.
fn complete_guess(mut values: Vec<(usize, f64)>, control: &mut Control, plan: Plan) {
    let (best, count) = (control.best_objective(), values.len());
    search_with(&values, control, plan);
    values.retain(|&(j, _)| control.settings.imported.problem.integer[j]);
    if control.best_objective() == best && values.len() < count {
        search_with(&values, control, plan);
    }
}

fn search_with(values: &[(usize, f64)], control: &mut Control, plan: Plan) {
    if values.is_empty() {
        return;
    }
    let (imported, whole) = (control.settings.imported, &control.settings.imported.problem);
    let mut problem = Problem { debug_solution: None, ..whole.clone() };
    for &(j, value) in values {
        let x = imported.to_problem(j, value);
        let x = if problem.integer[j] { round(x) } else { x };
        let inside = x.max(whole.lower[j]).min(whole.upper[j]);
        if !((x - inside).abs() <= FEASIBILITY) {
            return;
        }
        (problem.lower[j], problem.upper[j]) = (inside, inside);
    }
    search(&problem, None, Plan { max_nodes: MAX_NODES, ..plan.nested() }, control);
}
