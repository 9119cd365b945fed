//! The layout of the factor. Columns with nearly one pattern form a supernode (Ashcraft and Grimes, ACM TOMS 15,
//! 1989), which is cut into panels that are stored as dense matrices.

use super::graph::{Graph, NONE, places};
use super::tree::Tree;

/// Wide enough for full speed in a matrix product, and narrow enough that little lies above the diagonal.
pub(super) const WIDEST: usize = 128;
/// Up to each width, the share of a supernode that may be zeros.
const RELAXATION: [(usize, f64); 3] = [(8, 0.2), (32, 0.12), (usize::MAX, 0.04)];

/// Consecutive columns, with their pivots on the diagonal and L below it.
#[derive(Clone, Copy)]
pub(super) struct Panel {
    pub first: u32,
    pub width: u32,
    pub height: u32,
    /// Where its rows begin, which are first its own columns, and where its values do.
    pub rows: u32,
    pub values: usize,
}

#[derive(Default)]
pub(super) struct Layout {
    pub panels: Vec<Panel>,
    pub rows: Vec<u32>,
    pub panel_of: Vec<u32>,
    pub entries: usize,
    pub tallest: usize,
}

impl Layout {
    pub fn new(graph: &Graph, tree: &Tree) -> Self {
        let (n, place) = (graph.len(), places(&tree.order, graph.len()));
        let mut layout = Self { panel_of: vec![0; n], ..Self::default() };
        // For each column, the last panels of the supernodes just below it in the tree, as a linked list.
        let (mut child, mut sibling) = (vec![NONE; n], vec![NONE; n]);
        let (mut seen, mut first) = (vec![usize::MAX; n], 0);
        for end in supernode_ends(tree) {
            let start = layout.rows.len();
            layout.rows.extend(first as u32..end as u32);
            for k in first..end {
                let mut add = |rows: &mut Vec<u32>, row: u32| {
                    if row as usize >= end && std::mem::replace(&mut seen[row as usize], end) != end {
                        rows.push(row);
                    }
                };
                graph.neighbours(tree.order[k] as usize).for_each(|u| add(&mut layout.rows, place[u]));
                let mut next = child[k];
                while let Some(panel) = layout.panels.get(next as usize) {
                    for at in panel.rows + panel.width..panel.rows + panel.height {
                        let row = layout.rows[at as usize];
                        add(&mut layout.rows, row);
                    }
                    next = sibling[next as usize];
                }
            }
            layout.rows[start + end - first..].sort_unstable();
            layout.cut(first..end, start);
            if let Some(head) = child.get_mut(tree.parent[end - 1] as usize) {
                let last = layout.panels.len() - 1;
                sibling[last] = std::mem::replace(head, last as u32);
            }
            first = end;
        }
        layout
    }

    /// Adds the panels of a supernode whose rows are the last ones, from `start`.
    fn cut(&mut self, columns: std::ops::Range<usize>, start: usize) {
        let even = columns.len().div_ceil(columns.len().div_ceil(WIDEST)).next_multiple_of(8);
        for first in columns.clone().step_by(even) {
            let (width, rows) = (even.min(columns.end - first), start + first - columns.start);
            let height = self.rows.len() - rows;
            self.panel_of[first..first + width].fill(self.panels.len() as u32);
            let [first, width, height, rows] = [first, width, height, rows].map(|number| number as u32);
            self.panels.push(Panel { first, width, height, rows, values: self.entries });
            self.entries += width as usize * height as usize;
            self.tallest = self.tallest.max(height as usize);
        }
    }

    #[inline(always)]
    pub fn rows_of(&self, panel: &Panel) -> &[u32] {
        &self.rows[panel.rows as usize..][..panel.height as usize]
    }
}

impl Panel {
    /// The first column, the width and the height.
    #[inline(always)]
    pub fn shape(&self) -> (usize, usize, usize) {
        (self.first as usize, self.width as usize, self.height as usize)
    }

    #[inline(always)]
    pub fn span(&self) -> std::ops::Range<usize> {
        self.values..self.values + self.width as usize * self.height as usize
    }
}

/// Each run of columns with one pattern takes in the supernodes that end just before it, while few zeros result.
fn supernode_ends(Tree { parent, counts, .. }: &Tree) -> Vec<usize> {
    // The end and the true entries of each supernode.
    let (mut supernodes, mut end) = (Vec::<(usize, usize)>::new(), 0);
    while end < counts.len() {
        let mut entries = counts[end] as usize;
        end += 1;
        while parent[end - 1] == end as u32 && counts[end - 1] == counts[end] + 1 {
            (entries, end) = (entries + counts[end] as usize, end + 1);
        }
        while let [earlier @ .., (last_end, last_entries)] = &supernodes[..] {
            let width = end - earlier.last().map_or(0, |supernode| supernode.0);
            let stored = width * (width - 1) / 2 + width * counts[end - 1] as usize;
            let is_tight = |&(widest, share): &(usize, f64)| {
                width <= widest && (entries + last_entries) as f64 >= (1.0 - share) * stored as f64
            };
            if parent[last_end - 1] as usize >= end || !RELAXATION.iter().any(is_tight) {
                break;
            }
            entries += last_entries;
            supernodes.pop();
        }
        supernodes.push((end, entries));
    }
    supernodes.into_iter().map(|supernode| supernode.0).collect()
}
