//! How far rounding moves the residuals and the merit.
//!
//! Rounding x moves residual i by up to ε Σⱼ |Jᵢⱼ||xⱼ|, which also bounds the rounding inside most
//! functions. It is too low for one that is computed in `f32` or cancels large terms, and too high for one
//! that first subtracts an offset. So the noise is measured once the bound fails to explain a stall.

use std::convert::Infallible;
use std::f64::consts::GOLDEN_RATIO;

use optim_core::plumbing::Halt;
use optim_diff::plumbing::{Scheme, noise_along};

use super::Search;
use crate::least_squares::residuals::Residuals;
use crate::termination::{self, rounding, rounding_of_variables};

/// The widths tried move the residuals by these shares of their length, from the first to the last.
const NARROWEST: f64 = 1e-9;
const WIDEST: f64 = 1e6;
const RUNG: f64 = 30.0;

/// The narrowest is also this many roundings of x, so that the samples differ.
const FEWEST_ROUNDINGS: f64 = 100.0;

/// A residual follows the Jacobian if it departs from it by no more than this share of its change.
const AGREEMENT: f64 = 3e-3;

/// A measurement holds until the merit has fallen to this share, and by more than its noise.
const STILL_NEAR: f64 = 0.9;

#[derive(Default)]
pub(super) struct Noise {
    /// How far a rounding of x moves the weighted residuals: ε ‖|J||x|‖, or for a dense J its bound ε Σⱼ ‖Jⱼ‖|xⱼ|.
    pub blur: f64,
    /// A change of the merit by this much may be noise.
    pub merit: f64,
    /// Each residual's own noise, unweighted; empty unless it was measured near here.
    measured: Vec<f64>,
    /// The merit where that was done.
    merit_when_measured: f64,
}

/// The residuals at `t` along a line, which is `step` away.
struct Sample {
    t: f64,
    step: Vec<f64>,
    values: Vec<f64>,
}

impl Noise {
    pub fn is_measured(&self) -> bool {
        !self.measured.is_empty()
    }

    pub fn measured(&self, i: usize) -> f64 {
        self.measured.get(i).copied().unwrap_or(0.0)
    }

    /// Drops a measurement that a move to this `merit` leaves behind.
    pub fn note_move(&mut self, merit: f64) {
        if merit < STILL_NEAR * self.merit_when_measured && merit < self.merit_when_measured - self.merit {
            self.measured.clear();
        }
    }
}

impl Search {
    /// Measures each residual's noise, and restarts with it. Along one line the terms of a residual may
    /// cancel, so there are two.
    pub(super) fn measure_noise(&mut self, f: &mut Residuals) -> Result<(), Halt> {
        let mut measured = vec![0.0; self.here.values.len()];
        for alternate in [false, true] {
            self.aim_at_noise(alternate);
            self.measure_along_step(f, &mut measured)?;
        }
        self.noise.measured = measured;
        self.restart(f)?;
        self.noise.merit_when_measured = self.here.merit;
        Ok(())
    }

    /// A direction in which the variables have like effects, in no simple ratio, and room to move. They go
    /// uphill, away from any jump that stopped the search; but every second one does not if they `alternate`.
    fn aim_at_noise(&mut self, alternate: bool) {
        for j in 0..self.here.x.len() {
            let (norm, [down, up]) = (self.model.columns.norms[j], self.room(j));
            let share = 0.5 + 0.5 * ((2 * j + 1 + usize::from(alternate)) as f64 * GOLDEN_RATIO).fract();
            let upward = if down.min(up) * norm > self.here.merit.sqrt() {
                (self.model.slopes()[j] >= 0.0) != (alternate && j % 2 == 1)
            } else {
                up >= down
            };
            self.stepper.step[j] = if norm > 0.0 { share / if upward { norm } else { -norm } } else { 0.0 };
        }
    }

    /// Raises each entry of `measured` to the noise of that residual along the stepper's step.
    ///
    /// Over too short a width a rounded function is flat, and over too long a one its shape passes for
    /// noise. So each residual is read at the first width over which it follows the Jacobian. At a kink or
    /// with a wrong Jacobian there is none, and nothing is put down to noise.
    fn measure_along_step(&mut self, f: &mut Residuals, measured: &mut [f64]) -> Result<(), Halt> {
        let (mut unread, length): (Vec<usize>, _) = ((0..measured.len()).collect(), self.here.merit.sqrt());
        let mut width = (NARROWEST * length).max(FEWEST_ROUNDINGS * self.noise.blur);
        let widest = (WIDEST * length).max(width);
        while width.is_normal() && width <= widest && !unread.is_empty() {
            let Some(samples) = self.sample(f, width)? else { break };
            unread.retain(|&i| {
                self.read_noise(i, &samples).map(|noise| measured[i] = measured[i].max(noise)).is_none()
            });
            width *= RUNG;
        }
        Ok(())
    }

