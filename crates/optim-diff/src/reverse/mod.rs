//! Reverse mode on a tape of partial derivatives (Griewank and Walther, *Evaluating Derivatives*, 2008).
//!
//! The tape is recorded anew at each call, so control flow is free. It is kept short in three ways: a
//! [`Var`] carries a pending factor, so that a function of one number records nothing; two operands that
//! stem from one node merge; and a sum or dot product is a single node.

mod recorder;
mod tape;
mod var;

pub(crate) use tape::{Tape, zeroed};
pub use var::Var;
