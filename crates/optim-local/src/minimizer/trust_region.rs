//! The trust-region Newton-CG method.

use optim_core::Sense;
use optim_core::plumbing::{Settings, check_positive};

use super::ITERATIONS;
use crate::descent::{Prepared, Steihaug, prepare};

/// Newton's method within a trust region, solved by truncated conjugate gradients.
///
/// It needs only products with the Hessian, so it suits large problems, and it follows negative curvature.
/// It takes them from the objective, from its Hessian, or else from differences. In the trace, `step size`
/// is the radius. Steihaug, *The conjugate gradient method and trust regions in large scale optimization*
/// (1983).
///
/// ```
/// use optim_local::{TrustRegion, formula};
///
/// let rosenbrock = formula!(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2));
/// let best = TrustRegion::new().minimize(rosenbrock, &[-1.2, 1.0])?;
/// assert!(best.converged() && (best.x()[0] - 1.0).abs() < 1e-8);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct TrustRegion {
    settings: Settings,
    radius: Option<f64>,
}

impl TrustRegion {
    /// The method with its defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The longest first step; by default about the size of the start.
    #[must_use]
    pub fn initial_radius(mut self, radius: f64) -> Self {
        self.radius = Some(radius);
        self
    }

    gradient_solver_methods!();

    fn prepare(&self, start: &[f64], sense: Sense) -> Prepared {
        self.radius.map_or(Ok(()), |radius| check_positive("initial_radius", radius))?;
        let method = Steihaug::new(start.len(), self.radius);
        prepare("trust-region Newton-CG", self.settings.or_iterations(ITERATIONS), sense, start, None, method)
    }
}
