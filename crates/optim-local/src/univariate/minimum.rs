//! Brent's minimizer: parabolas through the three best points, kept safe by golden sections.
//!
//! It stops when the bracket is down to the rounding of x, or to the distance at which the measured curvature
//! lifts the value above its rounding. The result stands if the last values agree with the curvature of a wider
//! bracket, and otherwise once the [`surroundings`](super::surroundings) hold nothing lower.

use optim_core::Status;
use optim_core::plumbing::{Evaluator, Halt, Iterate, Method, invalid};

use super::interval::{FARTHEST, GOLDEN, Interval, Sample, ZOOM};
use super::surroundings::{Side, look};
use crate::termination::{rounding, spacing};

const FLAT: &str =
    "the function is flat here, so a lower value may lie elsewhere; narrow the range, or give a guess";
const POLE: &str = "the function has a pole here; leave this point out of the range";
const EDGE: &str = "the function falls until it stops being finite; end the range where its domain ends";

/// The shortest step changes the value by this many times its rounding, so that comparing them means something.
const VISIBLE: f64 = 4.0;

/// After this many falls in a row towards an end of the range, the end itself is tried.
const FALLS_BEFORE_END: usize = 12;

/// From a best point on an end of the range, the share of the bracket that a step covers.
const FROM_END: f64 = 0.01;

/// The surroundings are searched from this share of the last bracket, which on a plateau may hold a dip.
const INSIDE: f64 = 1e-8;

/// A bracket vouches for the curvature of one that is at least this many times narrower.
const WIDER: f64 = 30.0;

/// Half the second derivative across a bracket.
#[derive(Clone, Copy, Default)]
struct Bend {
    width: f64,
    /// What it adds to the value over that width.
    rise: f64,
}

pub(super) struct Minimum {
    range: Interval,
    guessed: bool,
    /// The user's, as a share of x; 0 if there is none.
    tolerance: f64,
    /// The bracket. An end that has not been evaluated has the value NaN.
    ends: [Sample; 2],
    /// The best point, the second best, and the one that was second before it.
    best: Sample,
    second: Sample,
    third: Sample,
    last_step: f64,
    step_before: f64,
    /// The new best points since the last sample that was not one.
    falls: usize,
    /// Whether a higher value, or the end of the range, has been met on each side.
    walled: [bool; 2],
    /// Of two earlier brackets, the wider first.
    bends: [Bend; 2],
    columns: [f64; 2],
}

impl Minimum {
    pub fn new(range: Interval, guessed: bool, tolerance: f64) -> Self {
        let best = Sample { x: range.start, f: f64::NAN };
        let columns = range.limits();
        Self {
            range,
            guessed,
            tolerance,
            ends: columns.map(|x| Sample { x, f: f64::NAN }),
            best,
            second: best,
            third: best,
            last_step: 0.0,
            step_before: 0.0,
            falls: 0,
            walled: [false; 2],
            bends: Default::default(),
            columns,
        }
    }

    /// Evaluates `x`, and narrows the bracket by it.
    fn visit(&mut self, f: &mut Evaluator, x: f64) -> Result<(), Halt> {
        let new = Sample { x, f: f.value(&[x])? };
        let side = usize::from(x > self.best.x);
        if new.f < self.best.f {
            (self.ends[1 - side], self.walled[1 - side]) = (self.best, true);
            (self.third, self.second, self.best) = (self.second, self.best, new);
            self.falls += 1;
        } else {
            self.ends[side] = new;
            self.walled[side] |= new.f > self.best.f;
            if new.f <= self.second.f || self.second.x == self.best.x {
                (self.third, self.second) = (self.second, new);
            } else if new.f <= self.third.f || self.third.x == self.best.x || self.third.x == self.second.x {
                self.third = new;
            }
            self.falls = 0;
        }
        self.columns = self.ends.map(|end| end.x);
        if let Some(bend) = self
            .bend()
            .filter(|bend| !(WIDER * bend.width > self.bends[1].width) || self.bends[1].width == 0.0)
        {
            self.bends = [self.bends[1], bend];
        }
        Ok(())
    }

    /// The distances to the ends of the bracket, and how much higher they are.
    fn sides(&self) -> [(f64, f64); 2] {
        self.ends.map(|end| ((end.x - self.best.x).abs(), end.f - self.best.f))
    }

