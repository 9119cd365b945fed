//! The loop around every method: budgets, the journal, the best point, the trace and observers.

use std::borrow::Borrow;
use std::ops::ControlFlow;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use std::time::Instant;

use optim_core::plumbing::{Driver, Iterate};
use optim_core::{Error, Progress, Sense, Solution, Status};

use super::channel::{Batch, Slot};
use super::options::Constraint;
use super::round::{Results, Tasks, parallel, serial};
use super::score::best_index;
use super::{Channel, Evaluate, Options, Point, Reading, Score};
use crate::journal::Journal;

/// A method that owns its data. It ends with its own reason to stop, if it ever does.
pub(crate) type Method = dyn Future<Output = Status> + Send;

/// What the engine must know of a method.
pub(crate) struct Plan<'a, X: ?Sized> {
    pub name: &'static str,
    pub columns: &'static [&'static str],
    /// Reported if nothing is evaluated.
    pub start: &'a X,
    pub default_budget: usize,
}

/// While it runs, the engine always holds a generation that waits to be evaluated.
pub(crate) struct Engine<X: ?Sized + ToOwned, M: ?Sized = Method> {
    method: Pin<Box<M>>,
    slot: Slot<X::Owned>,
    batch: Box<Batch<X::Owned>>,
    driver: Driver<X>,
    constraints: Vec<Constraint<X>>,
    journal: Option<Journal<X>>,
    /// One for each point of the generation that the budget covers.
    readings: Vec<Option<Reading>>,
    unknown: Vec<usize>,
    best: Score,
    /// Kept from the driver, which does not know that only a feasible point can reach it.
    target: Option<f64>,
    generations: usize,
}

impl<X: Point + ?Sized, M: Future<Output = Status> + ?Sized> Engine<X, M> {
    pub fn new(
        options: &Options<X>,
        sense: Sense,
        plan: Plan<X>,
        method: impl FnOnce(Channel<X::Owned>) -> Pin<Box<M>>,
    ) -> Result<Self, Error> {
        let mut settings = options.settings.or_evaluations(plan.default_budget);
        settings.check()?;
        let target = settings.target.take().map(|target| sense.sign() * target);
        let open = |journal| Journal::open(journal, plan.start, options.constraints.len());
        let (channel, slot) = Channel::open(settings, plan.default_budget);
        let mut engine = Self {
            journal: options.journal.as_deref().map(open).transpose()?,
            driver: Driver::new(plan.name, settings, sense, plan.start, plan.columns)?,
            method: method(channel),
            slot,
            batch: Batch::empty(),
            constraints: options.constraints.clone(),
            readings: Vec::new(),
            unknown: Vec::new(),
            best: Score::WORST,
            target,
            generations: 0,
        };
        let spent = (engine.driver.evaluations_left() == 0).then_some(Status::EvaluationLimit);
        match spent.or(engine.driver.check_time().err()).or_else(|| engine.resume()) {
            Some(status) => engine.stop(status)?,
            None => engine.prepare(),
        }
        Ok(engine)
    }

    /// Runs the method until it wants a generation evaluated, or ends.
    fn resume(&mut self) -> Option<Status> {
        self.slot.exchange(&mut self.batch);
        let outcome = self.method.as_mut().poll(&mut Context::from_waker(Waker::noop()));
        self.slot.exchange(&mut self.batch);
        if let Poll::Ready(status) = outcome { Some(status) } else { None }
    }

    /// Cuts the generation to the budget, and finds the points that need the objective.
    fn prepare(&mut self) {
        self.driver.add_evaluations(std::mem::take(&mut self.batch.unasked));
        let count = self.batch.len.min(self.driver.evaluations_left());
        self.readings.clear();
        self.readings.resize(count, None);
        self.unknown.clear();
        match &mut self.journal {
            Some(journal) => {
                self.unknown.extend(journal.unknown(self.batch.points[..count].iter().map(Borrow::borrow)))
            }
            None => self.unknown.extend(0..count),
        }
    }

