//! The open nodes, ordered both by bound and by estimate.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::change::Side;
use super::domain::Step;
use super::relaxation::WarmStart;

/// The branching that made a node, kept to update the pseudocosts once it is solved.
#[derive(Clone, Copy, Debug)]
pub struct BranchingRecord {
    pub side: Side,
    pub distance: f64,
    pub parent_objective: f64,
}

#[derive(Clone)]
pub struct Node {
    pub path: Vec<Step>,
    pub bound: f64,
    /// A guess at the best solution below it.
    pub estimate: f64,
    pub depth: usize,
    pub branching: Option<BranchingRecord>,
    pub warm_start: Arc<WarmStart>,
}

impl Node {
    fn bytes(&self) -> usize {
        2 * size_of::<Self>() + size_of::<Step>() * self.path.capacity() + self.warm_start.bytes()
    }
}

/// A value in an integer form that sorts the same way, then a ticket that puts newer nodes first.
type Key = (i64, u64);

fn key(value: f64, ticket: u64) -> Key {
    let bits = value.to_bits() as i64;
    (if bits < 0 { bits ^ i64::MAX } else { bits }, !ticket)
}

#[derive(Clone, Default)]
pub struct Queue {
    by_bound: BTreeMap<Key, Node>,
    by_estimate: BTreeSet<(Key, Key)>,
    tickets: u64,
    bytes: usize,
}

impl Queue {
    pub fn len(&self) -> usize {
        self.by_bound.len()
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The least bound; ∞ if no node is open.
    pub fn bound(&self) -> f64 {
        self.by_bound.first_key_value().map_or(f64::INFINITY, |(_, node)| node.bound)
    }

    pub fn push(&mut self, node: Node) {
        self.tickets += 1;
        let place = key(node.bound, self.tickets);
        self.bytes += node.bytes();
        self.by_estimate.insert((key(node.estimate, self.tickets), place));
        self.by_bound.insert(place, node);
    }

    pub fn pop_best_bound(&mut self) -> Option<Node> {
        self.remove(*self.by_bound.first_key_value()?.0)
    }

    pub fn pop_best_estimate(&mut self) -> Option<Node> {
        self.remove(self.by_estimate.first()?.1)
    }

    /// Drops the nodes whose bound exceeds `level`, and returns the least such bound.
    pub fn prune(&mut self, level: f64) -> f64 {
        let mut least = f64::INFINITY;
        while let Some((&place, node)) = self.by_bound.last_key_value().filter(|(_, node)| node.bound > level)
        {
            least = node.bound;
            self.remove(place);
        }
        least
    }

    fn remove(&mut self, place: Key) -> Option<Node> {
        let node = self.by_bound.remove(&place)?;
        self.by_estimate.remove(&(key(node.estimate, !place.1), place));
        self.bytes = self.bytes.saturating_sub(node.bytes());
        Some(node)
    }
}
