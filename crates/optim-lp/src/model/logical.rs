//! The logical constraints of a model: special ordered sets, and the conditions of indicator constraints.

use super::{Variable, VariableKind};

/// A special ordered set: variables of which at most one (SOS1), or at most two neighbours (SOS2), are not zero.
///
/// [`Model::sos1`](crate::Model::sos1) and [`Model::sos2`](crate::Model::sos2) add them. See Beale and Tomlin,
/// *Special facilities in a general mathematical programming system for non-convex problems using ordered sets of
/// variables* (1970).
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(alias = "SpecialOrderedSet")]
pub struct Sos {
    name: String,
    max_nonzeros: usize,
    variables: Vec<Variable>,
}

impl Sos {
    /// An empty name stands for `set1`, `set2` and so on, by the set's `index` in its model.
    pub(super) fn new(index: usize, name: String, max_nonzeros: usize, variables: Vec<Variable>) -> Self {
        let name = if name.is_empty() { format!("set{}", index + 1) } else { name };
        Self { name, max_nonzeros, variables }
    }

    /// The set's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The set's type: 1 for SOS1, and 2 for SOS2.
    pub fn max_nonzeros(&self) -> usize {
        self.max_nonzeros
    }

    /// The members, in the set's order.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }
}

/// A row has to hold only where a binary column has a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Condition {
    /// The row of the indicator constraint.
    pub row: usize,
    /// The binary's column.
    pub column: usize,
    /// Whether the row has to hold at 1, and not at 0.
    pub value: bool,
}

/// Whether a variable of this kind and these bounds takes no value but 0 or 1.
pub fn is_binary(kind: VariableKind, lower: f64, upper: f64) -> bool {
    kind == VariableKind::Integer && lower >= 0.0 && upper <= 1.0
}

/// The least item that comes more than once.
pub(crate) fn repeated<T: Ord + Copy>(items: impl IntoIterator<Item = T>) -> Option<T> {
    let mut sorted: Vec<T> = items.into_iter().collect();
    sorted.sort_unstable();
    sorted.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0])
}
