//! The primal-dual interior-point method with a filter line search.
//!
//! Each constraint gets a slack, c(x) − s = 0, and each limit on x or s a logarithmic barrier of weight μ. Newton's
//! method is applied to the optimality conditions of that problem while μ falls to zero (Wächter and Biegler,
//! Mathematical Programming 106, 2006). Equation numbers in this folder are that paper's.

mod barrier;
mod curvature;
mod evidence;
mod filter;
mod iterate;
mod iteration;
mod line_search;
mod method;
mod newton;
mod pace;
mod problem;
mod restoration;
mod saddle;
mod shift;
mod start;
mod system;

use optim_core::Error;
use optim_core::plumbing::{Settings, budget_methods};

use super::kkt::{Tolerances, tolerance_methods};
use super::run::{Method, State, solve_methods};
use super::{ConstrainedRun, Problem};

pub(super) const NAME: &str = "interior point";
/// The default number of iterations, which hardly grows with a problem's size.
pub(super) const BUDGET: usize = 3000;

/// An interior-point method with sparse matrices: the choice for a large [`Problem`]. It needs the feature
/// `sparse`.
///
/// Each iteration takes Newton's step on a barrier problem, and searches along it with a filter (Wächter and
/// Biegler 2006); the barrier's weight adapts to the progress (Nocedal, Wächter and Waltz 2009). Formulas give
/// their sparse derivatives by themselves. If a function gives no Hessian, limited-memory BFGS stands in.
///
/// The start is moved strictly inside the bounds, and the solution lies just inside those that hold it.
///
/// ```
/// use optim_local::{InteriorPoint, Problem, formula, vector_formula};
///
/// // 500 pairs of variables, each pair within the unit disc.
/// let discs = vector_formula!(|x| x.chunks(2).map(|p| p[0] * p[0] + p[1] * p[1]));
/// let mut problem = Problem::maximize(formula!(|x| x.iter().sum())).all_within(discs, ..=1.0);
/// let best = InteriorPoint::new().solve(&mut problem, &[0.0; 1000])?;
/// assert!(best.converged() && (best.objective() - 500.0 * 2f64.sqrt()).abs() < 1e-8);
///
/// let again = InteriorPoint::new().shadow_prices(best.shadow_prices()).solve(&mut problem, best.x())?;
/// assert!(again.converged() && again.iterations() < best.iterations());
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Debug, Clone)]
#[doc(alias = "Ipopt", alias = "barrier")]
pub struct InteriorPoint {
    settings: Settings,
    tolerances: Tolerances,
    exact_hessians: Option<bool>,
    shadow_prices: Option<Vec<f64>>,
}

impl Default for InteriorPoint {
    fn default() -> Self {
        Self::new()
    }
}

impl InteriorPoint {
    /// A solver with a budget of 3000 iterations.
    pub fn new() -> Self {
        let tolerances = Tolerances::new(1e-7, 1e-14);
        Self { settings: Settings::default(), tolerances, exact_hessians: None, shadow_prices: None }
    }

    /// Whether to use the functions' Hessians if all of them give one, which is the default. If not,
    /// limited-memory BFGS stands in.
    #[must_use]
    pub fn exact_hessians(mut self, exact: bool) -> Self {
        self.exact_hessians = Some(exact);
        self
    }

    /// Says that the start is near a solution with about these shadow prices, one for each constraint, such as
    /// those of a similar problem. The start is then moved less, and the barrier begins weaker.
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
        let settings = self.settings.or_iterations(BUDGET);
        let state = State::new(NAME, "step size", (settings, self.tolerances), problem, start)?;
        let multipliers =
            self.shadow_prices.as_deref().map(|prices| state.multipliers_of(prices)).transpose()?;
        let method = method(&state, multipliers, self.exact_hessians);
        ConstrainedRun::launch(state, method)
    }
}

/// `multipliers` are those of a warm start.
pub(super) fn method(
    state: &State,
    multipliers: Option<Vec<f64>>,
    exact_hessians: Option<bool>,
) -> Box<dyn Method> {
    Box::new(method::InteriorMethod::new(state, multipliers, exact_hessians != Some(false)))
}
