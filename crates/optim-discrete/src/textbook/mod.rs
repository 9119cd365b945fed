//! Discrete optimization as it is taught, with every step visible.

mod integer;

pub use integer::{CuttingPlanes, ExactOutcome, ExactSolution, LpBranchAndBound};
pub use optim_lp::textbook::{Fraction, Tableau};
