//! What a separator is.

use super::common::round::Round;

/// Each search and each worker has its own, so it may keep what it learns about its presolved problem.
pub trait Separator: Send {
    /// For the statistics.
    fn name(&self) -> &'static str;

    /// Passes inequalities that the round's point violates to [`Round::offer`], and adds to [`Round::work`].
    ///
    /// They must rest on global bounds, so that each is valid in the whole tree.
    fn separate(&mut self, round: &mut Round);
}
