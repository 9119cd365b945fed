//! Integer programming in exact fractions, on the textbook simplex method.

mod branch_and_bound;
mod cutting_planes;
mod outcome;

use optim_core::plumbing::{too_large, unsupported};
use optim_core::{Error, Status};
use optim_lp::plumbing::logical_features;
use optim_lp::{Model, Variable, VariableKind};

pub use branch_and_bound::LpBranchAndBound;
pub use cutting_planes::CuttingPlanes;
pub use outcome::{IntegerOutcome, IntegerSolution};

/// As for the textbook simplex method.
const MAX_ENTRIES: usize = 20_000;

fn validate(model: &Model) -> Result<(), Error> {
    model.validate()?;
    if model.is_quadratic() {
        return Err(unsupported("integer programming needs a linear objective"));
    }
    if let Some(features) = logical_features(model) {
        return Err(unsupported(format_args!("the textbook methods take no {features}; use BranchAndCut")));
    }
    // In the tableau a bounded variable adds a row, and each row a slack.
    let is_boxed =
        |v: &Variable| model.bounds(*v).is_some_and(|range| (range.end() - range.start()).is_finite());
    let rows = model.constraints().len() + model.variables().filter(is_boxed).count();
    let columns = model.variables().len() + rows;
    if (rows + 1).saturating_mul(columns + 1) > MAX_ENTRIES {
        return Err(too_large(format_args!(
            "a tableau of {rows} rows and {columns} columns is past the textbook methods' limit of {MAX_ENTRIES} entries; \
             use BranchAndCut"
        )));
    }
    Ok(())
}

/// The linear relaxation, with the bounds of integers rounded inward.
fn relaxation(model: &Model) -> Result<Model, Error> {
    let mut relaxed = model.relaxation();
    for variable in model.variables().filter(|&v| model.kind(v).is_some_and(VariableKind::is_integer)) {
        if let Some(bounds) = relaxed.bounds(variable) {
            relaxed.set_bounds(variable, bounds.start().ceil()..=bounds.end().floor())?;
        }
    }
    Ok(relaxed)
}

/// Runs `method`. If the relaxation is unbounded, so is the model as soon as it is feasible, and a
/// second run without the objective decides that.
fn solve_or_classify(
    model: &Model,
    method: impl Fn(&Model) -> Result<IntegerOutcome, Error>,
) -> Result<IntegerOutcome, Error> {
    validate(model)?;
    let outcome = method(model)?;
    if outcome.status != Status::Unbounded {
        return Ok(outcome);
    }
    let mut aimless = model.clone();
    aimless.minimize(0.0);
    let found = method(&aimless)?;
    Ok(match found.status {
        Status::Optimal => outcome,
        _ => IntegerOutcome { best: None, bound: None, ..found },
    })
}
