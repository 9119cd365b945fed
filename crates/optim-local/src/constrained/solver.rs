//! The solver that picks its own method.

use optim_core::Error;
use optim_core::plumbing::{Settings, budget_methods};

use super::kkt::{Tolerances, tolerance_methods};
use super::run::{State, solve_methods};
use super::{ConstrainedRun, ConstrainedSolution, Problem, choice};

/// What [`Problem::solve`] runs, with options. It picks a method from the problem's size and derivatives.
///
/// [`Sqp`](crate::Sqp) takes a small problem. With the feature `sparse`, `InteriorPoint` takes any other, and if the one
/// that was picked finds no solution of a problem that both can take, the other starts afresh on what is left
/// of the budget. Without the feature, a problem too large for `Sqp` is an error.
///
/// ```
/// use optim_local::{NonlinearSolver, Problem, formula};
///
/// let mut problem = Problem::minimize(formula!(|x| x[0] + x[1])).at_most(formula!(|x| x[0].hypot(x[1])), 1.0);
/// let best = NonlinearSolver::new().max_iterations(100).solve(&mut problem, &[1.0, 0.5])?;
/// assert!(best.converged() && (best.objective() + 2f64.sqrt()).abs() < 1e-7);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct NonlinearSolver {
    settings: Settings,
    tolerances: Tolerances,
    shadow_prices: Option<Vec<f64>>,
}

impl Default for NonlinearSolver {
    fn default() -> Self {
        Self::new()
    }
}

impl Problem<'_> {
    /// Searches for a local solution from `start`, which need not be feasible, by the method that suits the
    /// problem's size and derivatives. [`NonlinearSolver`] does the same with options.
    ///
    /// A large problem needs the feature `sparse`.
    pub fn solve(&mut self, start: &[f64]) -> Result<ConstrainedSolution, Error> {
        NonlinearSolver::new().solve(self, start)
    }
}

impl NonlinearSolver {
    /// A solver that gives each method its default budget.
    pub fn new() -> Self {
        Self { settings: Settings::default(), tolerances: Tolerances::new(1e-7, 1e-14), shadow_prices: None }
    }

    /// Says that the start is near a solution with about these shadow prices, one for each constraint. Only the
    /// interior-point method needs to be told.
    #[must_use]
    #[doc(alias = "warm_start")]
    pub fn shadow_prices(mut self, prices: &[f64]) -> Self {
        self.shadow_prices = Some(prices.to_vec());
        self
    }

    budget_methods!();
    tolerance_methods!("1e-7");
    solve_methods!();

    /// Evaluates `start` and returns a run to step through.
    pub fn start<'p, 'a>(
        &self,
        problem: &'p mut Problem<'a>,
        start: &[f64],
    ) -> Result<ConstrainedRun<'p, 'a>, Error> {
        let settings = self.settings.or_iterations(choice::budget(start.len()));
        let mut state = State::new("SQP", "step size", (settings, self.tolerances), problem, start)?;
        let multipliers =
            self.shadow_prices.as_deref().map(|prices| state.multipliers_of(prices)).transpose()?;
        let method = choice::choose(&mut state, multipliers)?;
        ConstrainedRun::launch(state, method)
    }
}
