//! How hard one search tries: the main one, or one that a heuristic starts.

use super::options::Options;

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    /// No solution better than the incumbent has an objective below this.
    Bound(f64),
    /// The relaxation is unbounded.
    Unbounded,
}

#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// 0 for the main search, 1 for a neighbourhood of it, and so on.
    pub nesting: usize,
    pub presolve: bool,
    pub cuts: bool,
    pub heuristics: bool,
    pub parallel: bool,
    pub seed: u64,
    /// A neighbourhood search gives up after this many nodes or this much work.
    pub max_nodes: usize,
    pub max_work: u64,
    /// For one call of a heuristic in the tree; with 0, none is called.
    pub max_heuristic_work: u64,
    /// A neighbourhood search ignores solutions that gain less than this.
    pub least_gain: f64,
}

impl Plan {
    pub fn main(options: &Options, parallel: bool) -> Self {
        Self {
            nesting: 0,
            presolve: options.presolve,
            cuts: options.cuts,
            heuristics: options.heuristics,
            parallel,
            seed: options.seed,
            max_nodes: usize::MAX,
            max_work: u64::MAX,
            max_heuristic_work: u64::MAX,
            least_gain: 0.0,
        }
    }

    /// For a search on this thread, with limits of its own, that proves nothing about the whole problem.
    pub fn nested(self) -> Self {
        Self { nesting: self.nesting + 1, parallel: false, ..self }
    }

    /// Branch and bound on the model as it was given.
    pub fn plain(self) -> Self {
        Self { presolve: false, cuts: false, ..self }
    }

    pub fn reformulates(&self) -> bool {
        self.presolve || self.cuts
    }

    pub fn is_main(&self) -> bool {
        self.nesting == 0
    }
}