    fn bend(&self) -> Option<Bend> {
        let [(left, left_rise), (right, right_rise)] = self.sides();
        let width = left + right;
        let rise = left_rise * (width / left) + right_rise * (width / right);
        (rise > 0.0 && rise.is_finite()).then_some(Bend { width, rise })
    }

    /// The shortest step worth taking.
    fn resolution(&self) -> f64 {
        let visible = VISIBLE * rounding(self.best.f);
        let by_values = self.bend().map_or(0.0, |bend| bend.width * (visible / bend.rise).sqrt());
        by_values.max(2.0 * spacing(self.best.x)).max(self.range.finest())
    }

    /// Goes to one side in growing steps, until the function rises or the range ends.
    fn bracket(&mut self, f: &mut Evaluator, side: usize, mut step: f64) -> Result<(), Halt> {
        let (sign, limit) = ([-1.0, 1.0][side], self.range.limits()[side]);
        let (mut growth, mut x) = (2.0, self.best.x);
        while !self.walled[side] && x != limit {
            x = self.range.clamp(x + sign * step);
            // A level stretch may end in a fall as well as in a rise.
            self.ends[side] = Sample { x: limit, f: f64::NAN };
            self.visit(f, x)?;
            growth *= 1.05;
            step *= growth;
        }
        Ok(())
    }

    fn bracket_both_ways(&mut self, f: &mut Evaluator, step: f64) -> Result<(), Halt> {
        self.bracket(f, 1, step)?;
        self.bracket(f, 0, step)?;
        (self.last_step, self.step_before) = (f64::INFINITY, f64::INFINITY);
        Ok(())
    }

    /// Starts again from a lower point, with a first step of this length.
    fn restart(&mut self, f: &mut Evaluator, from: Sample, step: f64) -> Result<(), Halt> {
        let range = Interval { start: from.x, ..self.range };
        *self = Self::new(range, true, self.tolerance);
        (self.best, self.second, self.third) = (from, from, from);
        self.bracket_both_ways(f, step.max(2.0 * spacing(from.x)))
    }

