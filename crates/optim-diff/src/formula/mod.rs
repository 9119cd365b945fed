//! Formulas: one body, compiled for each number type, behind the traits that solvers take.

mod curve;
mod macros;
mod scalar;
mod vector;

pub use curve::{Curve, CurveFormula, curve_formula};
pub use scalar::{ComputationalGraph, Formula, Mode, scalar_formula};
pub use vector::{VectorFormula, vector_formula};
