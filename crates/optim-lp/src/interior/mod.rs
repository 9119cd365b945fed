//! The primal-dual interior-point method, for convex quadratic and linear programs.

mod convexity;
mod diagnosis;
mod iterate;
mod kkt;
mod ldl;
mod newton;
mod polish;
mod presolved;
mod problem;
mod proximal;
mod refinement;
mod run;
mod scaling;
mod start;
mod substitution;

use std::ops::ControlFlow;
use std::time::Duration;

use optim_core::Error;
pub use run::InteriorRun;

use crate::{Model, Outcome};

/// A sparse primal-dual interior-point method for convex quadratic programs, and for linear ones.
///
/// [`Model::solve`] uses it when the objective is quadratic. Its answers pass the same
/// [`Check`](crate::Check) as those of the simplex method, but have no basis. Needs the feature `qp`.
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
        Self { max_iterations: 300, time_limit: None }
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

    /// Begins no iteration after this much time.
    #[must_use]
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Solves `model`.
    ///
    /// # Errors
    /// If the model is [invalid](Model::validate), has integer variables or has a non-convex objective.
    pub fn solve(&self, model: &Model) -> Result<Outcome, Error> {
        self.start(model)?.finish()
    }

    /// Solves `model`, calling `observer` before every iteration.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_with(
        &self,
        model: &Model,
        observer: impl FnMut(&InteriorProgress) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        self.start(model)?.finish_with(observer)
    }

    /// Returns a run to step through.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn start(&self, model: &Model) -> Result<InteriorRun, Error> {
        InteriorRun::new(self.clone(), model)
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
