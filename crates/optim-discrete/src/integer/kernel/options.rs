//! What the user has asked for. [`BranchAndCut`](crate::BranchAndCut) documents each option.

use std::time::{Duration, Instant};

use optim_lp::Variable;

/// A gap up to this is called optimal.
pub const DEFAULT_GAP: f64 = 1e-6;

#[derive(Clone, Debug)]
pub struct Options {
    pub time_limit: Option<Duration>,
    pub max_nodes: usize,
    pub memory_limit: usize,
    pub gap: f64,
    pub target: Option<f64>,
    pub seed: u64,
    pub presolve: bool,
    pub cuts: bool,
    pub heuristics: bool,
    pub guess: Option<Vec<f64>>,
    pub partial_guess: Vec<(Variable, f64)>,
    pub priorities: Vec<(Variable, i32)>,
    pub max_solutions: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            time_limit: None,
            max_nodes: 10_000_000,
            memory_limit: 2 << 30,
            gap: DEFAULT_GAP,
            target: None,
            seed: 0,
            presolve: true,
            cuts: true,
            heuristics: true,
            guess: None,
            partial_guess: Vec::new(),
            priorities: Vec::new(),
            max_solutions: 10,
        }
    }
}

impl Options {
    pub fn deadline(&self, started: Instant) -> Option<Instant> {
        self.time_limit.and_then(|limit| started.checked_add(limit))
    }
}
