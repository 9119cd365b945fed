//! The step to the nearest stationary point, from curvature that is measured and not remembered.
//!
//! A method's own model cannot judge it: a quasi-Newton matrix takes tiny steps along a valley that it has
//! not yet explored. So this runs conjugate gradients afresh, on changes of the gradient, in variables
//! divided by their scales.

use optim_core::plumbing::{Evaluator, Halt};

use super::noise;
use crate::descent::Walk;

const MAX_PRODUCTS: usize = 50;
/// The share of the gradient that may stay unexplained.
const RESIDUAL: f64 = 1e-5;
/// A variable this close to the bound that it is pushed against, relative to its scale, is held there.
const HELD_WITHIN: f64 = 1e-8;

/// What the quadratic model says is left to do.
#[derive(Clone, Copy)]
pub(super) struct Remainder {
    /// The largest change of a variable, relative to its scale.
    pub distance: f64,
    pub decrease: f64,
    /// Whether all the curvature met was positive.
    pub convex: bool,
    /// The distance over which the first curvature met changes the gradient by its rounding error.
    pub blur: f64,
}

#[derive(Default)]
pub(super) struct NewtonStep {
    /// In units of the largest scaled component of the gradient.
    residual: Vec<f64>,
    /// Single precision is as exact as the differences along it, and halves the memory.
    conjugate: Vec<f32>,
    unit: f64,
    floor: f64,
    /// How far to probe, relative to the scales.
    reach: f64,
}

impl NewtonStep {
    pub(super) fn reserve(&mut self, n: usize) {
        self.residual.reserve_exact(n);
        self.conjugate.reserve_exact(n);
    }

    /// Leaves the step in `walk.direction`, within the bounds. `walk.trial` is overwritten.
    pub(super) fn estimate(
        &mut self,
        f: &mut Evaluator,
        walk: &mut Walk,
        floor: f64,
    ) -> Result<Remainder, Halt> {
        let (decrease, error) = self.begin(walk, floor);
        let mut left = Remainder { distance: 0.0, decrease, convex: true, blur: 0.0 };
        let mut square: f64 = self.residual.iter().map(|r| r * r).sum();
        let (enough, mut doubt) = ((RESIDUAL * RESIDUAL * square).max(error * error), 0.0_f64);
        for round in 0..MAX_PRODUCTS.min(2 * self.residual.len()) {
            let Some((probe, measured)) = self.curvature(f, walk)? else { break };
            if !measured.is_finite() {
                (left.convex, left.decrease, doubt) = (false, f64::INFINITY, f64::INFINITY);
                break;
            }
            let (slope, length) = self.slope_and_length();
            // Curvature below the noise is unknown, and none at all allows a step of one scale.
            let curvature = measured.abs().max(error * length / probe).max(slope.abs() * length);
            let (step, blur) = (slope / curvature, error * length * length / curvature);
            if round == 0 && !walk.oracle.is_exact() {
                (left.blur, self.reach) = (blur, (10.0 * blur.sqrt()).clamp(1e-6, 1e-4));
            }
            (left.convex, doubt) = (measured > 0.0, doubt.max(blur));
            left.decrease += 0.5 * step * slope * self.unit;
            let previous = std::mem::replace(&mut square, self.follow(walk, step, probe));
            if !left.convex || square <= enough || (step * length).abs() >= 0.5 {
                break;
            }
            let keep = square / previous;
            self.conjugate
                .iter_mut()
                .zip(&self.residual)
                .for_each(|(p, r)| *p = (r + keep * f64::from(*p)) as f32);
        }
        left.distance = self.finish(walk) + doubt;
        left.decrease += (0.5 * error * doubt * self.unit).max(0.0);
        Ok(left)
    }

    /// Whether the curvature along the gradient is alike over a long and a short reach. It is not at a kink,
    /// in noise, or if the function varies on a far finer scale than assumed: all of them pass for great
    /// curvature, and so for a minimum close by.
    pub(super) fn is_smooth(&mut self, f: &mut Evaluator, walk: &mut Walk, floor: f64) -> Result<bool, Halt> {
        let error = self.begin(walk, floor).1;
        let (slope, length) = self.slope_and_length();
        if 1e-3 * slope * self.unit <= noise(walk.here.value) {
            return Ok(true);
        }
        self.reach *= 10.0;
        let long = self.curvature(f, walk)?;
        self.reach /= 100.0;
        let (Some((_, long)), Some((probe, short))) = (long, self.curvature(f, walk)?) else {
            return Ok(true);
        };
        Ok((long - short).abs() <= 4.0 * long.abs().min(short.abs()) + 4.0 * error * length / probe)
    }

    fn scale(&self, x: f64) -> f64 {
        x.abs().max(self.floor)
    }

    /// The way to the bound that holds variable `i`, if one does.
    fn held(&self, walk: &Walk, i: usize) -> Option<f64> {
        let (bounds, x, slope) = (walk.oracle.bounds()?, walk.here.x[i], walk.here.gradient[i]);
        let (down, up) = (bounds.lower()[i] - x, bounds.upper()[i] - x);
        let way = if slope > 0.0 || (slope == 0.0 && up > -down) { down } else { up };
        ((slope != 0.0 || down == up) && way.abs() <= HELD_WITHIN * self.scale(x)).then_some(way)
    }

