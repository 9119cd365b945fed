//! The slope and curvature of every function along every axis, from values near the current point.

use optim_core::plumbing::{Driver, Halt};

use super::Frame;
use super::balance::{Effect, Survey, balance};
use crate::constrained::functions::{Functions, Point};
use crate::termination::{Section, rounding, spacing};

/// A survey takes about twenty evaluations for each variable, which is too much for more than these.
pub(crate) const MAX_SURVEYED: usize = 1000;

/// The ratio of one step along an axis to the one before. A larger one could pass over a function's features.
const RUNG: f64 = 100.0;
/// The first step, the last one for a variable that has shown an effect, and the last one of all, as
/// multiples of the size that the variable is thought to have.
const STEPS: [f64; 3] = [1e-18, 1e2, 1e20];
/// A step spans at least this many of its variable's rounding errors.
const LEAST_SPACINGS: f64 = 16.0;

/// What the steps along one axis have shown of one function.
#[derive(Clone, Copy, Default)]
struct Reading {
    previous: Option<Section>,
    slope: f64,
    /// Two steps have agreed on the slope.
    confirmed: bool,
    curvature: f64,
    /// The step at which the curvature showed.
    width: f64,
}

impl Reading {
    /// Curvature makes the bend grow as the square of the step; noise and kinks at most in proportion.
    fn add(&mut self, section: Section, value: f64) {
        let Some(previous) = self.previous.replace(section).filter(|_| self.curvature == 0.0) else { return };
        let agrees = (section.slope() - previous.slope()).abs() < 0.1 * section.slope().abs();
        if agrees || !self.confirmed {
            (self.slope, self.confirmed) = (section.slope().abs(), agrees);
        }
        let ratio = section.width() / previous.width();
        let visible = previous.bend().abs() > 10.0 * rounding(value.abs() + previous.changes[0].abs());
        if visible && ratio > 10.0 && section.bend() / previous.bend() > ratio.powf(1.7) {
            let curvature = |section: Section| 2.0 * section.bend().abs() / section.width() / section.width();
            (self.curvature, self.width) =
                (curvature(section).min(curvature(previous)), (section.width() * previous.width()).sqrt());
        }
    }
}

/// The objective's value, and then each constraint's.
pub(super) fn values(point: &Point) -> impl Iterator<Item = f64> + '_ {
    std::iter::once(point.value).chain(point.rows.iter().copied())
}

/// A unit for each variable, from the slope and curvature of every function along every axis at `point`.
/// `frame` holds the present guesses, and `ranges` how far each variable has moved.
pub(crate) fn measure_units(
    functions: &mut Functions,
    driver: &mut Driver,
    point: &Point,
    frame: &Frame,
    ranges: &[f64],
) -> Result<Survey, Halt> {
    let guesses: Vec<f64> = point.x.iter().enumerate().map(|(j, &x)| frame.own_size(j, x)).collect();
    let mut probes = [point.clone(), point.clone()];
    let mut effects = Vec::new();
    for (j, &guess) in guesses.iter().enumerate() {
        let readings = read_axis(functions, driver, point, (j, guess), &mut probes)?;
        let seen = readings.iter().enumerate().filter(|(_, seen)| seen.slope > 0.0 || seen.curvature > 0.0);
        effects.extend(seen.map(|(function, &Reading { slope, curvature, width, .. })| Effect {
            function,
            variable: j,
            slope,
            curvature,
            width,
        }));
    }

    Ok(balance(&effects, &functions.limits, point, &guesses, ranges))
}

/// Takes ever longer steps along axis `j`. From below, no function is called far beyond its features.
fn read_axis(
    functions: &mut Functions,
    driver: &mut Driver,
    point: &Point,
    (j, guess): (usize, f64),
    probes: &mut [Point; 2],
) -> Result<Vec<Reading>, Halt> {
    let (x, i) = (point.x[j], functions.limits.m + j);
    let (down, up) = (x - functions.limits.lower[i], functions.limits.upper[i] - x);
    let widest = down.min(up).max(0.5 * down.max(up));
    let mut readings = vec![Reading::default(); point.rows.len() + 1];
    // A guess that was made far away may be too large by any factor.
    let mut step = (STEPS[0] * guess.min(widest).min(x.abs().max(1.0))).max(LEAST_SPACINGS * spacing(x));
    let mut last = STEPS[2] * guess;
    while step <= widest {
        let side = if up >= down { step } else { -step };
        let wanted = if step <= down.min(up) { [step, -step] } else { [side, 2.0 * side] };
        let mut finite = true;
        for (probe, step) in probes.iter_mut().zip(wanted) {
            probe.x[j] = functions.limits.nearest(i, x + step);
            finite = finite && functions.evaluate(probe, driver)?;
        }
        if !finite {
            break;
        }
        let steps = probes.each_ref().map(|probe| probe.x[j] - x);
        let samples = values(point).zip(values(&probes[0]).zip(values(&probes[1])));
        for (reading, (value, (a, b))) in readings.iter_mut().zip(samples) {
            reading.add(Section { steps, changes: [a - value, b - value] }, value);
            if reading.curvature > 0.0 {
                last = last.min(1e3 * reading.width);
            } else if reading.confirmed {
                last = last.min(STEPS[1] * guess);
            }
        }
        if step >= last.min(widest) {
            break;
        }
        step = (RUNG * step).min(widest);
    }
    probes.iter_mut().for_each(|probe| probe.x[j] = x);
    Ok(readings)
}
