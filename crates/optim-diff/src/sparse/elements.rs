//! Splits a function into a linear part and elements: f(x) = Ax + b + Σₑ Rₑ g(Vₑ x; pₑ).
//!
//! Each result is opened through its sums and constant factors, down to terms. Terms that share operations form
//! one element, which picks its variables (V), has its constants (p) and adds to its rows (R). A loop in a
//! formula gives many elements with one `g`: a family. So a sum over all variables is no different from many
//! short rows. A small subexpression that would tie everything together, such as a time step, is copied.

use std::collections::HashMap;

use super::op::Op;
use crate::graph::mix;
use crate::scalar::{Binary, Unary};

/// An element whose operations have further uses waits for those up to this size, even across terms that share
/// nothing with it. Waiting saves copies, but makes families rarer.
const SMALL: usize = 24;

/// Beyond this size, an element ends if the next term shares no more than a quarter as much with it.
const LARGE: usize = 512;

/// Once the copies are this many times the function, all the terms that remain form one element.
const MOST_COPIES: usize = 12;

/// What the elements of a family have in common. Variables and parameters are numbered as they appear.
#[derive(Default, PartialEq)]
pub(super) struct Shape {
    pub ops: Vec<Op>,
    pub outputs: Vec<u32>,
}

/// Elements of one shape, with their lists one after the other.
#[derive(Default)]
pub(super) struct Family {
    pub shape: Shape,
    pub count: usize,
    /// The numbers of variables and of parameters in one element.
    pub width: usize,
    pub constants: usize,
    pub variables: Vec<u32>,
    pub parameters: Vec<f64>,
    pub rows: Vec<u32>,
}

impl Family {
    pub fn variables_of(&self, element: usize) -> &[u32] {
        &self.variables[element * self.width..][..self.width]
    }

    pub fn parameters_of(&self, element: usize) -> &[f64] {
        &self.parameters[element * self.constants..][..self.constants]
    }

    pub fn rows_of(&self, element: usize) -> &[u32] {
        &self.rows[element * self.shape.outputs.len()..][..self.shape.outputs.len()]
    }
}

#[derive(Default)]
pub(super) struct Elements {
    pub rows: usize,
    pub columns: usize,
    /// The row, column and coefficient of each linear term.
    pub linear: Vec<(u32, u32, f64)>,
    pub families: Vec<Family>,
}

/// `coefficient` times an operation, as a part of a row.
#[derive(Clone, Copy)]
struct Term {
    node: u32,
    row: u32,
    coefficient: f64,
}

#[derive(Clone, Copy, Default)]
struct Mark {
    uses: u32,
    /// Its operations if none were shared, which bounds the cost of a copy. 0 for a leaf.
    size: u32,
    /// The last element to take it, counted from 1, and its place there.
    element: u32,
    place: u32,
}

impl Elements {
    /// Splits the function of `columns` variables whose `len` operations are `op(0)`, `op(1)` and so on.
    pub fn new(op: impl Fn(u32) -> Op, len: usize, outputs: &[u32], columns: usize) -> Self {
        let mut marks = vec![Mark::default(); len];
        outputs.iter().for_each(|&i| marks[i as usize].uses += 1);
        for i in (0..len).rev() {
            if marks[i].uses > 0 {
                op(i as u32).operands().for_each(|a| marks[a as usize].uses += 1);
            }
        }
        for i in 0..len {
            let op = op(i as u32);
            if !op.is_leaf() {
                marks[i].size = op.operands().fold(1, |size, a| marks[a as usize].size.saturating_add(size));
            }
        }
        let (linear, terms) = open_sums(&op, &marks, outputs);
        let mut splitter = Splitter { marks, element: 1, ..Splitter::default() };
        for terms in terms.chunk_by(|a, b| a.node == b.node) {
            splitter.add(&op, terms);
        }
        splitter.finish_element();
        Self { rows: outputs.len(), columns, linear, families: splitter.families }
    }
}

