//! Reading a model back.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use optim_core::Sense;

use super::{Constraint, Expression, Model, Raw, Sos, Variable, VariableKind};
use crate::Warning;
use crate::compensated::CompensatedSum;

/// Inspection. Whatever takes a handle returns `None` for one from another model.
impl Model {
    /// The model's name, which is empty unless one was set or read.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where the file that this model was read from left its meaning open, and the reading that was taken.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Whether the objective is minimized or maximized.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The variables in order of creation.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = Variable> + use<> {
        let handles = self.handles.clone();
        (0..self.cost.len()).map(move |j| handles.variable(j))
    }

    /// The constraints in order of creation.
    pub fn constraints(&self) -> impl ExactSizeIterator<Item = Constraint> + use<> {
        let handles = self.handles.clone();
        (0..self.row_lower.len()).map(move |i| handles.constraint(i))
    }

    /// The number of nonzero coefficients in the constraints.
    pub fn nonzeros(&self) -> usize {
        self.rows.nonzeros()
    }

    /// The special ordered sets in order of creation.
    pub fn sos_constraints(&self) -> &[Sos] {
        &self.sets
    }

    /// Whether any variable is integer, semi-continuous or semi-integer, or there is a special ordered set.
    pub fn is_discrete(&self) -> bool {
        !self.sets.is_empty() || self.kinds.iter().any(|&kind| kind != VariableKind::Continuous)
    }

    /// Whether the objective holds a product of variables.
    pub fn is_quadratic(&self) -> bool {
        !self.quadratic.is_empty()
    }

    /// The first variable with this name.
    pub fn find_variable(&self, name: &str) -> Option<Variable> {
        self.variable_names.find(name).map(|j| self.handles.variable(j))
    }

    /// The first constraint with this name.
    pub fn find_constraint(&self, name: &str) -> Option<Constraint> {
        self.constraint_names.find(name).map(|i| self.handles.constraint(i))
    }

    /// A variable's name.
    pub fn variable_name(&self, variable: Variable) -> Option<Cow<'_, str>> {
        self.handles.column(variable).map(|j| self.variable_names.get(j))
    }

    /// A constraint's name.
    pub fn constraint_name(&self, constraint: Constraint) -> Option<Cow<'_, str>> {
        self.handles.row(constraint).map(|i| self.constraint_names.get(i))
    }

    /// A variable's kind.
    pub fn kind(&self, variable: Variable) -> Option<VariableKind> {
        self.handles.column(variable).map(|j| self.kinds[j])
    }

    /// A variable's bounds, infinite where it has none.
    pub fn bounds(&self, variable: Variable) -> Option<RangeInclusive<f64>> {
        self.handles.column(variable).map(|j| self.lower[j]..=self.upper[j])
    }

    /// A variable's linear coefficient in the objective.
    pub fn cost(&self, variable: Variable) -> Option<f64> {
        self.handles.column(variable).map(|j| self.cost[j])
    }

    /// The objective's constant term.
    pub fn objective_constant(&self) -> f64 {
        self.offset
    }

    /// The objective's products as `(x, y, q)`, each standing for `q * x * y`, with each pair given once.
    pub fn quadratic_terms(&self) -> impl ExactSizeIterator<Item = (Variable, Variable, f64)> + '_ {
        let variable = |j: u32| self.handles.variable(j as usize);
        self.quadratic
            .iter()
            .map(move |&(i, j, q)| (variable(i), variable(j), if i == j { q / 2.0 } else { q }))
    }

    /// The objective at `x`, or `None` unless `x` has one value per variable.
    pub fn objective_at(&self, x: &[f64]) -> Option<f64> {
        if x.len() != self.cost.len() {
            return None;
        }
        let linear = self.cost.iter().zip(x);
        if !self.is_quadratic() {
            return Some(self.offset + linear.map(|(c, x)| c * x).sum::<f64>());
        }
        // Expanded squares cancel heavily near their minimum.
        let mut sum = CompensatedSum::new(self.offset);
        linear.for_each(|(&c, &x)| sum.add_product(c, x, 1.0));
        self.quadratic_terms().for_each(|(i, j, q)| sum.add_product(q, x[i.index()], x[j.index()]));
        Some(sum.value())
    }

    /// The range that a constraint's left side must lie in, infinite where it is open.
    pub fn range(&self, constraint: Constraint) -> Option<RangeInclusive<f64>> {
        self.handles.row(constraint).map(|i| self.row_lower[i]..=self.row_upper[i])
    }

    /// For an [indicator](Self::indicator) constraint, its binary and the value at which the constraint must hold.
    pub fn condition(&self, constraint: Constraint) -> Option<(Variable, bool)> {
        let condition = Raw::new(self).condition(self.handles.row(constraint)?)?;
        Some((self.handles.variable(condition.column), condition.value))
    }

    /// A constraint's left side, with each variable once and in order.
    pub fn row(&self, constraint: Constraint) -> Option<Expression> {
        let entries = Raw::new(self).entries(self.handles.row(constraint)?);
        Some(entries.map(|(j, a)| (self.handles.variable(j), a)).collect())
    }

    /// A variable's coefficient in a constraint.
    pub fn coefficient(&self, constraint: Constraint, variable: Variable) -> Option<f64> {
        Some(self.rows.get(self.handles.row(constraint)?, self.handles.column(variable)?))
    }
}

/// The logical constraints that `model` has, in words for a method that refuses them.
pub fn logical_features(model: &Model) -> Option<&'static str> {
    match (model.sets.is_empty(), model.conditions.is_empty()) {
        (true, true) => None,
        (true, false) => Some("indicator constraints"),
        (false, true) => Some("special ordered sets (SOS)"),
        (false, false) => Some("special ordered sets (SOS) and indicator constraints"),
    }
}

/// What makes `model` discrete, in words for a method that refuses it.
pub(crate) fn discrete_features(model: &Model) -> Option<&'static str> {
    logical_features(model).or_else(|| model.is_discrete().then_some("integer or semi-continuous variables"))
}
