//! Mixed-integer linear programming by branch and cut.
//!
//! A model is imported as a `Problem`, presolved into a `Stage`, and explored by a `Search`, which
//! owns a `Domain` (bounds, propagation, conflicts) and a `Relaxation` (the LP and its cuts).
//! Two rules keep the answer right whatever the rest does:
//!
//! - a point becomes the incumbent only in `Control`, after a check against the user's model;
//! - the LP closes a node only through a `Proof`, recomputed from its multipliers.

mod cliques;
mod completion;
mod control;
mod cuts;
mod domain;
mod heuristics;
mod import;
mod numerics;
mod outcome;
mod presolve;
mod problem;
mod progress;
mod relaxation;
mod search;
mod solver;
mod stage;
mod units;

pub use outcome::{IntegerOutcome, IntegerSolution};
pub use progress::IntegerProgress;
pub use solver::BranchAndCut;
