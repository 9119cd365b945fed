//! The public solver: its options, and the way from a model to a status.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use optim_core::plumbing::{check_finite, check_length, check_non_negative, invalid, unsupported};
use optim_core::{Error, Status};
use optim_lp::Model;

use super::conclusion::conclude;
use super::control::{Control, Observer, Rules};
use super::debug_solution::DebugSolution;
use super::import::Imported;
use super::outcome::IntegerOutcome;
use super::progress::IntegerProgress;
use super::search::Plan;

/// A gap up to this is called optimal.
pub(super) const DEFAULT_GAP: f64 = 1e-6;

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
#[derive(Clone, Debug)]
#[must_use]
pub struct BranchAndCut {
    pub(super) time_limit: Option<Duration>,
    pub(super) max_nodes: usize,
    pub(super) memory_limit: usize,
    pub(super) gap: f64,
    pub(super) target: Option<f64>,
    pub(super) seed: u64,
    pub(super) presolve: bool,
    pub(super) cuts: bool,
    pub(super) heuristics: bool,
    guess: Option<Vec<f64>>,
}

impl Default for BranchAndCut {
    fn default() -> Self {
        Self {
            time_limit: None,
            max_nodes: 10_000_000,
            memory_limit: 2 << 30,
            gap: DEFAULT_GAP,
            target: None,
            seed: 0,
            presolve: true,
            cuts: true,
            heuristics: true,
            guess: None,
        }
    }
}

impl BranchAndCut {
    /// A solver with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops after this much wall-clock time. By default there is no limit.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Stops after this many nodes, of which the root is the first. The default is ten million.
    pub fn max_nodes(self, max_nodes: usize) -> Self {
        Self { max_nodes, ..self }
    }

    /// Stops when the open nodes take more than this many bytes. The default is 2 GiB.
    pub fn memory_limit(self, bytes: usize) -> Self {
        Self { memory_limit: bytes, ..self }
    }

    /// Stops once the relative [gap](IntegerOutcome::gap) is at most this. The default is 1e-6.
    ///
    /// A result whose gap is above 1e-6 has the status [`Status::WithinGap`], not `Optimal`.
    pub fn gap_tolerance(self, gap: f64) -> Self {
        Self { gap, ..self }
    }

    /// Stops at the first solution whose objective is this good or better.
    pub fn target(self, objective: f64) -> Self {
        Self { target: Some(objective), ..self }
    }

    /// Seeds the tie-breaking and the heuristics. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Turns presolve, probing and restarts on or off. They are on by default.
    pub fn presolve(self, presolve: bool) -> Self {
        Self { presolve, ..self }
    }

    /// Turns cutting planes on or off. They are on by default.
    pub fn cuts(self, cuts: bool) -> Self {
        Self { cuts, ..self }
    }

    /// Turns the primal heuristics on or off. They are on by default.
    pub fn heuristics(self, heuristics: bool) -> Self {
        Self { heuristics, ..self }
    }

    /// Starts from a known solution, with one value per variable in the order of their creation.
    ///
    /// Its integers are rounded and its continuous values are solved for again if they do not fit.
    /// If it is still infeasible, the search goes on without it.
    #[doc(alias = "mip_start", alias = "warm_start")]
    pub fn guess(self, x: &[f64]) -> Self {
        Self { guess: Some(x.to_vec()), ..self }
    }

    /// Solves on this thread. `Err` is for an invalid model or option, or a quadratic objective.
    pub fn solve(&self, model: &Model) -> Result<IntegerOutcome, Error> {
        self.run(model, None, false)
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
        self.run(model, Some(&mut observer), false)
    }

    /// Explores the tree on rayon's threads.
    ///
    /// Unless time or the observer ends it, the result is the same on every run and for any number of
    /// threads. It may be another optimal solution than [`solve`](Self::solve) finds.
    pub fn par_solve(&self, model: &Model) -> Result<IntegerOutcome, Error> {
        self.run(model, None, true)
    }

    /// As [`par_solve`](Self::par_solve), with an observer, which is called on this thread only.
    pub fn par_solve_with(
        &self,
        model: &Model,
        mut observer: impl FnMut(&IntegerProgress) -> ControlFlow<()>,
    ) -> Result<IntegerOutcome, Error> {
        self.run(model, Some(&mut observer), true)
    }

    fn validate(&self, model: &Model) -> Result<(), Error> {
        model.validate()?;
        if model.is_quadratic() {
            return Err(unsupported(
                "branch and cut needs a linear objective; linearize the products, or solve the relaxation",
            ));
        }
        if let Some(features) = optim_lp::plumbing::logical_features(model) {
            return Err(unsupported(format_args!("branch and cut takes no {features}")));
        }
        check_non_negative("gap_tolerance", self.gap)?;
        if self.target.is_some_and(f64::is_nan) {
            return Err(invalid("target is NaN"));
        }
        self.guess.as_ref().map_or(Ok(()), |x| {
            check_length("the guess", x.len(), model.variables().len())?;
            check_finite("the guess", x)
        })
    }

    fn run(
        &self,
        model: &Model,
        observer: Option<Observer<'_>>,
        parallel: bool,
    ) -> Result<IntegerOutcome, Error> {
        let started = Instant::now();
        self.validate(model)?;
        Ok(self.solve_imported(&Imported::new(model, self.deadline(started)), started, observer, parallel))
    }

    fn deadline(&self, started: Instant) -> Option<Instant> {
        self.time_limit.and_then(|limit| started.checked_add(limit))
    }

    fn solve_imported(
        &self,
        imported: &Imported,
        started: Instant,
        observer: Option<Observer<'_>>,
        parallel: bool,
    ) -> IntegerOutcome {
        let rules = Rules { options: self, imported, started, deadline: self.deadline(started) };
        let mut control = Control::new(&rules, observer.map(|observer| observer as Observer<'_>));
        control.tally.iterations = imported.iterations;
        let status = if imported.has_crossed_bounds() {
            control.bound = f64::INFINITY;
            Status::Infeasible
        } else {
            if let Some(values) = &self.guess {
                control.offer(imported.point_of(values));
            }
            conclude(&mut control, Plan::main(self, parallel))
        };
        IntegerOutcome::new(imported.model, status, control.progress(false))
    }
}

/// Solves as [`BranchAndCut::solve`] does, and names the first rule that loses the known solution `x` while no
/// incumbent is as good.
pub fn solve_with_debug_solution(
    solver: &BranchAndCut,
    model: &Model,
    x: &[f64],
) -> Result<(IntegerOutcome, Option<&'static str>), Error> {
    let started = Instant::now();
    solver.validate(model)?;
    check_length("the known solution", x.len(), model.variables().len())?;
    let mut imported = Imported::new(model, solver.deadline(started));
    let solution = DebugSolution::new(x, &imported);
    solution.require(!imported.has_crossed_bounds() && solution.solves(&imported.problem), "import");
    for problem in std::iter::once(&mut imported.problem).chain(&mut imported.with_far_bounds) {
        problem.debug_solution = Some(solution.clone());
    }
    Ok((solver.solve_imported(&imported, started, None, false), solution.culprit()))
}
