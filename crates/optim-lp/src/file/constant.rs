//! The objective's constant in the files that we write.
//!
//! Readers agree on no other way to state it than as the cost of a variable fixed at 1: Gurobi takes a bare number
//! in an LP objective for a name, and GLPK gives the right side of an MPS objective the opposite sign. A comment on
//! top names that variable, so that our reader can take it out again.

use std::borrow::Cow;

use optim_core::Error;

use crate::model::Parts;
use crate::{Model, VariableKind};

/// The variable's name follows. Files that hold this text are in use, so it cannot change.
pub(super) const REMARK: &str = "The objective constant is the cost of ";

/// The model with one more variable if it has a constant. The writers then leave out the constant itself.
pub(super) fn with_carrier(model: &Model) -> Result<Cow<'_, Model>, Error> {
    let (constant, mut model) = (model.objective_constant(), Cow::Borrowed(model));
    if constant != 0.0 {
        let carrier = model.to_mut().variable("Constant", 1.0..=1.0);
        model.to_mut().set_cost(carrier, constant)?;
    }
    Ok(model)
}

/// Turns the variable that the opening comments name into the constant, unless an edit has given it another use.
pub(super) fn remove_carrier(text: &str, parts: &mut Parts) {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    let mut comments = lines.map_while(|line| line.strip_prefix(['*', '\\']));
    let Some(name) = comments.find_map(|comment| comment.trim_start().strip_prefix(REMARK)) else { return };
    let Some(j) = parts.cost.len().checked_sub(1) else { return };
    let constant = parts.offset + parts.cost[j];
    if parts.variable_names.get(j) == name
        && (parts.lower[j], parts.upper[j], parts.kinds[j]) == (1.0, 1.0, VariableKind::Continuous)
        && !parts.rows.index.contains(&(j as u32))
        && parts.sets.iter().all(|set| !set.columns.contains(&(j as u32)))
        && parts.quadratic.iter().all(|entry| entry.1 != j as u32)
        && constant.is_finite()
    {
        parts.offset = constant;
        parts.pop_variable();
    }
}
