//! Steps of a size chosen in advance: the learning rate.

use std::fmt;
use std::sync::Arc;

use optim_core::Error;
use optim_core::plumbing::{Evaluator, Halt, check_positive, invalid};

use super::{StepRule, visit};
use crate::descent::Walk;
use crate::direction::Proposal;
use crate::kernels::norm;

const MAX_HALVINGS: usize = 100;

/// A learning rate.
#[derive(Clone)]
pub(crate) enum Rate {
    Constant(f64),
    Scheduled(Arc<dyn Fn(usize) -> f64 + Send + Sync>),
}

impl Rate {
    pub(crate) fn check(&self) -> Result<(), Error> {
        match self {
            Self::Constant(rate) => check_positive("learning_rate", *rate),
            Self::Scheduled(_) => Ok(()),
        }
    }

    pub(crate) fn at(&self, iteration: usize) -> Result<f64, Error> {
        let rate = match self {
            Self::Constant(rate) => return Ok(*rate),
            Self::Scheduled(schedule) => schedule(iteration),
        };
        if rate >= 0.0 && rate.is_finite() {
            return Ok(rate);
        }
        Err(invalid(format_args!(
            "the schedule gives {rate} at iteration {iteration}; a learning rate must be finite and not negative"
        )))
    }
}

impl fmt::Debug for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant(rate) => rate.fmt(f),
            Self::Scheduled(_) => f.write_str("scheduled"),
        }
    }
}

/// Takes the step whether or not it descends.
pub(crate) struct Fixed(pub Rate);

impl Fixed {
    /// Halves `step` until its point is finite. `None` if that point is the current one.
    pub(crate) fn retreat_until_finite(
        f: &mut Evaluator,
        walk: &mut Walk,
        mut step: f64,
    ) -> Result<Option<f64>, Halt> {
        if !norm(&walk.direction).is_finite() {
            return Ok(None);
        }
        for _ in 0..MAX_HALVINGS {
            if visit(f, walk, step)? {
                return Ok((walk.trial.x != walk.here.x).then_some(step));
            }
            step *= 0.5;
        }
        Ok(None)
    }
}

impl StepRule for Fixed {
    const SEARCHES: bool = false;
    const STALL_ADVICE: &'static str = "the step is too short to move the point, or leads only to values that \
        are not finite; change the learning rate, or use a method with a line search";

    fn take(&mut self, f: &mut Evaluator, walk: &mut Walk, _proposal: Proposal) -> Result<Option<f64>, Halt> {
        let rate = self.0.at(f.driver.iterations())?;
        let step = Self::retreat_until_finite(f, walk, rate)?;
        // A schedule may warm up from zero, which is a pause and not a stall.
        Ok(step.or((rate == 0.0 && walk.trial.is_finite()).then_some(0.0)))
    }
}
