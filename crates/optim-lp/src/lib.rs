//! Linear and convex quadratic programming with checked answers.

mod check;
mod model;

pub use check::Check;
pub use model::{Constraint, Expression, Model, Quadratic, Variable, VariableKind};
pub use optim_core::{Error, ErrorKind, Sense, Status};

/// For the sibling crates alone, which pin this crate's exact version. Nothing here is stable.
#[doc(hidden)]
pub mod plumbing {
    pub use crate::model::{Compressed, Handles, Names, Raw};
}
