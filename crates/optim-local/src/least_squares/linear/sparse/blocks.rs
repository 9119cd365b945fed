//! The pattern in coarser terms: blocks of neighbouring rows, and nodes of columns that lie in the same blocks.
//!
//! Residuals and variables mostly come as small vectors, such as a pose or a point. Ordering those is many
//! times quicker than ordering their entries (Ashcraft, SIAM J. Sci. Comput. 16, 1995).

use std::borrow::Cow;
use std::ops::Range;

use optim_core::plumbing::Headroom;
use optim_core::{Error, Random, SparseMatrix};

/// The most rows in a block.
pub(super) const BLOCK_HEIGHT: usize = 8;

/// No row joins one that is more than this many times as long, as it would be padded to that length.
const PADDING: usize = 3;

/// A block of several rows takes in the next if that widens it by at most one column in this many, as when the
/// turn between two poses follows their distance.
const WIDENING: usize = 3;

/// Neighbouring rows with much the same columns.
pub(super) struct RowBlock<'a> {
    pub rows: Range<usize>,
    /// Ascending.
    pub columns: Cow<'a, [usize]>,
}

/// Lists, stored one after another.
pub(super) struct Lists {
    starts: Vec<usize>,
    items: Vec<u32>,
}

impl Lists {
    /// Sorts `(list, item)` pairs into `count` lists, in the order given.
    pub fn new(count: usize, pairs: impl DoubleEndedIterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; count + 1];
        pairs.clone().for_each(|(list, _)| starts[list as usize] += 1);
        (0..count).for_each(|list| starts[list + 1] += starts[list]);
        let mut items = vec![0; starts[count]];
        pairs.rev().for_each(|(list, item)| {
            starts[list as usize] -= 1;
            items[starts[list as usize]] = item;
        });
        Self { starts, items }
    }

    pub fn of(&self, list: usize) -> &[u32] {
        &self.items[self.starts[list]..self.starts[list + 1]]
    }
}

fn is_subset(few: &[usize], many: &[usize]) -> bool {
    let mut rest = many.iter();
    many.len() <= PADDING * few.len() && few.iter().all(|j| rest.any(|k| k == j))
}

/// Empty rows are in no block.
pub(super) fn row_blocks(matrix: &SparseMatrix) -> Vec<RowBlock<'_>> {
    let mut blocks: Vec<RowBlock> = Vec::new();
    for i in 0..matrix.rows() {
        let own = matrix.row(i).0;
        match blocks.last_mut().filter(|block| block.rows.end == i && block.rows.len() < BLOCK_HEIGHT) {
            _ if own.is_empty() => {}
            Some(block) if is_subset(own, &block.columns) => block.rows.end += 1,
            Some(block) if is_subset(&block.columns, own) => {
                (block.rows.end, block.columns) = (i + 1, own.into())
            }
            _ => blocks.push(RowBlock { rows: i..i + 1, columns: own.into() }),
        }
    }
    blocks.dedup_by(|next, block| block.take_in(next));
    blocks
}

impl RowBlock<'_> {
    /// Says whether it did.
    fn take_in(&mut self, next: &Self) -> bool {
        let is_new = |j: &&usize| self.columns.binary_search(j).is_err();
        let fits = self.rows.end == next.rows.start
            && self.rows.len() > 1
            && self.rows.len() + next.rows.len() <= BLOCK_HEIGHT
            && matches!(self.columns, Cow::Borrowed(_));
        if !fits
            || next.columns.iter().filter(is_new).count()
                > (self.columns.len() / WIDENING).min(next.columns.len() / 2)
        {
            return false;
        }
        let mut columns: Vec<usize> =
            self.columns.iter().chain(next.columns.iter().filter(is_new)).copied().collect();
        columns.sort_unstable();
        (self.rows.end, self.columns) = (next.rows.end, columns.into());
        true
    }
}

/// The graph of AᵀA, over nodes.
pub(super) struct Graph {
    pub node_of_column: Vec<u32>,
    /// The number of columns in each node.
    pub weights: Vec<usize>,
    pub edges: Vec<[u32; 2]>,
}

impl Graph {
    pub fn new(matrix: &SparseMatrix, blocks: &[RowBlock]) -> Result<Self, Error> {
        // Columns that share a signature by chance only cost some fill: a node has the edges of them all.
        let (mut signatures, mut random) = (vec![0_u64; matrix.columns()], Random::new(0));
        for block in blocks {
            let mark = random.bits();
            block.columns.iter().for_each(|&j| signatures[j] ^= mark);
        }
        let mut first_with = std::collections::HashMap::with_capacity(signatures.len());
        let (mut node_of_column, mut weights) = (Vec::with_capacity(signatures.len()), Vec::new());
        for (j, &signature) in signatures.iter().enumerate() {
            let node = match signature {
                0 => weights.len() as u32,
                _ if j > 0 && signature == signatures[j - 1] => node_of_column[j - 1],
                _ => *first_with.entry(signature).or_insert(weights.len() as u32),
            };
            weights.resize(weights.len().max(node as usize + 1), 0);
            weights[node as usize] += 1;
            node_of_column.push(node);
        }

        let (mut pairs, mut seen) = (Vec::new(), vec![u32::MAX; weights.len()]);
        for (b, block) in (0..).zip(blocks) {
            for node in block.columns.iter().map(|&j| node_of_column[j]) {
                if std::mem::replace(&mut seen[node as usize], b) != b {
                    pairs.push((b, node));
                }
            }
        }
        let nodes_of_block = Lists::new(blocks.len(), pairs.iter().copied());
        let blocks_of_node = Lists::new(weights.len(), pairs.iter().map(|&(b, node)| (node, b)));
        let (mut edges, mut headroom) = (Vec::new(), Headroom::default());
        seen.fill(u32::MAX);
        for node in 0..weights.len() as u32 {
            for &b in blocks_of_node.of(node as usize) {
                for &other in nodes_of_block.of(b as usize) {
                    if other < node && std::mem::replace(&mut seen[other as usize], node) != node {
                        // With what the ordering needs for an edge.
                        headroom.add(size_of::<[u32; 8]>())?;
                        edges.push([other, node]);
                    }
                }
            }
        }
        Ok(Self { node_of_column, weights, edges })
    }
}
