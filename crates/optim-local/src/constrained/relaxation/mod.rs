//! Lagrangian relaxation.

mod ascent;
mod bound;
mod run;

use std::ops::{ControlFlow, RangeBounds};

use optim_core::plumbing::{Driver, Settings, budget_methods, check_finite, check_length, invalid};
use optim_core::{Bounds, Error, ObjectiveValue, Progress, Sense};

use super::functions::check_ranges;
use ascent::Ascent;
pub use bound::LagrangianBound;
pub use run::RelaxationRun;

/// A bound on a hard problem, from an easy one in which the awkward constraints are priced instead of kept.
///
/// You give the ranges of the relaxed constraints `c(x)` and a subproblem. Called with one price `yᵢ` for
/// each, the subproblem must find the `x` that **exactly** minimizes `f(x) + Σ yᵢ cᵢ(x)`, or maximizes
/// `f(x) − Σ yᵢ cᵢ(x)`, over whatever set you kept. It writes `c(x)` and returns `f(x)`. A price is
/// positive against an upper limit and negative against a lower one.
///
/// The prices follow deflected subgradient steps (Held, Wolfe and Crowder 1974; Camerini, Fratta and
/// Maffioli 1975) whose length aims at a moving target (Polyak 1969). `target` refers to the bound. If the
/// subproblem fails at later prices, [`Error::partial`] holds the [`LagrangianBound`] so far.
///
/// ```
/// use optim_local::LagrangianRelaxation;
///
/// // A knapsack without its capacity falls apart into one choice for each item.
/// let items = [(45.0, 5.0), (48.0, 8.0), (35.0, 3.0)];
/// let result = LagrangianRelaxation::new().maximize([..=10.0], |price: &[f64], load: &mut [f64]| {
///     let chosen = items.iter().filter(|(value, weight)| value - price[0] * weight > 0.0);
///     load[0] = chosen.clone().map(|item| item.1).sum();
///     chosen.map(|item| item.0).sum::<f64>()
/// })?;
/// assert!((result.bound() - 92.0).abs() < 1e-6);
/// assert_eq!(result.objective(), Some(80.0));
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct LagrangianRelaxation {
    settings: Settings,
    known_objective: Option<f64>,
    guess: Option<Vec<f64>>,
}

impl LagrangianRelaxation {
    /// The method from zero prices, with a budget of 2000 iterations.
    pub fn new() -> Self {
        Self::default()
    }

    /// The objective of a feasible solution that you have. It guides the steps and gives a gap.
    #[must_use]
    pub fn known_objective(mut self, objective: f64) -> Self {
        self.known_objective = Some(objective);
        self
    }

    /// The prices to start from, such as those of a parent node in branch and bound.
    #[must_use]
    pub fn guess(mut self, multipliers: &[f64]) -> Self {
        self.guess = Some(multipliers.to_vec());
        self
    }

    budget_methods!();

    /// A lower bound on a minimization. `subproblem` returns `f64` or `Result<f64, E>`.
    pub fn minimize<V: ObjectiveValue>(
        &self,
        ranges: impl IntoIterator<Item = impl RangeBounds<f64>>,
        subproblem: impl FnMut(&[f64], &mut [f64]) -> V,
    ) -> Result<LagrangianBound, Error> {
        self.start(ranges, subproblem)?.finish()
    }

    /// An upper bound on a maximization.
    pub fn maximize<V: ObjectiveValue>(
        &self,
        ranges: impl IntoIterator<Item = impl RangeBounds<f64>>,
        subproblem: impl FnMut(&[f64], &mut [f64]) -> V,
    ) -> Result<LagrangianBound, Error> {
        self.start_maximizing(ranges, subproblem)?.finish()
    }

    /// As [`minimize`](Self::minimize), with an observer that can stop the run. It sees the prices as the
    /// point and their bound as the objective.
    pub fn minimize_with<V: ObjectiveValue>(
        &self,
        ranges: impl IntoIterator<Item = impl RangeBounds<f64>>,
        subproblem: impl FnMut(&[f64], &mut [f64]) -> V,
        observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<LagrangianBound, Error> {
        self.start(ranges, subproblem)?.finish_with(observer)
    }

    /// As [`maximize`](Self::maximize), with an observer as for [`minimize_with`](Self::minimize_with).
    pub fn maximize_with<V: ObjectiveValue>(
        &self,
        ranges: impl IntoIterator<Item = impl RangeBounds<f64>>,
        subproblem: impl FnMut(&[f64], &mut [f64]) -> V,
        observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<LagrangianBound, Error> {
        self.start_maximizing(ranges, subproblem)?.finish_with(observer)
    }

    /// Solves the subproblem at the starting prices, and returns a minimization's run to step through.
    pub fn start<F: FnMut(&[f64], &mut [f64]) -> V, V: ObjectiveValue>(
        &self,
        ranges: impl IntoIterator<Item = impl RangeBounds<f64>>,
        subproblem: F,
    ) -> Result<RelaxationRun<F>, Error> {
        RelaxationRun::launch(subproblem, self.prepare(Sense::Minimize, &Bounds::new(ranges))?)
    }

    /// As [`start`](Self::start), for a maximization.
    pub fn start_maximizing<F: FnMut(&[f64], &mut [f64]) -> V, V: ObjectiveValue>(
        &self,
        ranges: impl IntoIterator<Item = impl RangeBounds<f64>>,
        subproblem: F,
    ) -> Result<RelaxationRun<F>, Error> {
        RelaxationRun::launch(subproblem, self.prepare(Sense::Maximize, &Bounds::new(ranges))?)
    }

    fn prepare(&self, sense: Sense, ranges: &Bounds) -> Result<(Sense, Ascent, Driver), Error> {
        let ascent = Ascent::new(sense, ranges, self.checked_start(ranges)?, self.known_objective);
        let dual_sense = if sense == Sense::Minimize { Sense::Maximize } else { Sense::Minimize };
        let (settings, start) = (self.settings.or_iterations(2000), ascent.iterate().x);
        let driver = Driver::new("Lagrangian relaxation", settings, dual_sense, start, &[])?;
        Ok((sense, ascent, driver))
    }

    fn checked_start(&self, ranges: &Bounds) -> Result<Vec<f64>, Error> {
        if ranges.is_empty() {
            return Err(invalid("there are no ranges; at least one constraint must be relaxed"));
        }
        check_ranges(ranges.lower(), ranges.upper())?;
        check_finite("known_objective", self.known_objective.as_slice())?;
        let start = self.guess.clone().unwrap_or_else(|| vec![0.0; ranges.len()]);
        check_length("guess", start.len(), ranges.len())?;
        check_finite("guess", &start)?;
        Ok(start)
    }
}
