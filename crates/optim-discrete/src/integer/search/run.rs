//! One run: the search of one presolved problem, from its root to its end or to a restart.

use super::scheduler::Scheduler;
use crate::integer::kernel::control::Control;
use crate::integer::kernel::state::State;
use crate::integer::propagators::Timing;

const MAX_RESTARTS: usize = 10;

/// Why a run returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// No node is left, or a limit was reached.
    Done,
    /// So many columns are fixed that presolving again will pay.
    Restart,
    Unbounded,
}

/// What the bounding of a node found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evaluation {
    Closed,
    /// The LP is solved, and its solution has a fractional integer or violates a disjunction.
    Branchable,
    /// No solved LP to branch from, yet no proof either: the LP failed or is unbounded, or rounding its nearly
    /// integral solution breaks a row or costs too much.
    Doubtful,
    /// The LP is unbounded, and no constraint handler could change that.
    Unbounded,
    Stopped,
}

pub struct Search {
    pub state: State,
    pub scheduler: Scheduler,
    /// The LP's objective before any cut, in the first run.
    pub first_objective: Option<f64>,
    pub plunges: usize,
    /// The share of the tree that is closed, counting a node of depth d as 2⁻ᵈ.
    pub closed_share: f64,
    /// The restarts that threw away a tree.
    pub tree_restarts: usize,
}

impl Search {
    pub fn new(state: State, scheduler: Scheduler) -> Self {
        Self { state, scheduler, first_objective: None, plunges: 0, closed_share: 0.0, tree_restarts: 0 }
    }

    /// A copy for a worker, with components of its own.
    pub fn fork(&self) -> Self {
        Self { state: self.state.clone(), scheduler: self.scheduler.fork(), ..*self }
    }

    /// Whether a restart is allowed, and this `share` of the integer columns is fixed for good.
    pub fn wants_restart(&self, share: f64) -> bool {
        let state = &self.state;
        let allowed = if state.plan.is_main() { MAX_RESTARTS } else { 1 };
        let integers = state.presolved.integers.len();
        let fixed_share = || (integers - state.open_integers().count()) as f64 / integers.max(1) as f64;
        state.plan.presolve && state.restarts < allowed && fixed_share() >= share
    }

    /// Applies at level 0 what the incumbent, the conflicts and the propagators now imply.
    pub fn tighten_globally(&mut self, control: &mut Control) {
        self.state.follow_incumbent(control);
        self.state.domain.consolidate();
        self.scheduler.propagate(Timing::Global, &mut self.state, control);
    }
}
