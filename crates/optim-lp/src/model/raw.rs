//! A model as plain arrays, for solvers and file formats.

use std::sync::Arc;

use optim_core::Sense;

use super::{Condition, Handles, Model, Names, Sos, VariableKind};
use crate::Warning;
use crate::sparse::Sparse;

/// A borrowed model: optimize `offset + costᵀx + ½xᵀQx` subject to
/// `row_lower <= Ax <= row_upper` and `lower <= x <= upper`. Absent bounds are infinite.
/// A row in `conditions` holds only under its condition.
#[derive(Clone, Copy, Debug)]
pub struct Raw<'a> {
    model: &'a Model,
    /// Whether the objective is minimized or maximized.
    pub sense: Sense,
    /// The objective's constant.
    pub offset: f64,
    /// Costs as the user wrote them, whatever the sense.
    pub cost: &'a [f64],
    /// The upper triangle of Q as (row, column, value), sorted and free of zeros.
    pub quadratic: &'a [(u32, u32, f64)],
    /// Lower bounds of the variables.
    pub lower: &'a [f64],
    /// Upper bounds of the variables.
    pub upper: &'a [f64],
    /// Kinds of the variables.
    pub kinds: &'a [VariableKind],
    /// Lower bounds of the rows.
    pub row_lower: &'a [f64],
    /// Upper bounds of the rows.
    pub row_upper: &'a [f64],
    /// The conditions of the indicator constraints, sorted by row.
    pub conditions: &'a [Condition],
    /// The special ordered sets.
    pub sets: &'a [Sos],
    /// Names by column.
    pub variable_names: &'a Names,
    /// Names by row.
    pub constraint_names: &'a Names,
    /// Conversion between handles and indices.
    pub handles: &'a Handles,
}

impl<'a> Raw<'a> {
    /// Borrows the arrays of `model`, which need not be valid.
    pub fn new(model: &'a Model) -> Self {
        Self {
            model,
            sense: model.sense,
            offset: model.offset,
            cost: &model.cost,
            quadratic: &model.quadratic,
            lower: &model.lower,
            upper: &model.upper,
            kinds: &model.kinds,
            row_lower: &model.row_lower,
            row_upper: &model.row_upper,
            conditions: &model.conditions,
            sets: &model.sets,
            variable_names: &model.variable_names,
            constraint_names: &model.constraint_names,
            handles: &model.handles,
        }
    }

    /// The columns and values of row `i`: sorted, distinct and not zero.
    pub fn row(&self, i: usize) -> (&'a [u32], &'a [f64]) {
        self.model.rows.row(i)
    }

    /// The entries of row `i` as (column, value).
    pub fn entries(&self, i: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + use<'a> {
        let (index, value) = self.row(i);
        index.iter().zip(value).map(|(&j, &a)| (j as usize, a))
    }

    /// The condition of row `i`, if it is an indicator constraint.
    pub fn condition(&self, i: usize) -> Option<Condition> {
        self.conditions.binary_search_by_key(&i, |condition| condition.row).ok().map(|k| self.conditions[k])
    }

    /// Whether both models still share one matrix, as clones do until a row or coefficient changes.
    /// A variable that enters no row does not count as a change.
    pub fn shares_matrix(&self, other: &Raw<'_>) -> bool {
        Arc::ptr_eq(&self.model.rows, &other.model.rows)
    }

    /// A copy of the matrix by columns, each sorted by row.
    pub fn columns(&self) -> Sparse {
        self.model.rows.to_columns(self.cost.len())
    }

    /// Both triangles of [Q Aᵀ; A 0], with a line for each variable and then one for each row.
    pub(crate) fn kkt_matrix(&self) -> Sparse {
        let (n, columns) = (self.cost.len(), self.columns());
        let (hessian, mut matrix) = (Sparse::symmetric(n, self.quadratic), Sparse::new());
        (0..n).for_each(|j| matrix.push(hessian.iter(j).chain(columns.iter(j).map(|(i, a)| (n + i, a)))));
        (0..self.row_lower.len()).for_each(|i| matrix.push(self.entries(i)));
        matrix
    }
}

/// A special ordered set by its columns, which are distinct.
#[derive(Debug)]
pub(crate) struct SetParts {
    pub(crate) name: String,
    pub(crate) max_nonzeros: usize,
    pub(crate) columns: Vec<u32>,
}

/// The arrays that a reader fills; their meaning is that of [`Raw`].
#[derive(Debug)]
pub(crate) struct Parts {
    pub(crate) name: String,
    pub(crate) sense: Sense,
    pub(crate) offset: f64,
    pub(crate) cost: Vec<f64>,
    pub(crate) quadratic: Vec<(u32, u32, f64)>,
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
    pub(crate) kinds: Vec<VariableKind>,
    pub(crate) row_lower: Vec<f64>,
    pub(crate) row_upper: Vec<f64>,
    pub(crate) rows: Sparse,
    pub(crate) conditions: Vec<Condition>,
    pub(crate) sets: Vec<SetParts>,
    pub(crate) variable_names: Names,
    pub(crate) constraint_names: Names,
    pub(crate) warnings: Vec<Warning>,
}

impl Default for Parts {
    fn default() -> Self {
        Self {
            name: String::new(),
            sense: Sense::Minimize,
            offset: 0.0,
            cost: Vec::new(),
            quadratic: Vec::new(),
            lower: Vec::new(),
            upper: Vec::new(),
            kinds: Vec::new(),
            row_lower: Vec::new(),
            row_upper: Vec::new(),
            rows: Sparse::default(),
            conditions: Vec::new(),
            sets: Vec::new(),
            variable_names: Names::new('x'),
            constraint_names: Names::new('c'),
            warnings: Vec::new(),
        }
    }
}

impl Parts {
    /// Adds a continuous variable in [0, ∞) at no cost, and returns its column.
    pub(crate) fn push_variable(&mut self, name: &str) -> u32 {
        self.variable_names.push(name);
        self.kinds.push(VariableKind::Continuous);
        self.cost.push(0.0);
        self.lower.push(0.0);
        self.upper.push(f64::INFINITY);
        self.cost.len() as u32 - 1
    }

    /// Removes the last variable, which must be in no row, set or product.
    pub(crate) fn pop_variable(&mut self) {
        self.variable_names.pop();
        self.kinds.pop();
        self.cost.pop();
        self.lower.pop();
        self.upper.pop();
    }

    pub(crate) fn into_model(self) -> Model {
        let mut handles = Handles::default();
        for _ in &self.cost {
            handles.variables.issue();
        }
        for _ in &self.row_lower {
            handles.constraints.issue();
        }
        let set = |(index, SetParts { name, max_nonzeros, columns })| {
            let variables = columns.iter().map(|&j| handles.variable(j as usize)).collect();
            Sos::new(index, name, max_nonzeros, variables)
        };
        Model {
            name: self.name,
            sense: self.sense,
            offset: self.offset,
            cost: self.cost,
            quadratic: Arc::new(self.quadratic),
            lower: self.lower,
            upper: self.upper,
            kinds: self.kinds,
            row_lower: self.row_lower,
            row_upper: self.row_upper,
            rows: Arc::new(self.rows.into()),
            conditions: Arc::new(self.conditions),
            sets: Arc::new(self.sets.into_iter().enumerate().map(set).collect()),
            variable_names: Arc::new(self.variable_names),
            constraint_names: Arc::new(self.constraint_names),
            handles,
            warnings: self.warnings,
            foreign_objective: false,
            misuse: None,
        }
    }
}
