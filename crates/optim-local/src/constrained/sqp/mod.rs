//! Sequential quadratic programming.

mod bfgs;
mod convexify;
mod elastic;
mod line_search;
mod merit;
mod method;
mod recovery;
mod restoration;
mod tangent;
mod test;

use optim_core::Error;
use optim_core::plumbing::{Settings, budget_methods, too_large};

use super::kkt::{Tolerances, tolerance_methods};
use super::run::{Method, State, solve_methods};
use super::{ConstrainedRun, Problem};
use method::SqpMethod;

/// The most entries of the dense `(m + n) × n` matrix of a subproblem.
const MAX_ENTRIES: usize = 25_000_000;

/// Sequential quadratic programming: the first choice for a smooth [`Problem`] of up to a few hundred
/// variables.
///
/// Each iteration solves a quadratic model by the dual active-set method of Goldfarb and Idnani (1983),
/// and searches along its step on an ℓ₁ merit function (Han 1977, Powell 1978) with a second-order
/// correction. Rows that cannot all be met become elastic (Gill, Murray and Saunders 2005). Redundant
/// constraints are allowed, and nothing needs scaling: if progress is poor in your units, it measures its own.
///
/// ```
/// use optim_local::{Problem, Sqp, Status, formula};
///
/// let disc = formula!(|x| x[0] * x[0] + x[1] * x[1]);
/// let mut problem = Problem::maximize(formula!(|x| x[0] + x[1])).at_most(disc, 2.0);
/// let best = Sqp::new().solve(&mut problem, &[0.0, 0.0])?;
/// assert!(best.converged() && (best.shadow_prices()[0] - 0.5).abs() < 1e-6);
///
/// let mut problem = problem.at_least(formula!(|x| x[0]), 3.0);
/// assert_eq!(Sqp::new().solve(&mut problem, &[0.0, 0.0])?.status(), Status::Infeasible);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Sqp {
    settings: Settings,
    tolerances: Tolerances,
    exact_hessians: Option<bool>,
}

impl Default for Sqp {
    fn default() -> Self {
        Self::new()
    }
}

impl Sqp {
    /// A solver with a budget of `500 + 20 n` iterations for `n` variables.
    pub fn new() -> Self {
        let tolerances = Tolerances::new(1e-7, 1e-14);
        Self { settings: Settings::default(), tolerances, exact_hessians: None }
    }

    /// Whether the model uses the functions' Hessians, estimated by differences where they give none, or
    /// damped BFGS updates. By default it uses Hessians if all functions give them. With over 50 variables and few
    /// active constraints, where they cost far more than updates, it tries some updates first.
    #[must_use]
    pub fn exact_hessians(mut self, exact: bool) -> Self {
        self.exact_hessians = Some(exact);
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
        let n = start.len();
        let settings = self.settings.or_iterations(Self::budget(n));
        let state = State::new("SQP", "step size", (settings, self.tolerances), problem, start)?;
        let m = state.functions.limits.m;
        if (m + n).saturating_mul(n) > MAX_ENTRIES {
            return Err(too_large(format_args!(
                "{n} variables and {m} constraints are past Sqp's limit of {MAX_ENTRIES} for \
                 variables × (variables + constraints); use AugmentedLagrangian, or InteriorPoint with the \
                 feature `sparse`"
            )));
        }
        let method = self.method(&state);
        ConstrainedRun::launch(state, method)
    }

    pub(super) fn method(&self, state: &State) -> Box<dyn Method> {
        Box::new(SqpMethod::new(state, self.exact_hessians))
    }

    /// The default number of iterations for `n` variables.
    pub(super) fn budget(n: usize) -> usize {
        500 + 20 * n
    }
}
