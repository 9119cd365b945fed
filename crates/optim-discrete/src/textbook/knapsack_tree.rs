//! Branch and bound on the knapsack's decision tree.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Instant;

use optim_core::plumbing::{TreeBuilder, number, too_large};
use optim_core::{Error, Status, Tree};

use super::NodeOrder;
use super::greedy::{densest_first, fractional_packing};
use crate::knapsack::{Answer, decimal_text};
use crate::{Knapsack, Packing};

/// Each node's bound, and its label, runs through all the items.
const MOST_ITEMS: usize = 10_000;

/// The optimistic value of a node: what it has packed, plus this for the items not yet decided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum KnapsackBound {
    /// All of them, as if there were no capacity.
    NoCapacity,
    /// The densest that fit, and part of the next.
    #[default]
    Fractional,
}

/// Decides the items in their given order, and drops each node whose bound cannot beat the best packing so
/// far (Kaszyński, *Optimization methods*, §8.26.2). It takes at most 10,000 items.
///
/// ```
/// use optim_discrete::{Knapsack, textbook::KnapsackBranchAndBound};
///
/// let search = KnapsackBranchAndBound::new().solve(&Knapsack::new(&[45, 48, 35], &[5, 8, 3], 10)?)?;
/// println!("{}", search.tree());
/// assert_eq!((search.packing().objective(), search.bound_at(&[false])), (80, Some(77.0)));
/// # Ok::<(), optim_discrete::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct KnapsackBranchAndBound {
    order: NodeOrder,
    bound: KnapsackBound,
    max_nodes: usize,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    parent: Option<usize>,
    /// The index of the child that packs the next item; the one that leaves it follows.
    children: Option<usize>,
    /// How many items are decided.
    depth: usize,
    value: u128,
    /// `None` if overweight.
    room: Option<u64>,
    /// A whole part, by which nodes are dropped, and a fraction.
    bound: (u128, f64),
}

/// The search that [`KnapsackBranchAndBound`] made.
#[derive(Clone, Debug)]
pub struct KnapsackTree {
    nodes: Vec<Node>,
    best: usize,
    knapsack: Knapsack,
    packing: Packing,
}

impl Default for KnapsackBranchAndBound {
    fn default() -> Self {
        Self::new()
    }
}

impl KnapsackBranchAndBound {
    /// Depth first, with the fractional bound.
    pub fn new() -> Self {
        Self { order: NodeOrder::DepthFirst, bound: KnapsackBound::Fractional, max_nodes: 100_000 }
    }

    /// Which open node is branched on next.
    #[must_use]
    pub fn order(self, order: NodeOrder) -> Self {
        Self { order, ..self }
    }

    /// The relaxation that bounds a node.
    #[must_use]
    pub fn bound(self, bound: KnapsackBound) -> Self {
        Self { bound, ..self }
    }

    /// Stops before the tree has more nodes than this; 100,000 by default.
    #[must_use]
    pub fn max_nodes(self, limit: usize) -> Self {
        Self { max_nodes: limit, ..self }
    }

    /// Searches the tree of a 0/1 problem.
    pub fn solve(&self, knapsack: &Knapsack) -> Result<KnapsackTree, Error> {
        knapsack.require_plain()?;
        if knapsack.len() > MOST_ITEMS {
            return Err(too_large(format_args!(
                "the textbook tree takes at most {MOST_ITEMS} items; use Knapsack::solve"
            )));
        }
        let (started, densest) = (Instant::now(), densest_first(knapsack));
        let node = |parent, depth, value, room: Option<u64>| {
            let rest = room.map_or((0, 0.0), |room| self.relax(knapsack, &densest, depth, room));
            Node { parent, children: None, depth, value, room, bound: (value + rest.0, rest.1) }
        };
        let mut nodes = vec![node(None, 0, 0, Some(knapsack.capacity()))];
        let (mut open, mut best) = (BinaryHeap::from([self.priority(&nodes, 0)]), 0);
        while let Some((.., Reverse(index))) = open.pop() {
            let Node { depth, value, room, bound, .. } = nodes[index];
            let Some(room) = room.filter(|_| bound.0 > nodes[best].value) else { continue };
            if nodes.len() + 2 > self.max_nodes {
                break;
            }
            nodes[index].children = Some(nodes.len());
            let packed =
                (value + u128::from(knapsack.values()[depth]), room.checked_sub(knapsack.weights()[depth]));
            for (value, room) in [packed, (value, Some(room))] {
                if room.is_some() && value > nodes[best].value {
                    best = nodes.len();
                }
                nodes.push(node(Some(index), depth + 1, value, room));
                open.push(self.priority(&nodes, nodes.len() - 1));
            }
        }
        let leaves = nodes.iter().filter(|node| node.room.is_some() && node.children.is_none());
        let bound = leaves.map(|node| node.bound.0).fold(nodes[best].value, u128::max);
        let status = if bound == nodes[best].value { Status::Optimal } else { Status::NodeLimit };
        let mut counts = choices(&nodes, best);
        counts.resize(knapsack.len(), 0);
        let packing = Packing::checked(knapsack, Answer { counts, bound, status }, started);
        // The root gives the bound even when the budget has no room for it.
        nodes.truncate(self.max_nodes);
        Ok(KnapsackTree { nodes, best, knapsack: knapsack.clone(), packing })
    }

