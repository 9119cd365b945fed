//! The symbolic factorization: the fronts of a pattern, and where each entry goes in them.
//!
//! A front eliminates a few columns, its pivots. Its other columns are its border, and it passes what is left
//! of them to its parent. A block of rows enters the front that eliminates the first of its columns. Liu, *The
//! multifrontal method for sparse matrix solution*, SIAM Review 34, 1992.

use std::ops::Range;

use optim_core::plumbing::check_memory;
use optim_core::{Error, SparseMatrix};

use super::blocks::{Graph, Lists, RowBlock, row_blocks};
use super::tree::Tree;

/// The dense work on a front takes at most this many squares of its height.
const WORKSPACE: usize = 4;

pub(super) struct Front {
    /// Positions in the order of elimination.
    pub pivots: Range<usize>,
    /// In `Analysis::borders` and `Analysis::in_parent`.
    border: Range<usize>,
    /// In `Analysis::blocks`.
    blocks: Range<usize>,
    /// Where its panel starts in the factor. That has a column of `height()` numbers for each pivot.
    offset: usize,
    /// Past the last front for a root.
    pub parent: usize,
    pub has_children: bool,
    pub is_first_child: bool,
}

impl Front {
    #[inline]
    pub fn width(&self) -> usize {
        self.pivots.len()
    }

    #[inline]
    pub fn height(&self) -> usize {
        self.pivots.len() + self.border.len()
    }

    #[inline]
    pub fn panel(&self) -> Range<usize> {
        self.offset..self.offset + self.width() * self.height()
    }
}

pub(super) struct Block {
    pub rows: Range<usize>,
    /// In `Analysis::in_front`.
    columns: Range<usize>,
}

#[derive(Default)]
pub(super) struct Analysis {
    /// Each column's place in the order of elimination.
    pub positions: Vec<u32>,
    /// In postorder.
    pub fronts: Vec<Front>,
    /// The numbers in a factor.
    pub size: usize,
    /// For each entry of the matrix, which of its block's columns it is in.
    pub slots: Vec<u32>,
    blocks: Vec<Block>,
    in_front: Vec<u32>,
    borders: Vec<u32>,
    in_parent: Vec<u32>,
}

impl Analysis {
    pub fn new(matrix: &SparseMatrix) -> Result<Self, Error> {
        let row_blocks = row_blocks(matrix);
        let Tree { positions, widths, parents } = Tree::new(&Graph::new(matrix, &row_blocks)?)?;
        let mut front_at = Vec::with_capacity(positions.len());
        (0..).zip(&widths).for_each(|(front, &width)| front_at.extend(std::iter::repeat_n(front, width)));
        let position = |&j: &usize| positions[j];
        let home = |block: &RowBlock| {
            block.columns.iter().map(position).min().map_or(0, |first| front_at[first as usize])
        };
        let homes: Vec<(u32, u32)> = (0..).zip(&row_blocks).map(|(b, block)| (home(block), b)).collect();
        let blocks_of = Lists::new(widths.len(), homes.iter().copied());
        let links = (0..parents.len()).filter(|&k| parents[k] < parents.len());
        let children_of = Lists::new(widths.len(), links.map(|k| (parents[k] as u32, k as u32)));

        let mut this = Self { slots: vec![0; matrix.values().len()], ..Self::default() };
        let (mut seen, mut local) = (vec![usize::MAX; positions.len()], vec![0; positions.len()]);
        let (mut first, mut border, mut slot) = (0, Vec::new(), Vec::new());
        for (k, (&width, &parent)) in widths.iter().zip(&parents).enumerate() {
            let (pivots, children) = (first..first + width, children_of.of(k));
            let own = blocks_of.of(k).iter().map(|&b| &row_blocks[b as usize]);
            let inherited = children.iter().flat_map(|&child| this.border(&this.fronts[child as usize]));
            border.clear();
            inherited
                .copied()
                .chain(own.clone().flat_map(|block| block.columns.iter().map(position)))
                .for_each(|at| {
                    if at as usize >= pivots.end && std::mem::replace(&mut seen[at as usize], k) != k {
                        border.push(at);
                    }
                });
            // It consists of sorted runs, which the stable sort merges.
            border.sort();
            let columns = pivots.clone().chain(border.iter().map(|&at| at as usize));
            (0..).zip(columns).for_each(|(index, at)| local[at] = index);
            for (rank, &child) in children.iter().enumerate() {
                let child = &mut this.fronts[child as usize];
                child.is_first_child = rank == 0;
                child.border.clone().for_each(|e| this.in_parent[e] = local[this.borders[e] as usize]);
            }

            let first_block = this.blocks.len();
            slot.resize(slot.len().max(width + border.len()), 0);
            for block in own {
                let start = this.in_front.len();
                this.in_front.extend(block.columns.iter().map(position).map(|at| local[at as usize]));
                this.in_front[start..].sort_unstable();
                (0..).zip(&this.in_front[start..]).for_each(|(s, &index)| slot[index as usize] = s);
                for e in matrix.row_starts()[block.rows.start]..matrix.row_starts()[block.rows.end] {
                    this.slots[e] = slot[local[positions[matrix.column_indices()[e]] as usize] as usize];
                }
                this.blocks.push(Block { rows: block.rows.clone(), columns: start..this.in_front.len() });
            }
            let front = Front {
                pivots,
                border: this.borders.len()..this.borders.len() + border.len(),
                blocks: first_block..this.blocks.len(),
                offset: this.size,
                parent,
                has_children: !children.is_empty(),
                is_first_child: false,
            };
            this.borders.extend(&border);
            this.in_parent.resize(this.borders.len(), 0);
            (first, this.size) = (front.pivots.end, front.panel().end);
            this.fronts.push(front);
        }
        let tallest = this.fronts.iter().map(Front::height).max().unwrap_or(0);
        // A singular model has two factors at its verdict.
        check_memory((2 * this.size + WORKSPACE * tallest * tallest).saturating_mul(size_of::<f64>()))?;
        Ok(Self { positions, ..this })
    }

    /// The positions of the columns in a front's border, ascending.
    #[inline]
    pub fn border(&self, front: &Front) -> &[u32] {
        &self.borders[front.border.clone()]
    }

    /// Their places among its parent's columns.
    #[inline]
    pub fn in_parent(&self, front: &Front) -> &[u32] {
        &self.in_parent[front.border.clone()]
    }

    /// The blocks that enter a front, each with the places of its columns there, ascending.
    #[inline]
    pub fn blocks(&self, front: &Front) -> impl Iterator<Item = (&Block, &[u32])> {
        self.blocks[front.blocks.clone()].iter().map(|block| (block, &self.in_front[block.columns.clone()]))
    }
}
