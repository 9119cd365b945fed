//! What a branching rule is.

use crate::integer::kernel::branching::Branching;
use crate::integer::kernel::control::Control;
use crate::integer::kernel::state::State;

pub enum Choice {
    Branch(Branching),
    /// The rule has tightened the node instead, so it must be evaluated again.
    Tightened,
    /// It is left to the next rule.
    Pass,
}

/// The work of the search so far, without that of its heuristics.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// On choosing branchings.
    pub branching: u64,
    /// On everything else.
    pub nodes: u64,
}

/// Each search and each worker has its own, so it may keep what it learns about its presolved problem.
pub trait BranchingRule: Send {
    /// For the statistics.
    fn name(&self) -> &'static str;

    /// `candidates` are the fractional integers and violated disjunctions of the highest priority. There are none at
    /// a doubtful node, whose LP may have failed.
    fn choose(
        &mut self,
        candidates: &[Branching],
        effort: Effort,
        state: &mut State,
        control: &mut Control,
    ) -> Choice;
}
