//! Measurements on the values of all functions near the current point.

use optim_core::Random;
use optim_core::plumbing::{Driver, Halt};
use optim_diff::plumbing::noise_along;

use super::Frame;
use super::balance::{Effect, balance};
use crate::constrained::functions::{Functions, Point};
use crate::constrained::run::State;
use crate::kernels::advance;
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
/// Noise is sampled over these shares of the variables' units, and at least so many of their rounding errors.
const NOISE_WIDTHS: [f64; 4] = [1e-7, 1e-5, 1e-3, 1e-1];
const NOISE_SPACINGS: f64 = 1e3;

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
fn values(point: &Point) -> impl Iterator<Item = f64> + '_ {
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
) -> Result<Vec<f64>, Halt> {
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
    let mut step = (STEPS[0] * guess.min(widest)).max(LEAST_SPACINGS * spacing(x));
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

/// The noise in the objective's value, and then in each constraint's. Zero where it cannot be measured.
///
/// Over too long a line, curvature passes for noise. So the line is the shortest on which a function varies.
pub(crate) fn measure_noise(state: &mut State) -> Result<Vec<f64>, Halt> {
    let mut noise = vec![f64::NAN; state.point.rows.len() + 1];
    for width in NOISE_WIDTHS {
        if noise.iter().any(|noise| noise.is_nan()) {
            sample_noise(state, width, &mut noise)?;
        }
    }
    Ok(noise.iter().enumerate().map(|(k, own)| own.max(state.functions.differenced_noise(k))).collect())
}

/// Fills in the `noise` that is still NaN, for the functions that vary over this share of the units.
fn sample_noise(state: &mut State, width: f64, noise: &mut [f64]) -> Result<(), Halt> {
    let State { functions, driver, point, frame, .. } = state;
    let (mut random, m) = (Random::new(0), functions.limits.m);
    let direction: Vec<f64> = (point.x.iter().enumerate())
        .map(|(j, &x)| {
            let length = (width * frame.unit(j)).max(NOISE_SPACINGS * spacing(x)) * random.between(0.5, 1.0);
            let (down, up) = (x - functions.limits.lower[m + j], functions.limits.upper[m + j] - x);
            if up >= down { length.min(up) } else { -length.min(down) }
        })
        .collect();
    let (mut probe, mut samples) = (point.clone(), Vec::<(f64, Vec<f64>)>::new());
    for (k, centre) in values(point).enumerate() {
        // Every function is asked for the same steps, so each step is evaluated once.
        let value = |step: f64| -> Result<f64, Halt> {
            if let Some((_, known)) = samples.iter().find(|sample| sample.0 == step) {
                return Ok(known[k]);
            }
            advance(&mut probe.x, &point.x, step, &direction);
            functions.limits.clamp(&mut probe.x);
            let finite = functions.evaluate(&mut probe, driver)?;
            samples.push((step, values(&probe).map(|value| if finite { value } else { f64::NAN }).collect()));
            Ok(samples[samples.len() - 1].1[k])
        };
        let found = noise_along(value, centre, 1.0)?;
        if noise[k].is_nan() && samples.iter().any(|sample| sample.1[k] != centre) {
            noise[k] = found;
        }
    }
    Ok(())
}
