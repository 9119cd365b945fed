//! From a model to an outcome, within the limits, and from one solve to the next.

use std::time::Instant;

use optim_core::{Error, Status};

use super::attempt::Attempt;
use super::pilot::{self, Pilot};
use super::remedies::Remedies;
use super::{Observer, Simplex, SimplexProgress, require_linear};
use crate::basis::Basis;
use crate::check::{Standard, cross};
use crate::engine::{Engine, Limits, Verdict};
use crate::lp::Lp;
use crate::model::{Model, Raw};
use crate::outcome::{Effort, Outcome};

/// What is kept between solves.
#[derive(Clone, Debug, Default)]
pub(super) struct Session {
    /// The last attempt, and the model that it was made for.
    last: Option<(Attempt, Model)>,
    start: Option<Basis>,
    /// Whether another solve may follow.
    is_lasting: bool,
    remedies: Remedies,
}

/// The budgets and the observer of one solve.
struct Clock<'a> {
    started: Instant,
    deadline: Option<Instant>,
    iterations: usize,
    max_iterations: usize,
    observer: Option<Observer<'a>>,
    /// Whether the observer has asked to stop while the engine was not iterating.
    is_interrupted: bool,
    /// The pilot of the first attempt, and the iteration of its last review.
    pilot: Option<Box<dyn Pilot>>,
    reviewed: usize,
}

impl Session {
    pub fn lasting() -> Self {
        Self { is_lasting: true, ..Self::default() }
    }

    pub fn from_basis(basis: Basis) -> Self {
        Self { start: Some(basis), ..Self::default() }
    }

    #[cfg(feature = "qp")]
    pub fn from_attempt(attempt: Attempt, model: &Model) -> Self {
        Self { last: Some((attempt, model.clone())), ..Self::default() }
    }

    pub fn solve(
        &mut self,
        solver: &Simplex,
        model: &Model,
        observer: Option<Observer<'_>>,
    ) -> Result<Outcome, Error> {
        self.solve_piloted(solver, model, None, observer)
    }

    pub fn solve_piloted(
        &mut self,
        solver: &Simplex,
        model: &Model,
        pilot: Option<Box<dyn Pilot>>,
        observer: Option<Observer<'_>>,
    ) -> Result<Outcome, Error> {
        let started = Instant::now();
        let deadline = solver.time_limit.and_then(|limit| started.checked_add(limit));
        let mut clock = Clock {
            started,
            deadline,
            iterations: 0,
            max_iterations: solver.max_iterations,
            observer,
            is_interrupted: false,
            pilot,
            reviewed: 0,
        };
        require_linear(model)?;
        let raw = Raw::new(model);
        let crosses = |lower: &[f64], upper: &[f64]| {
            let pairs = || lower.iter().zip(upper);
            pairs().fold(false, |any, (l, u)| any | (l > u)) && pairs().any(|(l, u)| cross(*l, *u))
        };
        if crosses(raw.lower, raw.upper) || crosses(raw.row_lower, raw.row_upper) {
            let ray = vec![0.0; raw.row_lower.len()];
            return Ok(Outcome::claim_infeasible(model, ray, &[], Standard::Sharp, clock.effort()));
        }
        let mut attempt = match (self.last.take(), self.start.take()) {
            (Some((attempt, old)), _) => self.follow_changes(attempt, &old, model),
            (None, Some(basis)) => Attempt::resume(model, &basis),
            (None, None) => {
                let objective = -model.sense().sign() * f64::INFINITY;
                Attempt::cold(&Lp::from_model(model), solver.presolve, &mut || clock.wants_stop(objective))
            }
        };
        let outcome = self.verified_outcome(&mut attempt, model, &mut clock);
        if self.is_lasting {
            self.last = Some((attempt, model.clone()));
        }
        Ok(outcome)
    }

    /// Carries the differences between `old` and `model` into the engine, or builds a new one around its basis.
    fn follow_changes(&mut self, mut attempt: Attempt, old: &Model, model: &Model) -> Attempt {
        let (old, new) = (Raw::new(old), Raw::new(model));
        let n = new.cost.len();
        let same_frame =
            old.shares_matrix(&new) && (old.cost.len(), old.sense, old.offset) == (n, new.sense, new.offset);
        if same_frame
            && numbers(&old).iter().zip(numbers(&new)).all(|(old, new)| changes(old, new).next().is_none())
        {
            return attempt;
        }
        self.remedies = Remedies::default();
        if !same_frame || attempt.postsolve.is_some() || attempt.refinement.is_some() {
            return Attempt::resume(model, &Basis::joined(attempt.solution().statuses, old.cost.len()));
        }
        let engine = &mut attempt.engine;
        for j in changes(old.lower, new.lower).chain(changes(old.upper, new.upper)) {
            engine.set_bounds(j, new.lower[j].min(new.upper[j]), new.upper[j]);
        }
        for j in changes(old.cost, new.cost) {
            engine.set_cost(j, new.sense.sign() * new.cost[j]);
        }
        for i in changes(old.row_lower, new.row_lower).chain(changes(old.row_upper, new.row_upper)) {
            engine.set_bounds(n + i, new.row_lower[i].min(new.row_upper[i]), new.row_upper[i]);
        }
        attempt
    }

