//! The order in which a branch and bound works through its tree.

/// Which open node a branch and bound takes next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NodeOrder {
    /// The deepest. Of two siblings, the one that packs its item, or that lowers its variable.
    #[default]
    DepthFirst,
    /// The one with the most promising bound.
    BestFirst,
}
