//! The solver that chooses a method for a linear program, and `Model::solve`.

#[cfg(feature = "qp")]
mod choice;

use std::ops::ControlFlow;
use std::time::Duration;

use optim_core::Error;

use crate::engine::{Engine, Limits, Verdict};
use crate::lp::Lp;
use crate::model::Model;
use crate::outcome::Outcome;
use crate::simplex::{Pilot, Simplex, SimplexProgress, start_piloted};

/// What [`Model::solve`] does with a linear model, with limits and an observer.
///
/// It begins with the simplex method. With the feature `qp`, it changes over to the interior-point method and
/// crossover once the simplex method has shown that it will take longer. It decides by counted work and never by time,
/// so a model always takes the same course. An optimum has a [`basis`](Outcome::basis) either way.
///
/// ```
/// use std::time::Duration;
/// use optim_lp::{LinearSolver, Model};
///
/// let mut model = Model::new();
/// let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..));
/// model.maximize(3.0 * x + 2.0 * y);
/// model.at_most(x + y, 4.0);
/// model.at_most(2.0 * x + y, 6.0);
/// let best = LinearSolver::new().time_limit(Duration::from_secs(10)).solve(&model)?.optimal()?;
/// assert!((best.objective() - 10.0).abs() < 1e-9);
/// # Ok::<(), optim_lp::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct LinearSolver {
    simplex: Simplex,
}

impl LinearSolver {
    /// The solver with presolve, and no limits but its own guard against cycling.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends each solve after this many iterations of the simplex method.
    #[must_use]
    pub fn max_iterations(self, limit: usize) -> Self {
        Self { simplex: self.simplex.max_iterations(limit) }
    }

    /// Ends each solve after about this much time.
    #[must_use]
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { simplex: self.simplex.time_limit(limit) }
    }

    /// Whether to shrink the model first. On by default.
    #[must_use]
    pub fn presolve(self, presolve: bool) -> Self {
        Self { simplex: self.simplex.presolve(presolve) }
    }

    /// Solves `model`.
    ///
    /// # Errors
    /// As for [`Simplex::solve`].
    pub fn solve(&self, model: &Model) -> Result<Outcome, Error> {
        self.simplex.solve_piloted(model, pilot(), None)
    }

    /// Solves `model`, calling `observer` as [`Simplex::solve_with`] does. While the interior-point method is at work
    /// it is still called, and sees the iterations and the objective that the simplex method had reached.
    ///
    /// # Errors
    /// As for [`Simplex::solve`].
    pub fn solve_with(
        &self,
        model: &Model,
        mut observer: impl FnMut(&SimplexProgress) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        self.simplex.solve_piloted(model, pilot(), Some(&mut observer))
    }
}

impl Model {
    /// Solves the model with default options: by [`LinearSolver`], or by `InteriorPoint` if it is quadratic.
    /// Infeasibility and unboundedness are statuses, not errors.
    ///
    /// # Errors
    /// If the model is [invalid](Self::validate), or is [discrete](Self::is_discrete), which needs `optim-discrete`.
    /// A quadratic objective needs the feature `qp`, and must be convex.
    pub fn solve(&self) -> Result<Outcome, Error> {
        #[cfg(feature = "qp")]
        if self.is_quadratic() {
            return crate::InteriorPoint::new().solve(self);
        }
        LinearSolver::new().solve(self)
    }
}

/// Solves the presolved `lp` as [`LinearSolver`] would, and gives the basis at which that ends to `engine`, which counts
/// the work as its own.
///
/// `engine` holds `lp`, and perhaps further rows. `wants_stop` is asked every few milliseconds.
pub fn start_through_presolve(
    engine: &mut Engine,
    lp: &Lp,
    limits: Limits,
    wants_stop: &mut dyn FnMut() -> bool,
) {
    start_piloted(engine, lp, limits, pilot(), wants_stop);
}

/// Solves `lp` through presolve, and returns an engine on `lp` itself that holds the final basis.
pub fn solve_lp(lp: &Lp, limits: Limits) -> (Verdict, Engine) {
    let mut engine = Engine::new(lp);
    start_through_presolve(&mut engine, lp, limits, &mut || false);
    let iterations = limits.iterations.saturating_sub(engine.iterations());
    (engine.solve(Limits { iterations, ..limits }), engine)
}

fn pilot() -> Option<Box<dyn Pilot>> {
    #[cfg(feature = "qp")]
    return Some(Box::new(choice::Choice::default()));
    #[cfg(not(feature = "qp"))]
    None
}
