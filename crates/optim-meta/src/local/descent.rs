//! Projected limited-memory BFGS on difference quotients, which are asked for in batches.
//!
//! Gradients and steps are measured in each variable's width.

use std::collections::VecDeque;

use crate::search::Score;
use crate::space::{Axis, Candidate, Probe};

/// The most variables whose differences make one generation.
const BATCH: usize = 64;
/// The length of a step that has no curvature to go by.
const FIRST_STEP: f64 = 0.02;
/// A descent is given up when this many iterations close less than this share of the gap to its rival.
const WINDOW: usize = 3;
const HOPELESS: f64 = 0.05;
/// The most that rounding may lengthen a forward difference's step, as a share of the width.
const LONGEST_STEP: f64 = 1e-4;

/// Descends from a feasible point. Also says whether constraints or integers were in the way.
pub(crate) async fn descend(
    probe: &mut Probe,
    start: Candidate,
    rival: Score,
    evaluations: usize,
) -> (Candidate, bool) {
    let n = probe.space.len();
    if !start.score.is_feasible() {
        let blocked = start.score.is_defined();
        return (start, blocked);
    }
    let mut descent = Descent {
        trial: start.x.clone(),
        point: start,
        gradient: vec![0.0; n],
        direction: vec![0.0; n],
        pairs: VecDeque::new(),
        central: false,
        unit: 1.0,
        least_step: 0.0,
        blocked: probe.space.axes.iter().any(|axis| axis.integer),
    };
    descent.run(probe, rival, probe.channel.used().saturating_add(evaluations)).await;
    (descent.point, descent.blocked)
}

/// A step and the change of gradient along it.
#[derive(Default)]
struct Pair {
    step: Vec<f64>,
    change: Vec<f64>,
    curvature: f64,
    /// Working memory of the two-loop recursion.
    weight: f64,
}

struct Descent {
    point: Candidate,
    trial: Vec<f64>,
    gradient: Vec<f64>,
    direction: Vec<f64>,
    pairs: VecDeque<Pair>,
    /// Forward differences have stopped giving descent.
    central: bool,
    blocked: bool,
    /// The gradient is kept in this unit of the objective, so that its squares cannot overflow.
    unit: f64,
    /// The share of a width that a forward difference needs to stand clear of the objective's rounding.
    least_step: f64,
}

impl Descent {
    async fn run(&mut self, probe: &mut Probe, rival: Score, end: usize) {
        let n = probe.space.len();
        let memory = (4_000_000 / n).clamp(3, 100).min(5 * n);
        let (mut values, mut spare) = ([f64::INFINITY; WINDOW], Pair::default());
        self.differentiate(probe, 0.0).await;
        self.unit = self.gradient.iter().fold(f64::MIN_POSITIVE, |unit, slope| unit.max(slope.abs()));
        self.gradient.iter_mut().for_each(|slope| *slope /= self.unit);
        for iteration in 0.. {
            let before = self.point.score.value;
            spare.step.clone_from(&self.point.x);
            spare.change.clone_from(&self.gradient);
            self.aim(&probe.space.axes);
            self.search_line(probe).await;
            let value = self.point.score.value;
            let stuck = before - value <= Score::ROUNDING * value.abs();
            values[iteration % WINDOW] = before;
            let progress = if stuck { 0.0 } else { values[(iteration + 1) % WINDOW] - value };
            let hopeless = rival.is_feasible() && progress < HOPELESS * (value - rival.value);
            if hopeless
                || probe.channel.used() >= end
                || (stuck && std::mem::replace(&mut self.central, true))
            {
                return;
            }
            self.differentiate(probe, self.unit).await;
            if !stuck && self.complete(&mut spare, &probe.space.axes) {
                let oldest = if self.pairs.len() == memory { self.pairs.pop_front() } else { None };
                self.pairs.push_back(std::mem::replace(&mut spare, oldest.unwrap_or_default()));
            }
        }
    }

    /// The two abscissas of a difference quotient, in bounds.
    fn stencil(&self, axis: &Axis, x: f64) -> [f64; 2] {
        let step =
            if self.central { 1e-7 } else { 1e-8 } * x.abs().max(0.01 * axis.width()).min(axis.width());
        let step = step.max(if self.central { 10.0 } else { 1.0 } * self.least_step * axis.width());
        let step = step.max(64.0 * f64::EPSILON * x.abs());
        match () {
            () if axis.integer => [x, x],
            () if self.central => [axis.clamp(x - step), axis.clamp(x + step)],
            () if x + step <= axis.upper => [x, x + step],
            () => [axis.clamp(x - step), x],
        }
    }

