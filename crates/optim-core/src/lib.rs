//! What the optim crates share: the [`Objective`] that you write, the [`Solution`] and [`Status`] that come
//! back, stepping through a [`Run`], and the [`Table`] and [`Tree`] in which a method shows its work.
//!
//! Each solver crate re-exports what its users need. Depend on this one directly to write objectives
//! without choosing a solver.
//!
//! ```
//! use optim_core::{Objective, test_functions::rosenbrock};
//!
//! fn at_the_origin(mut objective: impl Objective) -> Result<f64, optim_core::Error> {
//!     objective.value(&[0.0, 0.0])
//! }
//! assert_eq!(at_the_origin(rosenbrock)?, 1.0);
//! # Ok::<(), optim_core::Error>(())
//! ```

mod bounds;
mod driver;
mod error;
mod matrix;
mod memory;
mod neighbourhood;
mod objective;
mod random;
mod show;
mod solution;
mod sparse;
mod status;
pub mod test_functions;
mod trace;
mod vector_function;

pub use bounds::Bounds;
pub use driver::{Progress, Run};
pub use error::{Error, ErrorKind};
pub use matrix::Matrix;
pub use neighbourhood::{
    BitFlip, EitherMove, Neighbourhood, OrOpt, Relocation, Swap, Tour, TourMove, Tours, TwoOpt, WithChange,
};
pub use objective::{ByRef, Objective, ObjectiveValue, WithGradient, with_gradient};
pub use random::Random;
pub use show::{Table, Tree};
pub use solution::Solution;
pub use sparse::SparseMatrix;
pub use status::{Sense, Status};
pub use trace::Trace;
pub use vector_function::{VectorFunction, VectorValues, WithPattern, with_pattern};

/// For the sibling crates alone, which pin this crate's exact version. Nothing here is stable.
#[doc(hidden)]
pub mod plumbing {
    pub use crate::bounds::{check_bounds, interval};
    pub use crate::driver::{
        Driver, Evaluator, Halt, Iterate, Method, Settings, VectorMethod, launch, launch_vector,
    };
    pub use crate::error::{
        at_line, callback_failed, check_finite, check_length, check_non_negative, check_positive,
        check_start, in_file, invalid, io, is_not_provided, no_solution, not_provided, parse, too_large,
        unsupported, with_best, with_partial, wrapped,
    };
    pub use crate::memory::{Headroom, check_memory};
    pub use crate::random::generator;
    pub use crate::show::{Cell, TreeBuilder, dot_text, number, plain_text, table, titled, vector};
    pub use crate::solution::{add_evaluations, add_work, restate};
    pub use crate::sparse::{Pattern, check_lower_triangle, check_sparse_shape, set_pattern, with_memo};
    pub use crate::{budget_methods, gradient_rule_method, progress_rule_methods, run_methods};
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
