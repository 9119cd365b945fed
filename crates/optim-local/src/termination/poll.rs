//! The search for a lower value along one line, where no model can vouch for it.

use super::section::{Line, Section, Shape, section};

/// The line is sampled where it bends by this many times the noise, so that a gain of the size of the noise
/// shows in the parabola through the samples.
const LEVEL: f64 = 1e3;

/// What lies along a line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Finding {
    /// The value is lower by more than the noise at `step`, where it differs from the centre's by `change`.
    Lower { step: f64, change: f64 },
    /// It rises, visibly at this distance, on each side that the bounds leave open.
    Higher { width: f64 },
    /// It does not change, or the bounds leave no room.
    Flat,
    /// The function is not finite right beside the centre.
    Edge,
}

/// Looks for a value that is lower than the centre's by more than `noise`.
///
/// `change(t)` is the value at t less the centre's, and not finite outside the domain.
pub(crate) fn poll<E>(
    mut change: impl FnMut(f64) -> Result<f64, E>,
    line: Line,
    noise: f64,
) -> Result<Finding, E> {
    let mut lowest = (0.0, -noise);
    let mut watched = |step: f64| {
        let found = change(step)?;
        if found < lowest.1 && found.is_finite() {
            lowest = (step, found);
        }
        Ok(found)
    };
    let shape = section(&mut watched, line, LEVEL * noise)?;
    if let Shape::Measured(found) = shape
        && let Some(step) = vertex(&found, line, noise)
    {
        watched(step)?;
    }
    Ok(match shape {
        _ if lowest.0 != 0.0 => Finding::Lower { step: lowest.0, change: lowest.1 },
        Shape::Measured(found) => Finding::Higher { width: found.width() },
        Shape::Flat(_) | Shape::Blocked => Finding::Flat,
        Shape::Edge => Finding::Edge,
    })
}

/// The lowest point of the parabola, if it lies within the room and promises more than the noise.
fn vertex(found: &Section, line: Line, noise: f64) -> Option<f64> {
    let (fall, bend) = (-found.slope() * found.width(), found.bend());
    let share = 0.5 * fall / bend;
    let step = share * found.width();
    (bend > 0.0 && 0.5 * share * fall > noise && -line.room[0] <= step && step <= line.room[1])
        .then_some(step)
}