    /// Has `evaluate` fill in the waiting generation, and moves on to the next.
    pub(super) fn step(
        &mut self,
        evaluate: impl FnOnce(&Tasks<X>, Results<X>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let deadline = self.driver.time_left().and_then(|left| Instant::now().checked_add(left));
        let (points, unknown, constraints) = (&self.batch.points, &self.unknown, &self.constraints);
        let results = Results { readings: &mut self.readings, journal: self.journal.as_mut() };
        let outcome = evaluate(&Tasks { points, unknown, constraints, deadline }, results);
        let scored = self.score();
        if let Err(error) = outcome {
            // The call that failed was made too.
            self.driver.add_evaluations(self.driver.evaluations_left().min(1));
            // The first error is the one to report.
            let _ = self.stop(Status::Failed);
            return Err(self.driver.fail(error));
        }
        let reached = self.target.is_some_and(|target| self.best.is_feasible() && self.best.value <= target);
        let mut verdict = reached.then_some(Status::TargetReached);
        if scored == self.batch.len {
            let ended = self.resume();
            verdict = verdict.or(ended);
        } else {
            let cut = if scored == self.readings.len() { Status::EvaluationLimit } else { Status::TimeLimit };
            verdict = verdict.or(Some(cut));
        }
        match if scored > 0 { self.record(verdict) } else { verdict.unwrap_or(Status::Stalled) } {
            Status::Running => self.prepare(),
            status => self.stop(status)?,
        }
        Ok(())
    }

    /// Counts and scores whatever was evaluated, keeps the best, and returns how many that was.
    fn score(&mut self) -> usize {
        let batch = &mut *self.batch;
        if let Some(journal) = &mut self.journal {
            for (reading, x) in self.readings.iter_mut().zip(&batch.points) {
                *reading = reading.or_else(|| journal.get(x.borrow()));
            }
        }
        let sign = self.driver.sign();
        batch.scores.clear();
        batch.scores.extend(self.readings.iter().map(|r| r.map_or(Score::WORST, |r| Score::new(r, sign))));
        let scored = self.readings.iter().flatten().count();
        self.driver.add_evaluations(scored);
        if scored > 0 {
            let index = best_index(&batch.scores);
            let (x, score): (&X, _) = (batch.points[index].borrow(), batch.scores[index]);
            if score.is_defined() && score.beats(self.best) {
                self.best = score;
                self.driver.set_best(x, score.value);
            }
            if !batch.own_current {
                x.clone_into(batch.current.get_or_insert_with(|| x.to_owned()));
                batch.current_value = score.value;
            }
        }
        scored
    }

    fn record(&mut self, verdict: Option<Status>) -> Status {
        let Some(x) = &self.batch.current else { return Status::Stalled };
        let iterate =
            Iterate { columns: &self.batch.columns, ..Iterate::at(x.borrow(), self.batch.current_value) };
        self.generations += 1;
        if self.generations == 1 {
            self.driver.begin(&iterate, verdict)
        } else {
            self.driver.advance(&iterate, verdict)
        }
    }

    /// Fails only if the journal cannot be put on the disk.
    fn stop(&mut self, mut status: Status) -> Result<(), Error> {
        if self.best.is_defined() && !self.best.is_feasible() {
            self.driver.advise("no feasible point was found, which does not prove that there is none");
            if status != Status::Failed {
                status = Status::Infeasible;
            }
        } else if !self.best.is_defined() && self.driver.evaluations() > 0 {
            self.driver
                .advise("no point had a finite value; narrow the bounds, or give a guess that has one");
        } else if status.is_limit() {
            self.driver.advise("this is the best point found; a larger budget or another seed may beat it");
        }
        self.note_violation();
        self.unknown.clear();
        self.driver.stop(status);
        // Another run may now open the file, though this search is still held.
        self.journal.take().map_or(Ok(()), Journal::close).map_err(|error| self.driver.fail(error))
    }

    fn note_violation(&mut self) {
        if self.best.is_defined() && (self.best.violation > 0.0 || !self.constraints.is_empty()) {
            self.driver.set_evidence("violation", self.best.violation);
        }
    }

    /// Steps to the end, showing `observer` each generation.
    pub(super) fn finish(
        mut self,
        evaluate: Evaluation<X>,
        mut observer: Option<Observer<X>>,
    ) -> Result<Solution<X>, Error> {
        while self.status() == Status::Running {
            let before = self.generations;
            self.step(&mut *evaluate)?;
            if let Some(observer) = &mut observer
                && self.generations > before
                && observer(&self.progress()).is_break()
                && self.status() == Status::Running
            {
                self.stop(Status::Interrupted)?;
            }
        }
        Ok(self.into_solution())
    }

    pub fn run(
        self,
        mut objective: impl Evaluate<X>,
        observer: Option<Observer<X>>,
    ) -> Result<Solution<X>, Error> {
        self.finish(&mut |tasks, results| serial(&mut objective, tasks, results), observer)
    }

    pub fn par_run(
        self,
        objective: impl Evaluate<X> + Clone + Send,
        observer: Option<Observer<X>>,
    ) -> Result<Solution<X>, Error> {
        let mut objectives = vec![objective; rayon::current_num_threads().max(1)];
        self.finish(&mut |tasks, results| parallel(&mut objectives, tasks, results), observer)
    }

    pub(super) fn status(&self) -> Status {
        self.driver.status()
    }

    pub(super) fn best(&self) -> Score {
        self.best
    }

    /// The generation's points, and the indices of those that wait for the objective.
    pub(super) fn waiting(&self) -> (&[X::Owned], &[usize]) {
        (&self.batch.points, &self.unknown)
    }

    pub(super) fn progress(&self) -> Progress<'_, X> {
        let x = self.batch.current.as_ref().map_or(self.driver.best().0, Borrow::borrow);
        self.driver.progress(&Iterate::at(x, self.batch.current_value))
    }

    pub(super) fn into_solution(mut self) -> Solution<X> {
        self.note_violation();
        self.driver.into_solution()
    }
}

/// Fills in the results of a generation.
type Evaluation<'a, X> = &'a mut dyn FnMut(&Tasks<X>, Results<X>) -> Result<(), Error>;

pub(crate) type Observer<'a, X> = &'a mut dyn FnMut(&Progress<X>) -> ControlFlow<()>;

impl<X: Point + ?Sized, M: Future<Output = Status> + Send + 'static> Engine<X, M> {
    /// Forgets the method's type.
    pub fn erase(self) -> Engine<X> {
        let Self {
            method,
            slot,
            batch,
            driver,
            constraints,
            journal,
            readings,
            unknown,
            best,
            target,
            generations,
        } = self;
        Engine {
            method,
            slot,
            batch,
            driver,
            constraints,
            journal,
            readings,
            unknown,
            best,
            target,
            generations,
        }
    }
}
