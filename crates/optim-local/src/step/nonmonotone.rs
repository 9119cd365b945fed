//! Backtracking that lets the value rise for a while (Grippo, Lampariello and Lucidi, 1986).

use optim_core::plumbing::{Evaluator, Halt};

use super::{SUFFICIENT_DECREASE, StepRule};
use crate::descent::Walk;
use crate::direction::Proposal;

const WINDOW: usize = 10;
const MAX_TRIALS: usize = 60;

/// Accepts a step that improves on the highest of the latest values.
pub(crate) struct Nonmonotone {
    latest: [f64; WINDOW],
}

impl Nonmonotone {
    pub(crate) fn new() -> Self {
        Self { latest: [f64::NEG_INFINITY; WINDOW] }
    }
}

impl StepRule for Nonmonotone {
    fn take(&mut self, f: &mut Evaluator, walk: &mut Walk, proposal: Proposal) -> Result<Option<f64>, Halt> {
        self.latest[f.driver.iterations() % WINDOW] = walk.here.value;
        let reference = self.latest.into_iter().fold(f64::NEG_INFINITY, f64::max);
        let Proposal { slope, mut step, .. } = proposal;
        for _ in 0..MAX_TRIALS {
            walk.place(step);
            if walk.trial.x == walk.here.x {
                break;
            }
            walk.oracle.value(f, &mut walk.trial)?;
            if walk.trial.value <= reference + SUFFICIENT_DECREASE * step * slope {
                walk.oracle.gradient(f, &mut walk.trial)?;
                if walk.trial.is_finite() {
                    return Ok(Some(step));
                }
            }
            let vertex = -0.5 * step * slope / (walk.trial.value - walk.here.value - step * slope);
            step *= if vertex > 0.1 { vertex.min(0.5) } else { 0.1 };
        }
        Ok(None)
    }
}
