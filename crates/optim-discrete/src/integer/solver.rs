//! The public solver: its options, and the way from a model to a status.

use std::ops::ControlFlow;
use std::time::Duration;

use optim_core::Error;
#[cfg(doc)]
use optim_core::Status;
use optim_lp::{Model, Variable};

use super::callback_solver::{CallbackSolver, NoCallback};
use super::constraints::{CallbackResult, Candidate};
use super::kernel::options::Options;
use super::kernel::progress::IntegerProgress;
use super::outcome::IntegerOutcome;
use super::run::Run;

/// Solves mixed-integer linear programs by branch and cut.
///
/// It presolves and probes the model, tightens the root with Gomory, rounding, cover and clique cuts,
/// and searches best bound first with plunges, reliability branching, propagation, conflict analysis
/// and primal heuristics. See Padberg and Rinaldi, *SIAM Review* 33 (1991), and Achterberg,
/// *Constraint Integer Programming* (2007).
///
/// ```
/// use optim_discrete::{BranchAndCut, Model};
///
/// let mut model = Model::new();
/// let open = model.binary("open");
/// let output = model.variable("output", 0.0..);
/// model.maximize(3.0 * output - 20.0 * open);
/// model.at_most(output, 12.5 * open);
///
/// let best = BranchAndCut::new().solve(&model)?.optimal()?;
/// assert_eq!((best.value(open), best.value(output), best.objective()), (1.0, 12.5, 17.5));
/// # Ok::<(), optim_discrete::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct BranchAndCut {
    pub(super) options: Options,
}

