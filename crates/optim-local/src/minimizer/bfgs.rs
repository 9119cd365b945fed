//! BFGS.

use optim_core::Sense;
use optim_core::plumbing::Settings;

use super::{ITERATIONS, check_dense};
use crate::descent::{Composed, Prepared, prepare};
use crate::direction::DenseBfgs;
use crate::step::Wolfe;

/// The BFGS quasi-Newton method with a strong-Wolfe line search.
///
/// It builds a dense inverse Hessian from gradients, so it needs few evaluations and n² numbers: the
/// choice for up to a few hundred variables. Nocedal and Wright, *Numerical Optimization*, §6.1.
///
/// ```
/// use optim_local::{Bfgs, formula};
///
/// let rosenbrock = formula!(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2));
/// let best = Bfgs::new().minimize(rosenbrock, &[-1.2, 1.0])?;
/// assert!(best.converged() && (best.x()[0] - 1.0).abs() < 1e-8);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Bfgs {
    settings: Settings,
}

impl Bfgs {
    /// The method with its defaults.
    pub fn new() -> Self {
        Self::default()
    }

    gradient_solver_methods!();

    fn prepare(&self, start: &[f64], sense: Sense) -> Prepared {
        check_dense("Bfgs", start.len())?;
        let method = Composed(DenseBfgs::new(start.len()), Wolfe::LOOSE);
        prepare("BFGS", self.settings.or_iterations(ITERATIONS), sense, start, None, method)
    }
}
