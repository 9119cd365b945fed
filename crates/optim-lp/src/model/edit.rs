//! Changing a model that is already built.

use std::ops::RangeBounds;
use std::sync::Arc;

use optim_core::plumbing::{interval, invalid};
use optim_core::{Error, Sense};

use super::{Condition, Constraint, Model, Variable, VariableKind};

/// Edits. A handle from another model, or a value that [`validate`](Self::validate) would reject,
/// is an error that leaves the model as it was.
impl Model {
    /// Names the model.
    pub fn set_name(&mut self, name: impl AsRef<str>) {
        name.as_ref().clone_into(&mut self.name);
    }

    /// Minimizes or maximizes the objective as it stands.
    pub fn set_sense(&mut self, sense: Sense) {
        self.sense = sense;
    }

    /// Renames a variable.
    pub fn set_variable_name(&mut self, variable: Variable, name: impl AsRef<str>) -> Result<(), Error> {
        let j = self.own_column(variable)?;
        Arc::make_mut(&mut self.variable_names).set(j, name.as_ref());
        Ok(())
    }

    /// Renames a constraint.
    pub fn set_constraint_name(
        &mut self,
        constraint: Constraint,
        name: impl AsRef<str>,
    ) -> Result<(), Error> {
        let i = self.own_row(constraint)?;
        Arc::make_mut(&mut self.constraint_names).set(i, name.as_ref());
        Ok(())
    }

    /// Changes a variable's linear coefficient in the objective.
    pub fn set_cost(&mut self, variable: Variable, cost: f64) -> Result<(), Error> {
        let j = self.own_column(variable)?;
        self.validate_cost(j, cost)?;
        self.cost[j] = cost;
        Ok(())
    }

    /// Changes a variable's bounds.
    pub fn set_bounds(&mut self, variable: Variable, bounds: impl RangeBounds<f64>) -> Result<(), Error> {
        let (j, (lower, upper)) = (self.own_column(variable)?, interval(&bounds));
        self.validate_bounds(j, lower, upper)?;
        self.validate_domain(j, self.kinds[j], lower, upper)?;
        (self.lower[j], self.upper[j]) = (lower, upper);
        Ok(())
    }

    /// Changes a variable's kind and keeps its bounds.
    pub fn set_kind(&mut self, variable: Variable, kind: VariableKind) -> Result<(), Error> {
        let j = self.own_column(variable)?;
        self.validate_domain(j, kind, self.lower[j], self.upper[j])?;
        self.kinds[j] = kind;
        Ok(())
    }

    /// Changes the right-hand side of a `<=`, `>=` or `=` constraint, whose left side holds no constant.
    ///
    /// A constraint with two different sides, or none, needs [`set_range`](Self::set_range).
    pub fn set_rhs(&mut self, constraint: Constraint, rhs: f64) -> Result<(), Error> {
        let i = self.own_row(constraint)?;
        match (self.row_lower[i], self.row_upper[i]) {
            (lower, upper) if lower == upper => self.set_range(constraint, rhs..=rhs),
            (f64::NEG_INFINITY, upper) if upper != f64::INFINITY => self.set_range(constraint, ..=rhs),
            (lower, f64::INFINITY) if lower != f64::NEG_INFINITY => self.set_range(constraint, rhs..),
            _ => {
                let name = self.constraint_names.get(i);
                Err(invalid(format!("constraint `{name}` has no single right-hand side; use `set_range`")))
            }
        }
    }

    /// Changes both sides of a constraint.
    pub fn set_range(&mut self, constraint: Constraint, range: impl RangeBounds<f64>) -> Result<(), Error> {
        let (i, (lower, upper)) = (self.own_row(constraint)?, interval(&range));
        self.validate_range(i, lower, upper)?;
        (self.row_lower[i], self.row_upper[i]) = (lower, upper);
        Ok(())
    }

    /// Changes a variable's coefficient in a constraint.
    pub fn set_coefficient(
        &mut self,
        constraint: Constraint,
        variable: Variable,
        value: f64,
    ) -> Result<(), Error> {
        let (i, j) = (self.own_row(constraint)?, self.own_column(variable)?);
        self.validate_coefficient(i, j, value)?;
        Arc::make_mut(&mut self.rows).set(i, j, value);
        Ok(())
    }

    /// The continuous relaxation: integrality is dropped, and semi-continuous bounds widen to include 0.
    ///
    /// Special ordered sets are dropped too. An indicator constraint keeps its handle but loses its condition: it
    /// is an ordinary row if the bounds fix its binary at the value that switches it on, and otherwise has no sides.
    #[must_use]
    pub fn relaxation(&self) -> Self {
        let mut relaxed = self.clone();
        for j in (0..self.kinds.len()).filter(|&j| self.kinds[j].is_semi()) {
            relaxed.lower[j] = self.lower[j].clamp(f64::NEG_INFINITY, 0.0);
            relaxed.upper[j] = self.upper[j].clamp(0.0, f64::INFINITY);
        }
        for &Condition { row, column, value } in self.conditions.iter() {
            let is_on = if value { self.lower[column] == 1.0 } else { self.upper[column] == 0.0 };
            if !is_on {
                (relaxed.row_lower[row], relaxed.row_upper[row]) = (f64::NEG_INFINITY, f64::INFINITY);
            }
        }
        (relaxed.conditions, relaxed.sets) = Default::default();
        relaxed.kinds.fill(VariableKind::Continuous);
        relaxed
    }

    fn own_column(&self, variable: Variable) -> Result<usize, Error> {
        self.handles.column(variable).ok_or_else(|| invalid("the variable belongs to another model"))
    }

    fn own_row(&self, constraint: Constraint) -> Result<usize, Error> {
        self.handles.row(constraint).ok_or_else(|| invalid("the constraint belongs to another model"))
    }
}
