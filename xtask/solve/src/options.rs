//! What the user asked of a solve.

use std::time::Duration;

/// The options that every kind of problem shares.
#[derive(Clone, Copy, Default)]
pub struct Options {
    /// Without one, the solver's own default applies.
    pub time_limit: Option<Duration>,
    /// Solve a linear model by the interior-point method.
    pub interior_point: bool,
    /// Give an `.nl` model to the nonlinear solvers even if it is linear or quadratic.
    pub nonlinear: bool,
    /// Keep a nonlinear solver's table of iterations.
    pub trace: bool,
}

impl Options {
    pub(crate) fn limited<S>(self, solver: S, time_limit: fn(S, Duration) -> S) -> S {
        match self.time_limit {
            Some(limit) => time_limit(solver, limit),
            None => solver,
        }
    }

    /// The options for a second solver, once `spent` has gone on the first.
    pub(crate) fn after(self, spent: Duration) -> Self {
        Self { time_limit: self.time_limit.map(|limit| limit.saturating_sub(spent)), ..self }
    }
}
