//! Constraints that are not rows of the LP (Achterberg, *Constraint Integer Programming*, 2007, chapter 3).
//!
//! A handler speaks of the model's variables, by index and in the model's units. So one handler serves every
//! presolved problem, restart, sub-search and thread.

use optim_core::Error;

use super::model_row::ModelRow;
use super::view::{Bound, View};

/// Every solution satisfies all the bounds of one of the two children. The first is explored first.
///
/// Pseudocosts are kept for the first bound of each child that does not hold yet.
pub type Disjunction = [Vec<Bound>; 2];

/// `bound` holds for every solution in the node.
#[derive(Clone, Copy, Debug)]
pub struct Deduction {
    pub bound: Bound,
    /// A bound of the node from which alone it follows, if there is one. Conflict analysis then sees through it.
    pub premise: Option<Bound>,
}

pub trait Handler {
    /// For the statistics.
    fn name(&self) -> &'static str;

    /// Every variable that the handler reads or bounds. Presolve makes no dual reduction on these and removes
    /// one only by fixing it, and the LP holds their local bounds even if they are continuous.
    fn locked(&self) -> Vec<usize>;

    /// Whether a point that satisfies the model's rows, bounds and integrality is a solution.
    ///
    /// A handler that enforces itself by rows adds some that hold for every solution. The point is also rejected
    /// if it violates one of those, so such a handler need not test them itself.
    fn check(&self, values: &[f64], rows: &mut Vec<ModelRow>) -> Result<bool, Error>;

    /// Ways to cut off the node's point by branching, the most violated first. They compete with the
    /// fractional integers. A point that [`check`](Self::check) rejects without a row must get one.
    fn branch(&self, _node: &View) -> Vec<Disjunction> {
        Vec::new()
    }

    /// Rows that hold for every solution in the whole tree, for a node that would otherwise be branched on.
    /// Those that the node's point satisfies wait in the cut pool.
    fn separate(&self, _node: &View) -> Result<Vec<ModelRow>, Error> {
        Ok(Vec::new())
    }

    /// False spares the calls of [`separate`](Self::separate).
    fn has_cuts(&self) -> bool {
        true
    }

    /// Adds bounds that hold for every solution in the node, given that those of the `changed` variables have
    /// moved. A bound that contradicts the node closes it. The node has no point yet.
    ///
    /// The first call of each search lists all that any handler has locked, even those that presolve has fixed.
    fn propagate(&self, _node: &View, _changed: &[usize], _found: &mut Vec<Deduction>) {}

    /// A split on a locked `variable` that is worth probing before the search, for the bounds that hold in both cases.
    fn cases(&self, _variable: usize, _node: &View) -> Option<Disjunction> {
        None
    }

    /// Adds bounds near `values` within which every point satisfies the handler, such as the zeros of a special
    /// ordered set. A point is moved into them if it nearly meets them or they are on integers, and they are
    /// imposed when its continuous values are solved for again.
    fn restrict(&self, _values: &[f64], _units: &[f64], _bounds: &mut Vec<Bound>) {}
}
