//! Nonlinear conjugate gradients.

use optim_core::Sense;
use optim_core::plumbing::Settings;

use super::FIRST_ORDER_ITERATIONS;
use crate::descent::{Composed, Prepared, prepare};
use crate::direction::Conjugate;
use crate::step::Wolfe;

/// Nonlinear conjugate gradients with a strong-Wolfe line search.
///
/// It keeps about a quarter of the vectors that [`Lbfgs`](crate::Lbfgs) does, and usually needs more
/// evaluations. Dai and Kou, *A nonlinear conjugate gradient algorithm with an optimal property and an
/// improved Wolfe line search* (2013).
///
/// ```
/// use optim_local::{ConjugateGradient, formula};
///
/// let rosenbrock = formula!(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2));
/// let best = ConjugateGradient::new().minimize(rosenbrock, &[-1.2, 1.0])?;
/// assert!(best.converged() && (best.x()[0] - 1.0).abs() < 1e-7);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ConjugateGradient {
    settings: Settings,
}

impl ConjugateGradient {
    /// The method with its defaults.
    pub fn new() -> Self {
        Self::default()
    }

    gradient_solver_methods!();

    fn prepare(&self, start: &[f64], sense: Sense) -> Prepared {
        let method = Composed(Conjugate::new(start.len()), Wolfe::TIGHT);
        prepare(
            "conjugate gradients",
            self.settings.or_iterations(FIRST_ORDER_ITERATIONS),
            sense,
            start,
            None,
            method,
        )
    }
}
