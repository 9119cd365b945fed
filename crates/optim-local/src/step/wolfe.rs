//! A line search for the strong Wolfe conditions, by bracketing and safeguarded interpolation (Nocedal and
//! Wright, *Numerical Optimization*, §3.5).

use optim_core::plumbing::{Evaluator, Halt};

use super::{SUFFICIENT_DECREASE, StepRule, visit};
use crate::descent::Walk;
use crate::direction::Proposal;
use crate::termination::noise;

const MAX_TRIALS: usize = 60;
/// The share of the last step inside the domain that is taken where the line leaves it.
const INSIDE: f64 = 0.5;

pub(crate) struct Wolfe {
    /// The share of the first slope's magnitude that may remain.
    curvature: f64,
    /// Whether it stops well short of the edge of the domain.
    keeps_inside: bool,
}

/// A point on the line. The slope is NaN where it is unknown.
#[derive(Clone, Copy)]
struct Sample {
    step: f64,
    value: f64,
    slope: f64,
}

impl Wolfe {
    /// For directions that carry their own length.
    pub(crate) const LOOSE: Self = Self { curvature: 0.9, keeps_inside: true };
    /// For directions that rely on nearly exact minimization.
    pub(crate) const TIGHT: Self = Self { curvature: 0.1, keeps_inside: false };

    /// Goes on from a first trial that was not acceptable.
    #[inline(never)]
    fn search(
        &self,
        f: &mut Evaluator,
        walk: &mut Walk,
        line: &Line,
        mut trial: Sample,
    ) -> Result<Option<f64>, Halt> {
        // `low` is the best acceptable sample, and a minimum lies between it and `high`.
        let (mut low, mut high) = (line.origin, None::<Sample>);
        for count in 1..=MAX_TRIALS {
            let previous = low;
            if !line.admits(trial.step, trial.value, low.value) || trial.slope.is_nan() {
                high = Some(trial);
                if walk.trial.value < low.value {
                    f.driver.offer(&walk.trial.x, walk.trial.value);
                }
            } else if self.is_done(line, trial) {
                return Ok(Some(trial.step));
            } else {
                if trial.slope * (trial.step - low.step) > 0.0 {
                    high = Some(low);
                }
                low = trial;
            }
            if self.keeps_inside
                && low.step > 0.0
                && low.slope < 0.0
                && high.is_some_and(|high| high.value == f64::INFINITY)
            {
                return line.keep_inside(f, walk, low);
            }
            let step = match high {
                None => extrapolate(previous, low, count).min(line.longest),
                Some(high) => {
                    let width = (high.step - low.step).abs();
                    let unmoved = trial.value == previous.value
                        && trial.slope == previous.slope
                        && walk.trial.x == walk.here.x;
                    let invisible =
                        high.value > low.value && -line.origin.slope * width <= 0.01 * noise(low.value);
                    if unmoved || invisible || width <= 1e-6 * low.step {
                        break;
                    }
                    low.step + interpolate(low, high) * (high.step - low.step)
                }
            };
            if count == MAX_TRIALS || !step.is_finite() {
                break;
            }
            trial = line.sample(f, walk, step, low.value).inspect_err(|_| keep(f, walk, low))?;
        }
        let usable = low.value < line.origin.value
            && (trial.step == low.step || visit(f, walk, low.step).inspect_err(|_| keep(f, walk, low))?);
        Ok(usable.then_some(low.step))
    }

    #[inline]
    fn is_done(&self, line: &Line, trial: Sample) -> bool {
        trial.slope.abs() <= -self.curvature * line.origin.slope
            || trial.step >= line.longest && trial.slope < 0.0
    }
}

impl StepRule for Wolfe {
    const MONOTONE: bool = true;

    #[inline]
    fn take(&mut self, f: &mut Evaluator, walk: &mut Walk, proposal: Proposal) -> Result<Option<f64>, Halt> {
        let origin = Sample { step: 0.0, value: walk.here.value, slope: proposal.slope };
        // A gradient tolerance may ask for more than values can resolve. Exact slopes then decide among
        // values that differ only by rounding (Hager and Zhang, 2005).
        let by_slopes = f.driver.settings().gradient_tolerance.is_some() && walk.oracle.is_exact();
        let line = Line {
            origin,
            longest: proposal.longest,
            slack: if by_slopes { 10.0 * noise(origin.value) } else { 0.0 },
        };
        let trial = line.sample(f, walk, proposal.step, origin.value)?;
        if line.admits(trial.step, trial.value, origin.value) && self.is_done(&line, trial) {
            return Ok(Some(trial.step));
        }
        self.search(f, walk, &line, trial)
    }
}

struct Line {
    origin: Sample,
    longest: f64,
    slack: f64,
}

