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
    pub fn new(op: impl Fn(u32) -> Op + Copy, len: usize, outputs: &[u32], columns: usize) -> Self {
        let mut splitter = Splitter::new(op, len, outputs);
        let (linear, terms) = open_sums(&op, &mut splitter, outputs);
        Self { rows: outputs.len(), columns, linear, families: splitter.split(&terms) }
    }
}

/// The linear terms, and the others in the order of their evaluation. A sum that has several uses stays whole.
fn open_sums(
    op: &impl Fn(u32) -> Op,
    splitter: &mut Splitter<impl Fn(u32) -> Op>,
    outputs: &[u32],
) -> (Vec<(u32, u32, f64)>, Vec<Term>) {
    let (mut linear, mut terms, mut stack) = (Vec::new(), Vec::new(), Vec::new());
    let (mut next, mut dropped) = (0, Vec::new());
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
            match summands
                .filter(|all| all.iter().flatten().all(|&(_, c)| c == 0.0 || (c * coefficient).is_normal()))
            {
                Some(all) => {
                    for &(a, c) in all.iter().rev().flatten() {
                        if c == 0.0 { dropped.push(a) } else { stack.push((a, c * coefficient)) }
                    }
                }
                None => terms.push(Term { node, row, coefficient }),
            }
        }
    }
    splitter.release(dropped);
    terms.sort_by_key(|term| term.node);
    (linear, terms)
}

/// The operands of a linear operation with their factors.
#[inline(always)]
fn summands(linear: Op, op: &impl Fn(u32) -> Op) -> Option<[Option<(u32, f64)>; 2]> {
    let one = |a, c| Some([Some((a, c)), None]);
    let two = |a, b, c| Some([Some((a, 1.0)), Some((b, c))]);
    match linear {
        Op::Unary(Unary::Plus(_) | Unary::Minus(_), a) => one(a, 1.0),
        Op::Unary(Unary::Neg | Unary::SubtractedFrom(_), a) => one(a, -1.0),
        Op::Unary(Unary::Times(c), a) => one(a, c),
        Op::Unary(Unary::DividedBy(c), a) => one(a, 1.0 / c),
        Op::Binary(Binary::Add, a, b) => two(a, b, 1.0),
        Op::Binary(Binary::Sub, a, b) => two(a, b, -1.0),
        Op::AddScaled(a, c, b) => two(a, b, c),
        Op::Binary(kind @ (Binary::Mul | Binary::Div), a, b) => match (kind, op(a), op(b)) {
            (Binary::Mul, Op::Constant(c), _) => one(b, c),
            (Binary::Mul, _, Op::Constant(c)) => one(a, c),
            (_, _, Op::Constant(c)) => one(a, 1.0 / c),
            _ => None,
        },
        _ => None,
    }
}
