//! Mixed-integer linear programming by branch and cut.
//!
//! A model is imported as a `Problem`, presolved into a `Stage`, and explored by a `Search`, which
//! owns a `Domain` (bounds, propagation, conflicts) and a `Relaxation` (the LP and its cuts).
//! Three rules keep the answer right:
//!
//! - a point becomes the incumbent only in `Control`, after a check against the user's model;
//! - the LP closes a node only through a `Proof`, recomputed from its multipliers;
//! - every deduction allows for the `Uncertainty` of its rows, and tests check it against a `DebugSolution`.

mod cliques;
mod completion;
mod conclusion;
mod control;
mod cuts;
mod debug_solution;
mod domain;
mod heuristics;
mod import;
mod numerics;
mod origin;
mod outcome;
mod presolve;
mod problem;
mod progress;
mod relaxation;
mod search;
mod solver;
mod stage;
mod uncertainty;
mod units;

pub use outcome::{IntegerOutcome, IntegerSolution};
pub use progress::IntegerProgress;
pub use solver::{BranchAndCut, solve_with_debug_solution};
