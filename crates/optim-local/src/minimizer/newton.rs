//! Newton's method for minimization.

use optim_core::Sense;
use optim_core::plumbing::{Settings, check_non_negative, check_positive};

use super::{ITERATIONS, check_dense};
use crate::descent::{Composed, Prepared, prepare};
use crate::direction::{FullNewton, Ridge, SafeNewton};
use crate::step::{Fixed, Rate, Wolfe};

/// Newton's method: x ← x − H⁻¹∇f(x).
///
/// By default it is safeguarded: the Hessian's diagonal is raised until it is positive definite, and a
/// strong-Wolfe line search follows (Nocedal and Wright, *Numerical Optimization*, §3.4).
/// [`full_steps`](Self::full_steps) and [`ridge`](Self::ridge) give the method as it is taught
/// (Kaszyński, *Optimization methods*, §6.19). A missing Hessian is estimated by differences.
///
/// ```
/// use optim_local::{Newton, formula};
///
/// let bowl = formula!(|x| x[0] * x[0] / 8.0 + x[1] * x[1]);
/// let best = Newton::new().minimize(bowl, &[3.0, 4.0])?;
/// assert!(best.converged() && best.iterations() == 1);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Newton {
    settings: Settings,
    full_steps: bool,
    ridge: Option<Ridge>,
}

impl Newton {
    /// The safeguarded method.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes every step as it comes, without the safeguards. It may then head for a maximum or a saddle,
    /// which is reported as a stall.
    #[must_use]
    pub fn full_steps(mut self, full: bool) -> Self {
        self.full_steps = full;
        self
    }

    /// Takes full steps, adding `shift` to the Hessian's diagonal whenever |det H| < `threshold`. The
    /// lecture sets both to 1e-3. A determinant does not measure conditioning, so prefer the default.
    #[must_use]
    pub fn ridge(mut self, threshold: f64, shift: f64) -> Self {
        (self.ridge, self.full_steps) = (Some(Ridge { threshold, shift }), true);
        self
    }

    gradient_solver_methods!();

    fn prepare(&self, start: &[f64], sense: Sense) -> Prepared {
        let (n, settings) = (start.len(), self.settings.or_iterations(ITERATIONS));
        check_dense("Newton", n)?;
        if !self.full_steps {
            return prepare(
                "Newton",
                settings,
                sense,
                start,
                None,
                Composed(SafeNewton::new(n), Wolfe::LOOSE),
            );
        }
        if let Some(Ridge { threshold, shift }) = self.ridge {
            check_non_negative("the ridge's threshold", threshold)?;
            check_positive("the ridge's shift", shift)?;
        }
        let method = Composed(FullNewton::new(n, self.ridge), Fixed(Rate::Constant(1.0)));
        prepare("Newton with full steps", settings, sense, start, None, method)
    }
}
