//! When to iterate, when to claim an answer, and when to give up.

use std::fmt;
use std::ops::ControlFlow;
use std::time::Instant;

use optim_core::plumbing::unsupported;
use optim_core::{Error, Status};

use super::diagnosis::{Finding, diagnose};
use super::ldl::Ldl;
use super::newton::Newton;
use super::polish::polish;
use super::presolved::Presolved;
use super::problem::Problem;
use super::refinement::Refinement;
use super::{InteriorPoint, InteriorProgress, Observer, convexity};
use crate::check::{Doubt, Standard, is_anchored};
use crate::model::Raw;
use crate::outcome::Effort;
use crate::{Check, Model, Outcome, Simplex};

/// The error, in gap and residuals, from which an iterate is offered to the check.
const CLOSE: f64 = 1e-8;
/// Iterations without progress after which a ray is sought, and after which the run gives up.
const SUSPICIOUS: usize = 8;
const HOPELESS: usize = 30;
/// With at most this many variables and rows, refinement is so cheap that only the sharp standard will do.
const SMALL: usize = 60;
/// Iterates that the check may turn down before one of a larger model is refined.
const PATIENCE: usize = 2;

/// A solve by [`InteriorPoint`] that is taken one iteration at a time.
///
/// ```
/// use optim_lp::{InteriorPoint, Model, Status};
///
/// let mut model = Model::new();
/// let x = model.variable("x", 1.0..);
/// model.minimize(x * x);
/// let mut run = InteriorPoint::new().start(&model)?;
/// while run.step()? == Status::Running {
///     println!("gap {:e}", run.progress().gap());
/// }
/// assert!(run.finish()?.is_optimal());
/// # Ok::<(), optim_lp::Error>(())
/// ```
pub struct InteriorRun {
    solver: InteriorPoint,
    model: Model,
    newton: Newton,
    /// Present while the iterates are those of the presolved model.
    presolved: Option<Presolved>,
    /// The variables that are not fixed and the rows that can bind, before presolve.
    size: usize,
    /// Present if the objective is convex only to the precision of printed data.
    doubtful_hessian: Option<Ldl>,
    started: Instant,
    iterations: usize,
    /// The least primal residual, dual residual and gap so far, and the iterations since one fell clearly.
    least: [f64; 3],
    idle: usize,
    /// How many iterates the check has turned down.
    rejections: usize,
    diagnosed: bool,
    /// Whether the search for a ray has shown that there is none, and no cold start has followed yet.
    may_start_over: bool,
    refinement: Refinement,
    /// A feasible point that the search for a ray came across.
    feasible: Option<Vec<f64>>,
    outcome: Option<Outcome>,
}

impl InteriorRun {
    pub(super) fn new(solver: InteriorPoint, model: &Model) -> Result<Self, Error> {
        let started = Instant::now();
        model.validate()?;
        if let Some(features) = crate::model::discrete_features(model) {
            return Err(unsupported(format_args!(
                "the interior-point method takes no {features}; solve `model.relaxation()`, or use \
                 `BranchAndCut` from optim-discrete with a linear objective"
            )));
        }
        let raw = Raw::new(model);
        let problem = Problem::new(&raw);
        let doubtful_hessian = convexity::vet(&problem, &raw)?;
        let deadline = solver.time_limit.and_then(|limit| started.checked_add(limit));
        let refinement = Refinement::new(problem.len() + problem.matrix.nonzeros(), deadline);
        let crossed = (0..problem.len()).any(|k| problem.lower[k] > problem.upper[k]);
        let size = problem.len();
        let presolved = (!crossed && doubtful_hessian.is_none() && size > SMALL)
            .then(|| Presolved::new(model, size, deadline))
            .flatten();
        let problem =
            presolved.as_ref().map_or(problem, |presolved| Problem::new(&Raw::new(&presolved.model)));
        Ok(Self {
            newton: Newton::new(problem)?,
            presolved,
            size,
            model: model.clone(),
            solver,
            doubtful_hessian,
            started,
            iterations: 0,
            least: [f64::INFINITY; 3],
            idle: if crossed { SUSPICIOUS } else { 0 },
            rejections: 0,
            diagnosed: false,
            may_start_over: false,
            refinement,
            feasible: None,
            outcome: None,
        })
    }

    /// Makes one iteration, unless the run has ended. The status is `Running` until it has.
    ///
    /// # Errors
    /// If the objective turns out to be non-convex.
    pub fn step(&mut self) -> Result<Status, Error> {
        if self.outcome.is_none() {
            self.outcome = self.advance(&mut |_| ControlFlow::Continue(()))?;
        }
        Ok(self.status())
    }

    /// [`Status::Running`], or why the run ended.
    pub fn status(&self) -> Status {
        self.outcome.as_ref().map_or(Status::Running, Outcome::status)
    }

