//! Integer programming, knapsack, assignment and local search.

mod integer;
pub mod textbook;

pub use integer::{BranchAndCut, IntegerOutcome, IntegerProgress, IntegerSolution};
pub use optim_core::{Error, ErrorKind, Sense, Status};
pub use optim_lp::{
    Check, Constraint, Expression, Format, Model, ModelReader, Quadratic, Variable, VariableKind, Warning,
};
