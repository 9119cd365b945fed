//! The method for someone who knows only the bounds and the budget.

mod arms;
mod directions;
mod line;
mod schedule;
mod sweep;

use std::ops::RangeBounds;

use optim_core::{Error, Objective, Sense, Solution};

use crate::search::{Engine, Options, check_population, real_methods};
use crate::space::{Region, launch};

/// Searches `bounds` for the minimum of a black box, with at most `max_evaluations` calls. This is the
/// [`Portfolio`] with its defaults.
///
/// ```
/// let bumpy = |x: &[f64]| (x[0] - 1.0).powi(2) + x[1].abs() + (9.0 * x[1]).sin().powi(2);
/// let best = optim_meta::minimize(bumpy, [-5.0..=9.0, -7.0..=3.0], 5000)?;
/// assert!(best.objective() < 1e-8);
/// # Ok::<(), optim_meta::Error>(())
/// ```
pub fn minimize(
    objective: impl Objective,
    bounds: impl IntoIterator<Item = impl RangeBounds<f64>>,
    max_evaluations: usize,
) -> Result<Solution, Error> {
    Portfolio::new(bounds).max_evaluations(max_evaluations).minimize(objective)
}

/// As [`minimize`], for the maximum.
///
/// ```
/// let best = optim_meta::maximize(|x: &[f64]| x[0] * (5.0 * x[0]).sin(), [0.0..=2.0], 1000)?;
/// assert!((best.x()[0] - 1.5957).abs() < 1e-3);
/// # Ok::<(), optim_meta::Error>(())
/// ```
pub fn maximize(
    objective: impl Objective,
    bounds: impl IntoIterator<Item = impl RangeBounds<f64>>,
    max_evaluations: usize,
) -> Result<Solution, Error> {
    Portfolio::new(bounds).max_evaluations(max_evaluations).maximize(objective)
}

/// Several methods that share one budget, most of which goes to whichever has done best on your function
/// (after Loshchilov, Schoenauer and Sebag, *Bi-population CMA-ES algorithms with surrogate models and line
/// searches*, 2013).
///
/// They are quasi-Newton descents from many starts, global searches along each variable and along the directions
/// that uncouple the variables, CMA-ES at several scales, basin hopping, and differential evolution.
/// An iteration is one batch of evaluations.
///
/// ```
/// use optim_meta::Portfolio;
///
/// // The cheapest tank of at least 100 litres, from a whole number of rings.
/// let search = Portfolio::new([1.0..=20.0, 0.1..=10.0]).integers([0]).constraint(|x| 100.0 - x[0] * x[1] * x[1]);
/// let best = search.minimize(|x: &[f64]| x[1] * x[1] + x[0] * x[1])?;
/// assert_eq!(best.x()[0], 7.0);
/// # Ok::<(), optim_meta::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Portfolio {
    options: Options<[f64]>,
    region: Region,
}

impl Portfolio {
    real_methods!();

    fn over_region(region: Region) -> Self {
        Self { options: Options::default(), region }
    }

    fn engine(&self, sense: Sense) -> Result<Engine<[f64]>, Error> {
        let space = self.region.space()?;
        check_population("the portfolio's population", 64, 0, space.len())?;
        let constrained = !self.options.constraints.is_empty();
        launch(("portfolio", &[]), &self.options, space, sense, |probe| schedule::search(probe, constrained))
    }
}
