//! Linear and convex quadratic programming with checked answers.

mod basis;
mod check;
mod duality;
mod engine;
mod file;
#[cfg(feature = "qp")]
mod interior;
mod lp;
mod magnitude;
mod model;
mod outcome;
mod presolve;
mod simplex;
mod sparse;
pub mod textbook;

pub use basis::{Basis, BasisStatus};
pub use check::{Check, check};
pub use duality::Slackness;
pub use file::{Format, ModelReader, Warning};
#[cfg(feature = "qp")]
pub use interior::{InteriorPoint, InteriorProgress, InteriorRun};
pub use model::{Constraint, Expression, Model, Quadratic, Variable, VariableKind};
pub use optim_core::{Error, ErrorKind, Matrix, Sense, Status, Table};
pub use outcome::{Conflict, Outcome, Sensitivity, Solution};
pub use simplex::{Simplex, SimplexProgress, SimplexRun};

/// For the sibling crates alone, which pin this crate's exact version. Nothing here is stable.
#[doc(hidden)]
pub mod plumbing {
    pub use crate::basis::BasisStatus;
    pub use crate::engine::{Engine, Limits, Snapshot, Verdict};
    pub use crate::file::text::{decode_text, extension, quoted, read_text};
    pub use crate::file::warning::warning;
    pub use crate::lp::Lp;
    pub use crate::model::{Compressed, Handles, Names, Raw};
    pub use crate::simplex::solve_lp;
    pub use crate::sparse::Sparse;
    pub use crate::textbook::workbench::{Ending, Options, Workbench};
}

#[cfg(all(doctest, feature = "qp"))]
#[doc = include_str!("../../../docs/quadratic-programming.md")]
mod manual {}
