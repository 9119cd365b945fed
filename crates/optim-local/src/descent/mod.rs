//! The iteration that every gradient method shares.
//!
//! A [`Strategy`] only finds the next point. Most are a direction times a step rule ([`Composed`]).
//! [`Descent`] keeps the points, and has the referee decide when the run is over.

mod composed;
mod epochs;
mod estimator;
mod oracle;
mod trust_region;
mod walk;

pub(crate) use composed::Composed;
pub use epochs::Batch;
pub(crate) use epochs::{Batching, start_batches};
pub(crate) use oracle::{Oracle, Point};
pub(crate) use trust_region::Steihaug;
pub(crate) use walk::Walk;

use optim_core::plumbing::{Driver, Evaluator, Halt, Iterate, Method, Settings, check_start};
use optim_core::{Bounds, Error, Sense, Status};

use crate::convergence::{Referee, Ruling};

/// What `run_methods!` expects of a solver's `prepare`.
pub(crate) type Prepared = Result<(Driver, Box<dyn Method>), Error>;

/// How one gradient method moves.
pub(crate) trait Strategy: Send + 'static {
    /// Whether the referee may add steps of its own, and differences start out one-sided. A method
    /// that is run to show its own path is not assisted.
    const ASSISTED: bool;

    /// Whether no iterate is worse than the one before, beyond rounding.
    const MONOTONE: bool = false;

    /// What to say when it cannot move from a point that is no minimum.
    const STALL_ADVICE: &'static str = crate::convergence::NO_DESCENT;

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
    let referee = Referee::new(start.len(), settings.gradient_tolerance);
    let wants_length = settings.trace || settings.step_tolerance.is_some();
    let columns = [f64::NAN; 3];
    Ok((driver, Box::new(Descent { strategy, walk, referee, columns, moved: false, wants_length })))
}

struct Descent<S> {
    strategy: S,
    walk: Walk,
    referee: Referee,
    columns: [f64; 3],
    moved: bool,
    /// The length of a step costs a pass over the points, so it is measured only for those who read it.
    wants_length: bool,
}

impl<S: Strategy> Descent<S> {
    /// Follows up a move, after which `walk.trial` is the point that was left.
    #[inline]
    fn note_move(&mut self, step_size: f64) {
        self.strategy.learn(&self.walk.trial, &self.walk.here);
        let length = if self.wants_length { self.walk.step_length() } else { f64::INFINITY };
        (self.columns, self.moved) = ([self.walk.here.norm, step_size, length], true);
    }

    #[cold]
    fn review(&mut self, f: &mut Evaluator, stuck: bool) -> Result<Option<Status>, Halt> {
        let change = self.walk.oracle.sharpen(f, &mut self.walk.here)?;
        self.columns[0] = self.walk.here.norm;
        if change > 0.0 {
            self.strategy.refresh(&self.walk.here);
        }
        // A new formula deserves a new try, and a user's tolerance is for the driver to apply.
        let for_driver =
            !stuck && self.walk.here.norm > 0.0 && f.driver.settings().gradient_tolerance.is_some();
        if change == f64::INFINITY || for_driver {
            return Ok(None);
        }
        let Ruling { moved, status } =
            self.referee.judge(f, &mut self.walk, stuck, S::ASSISTED, S::STALL_ADVICE)?;
        if moved && status.is_none() {
            if stuck {
                self.strategy.forget();
            }
            // The referee may have made several moves, of which the last is learnt.
            self.strategy.refresh(&self.walk.trial);
            self.note_move(f64::NAN);
        }
        self.columns[0] = self.walk.here.norm;
        Ok(status)
    }
}

impl<S: Strategy> Method for Descent<S> {
    fn start(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        self.walk.oracle.start(f, &mut self.walk.here)?;
        self.referee.begin(&self.walk.here);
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
        if let Some(status) = self.referee.record(f, &self.walk.here) {
            return Ok(Some(status));
        }
        let idle = S::ASSISTED && self.referee.is_idle();
        if idle || self.walk.oracle.is_too_coarse(&self.walk.here) || self.referee.suspects(&self.walk) {
            return self.review(f, idle);
        }
        Ok(None)
    }

    #[inline]
    fn iterate(&self) -> Iterate<'_> {
        let Point { x, value, norm, error, .. } = &self.walk.here;
        // A gradient that is zero from the start proves nothing until the referee has looked around.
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
