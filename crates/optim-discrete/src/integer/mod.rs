//! Mixed-integer linear programming by branch and cut.
//!
//! The `kernel` holds what a search works on. The components in `propagators`, `separators`, `heuristics`,
//! `branching` and `constraints` import only the kernel, and `search` decides when each runs.
//! Three rules keep the answer right:
//!
//! - a point becomes a solution only in `acceptance`, after a check against the user's model and by every handler;
//! - the LP closes a node only through a `Proof`, recomputed from its multipliers;
//! - every deduction allows for the `Uncertainty` of its rows, and tests check it against a `DebugSolution`.

mod branching;
mod callback_solver;
mod conflict;
mod constraints;
mod heuristics;
mod kernel;
mod linear;
mod outcome;
mod propagators;
mod run;
mod search;
mod separators;
mod solver;

pub use callback_solver::CallbackSolver;
pub use constraints::{CallbackResult, Candidate};
pub use kernel::progress::IntegerProgress;
pub use outcome::{FoundSolution, IntegerOutcome, IntegerSolution};
pub use solver::{BranchAndCut, solve_with_debug_solution};
