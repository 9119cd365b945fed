//! The arithmetic of rounding errors, which presolve shares.

pub use optim_lp::plumbing::uncertainty::*;
