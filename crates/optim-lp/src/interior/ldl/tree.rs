//! The elimination tree (Liu, 1986) and the length of each column of the factor, in nearly linear time (Gilbert, Ng
//! and Peyton, SIAM J. Matrix Analysis and Applications 15, 1994).

use super::graph::{Graph, NONE, places};

/// Columns are numbered in a postorder of the tree.
pub(super) struct Tree {
    /// The vertex of each column.
    pub order: Vec<u32>,
    pub parent: Vec<u32>,
    /// The entries of each column, its pivot included.
    pub counts: Vec<u32>,
}

impl Tree {
    /// The tree of an order with the same fill as `order`.
    pub fn new(graph: &Graph, order: &[u32]) -> Self {
        let parent = parents(graph, order);
        let visits = postorder(&parent);
        let place = places(&visits, parent.len());
        let renumbered = |&k: &u32| place.get(parent[k as usize] as usize).copied().unwrap_or(NONE);
        let parent: Vec<_> = visits.iter().map(renumbered).collect();
        let order: Vec<_> = visits.iter().map(|&k| order[k as usize]).collect();
        Self { counts: column_counts(graph, &order, &parent), order, parent }
    }

    pub fn entries(&self) -> f64 {
        self.counts.iter().map(|&count| f64::from(count)).sum()
    }

    pub fn multiplications(&self) -> f64 {
        self.counts.iter().map(|&count| f64::from(count).powi(2) / 2.0).sum()
    }
}

fn parents(graph: &Graph, order: &[u32]) -> Vec<u32> {
    let place = places(order, graph.len());
    let (mut parent, mut ancestor) = (vec![NONE; order.len()], vec![NONE; order.len()]);
    for (k, &v) in (0..).zip(order) {
        for mut i in graph.neighbours(v as usize).map(|u| place[u]) {
            while i < k {
                let next = std::mem::replace(&mut ancestor[i as usize], k);
                if next == NONE {
                    parent[i as usize] = k;
                }
                i = next;
            }
        }
    }
    parent
}

/// Children keep their order, so the one eliminated last, which is likely the longest, ends next to its parent.
fn postorder(parent: &[u32]) -> Vec<u32> {
    let n = parent.len();
    let above = |k: usize| (parent[k] as usize).min(n);
    let mut sizes = vec![1; n + 1];
    (0..n).for_each(|k| sizes[above(k)] += sizes[k]);
    // Each subtree fills its range from the end.
    let (mut ends, mut visits) = (vec![n; n + 1], vec![0; n]);
    for k in (0..n).rev() {
        ends[k] = ends[above(k)] - 1;
        ends[above(k)] -= sizes[k];
        visits[ends[k]] = k as u32;
    }
    visits
}

/// A column counts the row subtrees that hold it. Each subtree adds 1 at its leaves, and takes 1 away where two
/// successive leaves meet and above its root, so that sums over descendants give the counts.
fn column_counts(graph: &Graph, order: &[u32], parent: &[u32]) -> Vec<u32> {
    let (n, place) = (order.len(), places(order, graph.len()));
    let mut first: Vec<_> = (0..n as u32).collect();
    let mut sums = vec![0i64; n];
    for k in 0..n {
        sums[k] += i64::from(first[k] == k as u32);
        if let Some(above) = (parent[k] != NONE).then_some(parent[k] as usize) {
            first[above] = first[above].min(first[k]);
            sums[above] -= 1;
        }
    }
    let (mut last_leaf, mut ancestor) = (vec![NONE; n], (0..n as u32).collect::<Vec<_>>());
    for k in 0..n {
        for row in graph.neighbours(order[k] as usize).map(|u| place[u] as usize).filter(|&row| row > k) {
            let mut meeting = last_leaf[row];
            if meeting != NONE && meeting >= first[k] {
                continue;
            }
            (last_leaf[row], sums[k]) = (k as u32, sums[k] + 1);
            if meeting != NONE {
                while ancestor[meeting as usize] != meeting {
                    ancestor[meeting as usize] = ancestor[ancestor[meeting as usize] as usize];
                    meeting = ancestor[meeting as usize];
                }
                sums[meeting as usize] -= 1;
            }
        }
        if parent[k] != NONE {
            ancestor[k] = parent[k];
        }
    }
    (0..n).filter(|&k| parent[k] != NONE).for_each(|k| sums[parent[k] as usize] += sums[k]);
    sums.into_iter().map(|sum| sum as u32).collect()
}
