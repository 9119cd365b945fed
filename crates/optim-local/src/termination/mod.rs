//! What "converged" means, in any units.
//!
//! A point has converged when
//!
//! 1. the gain that a measured model still predicts, the Newton decrement ½ gᵀH⁻¹g, is within the noise of
//!    the value. The decrement is the same under any affine change of the variables (Boyd and Vandenberghe,
//!    *Convex Optimization*, §9.5.1);
//! 2. the function agrees with that model; and
//! 3. a [`poll`] finds nothing lower in the directions that the model cannot vouch for.
//!
//! The noise is bounded ([`rounding`]) or measured. Distances come from the function itself ([`section`]).
//! The magnitude of a variable enters only through its rounding error, and the number 1 only as a guess.

mod kink;
mod minimum;
mod poll;
mod rounding;
mod runaway;
mod section;

pub(crate) use kink::{INSPECTED, is_smooth};
pub(crate) use minimum::{MinimumTest, Role, SHORTEST, Verdict, is_small};
pub(crate) use poll::{Finding, poll};
pub(crate) use rounding::{noise, rounding, rounding_of_variables, spacing};
pub(crate) use runaway::Runaway;
pub(crate) use section::{Line, Section, Shape, section};
