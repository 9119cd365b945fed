//! The number type that records a graph.

use std::cell::RefCell;
use std::marker::PhantomData;

use super::Node;
use crate::scalar::{Binary, Number, Unary};

/// A constant gets a node only when it meets a variable.
const NO_NODE: usize = usize::MAX;

thread_local! {
    static OPEN: RefCell<Vec<Node>> = const { RefCell::new(Vec::new()) };
}

/// A value and its node in this thread's open graph.
#[derive(Clone, Copy, Debug)]
pub struct Traced {
    pub(super) value: f64,
    pub(super) node: usize,
    /// Another thread would record another graph.
    not_send: PhantomData<*const ()>,
}

impl Traced {
    pub(super) const fn new(value: f64, node: usize) -> Self {
        Self { value, node, not_send: PhantomData }
    }

    #[inline]
    pub(crate) const fn constant(value: f64) -> Self {
        Self::new(value, NO_NODE)
    }

    pub(super) fn operand(self) -> usize {
        if self.is_constant() { push(Node::Constant(self.value)) } else { self.node }
    }
}

// Not inlined: each operation in a formula is then one call, which compiles quickly.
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

    fn unary(self, op: Unary) -> Self {
        let node = if self.is_constant() { NO_NODE } else { push(Node::Unary(op, self.node)) };
        Self::new(op.value(self.value), node)
    }

    fn binary(self, other: Self, op: Binary) -> Self {
        let value = op.value(self.value, other.value);
        if self.is_constant() && other.is_constant() {
            return Self::constant(value);
        }
        Self::new(value, push(Node::Binary(op, self.operand(), other.operand())))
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
