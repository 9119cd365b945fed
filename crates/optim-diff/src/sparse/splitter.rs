//! Gathers terms into elements, and elements into families.
//!
//! Terms are taken in the order of their evaluation. An element ends when nothing else uses its operations. Where
//! that does not happen, as when a time step is in every row, it ends anyway and what is shared is copied.

use std::collections::BTreeMap;

use super::op::Op;
use super::shape::{Family, Shape};
use crate::graph::mix;
use crate::scalar::Unary;

/// An element whose operations have further uses waits for those up to this size, even across terms that share
/// nothing with it. Waiting saves copies, but makes families rarer.
const SMALL: usize = 24;

/// Beyond this size, an element ends if the next term shares no more than a quarter as much with it.
const LARGE: usize = 512;

/// If the copies come to this many times the function, they cost more than lanes save, and none are made.
const MOST_COPIES: usize = 5;

/// Operations that are brought into the cache at a time.
const READ_AHEAD: usize = 1024;

/// `coefficient` times an operation, as a part of a row.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub node: u32,
    pub row: u32,
    pub coefficient: f64,
}

/// An operation in a form that can be walked without asking what it is.
#[derive(Clone, Copy)]
struct Mark {
    /// One that is absent is the sentinel after the last operation.
    operands: [u32; 2],
    kind: u32,
    uses: u32,
    /// Its operations if none were shared, which bounds the cost of a copy. 0 for a leaf.
    size: u32,
    /// The last element to take it, counted from 1, and its place there. The sentinel is in all.
    element: u32,
    place: u32,
}

pub(super) struct Splitter<F> {
    op: F,
    marks: Vec<Mark>,
    families: Vec<Family>,
    /// The signature of each family, and the family for the hash of a signature.
    signatures: Vec<Vec<[u32; 3]>>,
    by_hash: BTreeMap<u64, usize>,
    /// The operations put into all elements so far.
    copied: usize,
    stack: Vec<u32>,
    /// The number of the element under way, its operations and its terms.
    element: u32,
    nodes: Vec<u32>,
    terms: Vec<Term>,
    /// The kind and the operands' places for each of those: all that the shape depends on.
    signature: Vec<[u32; 3]>,
    /// The uses of its operations that lie outside it.
    open_uses: usize,
}

impl<F: Fn(u32) -> Op> Splitter<F> {
    /// For the `len` operations `op(0)`, `op(1)` and so on.
    pub fn new(op: F, len: usize, outputs: &[u32]) -> Self {
        let absent = len as u32;
        let mut marks: Vec<Mark> = Vec::with_capacity(len + 1);
        for op in (0..absent).map(&op) {
            let operands = op.operands().map(|operand| operand.unwrap_or(absent));
            let [a, b] = operands.map(|i| marks.get(i as usize).map_or(0, |mark| mark.size));
            let size = a.saturating_add(b).saturating_add(u32::from(operands[0] != absent));
            marks.push(Mark { operands, kind: op.kind(), uses: 0, size, element: 0, place: 0 });
        }
        marks.push(Mark { operands: [absent; 2], kind: 0, uses: 0, size: 0, element: u32::MAX, place: 0 });
        outputs.iter().for_each(|&i| marks[i as usize].uses += 1);
        for i in (0..len).rev() {
            let Mark { operands, uses, .. } = marks[i];
            operands.into_iter().for_each(|a| marks[a as usize].uses += u32::from(uses > 0));
        }
        Self {
            op,
            marks,
            families: Vec::new(),
            signatures: Vec::new(),
            by_hash: BTreeMap::new(),
            copied: 0,
            stack: Vec::new(),
            element: 1,
            nodes: Vec::new(),
            terms: Vec::new(),
            signature: Vec::new(),
            open_uses: 0,
        }
    }

    /// Whether several operations or results use this one.
    pub fn is_shared(&self, node: u32) -> bool {
        self.marks[node as usize].uses > 1
    }

    /// Reads the operations from `*next` to a little beyond `node`, in order, which the memory serves far sooner
    /// than it does a walk back through them.
    pub fn read_ahead(&self, next: &mut usize, node: u32) {
        if *next <= node as usize {
            let end = (node as usize + READ_AHEAD).min(self.marks.len() - 1);
            // Two fit in a cache line.
            let read = (*next..end)
                .step_by(2)
                .map(|i| self.marks[i].uses ^ u32::from((self.op)(i as u32).is_leaf()));
            std::hint::black_box(read.fold(0, |all, word| all ^ word));
            *next = end;
        }
    }

