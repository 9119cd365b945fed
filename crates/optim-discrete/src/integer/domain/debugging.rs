//! Checks deductions about the current node against the debug solution, if there is one.

use super::{Change, Domain, Side};
use crate::integer::debug_solution::DebugSolution;

impl Domain {
    pub fn debug_solution(&self) -> Option<&DebugSolution> {
        self.debug_solution.as_ref()
    }

    /// Stops following the solution once an incumbent of objective `best` is as good. Until then it must be
    /// within the `cutoff`.
    pub fn retire_debug_solution(&mut self, best: f64, cutoff: f64) {
        self.debug_solution.take_if(|solution| !solution.is_below(best));
        if let Some(solution) = &self.debug_solution {
            solution.require(solution.objective <= cutoff, "objective rounding");
        }
    }

    /// `rule` says that `change` holds for every improving solution in the node.
    #[inline]
    pub(super) fn check_change(&self, change: Change, rule: &'static str) {
        if let Some(solution) = &self.debug_solution {
            solution.require(solution.satisfies(change) || !self.contains(solution), rule);
        }
    }

    /// `rule` says that no solution in the node is below `bound`.
    #[inline]
    pub fn check_bound(&self, bound: f64, rule: &'static str) {
        if let Some(solution) = &self.debug_solution {
            solution.require(!solution.is_below(bound) || !self.contains(solution), rule);
        }
    }

    /// Conflict analysis says that no improving solution satisfies all of `changes`.
    pub(super) fn check_nogood(&self, changes: &[Change]) {
        if let Some(solution) = self.debug_solution.as_ref().filter(|_| !changes.is_empty()) {
            solution.require(!changes.iter().all(|&change| solution.satisfies(change)), "conflict analysis");
        }
    }

    fn contains(&self, solution: &DebugSolution) -> bool {
        let holds =
            |(k, &value): (usize, &f64)| solution.satisfies(Change { side: Side::from_index(k), value });
        self.failure.is_none() && self.bound.iter().enumerate().all(holds)
    }
}