    /// `steepest` is the largest slope at the start, once that is known.
    async fn differentiate(&mut self, probe: &mut Probe, steepest: f64) {
        let n = probe.space.len();
        self.least_step =
            probe.channel.variation().resolution(self.point.score.value, steepest).min(LONGEST_STEP);
        self.trial.copy_from_slice(&self.point.x);
        for first in (0..n).step_by(BATCH) {
            let (variables, mut pushed) = (first..n.min(first + BATCH), false);
            for j in variables.clone() {
                let x = self.point.x[j];
                for end in self.stencil(&probe.space.axes[j], x).into_iter().filter(|&end| end != x) {
                    self.trial[j] = end;
                    probe.push(&self.trial);
                    pushed = true;
                }
                self.trial[j] = x;
            }
            if !pushed {
                continue;
            }
            probe.evaluate().await;
            let mut scores = probe.channel.scores().iter();
            for j in variables {
                let (axis, own) = (&probe.space.axes[j], (self.point.x[j], self.point.score.value));
                // An end outside the objective's domain gives way to the point itself.
                let [low, high] = self.stencil(axis, own.0).map(|end| {
                    let score = (end != own.0).then(|| scores.next()).flatten();
                    score.filter(|score| score.is_defined()).map_or(own, |score| (end, score.value))
                });
                let slope = (high.1 - low.1) / self.unit / ((high.0 - low.0) / axis.width());
                let pinned = (slope > 0.0 && own.0 <= axis.lower) || (slope < 0.0 && own.0 >= axis.upper);
                self.gradient[j] = if slope.is_finite() && !pinned { slope } else { 0.0 };
            }
        }
    }

    /// Turns the last point and gradient into their changes. False if they show no positive curvature.
    fn complete(&self, pair: &mut Pair, axes: &[Axis]) -> bool {
        for (j, axis) in axes.iter().enumerate() {
            pair.step[j] = (self.point.x[j] - pair.step[j]) / axis.width();
            pair.change[j] = self.gradient[j] - pair.change[j];
        }
        pair.curvature = dot(&pair.step, &pair.change);
        pair.curvature.is_normal() && pair.curvature > 0.0
    }

    /// Sets the direction by the two-loop recursion (Nocedal, 1980).
    fn aim(&mut self, axes: &[Axis]) {
        let direction = &mut self.direction;
        direction.iter_mut().zip(&self.gradient).for_each(|(entry, slope)| *entry = -slope);
        for pair in self.pairs.iter_mut().rev() {
            pair.weight = dot(&pair.step, direction) / pair.curvature;
            add_scaled(direction, -pair.weight, &pair.change);
        }
        let scale = match self.pairs.back() {
            Some(pair) => (dot(&pair.step, &pair.step) / dot(&pair.change, &pair.change)).sqrt(),
            None => FIRST_STEP / dot(direction, direction).sqrt(),
        };
        direction.iter_mut().for_each(|entry| *entry *= scale);
        for pair in &self.pairs {
            let correction = pair.weight - dot(&pair.change, direction) / pair.curvature;
            add_scaled(direction, correction, &pair.step);
        }
        for (j, axis) in axes.iter().enumerate() {
            let x = self.point.x[j];
            let outward = (direction[j] < 0.0 && x <= axis.lower) || (direction[j] > 0.0 && x >= axis.upper);
            if outward || self.gradient[j] == 0.0 {
                direction[j] = 0.0;
            }
        }
    }

    /// Backs off until the point improves, or goes farther while the objective falls as fast as at first.
    async fn search_line(&mut self, probe: &mut Probe) {
        let slope = self.unit * dot(&self.gradient, &self.direction);
        if !(slope < 0.0 && slope.is_finite()) {
            return;
        }
        let origin = self.point.score.value;
        let (mut length, mut moved, mut backed_off) = (1.0, 0.0, false);
        for _ in 0..12 {
            for (j, axis) in probe.space.axes.iter().enumerate() {
                self.trial[j] =
                    axis.clamp(self.point.x[j] + (length - moved) * self.direction[j] * axis.width());
            }
            if self.trial == self.point.x {
                return;
            }
            let score = probe.score(&self.trial).await;
            self.blocked |= score.violation > 0.0;
            // 1 on a straight line, and ½ at the vertex of a parabola.
            let straightness = (score.barrier() - origin) / (slope * length);
            let to_vertex = 0.5 / (1.0 - straightness.min(0.95));
            if self.point.offer(&self.trial, score) {
                if backed_off || straightness < 0.7 {
                    return;
                }
                (moved, length) = (length, length * to_vertex.min(4.0));
            } else if moved > 0.0 {
                return;
            } else {
                (backed_off, length) = (true, length * to_vertex.clamp(0.1, 0.5));
            }
        }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add_scaled(sum: &mut [f64], factor: f64, vector: &[f64]) {
    sum.iter_mut().zip(vector).for_each(|(sum, entry)| *sum += factor * entry);
}