/// The linear terms, and the others in the order of their evaluation. A sum that has several uses stays whole.
fn open_sums(op: &impl Fn(u32) -> Op, marks: &[Mark], outputs: &[u32]) -> (Vec<(u32, u32, f64)>, Vec<Term>) {
    let (mut linear, mut terms, mut stack) = (Vec::new(), Vec::new(), Vec::new());
    for (row, &output) in (0..).zip(outputs) {
        stack.push((output, 1.0));
        while let Some((node, coefficient)) = stack.pop() {
            let summands = match op(node) {
                Op::Variable(column) => {
                    linear.push((row, column, coefficient));
                    continue;
                }
                Op::Constant(_) => continue,
                _ if marks[node as usize].uses > 1 => None,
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

/// Gathers terms into elements, and elements into families.
#[derive(Default)]
struct Splitter {
    marks: Vec<Mark>,
    families: Vec<Family>,
    by_key: HashMap<u64, usize>,
    /// The operations put into all elements so far.
    copied: usize,
    stack: Vec<u32>,
    /// The number of the element under way, and its parts. Its terms name places in its shape.
    element: u32,
    shape: Shape,
    variables: Vec<u32>,
    parameters: Vec<f64>,
    terms: Vec<Term>,
    /// The uses of its operations that lie outside it.
    open_uses: usize,
}

impl Splitter {
    /// Adds the terms of one operation, to the element under way or to a new one.
    fn add(&mut self, op: &impl Fn(u32) -> Op, terms: &[Term]) {
        let (root, may_end) = (terms[0].node, self.copied <= MOST_COPIES * self.marks.len());
        if may_end && self.open_uses == 0 {
            self.finish_element();
        }
        let (size, variables, parameters) =
            (self.shape.ops.len(), self.variables.len(), self.parameters.len());
        let shared = self.copy(op, root);
        if may_end && (size >= SMALL && shared == 0 || size >= LARGE && shared <= size as u64 / 4) {
            self.shape.ops.truncate(size);
            self.variables.truncate(variables);
            self.parameters.truncate(parameters);
            self.finish_element();
            self.copy(op, root);
        }
        let node = self.marks[root as usize].place;
        self.terms.extend(terms.iter().map(|&term| Term { node, ..term }));
        self.open_uses -= terms.len();
    }

    /// Copies what the element lacks of `root`, operands first. Returns the size of what was there already.
    fn copy(&mut self, op: &impl Fn(u32) -> Op, root: u32) -> u64 {
        let (start, mut shared) = (self.shape.ops.len(), 0);
        self.stack.push(root);
        while let Some(&node) = self.stack.last() {
            let original = op(node);
            if let Some(missing) =
                original.operands().find(|&a| self.marks[a as usize].element != self.element)
            {
                self.stack.push(missing);
                continue;
            }
            self.stack.pop();
            for mark in original.operands().map(|a| self.marks[a as usize]).filter(|mark| mark.size > 0) {
                self.open_uses -= 1;
                shared += if (mark.place as usize) < start { u64::from(mark.size) } else { 0 };
            }
            let place = self.push_general(original.renumbered(|a| self.marks[a as usize].place));
            let mark = &mut self.marks[node as usize];
            (mark.element, mark.place) = (self.element, place);
            self.open_uses += if mark.size > 0 { mark.uses as usize } else { 0 };
        }
        self.copied += self.shape.ops.len() - start;
        shared
    }

    /// Appends an operation, with its variable or constant moved to the element's lists.
    #[inline(always)]
    fn push_general(&mut self, op: Op) -> u32 {
        let general = match op {
            Op::Variable(i) => {
                self.variables.push(i);
                Op::Variable(self.variables.len() as u32 - 1)
            }
            Op::Constant(c) => return self.parameter(c),
            Op::Unary(Unary::Plus(c), a) => Op::Binary(Binary::Add, a, self.parameter(c)),
            Op::Unary(Unary::Minus(c), a) => Op::Binary(Binary::Sub, a, self.parameter(c)),
            Op::Unary(Unary::SubtractedFrom(c), a) => Op::Binary(Binary::Sub, self.parameter(c), a),
            Op::Unary(Unary::Times(c), a) => Op::Binary(Binary::Mul, a, self.parameter(c)),
            Op::Unary(Unary::DividedBy(c), a) => Op::Binary(Binary::Div, a, self.parameter(c)),
            Op::Unary(Unary::Dividing(c), a) => Op::Binary(Binary::Div, self.parameter(c), a),
            Op::Unary(Unary::Powf(p), a) => Op::Binary(Binary::Pow, a, self.parameter(p)),
            Op::AddScaled(a, c, b) => Op::Binary(Binary::Add, a, self.scaled(b, c)),
            other => other,
        };
        self.push(general)
    }

    #[inline(always)]
    fn push(&mut self, op: Op) -> u32 {
        self.shape.ops.push(op);
        self.shape.ops.len() as u32 - 1
    }

    fn parameter(&mut self, value: f64) -> u32 {
        self.parameters.push(value);
        self.push(Op::Parameter(self.parameters.len() as u32 - 1))
    }

    fn scaled(&mut self, a: u32, factor: f64) -> u32 {
        let factor = self.parameter(factor);
        self.push(Op::Binary(Binary::Mul, a, factor))
    }

    /// Sums the element's terms by row, and files it with its family.
    fn finish_element(&mut self) {
        if self.terms.is_empty() {
            return;
        }
        let mut terms = std::mem::take(&mut self.terms);
        terms.sort_by_key(|term| term.row);
        let rows = || terms.chunk_by(|a, b| a.row == b.row);
        for row in rows() {
            let mut sum = self.scaled(row[0].node, row[0].coefficient);
            for term in &row[1..] {
                sum = self.push_general(Op::AddScaled(sum, term.coefficient, term.node));
            }
            self.shape.outputs.push(sum);
        }
        let index = self.family();
        let family = &mut self.families[index];
        family.count += 1;
        family.variables.append(&mut self.variables);
        family.parameters.append(&mut self.parameters);
        family.rows.extend(rows().map(|row| row[0].row));
        terms.clear();
        self.shape.ops.clear();
        self.shape.outputs.clear();
        (self.terms, self.open_uses, self.element) = (terms, 0, self.element + 1);
    }

    /// The family of the element's shape, which is founded if there is none.
    fn family(&mut self) -> usize {
        let key = self.shape.ops.iter().fold(self.shape.outputs.len() as u64, |key, op| mix(key, op.key()));
        if let Some(&index) = self.by_key.get(&key).filter(|&&index| self.families[index].shape == self.shape)
        {
            return index;
        }
        let (shape, width, constants) =
            (std::mem::take(&mut self.shape), self.variables.len(), self.parameters.len());
        self.by_key.insert(key, self.families.len());
        self.families.push(Family { shape, width, constants, ..Family::default() });
        self.families.len() - 1
    }
}
