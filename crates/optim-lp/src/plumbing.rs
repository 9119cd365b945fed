//! For the sibling crates alone, which pin this crate's exact version. Nothing here is stable.

pub use crate::basis::BasisStatus;
pub use crate::engine::{Engine, Limits, Snapshot, Verdict};
pub use crate::file::text::{decode_text, extension, quoted, read_text};
pub use crate::file::warning::warning;
pub use crate::linear_solver::{solve_lp, start_through_presolve};
pub use crate::lp::Lp;
pub use crate::model::{Condition, Handles, Names, Raw, is_binary, logical_features};
pub use crate::outcome::{Member, conflict_of};
pub use crate::presolve::{
    BasicSolution, CliqueTable, DebugSolution, Locks, Mip, NoOptimum, Postsolve, Presolver, Projection,
    numerics, push_row_cliques, uncertainty,
};
pub use crate::simplex::basic_solution;
pub use crate::sparse::Sparse;
pub use crate::textbook::workbench::{Ending, Options, Workbench};
