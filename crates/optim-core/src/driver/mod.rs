//! The one loop behind every iterative solver: budgets, stopping rules, best point, trace and observers.
//!
//! Inside, every problem is a minimization: values are multiplied by [`Sense::sign`](crate::Sense::sign)
//! on the way in and out.

mod evaluator;
mod ledger;
mod macros;
mod progress;
mod run;
mod settings;

pub use evaluator::{Evaluator, Halt};
pub use ledger::{Driver, Iterate};
pub use progress::Progress;
pub use run::{Method, Run, VectorMethod, launch, launch_vector};
pub use settings::Settings;
