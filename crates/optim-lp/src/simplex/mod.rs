//! The simplex solver as users meet it: options, observers and runs.

mod attempt;
mod pilot;
mod refinement;
mod remedies;
mod run;
mod session;

use std::ops::ControlFlow;
use std::time::Duration;

pub use attempt::basic_solution;
use optim_core::Error;
use optim_core::plumbing::unsupported;
pub(crate) use pilot::{Pilot, start_piloted};
pub use run::SimplexRun;
use session::Session;

use crate::basis::Basis;
use crate::model::Model;
use crate::outcome::Outcome;

/// The sparse revised simplex method, dual and primal, with presolve.
///
/// [`Model::solve`] begins with it. Use it directly to keep to this method, to solve from a basis, or to
/// [`start`](Self::start) a run that is solved again after each change to the model.
///
/// A. Koberstein, *The dual simplex method, techniques for a fast and stable implementation*, PhD
/// thesis, Paderborn (2005).
///
/// ```
/// use std::time::Duration;
/// use optim_lp::{Model, Simplex};
///
/// let mut model = Model::new();
/// let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..));
/// model.maximize(3.0 * x + 2.0 * y);
/// model.at_most(x + y, 4.0);
/// model.at_most(2.0 * x + y, 6.0);
/// let best = Simplex::new().time_limit(Duration::from_secs(10)).solve(&model)?.optimal()?;
/// assert!((best.objective() - 10.0).abs() < 1e-9);
/// # Ok::<(), optim_lp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Simplex {
    max_iterations: usize,
    time_limit: Option<Duration>,
    presolve: bool,
}

/// What an observer of [`Simplex`] sees.
#[derive(Clone, Debug)]
pub struct SimplexProgress {
    iterations: usize,
    elapsed: Duration,
    objective: f64,
}

type Observer<'a> = &'a mut dyn FnMut(&SimplexProgress) -> ControlFlow<()>;

impl Default for Simplex {
    fn default() -> Self {
        Self { max_iterations: usize::MAX, time_limit: None, presolve: true }
    }
}

impl Simplex {
    /// The solver with presolve, and no limits but its own guard against cycling.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends each solve after this many iterations.
    #[must_use]
    pub fn max_iterations(self, limit: usize) -> Self {
        Self { max_iterations: limit, ..self }
    }

    /// Ends each solve after about this much time.
    #[must_use]
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Whether to shrink the model first when there is no basis to start from. On by default.
    #[must_use]
    pub fn presolve(self, presolve: bool) -> Self {
        Self { presolve, ..self }
    }

    /// Solves `model`.
    ///
    /// # Errors
    /// If the model is [invalid](Model::validate), is [discrete](Model::is_discrete) or has a quadratic objective.
    pub fn solve(&self, model: &Model) -> Result<Outcome, Error> {
        Session::default().solve(self, model, None)
    }

    /// Solves `model`, calling `observer` after every iteration, or every few on a large model, where it is also
    /// called during presolve.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_with(
        &self,
        model: &Model,
        mut observer: impl FnMut(&SimplexProgress) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        Session::default().solve(self, model, Some(&mut observer))
    }

    /// Solves `model` from the basis of an earlier solve. The model may have changed or grown since.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_from(&self, model: &Model, basis: &Basis) -> Result<Outcome, Error> {
        Session::from_basis(basis.clone()).solve(self, model, None)
    }

    /// Takes `model` into a run, which keeps the basis and its factors from one solve to the next.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn start(&self, model: Model) -> Result<SimplexRun, Error> {
        require_linear(&model)?;
        Ok(SimplexRun::new(self.clone(), model))
    }

    /// Solves `model` from no basis, with a pilot at the engine.
    pub(crate) fn solve_piloted(
        &self,
        model: &Model,
        pilot: Option<Box<dyn Pilot>>,
        observer: Option<Observer<'_>>,
    ) -> Result<Outcome, Error> {
        Session::default().solve_piloted(self, model, pilot, observer)
    }

    /// Solves `model` by going on with an engine that holds it, or the problem that `postsolve` leads back from.
    #[cfg(feature = "qp")]
    pub(crate) fn finish(
        &self,
        model: &Model,
        engine: crate::engine::Engine,
        postsolve: Option<crate::presolve::Postsolve>,
        observer: Observer<'_>,
    ) -> Result<Outcome, Error> {
        let attempt = attempt::Attempt { engine, postsolve, refinement: None };
        Session::from_attempt(attempt, model).solve(self, model, Some(observer))
    }

    /// The solver with what is left of its limits after this much work, if anything is.
    pub(crate) fn after(&self, iterations: usize, elapsed: Duration) -> Option<Self> {
        let max_iterations = self.max_iterations.saturating_sub(iterations);
        let time_limit = self.time_limit.map(|limit| limit.saturating_sub(elapsed));
        (max_iterations > 0 && time_limit != Some(Duration::ZERO)).then_some(Self {
            max_iterations,
            time_limit,
            ..*self
        })
    }
}

impl SimplexProgress {
    /// The iterations of this solve so far.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The time since this solve began.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// The objective at the present basis, which is seldom feasible. Infinite while there is no estimate.
    pub fn objective(&self) -> f64 {
        self.objective
    }
}

fn require_linear(model: &Model) -> Result<(), Error> {
    model.validate()?;
    if let Some(features) = crate::model::discrete_features(model) {
        Err(unsupported(format_args!(
            "the model has {features}; solve it with `BranchAndCut` from the crate optim-discrete, or solve \
             `model.relaxation()` to ignore them"
        )))
    } else if model.is_quadratic() {
        Err(unsupported(
            "the simplex method needs a linear objective; `Model::solve` with the feature `qp` takes this one",
        ))
    } else {
        Ok(())
    }
}
