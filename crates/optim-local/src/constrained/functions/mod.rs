//! A problem's functions as a solver sees them: checked, counted, and always to be minimized.

mod first_order;
mod second_order;
#[cfg(feature = "sparse")]
mod sparse;
#[cfg(feature = "sparse")]
mod sum;

use std::ops::Range;

use optim_core::plumbing::{
    Driver, Evaluator, Halt, check_bounds, check_length, check_start, invalid, is_not_provided,
};
use optim_core::{Error, Matrix, SparseMatrix};
use optim_diff::plumbing::{Differences, Scheme};

use super::limits::Limits;
use super::problem::{Constraint, Problem, Ranges};
use crate::kernels::copy;
pub(crate) use second_order::Hessian;
#[cfg(feature = "sparse")]
pub(crate) use sparse::SparseDerivatives;

/// A point with the values of all functions there.
#[derive(Debug, Clone)]
pub(crate) struct Point {
    pub(crate) x: Vec<f64>,
    /// The value to minimize.
    pub(crate) value: f64,
    /// Its gradient: filled by `evaluate` if the objective gives one, and otherwise by `differentiate`.
    pub(crate) gradient: Vec<f64>,
    /// The constraint functions' values.
    pub(crate) rows: Vec<f64>,
}

impl Point {
    /// A point that has not been evaluated.
    pub(crate) fn new(x: &[f64], m: usize) -> Self {
        Self { x: x.to_vec(), value: f64::NAN, gradient: vec![0.0; x.len()], rows: vec![f64::NAN; m] }
    }
}

/// What is known of one constraint function.
struct Block {
    rows: Range<usize>,
    /// It gives no derivatives.
    differenced: bool,
    /// A vector function's Jacobian, once one has been asked for.
    jacobian: Option<Matrix>,
    /// The same in sparse form, for a product with a vector.
    sparse_jacobian: Option<Box<SparseMatrix>>,
}

pub(crate) struct Functions<'p, 'a> {
    problem: &'p mut Problem<'a>,
    pub(crate) limits: Limits,
    blocks: Vec<Block>,
    objective_differenced: bool,
    scheme: Scheme,
    objective_differences: Differences,
    row_differences: Differences,
    has_differenced_jacobian: bool,
    /// For the weighted sum of the constraints.
    sum_differences: Differences,
    values: Vec<f64>,
    scratch: Vec<f64>,
    hessian: Option<Matrix>,
}

impl<'p, 'a> Functions<'p, 'a> {
    /// Checks the problem, and returns with it the start moved within the bounds.
    pub(crate) fn new(problem: &'p mut Problem<'a>, start: &[f64]) -> Result<(Self, Point), Error> {
        check_start(start)?;
        let (mut x, mut values) = (start.to_vec(), Vec::new());
        if let Some(bounds) = &problem.bounds {
            check_bounds(bounds, x.len())?;
            bounds.clamp(&mut x);
        }
        let (limits, blocks) = lay_out(problem, &x, &mut values)?;
        let point = Point::new(&x, limits.m);
        let functions = Self {
            problem,
            limits,
            blocks,
            objective_differenced: false,
            scheme: Scheme::Forward,
            objective_differences: Differences::new(),
            row_differences: Differences::new(),
            has_differenced_jacobian: false,
            sum_differences: Differences::new(),
            values,
            scratch: Vec::new(),
            hessian: None,
        };
        Ok((functions, point))
    }

    /// Fills in the values at `point.x`, and says whether all are finite.
    pub(crate) fn evaluate(&mut self, point: &mut Point, driver: &mut Driver) -> Result<bool, Halt> {
        let mut objective = Evaluator::new(&mut *self.problem.objective, driver);
        let mut fused = None;
        if !self.objective_differenced {
            fused = objective.probe_gradient(&point.x, &mut point.gradient)?;
        }
        point.value = match fused {
            Some(value) => value,
            None => objective.probe(&point.x)?,
        };
        if fused.is_none() && !self.objective_differenced {
            self.objective_differenced = true;
            confine(&mut self.objective_differences, &self.limits);
        }
        Ok(point.value.is_finite() && self.evaluate_rows(&point.x, &mut point.rows)?)
    }

