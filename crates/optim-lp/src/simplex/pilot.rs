//! A solve from no basis, during which something else may steer the engine.

use std::time::Instant;

use super::attempt::Attempt;
use crate::engine::{Engine, Limits, Verdict};
use crate::lp::Lp;

pub(crate) trait Pilot {
    /// May change the engine's basis. Returns whether to review the engine again.
    fn review(&mut self, engine: &mut Engine, wants_stop: &mut dyn FnMut() -> bool) -> bool;
}

/// The iterations between reviews. They must outweigh re-entering the engine, which costs a pass over the rows.
pub(super) fn interval(engine: &Engine) -> usize {
    200 + engine.rows() / 100
}

/// Solves the presolved `lp`, and gives the basis at which that ends to `engine`, which counts the work as its own.
pub(crate) fn start_piloted(
    engine: &mut Engine,
    lp: &Lp,
    limits: Limits,
    mut pilot: Option<Box<dyn Pilot>>,
    wants_stop: &mut dyn FnMut() -> bool,
) {
    let mut wants_stop =
        || wants_stop() || limits.deadline.is_some_and(|deadline| Instant::now() >= deadline);
    let mut attempt = Attempt::cold(lp, true, &mut wants_stop);
    if attempt.postsolve.is_none() && pilot.is_none() {
        return;
    }
    let first = &mut attempt.engine;
    loop {
        let iterations = (limits.iterations - first.iterations()).min(interval(first));
        let verdict = first.advance(Limits { iterations, ..limits });
        if verdict != Verdict::IterationLimit || first.iterations() >= limits.iterations {
            break;
        }
        pilot.take_if(|pilot| !pilot.review(first, &mut wants_stop));
        if wants_stop() {
            break;
        }
    }
    engine.set_basis(&attempt.solution().statuses);
    engine.count_work_of(&attempt.engine);
}
