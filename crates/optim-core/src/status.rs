//! Why a solver stopped, and which way it was going.

use std::fmt;

/// Whether the objective is minimized or maximized.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Sense {
    /// Smaller is better.
    #[default]
    Minimize,
    /// Larger is better.
    Maximize,
}

impl Sense {
    /// The factor that turns the objective into one to minimize: 1 or −1.
    #[inline]
    pub fn sign(self) -> f64 {
        match self {
            Self::Minimize => 1.0,
            Self::Maximize => -1.0,
        }
    }
}

/// Why a solver stopped.
///
/// Only [`Optimal`](Self::Optimal) and [`Converged`](Self::Converged) claim success, and each is given only
/// after a check against the problem as you stated it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The run has not ended: it can take another step.
    Running,
    /// No better solution exists, and the result holds the proof.
    Optimal,
    /// The point passed the method's test for a local solution.
    Converged,
    /// The solution is within the gap that you allowed, which is looser than the default.
    WithinGap,
    /// A heuristic ran to its end. The solution is valid, and nothing more is claimed.
    Feasible,
    /// No point satisfies the constraints. From a local method or a heuristic: none was found.
    Infeasible,
    /// The objective improves without limit.
    Unbounded,
    /// The objective reached the target value.
    TargetReached,
    /// The objective changed by less than the absolute or relative tolerance.
    SmallImprovement,
    /// The step, or the spread of a population, fell below the tolerance.
    SmallStep,
    /// The method can make no more progress, though its test for a solution is not met.
    Stalled,
    /// The iterates are moving away from a solution.
    Diverged,
    /// The budget of iterations is spent.
    IterationLimit,
    /// The budget of evaluations is spent.
    EvaluationLimit,
    /// The budget of search nodes is spent.
    NodeLimit,
    /// The time is up.
    TimeLimit,
    /// Going on would take more memory than allowed.
    MemoryLimit,
    /// The observer asked to stop.
    Interrupted,
    /// Rounding errors kept the answer from passing its check.
    NumericalTrouble,
    /// The objective returned an error. Seen on the solution inside that [`Error`](crate::Error).
    Failed,
}

impl Status {
    /// Whether a budget ended the run, so that a larger one may give a better answer.
    pub fn is_limit(self) -> bool {
        matches!(
            self,
            Self::IterationLimit
                | Self::EvaluationLimit
                | Self::NodeLimit
                | Self::TimeLimit
                | Self::MemoryLimit
        )
    }

    /// What to try next when the method has nothing more specific to say.
    pub(crate) fn advice(self) -> Option<&'static str> {
        Some(match self {
            Self::IterationLimit => "raise max_iterations, or start again from this point",
            Self::EvaluationLimit => "raise max_evaluations, or start again from this point",
            Self::TimeLimit => "raise time_limit, or start again from this point",
            Self::Diverged => "take smaller steps, or start nearer to a solution",
            Self::Stalled => "check the derivatives and the scale of the variables, or loosen the tolerance",
            Self::Unbounded => "check the sign of the objective, or add bounds",
            _ => return None,
        })
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Running => "running",
            Self::Optimal => "optimal",
            Self::Converged => "converged",
            Self::WithinGap => "within the allowed gap",
            Self::Feasible => "feasible",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::TargetReached => "target reached",
            Self::SmallImprovement => "stopped by a small improvement",
            Self::SmallStep => "stopped by a small step",
            Self::Stalled => "stalled",
            Self::Diverged => "diverged",
            Self::IterationLimit => "iteration limit reached",
            Self::EvaluationLimit => "evaluation limit reached",
            Self::NodeLimit => "node limit reached",
            Self::TimeLimit => "time limit reached",
            Self::MemoryLimit => "memory limit reached",
            Self::Interrupted => "interrupted",
            Self::NumericalTrouble => "numerical trouble",
            Self::Failed => "failed",
        })
    }
}
