//! Linear and convex quadratic programming with checked answers.

mod check;
mod duality;
mod file;
mod model;
pub mod textbook;

pub use check::Check;
pub use duality::Slackness;
pub use file::{Format, ModelReader, Warning};
pub use model::{Constraint, Expression, Model, Quadratic, Variable, VariableKind};
pub use optim_core::{Error, ErrorKind, Sense, Status};

/// For the sibling crates alone, which pin this crate's exact version. Nothing here is stable.
#[doc(hidden)]
pub mod plumbing {
    pub use crate::file::text::{decode_text, extension, quoted, read_text};
    pub use crate::model::{Compressed, Handles, Names, Raw};
    pub use crate::textbook::workbench::{Ending, Options, Workbench};
}
