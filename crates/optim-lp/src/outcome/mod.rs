//! What a solve returns. Every claim passes through [`Check`] here, whichever method made it.

mod conflict;
mod sensitivity;
mod solution;

use std::fmt;
use std::time::Duration;

pub use conflict::{Conflict, Member, conflict_of};
use optim_core::plumbing::no_solution;
use optim_core::{Error, Status};
pub use sensitivity::Sensitivity;
pub use solution::Solution;

use crate::basis::Basis;
use crate::check::{Check, Doubt, Standard};
use crate::model::Model;

/// What a solve has used.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effort {
    pub iterations: usize,
    pub elapsed: Duration,
}

/// The status of a solve, with its evidence.
///
/// | status | evidence |
/// |---|---|
/// | `Optimal` | [`best`](Self::best), with shadow prices that prove it |
/// | `Infeasible` | [`farkas_ray`](Self::farkas_ray), and on request a [`conflict`](Self::conflict) |
/// | `Unbounded` | [`unbounded_ray`](Self::unbounded_ray), which starts from [`best`](Self::best) |
///
/// Each has passed a [`Check`] on the model as you wrote it. Any other status claims nothing.
///
/// ```
/// use optim_lp::{Model, Status};
///
/// let mut model = Model::new();
/// let x = model.variable("x", 0.0..);
/// model.maximize(x);
/// let outcome = model.solve()?;
/// assert_eq!(outcome.status(), Status::Unbounded);
/// assert!(outcome.unbounded_ray().is_some_and(|ray| ray[x.index()] > 0.0));
/// assert!(outcome.optimal().is_err());
/// # Ok::<(), optim_lp::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Outcome {
    status: Status,
    subject: Subject,
    ray: Option<Vec<f64>>,
    /// The basis at which a solve without a solution ended.
    basis: Option<Basis>,
    check: Option<Check>,
    effort: Effort,
}

/// The model that was solved, which a solution holds if there is one.
#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant)] // Most outcomes hold the larger one.
enum Subject {
    Solved(Solution),
    Unsolved(Model),
}

impl Outcome {
    pub(crate) fn claim_optimal(
        model: &Model,
        x: Vec<f64>,
        shadow_prices: Vec<f64>,
        basis: Option<Basis>,
        standard: Standard,
        effort: Effort,
    ) -> Self {
        let check = Check::convex_optimum(model, &x, &shadow_prices, standard, basis.is_some());
        if !check.passed() {
            return Self {
                check: Some(check),
                basis,
                ..Self::stopped(model, Status::NumericalTrouble, None, effort)
            };
        }
        let solution =
            Solution::new(model, Status::Optimal, x, check, effort).with_duals(shadow_prices, basis);
        Self {
            status: Status::Optimal,
            subject: Subject::Solved(solution),
            ray: None,
            basis: None,
            check: None,
            effort,
        }
    }

    /// `near` is the point at which the rows come closest to holding, or is empty.
    pub(crate) fn claim_infeasible(
        model: &Model,
        farkas: Vec<f64>,
        near: &[f64],
        standard: Standard,
        effort: Effort,
    ) -> Self {
        let check = Check::farkas(model, &farkas, near, standard);
        Self::claim_ray(model, Status::Infeasible, None, farkas, check, effort)
    }

    pub(crate) fn claim_unbounded(
        model: &Model,
        x: Vec<f64>,
        ray: Vec<f64>,
        standard: Standard,
        effort: Effort,
    ) -> Self {
        let check = Check::half_line(model, &x, &ray, standard);
        Self::claim_ray(model, Status::Unbounded, Some(x), ray, check, effort)
    }

    fn claim_ray(
        model: &Model,
        claim: Status,
        x: Option<Vec<f64>>,
        ray: Vec<f64>,
        check: Check,
        effort: Effort,
    ) -> Self {
        let status = if check.passed() { claim } else { Status::NumericalTrouble };
        Self {
            ray: check.passed().then_some(ray),
            check: Some(check),
            ..Self::stopped(model, status, x, effort)
        }
    }

    /// An outcome that claims nothing but, if `x` passes the check, a feasible point.
    pub(crate) fn stopped(model: &Model, status: Status, x: Option<Vec<f64>>, effort: Effort) -> Self {
        let subject = match x.map(|x| (Check::feasible(model, &x), x)) {
            Some((check, x)) if check.passed() => {
                Subject::Solved(Solution::new(model, status, x, check, effort))
            }
            _ => Subject::Unsolved(model.clone()),
        };
        Self { status, subject, ray: None, basis: None, check: None, effort }
    }

    pub(crate) fn ending_at(self, basis: Basis) -> Self {
        Self { basis: Some(basis), ..self }
    }