impl Line {
    /// Whether a value shows sufficient decrease, and is no worse than the lowest so far.
    #[inline]
    fn admits(&self, step: f64, value: f64, lowest: f64) -> bool {
        let value = value - self.slack;
        value <= lowest && value <= self.origin.value + SUFFICIENT_DECREASE * step * self.origin.slope
    }

    /// The step for a line that still falls steeply at `low`, and leaves the domain soon after.
    ///
    /// Before a barrier the slope flattens only right at the edge, and from there each Newton step along a curved
    /// edge gains next to nothing (Boyd and Vandenberghe, *Convex Optimization*, §9.6.4). Short steps keep their
    /// distance, as in affine scaling.
    #[cold]
    fn keep_inside(&self, f: &mut Evaluator, walk: &mut Walk, low: Sample) -> Result<Option<f64>, Halt> {
        keep(f, walk, low);
        let step = INSIDE * low.step;
        if visit(f, walk, step)? && walk.trial.value < self.origin.value {
            return Ok(Some(step));
        }
        Ok((low.value < self.origin.value && visit(f, walk, low.step)?).then_some(low.step))
    }

    #[inline(always)]
    fn sample(&self, f: &mut Evaluator, walk: &mut Walk, step: f64, lowest: f64) -> Result<Sample, Halt> {
        walk.place(step);
        walk.oracle.favourite(f, &mut walk.trial)?;
        let value = walk.trial.value;
        if !walk.oracle.is_exact() && !self.admits(step, value, lowest) {
            return Ok(Sample { step, value, slope: f64::NAN });
        }
        let slope = walk.oracle.slope(f, &mut walk.trial, &walk.direction)?;
        Ok(if walk.trial.is_finite() && slope.is_finite() {
            Sample { step, value, slope }
        } else {
            Sample { step, value: f64::INFINITY, slope: f64::NAN }
        })
    }
}

/// Offers the best sample of a search that is cut short.
#[cold]
fn keep(f: &mut Evaluator, walk: &mut Walk, low: Sample) {
    if low.step > 0.0 {
        walk.place(low.step);
        f.driver.offer(&walk.trial.x, low.value);
    }
}

/// The next step beyond two samples that both still descend. It grows bolder with the `count` of trials.
fn extrapolate(near: Sample, far: Sample, count: usize) -> f64 {
    // Where the values confirm a parabola to many digits, its vertex is trusted however far it is.
    let (width, bend) = (far.step - near.step, far.slope - near.slope);
    let misfit = far.value - near.value - 0.5 * width * (near.slope + far.slope);
    if misfit.abs() < 1e-6 * width * bend {
        return near.step + width * secant(near, far).min(1e5);
    }
    let share = if values_differ(near, far) { cubic(near, far) } else { f64::NAN };
    let share = if share > 1.0 { share } else { secant(near, far) };
    let share = if share > 1.0 {
        share.clamp(1.1, 100.0)
    } else if count < 4 {
        5.0
    } else {
        100.0
    };
    near.step + share * (far.step - near.step)
}

/// Where to try next, as a share of the way from `low` to `high`.
fn interpolate(low: Sample, high: Sample) -> f64 {
    if !high.value.is_finite() {
        return if low.step == 0.0 { 0.25 } else { 0.5 };
    }
    let descent = -low.slope * (high.step - low.step);
    let quadratic = 0.5 * descent / (high.value - low.value + descent);
    let share = if high.slope.is_nan() {
        quadratic
    } else if !values_differ(low, high) {
        secant(low, high)
    } else {
        // A cubic retreats too slowly from a wall, where the quadratic is too timid (Moré and Thuente, 1994).
        let cubic = cubic(low, high);
        let wall = high.value > low.value + descent && cubic > quadratic;
        if wall { 0.5 * (cubic + quadratic) } else { cubic }
    };
    let least = if low.step == 0.0 && !high.slope.is_nan() { 1e-3 } else { 0.05 };
    if share > 0.0 && share < 1.0 { share.clamp(least, 0.95) } else { 0.5 }
}

fn values_differ(a: Sample, b: Sample) -> bool {
    (a.value - b.value).abs() > 10.0 * noise(a.value)
}

/// The zero of the line through two slopes, as a share of the way from `a` to `b`.
fn secant(a: Sample, b: Sample) -> f64 {
    a.slope / (a.slope - b.slope)
}

/// The minimizer of the cubic through two samples, as a share of the way from `a` to `b`; NaN if none.
fn cubic(a: Sample, b: Sample) -> f64 {
    // In units in which the way is 1 and the first slope is −1.
    let (rise, slope) = ((b.value - a.value) / (-a.slope * (b.step - a.step)), -b.slope / a.slope);
    let (square, cube) = (3.0 * rise + 2.0 - slope, slope - 1.0 - 2.0 * rise);
    let root = (square * square + 3.0 * cube).sqrt();
    if square > 0.0 { 1.0 / (square + root) } else { (root - square) / (3.0 * cube) }
}
