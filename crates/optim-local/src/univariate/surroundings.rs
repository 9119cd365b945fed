//! What lies beside a point at which the bracket has closed.
//!
//! A bracket closes wherever noise, or values rounded alike, hide a slope. So each side is followed outward
//! until it has risen well above the changes seen next to the point, which measure that noise.

use optim_core::plumbing::{Evaluator, Halt};

use super::interval::{Interval, Sample};
use crate::termination::{rounding, spacing};

/// The ratio of one distance to the last. A dip between two samples is then at most a few times their change.
const GROWTH: f64 = 4.0;

/// The samples whose changes count as noise, and how far above it a wall stands.
const NOISE_SAMPLES: usize = 3;
const WALL: f64 = 30.0;

/// Beside a pole, this many changes are in order and yet within a factor of `WALL` / 3 of each other. Noise
/// does that once in 2,500 times.
const POLE_SAMPLES: usize = 7;

/// After this many samples the distances grow ever faster, so that an open range is crossed in few.
const PATIENCE: usize = 64;

/// One side of the point.
#[derive(Clone, Copy, Debug)]
pub(super) enum Side {
    /// Nothing is lower, up to a wall or to a higher end of the range.
    Higher,
    /// Nothing is lower, and the end of the range is no higher.
    Level,
    /// This is lower.
    Lower(Sample),
    /// The function goes to −∞ at the point.
    Pole,
}

/// Looks from `centre` towards `end` of the range, first at `distance`.
pub(super) fn look(
    f: &mut Evaluator,
    range: &Interval,
    centre: Sample,
    end: f64,
    distance: f64,
) -> Result<Side, Halt> {
    let mut step = distance.max(2.0 * spacing(centre.x)).copysign(end - centre.x);
    // The first changes that differ. Where values are rounded to steps, they begin with one such step.
    let (mut changes, mut distinct) = ([0.0_f64; POLE_SAMPLES], 0);
    let (mut x, mut last, mut count) = (centre.x, 0.0, 0_usize);
    while x != end {
        x = range.clamp(centre.x + step);
        let value = f.value(&[x])?;
        let change = value - centre.f;
        if change != last && distinct < POLE_SAMPLES {
            (changes[distinct], distinct) = (change, distinct + 1);
            if distinct == POLE_SAMPLES && is_pole(&changes) {
                return Ok(Side::Pole);
            }
        }
        let noise = changes[..NOISE_SAMPLES].iter().fold(rounding(centre.f), |most, change| change.max(most));
        if change < -rounding(centre.f) {
            return Ok(Side::Lower(Sample { x, f: value }));
        } else if value == f64::INFINITY || change > WALL * noise {
            return Ok(Side::Higher);
        }
        (last, count) = (change, count + 1);
        step *= GROWTH * (count.saturating_sub(PATIENCE) as f64).exp2();
    }
    Ok(if last > 0.0 { Side::Higher } else { Side::Level })
}

fn is_pole(changes: &[f64; POLE_SAMPLES]) -> bool {
    let ordered = changes.is_sorted_by(|a, b| a < b) || changes.is_sorted_by(|a, b| a > b);
    ordered && changes[POLE_SAMPLES - 1] < WALL / 3.0 * changes[0]
}
