//! The two-point step size of Barzilai and Borwein.

use optim_core::Sense;
use optim_core::plumbing::{Settings, check_finite, check_length};

use super::FIRST_ORDER_ITERATIONS;
use crate::descent::{Composed, Prepared, prepare};
use crate::direction::Spectral;
use crate::step::Nonmonotone;

/// Gradient descent with the step size |Δx · Δg| / (Δg · Δg), from the last changes of point and gradient.
///
/// The value may rise on the way. A step is shortened only if it fails to improve on the worst of the last
/// ten values. Barzilai and Borwein, *Two-point step size gradient methods* (1988); Raydan (1997).
///
/// ```
/// use optim_local::{BarzilaiBorwein, formula};
///
/// let valley = formula!(|x| (x[0] - 25.0).powi(2) + 13.0 * (x[1] + 10.0).powi(2));
/// let best = BarzilaiBorwein::new().minimize(valley, &[-50.0, 40.0])?;
/// assert!(best.converged() && (best.x()[0] - 25.0).abs() < 1e-6);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct BarzilaiBorwein {
    settings: Settings,
    previous: Option<Vec<f64>>,
}

impl BarzilaiBorwein {
    /// The method with its defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// A point that counts as the one before the start, and so gives the first step size. Without it the
    /// first step changes the start by a tenth of its size.
    #[must_use]
    pub fn previous_point(mut self, point: &[f64]) -> Self {
        self.previous = Some(point.to_vec());
        self
    }

    gradient_solver_methods!();

    fn prepare(&self, start: &[f64], sense: Sense) -> Prepared {
        if let Some(previous) = &self.previous {
            check_length("previous_point", previous.len(), start.len())?;
            check_finite("previous_point", previous)?;
        }
        let method = Composed(Spectral::new(self.previous.clone()), Nonmonotone::new());
        prepare(
            "Barzilai-Borwein",
            self.settings.or_iterations(FIRST_ORDER_ITERATIONS),
            sense,
            start,
            None,
            method,
        )
    }
}
