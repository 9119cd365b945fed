//! The augmented Lagrangian method.

mod method;
mod penalized;
mod slopes;
mod test;

use optim_core::Error;
use optim_core::plumbing::{Settings, budget_methods};

use super::kkt::{Tolerances, tolerance_methods};
use super::run::{State, solve_methods};
use super::{ConstrainedRun, Problem};
use crate::Lbfgs;
use method::AugmentedMethod;

/// The augmented Lagrangian method, for a smooth [`Problem`] too large for [`Sqp`](crate::Sqp).
///
/// Each iteration minimizes the Lagrangian plus a quadratic penalty within the bounds, by L-BFGS-B, and
/// then updates the multipliers (Hestenes 1969, Powell 1969, Rockafellar 1974; with safeguards after Birgin
/// and Martínez 2014). Memory is linear in the numbers of variables and constraints. Give many constraints
/// as one vector function, so that a single sweep yields their weighted gradient.
///
/// ```
/// use optim_local::{AugmentedLagrangian, Problem, formula, vector_formula};
///
/// // The nearest point to (2, 2, …) whose neighbouring entries lie in the unit disc.
/// let mut problem = Problem::minimize(formula!(|x| x.iter().map(|x| (x - 2.0).powi(2)).sum()))
///     .all_within(vector_formula!(|x| x.chunks(2).map(|p| p[0] * p[0] + p[1] * p[1])), ..=1.0);
/// let best = AugmentedLagrangian::new().solve(&mut problem, &vec![0.0; 10_000])?;
/// assert!(best.converged() && (best.x()[0] - 0.5f64.sqrt()).abs() < 1e-6);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct AugmentedLagrangian {
    settings: Settings,
    tolerances: Tolerances,
    inner: Lbfgs,
}

impl Default for AugmentedLagrangian {
    fn default() -> Self {
        Self::new()
    }
}

impl AugmentedLagrangian {
    /// A solver with a budget of 200 iterations, each of at most 2000 steps of L-BFGS-B.
    pub fn new() -> Self {
        let tolerances = Tolerances::new(1e-6, 1e-12);
        Self { settings: Settings::default(), tolerances, inner: Lbfgs::new().max_iterations(2000) }
    }

    /// How many steps L-BFGS-B remembers; 10 by default. Each takes two vectors.
    #[must_use]
    pub fn memory(mut self, steps: usize) -> Self {
        self.inner = self.inner.memory(steps);
        self
    }

    budget_methods!();
    tolerance_methods!("1e-6");
    solve_methods!();

    /// Evaluates `start` and returns a run to step through.
    pub fn start<'p, 'a>(
        &self,
        problem: &'p mut Problem<'a>,
        start: &[f64],
    ) -> Result<ConstrainedRun<'p, 'a>, Error> {
        let options = (self.settings.or_iterations(200), self.tolerances);
        let state = State::new("augmented Lagrangian", "penalty", options, problem, start)?;
        let method = AugmentedMethod::new(&state.point, self.inner.clone());
        ConstrainedRun::launch(state, Box::new(method))
    }
}
