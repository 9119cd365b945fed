//! A formula with one result.

use std::fmt;

use optim_core::plumbing::{check_finite, check_length, too_large};
use optim_core::{Error, Matrix, Objective, SparseMatrix, Table};

use crate::dense::{self, check_shape, has_nan};
use crate::forward::Dual;
use crate::graph::Graph;
use crate::request::{FormulaBody, Recording, Request};
use crate::scalar::Number;
use crate::{VectorFunction, sparse};

/// Up to this many variables, one forward pass for each costs less than a tape.
const FEW: usize = 3;

/// The most operations that are drawn or listed.
const LARGEST_DRAWING: usize = 100_000;

/// How a [`Formula`] finds its gradient. The result is the same but for rounding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// Forward for up to three variables, and reverse for more.
    #[default]
    Automatic,
    /// One pass with dual numbers for each variable, and no tape.
    Forward,
    /// One recorded pass and one sweep back, for any number of variables.
    Reverse,
}

/// An [`Objective`] with exact derivatives, from [`formula!`](crate::formula!).
///
/// It is `Copy`, `Clone`, `Send` or `Sync` whenever what it captures is.
#[derive(Clone, Copy)]
pub struct Formula<E> {
    expression: E,
    mode: Mode,
}

/// What `formula!` expands to.
#[inline]
pub fn scalar_formula<E: Fn(Request<'_>)>(expression: E) -> Formula<E> {
    Formula { expression, mode: Mode::Automatic }
}

impl<E: FormulaBody> Formula<E> {
    /// Chooses the mode for gradients, in place of the choice by size.
    #[must_use]
    pub fn mode(self, mode: Mode) -> Self {
        Self { mode, ..self }
    }

    /// The operations that the formula carries out at `x`.
    pub fn graph(&self, x: &[f64]) -> Result<ComputationalGraph, Error> {
        let graph = self.record(x)?;
        if graph.len() > LARGEST_DRAWING {
            return Err(too_large(format_args!(
                "the graph has {} nodes, and at most {LARGEST_DRAWING} are shown; try a smaller case",
                graph.len()
            )));
        }
        Ok(ComputationalGraph { table: graph.table(), dot: graph.to_dot() })
    }

    pub(crate) fn record(&self, x: &[f64]) -> Result<Graph, Error> {
        check_finite("the point", x)?;
        Ok(dense::graph(&self.body(), x))
    }

    fn body(&self) -> impl Fn(Recording<'_>) {
        |recording| (self.expression)(Request::Record(recording))
    }

    /// `duals` holds the point, with slopes of zero.
    #[inline]
    fn forward(&self, x: &[f64], duals: &mut [Dual], gradient: &mut [f64]) -> f64 {
        let mut result = Dual::constant(f64::NAN);
        for i in 0..x.len() {
            duals[i] = Dual::new(x[i], 1.0);
            (self.expression)(Request::Forward(duals, &mut result));
            duals[i] = Dual::constant(x[i]);
            gradient[i] = result.slope();
        }
        if has_nan(gradient) && result.primal().is_finite() {
            dense::repair_gradient(&self.body(), x, &[1.0], gradient);
        }
        result.primal()
    }
}

impl<E: FormulaBody> Objective for Formula<E> {
    #[inline]
    fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
        let mut result = f64::NAN;
        (self.expression)(Request::Plain(x, &mut result));
        Ok(result)
    }

    #[inline]
    fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        check_length("the gradient", gradient.len(), x.len())?;
        let (mut few, mut many): ([Dual; FEW], Vec<Dual>);
        let duals = match (self.mode, x.len()) {
            (Mode::Automatic | Mode::Forward, n @ 1..=FEW) => {
                few = std::array::from_fn(|i| Dual::constant(x.get(i).copied().unwrap_or(0.0)));
                &mut few[..n]
            }
            (Mode::Forward, 1..) => {
                many = x.iter().copied().map(Dual::constant).collect();
                &mut many[..]
            }
            _ => return dense::gradient(&self.body(), x, &[1.0], gradient),
        };
        Ok(self.forward(x, duals, gradient))
    }

    fn hessian(&mut self, x: &[f64], hessian: &mut Matrix) -> Result<(), Error> {
        dense::hessian(&self.body(), x, &[1.0], hessian)
    }

    fn hessian_product(&mut self, x: &[f64], vector: &[f64], product: &mut [f64]) -> Result<(), Error> {
        dense::hessian_product(&self.body(), x, vector, product)
    }

    fn sparse_gradient(&mut self, x: &[f64], gradient: &mut SparseMatrix) -> Result<(), Error> {
        sparse::sparse_jacobian(&self.body(), x, gradient)
    }

    fn sparse_hessian(&mut self, x: &[f64], hessian: &mut SparseMatrix) -> Result<(), Error> {
        sparse::sparse_hessian(&self.body(), x, &[1.0], hessian)
    }
}

impl<E: FormulaBody> VectorFunction for Formula<E> {
    fn values(&mut self, x: &[f64], values: &mut Vec<f64>) -> Result<(), Error> {
        values.clear();
        values.push(self.value(x)?);
        Ok(())
    }

    fn jacobian(&mut self, x: &[f64], jacobian: &mut Matrix) -> Result<(), Error> {
        check_shape("the Jacobian", jacobian, 1, x.len())?;
        self.value_and_gradient(x, jacobian.as_mut_slice()).map(drop)
    }

    fn weighted_gradient(&mut self, x: &[f64], weights: &[f64], gradient: &mut [f64]) -> Result<(), Error> {
        dense::gradient(&self.body(), x, weights, gradient).map(drop)
    }

    fn weighted_hessian(&mut self, x: &[f64], weights: &[f64], hessian: &mut Matrix) -> Result<(), Error> {
        dense::hessian(&self.body(), x, weights, hessian)
    }

    fn sparse_jacobian(&mut self, x: &[f64], jacobian: &mut SparseMatrix) -> Result<(), Error> {
        sparse::sparse_jacobian(&self.body(), x, jacobian)
    }

    fn sparse_weighted_hessian(
        &mut self,
        x: &[f64],
        weights: &[f64],
        hessian: &mut SparseMatrix,
    ) -> Result<(), Error> {
        sparse::sparse_hessian(&self.body(), x, weights, hessian)
    }
}

impl<E> fmt::Debug for Formula<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Formula").field("mode", &self.mode).finish_non_exhaustive()
    }
}

/// The operations of one evaluation, each with its value and its adjoint: the derivative of the result by
/// that node (Kaszyński, *Optimization methods*, §4.11).
///
/// ```
/// use optim_diff::formula;
///
/// let graph = formula!(|x| (x[0] / x[1]).cos()).graph(&[1.5, 0.5])?;
/// println!("{graph}");
/// assert!(graph.to_dot().contains("v4 = cos(v3)"));
/// # Ok::<(), optim_diff::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ComputationalGraph {
    table: Table,
    dot: String,
}

impl ComputationalGraph {
    /// One row for each node, in the order of evaluation.
    pub fn table(&self) -> Table {
        self.table.clone()
    }

    /// A Graphviz graph.
    pub fn to_dot(&self) -> String {
        self.dot.clone()
    }
}

impl fmt::Display for ComputationalGraph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table.fmt(f)
    }
}