    /// Sets up the first round. Returns what the held variables gain by going to their bounds, and the
    /// rounding error of the residual.
    fn begin(&mut self, walk: &mut Walk, floor: f64) -> (f64, f64) {
        let (mut decrease, mut error) = (0.0, 0.0_f64);
        (self.floor, self.unit) = (floor, f64::MIN_POSITIVE);
        self.reach = if walk.oracle.is_exact() { 1e-7 } else { 1e-4 };
        self.residual.clear();
        for i in 0..walk.direction.len() {
            let (held, scale) = (self.held(walk, i), self.scale(walk.here.x[i]));
            walk.direction[i] = held.unwrap_or(0.0);
            decrease -= walk.direction[i] * walk.here.gradient[i];
            self.residual.push(if held.is_some() { 0.0 } else { -scale * walk.here.gradient[i] });
            self.unit = self.unit.max(self.residual[i].abs());
            if held.is_none() && !walk.oracle.is_exact() {
                error = error.hypot(scale * walk.oracle.component_error(i, walk.here.value));
            }
        }
        self.residual.iter_mut().for_each(|r| *r /= self.unit);
        self.conjugate.clear();
        self.conjugate.extend(self.residual.iter().map(|&r| r as f32));
        (decrease, error / self.unit)
    }

    /// Evaluates the gradient a little way along `conjugate`, less the components that would leave the
    /// bounds. Returns that multiple and the curvature, or `None` if no component is left.
    fn curvature(&mut self, f: &mut Evaluator, walk: &mut Walk) -> Result<Option<(f64, f64)>, Halt> {
        let top = self.conjugate.iter().fold(0.0, |top: f32, p| top.max(p.abs()));
        if !(top > 0.0 && top.is_finite()) {
            return Ok(None);
        }
        let mut probe = self.reach / f64::from(top);
        if let Some(bounds) = walk.oracle.bounds() {
            for (i, &x) in walk.here.x.iter().enumerate() {
                let (scale, change) = (self.scale(x), probe * self.scale(x) * f64::from(self.conjugate[i]));
                let room = if change > 0.0 { bounds.upper()[i] - x } else { x - bounds.lower()[i] };
                if room <= HELD_WITHIN * scale {
                    self.conjugate[i] = 0.0;
                } else if room < change.abs() {
                    probe *= room / change.abs();
                }
            }
        }
        for ((to, &x), &p) in walk.trial.x.iter_mut().zip(&walk.here.x).zip(&self.conjugate) {
            *to = x + probe * self.scale(x) * f64::from(p);
        }
        if let Some(bounds) = walk.oracle.bounds() {
            bounds.clamp(&mut walk.trial.x);
        }
        if walk.trial.x == walk.here.x {
            return Ok(None);
        }
        walk.oracle.probe(f, &mut walk.trial)?;
        walk.oracle.gradient(f, &mut walk.trial)?;
        let bend: f64 =
            (0..walk.here.x.len()).map(|i| f64::from(self.conjugate[i]) * self.change(walk, i)).sum();
        Ok(Some((probe, if walk.trial.is_finite() { bend / probe } else { f64::NAN })))
    }

    /// How the probe changed component `i` of the gradient, in the residual's units.
    fn change(&self, walk: &Walk, i: usize) -> f64 {
        self.scale(walk.here.x[i]) * (walk.trial.gradient[i] - walk.here.gradient[i]) / self.unit
    }

    fn slope_and_length(&self) -> (f64, f64) {
        let pairs = self.conjugate.iter().map(|&p| f64::from(p)).zip(&self.residual);
        let (slope, square) =
            pairs.fold((0.0, 0.0), |(slope, square), (p, r)| (slope + p * r, square + p * p));
        (slope, f64::sqrt(square))
    }

    /// Takes a step along the conjugate direction and returns the square of the new residual.
    fn follow(&mut self, walk: &mut Walk, step: f64, probe: f64) -> f64 {
        let mut square = 0.0;
        for i in 0..self.residual.len() {
            if self.held(walk, i).is_none() {
                walk.direction[i] += step * self.scale(walk.here.x[i]) * f64::from(self.conjugate[i]);
                self.residual[i] -= step / probe * self.change(walk, i);
                square += self.residual[i].powi(2);
            }
        }
        square
    }

    /// Returns the step's relative length, and then cuts it back to the bounds.
    fn finish(&self, walk: &mut Walk) -> f64 {
        let mut distance = 0.0;
        for (i, (change, &x)) in walk.direction.iter_mut().zip(&walk.here.x).enumerate() {
            let relative = change.abs() / self.scale(x);
            distance = if relative.is_nan() { f64::INFINITY } else { relative.max(distance) };
            if let Some(bounds) = walk.oracle.bounds() {
                *change = change.max(bounds.lower()[i] - x).min(bounds.upper()[i] - x);
            }
        }
        distance
    }
}
