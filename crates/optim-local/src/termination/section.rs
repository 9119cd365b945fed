//! A function along a line, sampled at the distance at which it changes by a given amount.
//!
//! That distance is the only length that the function itself supplies: it follows a change of units, and
//! ignores an offset. It is found as MINUIT finds its steps (James and Roos, Computer Physics Communications
//! 10, 1975): a parabola that bends by b over t bends by the wanted level over t·√(level / b).

/// A bend within this factor of the level will do. A narrower window costs more rounds.
const WINDOW: f64 = 30.0;
/// A line without any bend is followed until it has changed by the level over this.
const LINEAR_SHARE: f64 = 1e-7;
/// The most that one round lengthens the step, as long as no step has been too long.
const LEAP: f64 = 1e4;
/// The ratio at which a bracket has closed on a jump. The way down from a plateau can be that narrow.
const CLOSED: f64 = 1.001;
const MAX_ROUNDS: usize = 60;

/// Where a line may be sampled, in multiples t of its direction.
#[derive(Clone, Copy)]
pub(crate) struct Line {
    /// A guess at the step. A bad one costs a round for each four digits.
    pub first: f64,
    /// The step below which the point would not move.
    pub shortest: f64,
    /// The step beyond which a line that shows nothing is called flat.
    pub longest: f64,
    /// How far t may go down and up; neither is negative.
    pub room: [f64; 2],
}

/// Two samples beside the centre: one on each side, or both on one where a bound is in the way.
#[derive(Clone, Copy)]
pub(crate) struct Section {
    pub steps: [f64; 2],
    /// The values there, less the centre's.
    pub changes: [f64; 2],
}

impl Section {
    /// The step of the nearer sample.
    pub(crate) fn width(&self) -> f64 {
        self.steps[0].abs()
    }

    /// The first derivative of the parabola through the three points.
    pub(crate) fn slope(&self) -> f64 {
        let ratio = self.steps[1] / self.steps[0];
        (ratio * self.changes[0] - self.changes[1] / ratio) / (ratio - 1.0) / self.steps[0]
    }

    /// What its curvature adds to the value at the nearer sample: ½ f″ · width².
    pub(crate) fn bend(&self) -> f64 {
        let ratio = self.steps[1] / self.steps[0];
        (self.changes[1] / ratio - self.changes[0]) / (ratio - 1.0)
    }

    /// What is compared with the level.
    pub(crate) fn size(&self) -> f64 {
        size(self.bend(), self.changes[0])
    }
}

/// The bend, or for a line without one a share of the change. Infinite outside the domain.
pub(super) fn size(bend: f64, change: f64) -> f64 {
    if (bend + change).is_finite() { bend.abs().max(LINEAR_SHARE * change.abs()) } else { f64::INFINITY }
}

/// What a line looks like near its centre.
#[derive(Clone, Copy)]
pub(crate) enum Shape<T = Section> {
    /// It changes by about the level between these samples, or by more if they cannot be nearer.
    Measured(T),
    /// It changes by less than the level, as far as it may be followed. These are the last samples.
    Flat(T),
    /// The function is not finite right beside the centre.
    Edge,
    /// The bounds leave no room.
    Blocked,
}

/// Finds the samples at which the line bends by about `level`.
///
/// `change(t)` is the value at t less the centre's, and not finite outside the domain.
pub(crate) fn section<E>(
    mut change: impl FnMut(f64) -> Result<f64, E>,
    line: Line,
    level: f64,
) -> Result<Shape, E> {
    let [down, up] = line.room;
    let widest = down.min(up).max(0.5 * down.max(up));
    if !(widest >= line.shortest) {
        return Ok(Shape::Blocked);
    }
    let sample = |step: f64| {
        let side = if up >= down { step } else { -step };
        let steps = if step <= down.min(up) { [step, -step] } else { [side, 2.0 * side] };
        let found = Section { steps, changes: [change(steps[0])?, change(steps[1])?] };
        Ok((found, found.size()))
    };
    find_step(sample, Line { longest: line.longest.min(widest), ..line }, level, WINDOW)
}

/// Finds a step at which the size that `sample` reports is within a factor `window` of `level`.
pub(super) fn find_step<T: Copy, E>(
    mut sample: impl FnMut(f64) -> Result<(T, f64), E>,
    line: Line,
    level: f64,
    window: f64,
) -> Result<Shape<T>, E> {
    let limited = |step: f64| step.min(line.longest).max(line.shortest);
    let mut step = limited(line.first);
    // The longest step that was too short, and the shortest that was too long.
    let (mut short, mut long) = (None::<(f64, T)>, None::<(f64, T, f64)>);
    for _ in 0..MAX_ROUNDS {
        let (found, size) = sample(step)?;
        if size > window * level {
            long = Some((step, found, size));
        } else if size < level / window || size == 0.0 {
            short = Some((step, found));
        } else {
            return Ok(Shape::Measured(found));
        }
        let next = limited(match (short, long) {
            (Some((short, _)), Some((long, ..))) if long < CLOSED * short => break,
            (Some((short, _)), Some((long, ..))) => short.sqrt() * long.sqrt(),
            _ if size.is_infinite() => step / LEAP,
            _ if size == 0.0 => step * LEAP,
            _ => step * (level / size).sqrt().clamp(1.0 / (LEAP * LEAP), LEAP),
        });
        if next == step {
            break;
        }
        step = next;
    }
    Ok(match (short, long) {
        (_, Some((_, found, size))) if size.is_finite() => Shape::Measured(found),
        (Some((_, found)), _) => Shape::Flat(found),
        (None, _) => Shape::Edge,
    })
}
