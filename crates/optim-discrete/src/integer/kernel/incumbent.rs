//! Solutions that have passed every check, and the pool of the best.

use std::sync::Arc;

use super::problem::Problem;

/// A point that has passed the check against the model.
#[derive(Debug)]
pub struct Incumbent {
    /// In the imported problem.
    pub x: Vec<f64>,
    pub objective: f64,
    /// In the model.
    pub values: Vec<f64>,
    pub model_objective: f64,
    /// Whether its continuous values were solved for on the model's own rows.
    pub is_completed: bool,
}

impl Incumbent {
    /// Whether both make the same discrete choices: the same integers, and zeros in the same locked variables,
    /// among the model's first so many `variables`.
    pub fn is_like(&self, other: &Self, problem: &Problem, variables: usize) -> bool {
        let agrees = |(j, (&a, &b)): (usize, (&f64, &f64))| {
            if problem.integer[j] { a == b } else { !problem.locked[j] || (a == 0.0) == (b == 0.0) }
        };
        self.values.iter().zip(&other.values).take(variables).enumerate().all(agrees)
            && self.x[self.values.len()..] == other.x[other.values.len()..]
    }
}

/// The best solutions, no two of them alike, best first.
#[derive(Clone, Debug, Default)]
pub struct SolutionPool(Vec<Arc<Incumbent>>);

impl SolutionPool {
    pub fn iter(&self) -> impl Iterator<Item = &Arc<Incumbent>> {
        self.0.iter()
    }

    pub fn add(&mut self, new: &Arc<Incumbent>, capacity: usize, problem: &Problem) {
        let rank = self.0.partition_point(|old| old.objective <= new.objective);
        let is_like = |old: &Arc<Incumbent>| old.is_like(new, problem, new.values.len());
        if rank < capacity && !self.0[..rank].iter().any(is_like) {
            self.0.retain(|old| old.objective <= new.objective || !is_like(old));
            self.0.insert(rank, Arc::clone(new));
            self.0.truncate(capacity);
        }
    }
}