    /// The state of the present iterate.
    pub fn progress(&self) -> InteriorProgress {
        let Newton { problem, residuals, .. } = &self.newton;
        let objective = problem.objective_scale * residuals.objective;
        let size =
            objective.abs().min((objective + problem.offset).abs()).max(problem.objective_scale.min(1.0));
        InteriorProgress {
            iterations: self.iterations,
            elapsed: self.started.elapsed(),
            objective: self.model.sense().sign() * (objective + problem.offset),
            gap: problem.objective_scale * residuals.complementarity / size,
            infeasibility: residuals.infeasibility(),
        }
    }

    /// Runs to the end.
    ///
    /// # Errors
    /// As for [`step`](Self::step).
    pub fn finish(self) -> Result<Outcome, Error> {
        self.finish_with(|_| ControlFlow::Continue(()))
    }

    /// Runs to the end, calling `observer` before every iteration.
    ///
    /// # Errors
    /// As for [`step`](Self::step).
    pub fn finish_with(
        mut self,
        mut observer: impl FnMut(&InteriorProgress) -> ControlFlow<()>,
    ) -> Result<Outcome, Error> {
        loop {
            match self.outcome {
                Some(outcome) => return Ok(outcome),
                None => self.outcome = self.advance(&mut observer)?,
            }
        }
    }

    fn advance(&mut self, observer: Observer<'_>) -> Result<Option<Outcome>, Error> {
        if let Some(status) = self.reason_to_stop(observer) {
            return Ok(Some(self.stopped(status)));
        }
        self.iterations += 1;
        let moved = self.newton.step();
        let progress = self.progress();
        let error = progress.gap.max(progress.infeasibility);
        self.watch(moved);
        if error <= CLOSE || (self.idle >= 2 && error < 1e-4) {
            if let Some(outcome) = self.claim(observer)? {
                return Ok(Some(outcome));
            }
            self.rejections += 1;
        }
        let setbacks = self.idle.max(self.rejections);
        let outcome = match setbacks {
            ..SUSPICIOUS => None,
            SUSPICIOUS..HOPELESS if !self.is_small() => self.seek_ray(observer)?,
            _ => self.start_over(observer)?,
        };
        if outcome.is_some() {
            return Ok(outcome);
        }
        if self.presolved.is_some() && (self.rejections >= SUSPICIOUS || self.idle >= HOPELESS) {
            return self.drop_presolve().map(|()| None);
        }
        Ok((setbacks >= HOPELESS).then(|| self.stopped(Status::NumericalTrouble)))
    }

    /// Begins again on the model as it was given.
    fn drop_presolve(&mut self) -> Result<(), Error> {
        let problem = Problem::new(&Raw::new(&self.model));
        self.refinement.renew();
        (self.newton, self.presolved) = (Newton::new(problem)?, None);
        (self.least, self.idle, self.rejections) = ([f64::INFINITY; 3], 0, 0);
        Ok(())
    }

    /// The model's variables and shadow prices at a point of the iteration.
    fn restore(&self, point: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (raw, problem) = (Raw::new(&self.model), &self.newton.problem);
        match &self.presolved {
            Some(presolved) => presolved.restore(&raw, problem.restore(&Raw::new(&presolved.model), point)),
            None => problem.restore(&raw, point),
        }
    }

    fn reason_to_stop(&self, observer: Observer<'_>) -> Option<Status> {
        let progress = self.progress();
        if observer(&progress).is_break() {
            Some(Status::Interrupted)
        } else if self.iterations >= self.solver.max_iterations {
            Some(Status::IterationLimit)
        } else {
            self.solver.time_limit.filter(|&limit| progress.elapsed >= limit).map(|_| Status::TimeLimit)
        }
    }

    /// Counts the iterations in which the residuals have not fallen or, once they are small, the gap has not.
    fn watch(&mut self, moved: bool) {
        let residuals = &self.newton.residuals;
        let measures = [residuals.primal, residuals.dual, residuals.complementarity];
        let unfinished = [
            residuals.primal > CLOSE * residuals.primal_size,
            residuals.dual > CLOSE * residuals.dual_size,
            residuals.infeasibility() <= 1e-5,
        ];
        self.idle = if moved { self.idle + 1 } else { HOPELESS };
        for k in 0..3 {
            if moved && unfinished[k] && measures[k] < 0.8 * self.least[k] {
                (self.least[k], self.idle) = (measures[k], 0);
            }
        }
    }

