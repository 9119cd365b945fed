//! The number type that records a graph, or only hashes it.

use std::cell::RefCell;
use std::marker::PhantomData;

use super::Node;
use super::hash::{self, HASHED};
use crate::scalar::{Binary, Number, Unary};

/// A constant gets a node only when it meets a variable.
const NO_NODE: u64 = u64::MAX;

thread_local! {
    static OPEN: RefCell<Vec<Node>> = const { RefCell::new(Vec::new()) };
}

/// A value with its node in this thread's open graph, or with the hash of its expression.
#[derive(Clone, Copy, Debug)]
pub struct Traced {
    pub(super) value: f64,
    node: u64,
    /// Another thread would record another graph.
    not_send: PhantomData<*const ()>,
}

impl Traced {
    pub(super) const fn new(value: f64, node: u64) -> Self {
        Self { value, node, not_send: PhantomData }
    }

    #[inline]
    pub(crate) const fn constant(value: f64) -> Self {
        Self::new(value, NO_NODE)
    }

    pub(super) fn operand(self) -> usize {
        if self.is_constant() { push(Node::Constant(self.value)) } else { self.node() }
    }

    #[inline(always)]
    pub(crate) fn node(self) -> usize {
        self.node as usize
    }

    #[inline(always)]
    fn hash(self) -> u64 {
        if self.is_constant() { hash::of_constant(self.value) } else { self.node }
    }

    #[inline(always)]
    fn trace_unary(self, op: Unary) -> Self {
        let value = op.value(self.value);
        if self.node < HASHED {
            return self.record_unary(op, value);
        }
        Self::new(value, if self.is_constant() { NO_NODE } else { hash::of_unary(op, self.node) })
    }

    #[inline(always)]
    fn trace_binary(self, other: Self, op: Binary) -> Self {
        let value = op.value(self.value, other.value);
        match self.node & other.node {
            ..HASHED => self.record_binary(other, op, value),
            NO_NODE => Self::constant(value),
            _ => Self::new(value, hash::of_binary(op, self.hash(), other.hash())),
        }
    }

    #[inline(never)]
    fn record_unary(self, op: Unary, value: f64) -> Self {
        Self::new(value, push(Node::Unary(op, self.node())) as u64)
    }

    #[inline(never)]
    fn record_binary(self, other: Self, op: Binary, value: f64) -> Self {
        Self::new(value, push(Node::Binary(op, self.operand(), other.operand())) as u64)
    }
}

/// Each operation in a formula is one call, which compiles quickly. The commonest have functions of their own,
/// which need not ask what they are.
macro_rules! out_of_line {
    ($($name:ident($($argument:ident: $Type:ty),*) = $method:ident($($passed:expr),*);)+) => {
        impl Traced {$(
            #[inline(never)]
            fn $name(self, $($argument: $Type),*) -> Self {
                self.$method($($passed),*)
            }
        )+}
    };
}

out_of_line! {
    times(c: f64) = trace_unary(Unary::Times(c));
    plus(c: f64) = trace_unary(Unary::Plus(c));
    minus(c: f64) = trace_unary(Unary::Minus(c));
    negated() = trace_unary(Unary::Neg);
    any_unary(op: Unary) = trace_unary(op);
    sum(other: Self) = trace_binary(other, Binary::Add);
    difference(other: Self) = trace_binary(other, Binary::Sub);
    product(other: Self) = trace_binary(other, Binary::Mul);
    any_binary(other: Self, op: Binary) = trace_binary(other, op);
}

impl Number for Traced {
    #[inline]
    fn primal(self) -> f64 {
        self.value
    }

    #[inline]
    fn with_primal(self, value: f64) -> Self {
        Self { value, ..self }
    }

    #[inline]
    fn is_constant(self) -> bool {
        self.node == NO_NODE
    }

    #[inline(always)]
    fn unary(self, op: Unary) -> Self {
        match op {
            Unary::Times(c) => self.times(c),
            Unary::Plus(c) => self.plus(c),
            Unary::Minus(c) => self.minus(c),
            Unary::Neg => self.negated(),
            _ => self.any_unary(op),
        }
    }

    #[inline(always)]
    fn binary(self, other: Self, op: Binary) -> Self {
        match op {
            Binary::Add => self.sum(other),
            Binary::Sub => self.difference(other),
            Binary::Mul => self.product(other),
            _ => self.any_binary(other, op),
        }
    }
}

/// Finds the [fingerprint](super::Graph::fingerprint) of a graph without recording it.
#[derive(Default)]
pub(crate) struct Fingerprinter {
    point: Vec<f64>,
    inputs: Vec<Traced>,
    outputs: Vec<Traced>,
}

impl Fingerprinter {
    pub fn run(&mut self, x: &[f64], formula: impl Fn(&[Traced], &mut Vec<Traced>)) -> u64 {
        // Thousands of short constraints are each run at one point, and comparing is quicker than copying.
        let changes =
            self.point.iter().zip(x).fold(0, |bits, (old, new)| bits | (old.to_bits() ^ new.to_bits()));
        if changes != 0 || self.point.len() != x.len() {
            x.clone_into(&mut self.point);
            self.inputs.clear();
            self.inputs
                .extend(x.iter().enumerate().map(|(i, &value)| Traced::new(value, hash::of_variable(i))));
        }
        self.outputs.clear();
        formula(&self.inputs, &mut self.outputs);
        hash::of_function(x.len(), self.outputs.iter().map(|output| output.hash()))
    }
}

#[inline(always)]
fn push(node: Node) -> usize {
    OPEN.with_borrow_mut(|nodes| {
        nodes.push(node);
        nodes.len() - 1
    })
}

/// Appends the operations of `formula` to `nodes`.
pub(super) fn record(nodes: &mut Vec<Node>, formula: impl FnOnce()) {
    /// Reopens the enclosing graph, if any, also on a panic.
    struct Enclosing<'a>(&'a mut Vec<Node>);

    impl Drop for Enclosing<'_> {
        fn drop(&mut self) {
            OPEN.with_borrow_mut(|open| std::mem::swap(open, self.0));
        }
    }

    OPEN.with_borrow_mut(|open| std::mem::swap(open, nodes));
    let _enclosing = Enclosing(nodes);
    formula();
}
