//! A model that is solved again and again.

use std::ops::ControlFlow;

use optim_core::{Error, Status};

use super::session::Session;
use super::{Simplex, SimplexProgress};
use crate::model::Model;
use crate::outcome::Outcome;

/// A model with the state of its last solve.
///
/// Each solve continues from where the last one ended, whether that stopped at a limit or the model has
/// changed since: a cost, a bound, a right-hand side, a matrix entry, a new constraint or a new variable.
/// The solver's limits apply to each solve anew.
///
/// ```
/// use optim_lp::{Model, Simplex};
///
/// let mut model = Model::new();
/// let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..));
/// model.maximize(3.0 * x + 2.0 * y);
/// let labour = model.at_most(x + y, 4.0);
/// model.at_most(2.0 * x + y, 6.0);
///
/// let mut run = Simplex::new().start(model)?;
/// assert!((run.solve()?.optimal()?.objective() - 10.0).abs() < 1e-9);
/// run.model_mut().set_rhs(labour, 5.0)?;
/// let again = run.solve()?.optimal()?;
/// assert!((again.objective() - 11.0).abs() < 1e-9 && again.iterations() == 0);
/// # Ok::<(), optim_lp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SimplexRun {
    solver: Simplex,
    model: Model,
    session: Session,
}

impl SimplexRun {
    pub(super) fn new(solver: Simplex, model: Model) -> Self {
        Self { solver, model, session: Session::lasting() }
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The model, to change before the next solve.
    pub fn model_mut(&mut self) -> &mut Model {
        &mut self.model
    }

    /// Ends the run and gives the model back.
    pub fn into_model(self) -> Model {
        self.model
    }

    /// Makes at most one iteration. The status is `Running` until [`solve`](Self::solve) has nothing left to do.
    ///
    /// # Errors
    /// As for [`Simplex::solve`]. The run stays usable once the model is mended.
    pub fn step(&mut self) -> Result<Status, Error> {
        let solver = Simplex::new().presolve(self.solver.presolve).max_iterations(1);
        let status = self.solve_by(&solver)?.status();
        Ok(if status == Status::IterationLimit { Status::Running } else { status })
    }

    /// Solves the model as it now is.
    ///
    /// # Errors
    /// As for [`step`](Self::step).
    pub fn solve(&mut self) -> Result<Outcome, Error> {
        self.session.solve(&self.solver, &self.model, None)
    }

    /// Solves with an observer, as [`Simplex::solve_with`] does.
    ///
    /// # Errors
    /// As for [`step`](Self::step).
    pub fn solve_with(
        &mut self,
        mut observer: impl FnMut(&SimplexProgress) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        self.session.solve(&self.solver, &self.model, Some(&mut observer))
    }

    /// Solves within other limits than the run's own.
    pub(crate) fn solve_by(&mut self, solver: &Simplex) -> Result<Outcome, Error> {
        self.session.solve(solver, &self.model, None)
    }
}
