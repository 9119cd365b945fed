//! The only way for a point to become a solution: a check against the model, and then by every handler.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Instant;

use optim_core::Status;

use super::completion::{Completion, complete};
use super::control::Control;
use super::import::Imported;
use super::incumbent::Incumbent;
use super::model_row::{ModelRow, Substitute};
use super::numerics::{EPSILON, FEASIBILITY, ceil};
use super::problem::Problem;
use super::statistics::Part;
use super::uncertainty::{ROUNDING, Uncertainty};
use super::view::Bound;

/// The nonzeros from which solving for the continuous columns takes noticeable time.
const DEAR_COMPLETION: usize = 1000;
/// A repair solves an LP from cold for each batch of rows that the handlers add, so it gives up after this many.
pub const MAX_REPAIRS: usize = 20;
/// Of a handler's row.
pub const ROW_UNCERTAINTY: Uncertainty = Uncertainty { absolute: 0.0, relative: ROUNDING };

/// A point is not a solution.
#[derive(Debug, Default)]
pub struct Rejected {
    /// The handlers' rows that it violates, if that is why.
    pub rows: Vec<Arc<ModelRow>>,
}

/// Rounds a point of the imported problem and checks it, solving again for its continuous part if the model's
/// rows need that. Returns the objective of a solution.
pub fn offer(mut x: Vec<f64>, control: &mut Control) -> Result<f64, Rejected> {
    let imported = control.settings.imported;
    if !control.findings.has_far_bounds && imported.passes_far_bound(&x) {
        control.stop(Status::NumericalTrouble);
    }
    imported.tidy(&mut x);
    if !fit_to_handlers(&mut x, control) {
        return Err(Rejected::default());
    }
    // A point that leans on the tolerance may beat the optimum, so it is the last resort, and none if its
    // integers are proved infeasible. Where an LP for each point would be dear, the model's own check has to do
    // until the end of the search.
    let defers = !control.findings.is_strict && imported.problem.rows.nonzeros() > DEAR_COMPLETION;
    let is_worth_completing = || !defers || imported.problem.objective(&x) < control.best_objective();
    let point = check_model(imported, &x, if defers { f64::INFINITY } else { EPSILON }).or_else(|| {
        match is_worth_completing().then(|| completion(&x, control)) {
            Some(Completion::Infeasible) => None,
            completion => completion
                .and_then(|completion| checked_completion(imported, completion))
                .or_else(|| check_model(imported, &x, FEASIBILITY)),
        }
    });
    let point = point.ok_or_else(Rejected::default)?;
    let point = check_handlers_or_clean(point, control)?;
    Ok(adopt(point, control))
}

/// Checks a point that satisfies the model. A row whose side is zero has no tolerance for noise in place of a
/// zero, so a point that fails for that reason gets a second try without it.
fn check_handlers_or_clean(point: Incumbent, control: &mut Control) -> Result<Incumbent, Rejected> {
    let imported = control.settings.imported;
    let Err(rejected) = check_handlers(&point.values, control) else { return Ok(point) };
    let clean = imported.without_noise(&point.x).filter(|_| !rejected.rows.is_empty());
    match clean.and_then(|x| check_model(imported, &x, EPSILON)) {
        Some(clean) if check_handlers(&clean.values, control).is_ok() => {
            Ok(Incumbent { is_completed: point.is_completed, ..clean })
        }
        _ => Err(rejected),
    }
}

/// Moves the integers of `x`, and the values that only just miss, into the bounds that the model's handlers ask for.
/// Returns whether it then meets them all.
pub fn fit_to_handlers(x: &mut [f64], control: &Control) -> bool {
    let (imported, mut fits) = (control.settings.imported, true);
    for handler in control.settings.handlers {
        let mut bounds = Vec::new();
        handler.restrict(&imported.values_of(x), imported.units(), &mut bounds);
        for Bound { variable: j, is_upper, value } in bounds {
            let (sign, end) = (if is_upper { -1.0 } else { 1.0 }, imported.to_problem(j, value));
            let miss = sign * (end - x[j]);
            if miss > 0.0 && imported.problem.integer[j] {
                x[j] = sign * ceil(sign * end - EPSILON) + 0.0;
            } else if miss > FEASIBILITY {
                fits = false;
            } else if miss > 0.0 {
                x[j] = end + 0.0;
            }
        }
    }
    fits
}

/// Offers the best point with the integers of `x`, for when a handler has rejected `x` itself.
pub fn repair(mut x: Vec<f64>, control: &mut Control) -> Option<f64> {
    control.settings.imported.tidy(&mut x);
    fit_to_handlers(&mut x, control);
    completed(&x, control).map(|solution| adopt(solution, control))
}

