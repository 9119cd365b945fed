//! How a textbook method ended, with its work.

use std::fmt;

use optim_core::plumbing::no_solution;
use optim_core::{Error, Status, Table};

use super::workbench::{Ending, Workbench};
use super::{Fraction, Solution, Tableau};

#[derive(Clone, Debug)]
pub(super) enum Step {
    Tableau(Tableau),
    Table(Table),
}

impl Step {
    pub(super) fn tableau(&self) -> Option<&Tableau> {
        match self {
            Self::Tableau(tableau) => Some(tableau),
            Self::Table(_) => None,
        }
    }
}

/// The status of a textbook solve, its evidence and its steps. Prints every step, then the answer.
///
/// The evidence has been checked, exactly, against the model as you wrote it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Outcome {
    pub(super) status: Status,
    pub(super) iterations: usize,
    pub(super) steps: Vec<Step>,
    pub(super) solution: Option<Solution>,
    /// By constraint if infeasible, and by variable if unbounded.
    pub(super) ray: Vec<Fraction>,
    pub(super) vertices: Vec<Vec<Fraction>>,
}

impl Outcome {
    pub(super) fn new(bench: Workbench, ending: Result<(), Ending>) -> Self {
        let x = bench.x();
        let Workbench { form, tableau, steps, iterations, .. } = bench;
        let (mut solution, mut ray) = (None, Vec::new());
        let (claim, proven) = match ending {
            Ok(()) => {
                let prices = form.multipliers(&tableau.prices(&form.cost, &tableau.cost));
                let proven = form.problem.proves_optimal(&x, &prices);
                solution = proven.then(|| Solution::new(form, tableau, x, prices));
                (Status::Optimal, proven)
            }
            Err(Ending::Infeasible(multipliers)) => {
                ray = form.multipliers(&multipliers);
                (Status::Infeasible, form.problem.proves_infeasible(&ray))
            }
            Err(Ending::Unbounded(column)) => {
                ray = form.direction(&tableau.edge(column));
                (Status::Unbounded, form.problem.proves_unbounded(&x, &ray))
            }
            Err(Ending::Limit(status)) => (status, true),
        };
        let status = if proven { claim } else { Status::NumericalTrouble };
        Self { status, iterations, steps, solution, ray, vertices: Vec::new() }
    }

    /// Optimal, infeasible, unbounded, or the limit that was reached.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Whether an optimum was found.
    pub fn is_optimal(&self) -> bool {
        self.status == Status::Optimal
    }

    /// The optimum, if there is one.
    pub fn objective(&self) -> Option<Fraction> {
        self.solution.as_ref().map(Solution::objective)
    }

    /// The optimal solution, or an error that gives the status.
    pub fn optimal(self) -> Result<Solution, Error> {
        let missing =
            || no_solution(self.status, format_args!("there is no optimal solution: {}", self.status));
        self.solution.ok_or_else(missing)
    }

    /// The optimal solution, if there is one. Unlike [`optimal`](Self::optimal), it leaves you the steps.
    pub fn best(&self) -> Option<&Solution> {
        self.solution.as_ref()
    }

    /// The pivots made, or the bases tried.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// If infeasible: a multiplier per constraint, positive on its lower side and negative on its upper,
    /// whose sum of constraints no point within the bounds satisfies.
    pub fn farkas_ray(&self) -> Option<&[Fraction]> {
        (self.status == Status::Infeasible).then_some(&self.ray)
    }

    /// If unbounded: a direction, by variable, that stays feasible and improves for ever.
    pub fn unbounded_ray(&self) -> Option<&[Fraction]> {
        (self.status == Status::Unbounded).then_some(&self.ray)
    }

    /// Every tableau in order. The revised method and vertex enumeration make none.
    pub fn tableaux(&self) -> impl DoubleEndedIterator<Item = &Tableau> {
        self.steps.iter().filter_map(Step::tableau)
    }

    /// The basic feasible solutions that [`VertexEnumeration`](super::VertexEnumeration) found, sorted.
    pub fn vertices(&self) -> &[Vec<Fraction>] {
        &self.vertices
    }

    /// Every step in order, to print as text, Markdown or LaTeX.
    pub fn tables(&self) -> impl Iterator<Item = Table> {
        self.steps.iter().map(|step| match step {
            Step::Tableau(tableau) => tableau.table(),
            Step::Table(table) => table.clone(),
        })
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tables().try_for_each(|table| write!(f, "{table}\n\n"))?;
        match (&self.solution, self.status) {
            (Some(solution), _) => solution.fmt(f),
            (_, Status::Infeasible) => {
                write!(f, "infeasible: the constraints conflict when weighted by {:?}", self.ray)
            }
            (_, Status::Unbounded) => {
                write!(f, "unbounded: the objective improves for ever along {:?}", self.ray)
            }
            (_, status) => status.fmt(f),
        }
    }
}
