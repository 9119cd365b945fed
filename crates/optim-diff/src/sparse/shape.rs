//! Families of elements: those with the same operations, on their own variables and constants.

use super::op::Op;
use crate::scalar::{Binary, Unary};

/// What the elements of a family have in common. Variables and parameters are numbered as they appear.
#[derive(Default)]
pub(super) struct Shape {
    pub ops: Vec<Op>,
    /// In rising order.
    pub outputs: Vec<u32>,
    /// The numbers of variables and of parameters.
    pub width: usize,
    pub constants: usize,
}

impl Shape {
    /// Appends an operation on earlier ones, with a parameter in place of its [`constant`](Op::constant).
    pub fn push(&mut self, op: Op) -> u32 {
        let general = match op {
            Op::Variable(_) => {
                self.width += 1;
                Op::Variable(self.width as u32 - 1)
            }
            Op::Constant(_) => {
                self.constants += 1;
                Op::Parameter(self.constants as u32 - 1)
            }
            Op::Unary(Unary::Plus(c), a) => Op::Binary(Binary::Add, a, self.push(Op::Constant(c))),
            Op::Unary(Unary::Minus(c), a) => Op::Binary(Binary::Sub, a, self.push(Op::Constant(c))),
            Op::Unary(Unary::SubtractedFrom(c), a) => Op::Binary(Binary::Sub, self.push(Op::Constant(c)), a),
            Op::Unary(Unary::Times(c), a) => Op::Binary(Binary::Mul, a, self.push(Op::Constant(c))),
            Op::Unary(Unary::DividedBy(c), a) => Op::Binary(Binary::Div, a, self.push(Op::Constant(c))),
            Op::Unary(Unary::Dividing(c), a) => Op::Binary(Binary::Div, self.push(Op::Constant(c)), a),
            Op::Unary(Unary::Powf(p), a) => Op::Binary(Binary::Pow, a, self.push(Op::Constant(p))),
            Op::AddScaled(a, c, b) => Op::Binary(Binary::Add, a, self.push(Op::Unary(Unary::Times(c), b))),
            other => other,
        };
        self.ops.push(general);
        self.ops.len() as u32 - 1
    }
}

/// Elements of one shape, with their lists one after the other.
#[derive(Default)]
pub(super) struct Family {
    pub shape: Shape,
    pub count: usize,
    pub variables: Vec<u32>,
    pub parameters: Vec<f64>,
    /// The row to which each output is added.
    pub rows: Vec<u32>,
}

impl Family {
    pub fn variables_of(&self, element: usize) -> &[u32] {
        &self.variables[element * self.shape.width..][..self.shape.width]
    }

    pub fn parameters_of(&self, element: usize) -> &[f64] {
        &self.parameters[element * self.shape.constants..][..self.shape.constants]
    }

    pub fn rows_of(&self, element: usize) -> &[u32] {
        &self.rows[element * self.shape.outputs.len()..][..self.shape.outputs.len()]
    }
}
