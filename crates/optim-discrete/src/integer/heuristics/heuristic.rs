//! What a primal heuristic is, and what it is handed.

use crate::integer::kernel::control::Control;
use crate::integer::kernel::plan::{Ending, Plan};
use crate::integer::kernel::problem::Problem;
use crate::integer::kernel::state::State;

/// The turns in one rotation of the tree's heuristics.
pub const TURNS: usize = 6;

/// The LP is solved and has something to branch on, except before the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    /// At the root, propagated but before its first LP.
    BeforeLp,
    /// At the root, after its first LP.
    BeforeCuts,
    /// At the root, after its cuts. The LP is solved again after each heuristic.
    Root,
    /// After each round of cuts and at each node. There is no budget, so it is for what costs less than an LP.
    EveryLp,
    /// At the start of a plunge, when the heuristics have work to spend: one of those that claim this turn runs.
    Turn(usize),
    /// A turn that none has claimed.
    SpareTurn,
}

/// Searches a problem in the columns of the given state, and returns how that ended and the work it took.
pub type SubSearch = fn(&Problem, Option<&State>, Plan, &mut Control) -> (Ending, u64);

/// How much a neighbourhood fixes. All share it, since it depends on the problem more than on the heuristic.
#[derive(Clone, Copy, Debug)]
pub struct NeighbourhoodSize {
    /// The share of the integers that it fixes.
    pub fixing_rate: f64,
    /// The share that it frees besides those that its own rule does, which may be too few.
    pub released: f64,
}

impl Default for NeighbourhoodSize {
    fn default() -> Self {
        Self { fixing_rate: 0.6, released: 0.02 }
    }
}

impl NeighbourhoodSize {
    /// Widens after a neighbourhood that was searched to its end, and narrows otherwise.
    pub fn adapt(&mut self, is_exhausted: bool) {
        self.fixing_rate = (self.fixing_rate + if is_exhausted { -0.05 } else { 0.05 }).clamp(0.4, 0.9);
        self.released = (self.released * if is_exhausted { 2.0 } else { 0.5 }).clamp(1e-3, 0.5);
    }
}

/// One call of a heuristic.
pub struct Attempt<'a, 'c> {
    pub state: &'a mut State,
    pub control: &'a mut Control<'c>,
    /// What it may add to the state's work.
    pub budget: u64,
    pub size: &'a mut NeighbourhoodSize,
    pub sub_search: SubSearch,
}

/// Each search and each worker has its own, so it may keep what it learns about its presolved problem.
pub trait Heuristic: Send {
    /// For the statistics.
    fn name(&self) -> &'static str;

    fn suits(&self, timing: Timing, state: &State) -> bool;

    /// Passes points to [`State::submit`]. It leaves the domain and the LP as it found them, as
    /// [`State::probing`] does.
    fn run(&mut self, attempt: &mut Attempt);
}
