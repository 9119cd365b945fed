//! The iteration that every gradient method shares.
//!
//! A [`Strategy`] only finds the next point. Most are a direction times a step rule ([`Composed`]).
//! [`Descent`] keeps the points, and has the termination test review them.

mod composed;
mod epochs;
mod estimator;

mod oracle;
mod review;
mod scaling;
mod schedule;
mod trust_region;
mod walk;

pub(crate) use composed::Composed;
pub use epochs::Batch;
pub(crate) use epochs::{Batching, start_batches};

pub(crate) use oracle::{Oracle, Point};
pub(crate) use review::NO_DESCENT;
pub(crate) use trust_region::Steihaug;
pub(crate) use walk::Walk;

use optim_core::plumbing::{Driver, Evaluator, Halt, Iterate, Method, Settings, check_start};
use optim_core::{Bounds, Error, Sense, Status};

use crate::kernels::largest;
use crate::termination::{MinimumTest, Role, Runaway, is_small};
use scaling::Scaling;
use schedule::Schedule;

/// What `run_methods!` expects of a solver's `prepare`.
pub(crate) type Prepared = Result<(Driver, Box<dyn Method>), Error>;

/// How one gradient method moves.
pub(crate) trait Strategy: Send + 'static {
    /// Whether a review may add steps of its own, and differences start out one-sided. A method
    /// that is run to show its own path is not assisted.
    const ASSISTED: bool;

    /// Whether its steps depend on the units, so that it gains from a [`Scaling`].
    const SCALED: bool = Self::ASSISTED;

    /// Whether no iterate is worse than the one before, beyond rounding.
    const MONOTONE: bool = false;

    /// What to say when it cannot move from a point that is no minimum.
    const STALL_ADVICE: &'static str = NO_DESCENT;

    /// Leaves the next point, evaluated, in `walk.trial` and returns the step size, or `None` if stuck.
    fn advance(&mut self, f: &mut Evaluator, walk: &mut Walk) -> Result<Option<f64>, Halt>;

    /// Takes note of a move.
    fn learn(&mut self, from: &Point, to: &Point);

    /// Takes note that the latest gradient is not the one that it last learnt of.
    fn refresh(&mut self, _here: &Point) {}

    /// Drops what was learnt, which has proved misleading.
    fn forget(&mut self) {}
}

const COLUMNS: [&str; 3] = ["gradient norm", "step size", "step length"];

/// Checks the start and the settings, and builds the run of a strategy.
pub(crate) fn prepare<S: Strategy>(
    name: &'static str,
    settings: Settings,
    sense: Sense,
    start: &[f64],
    bounds: Option<&Bounds>,
    strategy: S,
) -> Prepared {
    check_start(start)?;
    let walk = Walk::new(start, Oracle::new(bounds, S::ASSISTED, S::MONOTONE));
    let driver = Driver::new(name, settings, sense, &walk.here.x[..], &COLUMNS)?;
    let role = match settings.gradient_tolerance {
        _ if !S::ASSISTED => Role::Observe,
        Some(_) => Role::Exhaust,
        None => Role::Assist,
    };
    let schedule = Schedule::new(start.len(), !(S::ASSISTED && is_small(start.len())));
    let wants_length = settings.trace || settings.step_tolerance.is_some();
    let descent = Descent {
        strategy,
        walk,
        test: MinimumTest::new(role),
        schedule,
        runaway: Runaway::default(),
        rescues: 0,
        columns: [f64::NAN; 3],
        moved: false,
        wants_length,
    };
    Ok((driver, Box::new(descent)))
}

struct Descent<S> {
    strategy: S,
    walk: Walk,
    test: MinimumTest,
    schedule: Schedule,
    runaway: Runaway,
    /// The reviews of a method that was stuck.
    rescues: usize,
    columns: [f64; 3],
    moved: bool,
    /// The length of a step costs a pass over the points, so it is measured only for those who read it.
    wants_length: bool,
}

impl<S: Strategy> Descent<S> {
    /// Follows up a move, after which `walk.trial` is the point that was left.
    #[inline]
    fn note_move(&mut self, step_size: f64) {
        self.walk.show_scaled(|from, to| self.strategy.learn(from, to));
        let length = if self.wants_length { self.walk.step_length() } else { f64::INFINITY };
        (self.columns, self.moved) = ([self.walk.here.norm, step_size, length], true);
    }
}

impl<S: Strategy> Method for Descent<S> {
    fn start(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        self.walk.oracle.start(f, &mut self.walk.here)?;
        let start = &self.walk.here;
        self.runaway = Runaway::new(&start.x, start.value, start.norm);
        self.schedule.begin(start);
        self.test.begin(&start.x, start.value, !S::ASSISTED);
        if S::SCALED && !self.walk.oracle.is_exact() {
            // Differences have measured the curvatures already.
            let scale = |j: usize| {
                Some((2.0 / self.walk.oracle.curvature(j).abs()).sqrt()).filter(|scale| scale.is_normal())
            };
            self.walk.scaling = Scaling::improve(&self.walk, scale, self.test.floor.total(start.value));
        }
        self.columns[0] = self.walk.here.norm;
        Ok(None)
    }

    fn step(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        let step = if self.walk.here.norm > 0.0 { self.strategy.advance(f, &mut self.walk)? } else { None };
        let Some(step_size) = step else {
            (self.columns, self.moved) = ([self.walk.here.norm, 0.0, 0.0], false);
            return self.review(f, true);
        };
        self.walk.accept();
        self.note_move(step_size);
        let (here, iterations) = (&self.walk.here, f.driver.iterations());
        if (self.runaway.has_plunged(here.value)
            || self.runaway.has_soared(here.value)
            || iterations % 32 == 31)
            && let Some(status) = self.runaway.status(f, &here.x, here.value)
        {
            return Ok(Some(status));
        }
        let idle = S::ASSISTED && self.schedule.is_idle_at(here);
        let due = if f.driver.settings().gradient_tolerance.is_some() {
            here.norm == 0.0 && here.value != 0.0 && largest(&here.gradient) == 0.0
        } else {
            if !S::ASSISTED {
                self.test.travel.visit(&here.x);
            }
            self.schedule.is_due(&self.walk, self.test.floor.gained(here.value), iterations, S::ASSISTED)
        };
        if idle || due {
            return self.review(f, idle);
        }
        if self.walk.oracle.is_too_coarse(&self.walk.here) {
            self.sharpen(f)?;
        }
        Ok(None)
    }

    #[inline]
    fn iterate(&self) -> Iterate<'_> {
        let Point { x, value, norm, error, .. } = &self.walk.here;
        // A gradient that is zero from the start proves nothing until a review has looked around.
        let trusted = norm.is_finite() && !(*norm == 0.0 && self.columns[1].is_nan() && !self.moved);
        Iterate {
            x,
            value: *value,
            gradient_norm: trusted.then_some(norm + error),
            step_length: self.moved.then_some(self.columns[2]),
            columns: &self.columns,
        }
    }
}
