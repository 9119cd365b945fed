//! Integer programming, knapsack, assignment and local search.
//!
//! | problem | start from |
//! |---|---|
//! | a linear model with integer variables | [`BranchAndCut`] |
//! | items to pack within one capacity or several | [`Knapsack`] |
//! | a column for each row at the least cost | [`Assignment`] |
//! | a good state among your own, such as a route or a schedule | [`LocalSearch`], [`TabuSearch`] |
//! | the same by the methods of a first course, with their work shown | [`textbook`] |
//!
//! ```
//! use optim_discrete::{Assignment, Knapsack};
//!
//! let packing = Knapsack::new(&[45, 48, 35], &[5, 8, 3], 10)?.solve()?.optimal()?;
//! assert_eq!(packing.items(), [0, 2]);
//!
//! let matching = Assignment::from_rows(&[[4.0, 1.0], [2.0, 3.0]])?.minimize()?.optimal()?;
//! assert_eq!(matching.column(0), Some(1));
//! # Ok::<(), optim_discrete::Error>(())
//! ```

mod assignment;
mod integer;
mod knapsack;
mod search;
pub mod textbook;

pub use assignment::{Assignment, AssignmentOutcome, AssignmentProgress, Matching, Shortage};
pub use integer::{
    BranchAndCut, CallbackResult, CallbackSolver, Candidate, FoundSolution, IntegerOutcome, IntegerProgress,
    IntegerSolution,
};
pub use knapsack::{Knapsack, KnapsackProgress, Packing};
pub use optim_core::{
    BitFlip, EitherMove, Error, ErrorKind, Matrix, Neighbourhood, ObjectiveValue, OrOpt, Progress, Random,
    Relocation, Sense, Solution, Status, Swap, Table, Tour, TourMove, Tours, Trace, Tree, TwoOpt, WithChange,
};
/// All of `optim-lp`, for what a [`Model`] returns besides: the outcome of solving its relaxation, its duals
/// and its conflicts.
pub use optim_lp;
pub use optim_lp::{
    Check, Constraint, Expression, Format, Model, ModelReader, Quadratic, Sos, Variable, VariableKind,
    Warning,
};
pub use search::{Improvement, LocalSearch, SearchRun, TabuSearch};

/// For this workspace's tests; no part of the public API.
#[doc(hidden)]
pub mod plumbing {
    pub use crate::integer::solve_with_debug_solution;
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
