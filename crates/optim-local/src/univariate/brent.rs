//! The solver value for both of Brent's methods.

use std::ops::{ControlFlow, RangeBounds};

use optim_core::plumbing::{
    Driver, Method, Settings, budget_methods, check_bounds, check_finite, check_non_negative, launch,
};
use optim_core::{Bounds, Error, Objective, ObjectiveValue, Progress, Run, Sense, Solution};

use super::interval::Interval;
use super::minimum::Minimum;
use super::root::Root;

/// Brent's methods for a minimum or a root of a function of one variable, from values alone.
///
/// The range may be open, as `0.0..` or `..`: a bracket is then found first. The answer is `x()[0]`, and
/// for a root the objective is |f|. The trace has the bracket's ends as the columns `lower` and `upper`,
/// and the default budget is 10,000 evaluations. Brent, *Algorithms for Minimization without Derivatives*
/// (1973), chapters 4 and 5.
///
/// ```
/// use optim_local::Brent;
///
/// let best = Brent::new().minimize(|x| x - 2.0 * x.ln(), 0.0..)?;
/// assert!(best.converged() && (best.x()[0] - 2.0).abs() < 1e-7);
///
/// let root = Brent::new().solve(|x| x.cos() - x, 0.0..=1.0)?;
/// assert!(root.converged() && (root.x()[0] - 0.7390851332151607).abs() < 1e-15);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Brent {
    settings: Settings,
    guess: Option<f64>,
    tolerance: Option<f64>,
}

impl Brent {
    /// The methods with their defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Where to begin looking for a bracket. Its size is a first guess at that of the steps.
    #[must_use]
    pub fn guess(mut self, x: f64) -> Self {
        self.guess = Some(x);
        self
    }

    /// How closely x is located, as a share of itself. By default as closely as the rounding of x and the
    /// noise of the values allow, whatever the size of x.
    #[must_use]
    pub fn tolerance(mut self, share: f64) -> Self {
        self.tolerance = Some(share);
        self
    }

    budget_methods!();

    /// Searches `range` for a local minimum, which may be at an end.
    pub fn minimize<V: ObjectiveValue>(
        &self,
        f: impl FnMut(f64) -> V,
        range: impl RangeBounds<f64>,
    ) -> Result<Solution, Error> {
        self.start(f, range)?.finish()
    }

    /// Searches `range` for a local maximum, which may be at an end.
    pub fn maximize<V: ObjectiveValue>(
        &self,
        f: impl FnMut(f64) -> V,
        range: impl RangeBounds<f64>,
    ) -> Result<Solution, Error> {
        self.start_maximizing(f, range)?.finish()
    }

    /// Searches `range` for a root at which the sign changes. Its ends need not differ in sign.
    pub fn solve<V: ObjectiveValue>(
        &self,
        f: impl FnMut(f64) -> V,
        range: impl RangeBounds<f64>,
    ) -> Result<Solution, Error> {
        self.start_solving(f, range)?.finish()
    }

    /// As [`minimize`](Self::minimize), with an observer that sees each iterate and can stop the run.
    pub fn minimize_with<V: ObjectiveValue>(
        &self,
        f: impl FnMut(f64) -> V,
        range: impl RangeBounds<f64>,
        observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        self.start(f, range)?.finish_with(observer)
    }

    /// As [`maximize`](Self::maximize), with an observer that sees each iterate and can stop the run.
    pub fn maximize_with<V: ObjectiveValue>(
        &self,
        f: impl FnMut(f64) -> V,
        range: impl RangeBounds<f64>,
        observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        self.start_maximizing(f, range)?.finish_with(observer)
    }

    /// As [`solve`](Self::solve), with an observer that sees each iterate and can stop the run.
    pub fn solve_with<V: ObjectiveValue>(
        &self,
        f: impl FnMut(f64) -> V,
        range: impl RangeBounds<f64>,
        observer: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Solution, Error> {
        self.start_solving(f, range)?.finish_with(observer)
    }

    /// Finds a bracket and returns a minimization to step through.
    pub fn start<F: FnMut(f64) -> V, V: ObjectiveValue, R: RangeBounds<f64>>(
        &self,
        f: F,
        range: R,
    ) -> Result<Run<impl Objective + use<F, V, R>>, Error> {
        self.start_optimizing(f, range, Sense::Minimize)
    }

    /// Finds a bracket and returns a maximization to step through.
    pub fn start_maximizing<F: FnMut(f64) -> V, V: ObjectiveValue, R: RangeBounds<f64>>(
        &self,
        f: F,
        range: R,
    ) -> Result<Run<impl Objective + use<F, V, R>>, Error> {
        self.start_optimizing(f, range, Sense::Maximize)
    }

    /// Finds a bracket and returns a search for a root to step through.
    pub fn start_solving<F: FnMut(f64) -> V, V: ObjectiveValue, R: RangeBounds<f64>>(
        &self,
        f: F,
        range: R,
    ) -> Result<Run<impl Objective + use<F, V, R>>, Error> {
        let (driver, range) = self.prepare(range, Sense::Minimize)?;
        let method: Box<dyn Method> =
            Box::new(Root::new(range, self.guess.is_some(), self.tolerance.unwrap_or(0.0)));
        // An infinity still has a sign, as ln 0 does.
        launch(Univariate { f, largest: f64::MAX }, driver, method)
    }

    fn start_optimizing<V: ObjectiveValue, F: FnMut(f64) -> V>(
        &self,
        f: F,
        range: impl RangeBounds<f64>,
        sense: Sense,
    ) -> Result<Run<Univariate<F>>, Error> {
        let (driver, range) = self.prepare(range, sense)?;

        let method = Box::new(Minimum::new(range, self.guess.is_some(), self.tolerance.unwrap_or(0.0)));
        launch(Univariate { f, largest: f64::INFINITY }, driver, method)
    }

    fn prepare(&self, range: impl RangeBounds<f64>, sense: Sense) -> Result<(Driver, Interval), Error> {
        let bounds = Bounds::new([range]);
        check_bounds(&bounds, 1)?;
        check_finite("the guess", self.guess.as_slice())?;
        check_non_negative("tolerance", self.tolerance.unwrap_or(0.0))?;
        let range = Interval::new(bounds.lower()[0], bounds.upper()[0], self.guess);
        let settings = self.settings.or_evaluations(10_000);
        Ok((Driver::new("Brent", settings, sense, &[range.start][..], &["lower", "upper"])?, range))
    }
}

/// A function of one number as an objective, with its values cut off at ±`largest`.
struct Univariate<F> {
    f: F,
    largest: f64,
}

impl<F: FnMut(f64) -> V, V: ObjectiveValue> Objective for Univariate<F> {
    fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
        Ok((self.f)(x[0]).into_result()?.clamp(-self.largest, self.largest))
    }
}
