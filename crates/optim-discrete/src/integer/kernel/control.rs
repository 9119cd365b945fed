//! What outlives restarts and sub-searches: the incumbent, the counters, the limits and the user's callbacks.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use optim_core::{Error, Status};

use super::first_basis::RelaxedBasis;
use super::handler::Handler;
use super::incumbent::{Incumbent, SolutionPool};
use super::model_row::KnownRows;
use super::progress::IntegerProgress;
use super::settings::Settings;
use super::statistics::Statistics;

pub const REPORT_INTERVAL: Duration = Duration::from_millis(20);

pub type Observer<'a> = &'a mut dyn FnMut(&IntegerProgress) -> ControlFlow<()>;
/// Makes a worker's own copy of the user's callbacks.
pub type CloneCallbacks<'a> = &'a dyn Fn() -> Box<dyn Handler + Send + 'a>;

/// What has been found and counted. A worker has its own, which is merged into the leader's.
#[derive(Default)]
pub struct Findings {
    pub best: Option<Arc<Incumbent>>,
    pub pool: SolutionPool,
    pub rows: Arc<KnownRows>,
    /// The first optimum of the relaxation, in the imported problem.
    pub root_basis: Option<Arc<RelaxedBasis>>,
    pub nodes: usize,
    pub iterations: usize,
    pub statistics: Statistics,
    pub stop: Option<Status>,
    /// The first that a handler returned. None is called after it.
    pub error: Option<Error>,
    /// Whether the far bounds are in force. If not, a point beyond one stops the search as trouble.
    pub has_far_bounds: bool,
    /// Whether an incumbent was found to owe its objective to the tolerance, so that no other may.
    pub is_strict: bool,
}

impl Findings {
    /// What a worker starts its task from.
    pub fn for_worker(&self) -> Self {
        let Self { has_far_bounds, is_strict, .. } = *self;
        Self {
            best: self.best.clone(),
            rows: Arc::clone(&self.rows),
            root_basis: self.root_basis.clone(),
            has_far_bounds,
            is_strict,
            ..Self::default()
        }
    }
}

pub struct Control<'a> {
    pub settings: &'a Settings<'a>,
    pub findings: Findings,
    /// The best proven bound so far, which may exceed the incumbent's objective.
    pub bound: f64,
    /// Whether any solution will do, because the objective is known to have no bound.
    pub wants_any_solution: bool,
    /// This thread's copy.
    pub callbacks: Option<&'a dyn Handler>,
    pub clone_callbacks: Option<CloneCallbacks<'a>>,
    pub observer: Option<Observer<'a>>,
    last_report: Instant,
}

impl<'a> Control<'a> {
    pub fn new(settings: &'a Settings<'a>) -> Self {
        Self {
            settings,
            findings: Findings::default(),
            bound: f64::NEG_INFINITY,
            wants_any_solution: false,
            callbacks: None,
            clone_callbacks: None,
            observer: None,
            last_report: settings.started,
        }
    }

    /// The model's handlers, and then the user's callbacks.
    pub fn handlers(&self) -> impl Iterator<Item = &'a dyn Handler> + use<'a> {
        self.settings.handlers.iter().map(|handler| &**handler as &dyn Handler).chain(self.callbacks)
    }

    pub fn has_handlers(&self) -> bool {
        !self.settings.handlers.is_empty() || self.callbacks.is_some()
    }

    /// The incumbent's objective, or ∞.
    pub fn best_objective(&self) -> f64 {
        self.findings.best.as_ref().map_or(f64::INFINITY, |best| best.objective)
    }

    pub fn is_stopped(&self) -> bool {
        self.findings.stop.is_some()
    }

    /// The first reason to stop is the one reported.
    pub fn stop(&mut self, status: Status) {
        self.findings.stop.get_or_insert(status);
    }

    pub fn has_failed(&self) -> bool {
        self.findings.error.is_some()
    }

    /// Ends the solve with a handler's error.
    pub fn fail(&mut self, error: Error) {
        self.findings.error.get_or_insert(error);
        self.findings.stop = Some(Status::Interrupted);
    }

    /// Looks at the clock, now and then at the observer, and returns whether to stop.
    pub fn poll(&mut self) -> bool {
        if !self.is_stopped() && (self.settings.deadline.is_some() || self.observer.is_some()) {
            let now = Instant::now();
            if self.settings.deadline.is_some_and(|deadline| now >= deadline) {
                self.stop(Status::TimeLimit);
            } else if now - self.last_report >= REPORT_INTERVAL {
                self.report(false);
            }
        }
        self.is_stopped()
    }

    /// Puts a checked point into the pool, and takes it as the incumbent if it is better.
    pub fn adopt(&mut self, solution: Arc<Incumbent>) {
        let Settings { options, imported, .. } = self.settings;
        self.findings.pool.add(&solution, options.max_solutions, &imported.problem);
        if solution.objective < self.best_objective() {
            let (objective, scale) = (solution.model_objective, imported.objective_scale);
            self.findings.best = Some(solution);
            self.report(true);
            if self.wants_any_solution {
                self.stop(Status::Unbounded);
            } else if options.target.is_some_and(|target| objective * scale <= target * scale) {
                self.stop(Status::TargetReached);
            }
        }
    }

    /// Takes in what a worker has found. It had the first `shared_rows` of the known rows from here.
    pub fn merge(&mut self, other: Findings, shared_rows: usize) {
        self.findings.nodes += other.nodes;
        self.findings.iterations += other.iterations;
        self.findings.statistics.absorb(&other.statistics);
        other.rows.all()[shared_rows..]
            .iter()
            .for_each(|row| Arc::make_mut(&mut self.findings.rows).add(row));
        other.best.iter().chain(other.pool.iter()).for_each(|solution| self.adopt(Arc::clone(solution)));
        other.error.into_iter().for_each(|error| self.fail(error));
        other.stop.into_iter().for_each(|status| self.stop(status));
    }

    pub fn progress(&self, improved: bool) -> IntegerProgress {
        let (imported, best) = (self.settings.imported, self.best_objective());
        let (bound, scale) = (self.bound.min(best), imported.objective_scale);
        let objective = self.findings.best.as_ref().map_or(best / scale, |best| best.model_objective) + 0.0;
        let model_bound = (bound + imported.constant) / scale + 0.0;
        // The model's own sum may round the objective to the other side of the bound.
        let is_attained = bound == best || model_bound * scale > objective * scale;
        IntegerProgress {
            variables: self.settings.variables,
            best: self.findings.best.clone(),
            objective,
            bound: if is_attained { objective } else { model_bound },
            gap: imported.gap(best, bound),
            nodes: self.findings.nodes,
            iterations: self.findings.iterations,
            elapsed: self.settings.started.elapsed(),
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
