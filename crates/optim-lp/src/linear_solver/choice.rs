//! When to leave the simplex method for the interior-point method.
//!
//! The work of the interior-point method can be foreseen from the pattern of its factor, and that of the simplex
//! method cannot. So the simplex method goes first, and gives way once the work that it seems to have left exceeds
//! that estimate. It is taken to have left a share of what it has spent, and a few iterations at its present pace for
//! each infeasibility. A model that it solves quickly is never even planned for the other method.

use crate::engine::Engine;
use crate::interior::{Barrier, Meter, Stopped};
use crate::simplex::Pilot;

/// More of either would cut the loss on models that suit the interior-point method, and abandon more solves that are
/// nearly done.
const SHARE_OF_SPENT: f64 = 0.75;
const ITERATIONS_PER_INFEASIBILITY: f64 = 4.0;
/// Iterations grow dearer as the basis fills in. After this much work, about a second, those so far are valued at the
/// present pace. That leaves sooner, which a short solve stands to gain little by.
const LONG_SOLVE: f64 = 5e8;
/// The share of the least possible work of the interior-point method before which its factor is not planned.
const PLAN_AFTER: f64 = 0.3;
/// The share of the work so far that an attempt at a better plan may take.
const ALLOWANCE: f64 = 0.5;

#[derive(Default)]
pub(super) struct Choice {
    barrier: Option<Barrier>,
    /// The engine's iterations and work at the last review.
    last: (usize, u64),
}

impl Pilot for Choice {
    fn review(&mut self, engine: &mut Engine, wants_stop: &mut dyn FnMut() -> bool) -> bool {
        // A solve that is stopped ends, so it does not matter whether the choice stays open.
        let is_open = self.stays(engine, &mut Meter::new(wants_stop)).unwrap_or(false);
        self.last = (engine.iterations(), engine.work());
        is_open
    }
}

impl Choice {
    /// Returns whether the choice is still open. If not, the interior-point method has had its turn.
    fn stays(&mut self, engine: &mut Engine, meter: &mut Meter<'_>) -> Result<bool, Stopped> {
        let spent = engine.work() as f64;
        let least = Barrier::least_work(engine.nonzeros(), engine.rows() + engine.columns());
        if spent < PLAN_AFTER * least {
            return Ok(true);
        }
        let pace = (engine.work() - self.last.1) as f64 / (engine.iterations() - self.last.0).max(1) as f64;
        let repeated = if spent < LONG_SOLVE { spent } else { spent.max(pace * engine.iterations() as f64) };
        let left =
            SHARE_OF_SPENT * repeated + ITERATIONS_PER_INFEASIBILITY * pace * engine.infeasibilities() as f64;
        let mut barrier = match self.barrier.take() {
            Some(barrier) => barrier,
            None if left < least => return Ok(true),
            None => Barrier::new(engine, meter)?,
        };
        barrier.improve(ALLOWANCE * spent, meter)?;
        if left < barrier.work() {
            self.barrier = Some(barrier);
            return Ok(true);
        }
        barrier.solve(engine, meter).map(|()| false)
    }
}
