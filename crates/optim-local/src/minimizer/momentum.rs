//! Gradient descent with momentum.

use optim_core::plumbing::Settings;
use optim_core::{Error, Sense};

use super::{FIRST_ORDER_ITERATIONS, check_decay};
use crate::descent::{Batching, Composed, Prepared, prepare};
use crate::direction::HeavyBall;
use crate::step::{Fixed, Rate};

/// Gradient descent with momentum: v ← βv − ∇f(x), then x ← x + αv. By default α = 0.01 and β = 0.9.
///
/// With β = 0, [`minimize_batches`](Self::minimize_batches) is plain stochastic gradient descent. Polyak,
/// *Some methods of speeding up the convergence of iteration methods* (1964).
///
/// ```
/// use optim_local::{Momentum, formula};
///
/// let bowl = formula!(|x| x[0] * x[0] / 8.0 + x[1] * x[1]);
/// let best = Momentum::new().learning_rate(0.1).minimize(bowl, &[3.0, 4.0])?;
/// assert!(best.converged() && best.objective() < 1e-12);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Momentum {
    settings: Settings,
    rate: Rate,
    decay: f64,
    nesterov: bool,
    batching: Batching,
}

impl Momentum {
    const NAME: &str = "momentum";

    /// The method with its defaults.
    pub fn new() -> Self {
        let (settings, batching) = Default::default();
        Self { settings, rate: Rate::Constant(0.01), decay: 0.9, nesterov: false, batching }
    }

    /// β, the share of the velocity that each step keeps.
    #[must_use]
    pub fn decay(mut self, decay: f64) -> Self {
        self.decay = decay;
        self
    }

    /// Uses Nesterov's variant, which looks one step ahead: x ← x + α(βv − ∇f(x)).
    #[must_use]
    pub fn nesterov(mut self, nesterov: bool) -> Self {
        self.nesterov = nesterov;
        self
    }

    rate_methods!();
    batch_methods!();
    gradient_solver_methods!();

    fn direction(&self, n: usize) -> Result<HeavyBall, Error> {
        self.rate.check()?;
        check_decay("decay", self.decay)?;
        Ok(HeavyBall { decay: self.decay, nesterov: self.nesterov, velocity: vec![0.0; n] })
    }

    fn prepare(&self, start: &[f64], sense: Sense) -> Prepared {
        let method = Composed(self.direction(start.len())?, Fixed(self.rate.clone()));
        prepare(Self::NAME, self.settings.or_iterations(FIRST_ORDER_ITERATIONS), sense, start, None, method)
    }
}

impl Default for Momentum {
    fn default() -> Self {
        Self::new()
    }
}