    /// Offers the polished iterate to the check, and then its refinement or the iterate itself.
    ///
    /// A tolerance is a share of the variables' sizes, which an offset inflates. So it counts only where the model
    /// shows that there is no offset, or where meeting the sharp standard is more work than the run can afford.
    fn claim(&mut self, observer: Observer<'_>) -> Result<Option<Outcome>, Error> {
        let points: Vec<_> =
            polish(&mut self.newton).into_iter().chain([self.newton.iterate.point.clone()]).collect();
        let raw = Raw::new(&self.model);
        let solutions: Vec<_> = points.iter().map(|point| self.restore(point)).collect();
        let is_in_doubt = self.is_small() || !is_anchored(&raw, &solutions[0].0);
        let is_stuck = self.rejections == PATIENCE && self.refinement.is_affordable;
        if (is_in_doubt || is_stuck) && self.doubtful_hessian.is_none() {
            let outcome = self.claim_sharply(&solutions, observer)?;
            if outcome.is_some() || (is_in_doubt && self.refinement.is_affordable) {
                return Ok(outcome);
            }
        }
        for (point, solution) in points.iter().zip(solutions) {
            let outcome = self.judge(solution, Standard::Tolerant);
            if outcome.is_optimal() {
                if let Some(hessian) = &mut self.doubtful_hessian {
                    convexity::certify(hessian, &self.newton.problem, &Raw::new(&self.model), point)?;
                }
                return Ok(Some(outcome));
            }
        }
        Ok(None)
    }

    /// An outcome that holds to rounding error: the first of `solutions`, a refinement, or a ray.
    fn claim_sharply(
        &mut self,
        solutions: &[(Vec<f64>, Vec<f64>)],
        observer: Observer<'_>,
    ) -> Result<Option<Outcome>, Error> {
        let first = self.judge(solutions[0].clone(), Standard::Sharp);
        if first.is_optimal() && first.doubt().is_none() {
            return Ok(Some(first));
        }
        // Refinement would follow a ray until rounding hid its slope, so the search for one comes first if it is cheap.
        if self.is_small()
            && let Some(outcome) = self.seek_ray(observer)?
        {
            return Ok(Some(outcome));
        }
        if first.doubt() != Some(Doubt::Swamped) {
            let is_close = self.judge(solutions[0].clone(), Standard::Tolerant).is_optimal();
            let start = &solutions[if is_close { 0 } else { solutions.len() - 1 }];
            let effort = self.effort();
            if let Some(outcome) = self.refinement.warm(&self.model, start, effort) {
                return Ok(Some(outcome));
            }
        }
        let outcome = if self.refinement.is_spent() { None } else { self.start_over(observer)? };
        Ok(outcome.or((first.is_optimal() && first.doubt() == Some(Doubt::LargePrices)).then_some(first)))
    }

    fn is_small(&self) -> bool {
        self.size <= SMALL
    }

    fn judge(&self, (x, prices): (Vec<f64>, Vec<f64>), standard: Standard) -> Outcome {
        Outcome::claim_optimal(&self.model, x, prices, None, standard, self.effort())
    }

    /// Once in a run, seeks a ray and, if there is none, an optimum from the point nearest to the origin.
    fn start_over(&mut self, observer: Observer<'_>) -> Result<Option<Outcome>, Error> {
        if let Some(outcome) = self.seek_ray(observer)? {
            return Ok(Some(outcome));
        }
        let may_start_over = std::mem::take(&mut self.may_start_over) && self.doubtful_hessian.is_none();
        let effort = self.effort();
        Ok(may_start_over.then(|| self.refinement.cold(&self.model, effort)).flatten())
    }

    fn seek_ray(&mut self, observer: Observer<'_>) -> Result<Option<Outcome>, Error> {
        if std::mem::replace(&mut self.diagnosed, true) {
            return Ok(None);
        }
        let finding = diagnose(&self.model, |model| {
            let left = self.solver.time_limit.map(|limit| limit.saturating_sub(self.started.elapsed()));
            let simplex = left.map_or_else(Simplex::new, |left| Simplex::new().time_limit(left));
            simplex.solve_with(model, |_| observer(&self.progress()))
        })?;
        Ok(match finding {
            Finding::Optimal { x, shadow_prices } => Some(self.judge((x, shadow_prices), Standard::Tolerant)),
            Finding::Infeasible { farkas_ray } => Some(Outcome::claim_infeasible(
                &self.model,
                farkas_ray,
                &[],
                Standard::Tolerant,
                self.effort(),
            )),
            Finding::Unbounded { x, ray } => {
                Some(Outcome::claim_unbounded(&self.model, x, ray, Standard::Tolerant, self.effort()))
            }
            Finding::Nothing { feasible, status } => {
                (self.feasible, self.may_start_over) = (feasible, status == Status::Optimal);
                matches!(status, Status::Interrupted | Status::TimeLimit).then(|| self.stopped(status))
            }
        })
    }

    fn stopped(&self, status: Status) -> Outcome {
        let (x, _) = self.restore(&self.newton.iterate.point);
        let x = if Check::feasible(&self.model, &x).passed() { Some(x) } else { self.feasible.clone() };
        Outcome::stopped(&self.model, status, x, self.effort())
    }

    fn effort(&self) -> Effort {
        Effort { iterations: self.iterations, elapsed: self.started.elapsed() }
    }
}

impl fmt::Debug for InteriorRun {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("InteriorRun").field("progress", &self.progress()).finish_non_exhaustive()
    }
}