    fn verified_outcome(&mut self, attempt: &mut Attempt, model: &Model, clock: &mut Clock<'_>) -> Outcome {
        loop {
            let verdict = match clock.drive(attempt, model) {
                Ok(verdict) => verdict,
                Err(status) => return stopped(attempt, model, status, clock),
            };
            clock.pilot = None;
            let Some(outcome) = self.remedies.review(attempt, model, verdict, clock.effort()) else {
                continue;
            };
            if let Some(basis) = outcome.basis().filter(|_| self.is_lasting && attempt.postsolve.is_some()) {
                *attempt = Attempt::resume(model, basis);
                attempt.engine.catch_up();
            }
            return outcome;
        }
    }
}

fn numbers<'a>(raw: &Raw<'a>) -> [&'a [f64]; 5] {
    [raw.cost, raw.lower, raw.upper, raw.row_lower, raw.row_upper]
}

/// Where two arrays of one length differ. Changes are few, so whole blocks are compared first.
fn changes<'a>(old: &'a [f64], new: &'a [f64]) -> impl Iterator<Item = usize> + 'a {
    const BLOCK: usize = 64;
    let differ = |old: &[f64], new: &[f64]| old.iter().zip(new).fold(false, |any, (a, b)| any | (a != b));
    let blocks = old.chunks(BLOCK).zip(new.chunks(BLOCK)).enumerate();
    blocks
        .filter(move |(_, (old, new))| differ(old, new))
        .flat_map(|(k, (block, _))| k * BLOCK..k * BLOCK + block.len())
        .filter(|&j| old[j] != new[j])
}

fn stopped(attempt: &mut Attempt, model: &Model, status: Status, clock: &Clock<'_>) -> Outcome {
    let (x, _, basis) = attempt.unpack(model);
    Outcome::stopped(model, status, attempt.engine.is_primal_feasible().then_some(x), clock.effort())
        .ending_at(basis)
}

impl Clock<'_> {
    fn effort(&self) -> Effort {
        Effort { iterations: self.iterations, elapsed: self.started.elapsed() }
    }

    fn limits(&self) -> Limits {
        Limits { iterations: self.max_iterations - self.iterations, deadline: self.deadline, ..Limits::NONE }
    }

    fn wants_stop(&mut self, objective: f64) -> bool {
        let progress =
            SimplexProgress { iterations: self.iterations, elapsed: self.started.elapsed(), objective };
        self.is_interrupted = self.is_interrupted
            || self.observer.as_mut().is_some_and(|observer| observer(&progress).is_break());
        self.is_interrupted || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Holds the pilot's review if it is due, and returns the iterations until the next.
    fn consult_pilot(&mut self, engine: &mut Engine, model: &Model) -> usize {
        let interval = pilot::interval(engine);
        if let Some(mut pilot) = self.pilot.take_if(|_| self.iterations >= self.reviewed + interval) {
            let objective = model.sense().sign() * engine.running_objective();
            self.pilot = pilot.review(engine, &mut || self.wants_stop(objective)).then_some(pilot);
            self.reviewed = self.iterations;
        }
        if self.pilot.is_some() { self.reviewed + interval - self.iterations } else { usize::MAX }
    }

    /// Runs the engine to a verdict on its problem, or until the status with which the solve must stop.
    fn drive(&mut self, attempt: &mut Attempt, model: &Model) -> Result<Verdict, Status> {
        let Attempt { engine, refinement, .. } = attempt;
        // Re-entering the engine costs a pass over the rows, which a batch of iterations must outweigh.
        let batch = if self.observer.is_some() { 1 + engine.rows() / 100 } else { usize::MAX };
        loop {
            let batch = batch.min(self.consult_pilot(engine, model));
            if self.is_interrupted {
                engine.advance(Limits { iterations: 0, ..self.limits() });
                return Err(Status::Interrupted);
            }
            let (limits, before) = (self.limits(), engine.iterations());
            let verdict = engine.advance(Limits { iterations: limits.iterations.min(batch), ..limits });
            if verdict == Verdict::Optimal {
                engine.polish(Limits {
                    iterations: limits.iterations - (engine.iterations() - before),
                    ..limits
                });
            }
            self.iterations += engine.iterations() - before;
            let is_interrupted = engine.iterations() > before
                && self.observer.as_mut().is_some_and(|observer| {
                    let objective =
                        match refinement.as_ref().and_then(|refinement| model.objective_at(refinement.x())) {
                            Some(objective) => objective,
                            None => model.sense().sign() * engine.running_objective(),
                        };
                    let (iterations, elapsed) = (self.iterations, self.started.elapsed());
                    observer(&SimplexProgress { iterations, elapsed, objective }).is_break()
                });
            match verdict {
                Verdict::TimeLimit => return Err(Status::TimeLimit),
                Verdict::IterationLimit if is_interrupted => return Err(Status::Interrupted),
                Verdict::IterationLimit if self.iterations == self.max_iterations => {
                    return Err(Status::IterationLimit);
                }
                Verdict::IterationLimit => {}
                verdict => return Ok(verdict),
            }
        }
    }
}
