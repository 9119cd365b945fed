//! What a rule declares about itself.

use super::problem::Problem;
use super::tolerance::{Goal, Reduction};

pub(super) const EVERY_GOAL: &[Goal] = &[Goal::Simplex, Goal::Interior, Goal::Integer];
/// For a rule that does not track its errors, or that changes the meaning of a column.
pub(super) const CONTINUOUS: &[Goal] = &[Goal::Simplex, Goal::Interior];
/// For a rule that needs integers, or whose duals postsolve cannot restore.
pub(super) const INTEGER: &[Goal] = &[Goal::Integer];

#[derive(Clone, Copy)]
pub(super) struct Rule {
    /// What the debug solution blames.
    pub name: &'static str,
    /// Whether it may lose solutions, though it keeps an optimal one. Such a rule must heed the columns' locks, and move
    /// the debug solution.
    pub is_dual: bool,
    pub goals: &'static [Goal],
    pub timing: Timing,
    pub scope: Scope,
}

/// The rules of one timing run when those of the earlier ones have run dry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Timing {
    /// On each row or column as it leaves its queue. Finding nothing must take about constant time.
    Fast,
    Medium,
    Exhaustive,
    /// For a rule that would be in the way of others.
    Last,
    /// Once after each round of probing.
    Probed,
}

/// What a rule is called on. The queues are drained after each call.
#[derive(Clone, Copy)]
pub(super) enum Scope {
    /// Each row that has changed since the rule last saw it.
    Row(fn(&mut Problem, usize) -> Reduction),
    /// Each column; for a fast rule, each that has changed.
    Column(fn(&mut Problem, usize) -> Reduction),
    /// The columns that the first function lists, in that order.
    Candidates(fn(&Problem) -> Vec<usize>, fn(&mut Problem, usize) -> Reduction),
    Problem(fn(&mut Problem) -> Reduction),
}
