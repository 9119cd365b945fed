//! Sparse Jacobians and Hessians, from a recording that is compiled once and then replayed.
//!
//! 1. [`elements`] writes the function as a linear part plus a sum of small elements (partial separability:
//!    Griewank and Toint, 1982), and gathers those that differ only in their variables and constants.
//! 2. [`jacobian`] or [`hessian`] differentiates each such family once, into straight-line [`code`].
//! 3. [`program`] finds where each result belongs in the matrix, and runs the [`kernel`] on several elements at
//!    a time. What comes out infinite or NaN goes to [`singular`].
//!
//! The recording comes from a formula ([`replay`]) or is built at run time ([`expressions`]).

mod code;
mod compiled;
mod elements;
mod expressions;
mod hessian;
mod jacobian;
mod kernel;
mod op;
mod partials;
mod program;
mod replay;
mod shape;
mod singular;
mod splitter;

pub use compiled::CompiledFunction;
pub use expressions::{Expression, Expressions};
pub(crate) use replay::{sparse_hessian, sparse_jacobian};