    /// Whether the objective gives a sparse Hessian at `x`, as a formula does.
    #[cfg(feature = "sparse")]
    pub(crate) fn has_sparse_hessian(&mut self, x: &[f64]) -> Result<bool, Error> {
        given(self.problem.objective.sparse_hessian(x, &mut SparseMatrix::new()))
    }

    /// The constraint functions' values alone, and whether all are finite.
    pub(crate) fn evaluate_rows(&mut self, x: &[f64], rows: &mut [f64]) -> Result<bool, Error> {
        for (constraint, block) in self.problem.constraints.iter_mut().zip(&self.blocks) {
            call(constraint, x, &mut self.values, &mut rows[block.rows.clone()])?;
        }
        Ok(all_finite(rows))
    }
}

/// Each constraint's range holds a finite number.
pub(crate) fn check_ranges(lower: &[f64], upper: &[f64]) -> Result<(), Error> {
    for (i, (&low, &high)) in lower.iter().zip(upper).enumerate() {
        if !(low <= high && low < f64::INFINITY && high > f64::NEG_INFINITY) {
            return Err(invalid(format_args!(
                "the range of constraint {i} is {low}..={high}, which holds no finite number"
            )));
        }
    }
    Ok(())
}

fn lay_out(problem: &mut Problem, x: &[f64], values: &mut Vec<f64>) -> Result<(Limits, Vec<Block>), Error> {
    let room = problem.constraints.len() + x.len();
    let (mut lower, mut upper) = (Vec::with_capacity(room), Vec::with_capacity(room));
    let mut blocks = Vec::with_capacity(problem.constraints.len());
    for constraint in &mut problem.constraints {
        let first = lower.len();
        let (count, range) = match constraint {
            Constraint::Scalar(_, range) => (1, *range),
            Constraint::Vector(function, Ranges::Shared(range)) => {
                function.values(x, values)?;
                (values.len(), *range)
            }
            Constraint::Vector(_, Ranges::Each(ranges)) => {
                lower.extend_from_slice(ranges.lower());
                upper.extend_from_slice(ranges.upper());
                (ranges.len(), (0.0, 0.0))
            }
        };
        lower.resize(first + count, range.0);
        upper.resize(first + count, range.1);
        blocks.push(Block {
            rows: first..first + count,
            differenced: false,
            jacobian: None,
            sparse_jacobian: None,
        });
    }
    let m = lower.len();
    check_ranges(&lower, &upper)?;
    if let Some(bounds) = &problem.bounds {
        lower.extend_from_slice(bounds.lower());
        upper.extend_from_slice(bounds.upper());
    }
    lower.resize(m + x.len(), f64::NEG_INFINITY);
    upper.resize(m + x.len(), f64::INFINITY);
    Ok((Limits { m, lower, upper }, blocks))
}

fn call(constraint: &mut Constraint, x: &[f64], values: &mut Vec<f64>, out: &mut [f64]) -> Result<(), Error> {
    match constraint {
        Constraint::Scalar(function, _) => out[0] = function.value(x)?,
        Constraint::Vector(function, _) => {
            function.values(x, values)?;
            check_length("the result of a vector constraint", values.len(), out.len())?;
            copy(out, values);
        }
    }
    Ok(())
}

fn confine(differences: &mut Differences, limits: &Limits) {
    differences.set_bounds(&limits.lower[limits.m..], &limits.upper[limits.m..]);
}

/// Whether a function gave the derivative that it was asked for.
fn given<T>(result: Result<T, Error>) -> Result<bool, Error> {
    match result {
        Ok(_) => Ok(true),
        Err(error) if is_not_provided(&error) => Ok(false),
        Err(error) => Err(error),
    }
}

fn check_shape(what: &str, matrix: &Matrix, rows: usize, columns: usize) -> Result<(), Error> {
    let found = (matrix.rows(), matrix.columns());
    if found == (rows, columns) {
        return Ok(());
    }
    Err(invalid(format_args!("{what} is {} by {}, but {rows} by {columns} is needed", found.0, found.1)))
}

/// Without an early exit, so that it vectorizes.
fn all_finite(values: &[f64]) -> bool {
    values.iter().fold(true, |all, value| all & value.is_finite())
}
