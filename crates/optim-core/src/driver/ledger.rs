//! The accounts of one run, over any type of point.

use std::borrow::Borrow;
use std::time::{Duration, Instant};

use super::{Halt, Progress, Settings};
use crate::error::with_best;
use crate::solution::Report;
use crate::{Error, Sense, Solution, Status, Trace};

/// Where a method stands after an iteration.
#[derive(Debug)]
pub struct Iterate<'a, X: ?Sized = [f64]> {
    /// The current point.
    pub x: &'a X,
    /// The value to minimize there.
    pub value: f64,
    /// Its (projected) gradient's norm, plus the error bound if estimated: the gradient rule trusts it.
    pub gradient_norm: Option<f64>,
    /// How far the iteration moved. `None` skips the step and improvement rules, as for a rejected step.
    pub step_length: Option<f64>,
    /// The method's own trace columns.
    pub columns: &'a [f64],
}

impl<'a, X: ?Sized> Iterate<'a, X> {
    /// A point and its value, with nothing else known.
    pub fn at(x: &'a X, value: f64) -> Self {
        Self { x, value, gradient_norm: None, step_length: None, columns: &[] }
    }
}

/// Keeps a run's counts, best point and trace, and decides when it ends.
///
/// Call [`charge`](Self::charge) before and [`offer`](Self::offer) after each evaluation,
/// [`begin`](Self::begin) once, and [`advance`](Self::advance) after each iteration.
pub struct Driver<X: ?Sized + ToOwned = [f64]> {
    settings: Settings,
    sign: f64,
    started: Instant,
    best: X::Owned,
    /// +∞ until a finite value is seen.
    best_value: f64,
    /// The method's iterates never get worse, so they need not be copied until the end.
    monotone: bool,
    /// `best_value` belongs to the current iterate, which `best` does not hold yet.
    uncopied: bool,
    start_value: f64,
    previous_value: f64,
    trace: Option<Trace<X>>,
    pub(super) report: Report,
}