    /// Looks over the range for a lower value, and starts again from there.
    fn scan(&mut self, f: &mut Evaluator) -> Result<bool, Halt> {
        for x in self.range.scan(false) {
            let found = Sample { x, f: f.value(&[x])? };
            if found.f < self.best.f {
                self.restart(f, found, 0.1 * Interval { start: x, ..self.range }.scale())?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The step to the vertex of the parabola, if that is inside the bracket and the steps are shrinking.
    fn parabolic_step(&self, resolution: f64) -> Option<f64> {
        let (x, [a, b]) = (self.best.x, self.ends);
        let slope = |to: Sample| (to.f - self.best.f) / (to.x - x);
        let bend = (slope(self.third) - slope(self.second)) / (self.third.x - self.second.x);
        let step = 0.5 * (self.second.x - x - slope(self.second) / bend);
        let shrinking = self.step_before.abs() > resolution && step.abs() < 0.5 * self.step_before.abs();
        (bend > 0.0 && bend.is_finite() && shrinking && a.x < x + step && x + step < b.x).then_some(step)
    }

    /// Tries each end of the range that still ends the bracket, as the minimum may be on it.
    fn try_limits(&mut self, f: &mut Evaluator) -> Result<(), Halt> {
        for (side, limit) in self.range.limits().into_iter().enumerate() {
            if self.ends[side].x == limit && self.ends[side].f.is_nan() && self.best.x != limit {
                self.visit(f, limit)?;
            }
        }
        Ok(())
    }

    /// Whether there is a higher value on each side, or on one and the end of the range on the other.
    fn is_enclosed(&self) -> bool {
        let at_limit = |side: usize| self.ends[side].x == self.range.limits()[side];
        (0..2).all(|side| self.walled[side] || at_limit(side) && self.walled[1 - side])
    }

    /// Whether both ends are higher by about what a wider bracket predicts, which noise would not arrange.
    fn is_smooth(&self) -> bool {
        let Some(bend) = self.bend().filter(|_| self.sides().iter().all(|&(_, rise)| rise > 0.0)) else {
            return false;
        };
        let wider = self.bends.iter().rfind(|wider| wider.width >= WIDER * bend.width);
        wider.is_some_and(|wider| {
            let predicted = wider.rise * (bend.width / wider.width).powi(2);
            (0.8..1.25).contains(&(bend.rise / predicted))
        })
    }

    /// Whether the function is far higher at a distance on both sides than across the bracket. Beside a pole,
    /// or on a noisy slope, it is not.
    fn is_valley(&self, f: &mut Evaluator) -> Result<bool, Halt> {
        let [a, b] = self.ends;
        let rise = (a.f.max(b.f) - self.best.f).max(rounding(self.best.f));
        for x in [a.x - ZOOM * (b.x - a.x), b.x + ZOOM * (b.x - a.x)].map(|x| self.range.clamp(x)) {
            if x != self.best.x && !(f.probe(&[x])? - self.best.f > 20.0 * rise) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The verdict once the bracket is narrow, or `None` if the search goes on.
    fn conclude(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        self.try_limits(f)?;
        let limits = self.range.limits();

        let advice = if self.best.x.abs() >= FARTHEST {
            return Ok(Some(Status::Unbounded));
        } else if limits[0] == limits[1] || self.is_smooth() {
            return Ok(Some(Status::Converged));
        } else if self.tolerance > 0.0 {
            // A loose bracket cannot tell a pole from a steep valley, so in doubt it is narrowed.
            let finite = self.ends.iter().all(|end| end.f != f64::INFINITY);
            let found = finite && self.is_enclosed() && self.is_valley(f)?;
            self.tolerance = 0.0;
            return Ok(found.then_some(Status::Converged));
        } else if self.ends.iter().any(|end| end.f == f64::INFINITY) {
            EDGE
        } else {
            let mut pole = false;
            for (side, (distance, _)) in self.sides().into_iter().enumerate() {
                match look(
                    f,
                    &self.range,
                    self.best,
                    limits[side],
                    (INSIDE * distance).max(self.range.finest()),
                )? {
                    Side::Lower(lower) => {
                        return self.restart(f, lower, 0.5 * (lower.x - self.best.x).abs()).map(|()| None);
                    }
                    Side::Pole => pole = true,
                    Side::Higher => self.walled[side] = true,
                    Side::Level => {}
                }
            }
            match (pole, self.is_enclosed()) {
                (true, _) => POLE,
                (false, false) => FLAT,
                (false, true) => return Ok(Some(Status::Converged)),
            }
        };
        if (self.range.is_finite() || advice == FLAT) && self.scan(f)? {
            return Ok(None);
        }
        f.driver.advise(advice);
        Ok(Some(Status::Stalled))
    }
}

impl Method for Minimum {
    fn start(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        self.best.f = f.value(&[self.best.x])?;
        (self.second, self.third) = (self.best, self.best);
        if self.best.f == f64::INFINITY {
            if !self.scan(f)? {
                let message =
                    "the objective is not finite at any point tried; narrow the range to its domain";
                return Err(invalid(message).into());
            }
        } else if self.guessed || !self.range.is_finite() {
            self.bracket_both_ways(f, 0.1 * self.range.scale())?;
        }
        Ok((self.best.x.abs() >= FARTHEST).then_some(Status::Unbounded))
    }

    fn step(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        if self.falls == FALLS_BEFORE_END && self.walled != [true; 2] {
            self.falls += 1;
            self.try_limits(f)?;
        }
        let (x, [a, b]) = (self.best.x, self.ends.map(|end| end.x));
        let resolution = self.resolution().max(self.tolerance * x.abs());
        let level = self.walled == [true; 2] && self.ends.iter().all(|end| end.f <= self.best.f.next_up());
        if level || (x - a).max(b - x) <= 2.0 * resolution {
            return self.conclude(f);
        }
        let wider = if x - a > b - x { a - x } else { b - x };
        let step = match self.parabolic_step(resolution) {
            Some(step) => {
                self.step_before = self.last_step;
                let crowded = (x + step - a).min(b - x - step) < 2.0 * resolution;
                if crowded { resolution.copysign(wider) } else { step }
            }
            None => {
                self.step_before = wider;
                wider * if x == a || x == b { FROM_END } else { GOLDEN }
            }
        };
        self.last_step = step;
        self.visit(f, x + step.abs().max(resolution).copysign(step))?;
        Ok(None)
    }

    fn iterate(&self) -> Iterate<'_> {
        Iterate { columns: &self.columns, ..Iterate::at(std::slice::from_ref(&self.best.x), self.best.f) }
    }
}
