//! Linear and convex quadratic programming with checked answers.
//!
//! ```
//! use optim_lp::Model;
//!
//! let mut model = Model::new();
//! let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..));
//! model.maximize(3.0 * x + y);
//! let capacity = model.at_most(x + y, 10.0);
//! let best = model.solve()?.optimal()?;
//! assert_eq!((best.objective(), best.value(x), best.shadow_price(capacity)), (30.0, 10.0, 3.0));
//! # Ok::<(), optim_lp::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | build, read, write or solve a model | [`Model`] |
//! | set limits, or watch a solve | [`LinearSolver`] |
//! | solve again after a change | [`Simplex`] |
//! | minimize a convex quadratic | [`Model::solve`] or `InteriorPoint`, with the feature `qp` |
//! | see how far costs and right-hand sides can move | [`Solution::sensitivity`] |
//! | learn why there is no solution | [`Outcome::conflict`] |
//! | verify an answer from any solver | [`Check`] |
//! | see every tableau, in exact fractions | [`textbook`] |
//!
//! Integer variables, special ordered sets and indicator constraints need the crate `optim-discrete`.

mod basis;
mod check;
mod compensated;
mod duality;
mod engine;
mod equilibrate;
mod file;
#[cfg(feature = "qp")]
mod interior;
mod linear_solver;
mod lp;
mod magnitude;
mod model;
mod outcome;
#[doc(hidden)]
pub mod plumbing;
mod presolve;
mod residual;
mod simplex;
mod sparse;
pub mod textbook;

pub use basis::{Basis, BasisStatus};
pub use check::{Check, check};
pub use duality::Slackness;
pub use file::{Format, ModelReader, Warning};
#[cfg(feature = "qp")]
pub use interior::{InteriorPoint, InteriorProgress, InteriorRun};
pub use linear_solver::LinearSolver;
pub use model::{Constraint, Expression, Model, Quadratic, Sos, Variable, VariableKind};
pub use optim_core::{Error, ErrorKind, Matrix, Sense, Status, Table};
pub use outcome::{Conflict, Outcome, Sensitivity, Solution};
pub use simplex::{Simplex, SimplexProgress, SimplexRun};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
