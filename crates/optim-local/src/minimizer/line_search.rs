//! The textbook searches on an interval, as values that users can run or hand to steepest descent.

use std::ops::RangeBounds;

use optim_core::plumbing::{
    Driver, Evaluator, Halt, Iterate, Method, Settings, budget_methods, interval, invalid, launch,
    no_solution,
};
use optim_core::{Error, ObjectiveValue, Random, Sense, Solution, Status};

use crate::step::{Kind, Plan, Scan};
use crate::termination::{noise, spacing};

/// Enough for the finest grid that is worth searching.
const DEFAULT_EVALUATIONS: usize = 100_000_000;

/// Beside 0, where numbers have no last bit, the share of the interval (or of 1) at which a search ends.
const FINEST: f64 = 1e-24;

/// A search for the best point of an interval that only compares values.
///
/// Give it to [`SteepestDescent`](crate::SteepestDescent), or run it alone; budgets and `trace` apply only
/// then, and the trace has the columns `lower` and `upper`. Golden section, Fibonacci and bisection close in
/// on a local minimum and report [`Status::Converged`]. The others pick among a few points and report
/// [`Status::Feasible`]. Kaszyński, *Optimization methods*, §5.18 and exercise sheet 1, §1.5; Kiefer,
/// *Sequential minimax search for a maximum* (1953).
///
/// ```
/// use optim_local::LineSearch;
///
/// let best = LineSearch::golden_section().minimize(|t| 6.0 * t * t - 8.0 * t + 3.0, 0.0..=2.0)?;
/// assert!(best.converged() && (best.x()[0] - 2.0 / 3.0).abs() < 1e-7);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LineSearch {
    settings: Settings,
    plan: Plan,
    own_tolerance: bool,
}

impl LineSearch {
    fn of(kind: Kind) -> Self {
        Self {
            settings: Settings::default(),
            plan: Plan { kind, tolerance: 1e-8, seed: 0 },
            own_tolerance: false,
        }
    }

    /// The best of the lower end and `points` evenly spaced points up to the upper end.
    pub fn grid(points: usize) -> Self {
        Self::of(Kind::Grid { points, until_rise: false })
    }

    /// Walks the same grid from the lower end, and stops at the first point that is no improvement.
    pub fn grid_until_rise(points: usize) -> Self {
        Self::of(Kind::Grid { points, until_rise: true })
    }

    /// The best of `samples` different points drawn from the grid of `points`, one from each of as many
    /// equal parts.
    pub fn monte_carlo(points: usize, samples: usize) -> Self {
        Self::of(Kind::MonteCarlo { points, samples })
    }

    /// Cuts the interval to 0.618 of its width with each evaluation.
    pub fn golden_section() -> Self {
        Self::of(Kind::GoldenSection)
    }

    /// Cuts the interval by ratios of Fibonacci numbers, as many as the tolerance calls for.
    pub fn fibonacci() -> Self {
        Self::of(Kind::Fibonacci)
    }

    /// Halves the interval by the sign of the slope in the middle, which two evaluations give.
    pub fn bisection() -> Self {
        Self::of(Kind::Bisection)
    }

    /// Tries `first_step` from the lower end. If that improves, doubles it for as long as it goes on
    /// improving; if not, halves it until it does.
    pub fn doubling_and_halving(first_step: f64) -> Self {
        Self::of(Kind::DoublingAndHalving { first_step })
    }

    /// The width at which to stop, relative to the smaller of the first width and the magnitude of the best
    /// point; 1e-8 by default. A search that runs alone, and is given no tolerance, then goes on until the
    /// values across the interval are alike but for rounding, or its ends are.
    #[must_use]
    pub fn tolerance(mut self, width: f64) -> Self {
        (self.plan.tolerance, self.own_tolerance) = (width, true);
        self
    }

