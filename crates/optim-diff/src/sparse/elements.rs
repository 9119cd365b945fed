//! Splits a function into a linear part and elements: f(x) = Ax + b + Σₑ Rₑ g(Vₑ x; pₑ).
//!
//! Each result is opened through its sums and constant factors, down to terms. Terms that share operations form
//! one element, which picks its variables (V), has its constants (p) and adds to its rows (R). A loop in a
//! formula gives many elements with one `g`: a family. So a sum over all variables is no different from many
//! short rows.

use super::op::Op;
use super::shape::Family;
use super::splitter::{Splitter, Term};
use crate::scalar::{Binary, Unary};

#[derive(Default)]
pub(super) struct Elements {
    pub rows: usize,
    pub columns: usize,
    /// The row, column and coefficient of each linear term.
    pub linear: Vec<(u32, u32, f64)>,
    pub families: Vec<Family>,
}

impl Elements {
    /// Splits the function of `columns` variables whose `len` operations are `op(0)`, `op(1)` and so on.
    pub fn new(op: impl Fn(u32) -> Op, len: usize, outputs: &[u32], columns: usize) -> Self {
        let splitter = Splitter::new(&op, len, outputs);
        let (linear, terms) = open_sums(&op, &splitter, outputs);
        Self { rows: outputs.len(), columns, linear, families: splitter.split(&terms) }
    }
}

/// The linear terms, and the others in the order of their evaluation. A sum that has several uses stays whole.
fn open_sums(
    op: &impl Fn(u32) -> Op,
    splitter: &Splitter<impl Fn(u32) -> Op>,
    outputs: &[u32],
) -> (Vec<(u32, u32, f64)>, Vec<Term>) {
    let (mut linear, mut terms, mut stack) = (Vec::new(), Vec::new(), Vec::new());
    let mut next = 0;
    for (row, &output) in (0..).zip(outputs) {
        splitter.read_ahead(&mut next, output);
        stack.push((output, 1.0));
        while let Some((node, coefficient)) = stack.pop() {
            let summands = match op(node) {
                Op::Variable(column) => {
                    linear.push((row, column, coefficient));
                    continue;
                }
                Op::Constant(_) => continue,
                _ if splitter.is_shared(node) => None,
                other => summands(other, op),
            };
            match summands.filter(|all| all.iter().all(|&(_, c)| c == 0.0 || (c * coefficient).is_normal())) {
                Some(all) => {
                    for &(a, c) in all.iter().rev().filter(|&&(_, c)| c != 0.0) {
                        stack.push((a, c * coefficient));
                    }
                }
                None => terms.push(Term { node, row, coefficient }),
            }
        }
    }
    terms.sort_by_key(|term| term.node);
    (linear, terms)
}

/// The operands of a linear operation with their factors, of which the second may be 0.
#[inline(always)]
fn summands(linear: Op, op: &impl Fn(u32) -> Op) -> Option<[(u32, f64); 2]> {
    let one = |a, c| Some([(a, c), (a, 0.0)]);
    match linear {
        Op::Unary(Unary::Plus(_) | Unary::Minus(_), a) => one(a, 1.0),
        Op::Unary(Unary::Neg | Unary::SubtractedFrom(_), a) => one(a, -1.0),
        Op::Unary(Unary::Times(c), a) => one(a, c),
        Op::Unary(Unary::DividedBy(c), a) => one(a, 1.0 / c),
        Op::Binary(Binary::Add, a, b) => Some([(a, 1.0), (b, 1.0)]),
        Op::Binary(Binary::Sub, a, b) => Some([(a, 1.0), (b, -1.0)]),
        Op::AddScaled(a, c, b) => Some([(a, 1.0), (b, c)]),
        Op::Binary(kind @ (Binary::Mul | Binary::Div), a, b) => match (kind, op(a), op(b)) {
            (Binary::Mul, Op::Constant(c), _) => one(b, c),
            (Binary::Mul, _, Op::Constant(c)) => one(a, c),
            (_, _, Op::Constant(c)) => one(a, 1.0 / c),
            _ => None,
        },
        _ => None,
    }
}
