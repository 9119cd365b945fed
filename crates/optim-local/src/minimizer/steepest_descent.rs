//! Steepest descent with a line search.

use optim_core::plumbing::{Settings, check_positive};
use optim_core::{Random, Sense};

use super::{FIRST_ORDER_ITERATIONS, LineSearch};
use crate::descent::{Composed, Prepared, prepare};
use crate::direction::Antigradient;
use crate::step::{Capped, Wolfe};

/// Steepest descent: x ← x − α∇f(x), with α from a line search.
///
/// The default search, for the strong Wolfe conditions, finds the scale of α by itself. Any [`LineSearch`]
/// can take its place. Kaszyński, *Optimization methods*, §5.18.
///
/// ```
/// use optim_local::{LineSearch, SteepestDescent, formula};
///
/// let bowl = formula!(|x| x[0] * x[0] / 8.0 + x[1] * x[1]);
/// let descent = SteepestDescent::new().line_search(LineSearch::grid_until_rise(1000)).max_step(5.0);
/// let best = descent.trace(true).minimize(bowl, &[3.0, 4.0])?;
/// assert!(best.converged());
/// println!("{}", best.trace().unwrap().table());
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct SteepestDescent {
    settings: Settings,
    search: Option<LineSearch>,
    max_step: Option<f64>,
}

impl SteepestDescent {
    /// The method with its defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses α with this search, between 0 and [`max_step`](Self::max_step).
    #[must_use]
    pub fn line_search(mut self, search: LineSearch) -> Self {
        self.search = Some(search);
        self
    }

    /// The largest α: by default 5 with a [`line_search`](Self::line_search). Given alone, it selects
    /// golden-section search.
    #[must_use]
    pub fn max_step(mut self, limit: f64) -> Self {
        self.max_step = Some(limit);
        self
    }

    gradient_solver_methods!();

    fn prepare(&self, start: &[f64], sense: Sense) -> Prepared {
        let (name, settings) = ("steepest descent", self.settings.or_iterations(FIRST_ORDER_ITERATIONS));
        let direction = Antigradient::new(false);
        if self.search.is_none() && self.max_step.is_none() {
            return prepare(name, settings, sense, start, None, Composed(direction, Wolfe::TIGHT));
        }
        let plan = self.search.as_ref().unwrap_or(&LineSearch::golden_section()).plan()?;
        let max_step = self.max_step.unwrap_or(5.0);
        check_positive("max_step", max_step)?;
        let rule = Capped { plan, max_step, random: Random::new(plan.seed) };
        prepare(name, settings, sense, start, None, Composed(direction, rule))
    }
}
