//! The result of an exact integer method, with its work.

use std::fmt;

use optim_core::plumbing::{no_solution, plain_text};
use optim_core::{Error, Status, Table, Tree};
use optim_lp::plumbing::Raw;
use optim_lp::textbook::{Fraction, Tableau};
use optim_lp::{Model, Variable};

/// How [`LpBranchAndBound`](super::LpBranchAndBound) or [`CuttingPlanes`](super::CuttingPlanes) ended.
/// It prints the work and then the answer.
#[derive(Clone, Debug)]
#[must_use]
pub struct IntegerOutcome {
    pub(super) status: Status,
    pub(super) best: Option<IntegerSolution>,
    pub(super) bound: Option<Fraction>,
    pub(super) iterations: usize,
    pub(super) cuts: usize,
    pub(super) tree: Tree,
    pub(super) tableaux: Vec<Tableau>,
}

/// An integer solution in exact fractions.
#[derive(Clone, Debug)]
pub struct IntegerSolution {
    pub(super) model: Model,
    pub(super) x: Vec<Fraction>,
    pub(super) objective: Fraction,
}

impl IntegerOutcome {
    /// Why the method ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Whether the best solution is proved optimal.
    pub fn is_optimal(&self) -> bool {
        self.status == Status::Optimal
    }

    /// The optimal solution, or an error that says why there is none.
    pub fn optimal(self) -> Result<IntegerSolution, Error> {
        let is_optimal = self.is_optimal();
        let missing =
            || no_solution(self.status, format_args!("there is no optimal solution: {}", self.status));
        self.best.filter(|_| is_optimal).ok_or_else(missing)
    }

    /// The best solution found, whatever the status.
    pub fn best(&self) -> Option<&IntegerSolution> {
        self.best.as_ref()
    }

    /// The objective of the best solution.
    pub fn objective(&self) -> Option<Fraction> {
        self.best.as_ref().map(IntegerSolution::objective)
    }

    /// No solution is better than this; `None` if no finite bound is known.
    pub fn bound(&self) -> Option<Fraction> {
        self.bound.clone()
    }

    /// The pivots made.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The nodes of the tree.
    pub fn nodes(&self) -> usize {
        self.tree.len()
    }

    /// The cuts added.
    pub fn cuts(&self) -> usize {
        self.cuts
    }

    /// The search tree, with its nodes numbered in the order of their solution. Cutting planes leave it empty.
    pub fn tree(&self) -> Tree {
        self.tree.clone()
    }

    /// The tableaux of the cutting-plane method, in order. Branch and bound keeps none.
    pub fn tableaux(&self) -> impl DoubleEndedIterator<Item = &Tableau> {
        self.tableaux.iter()
    }

    /// The tableaux as tables.
    pub fn tables(&self) -> impl Iterator<Item = Table> {
        self.tableaux().map(Tableau::table)
    }
}

impl IntegerSolution {
    /// The objective at this solution.
    pub fn objective(&self) -> Fraction {
        self.objective.clone()
    }

    /// One value per variable, in the order of their creation.
    pub fn x(&self) -> &[Fraction] {
        &self.x
    }

    /// A variable's value; `None` for a variable of another model.
    pub fn value(&self, variable: Variable) -> Option<&Fraction> {
        self.x.get(Raw::new(&self.model).handles.column(variable)?)
    }
}

impl fmt::Display for IntegerSolution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = Raw::new(&self.model).variable_names;
        write!(f, "objective {}", self.objective)?;
        self.x
            .iter()
            .enumerate()
            .try_for_each(|(j, value)| write!(f, "\n  {} = {value}", plain_text(&names.get(j))))
    }
}

impl fmt::Display for IntegerOutcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.tree.is_empty() {
            write!(f, "{}\n\n", self.tree)?;
        }
        self.tables().try_for_each(|table| write!(f, "{table}\n\n"))?;
        write!(f, "{}", self.status)?;
        if let Some(bound) = self.bound.as_ref().filter(|_| !self.is_optimal()) {
            write!(f, ", bound {bound}")?;
        }
        self.best.as_ref().map_or(Ok(()), |best| write!(f, ": {best}"))
    }
}