impl BranchAndCut {
    /// A solver with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops after this much wall-clock time. By default there is no limit.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { options: Options { time_limit: Some(limit), ..self.options } }
    }

    /// Stops after this many nodes, of which the root is the first. The default is ten million.
    pub fn max_nodes(self, max_nodes: usize) -> Self {
        Self { options: Options { max_nodes, ..self.options } }
    }

    /// Stops when the open nodes take more than this many bytes. The default is 2 GiB.
    pub fn memory_limit(self, bytes: usize) -> Self {
        Self { options: Options { memory_limit: bytes, ..self.options } }
    }

    /// Stops once the relative [gap](IntegerOutcome::gap) is at most this. The default is 1e-6.
    ///
    /// A result whose gap is above 1e-6 has the status [`Status::WithinGap`], not `Optimal`.
    pub fn gap_tolerance(self, gap: f64) -> Self {
        Self { options: Options { gap, ..self.options } }
    }

    /// Stops at the first solution whose objective is this good or better.
    pub fn target(self, objective: f64) -> Self {
        Self { options: Options { target: Some(objective), ..self.options } }
    }

    /// Seeds the tie-breaking and the heuristics. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { options: Options { seed, ..self.options } }
    }

    /// Turns presolve, probing and restarts on or off. They are on by default.
    pub fn presolve(self, presolve: bool) -> Self {
        Self { options: Options { presolve, ..self.options } }
    }

    /// Turns cutting planes on or off. They are on by default.
    pub fn cuts(self, cuts: bool) -> Self {
        Self { options: Options { cuts, ..self.options } }
    }

    /// Turns the primal heuristics on or off. They are on by default.
    pub fn heuristics(self, heuristics: bool) -> Self {
        Self { options: Options { heuristics, ..self.options } }
    }

    /// Starts from a known solution, with one value per variable in the order of their creation.
    ///
    /// Its integers are rounded and its continuous values are solved for again if they do not fit.
    /// If it is still infeasible, the search goes on without it.
    #[doc(alias = "mip_start", alias = "warm_start")]
    pub fn guess(self, x: &[f64]) -> Self {
        Self { options: Options { guess: Some(x.to_vec()), ..self.options } }
    }

    /// Starts from values for some of the variables, which a search of at most 500 nodes tries to complete.
    ///
    /// Integers are rounded. If the values lead to no solution, those of the integers are tried alone, and then the
    /// search goes on without them.
    #[doc(alias = "partial_start")]
    pub fn partial_guess(self, values: impl IntoIterator<Item = (Variable, f64)>) -> Self {
        Self { options: Options { partial_guess: values.into_iter().collect(), ..self.options } }
    }

    /// Branches on a fractional variable only when none of a higher priority is fractional. The default is 0.
    ///
    /// A variable that presolve removes is not branched on, whatever its priority.
    #[doc(alias = "branching_priority")]
    pub fn priorities(self, priorities: impl IntoIterator<Item = (Variable, i32)>) -> Self {
        Self { options: Options { priorities: priorities.into_iter().collect(), ..self.options } }
    }

    /// Keeps up to this many [solutions](IntegerOutcome::solutions), the best included. The default is 10.
    #[doc(alias = "pool_size")]
    pub fn max_solutions(self, max_solutions: usize) -> Self {
        Self { options: Options { max_solutions, ..self.options } }
    }

    /// Has `callback` judge each point that is about to become a solution, for constraints that are too many to
    /// write down. Set the other options first.
    ///
    /// The point satisfies the model, and its integers are exact. To reject it, add a constraint that it violates;
    /// add one whenever there is one, even if you have added it before. The callback returns `()` or a `Result`.
    ///
    /// ```
    /// use optim_discrete::{BranchAndCut, Model};
    ///
    /// let mut model = Model::new();
    /// let [x, y] = ["x", "y"].map(|name| model.integer(name, 0.0..=9.0));
    /// model.maximize(3.0 * x + 4.0 * y);
    ///
    /// // Stay within a circle of radius 5, by its tangents.
    /// let mut solver = BranchAndCut::new().lazy_constraints(|point| {
    ///     let (a, b) = (point.value(x), point.value(y));
    ///     point.at_most(a * x + b * y, 5.0 * a.hypot(b));
    /// });
    /// assert_eq!(solver.solve(&model)?.optimal()?.x(), [3.0, 4.0]);
    /// # Ok::<(), optim_discrete::Error>(())
    /// ```
    #[doc(alias = "callback", alias = "row_generation")]
    pub fn lazy_constraints<L, R>(self, callback: L) -> CallbackSolver<L, NoCallback>
    where
        L: FnMut(&mut Candidate<'_>) -> R,
        R: CallbackResult,
    {
        CallbackSolver::new(self.options).lazy_constraints(callback)
    }

    /// Has `callback` look for cuts at the fractional points of the search. Set the other options first.
    ///
    /// A cut only speeds the search up: every solution must satisfy it anyway, by the model or by the
    /// [lazy constraints](CallbackSolver::lazy_constraints). The callback returns `()` or a `Result`.
    pub fn user_cuts<C, R>(self, callback: C) -> CallbackSolver<NoCallback, C>
    where
        C: FnMut(&mut Candidate<'_>) -> R,
        R: CallbackResult,
    {
        CallbackSolver::new(self.options).user_cuts(callback)
    }

    /// Solves on this thread. `Err` is for an invalid model or option, or a quadratic objective.
    pub fn solve(&self, model: &Model) -> Result<IntegerOutcome, Error> {
        Run::new(&self.options).solve(model)
    }

    /// As [`solve`](Self::solve), calling `observer` at each new best solution and about every 20 ms.
    ///
    /// ```
    /// use std::ops::ControlFlow;
    /// use optim_discrete::{BranchAndCut, Model};
    ///
    /// let mut model = Model::new();
    /// let [x, y] = ["x", "y"].map(|name| model.integer(name, 0.0..=9.0));
    /// model.maximize(5.0 * x + 4.0 * y);
    /// model.at_most(6.0 * x + 5.0 * y, 28.0);
    ///
    /// let outcome = BranchAndCut::new().solve_with(&model, |progress| {
    ///     println!("{progress}");
    ///     if progress.improved() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    /// })?;
    /// assert!(outcome.objective().is_some_and(|first| first <= outcome.bound()));
    /// # Ok::<(), optim_discrete::Error>(())
    /// ```
    pub fn solve_with(
        &self,
        model: &Model,
        mut observer: impl FnMut(&IntegerProgress) -> ControlFlow<()>,
    ) -> Result<IntegerOutcome, Error> {
        Run { observer: Some(&mut observer), ..Run::new(&self.options) }.solve(model)
    }

    /// Explores the tree on rayon's threads.
    ///
    /// Unless time or the observer ends it, the result is the same on every run and for any number of
    /// threads. It may be another optimal solution than [`solve`](Self::solve) finds.
    pub fn par_solve(&self, model: &Model) -> Result<IntegerOutcome, Error> {
        Run { parallel: true, ..Run::new(&self.options) }.solve(model)
    }

    /// As [`par_solve`](Self::par_solve), with an observer, which is called on this thread only.
    pub fn par_solve_with(
        &self,
        model: &Model,
        mut observer: impl FnMut(&IntegerProgress) -> ControlFlow<()>,
    ) -> Result<IntegerOutcome, Error> {
        Run { parallel: true, observer: Some(&mut observer), ..Run::new(&self.options) }.solve(model)
    }
}

/// Solves as [`BranchAndCut::solve`] does, and names the first rule that loses the known solution `x` while no
/// incumbent is as good.
pub fn solve_with_debug_solution(
    solver: &BranchAndCut,
    model: &Model,
    x: &[f64],
) -> Result<(IntegerOutcome, Option<&'static str>), Error> {
    Run::new(&solver.options).solve_following(model, Some(x))
}
