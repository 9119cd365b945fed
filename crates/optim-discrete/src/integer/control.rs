//! What outlives restarts and sub-searches: the incumbent, the counters, the limits and the observer.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use optim_core::Status;

use super::completion::{Completion, complete};
use super::import::Imported;
use super::numerics::{EPSILON, FEASIBILITY};
use super::progress::IntegerProgress;
use super::solver::BranchAndCut;

const REPORT_INTERVAL: Duration = Duration::from_millis(20);
/// The nonzeros from which solving for the continuous columns takes noticeable time.
const DEAR_COMPLETION: usize = 1000;

pub type Observer<'a> = &'a mut dyn FnMut(&IntegerProgress) -> ControlFlow<()>;

/// The part that never changes, which threads share.
pub struct Rules<'a> {
    pub options: &'a BranchAndCut,
    pub imported: &'a Imported<'a>,
    pub started: Instant,
    pub deadline: Option<Instant>,
}

/// A point that has passed the check against the model.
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

#[derive(Clone, Default)]
pub struct Tally {
    pub best: Option<Arc<Incumbent>>,
    pub nodes: usize,
    pub iterations: usize,
    pub stop: Option<Status>,
    /// Whether the far bounds are in force. If not, a point beyond one stops the search as trouble.
    pub has_far_bounds: bool,
    /// Whether an incumbent was found to owe its objective to the tolerance, so that no other may.
    pub is_strict: bool,
}

pub struct Control<'a> {
    pub rules: &'a Rules<'a>,
    pub tally: Tally,
    /// The best proven bound so far, which may exceed the incumbent's objective.
    pub bound: f64,
    /// Whether any solution will do, because the objective is known to have no bound.
    pub wants_any_solution: bool,
    observer: Option<Observer<'a>>,
    last_report: Instant,
}

impl<'a> Control<'a> {
    pub fn new(rules: &'a Rules<'a>, observer: Option<Observer<'a>>) -> Self {
        let (tally, bound) = (Tally::default(), f64::NEG_INFINITY);
        Self { rules, tally, bound, wants_any_solution: false, observer, last_report: rules.started }
    }

    /// The incumbent's objective, or ∞.
    pub fn best_objective(&self) -> f64 {
        self.tally.best.as_ref().map_or(f64::INFINITY, |best| best.objective)
    }

    pub fn is_stopped(&self) -> bool {
        self.tally.stop.is_some()
    }

    /// The first reason to stop is the one reported.
    pub fn stop(&mut self, status: Status) {
        self.tally.stop.get_or_insert(status);
    }

    /// Looks at the clock, now and then at the observer, and returns whether to stop.
    pub fn poll(&mut self) -> bool {
        if !self.is_stopped() && (self.rules.deadline.is_some() || self.observer.is_some()) {
            let now = Instant::now();
            if self.rules.deadline.is_some_and(|deadline| now >= deadline) {
                self.stop(Status::TimeLimit);
            } else if now - self.last_report >= REPORT_INTERVAL {
                self.report(false);
            }
        }
        self.is_stopped()
    }

    /// Rounds a point of the imported problem and checks it, solving again for its continuous
    /// part if need be. Returns its objective if it is feasible.
    pub fn offer(&mut self, mut x: Vec<f64>) -> Option<f64> {
        let imported = self.rules.imported;
        if !self.tally.has_far_bounds && imported.passes_far_bound(&x) {
            self.stop(Status::NumericalTrouble);
        }
        imported.tidy(&mut x);
        // A point that leans on the tolerance may beat the optimum, so it is the last resort, and none if its
        // integers are proved infeasible. Where an LP for each point would be dear, the model's own check has to do
        // until the end of the search.
        let defers = !self.tally.is_strict && imported.problem.rows.nonzeros() > DEAR_COMPLETION;
        let is_worth_completing = || !defers || imported.problem.objective(&x) < self.best_objective();
        let incumbent = self.check(&x, if defers { f64::INFINITY } else { EPSILON }).or_else(|| {
            match is_worth_completing().then(|| self.complete(&x)) {
                Some(Completion::Infeasible) => None,
                completion => completion
                    .and_then(|completion| self.incumbent_of(completion))
                    .or_else(|| self.check(&x, FEASIBILITY)),
            }
        })?;
        let objective = incumbent.objective;
        self.adopt(Arc::new(incumbent));
        Some(objective)
    }

    /// Takes a checked point as the incumbent if it is better.
    pub fn adopt(&mut self, incumbent: Arc<Incumbent>) {
        let objective = incumbent.objective;
        if objective < self.best_objective() {
            let model_objective = incumbent.model_objective;
            self.tally.best = Some(incumbent);
            self.report(true);
            let scale = self.rules.imported.objective_scale;
            if self.wants_any_solution {
                self.stop(Status::Unbounded);
            } else if self
                .rules
                .options
                .target
                .is_some_and(|target| model_objective * scale <= target * scale)
            {
                self.stop(Status::TargetReached);
            }
        }
    }

    /// The best point with the same integers as `x`.
    pub fn completed(&self, x: &[f64]) -> Option<Incumbent> {
        self.incumbent_of(self.complete(x))
    }

    fn complete(&self, x: &[f64]) -> Completion {
        let (imported, deadline) = (self.rules.imported, self.rules.deadline);
        // A row that the import has scaled down may need more digits than the problem's tolerance asks for.
        let is_accurate = |x: &[f64]| self.check_strictly(x.to_vec()).is_some();
        complete(&imported.problem, x, |objective| imported.precision(objective), is_accurate, deadline)
    }

    fn incumbent_of(&self, completion: Completion) -> Option<Incumbent> {
        let Completion::Found { x, .. } = completion else { return None };
        self.check_strictly(x).map(|incumbent| Incumbent { is_completed: true, ..incumbent })
    }

    fn check_strictly(&self, mut x: Vec<f64>) -> Option<Incumbent> {
        self.rules.imported.tidy(&mut x);
        self.check(&x, EPSILON)
    }

    fn check(&self, x: &[f64], tolerance: f64) -> Option<Incumbent> {
        let imported = self.rules.imported;
        let values = imported.accept(x, tolerance)?;
        let (objective, model_objective) =
            (imported.problem.objective(x), imported.model.objective_at(&values)?);
        (objective + model_objective).is_finite().then(|| Incumbent {
            x: x.to_vec(),
            objective,
            values,
            model_objective,
            is_completed: false,
        })
    }

    pub fn progress(&self, improved: bool) -> IntegerProgress {
        let (imported, best) = (self.rules.imported, self.best_objective());
        let (bound, scale) = (self.bound.min(best), imported.objective_scale);
        let objective = self.tally.best.as_ref().map_or(best / scale, |best| best.model_objective) + 0.0;
        let model_bound = (bound + imported.constant) / scale + 0.0;
        IntegerProgress {
            best: self.tally.best.clone(),
            objective,
            // The model's own sum may round the objective to the other side of the bound.
            bound: if bound == best || model_bound * scale > objective * scale {
                objective
            } else {
                model_bound
            },
            gap: imported.gap(best, bound),
            nodes: self.tally.nodes,
            iterations: self.tally.iterations,
            elapsed: self.rules.started.elapsed(),
            improved,
        }
    }

    fn report(&mut self, improved: bool) {
        let Some(observer) = self.observer.take() else { return };
        if observer(&self.progress(improved)).is_break() {
            return self.stop(Status::Interrupted);
        }
        self.observer = Some(observer);
        self.last_report = Instant::now();
    }
}
