//! What an observer sees.

use std::time::{Duration, Instant};

/// The state of a run between two iterations.
#[derive(Debug)]
pub struct Progress<'a, X: ?Sized = [f64]> {
    pub(super) x: &'a X,
    pub(super) objective: f64,
    pub(super) best_x: &'a X,
    pub(super) best_objective: f64,
    pub(super) gradient_norm: Option<f64>,
    pub(super) iterations: usize,
    pub(super) evaluations: usize,
    pub(super) started: Instant,
}

impl<'a, X: ?Sized> Progress<'a, X> {
    /// The current point, which need not be the best.
    pub fn x(&self) -> &'a X {
        self.x
    }

    /// The objective at the current point.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// The best point so far.
    pub fn best_x(&self) -> &'a X {
        self.best_x
    }

    /// The objective at the best point so far.
    pub fn best_objective(&self) -> f64 {
        self.best_objective
    }

    /// The Euclidean norm of the gradient at the current point, if the method has one.
    pub fn gradient_norm(&self) -> Option<f64> {
        self.gradient_norm
    }

    /// The iterations completed.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The evaluations made.
    pub fn evaluations(&self) -> usize {
        self.evaluations
    }

    /// The time since the run began.
    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }
}