/// The best solution with the same integers as the tidy point `x`.
pub fn completed(x: &[f64], control: &mut Control) -> Option<Incumbent> {
    for _ in 0..MAX_REPAIRS {
        let known = control.findings.rows.all().len();
        let point = checked_completion(control.settings.imported, completion(x, control))?;
        if let Ok(point) = check_handlers_or_clean(point, control) {
            return Some(point);
        } else if control.findings.rows.all().len() == known || control.poll() {
            break;
        }
    }
    None
}

/// Tests the model's `values` against the known rows, and then asks each handler.
pub fn check_handlers(values: &[f64], control: &mut Control) -> Result<(), Rejected> {
    let imported = control.settings.imported;
    let violated = |rows: &[Arc<ModelRow>]| -> Vec<_> {
        rows.iter().filter(|row| imported.violates(row, values)).cloned().collect()
    };
    let rows = violated(control.findings.rows.all());
    if !rows.is_empty() || control.has_failed() {
        return Err(Rejected { rows });
    }
    for handler in control.handlers() {
        let (started, mut found) = (Instant::now(), Vec::new());
        let is_accepted = handler.check(values, &mut found).unwrap_or_else(|error| {
            found.clear();
            control.fail(error);
            false
        });
        let found: Vec<_> = found.into_iter().map(Arc::new).collect();
        found.iter().for_each(|row| Arc::make_mut(&mut control.findings.rows).add(row));
        let (rows, work) = (violated(&found), found.iter().map(|row| row.terms().len() as u64).sum());
        let is_rejected = !is_accepted || !rows.is_empty();
        control.findings.statistics.record(Part::Constraint, handler.name(), started, work, is_rejected);
        if is_rejected {
            return Err(Rejected { rows });
        }
    }
    Ok(())
}

fn adopt(solution: Incumbent, control: &mut Control) -> f64 {
    let objective = solution.objective;
    control.adopt(Arc::new(solution));
    objective
}

fn completion(x: &[f64], control: &Control) -> Completion {
    let (imported, deadline) = (control.settings.imported, control.settings.deadline);
    // A row that the import has scaled down may need more digits than the problem's tolerance asks for.
    let is_accurate = |x: &[f64]| check_strictly(imported, x.to_vec()).is_some();
    let Some(problem) = with_handlers(x, control) else { return Completion::Infeasible };
    complete(
        &problem,
        x,
        control.findings.root_basis.as_deref(),
        |objective| imported.precision(objective),
        is_accurate,
        deadline,
    )
}

/// The imported problem with the known rows, and the bounds that keep the handlers satisfied near `x`.
/// `None` if those bounds leave no point.
fn with_handlers<'a>(x: &[f64], control: &Control<'a>) -> Option<Cow<'a, Problem>> {
    let imported = control.settings.imported;
    if !control.has_handlers() {
        return Some(Cow::Borrowed(&imported.problem));
    }
    let mut problem = imported.problem.clone();
    let substitute =
        |j| Substitute { constant: imported.to_model(j, 0.0), column: Some(j), unit: imported.unit(j) };
    for (terms, rhs) in control.findings.rows.all().iter().flat_map(|row| row.inequalities(substitute)) {
        problem.push_row(terms, f64::NEG_INFINITY, rhs, ROW_UNCERTAINTY);
    }
    let (values, mut bounds) = (imported.values_of(x), Vec::new());
    control.handlers().for_each(|handler| handler.restrict(&values, imported.units(), &mut bounds));
    for bound in bounds {
        let (j, value) = (bound.variable, imported.to_problem(bound.variable, bound.value));
        if bound.is_upper {
            problem.upper[j] = problem.upper[j].min(value);
        } else {
            problem.lower[j] = problem.lower[j].max(value);
        }
    }
    problem
        .lower
        .iter()
        .zip(&problem.upper)
        .all(|(lower, upper)| lower <= upper)
        .then_some(Cow::Owned(problem))
}

fn checked_completion(imported: &Imported, completion: Completion) -> Option<Incumbent> {
    let Completion::Found { x, .. } = completion else { return None };
    check_strictly(imported, x).map(|point| Incumbent { is_completed: true, ..point })
}

fn check_strictly(imported: &Imported, mut x: Vec<f64>) -> Option<Incumbent> {
    imported.tidy(&mut x);
    check_model(imported, &x, EPSILON)
}

fn check_model(imported: &Imported, x: &[f64], tolerance: f64) -> Option<Incumbent> {
    let values = imported.accept(x, tolerance)?;
    let (objective, model_objective) = (imported.problem.objective(x), imported.model.objective_at(&values)?);
    let point = || Incumbent { x: x.to_vec(), objective, values, model_objective, is_completed: false };
    (objective + model_objective).is_finite().then(point)
}