    /// The families of these terms, which are in the order of their operations.
    pub fn split(mut self, terms: &[Term]) -> Vec<Family> {
        let roots = || terms.chunk_by(|a, b| a.node == b.node);
        let most = MOST_COPIES.saturating_mul(self.marks.len());
        let mut next = 0;
        let copies_pay = roots().all(|terms| {
            self.read_ahead(&mut next, terms[0].node);
            self.add(terms, true);
            self.copied <= most
        });
        if !copies_pay {
            self.finish_element();
            (self.families, self.signatures, self.by_hash) = Default::default();
            roots().for_each(|terms| self.add(terms, false));
        }
        self.finish_element();
        self.families
    }

    /// Adds the terms of one operation, to the element under way or to a new one.
    fn add(&mut self, terms: &[Term], may_copy: bool) {
        if self.open_uses == 0 {
            self.finish_element();
        }
        let (root, size) = (terms[0].node, self.nodes.len());
        let shared = self.take(root);
        if may_copy && (size >= SMALL && shared == 0 || size >= LARGE && shared <= size as u64 / 4) {
            self.nodes.truncate(size);
            self.signature.truncate(size);
            self.finish_element();
            self.take(root);
        }
        let node = self.marks[root as usize].place;
        self.terms.extend(terms.iter().map(|&term| Term { node, ..term }));
        self.open_uses -= terms.len();
    }

    /// Takes what the element lacks of `root`, operands first. Returns the size of what was there already.
    fn take(&mut self, root: u32) -> u64 {
        let (start, mut shared, mut node) = (self.nodes.len() as u32, 0, root);
        loop {
            let Mark { operands, kind, uses, size, .. } = self.marks[node as usize];
            let [a, b] = operands.map(|i| &self.marks[i as usize]);
            if a.element.min(b.element) < self.element {
                self.stack.push(node);
                node = if a.element < self.element { operands[0] } else { operands[1] };
                continue;
            }
            self.signature.push([kind, a.place, b.place]);
            for operand in [a, b] {
                self.open_uses -= usize::from(operand.size > 0);
                shared += if operand.place < start { u64::from(operand.size) } else { 0 };
            }
            self.open_uses += if size > 0 { uses as usize } else { 0 };
            let mark = &mut self.marks[node as usize];
            (mark.element, mark.place) = (self.element, self.nodes.len() as u32);
            self.nodes.push(node);
            match self.stack.pop() {
                Some(user) => node = user,
                None => return shared,
            }
        }
    }

    /// Files the element with its family.
    fn finish_element(&mut self) {
        if self.terms.is_empty() {
            return;
        }
        self.terms.sort_by_key(|term| term.row);
        for row in self.terms.chunk_by(|a, b| a.row == b.row) {
            self.signature.extend(row.iter().map(|term| [u32::MAX, term.node, row.len() as u32]));
        }
        let index = self.family();
        let family = &mut self.families[index];
        family.count += 1;
        for op in self.nodes.iter().map(|&node| (self.op)(node)) {
            if let Op::Variable(i) = op {
                family.variables.push(i);
            } else if let Some(c) = op.constant() {
                family.parameters.push(c);
            }
        }
        family.parameters.extend(self.terms.iter().map(|term| term.coefficient));
        family.rows.extend(self.terms.chunk_by(|a, b| a.row == b.row).map(|row| row[0].row));
        self.copied += self.nodes.len();
        self.nodes.clear();
        self.terms.clear();
        self.signature.clear();
        (self.open_uses, self.element) = (0, self.element + 1);
    }

    /// The element's family, which is founded if there is none.
    fn family(&mut self) -> usize {
        let step = |hash: u64, &[kind, a, b]: &[u32; 3]| {
            mix(hash ^ u64::from(kind), u64::from(a) << 32 | u64::from(b))
        };
        let hash = self.signature.iter().fold(0, step);
        if let Some(&index) =
            self.by_hash.get(&hash).filter(|&&index| self.signatures[index] == self.signature)
        {
            return index;
        }
        self.by_hash.insert(hash, self.families.len());
        self.families.push(Family { shape: self.shape(), ..Family::default() });
        self.signatures.push(std::mem::take(&mut self.signature));
        self.families.len() - 1
    }

    /// The element's operations, and then the sum of its terms in each row.
    fn shape(&self) -> Shape {
        let (mut shape, mut places) = (Shape::default(), Vec::with_capacity(self.nodes.len()));
        for &node in &self.nodes {
            let op = (self.op)(node).renumbered(|i| places[self.marks[i as usize].place as usize]);
            places.push(shape.push(op));
        }
        for row in self.terms.chunk_by(|a, b| a.row == b.row) {
            let place = |term: &Term| places[term.node as usize];
            let first = shape.push(Op::Unary(Unary::Times(row[0].coefficient), place(&row[0])));
            let sum = row[1..]
                .iter()
                .fold(first, |sum, term| shape.push(Op::AddScaled(sum, term.coefficient, place(term))));
            shape.outputs.push(sum);
        }
        shape
    }
}