    fn relax(&self, knapsack: &Knapsack, densest: &[usize], depth: usize, room: u64) -> (u128, f64) {
        match self.bound {
            KnapsackBound::NoCapacity => {
                (knapsack.values()[depth..].iter().map(|&value| u128::from(value)).sum(), 0.0)
            }
            KnapsackBound::Fractional => {
                fractional_packing(knapsack, densest.iter().copied().filter(|&i| i >= depth), room)
            }
        }
    }

    fn priority(&self, nodes: &[Node], index: usize) -> (u128, u64, usize, Reverse<usize>) {
        let (whole, fraction) =
            if self.order == NodeOrder::BestFirst { nodes[index].bound } else { (0, 0.0) };
        (whole, fraction.to_bits(), nodes[index].depth, Reverse(index))
    }
}

/// The 0/1 decisions on the way from the root to a node.
fn choices(nodes: &[Node], mut index: usize) -> Vec<u64> {
    let mut choices = vec![0; nodes[index].depth];
    while let Some(parent) = nodes[index].parent {
        choices[nodes[parent].depth] = u64::from(nodes[parent].children == Some(index));
        index = parent;
    }
    choices
}

impl KnapsackTree {
    /// The best packing: optimal unless the node limit was reached.
    pub fn packing(&self) -> &Packing {
        &self.packing
    }

    /// The number of nodes made.
    pub fn nodes(&self) -> usize {
        self.nodes.len()
    }

    /// The bound at the node with these decisions for the first items, if the search made it and it fits.
    pub fn bound_at(&self, packed: &[bool]) -> Option<f64> {
        let descend =
            |index: usize, &packed: &bool| Some(self.nodes.get(index)?.children? + usize::from(!packed));
        let node = self.nodes.get(packed.iter().try_fold(0, descend)?)?;
        node.room.map(|_| self.decimal_bound(node))
    }

    fn decimal_bound(&self, node: &Node) -> f64 {
        (node.bound.0 as f64 + node.bound.1) / 10_f64.powi(self.knapsack.decimals().value as i32)
    }

    /// Each node with its value, room and bound, numbered in the order in which the search made them.
    pub fn tree(&self) -> Tree {
        let (mut tree, decimals) = (TreeBuilder::default(), self.knapsack.decimals());
        for (index, node) in self.nodes.iter().enumerate() {
            let packs = |parent: usize| u8::from(self.nodes[parent].children == Some(index));
            let branch =
                node.parent.map_or_else(String::new, |parent| format!("x{} = {}", node.depth, packs(parent)));
            let mut facts = vec![format!("node {index}")];
            if let Some(room) = node.room {
                facts.push(format!("value {}", decimal_text(node.value, decimals.value)));
                facts.push(format!("room {}", decimal_text(room.into(), decimals.weight)));
                facts.push(format!("bound {}", number(self.decimal_bound(node), 9)));
            }
            facts.extend(self.verdict(index).map(str::to_owned));
            tree.add(node.parent, branch, facts);
        }
        tree.build()
    }

    fn verdict(&self, index: usize) -> Option<&'static str> {
        let node = &self.nodes[index];
        Some(match node.room {
            None => "overweight",
            _ if index == self.best => "best",
            _ if node.children.is_some() || node.depth == self.knapsack.len() => return None,
            _ if node.bound.0 <= self.packing.objective() => "pruned",
            _ => "open",
        })
    }
}
