//! The method as a way to a basis, for an engine whose simplex method is making slow progress.

use super::ldl::Plan;
use super::meter::{Meter, Stopped};
use super::newton::{Approach, Newton};
use super::presolved::model_of;
use super::problem::{LINEAR_ITERATIONS, Problem};
use crate::engine::{Engine, cross_over};
use crate::model::{Model, Raw};

const MOST_ITERATIONS: usize = 300;
/// The work of an iteration beside its factor, for each entry of the matrix and for each variable or row.
const WORK_PER_ENTRY: f64 = 12.0;
const WORK_PER_LINE: f64 = 100.0;

/// A linear program with a plan for factorizing its Newton systems.
pub(crate) struct Barrier {
    model: Model,
    problem: Problem,
    plan: Plan,
}

impl Barrier {
    /// The work of a solve if the factor cost nothing.
    pub(crate) fn least_work(entries: usize, lines: usize) -> f64 {
        LINEAR_ITERATIONS * (WORK_PER_ENTRY * entries as f64 + WORK_PER_LINE * lines as f64)
    }

    pub(crate) fn new(engine: &Engine, meter: &mut Meter<'_>) -> Result<Self, Stopped> {
        let model = model_of(engine.lp(), optim_core::Sense::Minimize, Vec::new());
        let problem = Problem::new(&Raw::new(&model));
        Ok(Self { plan: problem.plan(meter)?, model, problem })
    }

    /// The work that a solve is expected to take.
    pub(crate) fn work(&self) -> f64 {
        LINEAR_ITERATIONS * self.plan.work()
            + Self::least_work(self.problem.matrix.nonzeros(), self.problem.len())
    }

    /// Seeks a cheaper factor, by attempts that each take at most this much work.
    pub(crate) fn improve(&mut self, allowance: f64, meter: &mut Meter<'_>) -> Result<(), Stopped> {
        self.plan.improve(LINEAR_ITERATIONS, allowance, meter)
    }

    /// Gives `engine` a nearly optimal basis. If the iterates do not converge, its basis stays as it is.
    pub(crate) fn solve(self, engine: &mut Engine, meter: &mut Meter<'_>) -> Result<(), Stopped> {
        let work = self.work() / LINEAR_ITERATIONS;
        let mut newton = Newton::new(self.problem);
        if newton.begin(self.plan, None, meter)?.is_err() {
            return Ok(());
        }
        for _ in 0..MOST_ITERATIONS {
            meter.ask()?;
            newton.step(meter)?;
            engine.count_work(work as u64);
            match newton.approach() {
                Approach::Going => {}
                Approach::Lost => break,
                Approach::Arrived => {
                    let (x, duals) = newton.problem.restore(&Raw::new(&self.model), &newton.iterate.point);
                    drop(newton);
                    cross_over(engine, &x, &duals, &mut || meter.ask().is_err());
                    return meter.ask();
                }
            }
        }
        Ok(())
    }
}
