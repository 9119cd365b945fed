//! Gathers terms into elements, and elements into families.
//!
//! Terms are taken in the order of their evaluation. An element ends at the latest when nothing else uses its
//! operations. Where that does not happen, as when a time step is in every row, it ends sooner by a [`Rule`], and
//! what is shared is copied. Small elements come in large families, but copies are work done twice.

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

/// When an element ends although its operations have further uses.
#[derive(Clone, Copy, PartialEq)]
enum Rule {
    /// When all that is still in use was evaluated before the last element ended, or as by `Apart`. This finds the
    /// body of a loop that draws on quantities computed in advance.
    Eager,
    /// When the next term shares little with it.
    Apart,
    Never,
}

/// The rules in the order in which they are tried, each with the most times that it may multiply the function.
const RULES: [(Rule, usize); 3] = [(Rule::Eager, 3), (Rule::Apart, 5), (Rule::Never, usize::MAX)];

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

/// How to recognize an element of a family, and to read its data.
struct Template {
    signature: Vec<[u32; 3]>,
    /// The number of operations, whose part of the signature comes before that of the terms.
    size: usize,
    /// The places of the terms' operations, and of those that hold a variable or a constant.
    roots: Vec<u32>,
    data: Vec<u32>,
}

pub(super) struct Splitter<F> {
    op: F,
    marks: Vec<Mark>,
    families: Vec<Family>,
    templates: Vec<Template>,
    /// The family for the hash of a signature, and that of the last element.
    by_hash: BTreeMap<u64, usize>,
    last: usize,
    /// The operations put into all elements so far.
    copied: usize,
    stack: Vec<u32>,
    /// The number of the element under way, its operations and its terms.
    element: u32,
    nodes: Vec<u32>,
    terms: Vec<Term>,
    /// The kind and the operands' places for each of those: all that the shape depends on.
    signature: Vec<[u32; 3]>,
    /// The operation after the last element's last term. Earlier ones are only borrowed.
    first_own: u32,
    /// The uses outside the element of all its operations, and of its own.
    open_uses: [u32; 2],
}

impl<F: Fn(u32) -> Op> Splitter<F> {
    /// For the `len` operations `op(0)`, `op(1)` and so on.
    pub fn new(op: F, len: usize, outputs: &[u32]) -> Self {
        let absent = len as u32;
        let blank = Mark { operands: [absent; 2], kind: 0, uses: 0, size: 0, element: 0, place: 0 };
        let mut marks = vec![blank; len + 1];
        marks[len].element = u32::MAX;
        for i in 0..len {
            let op = op(i as u32);
            let (mut operands, mut size) = ([absent; 2], 0_u32);
            if let [Some(a), b] = op.operands() {
                (operands, size) = ([a, b.unwrap_or(absent)], 1);
                for operand in operands {
                    let operand = &mut marks[operand as usize];
                    operand.uses += 1;
                    size = size.saturating_add(operand.size);
                }
            }
            (marks[i].operands, marks[i].kind, marks[i].size) = (operands, op.kind(), size);
        }
        outputs.iter().for_each(|&i| marks[i as usize].uses += 1);
        for i in (0..len).rev() {
            if marks[i].uses == 0 && marks[i].size > 0 {
                marks[i].operands.into_iter().for_each(|a| marks[a as usize].uses -= 1);
            }
        }
        Self {
            op,
            marks,
            families: Vec::new(),
            templates: Vec::new(),
            by_hash: BTreeMap::new(),
            last: 0,
            copied: 0,
            stack: Vec::new(),
            element: 1,
            nodes: Vec::new(),
            terms: Vec::new(),
            signature: Vec::new(),
            first_own: 0,
            open_uses: [0; 2],
        }
    }

    /// Whether several operations or results use this one.
    pub fn is_shared(&self, node: u32) -> bool {
        self.marks[node as usize].uses > 1
    }

    /// Takes away one use of each of these operations, and the uses by those that are then idle.
    pub fn release(&mut self, mut nodes: Vec<u32>) {
        while let Some(node) = nodes.pop() {
            let mark = &mut self.marks[node as usize];
            mark.uses -= 1;
            if mark.uses == 0 && mark.size > 0 {
                nodes.extend(mark.operands);
            }
        }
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
        for (rule, most) in RULES {
            (self.families, self.templates, self.by_hash, self.copied, self.first_own) = Default::default();
            let (mut rest, mut next) = (terms, 0);
            while !rest.is_empty() && self.copied <= most.saturating_mul(self.marks.len()) {
                self.read_ahead(&mut next, rest[0].node);
                rest = &rest[self.advance(rest, rule)..];
            }
            self.finish_element();
            if rest.is_empty() {
                break;
            }
        }
        self.families
    }

    /// Places some of the first terms, and says how many.
    fn advance(&mut self, terms: &[Term], rule: Rule) -> usize {
        let [open, own] = self.open_uses;
        if open == 0 || own == 0 && rule == Rule::Eager {
            self.finish_element();
            // A small family would match the first part of many a larger element.
            let is_large = self.templates.get(self.last).is_some_and(|last| last.size >= SMALL);
            if is_large && rule != Rule::Never {
                if self.take_like_last(terms).is_some() {
                    return self.terms.len();
                }
                self.start_element();
            }
        }
        let count = terms.iter().take_while(|term| term.node == terms[0].node).count();
        self.add(&terms[..count], rule);
        count
    }

