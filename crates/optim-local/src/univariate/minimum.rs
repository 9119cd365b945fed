//! Brent's minimizer: parabolas through the three best points, kept safe by golden sections.

use optim_core::Status;
use optim_core::plumbing::{Evaluator, Halt, Iterate, Method, invalid};

use super::interval::{FARTHEST, GOLDEN, Interval, Sample, ZOOM};

const FLAT: &str =
    "the function is flat here, so a lower value may lie elsewhere; narrow the range, or give a guess";
const POLE: &str = "the function has a pole or a jump here, or is noisy; leave this point out of the range";
const EDGE: &str = "the function falls until it stops being finite; end the range where its domain ends";

/// The root of the machine epsilon: nearer than this to a minimum, the values are all alike.
pub(super) const FINEST: f64 = 1.5e-8;

pub(super) struct Minimum {
    range: Interval,
    guessed: bool,
    tolerance: f64,
    /// The bracket. An end that has not been evaluated has the value NaN.
    ends: [Sample; 2],
    /// The best point, the second best, and the one that was second before it.
    best: Sample,
    second: Sample,
    third: Sample,
    /// The value at the first best point.
    first_value: f64,
    last_step: f64,
    step_before: f64,
    /// Whether a higher value, or the end of the range, has been met on each side.
    walled: [bool; 2],
    columns: [f64; 2],
}

impl Minimum {
    pub fn new(range: Interval, guessed: bool, tolerance: f64) -> Self {
        let best = Sample { x: range.start, f: f64::NAN };
        let ends = [range.lower, range.upper].map(|x| Sample { x, f: f64::NAN });
        let columns = [range.lower, range.upper];
        let (second, third, walled) = (best, best, [false; 2]);
        Self {
            range,
            guessed,
            tolerance,
            ends,
            best,
            second,
            third,
            first_value: f64::NAN,
            last_step: 0.0,
            step_before: 0.0,
            walled,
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
        } else {
            self.ends[side] = new;
            self.walled[side] |= new.f > self.best.f;
            if new.f <= self.second.f || self.second.x == self.best.x {
                (self.third, self.second) = (self.second, new);
            } else if new.f <= self.third.f || self.third.x == self.best.x || self.third.x == self.second.x {
                self.third = new;
            }
        }
        self.columns = self.ends.map(|end| end.x);
        Ok(())
    }

    /// Goes to one side in growing steps, until the function rises or the range ends.
    fn bracket(&mut self, f: &mut Evaluator, side: usize) -> Result<(), Halt> {
        let (sign, limit) = if side == 0 { (-1.0, self.range.lower) } else { (1.0, self.range.upper) };
        let (mut step, mut growth, mut x) = (0.1 * self.range.scale(), 2.0, self.best.x);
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

    /// The step to the vertex of the parabola, if that is inside the bracket and the steps are shrinking.
    fn parabolic_step(&self, resolution: f64) -> Option<f64> {
        let (x, [a, b]) = (self.best.x, self.ends);
        let slope = |to: Sample| (to.f - self.best.f) / (to.x - x);
        let bend = (slope(self.third) - slope(self.second)) / (self.third.x - self.second.x);
        let step = 0.5 * (self.second.x - x - slope(self.second) / bend);
        let shrinking = self.step_before.abs() > resolution && step.abs() < 0.5 * self.step_before.abs();
        (bend > 0.0 && bend.is_finite() && shrinking && a.x < x + step && x + step < b.x).then_some(step)
    }

    /// The verdict once the bracket is narrow. An end of the range is tried last, as the minimum may be on it.
    fn conclude(&mut self, f: &mut Evaluator) -> Result<(Status, Option<&'static str>), Halt> {
        for (side, limit) in [self.range.lower, self.range.upper].into_iter().enumerate() {
            if self.ends[side].x == limit && self.ends[side].f.is_nan() && self.best.x != limit {
                self.visit(f, limit)?;
            }
        }
        let limits = [self.range.lower, self.range.upper];
        let at_limit = |side: usize| self.ends[side].x == limits[side];
        let advice = if self.best.x.abs() >= FARTHEST {
            return Ok((Status::Unbounded, None));
        } else if self.ends.iter().any(|end| end.f == f64::INFINITY) {
            EDGE
        } else if !(0..2).all(|side| self.walled[side] || at_limit(side) && self.walled[1 - side])
            && limits[0] < limits[1]
        {
            FLAT
        } else if !self.levels_off(f)? {
            POLE
        } else {
            return Ok((Status::Converged, None));
        };
        Ok((Status::Stalled, Some(advice)))
    }

    /// Around a minimum the function changes less as the bracket narrows. At a pole it does not.
    fn levels_off(&self, f: &mut Evaluator) -> Result<bool, Halt> {
        let [a, b] = self.ends;
        let rise = a.f.max(b.f) - self.best.f;
        if !(rise > 1e-10 * self.best.f.abs()) || rise <= 1e-6 * (self.first_value - self.best.f) {
            return Ok(true);
        }
        for x in [a.x - ZOOM * (b.x - a.x), b.x + ZOOM * (b.x - a.x)] {
            if f.probe(&[self.range.clamp(x)])? - self.best.f > 20.0 * rise {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Looks over the range for a lower value, which then takes the place of the best point.
    fn scan(&mut self, f: &mut Evaluator) -> Result<bool, Halt> {
        for x in self.range.scan(false) {
            let found = Sample { x, f: f.value(&[x])? };
            if found.f < self.best.f {
                *self = Self::new(Interval { start: x, ..self.range }, true, self.tolerance);
                (self.best, self.second, self.third) = (found, found, found);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn bracket_both_ways(&mut self, f: &mut Evaluator) -> Result<(), Halt> {
        self.bracket(f, 1)?;
        self.bracket(f, 0)?;
        (self.last_step, self.step_before) = (f64::INFINITY, f64::INFINITY);
        Ok(())
    }
}

impl Method for Minimum {
    fn start(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        self.best.f = f.value(&[self.best.x])?;
        (self.second, self.third) = (self.best, self.best);
        if self.best.f == f64::INFINITY && !self.scan(f)? {
            return Err(invalid(
                "the objective is not finite at any point tried; narrow the range to its domain",
            )
            .into());
        }
        self.first_value = self.best.f;
        if self.guessed || !self.range.is_finite() {
            self.bracket_both_ways(f)?;
        }
        Ok((self.best.x.abs() >= FARTHEST).then_some(Status::Unbounded))
    }

    fn step(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        let (x, [a, b]) = (self.best.x, self.ends.map(|end| end.x));
        let resolution =
            self.tolerance.max(2.0 * f64::EPSILON) * x.abs().max(1e-8 * self.range.scale().min(1.0));
        let level = self.walled == [true; 2] && self.ends.iter().all(|end| end.f <= self.best.f.next_up());
        if level || (x - a).max(b - x) <= 2.0 * resolution {
            let (status, advice) = self.conclude(f)?;
            if status == Status::Stalled && self.tolerance > FINEST {
                // A loose bracket cannot tell a pole from a steep valley.
                self.tolerance = FINEST;
                return Ok(None);
            } else if status == Status::Stalled && self.range.is_finite() && self.scan(f)? {
                return self.bracket_both_ways(f).map(|()| None);
            }
            advice.into_iter().for_each(|advice| f.driver.advise(advice));
            return Ok(Some(status));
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
                GOLDEN * wider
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
