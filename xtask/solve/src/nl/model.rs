//! What an `.nl` file holds.

use std::ops::RangeInclusive;

use optim_local::{Objective, Problem, VectorFunction, formula, vector_formula};
use optim_lp::Sense;

use super::code::{Code, Function};

/// A model read from an `.nl` file, with its variables and constraints in the file's order.
#[derive(Debug, Default)]
pub struct NlModel {
    pub(super) code: Code,
    pub(super) sense: Sense,
    /// The file's first objective, or 0.
    pub(super) objective: Function,
    pub(super) rows: Vec<Function>,
    pub(super) ranges: Vec<RangeInclusive<f64>>,
    pub(super) bounds: Vec<RangeInclusive<f64>>,
    pub(super) integer: Vec<bool>,
    pub(super) start: Vec<f64>,
    pub(super) duals: Option<Vec<f64>>,
    pub(super) suffixes: Vec<Suffix>,
    pub(super) options: Vec<f64>,
    /// Both lists of names are empty unless a file beside the model gives them.
    pub(super) variable_names: Vec<String>,
    pub(super) row_names: Vec<String>,
    pub(super) warnings: Vec<String>,
}

/// Numbers that the modelling tool attached to parts of the model, such as branching priorities.
#[derive(Debug, PartialEq)]
pub struct Suffix {
    /// As the modeller declared it.
    pub name: String,
    /// What the indices count.
    pub owner: SuffixOwner,
    /// Indices with their values; the rest are 0.
    pub values: Vec<(usize, f64)>,
}

/// The parts of a model that a [`Suffix`] describes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum SuffixOwner {
    Variables,
    Constraints,
    Objectives,
    Problem,
}

impl NlModel {
    /// Whether the objective is minimized or maximized.
    pub fn sense(&self) -> Sense {
        self.sense
    }

    /// The first objective with exact derivatives, or 0 if there is none. It takes one number for each variable.
    pub fn objective(&self) -> impl Objective + '_ {
        let functions = std::slice::from_ref(&self.objective);
        let needed = self.code.needed(functions);
        formula!(move |x| self.code.values(functions, &needed, x).next().unwrap_or_default())
    }

    /// The bodies of the constraints, with exact derivatives. They take one number for each variable.
    pub fn constraints(&self) -> impl VectorFunction + '_ {
        let needed = self.code.needed(&self.rows);
        vector_formula!(move |x| self.code.values(&self.rows, &needed, x))
    }

    /// The model without integrality, for the nonlinear solvers.
    pub fn problem(&self) -> Problem<'_> {
        let problem = match self.sense {
            Sense::Minimize => Problem::minimize(self.objective()),
            Sense::Maximize => Problem::maximize(self.objective()),
        };
        let problem = problem.bounds(self.bounds.iter().cloned());
        if self.rows.is_empty() {
            problem
        } else {
            problem.each_within(self.constraints(), self.ranges.iter().cloned())
        }
    }

    /// The range of each constraint's body.
    pub fn ranges(&self) -> &[RangeInclusive<f64>] {
        &self.ranges
    }

    /// The range of each variable.
    pub fn bounds(&self) -> &[RangeInclusive<f64>] {
        &self.bounds
    }

    /// For each variable, whether it takes only whole numbers.
    pub fn integer(&self) -> &[bool] {
        &self.integer
    }

    /// The starting point, with 0 where the file gives no value. It may lie outside the bounds.
    pub fn start(&self) -> &[f64] {
        &self.start
    }

    /// A guess at each constraint's shadow price, if the file has one.
    pub fn duals(&self) -> Option<&[f64]> {
        self.duals.as_deref()
    }

    /// The suffixes, in the file's order.
    pub fn suffixes(&self) -> &[Suffix] {
        &self.suffixes
    }

    /// The numbers on the first line, which AMPL wants repeated in a solution file.
    pub fn options(&self) -> &[f64] {
        &self.options
    }

    /// The name from the `.col` file, or else `x1`, `x2` and so on.
    pub fn variable_name(&self, j: usize) -> String {
        self.variable_names.get(j).cloned().unwrap_or_else(|| format!("x{}", j + 1))
    }

    /// The name from the `.row` file, or else `c1`, `c2` and so on.
    pub fn constraint_name(&self, i: usize) -> String {
        self.row_names.get(i).cloned().unwrap_or_else(|| format!("c{}", i + 1))
    }

    /// What the reader left out or doubts.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