impl<X: ?Sized + ToOwned> Driver<X> {
    /// Checks the settings and starts the clock. `start` is reported if nothing is ever evaluated.
    pub fn new(
        method: &'static str,
        settings: Settings,
        sense: Sense,
        start: &X,
        columns: &[&'static str],
    ) -> Result<Self, Error> {
        settings.check()?;
        let report = Report {
            method,
            status: Status::Running,
            iterations: 0,
            evaluations: 0,
            gradient_evaluations: 0,
            hessian_evaluations: 0,
            used_differences: false,
            elapsed: Duration::ZERO,
            gradient_norm: None,
            evidence: Vec::new(),
            advice: None,
        };
        Ok(Self {
            settings,
            sign: sense.sign(),
            started: Instant::now(),
            best: start.to_owned(),
            best_value: f64::INFINITY,
            monotone: false,
            uncopied: false,
            start_value: f64::NAN,
            previous_value: f64::NAN,
            trace: settings.trace.then(|| Trace::new(columns)),
            report,
        })
    }

    /// The user's budgets and rules.
    #[inline]
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// 1 when minimizing, −1 when maximizing.
    #[inline]
    pub fn sign(&self) -> f64 {
        self.sign
    }

    /// [`Status::Running`] until the run ends.
    #[inline]
    pub fn status(&self) -> Status {
        self.report.status
    }

    /// The iterations completed.
    #[inline]
    pub fn iterations(&self) -> usize {
        self.report.iterations
    }

    /// The evaluations charged.
    #[inline]
    pub fn evaluations(&self) -> usize {
        self.report.evaluations
    }

    /// How many more evaluations the budget allows.
    #[inline]
    pub fn evaluations_left(&self) -> usize {
        self.settings.max_evaluations.unwrap_or(usize::MAX).saturating_sub(self.report.evaluations)
    }

    /// How much time is left, if there is a limit.
    #[inline]
    pub fn time_left(&self) -> Option<Duration> {
        self.settings.time_limit.map(|limit| limit.saturating_sub(self.started.elapsed()))
    }

    /// The best point and its value to minimize, which is +∞ until a finite one is offered.
    #[inline]
    pub fn best(&self) -> (&X, f64) {
        (self.best.borrow(), self.best_value)
    }

    /// Fails once the time is up; for inner loops that evaluate nothing.
    #[inline]
    pub fn check_time(&self) -> Result<(), Status> {
        if self.time_left() == Some(Duration::ZERO) { Err(Status::TimeLimit) } else { Ok(()) }
    }

    /// Counts one evaluation that is about to be made, or says which budget forbids it.
    #[inline]
    pub fn charge(&mut self) -> Result<(), Status> {
        if self.evaluations_left() == 0 {
            return Err(Status::EvaluationLimit);
        }
        self.check_time()?;
        self.report.evaluations += 1;
        Ok(())
    }

    /// Counts evaluations already made, as by a batch or an inner run.
    #[inline]
    pub fn add_evaluations(&mut self, count: usize) {
        self.report.evaluations += count;
    }

    /// Turns a user's value into one to minimize. NaN and both infinities become +∞, the worst.
    #[inline]
    pub fn signed(&self, value: f64) -> f64 {
        if value.is_finite() { self.sign * value } else { f64::INFINITY }
    }

    /// Keeps the point if its value to minimize is the best so far, and says whether it was.
    #[inline]
    pub fn offer(&mut self, x: &X, value: f64) -> bool {
        let better = value < self.best_value && value.is_finite();
        if better {
            self.set_best(x, value);
        }
        better
    }

    /// Replaces the best point, for a method that ranks by more than the value.
    #[inline]
    pub fn set_best(&mut self, x: &X, value: f64) {
        x.clone_into(&mut self.best);
        self.best_value = value;
        self.uncopied = false;
        self.report.gradient_norm = None;
    }

    /// Promises that no iterate is worse than the one before. Each then counts as offered, and none is
    /// copied until the run ends; meanwhile only the value from [`best`](Self::best) is current.
    pub fn set_monotone(&mut self) {
        self.monotone = true;
    }

    /// Makes the copy that a monotone method put off.
    pub(super) fn catch_up(&mut self, iterate: &Iterate<X>) {
        if self.uncopied || (self.monotone && iterate.value < self.best_value) {
            self.set_best(iterate.x, iterate.value);
        }
    }

    /// Whether the best value has reached the user's target.
    #[inline]
    pub fn target_reached(&self) -> bool {
        self.settings
            .target
            .is_some_and(|target| self.best_value.is_finite() && self.best_value <= self.sign * target)
    }

    /// Records the start as row 0. `verdict` is the method's own reason to stop, if it has one.
    pub fn begin(&mut self, start: &Iterate<X>, verdict: Option<Status>) -> Status {
        self.start_value = start.value;
        self.settle(start, verdict)
    }

    /// Records an iteration and applies the stopping rules.
    #[inline]
    pub fn advance(&mut self, iterate: &Iterate<X>, verdict: Option<Status>) -> Status {
        self.report.iterations += 1;
        self.settle(iterate, verdict)
    }

    #[inline]
    fn settle(&mut self, iterate: &Iterate<X>, verdict: Option<Status>) -> Status {
        if self.monotone && (self.uncopied || iterate.value < self.best_value) {
            (self.best_value, self.uncopied) = (iterate.value, true);
        }
        if let Some(trace) = &mut self.trace {
            let common =
                [self.report.evaluations as f64, self.sign * iterate.value, self.sign * self.best_value];
            trace.push(iterate.x, common, iterate.columns);
        }
        if let Some(status) = verdict.or_else(|| self.rule_met(iterate)) {
            self.stop_at(iterate, status);
        }
        self.previous_value = iterate.value;
        self.report.status
    }

    #[inline]
    fn rule_met(&self, iterate: &Iterate<X>) -> Option<Status> {
        let rules = &self.settings;
        let within =
            |measure: Option<f64>, limit: Option<f64>| measure.zip(limit).is_some_and(|(m, l)| m <= l);
        // NaN, which meets no rule, at the start and after a step that was not taken.
        let rise = iterate.step_length.map_or(f64::NAN, |_| iterate.value - self.previous_value);
        if within(iterate.gradient_norm, rules.gradient_tolerance) {
            Some(Status::Converged)
        } else if self.target_reached() {
            Some(Status::TargetReached)
        } else if rules.divergence_tolerance.is_some_and(|limit| rise > limit) {
            Some(Status::Diverged)
        } else if within(iterate.step_length, rules.step_tolerance) {
            Some(Status::SmallStep)
        } else if rules.absolute_improvement.is_some_and(|limit| rise.abs() < limit)
            || rules.relative_improvement.is_some_and(|share| rise.abs() < share * self.previous_value.abs())
        {
            Some(Status::SmallImprovement)
        } else if rules.max_iterations.is_some_and(|limit| self.report.iterations >= limit) {
            Some(Status::IterationLimit)
        } else if self.evaluations_left() == 0 {
            Some(Status::EvaluationLimit)
        } else {
            self.check_time().err()
        }
    }

    /// Ends the run. A claim of convergence is about the iterate, so it stands only if that is returned.
    pub fn stop_at(&mut self, iterate: &Iterate<X>, mut status: Status) {
        self.catch_up(iterate);
        if status == Status::Converged {
            let noise = 1e-10 * iterate.value.abs() + f64::EPSILON * (self.start_value - iterate.value).abs();
            if !iterate.value.is_finite() || self.best_value < iterate.value - noise {
                status = Status::Stalled;
                self.advise("the method came to rest at a worse point than this one; start again from here");
            }
        }
        if status == Status::Converged
            || (iterate.value == self.best_value && iterate.gradient_norm.is_some())
        {
            self.set_best(iterate.x, iterate.value);
            self.report.gradient_norm = iterate.gradient_norm;
        }
        self.stop(status);
    }

    /// Ends the run as it stands.
    pub fn stop(&mut self, status: Status) {
        self.report.status = status;
        self.report.elapsed = self.started.elapsed();
    }

    /// Renames the method, for a run that changes to another.
    pub fn set_method(&mut self, name: &'static str) {
        self.report.method = name;
    }

    /// Says what to try next, in place of the status's general advice.
    pub fn advise(&mut self, advice: &'static str) {
        self.report.advice = Some(advice);
    }

    /// Sets a figure that the printed solution lists as evidence.
    pub fn set_evidence(&mut self, name: &'static str, value: f64) {
        match self.report.evidence.iter_mut().find(|(own, _)| *own == name) {
            Some(entry) => entry.1 = value,
            None => self.report.evidence.push((name, value)),
        }
    }

    /// Notes that a derivative was estimated.
    #[inline]
    pub fn note_differences(&mut self) {
        self.report.used_differences = true;
    }

    /// Counts calls for derivatives that did not go through an [`Evaluator`](super::Evaluator).
    pub fn add_derivatives(&mut self, gradients: usize, hessians: usize) {
        self.report.gradient_evaluations += gradients;
        self.report.hessian_evaluations += hessians;
    }

    fn best_objective(&self) -> f64 {
        if self.best_value.is_finite() { self.sign * self.best_value } else { f64::NAN }
    }

    /// What an observer is shown.
    #[inline]
    pub fn progress<'a>(&'a self, iterate: &Iterate<'a, X>) -> Progress<'a, X> {
        Progress {
            x: iterate.x,
            objective: self.sign * iterate.value,
            best_x: if self.uncopied { iterate.x } else { self.best.borrow() },
            best_objective: self.best_objective(),
            gradient_norm: iterate.gradient_norm,
            iterations: self.report.iterations,
            evaluations: self.report.evaluations,
            started: self.started,
        }
    }

    /// A copy of the result so far.
    pub fn solution(&self) -> Solution<X> {
        let mut report = self.report.clone();
        if report.status == Status::Running {
            report.elapsed = self.started.elapsed();
        }
        Solution {
            x: self.best().0.to_owned(),
            objective: self.best_objective(),
            report,
            trace: self.trace.clone(),
        }
    }

    /// The result, without a copy.
    pub fn into_solution(mut self) -> Solution<X> {
        if self.report.status == Status::Running {
            self.report.elapsed = self.started.elapsed();
        }
        Solution { objective: self.best_objective(), x: self.best, report: self.report, trace: self.trace }
    }

    /// Records what came of the start (`first`) or of an iteration. A run that ends at its target says so,
    /// unless it converged there.
    #[inline(always)]
    pub fn enter(
        &mut self,
        outcome: Result<Option<Status>, Halt>,
        iterate: &Iterate<X>,
        first: bool,
    ) -> Result<Status, Error>
    where
        X: ToOwned<Owned: Send + Sync> + 'static,
    {
        let status = match outcome {
            Ok(verdict) if first => self.begin(iterate, verdict),
            Ok(verdict) => self.advance(iterate, verdict),
            Err(halt) => return self.end(Some(halt), iterate),
        };
        if status == Status::Running { Ok(status) } else { self.end(None, iterate) }
    }

    #[cold]
    fn end(&mut self, halt: Option<Halt>, iterate: &Iterate<X>) -> Result<Status, Error>
    where
        X: ToOwned<Owned: Send + Sync> + 'static,
    {
        match halt {
            None => {}
            Some(Halt::Stop(status)) => self.stop_at(iterate, status),
            Some(Halt::Fail(error)) => {
                self.catch_up(iterate);
                return Err(self.fail(error));
            }
        }
        if !matches!(self.status(), Status::Converged | Status::Optimal) && self.target_reached() {
            (self.report.status, self.report.advice) = (Status::TargetReached, None);
        }
        Ok(self.status())
    }

    /// Ends the run with an error, which then carries the best point, if there is one.
    pub fn fail(&mut self, error: Error) -> Error
    where
        X: ToOwned<Owned: Send + Sync> + 'static,
    {
        self.stop(Status::Failed);
        if self.best_value.is_finite() { with_best(error, self.solution()) } else { error }
    }
}
