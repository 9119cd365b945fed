//! A node in the model's variables and units, as a constraint handler sees it, and the way back to its columns.

use super::change::{Change, Side};
use super::domain::Domain;
use super::import::Imported;
use super::model_row::{Inequality, ModelRow, Substitute};
use super::numerics::{EPSILON, FEASIBILITY, ceil};
use super::presolved::{Place, PresolvedProblem};

/// A bound on a variable of the model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bound {
    pub variable: usize,
    pub is_upper: bool,
    pub value: f64,
}

impl Bound {
    pub fn at_least(variable: usize, value: f64) -> Self {
        Self { variable, is_upper: false, value }
    }

    pub fn at_most(variable: usize, value: f64) -> Self {
        Self { variable, is_upper: true, value }
    }
}

/// What a [`Bound`] does to a node.
#[derive(Clone, Copy, Debug)]
pub enum Effect {
    None,
    Change(Change),
    /// It excludes the value at which presolve has fixed the variable.
    Infeasible,
}

/// Only locked variables can be read.
pub struct View<'a> {
    imported: &'a Imported<'a>,
    presolved: &'a PresolvedProblem,
    places: &'a [Place],
    domain: &'a Domain,
    x: &'a [f64],
}

impl<'a> View<'a> {
    /// `x` is in the columns of `presolved`, and may be empty if no value is read.
    pub fn new(
        imported: &'a Imported,
        presolved: &'a PresolvedProblem,
        domain: &'a Domain,
        x: &'a [f64],
    ) -> Self {
        Self { imported, presolved, places: presolved.places(), domain, x }
    }

    pub fn lower(&self, variable: usize) -> f64 {
        self.read(variable, |k| self.domain.lower(k))
    }

    pub fn upper(&self, variable: usize) -> f64 {
        self.read(variable, |k| self.domain.upper(k))
    }

    /// The range that holds in the whole tree.
    pub fn global_range(&self, variable: usize) -> (f64, f64) {
        let range = |k| self.domain.global_range(k);
        (self.read(variable, |k| range(k).0), self.read(variable, |k| range(k).1))
    }

    /// At the node's point, moved into the node's range.
    pub fn value(&self, variable: usize) -> f64 {
        self.read(variable, |k| self.domain.clamp(k, self.x[k]))
    }

    /// The size of the variable's ordinary values, to which tolerances are relative.
    pub fn unit(&self, variable: usize) -> f64 {
        self.imported.unit(variable)
    }

    /// The side that `bound` is on, unless presolve has removed the variable.
    pub fn side(&self, bound: Bound) -> Option<Side> {
        let Place::Column(k) = self.places[bound.variable] else { return None };
        Some(if bound.is_upper { Side::upper(k) } else { Side::lower(k) })
    }

    pub fn effect(&self, bound: Bound) -> Effect {
        let sign = if bound.is_upper { -1.0 } else { 1.0 };
        let value = sign * self.imported.to_problem(bound.variable, bound.value);
        let Some(side) = self.side(bound) else {
            let fixed = sign * self.imported.to_problem(bound.variable, self.lower(bound.variable));
            return if value > fixed + FEASIBILITY { Effect::Infeasible } else { Effect::None };
        };
        let is_integer = self.presolved.problem.integer[side.column()];
        let change = Change { side, value: if is_integer { ceil(value - EPSILON) } else { value } };
        let is_news = !self.domain.holds(change) && !self.domain.is_fixed(side.column());
        if is_news || self.domain.contradicts(change) { Effect::Change(change) } else { Effect::None }
    }

    /// The sides of `row` over the columns.
    pub fn inequalities(&self, row: &ModelRow) -> Vec<Inequality> {
        row.inequalities(|j| Substitute {
            constant: self.read(j, |_| 0.0),
            column: if let Place::Column(k) = self.places[j] { Some(k) } else { None },
            unit: self.unit(j),
        })
    }

    fn read(&self, variable: usize, of_column: impl Fn(usize) -> f64) -> f64 {
        let x = match self.places[variable] {
            Place::Column(k) => of_column(k),
            Place::Fixed(x) => x,
        };
        self.imported.to_model(variable, x)
    }
}
