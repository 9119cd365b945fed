//! Gradient descent with a learning rate.

use optim_core::Sense;
use optim_core::plumbing::Settings;

use super::FIRST_ORDER_ITERATIONS;
use crate::descent::{Composed, Prepared, prepare};
use crate::direction::Antigradient;
use crate::step::{Fixed, Rate};

/// Gradient descent: x ← x − α∇f(x), with a fixed or scheduled learning rate α, by default 0.1.
///
/// Every step is taken, so a rate that is too large oscillates or diverges. The solution is the best point
/// seen; `trace(true)` keeps the whole path. Kaszyński, *Optimization methods*, §5.15–5.16.
///
/// ```
/// use optim_local::{GradientDescent, formula};
///
/// let bowl = formula!(|x| x[0] * x[0] / 8.0 + x[1] * x[1]);
/// let best = GradientDescent::new().learning_rate(0.4).minimize(bowl, &[3.0, 4.0])?;
/// assert!(best.converged() && best.objective() < 1e-12);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct GradientDescent {
    settings: Settings,
    rate: Rate,
    normalized: bool,
}

impl GradientDescent {
    /// The method with its defaults.
    pub fn new() -> Self {
        Self { settings: Settings::default(), rate: Rate::Constant(0.1), normalized: false }
    }

    /// Divides the gradient by its norm, so that the learning rate is the length of each step. It takes a
    /// falling [`schedule`](Self::schedule) to converge then.
    #[must_use]
    pub fn normalized(mut self, normalized: bool) -> Self {
        self.normalized = normalized;
        self
    }

    rate_methods!();
    gradient_solver_methods!();

    fn prepare(&self, start: &[f64], sense: Sense) -> Prepared {
        self.rate.check()?;
        let method = Composed(Antigradient::new(self.normalized), Fixed(self.rate.clone()));
        prepare(
            "gradient descent",
            self.settings.or_iterations(FIRST_ORDER_ITERATIONS),
            sense,
            start,
            None,
            method,
        )
    }
}

impl Default for GradientDescent {
    fn default() -> Self {
        Self::new()
    }
}
