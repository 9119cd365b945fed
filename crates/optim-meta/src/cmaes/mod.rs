//! Active CMA-ES with restarts.

mod covariance;
mod distribution;
mod fold;
mod kernels;
mod rates;
mod restarts;
mod run;

use optim_core::plumbing::{check_positive, too_large};
use optim_core::{Error, Sense};

use crate::search::{Engine, MOST_NUMBERS, MOST_POINTS, Options, check_population, real_methods};
use crate::space::{Region, launch};
pub(crate) use distribution::Distribution;
pub(crate) use rates::default_population;
use restarts::Runs;
pub(crate) use run::{Limits, converge};

/// The first standard deviation, as a share of each variable's width.
pub(crate) const FIRST_SPREAD: f64 = 0.2;
/// The generations that a run is expected to take. No restart has a population that leaves it fewer.
pub(crate) const GENERATIONS: usize = 100;
/// The most variables for which a full covariance matrix is the default, and for which it is allowed.
const FULL_BY_DEFAULT: usize = 400;
const FULL_AT_MOST: usize = 5000;

/// Whether this many variables get only a diagonal covariance by default.
pub(crate) fn is_separable_by_default(n: usize) -> bool {
    n > FULL_BY_DEFAULT
}

/// The population to which restarts may grow.
pub(crate) fn largest_population(n: usize) -> usize {
    (512 * default_population(n)).min(MOST_NUMBERS / n).clamp(2, MOST_POINTS)
}

/// What [`Cmaes`] does when a run has converged and budget is left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RestartRule {
    /// Shares the budget between doubling populations and small, local ones (Hansen, 2009). The kind that
    /// last made progress gets most of it, and the large ones vary their first step size (after Loshchilov,
    /// Schoenauer and Sebag, 2012); every fourth is centred on the best point. They begin at eight times the
    /// first population, since the small ones cover the sizes in between.
    #[default]
    Bipop,
    /// Doubles the population each time (Auger and Hansen, 2005).
    Ipop,
    /// Stops, with the status `SmallStep`, `SmallImprovement` or `Stalled`.
    Never,
}

/// The covariance matrix adaptation evolution strategy: the method of choice for a rugged, noisy or badly
/// conditioned function of real variables that interact.
///
/// It has the active update (Hansen, *The CMA evolution strategy: a tutorial*, 2016), BIPOP restarts, and a
/// separable form for many variables (Ros and Hansen, 2008). Its trace adds `spread`, the largest standard
/// deviation as a share of its variable's range, and `population`.
///
/// ```
/// use optim_meta::{Bounds, Cmaes, test_functions::rosenbrock};
///
/// let best = Cmaes::new(Bounds::uniform(5, -5.0..=5.0)).target(1e-10).minimize(rosenbrock)?;
/// assert!(best.x().iter().all(|x| (x - 1.0).abs() < 1e-4));
/// # Ok::<(), optim_meta::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Cmaes {
    options: Options<[f64]>,
    region: Region,
    population: Option<usize>,
    step_size: Option<f64>,
    separable: Option<bool>,
    restart_rule: RestartRule,
}

impl Cmaes {
    real_methods!();

    /// The points in a generation of the first run, at least 2; by default 4 + 3 ln n. More search more
    /// globally, and keep more threads busy.
    #[must_use]
    pub fn population(mut self, size: usize) -> Self {
        self.population = Some(size);
        self
    }

    /// The standard deviation with which the first run begins; by default a fifth of each range.
    #[must_use]
    pub fn step_size(mut self, sigma: f64) -> Self {
        self.step_size = Some(sigma);
        self
    }

    /// Whether to learn only each variable's scale, in O(n) time and memory, and not how they interact. By
    /// default so above 400 variables.
    #[must_use]
    pub fn separable(mut self, separable: bool) -> Self {
        self.separable = Some(separable);
        self
    }

    /// What to do after a run has converged; [`RestartRule::Bipop`] by default.
    #[must_use]
    pub fn restart_rule(mut self, rule: RestartRule) -> Self {
        self.restart_rule = rule;
        self
    }

    fn over_region(region: Region) -> Self {
        let (options, restart_rule) = Default::default();
        Self { options, region, population: None, step_size: None, separable: None, restart_rule }
    }

    fn engine(&self, sense: Sense) -> Result<Engine<[f64]>, Error> {
        let space = self.region.space()?;
        let n = space.len();
        let population = self.population.unwrap_or(default_population(n));
        let separable = self.separable.unwrap_or(is_separable_by_default(n));
        check_population("population", population, 2, n)?;
        self.step_size.map_or(Ok(()), |sigma| check_positive("step_size", sigma))?;
        if !separable && n > FULL_AT_MOST {
            return Err(too_large(format_args!(
                "a full covariance matrix is limited to {FULL_AT_MOST} variables, not {n}; use separable(true)"
            )));
        }
        let runs = Runs { population, separable, step_size: self.step_size, rule: self.restart_rule };
        launch(("CMA-ES", &["spread", "population"]), &self.options, space, sense, |probe| runs.search(probe))
    }
}
