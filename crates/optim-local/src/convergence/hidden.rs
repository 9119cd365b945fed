//! Whether a gain that the model promises, and that no step delivers, is too small to matter or to be seen.
//!
//! If it is neither, the model is wrong. That happens on the wall of a narrow curved valley, where the
//! measured step crosses the valley and says nothing of the way along it.

use optim_core::Random;
use optim_core::plumbing::{Evaluator, Halt};

use crate::descent::Walk;

/// The share of the value that is too small to matter.
const TRIFLE: f64 = 1e-10;
/// A gain of this share of the value shows a minimum near 0, where shares mean nothing.
const VANISHING: f64 = 0.1;
/// Relative to each variable: far enough to change the rounding errors, and too near to meet curvature.
const JITTER: f64 = 1e-12;
const DIRECTIONS: usize = 3;
/// A line search can miss a gain of this many times the rounding errors.
const MARGIN: f64 = 100.0;

/// `walk.trial` is overwritten.
pub(super) fn is_hidden(f: &mut Evaluator, walk: &mut Walk, gain: f64) -> Result<bool, Halt> {
    let Walk { here, trial, oracle, .. } = walk;
    if gain <= TRIFLE * here.value.abs() || gain >= VANISHING * here.value.abs() {
        return Ok(true);
    }
    let (mut random, mut varies) = (Random::new(0), false);
    for _ in 0..DIRECTIONS {
        for (i, (to, &x)) in trial.x.iter_mut().zip(&here.x).enumerate() {
            let room = oracle.bounds().map_or(f64::INFINITY, |b| (x - b.lower()[i]).min(b.upper()[i] - x));
            *to = x + (JITTER * x.abs()).min(0.25 * room) * random.between(-1.0, 1.0);
        }
        let ahead = f.probe(&trial.x)? - here.value;
        trial.x.iter_mut().zip(&here.x).for_each(|(to, x)| *to = x - (*to - x));
        let behind = f.probe(&trial.x)? - here.value;
        // The slope cancels, and leaves the rounding errors.
        if gain <= MARGIN * (ahead + behind).abs() {
            return Ok(true);
        }
        varies |= ahead != 0.0 || behind != 0.0;
    }
    // Values that did not change at all are rounded too coarsely to tell.
    Ok(!varies)
}
