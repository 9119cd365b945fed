//! A split of a node into two children.

use std::sync::Arc;

use super::change::{Change, Side};
use super::numerics::floor;

/// One half of a constraint handler's disjunction.
#[derive(Clone, Debug)]
pub struct Child {
    /// At least one.
    pub changes: Vec<Change>,
    /// How far the LP's solution is from satisfying them.
    pub distance: f64,
}

#[derive(Clone, Debug)]
pub enum Branching {
    /// x ≤ `split` and x ≥ `split` + 1, for an integer column that the LP has at `value`.
    Column {
        column: usize,
        split: f64,
        value: f64,
    },
    Disjunction(Arc<[Child; 2]>),
}

impl Branching {
    pub fn at(column: usize, value: f64) -> Self {
        Self::Column { column, split: floor(value), value }
    }

    /// Each child's decision, with the distance that the LP's solution must move. For a column, down comes first.
    #[inline]
    pub fn decisions(&self) -> [(Change, f64); 2] {
        match *self {
            Self::Column { column, split, value } => [
                (Change::at_most(column, split), value - split),
                (Change::at_least(column, split + 1.0), split + 1.0 - value),
            ],
            Self::Disjunction(ref children) => {
                children.each_ref().map(|child| (child.changes[0], child.distance))
            }
        }
    }

    /// The sides under which the pseudocosts of the children are kept.
    #[inline]
    pub fn sides(&self) -> [Side; 2] {
        self.decisions().map(|(change, _)| change.side)
    }

    /// The changes of a child after its decision.
    pub fn further_changes(&self, child: usize) -> &[Change] {
        match self {
            Self::Column { .. } => &[],
            Self::Disjunction(children) => &children[child].changes[1..],
        }
    }
}
