//! A dense dual active-set solver for strictly convex quadratic programs with elastic rows.
//!
//! It is the method of Goldfarb and Idnani (1983) with one addition: a multiplier may not exceed its
//! row's cap. That is the dual of an ℓ₁ penalty, so inconsistent rows need no extra variables.

mod active_set;
mod factors;
mod subproblem;
#[cfg(test)]
mod tests;

pub(crate) use active_set::{ActiveSet, Held};
pub(crate) use factors::Factors;
pub(crate) use subproblem::Subproblem;
