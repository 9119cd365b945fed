//! The primal-dual interior-point method, for convex quadratic and linear programs.

mod barrier;
mod convexity;
mod diagnosis;
mod iterate;
mod kkt;
mod ldl;
mod meter;
mod newton;
mod polish;
mod presolved;
mod problem;
mod proximal;
mod refinement;
mod run;
mod scaling;
mod start;
mod warm;
mod watch;

use std::ops::ControlFlow;
use std::time::Duration;

pub(crate) use barrier::Barrier;
pub(crate) use meter::{Meter, Stopped};
use optim_core::Error;
pub use run::InteriorRun;

use crate::{Model, Outcome, Solution};

/// A sparse primal-dual interior-point method for convex quadratic programs, and for linear ones.
///
/// [`Model::solve`] uses it when the objective is quadratic. Its answers pass the same
/// [`Check`](crate::Check) as those of the simplex method. Those to a linear model have a basis too, by
/// [`crossover`](Self::crossover). Needs the feature `qp`.
///
/// S. Mehrotra, "On the implementation of a primal-dual interior point method", *SIAM Journal on
/// Optimization* 2 (1992). J. Gondzio, "Multiple centrality corrections in a primal-dual method for linear
/// programming", *Computational Optimization and Applications* 6 (1996).
///
/// ```
/// use optim_lp::{InteriorPoint, Model};
///
/// let mut model = Model::new();
/// let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..));
/// model.minimize(x * x + y * y);
/// let demand = model.at_least(x + y, 2.0);
/// let best = InteriorPoint::new().max_iterations(50).solve(&model)?.optimal()?;
/// assert!((best.value(x) - 1.0).abs() < 1e-9 && (best.shadow_price(demand) - 2.0).abs() < 1e-9);
/// # Ok::<(), optim_lp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct InteriorPoint {
    max_iterations: usize,
    time_limit: Option<Duration>,
    crossover: bool,
}

/// What an observer of [`InteriorPoint`] sees.
#[derive(Clone, Debug)]
pub struct InteriorProgress {
    iterations: usize,
    elapsed: Duration,
    objective: f64,
    gap: f64,
    infeasibility: f64,
}

type Observer<'a> = &'a mut dyn FnMut(&InteriorProgress) -> ControlFlow<()>;

impl Default for InteriorPoint {
    fn default() -> Self {
        Self { max_iterations: 300, time_limit: None, crossover: true }
    }
}

impl InteriorPoint {
    /// The solver with a budget of 300 iterations.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops after this many iterations.
    #[must_use]
    pub fn max_iterations(self, limit: usize) -> Self {
        Self { max_iterations: limit, ..self }
    }

    /// Stops after about this much time.
    #[must_use]
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Whether the optimum of a linear model is taken to a vertex with its basis, which ranging and
    /// [`Simplex::solve_from`](crate::Simplex::solve_from) need. On by default. Its pivots do not count as iterations.
    #[must_use]
    pub fn crossover(self, crossover: bool) -> Self {
        Self { crossover, ..self }
    }

    /// Solves `model`.
    ///
    /// # Errors
    /// If the model is [invalid](Model::validate), has integer variables or has a non-convex objective.
    pub fn solve(&self, model: &Model) -> Result<Outcome, Error> {
        self.start(model)?.finish()
    }

    /// Solves `model`, calling `observer` before every iteration, and now and then within one on a large model.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_with(
        &self,
        model: &Model,
        mut observer: impl FnMut(&InteriorProgress) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        InteriorRun::new(self.clone(), model, None, &mut observer)?.finish_with(observer)
    }

    /// Solves `model` from the solution of an earlier solve. The model may have changed or grown since, and the
    /// less it has, the fewer iterations this takes. For a linear model, [`Simplex`](crate::Simplex) is quicker at that.
    ///
    /// ```
    /// use optim_lp::{InteriorPoint, Model};
    ///
    /// let mut model = Model::new();
    /// let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..));
    /// model.minimize(x * x + y * y);
    /// let demand = model.at_least(x + y, 2.0);
    /// let first = model.solve()?.optimal()?;
    /// model.set_rhs(demand, 3.0)?;
    /// let again = InteriorPoint::new().solve_from(&model, &first)?.optimal()?;
    /// assert!((again.value(x) - 1.5).abs() < 1e-9 && again.iterations() == 1);
    /// # Ok::<(), optim_lp::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    #[doc(alias = "warm start")]
    pub fn solve_from(&self, model: &Model, start: &Solution) -> Result<Outcome, Error> {
        InteriorRun::new(self.clone(), model, Some(start), &mut |_| ControlFlow::Continue(()))?.finish()
    }

    /// Returns a run to step through.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn start(&self, model: &Model) -> Result<InteriorRun, Error> {
        InteriorRun::new(self.clone(), model, None, &mut |_| ControlFlow::Continue(()))
    }
}

impl InteriorProgress {
    /// The iterations so far.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The time since the solve began.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// The objective at the present iterate, which may be infeasible.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// The duality gap that the iterate would have if it were feasible, relative to the objective.
    pub fn gap(&self) -> f64 {
        self.gap
    }

    /// The largest relative residual of the primal and dual equations.
    pub fn infeasibility(&self) -> f64 {
        self.infeasibility
    }
}

fn largest(values: &[f64]) -> f64 {
    let larger = |most: f64, value: &f64| if value.abs() > most { value.abs() } else { most };
    let (chunks, rest) = values.as_chunks::<4>();
    let lanes =
        chunks.iter().fold([0.0; 4], |most, chunk| std::array::from_fn(|k| larger(most[k], &chunk[k])));
    lanes.iter().chain(rest).fold(0.0, larger)
}
