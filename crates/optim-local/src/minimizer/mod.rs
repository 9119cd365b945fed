//! The minimizers that users see. Each is a small value that names a direction and a step rule.

/// The builder and running methods of every gradient method.
macro_rules! gradient_solver_methods {
    () => {
        optim_core::plumbing::budget_methods!();
        optim_core::plumbing::progress_rule_methods!();
        optim_core::plumbing::gradient_rule_method!();
        optim_core::plumbing::run_methods!();
    };
}

/// `learning_rate` and `schedule`, on a field `rate`.
macro_rules! rate_methods {
    () => {
        /// The step size, which multiplies the direction in every iteration.
        #[must_use]
        pub fn learning_rate(mut self, rate: f64) -> Self {
            self.rate = $crate::step::Rate::Constant(rate);
            self
        }

        /// Takes the learning rate from a function of the number of iterations completed.
        #[must_use]
        pub fn schedule(mut self, rate: impl Fn(usize) -> f64 + Send + Sync + 'static) -> Self {
            self.rate = $crate::step::Rate::Scheduled(std::sync::Arc::new(rate));
            self
        }
    };
}

/// The methods for mini-batches, on a field `batching` and the solver's `NAME` and `direction(n)`.
macro_rules! batch_methods {
    () => {
        /// The number of samples in a mini-batch; 32 by default.
        #[must_use]
        pub fn batch_size(mut self, size: usize) -> Self {
            self.batching.size = size;
            self
        }

        /// Decides how the samples are shuffled into batches; 0 by default.
        #[must_use]
        pub fn seed(mut self, seed: u64) -> Self {
            self.batching.seed = seed;
            self
        }

        /// Minimizes a loss over `samples` samples, one shuffled mini-batch at a time.
        ///
        /// `loss` turns a [`Batch`](crate::Batch) of indices into the objective over those samples. An
        /// iteration is one epoch, and 100 are the default budget. Each ends with an evaluation over all
        /// samples, and only those count as candidates, so the solution's objective is the whole loss.
        pub fn minimize_batches<O: optim_core::Objective>(
            &self,
            loss: impl FnMut($crate::Batch) -> O,
            samples: usize,
            start: &[f64],
        ) -> Result<optim_core::Solution, optim_core::Error> {
            self.start_batches(loss, samples, start)?.finish()
        }

        /// As [`minimize_batches`](Self::minimize_batches), to step through or observe epoch by epoch.
        pub fn start_batches<O: optim_core::Objective, L: FnMut($crate::Batch) -> O>(
            &self,
            loss: L,
            samples: usize,
            start: &[f64],
        ) -> Result<optim_core::Run<impl optim_core::Objective + use<O, L>>, optim_core::Error> {
            let parts = (self.direction(start.len())?, self.rate.clone());
            $crate::descent::start_batches(
                (Self::NAME, self.settings),
                parts,
                self.batching,
                (loss, samples),
                start,
            )
        }
    };
}

mod adam;
mod automatic;
mod barzilai_borwein;
mod bfgs;
mod conjugate_gradient;
mod gradient_descent;
mod lbfgs;
mod line_search;
mod momentum;
mod nelder_mead;
mod newton;
mod steepest_descent;
mod trust_region;

pub use adam::Adam;
pub use automatic::{maximize, minimize};
pub use barzilai_borwein::BarzilaiBorwein;
pub use bfgs::Bfgs;
pub use conjugate_gradient::ConjugateGradient;
pub use gradient_descent::GradientDescent;
pub use lbfgs::Lbfgs;
pub use line_search::LineSearch;
pub use momentum::Momentum;
pub use nelder_mead::NelderMead;
pub use newton::Newton;
pub use steepest_descent::SteepestDescent;
pub use trust_region::TrustRegion;

use optim_core::Error;
use optim_core::plumbing::{invalid, too_large};

/// The default budget of methods that model curvature, and of those that do not.
const ITERATIONS: usize = 20_000;
const FIRST_ORDER_ITERATIONS: usize = 100_000;

/// The most variables for a method that stores a square matrix, which then takes 800 MB.
const DENSE_LIMIT: usize = 10_000;

fn check_dense(method: &str, n: usize) -> Result<(), Error> {
    if n <= DENSE_LIMIT {
        return Ok(());
    }
    Err(too_large(format_args!(
        "{method} stores a square matrix, so it takes at most {DENSE_LIMIT} variables, not {n}; use Lbfgs"
    )))
}

fn check_decay(option: &str, decay: f64) -> Result<(), Error> {
    if (0.0..1.0).contains(&decay) {
        return Ok(());
    }
    Err(invalid(format_args!("{option} is {decay}; it must be at least 0 and below 1")))
}
