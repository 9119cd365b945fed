//! What Lagrangian relaxation returns.

use std::fmt;

use optim_core::plumbing::{number, vector};
use optim_core::{Sense, Solution, Status};

use super::ascent::Incumbent;
use crate::results::report_methods;

/// The best bound that [`LagrangianRelaxation`](crate::LagrangianRelaxation) found. It is valid whatever
/// the status, provided that the subproblem was solved exactly.
///
/// An evaluation is one solution of the subproblem. The trace holds the prices and their bound.
#[derive(Debug, Clone)]
pub struct LagrangianBound {
    sense: Sense,
    dual: Solution,
    incumbent: Incumbent,
}

impl LagrangianBound {
    pub(super) fn new(sense: Sense, dual: Solution, incumbent: Incumbent) -> Self {
        Self { sense, dual, incumbent }
    }

    /// No feasible solution is better than this. Infinite if the subproblem was never solved.
    pub fn bound(&self) -> f64 {
        if self.dual.objective().is_nan() {
            -self.sense.sign() * f64::INFINITY
        } else {
            self.dual.objective()
        }
    }

    /// The prices that give the bound.
    pub fn multipliers(&self) -> &[f64] {
        self.dual.x()
    }

    /// The best objective of a feasible solution: the known one, or one that the subproblem came upon.
    pub fn objective(&self) -> Option<f64> {
        self.incumbent.as_ref().map(|incumbent| incumbent.0)
    }

    /// The prices at which the subproblem gave that solution; solve it with them again to get the solution.
    pub fn feasible_multipliers(&self) -> Option<&[f64]> {
        self.incumbent.as_ref()?.1.as_deref()
    }

    /// `|objective − bound| / max(1, |objective|)`; infinite without a feasible solution.
    pub fn gap(&self) -> f64 {
        self.objective()
            .map_or(f64::INFINITY, |objective| (objective - self.bound()).abs() / objective.abs().max(1.0))
    }

    /// [`Status::Optimal`] if the bound met a feasible objective, [`Status::SmallStep`] if it stopped
    /// improving, [`Status::Diverged`] if it grew without limit, or else the limit that ended the run.
    pub fn status(&self) -> Status {
        self.dual.status()
    }

    /// Whether the bound proves [`objective`](Self::objective) optimal, to nine digits.
    pub fn is_optimal(&self) -> bool {
        self.status() == Status::Optimal
    }

    report_methods!(dual);
}

impl fmt::Display for LagrangianBound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.dual.method(), self.status())?;
        let digits = f.precision().unwrap_or(9);
        let mut line = |label: &str, text: &dyn fmt::Display| write!(f, "\n  {label:<14} {text}");
        line("bound", &number(self.bound(), digits))?;
        if let Some(objective) = self.objective() {
            line("objective", &number(objective, digits))?;
            line("gap", &number(self.gap(), 3))?;
        }
        line("multipliers", &vector(self.multipliers(), digits))?;
        line("iterations", &self.iterations())?;
        self.dual.advice().map_or(Ok(()), |advice| line("advice", &advice))
    }
}
