//! The noise in every function's value, from its misfit to a polynomial along a short line.
//!
//! Over too long a line, curvature and kinks pass for noise. So the line is the shortest on which a function
//! varies, and a large misfit must still show away from the point, and where the function changes by little more.

use optim_core::Random;
use optim_core::plumbing::Halt;
use optim_diff::plumbing::noise_along;

use super::survey::values;
use crate::constrained::run::State;
use crate::kernels::advance;
use crate::termination::{rounding, rounding_of_variables, spacing};

/// Lines span these shares of the variables' units, and at least so many of their rounding errors.
const WIDTHS: [f64; 4] = [1e-7, 1e-5, 1e-3, 1e-1];
const LEAST_SPACINGS: f64 = 1e3;
/// A misfit is put to the test on lines that each are this share of the last, and on at most so many.
/// With a smaller share, the change of a quartic could fall below its misfit in one go.
const NARROWING: f64 = 0.25;
const MAX_NARROWINGS: i32 = 60;
/// Two estimates of the same noise, from a few samples each, seldom differ by more than this factor.
const SCATTER: f64 = 10.0;

/// What one line has shown of one function.
struct Sample {
    /// NaN if a value was not finite.
    misfit: f64,
    /// The largest change from the line's first point.
    change: f64,
}

/// The noise in the objective's value, and then in each constraint's. Zero where it cannot be measured.
pub(crate) fn measure_noise(state: &mut State) -> Result<Vec<f64>, Halt> {
    let mut noise = vec![f64::NAN; state.point.rows.len() + 1];
    for width in WIDTHS {
        if noise.iter().any(|noise| noise.is_nan()) {
            for (noise, sample) in noise.iter_mut().zip(sample_line(state, width, 0.0)?) {
                if noise.is_nan() && sample.change > 0.0 {
                    *noise = sample.misfit;
                }
            }
        }
    }
    narrow(state, &mut noise)?;
    // Differences have seen more samples, but after a far start those may lie far from the point.
    let joined = |(k, own): (usize, &f64)| {
        let own = own.max(0.0);
        own.max(state.functions.differenced_noise(k).min(SCATTER * own))
    };
    Ok(noise.iter().enumerate().map(joined).collect())
}

/// Lowers each `noise` that rounding does not explain, and that other lines belie. Those begin their own length
/// away, clear of a kink beside the point.
fn narrow(state: &mut State, noise: &mut [f64]) -> Result<(), Halt> {
    let point = &state.point;
    let mut explained = vec![rounding(point.value) + rounding_of_variables(&point.x, &point.gradient)];
    explained.extend((0..point.rows.len()).map(|i| state.kkt.rows.rounding(i)));
    let mut doubted: Vec<usize> = (0..noise.len()).collect();
    for narrowings in 0..MAX_NARROWINGS {
        doubted.retain(|&k| noise[k] > SCATTER * explained[k]);
        if doubted.is_empty() {
            break;
        }
        let samples = sample_line(state, WIDTHS[0] * NARROWING.powi(narrowings), 1.0)?;
        // Noise that comes in steps need not show over a smaller change.
        doubted.retain(|&k| samples[k].change >= noise[k]);
        for &k in &doubted {
            if SCATTER * samples[k].misfit < noise[k] {
                noise[k] = samples[k].misfit;
            }
        }
    }
    Ok(())
}

/// Samples every function along a line of this share of the units, which begins `offset` such lines away.
fn sample_line(state: &mut State, width: f64, offset: f64) -> Result<Vec<Sample>, Halt> {
    let State { functions, driver, point, frame, .. } = state;
    let (mut random, m) = (Random::new(0), functions.limits.m);
    let direction: Vec<f64> = (point.x.iter().enumerate())
        .map(|(j, &x)| {
            let length = (width * frame.unit(j)).max(LEAST_SPACINGS * spacing(x)) * random.between(0.5, 1.0);
            let (down, up) = (x - functions.limits.lower[m + j], functions.limits.upper[m + j] - x);
            length.min(up.max(down) / (1.0 + offset)).copysign(if up >= down { 1.0 } else { -1.0 })
        })
        .collect();
    let (mut probe, mut known) = (point.clone(), vec![(0.0, values(point).collect::<Vec<_>>())]);
    let mut samples = Vec::with_capacity(m + 1);
    for k in 0..=m {
        // Every function is asked for the same steps, so each step is evaluated once.
        let mut value = |step: f64| -> Result<f64, Halt> {
            if let Some((_, found)) = known.iter().find(|entry| entry.0 == step) {
                return Ok(found[k]);
            }
            advance(&mut probe.x, &point.x, step, &direction);
            functions.limits.clamp(&mut probe.x);
            let finite = functions.evaluate(&mut probe, driver)?;
            known.push((step, values(&probe).map(|value| if finite { value } else { f64::NAN }).collect()));
            Ok(known[known.len() - 1].1[k])
        };
        let first = value(offset)?;
        let misfit = noise_along(|step| value(offset + step), first, 1.0)?;
        let on_line = known.iter().filter(|entry| entry.0 >= offset);
        let change = on_line.fold(0.0, |most, entry| (entry.1[k] - first).abs().max(most));
        samples.push(Sample { misfit, change });
    }
    Ok(samples)
}
