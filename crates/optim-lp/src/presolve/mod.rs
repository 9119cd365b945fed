//! One presolver for the simplex method, the interior-point method and branch and cut.
//!
//! The [`Presolver`] applies the [`rules`] to a [`problem::Problem`], which queues the rows and columns that change
//! and records each reduction on the [`Postsolve`] stack. A new rule is a file in `rules/` and a line in its list.
//!
//! For a continuous problem presolve proves nothing: the answer is checked on the original problem, and where presolve
//! suspects that there is no optimum it simply gives up. For an integer program every deduction is a proof, so it
//! keeps each point that the rows' [`uncertainty`] allows. [`tolerance`] holds the difference.
//!
//! E. Andersen and K. Andersen, *Presolving in linear programming*, Mathematical Programming 71 (1995).
//! T. Achterberg, R. Bixby, Z. Gu, E. Rothberg and D. Weninger, *Presolve reductions in mixed integer programming*,
//! INFORMS J. Computing 32 (2020).

mod activity;
mod budget;
mod cliques;
mod column;
mod debug_solution;
mod debugging;
mod elimination;
mod fingerprint;
mod forms;
mod interval;
mod matrix;
pub mod numerics;
mod postsolve;
mod presolver;
mod problem;
mod queue;
mod rule;
mod rules;
mod tolerance;
pub mod uncertainty;

pub use cliques::{CliqueTable, push_row_cliques};
pub use column::Locks;
pub use debug_solution::DebugSolution;
pub use forms::Mip;
pub use postsolve::{BasicSolution, Postsolve, Projection};
pub use presolver::Presolver;
pub(crate) use presolver::presolve;
pub(crate) use tolerance::Goal;
pub use tolerance::NoOptimum;
