//! The pattern of a symmetric matrix, as a graph.

use crate::interior::meter::{Meter, Stopped};
use crate::sparse::Sparse;

/// Stands for no vertex.
pub(super) const NONE: u32 = u32::MAX;

/// A vertex is dense if its degree exceeds this many times both the mean and the root of the number of vertices.
const DENSE_OVER_MEAN: f64 = 10.0;
const DENSE_OVER_ROOT: f64 = 3.0;

#[derive(Clone)]
pub(super) struct Graph {
    pub start: Vec<usize>,
    pub adjacent: Vec<u32>,
}

impl Graph {
    pub fn new() -> Self {
        Self { start: vec![0], adjacent: Vec::new() }
    }

    /// The graph that is left on the `core` lines of `matrix` by eliminating the others, no two of which are adjacent.
    pub fn of_schur_complement(
        matrix: &Sparse,
        core: &[u32],
        meter: &mut Meter<'_>,
    ) -> Result<Self, Stopped> {
        let (place, mut seen, mut graph) = (places(core, matrix.len()), vec![NONE; core.len()], Self::new());
        for (v, &k) in (0..).zip(core) {
            seen[v as usize] = v;
            let mut work = 1;
            for other in matrix.get(k as usize).0 {
                let is_eliminated = place[*other as usize] == NONE;
                let reached =
                    if is_eliminated { matrix.get(*other as usize).0 } else { std::slice::from_ref(other) };
                for u in reached.iter().map(|&i| place[i as usize]) {
                    if std::mem::replace(&mut seen[u as usize], v) != v {
                        graph.adjacent.push(u);
                    }
                }
                work += reached.len();
            }
            graph.start.push(graph.adjacent.len());
            meter.spend(work)?;
        }
        Ok(graph)
    }

    pub fn len(&self) -> usize {
        self.start.len() - 1
    }

    #[inline]
    pub fn span(&self, v: usize) -> std::ops::Range<usize> {
        self.start[v]..self.start[v + 1]
    }

    #[inline]
    pub fn neighbours(&self, v: usize) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.adjacent[self.span(v)].iter().map(|&u| u as usize)
    }

    /// The graph on `vertices`, numbered in that order.
    pub fn induced(&self, vertices: &[u32]) -> Self {
        let (place, mut graph) = (places(vertices, self.len()), Self::new());
        for &v in vertices {
            graph.adjacent.extend(self.neighbours(v as usize).map(|u| place[u]).filter(|&u| u != NONE));
            graph.start.push(graph.adjacent.len());
        }
        graph
    }

    /// The vertices that an ordering examines, and the dense ones, which would make it slow and come last anyway.
    pub fn sparse_and_dense(&self) -> (Vec<u32>, Vec<u32>) {
        let n = self.len() as f64;
        let most = (DENSE_OVER_MEAN * self.adjacent.len() as f64 / n).max(DENSE_OVER_ROOT * n.sqrt());
        (0..self.len() as u32).partition(|&v| self.span(v as usize).len() as f64 <= most)
    }
}

/// Where each number below `len` is in `list`, or [`NONE`].
pub(super) fn places(list: &[u32], len: usize) -> Vec<u32> {
    let mut place = vec![NONE; len];
    (0..).zip(list).for_each(|(at, &k)| place[k as usize] = at);
    place
}
