//! The assembly tree: which columns are eliminated together, and in what order.
//!
//! The elimination tree of a minimum-degree order (Liu, SIAM J. Matrix Anal. Appl. 11, 1990), with a child merged
//! into its parent where the zeros that this stores cost less than a front of its own (Ashcraft and Grimes, ACM
//! Trans. Math. Softw. 15, 1989).

use optim_core::Error;
use optim_core::plumbing::too_large;

use super::blocks::{Graph, Lists};
use crate::sparse::minimum_degree;

pub(super) const ROOT: usize = usize::MAX;

/// The most entries in a factor: 8 GB of them.
const MOST_ENTRIES: usize = 1_000_000_000;

/// In floating-point operations: what a front costs by itself, what it costs for each entry of the square
/// that it passes to its parent, and what a stored entry costs in the solves.
const FRONT_COST: f64 = 2000.0;
const PASSING_COST: f64 = 10.0;
const ENTRY_COST: f64 = 30.0;

/// A front of more columns than `NARROW` stores at most this share of zeros.
const MOST_ZEROS: f64 = 0.3;
const NARROW: usize = 6;

/// The fronts in postorder, with each one's largest subtree first.
pub(super) struct Tree {
    /// Each column's place in the order of elimination.
    pub positions: Vec<u32>,
    pub widths: Vec<usize>,
    pub parents: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Node {
    parent: usize,
    /// Its columns, the rows of the factor below them, and the zeros that it stores.
    width: usize,
    border: usize,
    zeros: usize,
    /// Whether it is a part of its parent.
    is_merged: bool,
}

fn operations(width: usize, border: usize) -> f64 {
    let (w, b) = (width as f64, border as f64);
    w * (b * b + b * w + w * w / 3.0)
}

impl Tree {
    pub fn new(graph: &Graph) -> Result<Self, Error> {
        let order = minimum_degree(graph.weights.len(), &graph.edges)?;
        let mut places = vec![0; order.len()];
        (0..).zip(&order).for_each(|(k, &node)| places[node as usize] = k);
        let mut nodes = elimination_tree(graph, &order, &places)?;
        amalgamate(&mut nodes);
        let (numbers, count) = number_fronts(&nodes);

        let (mut widths, mut parents) = (vec![0; count], vec![ROOT; count]);
        for (node, &front) in nodes.iter().zip(&numbers).filter(|(node, _)| !node.is_merged) {
            (widths[front], parents[front]) = (node.width, numbers.get(node.parent).copied().unwrap_or(ROOT));
        }
        let advance = |next: &mut usize, by: usize| std::mem::replace(next, *next + by);
        let mut total = 0;
        let mut in_front: Vec<usize> = widths.iter().map(|&width| advance(&mut total, width)).collect();
        let start =
            |(&node, &front): (&u32, &usize)| advance(&mut in_front[front], graph.weights[node as usize]);
        let mut in_node: Vec<usize> = order.iter().zip(&numbers).map(start).collect();
        let position = |&node: &u32| advance(&mut in_node[places[node as usize] as usize], 1) as u32;
        Ok(Self { positions: graph.node_of_column.iter().map(position).collect(), widths, parents })
    }
}

/// Row k of the factor is the union of the paths up the tree from k's earlier neighbours.
fn elimination_tree(graph: &Graph, order: &[u32], places: &[u32]) -> Result<Vec<Node>, Error> {
    let ends = graph.edges.iter().map(|edge| edge.map(|node| places[node as usize]));
    let earlier = Lists::new(order.len(), ends.map(|[a, b]| (a.max(b), a.min(b))));
    let (mut nodes, mut visited, mut entries) = (Vec::<Node>::new(), vec![ROOT; order.len()], 0);
    for (k, &node) in order.iter().enumerate() {
        let width = graph.weights[node as usize];
        nodes.push(Node { parent: ROOT, width, border: 0, zeros: 0, is_merged: false });
        visited[k] = k;
        entries += width * width;
        for mut i in earlier.of(k).iter().map(|&i| i as usize) {
            while std::mem::replace(&mut visited[i], k) != k {
                nodes[i].parent = nodes[i].parent.min(k);
                nodes[i].border += width;
                entries += width * nodes[i].width;
                i = nodes[i].parent;
            }
        }
        if entries > MOST_ENTRIES {
            return Err(too_large(format_args!(
                "the factor of this sparse Jacobian has over {MOST_ENTRIES} entries; minimize the sum of \
                 squares with Lbfgs or TrustRegion"
            )));
        }
    }
    Ok(nodes)
}

fn amalgamate(nodes: &mut [Node]) {
    for k in 0..nodes.len() {
        let child = nodes[k];
        let Some(parent) = nodes.get_mut(child.parent) else { continue };
        let (width, added) =
            (child.width + parent.width, child.width * (parent.width + parent.border - child.border));
        let zeros = child.zeros + parent.zeros + added;
        let apart = operations(child.width, child.border) + operations(parent.width, parent.border);
        let cost = operations(width, parent.border) - apart + ENTRY_COST * added as f64;
        let saving = FRONT_COST + PASSING_COST * (child.border as f64).powi(2);
        let is_lean =
            width <= NARROW || zeros as f64 <= MOST_ZEROS * (width * (parent.border + width / 2)) as f64;
        if added == 0 || cost < saving && is_lean {
            (parent.width, parent.zeros) = (width, zeros);
            nodes[k].is_merged = true;
        }
    }
}

/// The front of each node, and the number of fronts. With the largest subtree first, no more than log₂ n
/// fronts wait for further children at any time.
fn number_fronts(nodes: &[Node]) -> (Vec<usize>, usize) {
    let n = nodes.len();
    let mut tops: Vec<usize> = (0..n).collect();
    for k in (0..n).rev().filter(|&k| nodes[k].is_merged) {
        tops[k] = tops[nodes[k].parent];
    }
    let fronts = (0..n).filter(|&k| !nodes[k].is_merged);
    // The roots are children of a front n, which is not counted.
    let parent = |k: usize| tops.get(nodes[k].parent).copied().unwrap_or(n);
    let (mut sizes, mut largest) = (vec![1; n + 1], vec![ROOT; n + 1]);
    for k in fronts.clone() {
        sizes[parent(k)] += sizes[k];
        if sizes.get(largest[parent(k)]).is_none_or(|&size| size <= sizes[k]) {
            largest[parent(k)] = k;
        }
    }
    // A subtree takes a range of numbers, and hands it out to the children from its end.
    let (mut numbers, mut ends) = (vec![sizes[n] - 1; n + 1], vec![sizes[n] - 1; n + 1]);
    for k in fronts.rev() {
        let p = parent(k);
        if largest[p] == k {
            numbers[k] = numbers[p] + sizes[k] - sizes[p];
        } else {
            numbers[k] = ends[p] - 1;
            ends[p] -= sizes[k];
        }
        ends[k] = numbers[k];
    }
    (tops.iter().map(|&top| numbers[top]).collect(), sizes[n] - 1)
}
