//! A function along a line, sampled at the distance at which it changes by a given amount.
//!
//! That distance is the only length that the function itself supplies: it follows a change of units, and
//! ignores an offset. It is found as MINUIT finds its steps (James and Roos, Computer Physics Communications
//! 10, 1975): a parabola that bends by b over t bends by the wanted level over t·√(level / b).

/// A bend within this factor of the level will do. A narrower window costs more rounds.
const WINDOW: f64 = 30.0;
/// A line without any bend is followed until it has changed by the level over this.
const LINEAR_SHARE: f64 = 1e-4;
/// The most that one round changes the step, as long as only one side of the right one is known.
const LEAP: f64 = 1e4;
const MAX_ROUNDS: usize = 40;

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

    fn size(&self) -> f64 {
        let finite = self.changes.iter().all(|change| change.is_finite());
        if finite { self.bend().abs().max(LINEAR_SHARE * self.changes[0].abs()) } else { f64::INFINITY }
    }
}

/// What a line looks like near its centre.
#[derive(Clone, Copy)]
pub(crate) enum Shape {
    /// It changes by about the level between these samples, or by more if they cannot be nearer.
    Measured(Section),
    /// It changes by less than the level, as far as it may be followed. These are the last samples.
    Flat(Section),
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
    let longest = line.longest.min(widest).max(line.shortest);
    let mut step = line.first.max(line.shortest).min(longest);
    let (mut short, mut long) = (None::<Section>, None::<Section>);
    for _ in 0..MAX_ROUNDS {
        let side = if up >= down { step } else { -step };
        let steps = if step <= down.min(up) { [step, -step] } else { [side, 2.0 * side] };
        let found = Section { steps, changes: [change(steps[0])?, change(steps[1])?] };
        let size = found.size();
        if size > WINDOW * level {
            long = Some(found);
        } else if size < level / WINDOW || size == 0.0 {
            short = Some(found);
        } else {
            return Ok(Shape::Measured(found));
        }
        let by_parabola = step * (level / size).sqrt().max(1.0 / (LEAP * LEAP)).min(LEAP);
        let next = match (short.map(|short| short.width()), long.map(|long| long.width())) {
            (Some(short), Some(long)) if long < 2.0 * short => break,
            (Some(short), Some(long)) => short.sqrt() * long.sqrt(),
            _ if size.is_infinite() => step / LEAP,
            _ if size == 0.0 => step * LEAP,
            _ => by_parabola,
        };
        let next = next.max(line.shortest).min(longest);
        if next == step {
            break;
        }
        step = next;
    }
    Ok(match (short, long) {
        (_, Some(long)) if long.size().is_finite() => Shape::Measured(long),
        (Some(short), _) => Shape::Flat(short),
        (None, _) => Shape::Edge,
    })
}
