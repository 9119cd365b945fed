//! Tolerances and the small pieces of arithmetic that depend on them, which presolve shares.

pub use optim_lp::plumbing::numerics::*;