    /// This outcome with the check that `failed` did not pass.
    pub(crate) fn explained_by(self, failed: Self) -> Self {
        Self { check: failed.check, ..self }
    }

    /// This outcome, reported after more work that found no better one.
    pub(crate) fn after(mut self, effort: Effort) -> Self {
        if let Subject::Solved(solution) = &mut self.subject {
            solution.effort = effort;
        }
        Self { effort, ..self }
    }

    /// Whether it claims an optimum, infeasibility or unboundedness.
    pub(crate) fn is_claim(&self) -> bool {
        matches!(self.status, Status::Optimal | Status::Infeasible | Status::Unbounded)
    }

    pub(crate) fn doubt(&self) -> Option<Doubt> {
        self.check().and_then(Check::doubt)
    }

    fn model(&self) -> &Model {
        match &self.subject {
            Subject::Solved(solution) => solution.model(),
            Subject::Unsolved(model) => model,
        }
    }

    /// Why the solve ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Whether an optimum was found and verified.
    pub fn is_optimal(&self) -> bool {
        self.status == Status::Optimal
    }

    /// The optimal solution.
    ///
    /// # Errors
    /// For any other status, which the error holds and explains.
    pub fn optimal(self) -> Result<Solution, Error> {
        match self.subject {
            Subject::Solved(solution) if self.status == Status::Optimal => Ok(solution),
            _ => Err(no_solution(self.status, format_args!("no optimum: {}", self.explanation()))),
        }
    }

    /// The optimum, or else a verified feasible point if the solve ended on one.
    pub fn best(&self) -> Option<&Solution> {
        match &self.subject {
            Subject::Solved(solution) => Some(solution),
            Subject::Unsolved(_) => None,
        }
    }

    /// The objective at [`best`](Self::best).
    pub fn objective(&self) -> Option<f64> {
        self.best().map(Solution::objective)
    }

    /// A value that no feasible point improves on. It is infinite unless the outcome is optimal.
    pub fn bound(&self) -> f64 {
        let worst = self.model().sense().sign() * f64::INFINITY;
        match (self.status, self.objective()) {
            (Status::Optimal, Some(objective)) => objective,
            (Status::Infeasible, _) => worst,
            _ => -worst,
        }
    }

    /// For an infeasible model, a weight for each constraint such that their sum cannot hold within the bounds.
    ///
    /// A positive weight takes the constraint's lower side, and a negative one its upper side. If the
    /// bounds of a variable or constraint cross, that is the proof, and the weights are zero.
    pub fn farkas_ray(&self) -> Option<&[f64]> {
        self.ray.as_deref().filter(|_| self.status == Status::Infeasible)
    }

    /// For an unbounded model, a step for each variable that stays feasible and improves the objective without end.
    pub fn unbounded_ray(&self) -> Option<&[f64]> {
        self.ray.as_deref().filter(|_| self.status == Status::Unbounded)
    }

    /// The basis at which the simplex method ended. [`Simplex::solve_from`](crate::Simplex::solve_from) continues from it.
    pub fn basis(&self) -> Option<&Basis> {
        self.basis.as_ref().or_else(|| self.best()?.basis())
    }

    /// The check of the evidence. With `NumericalTrouble`, it tells what failed.
    pub fn check(&self) -> Option<&Check> {
        self.check.as_ref().or_else(|| self.best().map(Solution::check))
    }

    /// The number of iterations.
    pub fn iterations(&self) -> usize {
        self.effort.iterations
    }

    /// The time that the solve took.
    pub fn elapsed(&self) -> Duration {
        self.effort.elapsed
    }

    fn explanation(&self) -> String {
        let advice = match self.status {
            Status::Infeasible => "`conflict` names the constraints that contradict each other",
            Status::Unbounded => "check the sense of the objective, or bound a variable of `unbounded_ray`",
            Status::IterationLimit => "raise `max_iterations`, or continue the run",
            Status::TimeLimit => "raise `time_limit`, or continue the run",
            Status::NumericalTrouble => "choose units that bring the model's numbers closer together",
            _ => return self.status.to_string(),
        };
        format!("{}; {advice}", self.status)
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(solution) = self.best().filter(|_| self.is_optimal()) {
            return solution.fmt(f);
        }
        write!(f, "{}\n{}", self.explanation(), self.effort)?;
        if let Some(check) = &self.check {
            write!(f, "\n{}", optim_core::plumbing::plain_text(&check.to_string()))?;
        }
        self.objective().map_or(Ok(()), |objective| write!(f, "\nfeasible point with objective {objective}"))
    }
}

impl fmt::Display for Effort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = if self.iterations == 1 { "" } else { "s" };
        write!(f, "{} iteration{plural} in {:.1?}", self.iterations, self.elapsed)
    }
}