    /// Takes a whole element from the first terms, if their operations are those of the last. Checking that is
    /// several times quicker than a search.
    fn take_like_last(&mut self, terms: &[Term]) -> Option<()> {
        const UNMATCHED: u32 = u32::MAX;
        let (template, element) = (&self.templates[self.last], self.element);
        self.nodes.resize(template.size, UNMATCHED);
        let (marks, nodes) = (&mut self.marks[..], &mut self.nodes[..]);
        // Pairs an operation with a place, unless either has another.
        let pair = |mark: &mut Mark, nodes: &mut [u32], node: u32, place: u32| {
            if mark.element < element && nodes[place as usize] == UNMATCHED {
                (mark.element, mark.place, nodes[place as usize]) = (element, place, node);
            }
            (mark.element >= element && mark.place == place).then_some(())
        };
        let mut roots = terms.chunk_by(|a, b| a.node == b.node);
        for &place in &template.roots {
            let terms = roots.next()?;
            pair(&mut marks[terms[0].node as usize], nodes, terms[0].node, place)?;
            self.terms.extend(terms.iter().map(|&term| Term { node: place, ..term }));
        }
        let signature = &template.signature[..template.size];
        for (place, &[kind, a, b]) in signature.iter().enumerate().rev() {
            let [i, j] = Some(&marks[nodes[place] as usize]).filter(|mark| mark.kind == kind)?.operands;
            pair(&mut marks[i as usize], nodes, i, a)?;
            pair(&mut marks[j as usize], nodes, j, b)?;
        }
        self.signature.extend_from_slice(signature);
        Some(())
    }

    /// Adds the terms of one operation, to the element under way or to a new one.
    fn add(&mut self, terms: &[Term], rule: Rule) {
        let (root, size) = (terms[0].node, self.nodes.len());
        let shared = self.take(root);
        if rule != Rule::Never && (size >= SMALL && shared == 0 || size >= LARGE && shared <= size as u64 / 4)
        {
            self.nodes.truncate(size);
            self.signature.truncate(size);
            self.finish_element();
            self.take(root);
        }
        let node = self.marks[root as usize].place;
        self.terms.extend(terms.iter().map(|&term| Term { node, ..term }));
        self.open_uses = self.open_uses.map(|uses| uses - terms.len() as u32);
    }

    /// Takes what the element lacks of `root`, operands first. Returns the size of what was there already.
    fn take(&mut self, root: u32) -> u64 {
        let (marks, element, first_own) = (&mut self.marks[..], self.element, self.first_own);
        let (start, mut node) = (self.nodes.len() as u32, root);
        let (mut place, mut shared, [mut open, mut own]) = (start, 0, self.open_uses);
        loop {
            let [i, j] = marks[node as usize].operands;
            let (a, b) = (&marks[i as usize], &marks[j as usize]);
            if a.element < element || b.element < element {
                self.stack.push(node);
                node = if a.element < element { i } else { j };
                continue;
            }
            let ([a, b], sizes) = ([a.place, b.place], [a.size, b.size]);
            let mark = &mut marks[node as usize];
            (mark.element, mark.place) = (element, place);
            self.signature.push([mark.kind, a, b]);
            self.nodes.push(node);
            place += 1;
            if mark.size > 0 {
                open += mark.uses;
                own += if node >= first_own { mark.uses } else { 0 };
                for (operand, place, size) in [(i, a, sizes[0]), (j, b, sizes[1])] {
                    if size > 0 {
                        open -= 1;
                        own -= u32::from(operand >= first_own);
                        shared += if place < start { u64::from(size) } else { 0 };
                    }
                }
            }
            let Some(user) = self.stack.pop() else { break };
            node = user;
        }
        self.open_uses = [open, own];
        shared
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
        self.last = index;
        let family = &mut self.families[index];
        family.count += 1;
        for &place in &self.templates[index].data {
            match (self.op)(self.nodes[place as usize]) {
                Op::Variable(i) => family.variables.push(i),
                op => family.parameters.extend(op.constant()),
            }
        }
        family.parameters.extend(self.terms.iter().map(|term| term.coefficient));
        family.rows.extend(self.terms.chunk_by(|a, b| a.row == b.row).map(|row| row[0].row));
        self.copied += self.nodes.len();
        self.first_own = self.nodes.last().map_or(0, |root| root + 1);
        self.start_element();
    }

    fn start_element(&mut self) {
        self.nodes.clear();
        self.terms.clear();
        self.signature.clear();
        (self.open_uses, self.element) = ([0; 2], self.element + 1);
    }

    /// The element's family, which is founded if there is none.
    fn family(&mut self) -> usize {
        let fits =
            |&index: &usize| self.templates.get(index).is_some_and(|known| known.signature == self.signature);
        if fits(&self.last) {
            return self.last;
        }
        let step = |hash: u64, &[kind, a, b]: &[u32; 3]| {
            mix(hash ^ u64::from(kind), u64::from(a) << 32 | u64::from(b))
        };
        let hash = self.signature.iter().fold(0, step);
        if let Some(index) = self.by_hash.get(&hash).copied().filter(fits) {
            return index;
        }
        let holds_data = |&place: &u32| {
            let op = (self.op)(self.nodes[place as usize]);
            op.is_leaf() || op.constant().is_some()
        };
        let data = (0..self.nodes.len() as u32).filter(holds_data).collect();
        self.by_hash.insert(hash, self.families.len());
        self.families.push(Family { shape: self.shape(), ..Family::default() });
        let mut roots: Vec<u32> = self.terms.iter().map(|term| term.node).collect();
        roots.sort_unstable();
        roots.dedup();
        let signature = std::mem::take(&mut self.signature);
        self.templates.push(Template { signature, size: self.nodes.len(), roots, data });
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
