//! The number type of reverse mode.

use std::marker::PhantomData;

use super::recorder::{self, Edge};
use crate::scalar::{Binary, Number, Unary};

/// The node of every constant. What flows into it is discarded.
const CONSTANT: u32 = 0;

/// A value whose differential is `factor` times that of a node on this thread's tape.
#[derive(Clone, Copy, Debug)]
pub struct Var {
    pub(super) value: f64,
    pub(super) factor: f64,
    pub(super) node: u32,
    /// Another thread would record on another tape.
    not_send: PhantomData<*const ()>,
}

impl Var {
    #[inline(always)]
    pub(super) const fn new(value: f64, factor: f64, node: u32) -> Self {
        Self { value, factor, node, not_send: PhantomData }
    }

    #[inline(always)]
    pub(crate) const fn constant(value: f64) -> Self {
        Self::new(value, 0.0, CONSTANT)
    }

    #[inline(always)]
    fn edge(self, target: u32, slope: f64) -> Edge {
        Edge { weight: slope * self.factor, source: self.node, target }
    }
}

impl Number for Var {
    #[inline(always)]
    fn primal(self) -> f64 {
        self.value
    }

    #[inline(always)]
    fn with_primal(self, value: f64) -> Self {
        Self { value, ..self }
    }

    #[inline(always)]
    fn is_constant(self) -> bool {
        self.node == CONSTANT
    }

    #[inline(always)]
    fn unary(self, op: Unary) -> Self {
        let value = op.value(self.value);
        Self::new(value, op.chain(self.value, value, self.factor), self.node)
    }

    #[inline(always)]
    fn binary(self, other: Self, op: Binary) -> Self {
        let value = op.value(self.value, other.value);
        let [da, db] = op.chain(self.value, other.value, value, [self.factor, other.factor]);
        if self.node == other.node {
            return Self::new(value, da + db, self.node);
        }
        let node = recorder::new_node();
        recorder::push([
            Edge { weight: da, source: self.node, target: node },
            Edge { weight: db, source: other.node, target: node },
        ]);
        Self::new(value, 1.0, node)
    }

    #[inline]
    fn add_all(terms: impl Iterator<Item = Self>) -> Self {
        let node = recorder::new_node();
        let value = terms.fold(-0.0, |sum, term| {
            recorder::push([term.edge(node, 1.0)]);
            sum + term.value
        });
        Self::new(value, 1.0, node)
    }

    #[inline]
    fn add_products(pairs: impl Iterator<Item = (Self, Self)>) -> Self {
        let node = recorder::new_node();
        let value = pairs.fold(-0.0, |sum, (a, b)| {
            if b.is_constant() {
                recorder::push([a.edge(node, b.value)]);
            } else {
                recorder::push([a.edge(node, b.value), b.edge(node, a.value)]);
            }
            sum + a.value * b.value
        });
        Self::new(value, 1.0, node)
    }
}
