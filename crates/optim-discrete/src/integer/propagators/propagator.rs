//! What a propagator is.

use crate::integer::kernel::state::State;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    /// At level 0, before each LP of the root and between plunges. The cutoff may have fallen.
    Global,
    /// At a node, before its first LP.
    BeforeLp,
    /// At a node whose LP is solved and has left its proof.
    AfterLp,
}

/// Each search and each worker has its own, so it may keep what it learns about its presolved problem.
pub trait Propagator: Send {
    /// For the statistics.
    fn name(&self) -> &'static str;

    fn suits(&self, timing: Timing, state: &State) -> bool;

    /// Tightens the domain by `assume`, `imply` or `refute`. The rows are propagated afterwards.
    fn propagate(&mut self, state: &mut State);
}