    /// Decides the draws of Monte Carlo search; 0 by default.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.plan.seed = seed;
        self
    }

    budget_methods!();

    /// Searches a finite interval for a minimum. The solution's `x` has one entry.
    pub fn minimize<V: ObjectiveValue>(
        &self,
        f: impl FnMut(f64) -> V,
        within: impl RangeBounds<f64>,
    ) -> Result<Solution, Error> {
        self.search(f, interval(&within), Sense::Minimize)
    }

    /// Searches a finite interval for a maximum. The solution's `x` has one entry.
    pub fn maximize<V: ObjectiveValue>(
        &self,
        f: impl FnMut(f64) -> V,
        within: impl RangeBounds<f64>,
    ) -> Result<Solution, Error> {
        self.search(f, interval(&within), Sense::Maximize)
    }

    pub(super) fn plan(&self) -> Result<Plan, Error> {
        self.plan.check().map(|()| self.plan)
    }

    fn search<V: ObjectiveValue>(
        &self,
        mut f: impl FnMut(f64) -> V,
        (low, high): (f64, f64),
        sense: Sense,
    ) -> Result<Solution, Error> {
        if !(low <= high && (high - low).is_finite()) {
            return Err(invalid(format_args!(
                "the interval is {low}..={high}; its ends must be in order and its width finite"
            )));
        }
        let (plan, settings) = (self.plan()?, self.settings.or_evaluations(DEFAULT_EVALUATIONS));
        let driver = Driver::new(name(plan.kind), settings, sense, &[low][..], &["lower", "upper"])?;
        let scan = Scan::new(plan, [low, high], f64::INFINITY);
        let finest = if self.own_tolerance { f64::INFINITY } else { FINEST * (high - low).min(1.0) };
        let method = Alone { scan, narrows: plan.narrows(), finest, random: Random::new(plan.seed) };
        launch(|x: &[f64]| f(x[0]), driver, Box::new(method))?.finish()
    }
}

fn name(kind: Kind) -> &'static str {
    match kind {
        Kind::Grid { .. } => "grid search",
        Kind::MonteCarlo { .. } => "Monte Carlo search",
        Kind::GoldenSection => "golden-section search",
        Kind::Fibonacci => "Fibonacci search",
        Kind::Bisection => "bisection search",
        Kind::DoublingAndHalving { .. } => "doubling and halving",
    }
}

struct Alone {
    scan: Scan,
    narrows: bool,
    /// The width below which the search is not renewed.
    finest: f64,
    random: Random,
}

impl Alone {
    fn conclude(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        let [low, high] = self.scan.ends;
        if !self.scan.best_value.is_finite() {
            let message = "the objective is not finite at any point tried; search inside its domain";
            return Err(no_solution(Status::Stalled, message).into());
        } else if !self.narrows {
            return Ok(Some(Status::Feasible));
        }
        f.driver.set_evidence("interval width", high - low);
        let advice = if low < high && !self.scan.varies {
            "the objective is flat wherever it was tried; search where it varies, or use a grid"
        } else {
            let ([best], least) = (self.scan.best, self.scan.best_value);
            let rise = f.probe(&[low])?.max(f.probe(&[high])?) - least;
            // A width that is small beside x, or beside a slack interval, may be large for the function.
            let level = rise <= noise(least) && low < best && best < high;
            if !level && high - low > self.finest.max(16.0 * spacing(best)) {
                self.scan.renew();
                return Ok(None);
            } else if rise.is_finite() {
                return Ok(Some(Status::Converged));
            }
            "the objective is not finite next to this point; search inside its domain"
        };
        f.driver.advise(advice);
        Ok(Some(Status::Stalled))
    }
}

impl Method for Alone {
    fn start(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        let [low, high] = self.scan.ends;
        self.scan.try_point(&mut |at| f.value(&[at]), low)?;
        if low == high {
            return self.conclude(f);
        } else if self.narrows {
            self.scan.try_point(&mut |at| f.value(&[at]), high)?;
        }
        Ok(None)
    }

    fn step(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        let done = self.scan.step(&mut |at| f.value(&[at]), &mut self.random)?;
        if done { self.conclude(f) } else { Ok(None) }
    }

    fn iterate(&self) -> Iterate<'_> {
        Iterate { columns: &self.scan.ends, ..Iterate::at(&self.scan.best[..], self.scan.best_value) }
    }
}
