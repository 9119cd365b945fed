//! Exact and numerical derivatives from a formula written once.
//!
//! ```
//! use optim_diff::{Difference, formula, gradient, hessian};
//!
//! let f = formula!(|x| x[0] * x[1].sin());
//! assert_eq!(gradient(f, &[2.0, 0.0])?, [0.0, 2.0]);
//! assert_eq!(hessian(f, &[2.0, 0.0])?.row(0), [0.0, 1.0]);
//!
//! let black_box = |x: &[f64]| x[0] * x[1].sin();
//! assert!((Difference::central().gradient(black_box, &[2.0, 0.0])?[1] - 2.0).abs() < 1e-9);
//! # Ok::<(), optim_diff::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | write a function once | [`formula!`], [`vector_formula!`], and [`Scalar`] for helper functions |
//! | differentiate it | [`gradient`], [`hessian`], [`jacobian`], [`partial_derivative`], [`directional_derivative`] |
//! | do so for many variables | [`sparse_jacobian`], [`sparse_hessian`], and [`with_pattern`] for a closure |
//! | estimate from values | [`Difference`], [`ComplexStep`], [`StepErrors`] |
//! | expand it | [`Taylor`], [`QuadraticModel`] |
//! | test a hand-written gradient | [`check_gradient`] |
//! | see the operations | [`ComputationalGraph`] |

mod check;
mod complex_step;
mod dense;
mod derivatives;
mod difference;
mod formula;
mod forward;
mod graph;
mod request;
mod reverse;
mod scalar;
mod sparse;
mod step_errors;
mod taylor;

pub use check::{GradientCheck, check_gradient};
pub use complex_step::ComplexStep;
pub use dense::release_tapes;
pub use derivatives::{
    directional_derivative, gradient, hessian, jacobian, partial_derivative, sparse_hessian, sparse_jacobian,
};
pub use difference::Difference;
pub use formula::{ComputationalGraph, Curve, Formula, Mode};
pub use optim_core::{
    Bounds, ByRef, Error, ErrorKind, Matrix, Objective, ObjectiveValue, SparseMatrix, Table, VectorFunction,
    VectorValues, WithGradient, WithPattern, with_gradient, with_pattern,
};
pub use request::FormulaBody;
pub use scalar::{Scalar, dot};
pub use step_errors::StepErrors;
pub use taylor::{QuadraticModel, Taylor};

/// For the macros and the sibling crates alone. Nothing here is stable.
#[doc(hidden)]
pub mod plumbing {
    pub use crate::difference::{Differences, GroupedDifferences, Scheme, noise_along};
    pub use crate::formula::{CurveFormula, VectorFormula, curve_formula, scalar_formula, vector_formula};
    pub use crate::forward::Dual;
    pub use crate::graph::Traced;
    pub use crate::request::{Recording, Request, VectorRequest};
    pub use crate::reverse::Var;
    pub use crate::scalar::{Binary, Unary};
    pub use crate::sparse::{CompiledFunction, Expression, Expressions};
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
