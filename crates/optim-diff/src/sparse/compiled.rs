//! A function of fixed operations, with its values and derivatives.

use std::fmt;

use optim_core::plumbing::check_length;
use optim_core::{Error, Objective, SparseMatrix, VectorFunction};

use super::elements::Elements;
use super::kernel::Point;
use super::op::Op;
use super::program::{Derivative, Program};

/// A [`VectorFunction`] from [`Expressions`](super::Expressions), and an [`Objective`] if it has one result.
///
/// Each derivative is compiled when it is first asked for. Its pattern is the same at every point.
pub struct CompiledFunction {
    variables: usize,
    ops: Vec<Op>,
    outputs: Vec<u32>,
    values: Vec<f64>,
    elements: Option<Elements>,
    /// For the Jacobian and the Hessian.
    programs: [Option<Program>; 2],
    /// The same two, for the products that are made from them.
    matrices: [SparseMatrix; 2],
}

impl CompiledFunction {
    pub(super) fn new(variables: usize, ops: Vec<Op>, outputs: Vec<u32>) -> Self {
        let values = vec![0.0; ops.len()];
        Self {
            variables,
            ops,
            outputs,
            values,
            elements: None,
            programs: [None, None],
            matrices: Default::default(),
        }
    }

    /// Runs the operations as they were written: the elements' sums are in another order, and round otherwise.
    fn evaluate(&mut self, x: &[f64]) -> Result<(), Error> {
        check_length("the point", x.len(), self.variables)?;
        let values = &mut self.values[..self.ops.len()];
        for (i, op) in self.ops.iter().enumerate() {
            values[i] = op.value(values, x, &[]);
        }
        Ok(())
    }

    fn differentiate(
        &mut self,
        derivative: Derivative,
        at: Point,
        matrix: &mut SparseMatrix,
    ) -> Result<(), Error> {
        let split = || Elements::new(|i| self.ops[i as usize], self.ops.len(), &self.outputs, self.variables);
        let elements = self.elements.get_or_insert_with(split);
        let program = match &mut self.programs[derivative as usize] {
            Some(program) => program,
            none => none.insert(Program::new(elements, derivative)?),
        };
        program.run(elements, at, matrix)
    }

    fn own_matrix(&mut self, derivative: Derivative, at: Point) -> Result<&SparseMatrix, Error> {
        let mut matrix = std::mem::take(&mut self.matrices[derivative as usize]);
        self.differentiate(derivative, at, &mut matrix)?;
        self.matrices[derivative as usize] = matrix;
        Ok(&self.matrices[derivative as usize])
    }

    fn check_one_result(&self) -> Result<(), Error> {
        check_length("an objective's list of results", self.outputs.len(), 1)
    }
}

impl VectorFunction for CompiledFunction {
    fn values(&mut self, x: &[f64], values: &mut Vec<f64>) -> Result<(), Error> {
        self.evaluate(x)?;
        values.clear();
        values.extend(self.outputs.iter().map(|&output| self.values[output as usize]));
        Ok(())
    }

    fn weighted_gradient(&mut self, x: &[f64], weights: &[f64], gradient: &mut [f64]) -> Result<(), Error> {
        check_length("the list of weights", weights.len(), self.outputs.len())?;
        check_length("the gradient", gradient.len(), x.len())?;
        gradient.fill(0.0);
        let jacobian = self.own_matrix(Derivative::Jacobian, Point { x, weights })?;
        for (i, j, slope) in jacobian.entries().filter(|&(i, ..)| weights[i] != 0.0) {
            gradient[j] += weights[i] * slope;
        }
        Ok(())
    }

    fn sparse_jacobian(&mut self, x: &[f64], jacobian: &mut SparseMatrix) -> Result<(), Error> {
        self.differentiate(Derivative::Jacobian, Point { x, weights: &[] }, jacobian)
    }

    fn sparse_weighted_hessian(
        &mut self,
        x: &[f64],
        weights: &[f64],
        hessian: &mut SparseMatrix,
    ) -> Result<(), Error> {
        self.differentiate(Derivative::Hessian, Point { x, weights }, hessian)
    }
}

impl Objective for CompiledFunction {
    fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
        self.check_one_result()?;
        self.evaluate(x)?;
        Ok(self.values[self.outputs[0] as usize])
    }

    fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        let value = self.value(x)?;
        self.weighted_gradient(x, &[1.0], gradient).map(|()| value)
    }

    fn hessian_product(&mut self, x: &[f64], vector: &[f64], product: &mut [f64]) -> Result<(), Error> {
        self.check_one_result()?;
        check_length("the vector", vector.len(), x.len())?;
        check_length("the product", product.len(), x.len())?;
        product.fill(0.0);
        for (i, j, entry) in self.own_matrix(Derivative::Hessian, Point { x, weights: &[1.0] })?.entries() {
            product[i] += entry * vector[j];
            if i != j {
                product[j] += entry * vector[i];
            }
        }
        Ok(())
    }

    fn sparse_gradient(&mut self, x: &[f64], gradient: &mut SparseMatrix) -> Result<(), Error> {
        self.check_one_result()?;
        self.sparse_jacobian(x, gradient)
    }

    fn sparse_hessian(&mut self, x: &[f64], hessian: &mut SparseMatrix) -> Result<(), Error> {
        self.check_one_result()?;
        self.sparse_weighted_hessian(x, &[1.0], hessian)
    }
}

impl fmt::Debug for CompiledFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CompiledFunction")
            .field("variables", &self.variables)
            .field("operations", &self.ops.len())
            .field("results", &self.outputs.len())
            .finish_non_exhaustive()
    }
}
