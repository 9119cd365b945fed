//! The accounts of many independent runs.
//!
//! Runs are planned in waves, each with its share of the budget fixed beforehand, so that neither the number
//! of threads nor the order in which runs finish changes the result.

use std::time::Instant;

use optim_core::plumbing::{Driver, Iterate, Settings};
use optim_core::{Bounds, Error, ErrorKind, Objective, Progress, Random, Sense, Solution, Status};

use super::attempt::{Answer, Attempt, LocalResult, Meter};
use crate::search::{MOST_NUMBERS, Reading, Score};
use crate::space::{Region, Space};

const DEFAULT_RUNS: usize = 100;
/// What one run may use, for each variable, when there is no budget of evaluations.
const DEFAULT_ALLOWANCE: usize = 100_000;
const LARGEST_WAVE: usize = 512;

/// One run, before and after it is made. Aligned so that two threads' counters share no cache line.
#[repr(align(128))]
pub(super) struct Job {
    start: Vec<f64>,
    meter: Meter,
    constrained: bool,
    /// `None` if the run was skipped.
    outcome: Option<Result<Option<Answer>, Error>>,
}

impl Job {
    /// Makes the run, and says whether it ends the search.
    pub fn run<R: LocalResult>(
        &mut self,
        solver: &impl Fn(Attempt<'_>, &[f64]) -> Result<R, Error>,
        objective: &mut dyn Objective,
        (bounds, target): (&Bounds, Option<f64>),
    ) -> bool {
        let outcome = solver(Attempt { objective, bounds, meter: &mut self.meter }, &self.start);
        self.constrained = R::CONSTRAINED;
        let meter = &self.meter;
        // Local solvers refuse a start outside the objective's domain. Here that is only a bad draw.
        let undefined = meter.evaluations > 0 && meter.best_value == f64::INFINITY;
        self.outcome = Some(match outcome {
            Ok(result) => Ok(result.into_answer()),
            Err(error) if meter.cut.is_some() => Ok(Answer::left_in(&error)),
            Err(error) if undefined && error.kind() == ErrorKind::InvalidInput => Ok(None),
            Err(error) => Err(error),
        });
        let reached = target.is_some_and(|target| self.result().1.barrier() <= target);
        reached || self.meter.cut == Some(Status::TimeLimit) || matches!(self.outcome, Some(Err(_)))
    }

    /// The solver's own answer counts, since the lowest value seen may break constraints that only it knows.
    fn result(&self) -> (&[f64], Score) {
        let (x, value, violation) = match &self.outcome {
            Some(Ok(Some(Answer { solution, feasible }))) if solution.x().len() == self.start.len() => {
                (solution.x(), solution.objective(), f64::from(!feasible))
            }
            _ => (&self.meter.best[..], self.meter.best_value, f64::from(self.constrained)),
        };
        (x, Score::new(Reading { value, violation }, 1.0))
    }
}

pub(super) struct Waves {
    driver: Driver,
    space: Space,
    random: Random,
    /// To be minimized. Kept from the driver, which would let an infeasible point reach it.
    pub target: Option<f64>,
    runs: usize,
    planned: usize,
    /// The most evaluations that a run has used.
    costliest: usize,
    best: Score,
    converged: usize,
}

impl Waves {
    pub fn new(region: &Region, settings: Settings, seed: u64, sense: Sense) -> Result<Self, Error> {
        let space = region.space()?;
        let mut settings = settings.or_iterations(DEFAULT_RUNS);
        settings.check()?;
        let target = settings.target.take().map(|target| (sense.sign() * target).min(f64::MAX));
        let mut driver = Driver::new("restarts", settings, sense, space.full_start(), &[])?;
        driver.begin(&Iterate::at(space.full_start(), f64::NAN), None);
        let runs = settings.max_iterations.unwrap_or(usize::MAX);
        let random = Random::new(seed);
        Ok(Self {
            driver,
            space,
            random,
            target,
            runs,
            planned: 0,
            costliest: 0,
            best: Score::WORST,
            converged: 0,
        })
    }

    /// The next runs, unless the search has ended.
    pub fn plan(&mut self) -> Option<Vec<Job>> {
        if self.driver.status() != Status::Running {
            return None;
        }
        let (n, left) = (self.space.full_start().len(), self.driver.evaluations_left());
        let largest = (self.runs - self.planned).min(LARGEST_WAVE).min(MOST_NUMBERS / n).max(1);
        let (size, allowance) = match self.driver.settings().max_evaluations {
            None => (largest, DEFAULT_ALLOWANCE.saturating_mul(n)),
            Some(_) => {
                // Each run gets several times what any has needed, so few are cut short.
                let size =
                    if self.planned == 0 { 1 } else { (left / self.costliest.max(1) / 4).clamp(1, largest) };
                (size, left / size)
            }
        };
        Some((0..size).map(|_| self.job(allowance)).collect())
    }

    fn job(&mut self, allowance: usize) -> Job {
        let mut start = self.space.full_start().to_vec();
        if self.planned > 0 || !self.space.guessed {
            self.space
                .axes
                .iter()
                .for_each(|axis| start[axis.index] = axis.value(axis.sample(&mut self.random)));
        }
        self.planned += 1;
        let meter = Meter {
            allowance,
            deadline: self.driver.time_left().and_then(|left| Instant::now().checked_add(left)),
            seed: self.random.bits(),
            sign: self.driver.sign(),
            evaluations: 0,
            gradients: 0,
            hessians: 0,
            refusals: 0,
            best: start.clone(),
            best_value: f64::INFINITY,
            cut: None,
        };
        Job { start, meter, constrained: false, outcome: None }
    }

    /// Enters the next run in the accounts, and says whether the search goes on.
    pub fn enter(
        &mut self,
        job: Job,
        observer: &mut dyn FnMut(&Progress) -> std::ops::ControlFlow<()>,
    ) -> Result<bool, Error> {
        self.driver.add_evaluations(job.meter.evaluations);
        self.driver.add_derivatives(job.meter.gradients, job.meter.hessians);
        self.costliest = self.costliest.max(job.meter.evaluations);
        if let Some(Ok(Some(Answer { solution, .. }))) = &job.outcome {
            self.converged += usize::from(solution.converged());
            self.driver.set_evidence("converged runs", self.converged as f64);
            if solution.used_differences() {
                self.driver.note_differences();
            }
        }
        let (x, score) = job.result();
        if score.is_defined() && score.beats(self.best) {
            self.best = score;
            self.driver.set_best(x, score.value);
        }
        if let Some(Err(error)) = job.outcome {
            return Err(self.driver.fail(error));
        }
        let reached =
            self.target.is_some_and(|target| self.best.barrier() <= target).then_some(Status::TargetReached);
        // Without this, a solver that never calls the objective would never spend a budget of evaluations.
        let idle = (job.meter.evaluations == 0 && self.runs == usize::MAX)
            .then_some(job.meter.cut.unwrap_or(Status::Stalled));
        let iterate = Iterate::at(x, score.value);
        let status = self.driver.advance(&iterate, reached.or(idle));
        if observer(&self.driver.progress(&iterate)).is_break() && status == Status::Running {
            self.driver.stop(Status::Interrupted);
        }
        Ok(self.driver.status() == Status::Running)
    }

    pub fn into_solution(mut self) -> Solution {
        if self.best.is_defined() && !self.best.is_feasible() {
            self.driver.stop(Status::Infeasible);
        } else if self.driver.status().is_limit() {
            self.driver.advise("this is the best point found; more runs may beat it");
        }
        self.driver.into_solution()
    }
}
