//! Telling curvature from a kink.
//!
//! A smooth bend shrinks with the square of the step. At a kink it shrinks only with the step, and passes for great
//! curvature, and so for a minimum close by.

use super::{Line, Section, Shape, section};

/// Noise and kinks are looked for where the function bends by this many times its noise.
pub(crate) const INSPECTED: f64 = 1e4;
const SHRINK: f64 = 10.0;

/// Whether the line is smooth at its centre, where `change` has this `noise`. Just beside a kink, the shorter step
/// finds a fall that is `visible`.
pub(crate) fn is_smooth<E>(
    mut change: impl FnMut(f64) -> Result<f64, E>,
    line: Line,
    noise: f64,
    visible: f64,
) -> Result<bool, E> {
    let Shape::Measured(wide) = section(&mut change, line, INSPECTED * noise)? else { return Ok(true) };
    let steps = wide.steps.map(|step| step / SHRINK);
    let narrow = Section { steps, changes: [change(steps[0])?, change(steps[1])?] };
    Ok(narrow.bend() <= 3.0 * wide.bend().abs() / (SHRINK * SHRINK) + 4.0 * noise
        && narrow.changes.iter().all(|&change| change >= -visible))
}
