//! What an observer sees of a running search.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use optim_core::plumbing::number;

use super::incumbent::Incumbent;

/// The state of a search, as passed to the observer of [`BranchAndCut::solve_with`](crate::BranchAndCut::solve_with).
///
/// It prints as one line of a log.
#[derive(Clone)]
pub struct IntegerProgress {
    /// How many of the values are of the user's variables.
    pub(super) variables: usize,
    pub(super) best: Option<Arc<Incumbent>>,
    pub(crate) objective: f64,
    pub(super) bound: f64,
    pub(super) gap: f64,
    pub(super) nodes: usize,
    pub(super) iterations: usize,
    pub(super) elapsed: Duration,
    pub(super) improved: bool,
}

impl IntegerProgress {
    /// That of a root LP which is all there is to solve. `bound` is infinite, in the direction of improvement.
    pub(crate) fn without_solution(bound: f64, iterations: usize, started: Instant) -> Self {
        Self {
            variables: 0,
            best: None,
            objective: -bound,
            bound,
            gap: f64::INFINITY,
            nodes: 0,
            iterations,
            elapsed: started.elapsed(),
            improved: false,
        }
    }

    pub(crate) fn with_solution(self, best: Arc<Incumbent>, is_optimal: bool) -> Self {
        let (variables, objective) = (best.values.len(), best.model_objective + 0.0);
        let found = Self { variables, best: Some(best), objective, ..self };
        if is_optimal { Self { bound: objective, gap: 0.0, nodes: 1, ..found } } else { found }
    }

    pub(crate) fn as_improvement(&self) -> Self {
        Self { improved: true, ..self.clone() }
    }

    pub(crate) fn incumbent(&self) -> Option<Arc<Incumbent>> {
        self.best.clone()
    }

    /// The objective of the best solution so far.
    pub fn objective(&self) -> Option<f64> {
        self.best.as_ref().map(|_| self.objective)
    }

    /// The best solution so far, one value per variable.
    pub fn x(&self) -> Option<&[f64]> {
        self.best.as_ref().map(|best| &best.values[..self.variables])
    }

    /// No solution is better than this.
    pub fn bound(&self) -> f64 {
        self.bound
    }

    /// The relative distance from the objective to the bound; infinite without a solution.
    pub fn gap(&self) -> f64 {
        self.gap
    }

    /// The nodes explored so far.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// The simplex iterations so far.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The time since the solve began.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// Whether this call announces a new best solution.
    pub fn improved(&self) -> bool {
        self.improved
    }
}

impl fmt::Display for IntegerProgress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let objective = self.objective().map_or("none".into(), |objective| number(objective, 9));
        let (bound, gap) = (number(self.bound, 9), number(self.gap, 3));
        write!(f, "best {objective}, bound {bound}, gap {gap}, {} nodes, {:.1?}", self.nodes, self.elapsed)
    }
}

impl fmt::Debug for IntegerProgress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "IntegerProgress({self})")
    }
}
