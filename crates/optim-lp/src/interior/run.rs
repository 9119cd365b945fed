//! When to iterate, when to claim an answer, and when to give up.

use std::fmt;
use std::ops::ControlFlow;
use std::time::Instant;

use optim_core::plumbing::unsupported;
use optim_core::{Error, Status};

use super::diagnosis::{Finding, diagnose};
use super::ldl::Ldl;
use super::meter::Meter;
use super::newton::{Approach, CLOSE, HOPELESS, Newton};
use super::polish::polish;
use super::presolved::Presolved;
use super::problem::Problem;
use super::refinement::Refinement;
use super::watch::Watch;
use super::{InteriorPoint, InteriorProgress, Observer, convexity, warm};
use crate::check::{Doubt, Standard, is_anchored};
use crate::engine::{Engine, cross_over};
use crate::lp::Lp;
use crate::model::Raw;
use crate::outcome::Effort;
use crate::presolve::Goal;
use crate::{Check, Model, Outcome, Simplex, Solution};

/// Iterations without progress after which a ray is sought.
const SUSPICIOUS: usize = 8;
/// With at most this many variables and rows, refinement is so cheap that only the sharp standard will do.
const SMALL: usize = 60;
/// Iterates that the check may turn down before one of a larger model is refined.
const PATIENCE: usize = 2;
/// Guesses of the binding sides that a warm start makes before it iterates.
const MOST_GUESSES: usize = 4;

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
    /// Whether the iterates began at an earlier solution.
    is_warm: bool,
    /// The variables that are not fixed and the rows that can bind, before presolve.
    size: usize,
    /// Present if the objective is convex only to the precision of printed data.
    doubtful_hessian: Option<Ldl>,
    started: Instant,
    deadline: Option<Instant>,
    iterations: usize,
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
    pub(super) fn new(
        solver: InteriorPoint,
        model: &Model,
        start: Option<&Solution>,
        observer: Observer<'_>,
    ) -> Result<Self, Error> {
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
        let point =
            start.filter(|_| !crossed).map(|start| problem.point_of(&raw, start.x(), start.shadow_prices()));
        let mut run = Self {
            size: problem.len(),
            newton: Newton::new(problem),
            presolved: None,
            is_warm: point.is_some(),
            model: model.clone(),
            solver,
            doubtful_hessian,
            started,
            deadline,
            iterations: 0,
            rejections: 0,
            diagnosed: false,
            may_start_over: false,
            refinement,
            feasible: None,
            outcome: None,
        };
        if !crossed && !run.is_warm && run.doubtful_hessian.is_none() && !run.is_small() {
            let mut watch = run.watch(&mut *observer);
            let goal = if run.crosses_over() { Goal::Simplex } else { Goal::Interior };
            run.presolved = Presolved::new(model, run.size, goal, &mut || watch.wants_stop());
            if let Some(status) = watch.status {
                run.presolved = None;
                run.outcome = Some(run.stopped(status));
                return Ok(run);
            } else if let Some(presolved) = &run.presolved {
                run.newton = Newton::new(Problem::new(&Raw::new(&presolved.model)));
            }
        }
        run.outcome = run.begin(point.clone(), observer)?;
        if let Some(point) = point.filter(|_| !run.crosses_over() && run.doubtful_hessian.is_none()) {
            run.outcome = run.outcome.take().or_else(|| run.guess_sides(point, observer));
        }
        run.newton.idle = if crossed { SUSPICIOUS } else { 0 };
        Ok(run)
    }

    /// Finds the first iterate, or the outcome of being stopped before that.
    fn begin(&mut self, point: Option<Vec<f64>>, observer: Observer<'_>) -> Result<Option<Outcome>, Error> {
        let begin = |newton: &mut Newton, meter: &mut Meter<'_>| {
            newton.begin(newton.problem.plan(meter)?, point, meter)
        };
        match self.metered(observer, begin) {
            (Ok(result), _) => result.map(|()| None),
            (_, status) => Ok(status.map(|status| self.stopped(status))),
        }
    }

    /// Corrects the binding sides of `point` a few times, each an iteration. If that fails, the iterate is as it was.
    fn guess_sides(&mut self, mut point: Vec<f64>, observer: Observer<'_>) -> Option<Outcome> {
        let (first, mut last_guess) = (self.newton.iterate.clone(), Vec::new());
        for _ in 0..MOST_GUESSES {
            self.newton.iterate = warm::guess(&self.newton.problem, point);
            if self.newton.iterate.dual == last_guess || self.reason_to_stop(observer).is_some() {
                break;
            }
            last_guess.clone_from(&self.newton.iterate.dual);
            self.iterations += 1;
            let (Some(polished), None) = self.metered(observer, polish) else { break };
            let solution = self.restore(&polished);
            let is_in_doubt = self.is_small() || !is_anchored(&Raw::new(&self.model), &solution.0);
            let outcome =
                self.judge(solution, if is_in_doubt { Standard::Sharp } else { Standard::Tolerant });
            if outcome.is_optimal() && !(is_in_doubt && outcome.doubt().is_some()) {
                return Some(outcome);
            }
            point = polished;
        }
        self.newton.iterate = first;
        None
    }

    fn watch<'a>(&self, observer: Observer<'a>) -> Watch<'a> {
        Watch {
            observer,
            progress: self.progress(),
            started: self.started,
            deadline: self.deadline,
            status: None,
        }
    }

    /// Does `job` within the time limit and under the observer. Also returns the status, if it was stopped.
    fn metered<T>(
        &mut self,
        observer: Observer<'_>,
        job: impl FnOnce(&mut Newton, &mut Meter<'_>) -> T,
    ) -> (T, Option<Status>) {
        let mut watch = self.watch(observer);
        (job(&mut self.newton, &mut Meter::new(&mut || watch.wants_stop())), watch.status)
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
        InteriorProgress {
            iterations: self.iterations,
            elapsed: self.started.elapsed(),
            objective: self.model.sense().sign() * self.newton.objective(),
            gap: self.newton.gap(),
            infeasibility: self.newton.residuals.infeasibility(),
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
        if let (_, Some(status)) = self.metered(observer, Newton::step) {
            return Ok(Some(self.stopped(status)));
        }
        self.iterations += 1;
        if self.crosses_over() {
            return match self.newton.approach() {
                Approach::Going => Ok(None),
                Approach::Arrived => self.cross_over(observer).map(Some),
                Approach::Lost => Ok(Some(self.by_simplex(&self.model, observer)?.after(self.effort()))),
            };
        }
        let error = self.newton.error();
        if error <= CLOSE || (self.newton.idle >= 2 && error < 1e-4) {
            if let Some(outcome) = self.claim(observer)? {
                return Ok(Some(outcome));
            }
            self.rejections += 1;
        }
        let setbacks = self.newton.idle.max(self.rejections);
        if self.is_warm && setbacks >= SUSPICIOUS {
            return self.begin_again(observer);
        }
        let outcome = match setbacks {
            ..SUSPICIOUS => None,
            SUSPICIOUS..HOPELESS if !self.is_small() => self.seek_ray(observer)?,
            _ => self.start_over(observer)?,
        };
        if outcome.is_some() {
            return Ok(outcome);
        }
        if self.presolved.is_some() && (self.rejections >= SUSPICIOUS || self.newton.idle >= HOPELESS) {
            return self.begin_again(observer);
        }
        Ok((setbacks >= HOPELESS).then(|| self.stopped(Status::NumericalTrouble)))
    }

    fn crosses_over(&self) -> bool {
        self.solver.crossover && !self.model.is_quadratic()
    }

    /// Takes the iterate to a basis, from which the simplex method ends the solve.
    fn cross_over(&self, observer: Observer<'_>) -> Result<Outcome, Error> {
        let model = self.presolved.as_ref().map_or(&self.model, |presolved| &presolved.model);
        let (x, mut duals) = self.newton.problem.restore(&Raw::new(model), &self.newton.iterate.point);
        duals.iter_mut().for_each(|dual| *dual *= model.sense().sign());
        let (mut engine, mut watch) = (Engine::new(&Lp::from_model(model)), self.watch(observer));
        cross_over(&mut engine, &x, &duals, &mut || watch.wants_stop());
        if let Some(status) = watch.status {
            return Ok(self.stopped(status));
        }
        let postsolve = self.presolved.as_ref().map(|presolved| presolved.postsolve.clone());
        let outcome = self
            .simplex()
            .finish(&self.model, engine, postsolve, &mut |_| (watch.observer)(&self.progress()))?;
        Ok(outcome.after(self.effort()))
    }

    /// The simplex method, with the time that is left.
    fn simplex(&self) -> Simplex {
        let left = self.solver.time_limit.map(|limit| limit.saturating_sub(self.started.elapsed()));
        left.map_or_else(Simplex::new, |left| Simplex::new().time_limit(left))
    }

    fn by_simplex(&self, model: &Model, observer: Observer<'_>) -> Result<Outcome, Error> {
        self.simplex().solve_with(model, |_| observer(&self.progress()))
    }

    /// Begins again from cold, on the model as it was given.
    fn begin_again(&mut self, observer: Observer<'_>) -> Result<Option<Outcome>, Error> {
        self.refinement.renew();
        self.newton = Newton::new(Problem::new(&Raw::new(&self.model)));
        (self.presolved, self.rejections) = (None, 0);
        self.is_warm = false;
        self.begin(None, observer)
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

    /// Offers the polished iterate to the check, and then its refinement or the iterate itself.
    ///
    /// A tolerance is a share of the variables' sizes, which an offset inflates. So it counts only where the model
    /// shows that there is no offset, or where meeting the sharp standard is more work than the run can afford.
    fn claim(&mut self, observer: Observer<'_>) -> Result<Option<Outcome>, Error> {
        let (polished, status) = self.metered(observer, polish);
        if let Some(status) = status {
            return Ok(Some(self.stopped(status)));
        }
        let points: Vec<_> = polished.into_iter().chain([self.newton.iterate.point.clone()]).collect();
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
        let finding = diagnose(&self.model, |model| self.by_simplex(model, observer))?;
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
