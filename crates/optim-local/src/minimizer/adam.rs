//! Adam.

use optim_core::plumbing::{Settings, check_positive};
use optim_core::{Error, Sense};

use super::{FIRST_ORDER_ITERATIONS, check_decay};
use crate::descent::{Batching, Composed, Prepared, prepare};
use crate::direction::Moments;
use crate::step::{Fixed, Rate};

/// Adam: each variable moves by the running mean of its slope, divided by the running root mean square.
///
/// The defaults are the paper's: a learning rate of 0.001, decays of 0.9 and 0.999, and ε = 1e-8. Kingma and
/// Ba, *Adam: a method for stochastic optimization* (2015).
///
/// ```
/// use optim_local::{Adam, Batch, formula};
///
/// let points: &Vec<[f64; 2]> = &(0..100).map(|i| f64::from(i) / 50.0).map(|t| [t, 3.0 * t - 1.0]).collect();
/// let squared_error = |batch: Batch| {
///     formula!(move |w| {
///         let errors = batch.iter().map(|i| (w[0] * points[i][0] + w[1] - points[i][1]).powi(2));
///         errors.sum::<Real>() / batch.len() as f64
///     })
/// };
/// let adam = Adam::new().learning_rate(0.05).batch_size(10);
/// let line = adam.minimize_batches(squared_error, points.len(), &[0.0, 0.0])?;
/// assert!((line.x()[0] - 3.0).abs() < 1e-3 && (line.x()[1] + 1.0).abs() < 1e-3);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Adam {
    settings: Settings,
    rate: Rate,
    decays: [f64; 2],
    epsilon: f64,
    batching: Batching,
}

impl Adam {
    const NAME: &str = "Adam";

    /// The method with its defaults.
    pub fn new() -> Self {
        let (settings, batching) = Default::default();
        Self { settings, rate: Rate::Constant(0.001), decays: [0.9, 0.999], epsilon: 1e-8, batching }
    }

    /// β₁ and β₂: the shares that each step keeps of the mean slope and of its mean square.
    #[must_use]
    pub fn decays(mut self, mean: f64, square: f64) -> Self {
        self.decays = [mean, square];
        self
    }

    /// ε, which is added to the root mean square. It should be far below the slopes that matter.
    #[must_use]
    pub fn epsilon(mut self, epsilon: f64) -> Self {
        self.epsilon = epsilon;
        self
    }

    rate_methods!();
    batch_methods!();
    gradient_solver_methods!();

    fn direction(&self, n: usize) -> Result<Moments, Error> {
        self.rate.check()?;
        check_decay("the decay of the mean", self.decays[0])?;
        check_decay("the decay of the square", self.decays[1])?;
        check_positive("epsilon", self.epsilon)?;
        Ok(Moments::new(n, self.decays, self.epsilon))
    }

    fn prepare(&self, start: &[f64], sense: Sense) -> Prepared {
        let method = Composed(self.direction(start.len())?, Fixed(self.rate.clone()));
        prepare(Self::NAME, self.settings.or_iterations(FIRST_ORDER_ITERATIONS), sense, start, None, method)
    }
}

impl Default for Adam {
    fn default() -> Self {
        Self::new()
    }
}
