//! The point under review, and the ways to sample the objective around it.

use optim_core::Random;
use optim_core::plumbing::{Evaluator, Halt};
use optim_diff::plumbing::noise_along;

use super::axes::Axes;
use super::{MARGIN, NoiseFloor, Scales, Travel};
use crate::descent::Walk;
use crate::kernels::dot;
use crate::termination::{INSPECTED, Line, Section, Shape, is_smooth, section, spacing};

/// Noise this many times what was assumed calls for a new model.
const NOISIER: f64 = 10.0;
/// The ceiling on measured noise, as a share of the value or the run's gain. More is a fault of the objective.
const LOUDEST: f64 = 1e-4;

/// All sampling is along `walk.direction`, into `walk.trial`.
pub(super) struct Site<'a, 'f> {
    pub f: &'a mut Evaluator<'f>,
    pub walk: &'a mut Walk,
    pub scales: &'a mut Scales,
    pub floor: &'a mut NoiseFloor,
    pub travel: &'a Travel,
    /// The length of the moves so far.
    pub moved: &'a mut f64,
}

impl Site<'_, '_> {
    pub(super) fn len(&self) -> usize {
        self.walk.here.x.len()
    }

    pub(super) fn value(&self) -> f64 {
        self.walk.here.value
    }

    pub(super) fn noise_floor(&self) -> f64 {
        self.floor.total(self.value())
    }

    pub(super) fn level_for_values(&self) -> f64 {
        self.floor.level_for_values(self.value())
    }

    /// The gain that may be left once no step delivers it. A textbook method zigzags, so its steps show only a
    /// part of what is left.
    pub(super) fn margin(&self, textbook: bool) -> f64 {
        let (floor, gained) = (self.noise_floor(), self.floor.gained(self.value()));
        (MARGIN * floor).max(if textbook { (1e4 * floor).min(1e-10 * gained) } else { 0.0 })
    }

    /// At a minimum of 0 the noise vanishes with the value, and only the rounding of the variables ends the run.
    /// Where that is too dear to reach, each variable may stop short by a `share` of the way that it has come, or
    /// of 1 if that is less. `walk.direction` holds the Newton step, which promises `gain`.
    pub(super) fn is_near_zero(&self, share: f64, gain: f64) -> bool {
        let is_near = |(j, (step, &x)): (usize, (&f64, &f64))| {
            step.abs() <= share * self.travel.of(j, x).min(1.0) + spacing(x)
        };
        share > 0.0
            && gain >= 0.1 * self.value().abs()
            && self.walk.direction.iter().zip(&self.walk.here.x).enumerate().all(is_near)
    }

    /// Whether the run has brought the value down to 0, as far as rounding can tell. What a singular model
    /// promises beyond that is its own error.
    pub(super) fn has_vanished(&self) -> bool {
        let floor = self.noise_floor();
        self.value().abs() <= MARGIN * floor && self.floor.gained(self.value()) >= 1e6 * floor
    }

