//! Solving by trying every basis.

use std::collections::BTreeSet;
use std::time::Duration;

use optim_core::Error;
use optim_core::plumbing::{table, titled, too_large};

use super::workbench::{Ending, Options, Workbench};
use super::{Fraction, Outcome, Tableau};
use crate::Model;

/// The most sets of columns that may have to be tried.
const MAX_BASES: f64 = 200_000.0;

/// Finds every basic feasible solution of the canonical form, and takes the best.
///
/// These are the vertices of the feasible region. A free variable, being split in two, adds the points at
/// which an edge crosses its zero.
///
/// ```
/// use optim_lp::{Model, textbook::VertexEnumeration};
///
/// let mut model = Model::new();
/// let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..=2.0));
/// model.maximize(2.0 * x + y);
/// model.at_most(x + y, 3.0);
///
/// let outcome = VertexEnumeration::new().solve(&model)?;
/// assert_eq!(outcome.vertices().len(), 5);
/// assert_eq!(outcome.optimal()?.objective().to_f64(), 5.0);
/// # Ok::<(), optim_lp::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct VertexEnumeration {
    time_limit: Option<Duration>,
}

impl VertexEnumeration {
    /// With no time limit. A model with over 200,000 possible bases is refused.
    pub fn new() -> Self {
        Self::default()
    }

    /// Tries no basis after this much time.
    #[must_use]
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit) }
    }

    /// Solves a linear model with continuous variables.
    pub fn solve(&self, model: &Model) -> Result<Outcome, Error> {
        let options =
            Options { time_limit: self.time_limit, max_iterations: usize::MAX, ..Options::default() };
        let mut search =
            Search { bench: Workbench::new(model, options)?, vertices: BTreeSet::new(), verdict: None };
        if let Err(ending) = search.bench.eliminate_artificials() {
            return Ok(Outcome::new(search.bench, Err(ending)));
        }
        let start = search.bench.tableau.clone();
        let open: Vec<usize> = (0..start.rows.len()).filter(|&i| start.basis[i] < start.real).collect();
        let bases: f64 = (0..open.len()).map(|k| (start.real - k) as f64 / (k + 1) as f64).product();
        if bases > MAX_BASES {
            return Err(too_large(format_args!(
                "{} columns in {} rows give {bases:.1e} possible bases, past the limit of {MAX_BASES}; use a \
                 simplex method",
                start.real,
                open.len()
            )));
        }
        let finished = search.extend(&start, &open, 0);
        Ok(search.conclude(finished))
    }
}

struct Search {
    bench: Workbench,
    vertices: BTreeSet<Vec<Fraction>>,
    /// What `bench.tableau` proves. Some basis always proves something, since the simplex method ends.
    verdict: Option<Result<(), Ending>>,
}

impl Search {
    /// Fills the `open` rows in every way, with columns from `from` on.
    fn extend(&mut self, tableau: &Tableau, open: &[usize], from: usize) -> Result<(), Ending> {
        if open.is_empty() {
            self.bench.charge()?;
            self.examine(tableau);
            return Ok(());
        }
        for column in from..=tableau.real - open.len() {
            let Some(&row) = open.iter().find(|&&row| !tableau.rows[row][column].is_zero()) else { continue };
            let rest: Vec<usize> = open.iter().copied().filter(|&other| other != row).collect();
            let mut next = tableau.clone();
            next.pivot(row, column);
            self.extend(&next, &rest, column + 1)?;
        }
        Ok(())
    }

    fn examine(&mut self, tableau: &Tableau) {
        let mut negative = (0..tableau.rows.len()).filter(|&i| tableau.rhs(i).is_negative()).peekable();
        let verdict = if negative.peek().is_some() {
            let hopeless =
                negative.find(|&i| !tableau.rows[i][..tableau.real].iter().any(Fraction::is_negative));
            hopeless.map(|row| Err(Ending::Infeasible(tableau.contradiction(row))))
        } else {
            self.vertices.insert(self.bench.form.point(&tableau.values()));
            let improving: Vec<usize> =
                (0..tableau.real).filter(|&j| tableau.loss(j).is_negative()).collect();
            match improving.iter().find(|&&j| tableau.ratio_test(j).is_none()) {
                Some(&column) => Some(Err(Ending::Unbounded(column))),
                None => improving.is_empty().then_some(Ok(())),
            }
        };
        if self.verdict.is_none() && verdict.is_some() {
            (self.verdict, self.bench.tableau) = (verdict, tableau.clone());
        }
    }

    fn conclude(mut self, finished: Result<(), Ending>) -> Outcome {
        let vertices: Vec<Vec<Fraction>> = self.vertices.into_iter().collect();
        self.bench.record_table(0, |bench| {
            let problem = &bench.form.problem;
            let names = (0..problem.cost.len()).map(|j| problem.raw().variable_names.get(j).into_owned());
            let line =
                |x: &Vec<Fraction>| x.iter().chain([&problem.objective(x)]).map(Fraction::cell).collect();
            titled(
                table(names.chain(["objective".to_owned()]), vertices.iter().map(line)),
                "Basic feasible solutions",
            )
        });
        let unproven = Err(Ending::Limit(optim_core::Status::NumericalTrouble));
        Outcome { vertices, ..Outcome::new(self.bench, finished.and(self.verdict.unwrap_or(unproven))) }
    }
}