    /// The points at which `noise_along` reads a line of that width; `None` if one is outside the domain.
    fn sample(&mut self, f: &mut Residuals, width: f64) -> Result<Option<Vec<Sample>>, Halt> {
        let mut samples = Vec::new();
        let record = |t: f64| -> Result<f64, Halt> {
            let moved = self.attempt(f, t)?;
            let step = self.trial.x.iter().zip(&self.here.x).map(|(to, from)| to - from).collect();
            samples.push(Sample { t, step, values: self.trial.values.clone() });
            Ok(if moved && self.trial.merit.is_finite() { 0.0 } else { f64::NAN })
        };
        let inside = !noise_along(record, 0.0, width)?.is_nan();
        Ok(inside.then_some(samples))
    }

    /// The unweighted noise of residual `i`, if it follows the Jacobian over the samples.
    fn read_noise(&self, i: usize, samples: &[Sample]) -> Option<f64> {
        let (row, weight) = (self.model.jacobian.row(i), self.weights.of(i));
        let change = |sample: &Sample| weight * (sample.values[i] - self.here.values[i]);
        // Taken over the step as it was rounded, this leaves out the rounding of x.
        let departure = |sample: &Sample| change(sample) - row.dot(&sample.step);
        let (far, near) = (&samples[0], &samples[samples.len() / 2]);
        let mut departures = samples.iter().map(departure);
        let Ok(noise) = noise_along(|_| Ok::<_, Infallible>(departures.next().unwrap_or(0.0)), 0.0, far.t);
        // The linear term of the parabola through two departures, since curvature is no disagreement.
        let ratio = far.t / near.t;
        let misfit = (ratio * ratio * departure(near) - departure(far)) / (ratio - 1.0);
        let effect = row.magnitude(&far.step);
        let spread = change(far).abs().max(effect);
        let follows = misfit.abs().max(noise) <= AGREEMENT * spread && noise <= 4.0 * effect;
        // What the samples' own size rounds away is no noise of this point.
        follows.then(|| if noise > termination::noise(spread) { noise / weight } else { 0.0 })
    }

    pub(super) fn update_noise(&mut self) {
        let blur = if self.model.jacobian.is_sparse() {
            // The bound is too high by up to the root of the number of variables.
            let square =
                |i: usize| (f64::EPSILON * self.model.jacobian.row(i).magnitude(&self.here.x)).powi(2);
            (0..self.here.values.len()).map(square).sum::<f64>().sqrt()
        } else {
            rounding_of_variables(&self.here.x, &self.model.columns.norms)
        };
        let from_residuals = if self.noise.is_measured() {
            let share = |(i, (noise, value)): (usize, (&f64, &f64))| {
                let weight = self.weights.of(i);
                (weight * noise) * (weight * (value.abs() + noise))
            };
            self.noise.measured.iter().zip(&self.here.values).enumerate().map(share).sum::<f64>()
        } else {
            2.0 * blur * self.here.merit.sqrt()
        };
        // Both of two values that are compared have an error, and a square doubles it.
        (self.noise.blur, self.noise.merit) =
            (blur, 4.0 * (rounding(self.here.merit) + blur * blur + from_residuals));
    }

    /// The noise of residual `i` near `x`, weighted as the model's row is.
    pub(super) fn noise_of_residual(&self, i: usize, x: &[f64]) -> f64 {
        let (row, weight) = (self.model.jacobian.row(i), self.weights.of(i));
        let rounding = if self.scheme == Some(Scheme::Forward) {
            // Near a multiple root, a forward quotient is nearly all error.
            let sure = |j: usize, entry: f64| (entry.abs() - weight * self.derivatives.error(i, j)).max(0.0);
            row.entries().map(|(j, entry)| f64::EPSILON * x[j].abs() * sure(j, entry)).sum()
        } else {
            f64::EPSILON * row.magnitude(x)
        };
        rounding + weight * self.noise.measured(i)
    }
}