    #[inline]
    pub(super) fn axes(&self) -> Axes<'_> {
        Axes::new(&self.walk.here.x, self.scales, &self.walk.oracle)
    }

    /// How far variable `j` may move down and up.
    #[inline]
    pub(super) fn room(&self, j: usize) -> [f64; 2] {
        self.axes().get(j).room
    }

    /// 1 or −1, whichever way has more room.
    #[inline]
    pub(super) fn inward(&self, j: usize) -> f64 {
        self.axes().get(j).inward()
    }

    /// Whether variable `j` is fixed, or its exact slope presses it against the bound that it is on.
    #[inline]
    pub(super) fn is_pressed(&self, j: usize) -> bool {
        if self.walk.oracle.bounds().is_none() {
            return false;
        }
        let ([down, up], slope) = (self.room(j), self.walk.here.gradient[j]);
        down + up == 0.0
            || self.walk.oracle.is_exact() && (slope > 0.0 && down == 0.0 || slope < 0.0 && up == 0.0)
    }

    /// The steps that a probe of variable `j` stays between.
    #[inline]
    pub(super) fn step_limits(&self, j: usize) -> [f64; 2] {
        self.axes().get(j).step_limits()
    }

    /// Sums what rounding the variables costs, from their scales.
    pub(super) fn update_floor(&mut self) {
        let cost = |j: usize| {
            let scale = self.scales.measured(j)?;
            Some((spacing(self.walk.here.x[j]) / scale).powi(2))
        };
        self.floor.of_variables = (0..self.len()).filter_map(cost).sum();
    }

    /// The value at `step`, less the current one.
    pub(super) fn change(&mut self, step: f64) -> Result<f64, Halt> {
        self.walk.place(step);
        let finite = self.walk.trial.x.iter().all(|x| x.is_finite());
        Ok(if finite { self.f.probe(&self.walk.trial.x)? - self.value() } else { f64::INFINITY })
    }

    /// Evaluates the value and the exact gradient at `step`, and says whether they are finite.
    pub(super) fn visit(&mut self, step: f64) -> Result<bool, Halt> {
        self.walk.place(step);
        if !self.walk.trial.x.iter().all(|x| x.is_finite()) {
            return Ok(false);
        }
        self.walk.oracle.probe(self.f, &mut self.walk.trial)?;
        self.walk.oracle.gradient(self.f, &mut self.walk.trial)?;
        Ok(self.walk.trial.is_finite())
    }

    /// Whether the objective's own gradient foretold a rise at `step` that is as large as the fall there. Polls
    /// could solve the problem all the same, but the user has to hear that the gradient is wrong.
    pub(super) fn contradicts_gradient(&self, step: f64, change: f64) -> bool {
        self.walk.oracle.is_exact()
            && step * dot(&self.walk.here.gradient, &self.walk.direction) > -0.5 * change
    }

    /// The line along the direction, as far as it stays within the bounds.
    pub(super) fn line(&self) -> Line {
        self.line_with(f64::INFINITY, f64::min)
    }

    /// The same, where a variable that meets a bound stays there while the others go on.
    pub(super) fn projected_line(&self) -> Line {
        self.line_with(0.0, f64::max)
    }

    fn line_with(&self, none: f64, combine: fn(f64, f64) -> f64) -> Line {
        let mut line = Line { first: 1.0, shortest: f64::MAX, longest: f64::MAX, room: [none; 2] };
        for (j, &way) in self.walk.direction.iter().enumerate().filter(|(_, way)| **way != 0.0) {
            let ([down, up], [shortest, longest]) = (self.room(j), self.step_limits(j));
            let room = if way > 0.0 { [down, up] } else { [up, down] };
            line.room = [0, 1].map(|side| combine(line.room[side], room[side] / way.abs()));
            line.shortest = line.shortest.min(shortest / way.abs());
            line.longest = line.longest.min(longest / way.abs());
        }
        line
    }

    /// The rounding error of the terms that cancel along a valley, at a step of 1. It grows with the square
    /// of the step, and would pass for a gain far out.
    pub(super) fn rounding_along(&self) -> f64 {
        let bend = |j: usize| Some((self.walk.direction[j] / self.scales.measured(j)?).powi(2));
        4.0 * f64::EPSILON * (0..self.len()).filter_map(bend).sum::<f64>()
    }

    /// Points the direction along variable `j`, at the guess of the step that bends by `level`.
    pub(super) fn aim_along(&mut self, j: usize, level: f64) {
        let [shortest, longest] = self.step_limits(j);
        self.walk.direction.fill(0.0);
        self.walk.direction[j] = (self.scales.get(j) * level.sqrt()).clamp(shortest, longest);
    }

    /// Points the direction along all variables that have a scale and room, so that it bends by about `level`.
    /// Says whether there are any.
    pub(super) fn aim_across(&mut self, level: f64, seed: u64) -> bool {
        let (mut random, share) = (Random::new(seed), (level / self.len() as f64).sqrt());
        let axes = Axes::new(&self.walk.here.x, self.scales, &self.walk.oracle);
        for (way, axis) in self.walk.direction.iter_mut().zip(axes.iter()) {
            let step = axis.scale * share * random.between(0.5, 1.5);
            // As a sign, since a branch on a coin is mispredicted half the time.
            let turn = if axis.clears(0.0) { 1f64.copysign(random.unit() - 0.5) } else { 1.0 };
            *way = step * turn * axis.inward();
        }
        self.walk.direction.iter().any(|&way| way != 0.0)
    }

    /// A section along the direction, just wide enough to rise clear of the floor.
    fn inspect(&mut self) -> Result<Option<Section>, Halt> {
        let (line, level) = (self.line(), INSPECTED * self.noise_floor());
        Ok(match section(|t| self.change(t), line, level)? {
            Shape::Measured(found) => Some(found),
            _ => None,
        })
    }

    /// Measures the noise, unless that was done here. Says whether it is well above what was assumed.
    pub(super) fn measure_noise(&mut self) -> Result<bool, Halt> {
        if self.floor.is_current {
            return Ok(false);
        }
        let value = self.value();
        let assumed = self.floor.expected(value) + self.floor.of_variables;
        self.floor.record(0.0, value);
        if !self.aim_across(INSPECTED * self.noise_floor(), 0) {
            return Ok(false);
        }
        let Some(found) = self.inspect()? else { return Ok(false) };
        let mut noise = self.noise_beyond(found, found.steps[0])?;
        if noise > NOISIER * assumed {
            // A kink or a sharp bend among the samples passes for noise, but is not met again over a shorter way.
            noise = noise.min(self.noise_beyond(found, 0.1 * found.steps[1])?);
        }
        let ceiling = LOUDEST * value.abs().max(self.floor.gained(value));
        self.floor.record(if noise <= ceiling { noise } else { 0.0 }, value);
        Ok(self.noise_floor() > NOISIER * assumed)
    }

    /// The noise between `first` and twice that step, or 0 if it does not show. The samples keep clear of the
    /// point itself, where a kink or a jump is likeliest.
    fn noise_beyond(&mut self, found: Section, first: f64) -> Result<f64, Halt> {
        let (mut step, room) = (first, self.line().room[usize::from(first > 0.0)]);
        // Values that are rounded coarsely repeat, and show their noise only over a longer way.
        while 2.0 * step.abs() <= room && step.abs() <= 1e6 * first.abs() {
            let nearest = self.change(step)?;
            let (mut seen, mut repeats) = (vec![nearest], 0);
            let sample = |t: f64| {
                let change = self.change(step + t * step.signum())?;
                repeats += usize::from(seen.contains(&change));
                seen.push(change);
                Ok::<_, Halt>(change)
            };
            let noise = noise_along(sample, nearest, step.abs())?;
            if repeats <= 1 {
                // Out here the bend gives a slope, on which rounding the variables adds noise of its own.
                let bend = found.bend().abs() * (2.0 * step / found.width()).powi(2);
                let added = 4.0 * (bend.sqrt() * self.floor.of_variables.sqrt());
                return Ok(if noise.is_finite() && noise > added { noise } else { 0.0 });
            }
            step *= 6.0;
        }
        Ok(0.0)
    }

    /// Whether there is no kink along the direction, nor a `visible` fall right beside the point.
    pub(super) fn is_smooth(&mut self, visible: f64) -> Result<bool, Halt> {
        let (line, noise) = (self.line(), self.noise_floor());
        is_smooth(|t| self.change(t), line, noise, visible)
    }
}
