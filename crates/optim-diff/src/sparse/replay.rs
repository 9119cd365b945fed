//! A formula's sparse derivatives, from a program that is kept in the matrix that it fills.
//!
//! A body can branch, read a plain value or see its captured data change, and the matrix may come from another
//! formula altogether. So each call runs the body for a fingerprint of its operations and constants, which stores
//! nothing, and the program is replayed only if it was compiled from the same.

use optim_core::plumbing::with_memo;
use optim_core::{Error, SparseMatrix};

use super::elements::Elements;
use super::kernel::Point;
use super::op::{Op, check_count, cone};
use super::program::{Derivative, Program};
use crate::dense::{self, Body};
use crate::graph::{Graph, Node};

/// With this many variables to an operation, as in one constraint among many, those in use are picked out first.
const MOSTLY_UNUSED: usize = 16;

struct Compiled {
    derivative: Derivative,
    fingerprint: u64,
    elements: Elements,
    program: Program,
}

pub(crate) fn sparse_jacobian(body: Body, x: &[f64], jacobian: &mut SparseMatrix) -> Result<(), Error> {
    replay(body, Derivative::Jacobian, Point { x, weights: &[] }, jacobian)
}

/// The lower triangle of the Hessian of the results' weighted sum.
pub(crate) fn sparse_hessian(
    body: Body,
    x: &[f64],
    weights: &[f64],
    hessian: &mut SparseMatrix,
) -> Result<(), Error> {
    replay(body, Derivative::Hessian, Point { x, weights }, hessian)
}

fn replay(body: Body, derivative: Derivative, at: Point, matrix: &mut SparseMatrix) -> Result<(), Error> {
    with_memo(matrix, |kept: &mut Option<Compiled>, matrix| {
        let is_current = |old: &Compiled| {
            old.derivative == derivative && old.fingerprint == dense::fingerprint(body, at.x)
        };
        let compiled = match kept.take().filter(is_current) {
            Some(compiled) => kept.insert(compiled),
            None => kept.insert(compile(body, derivative, at.x)?),
        };
        compiled.program.run(&compiled.elements, at, matrix)
    })
}

fn compile(body: Body, derivative: Derivative, x: &[f64]) -> Result<Compiled, Error> {
    // The fingerprint is that of this very recording: a second run of the body might differ.
    let (fingerprint, elements) =
        dense::with_graph(body, x, |graph| (graph.fingerprint(), split(graph, x.len())));
    let elements = elements?;
    let program = Program::new(&elements, derivative)?;
    Ok(Compiled { derivative, fingerprint, elements, program })
}

fn split(graph: &Graph, variables: usize) -> Result<Elements, Error> {
    check_count(graph.len().max(graph.outputs().len()))?;
    let outputs: Vec<u32> = graph.outputs().iter().map(|output| output.node() as u32).collect();
    let nodes = graph.nodes();
    // A closure can have an attribute only as an argument.
    let op = std::convert::identity(
        #[inline(always)]
        move |i: u32| match nodes[i as usize] {
            Node::Variable => Op::Variable(i),
            Node::Constant(c) => Op::Constant(c),
            Node::Unary(op, a) => Op::unary(op, a as u32),
            Node::Binary(op, a, b) => Op::Binary(op, a as u32, b as u32),
        },
    );
    if graph.len() - variables + outputs.len() < variables / MOSTLY_UNUSED {
        let (ops, outputs) = cone(op, &outputs);
        return Ok(Elements::new(|i| ops[i as usize], ops.len(), &outputs, variables));
    }
    Ok(Elements::new(op, graph.len(), &outputs, variables))
}
