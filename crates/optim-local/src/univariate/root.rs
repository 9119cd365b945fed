//! Brent's root finder: inverse interpolation inside a change of sign, kept safe by bisection.

use optim_core::Status;
use optim_core::plumbing::{Evaluator, Halt, Iterate, Method, invalid};

use super::interval::{Interval, Sample, ZOOM};
use crate::termination::spacing;

const NO_SIGN_CHANGE: &str = "no change of sign was found; give a range whose ends differ in sign, or use \
                              NewtonRaphson for a root at which the function only touches zero";
const NO_ROOT: &str = "the sign changes here at a pole or a jump, not at a root; leave it out of the range";
const HOLE: &str = "the function is NaN inside the change of sign; leave that part out of the range";

/// The largest share of the values on the first bracket that rounding is believed to make them jump by.
const SMALL_JUMP: f64 = 1e-4;
/// The largest share of max(|x|, 1) over which rounding is believed to keep them constant.
const SHORT_STEP: f64 = 1e-2;

pub(super) struct Root {
    range: Interval,
    guessed: bool,
    tolerance: f64,
    /// The end of the bracket nearer to zero, the other end, and what the first was before.
    near: Sample,
    far: Sample,
    previous: Sample,
    last_step: f64,
    step_before: f64,
    /// The change across the first bracket.
    first_size: f64,
    /// The width of two earlier brackets and the change across them, the wider first.
    earlier: [[f64; 2]; 2],
    size: f64,
    columns: [f64; 2],
}

impl Root {
    pub fn new(range: Interval, guessed: bool, tolerance: f64) -> Self {
        let near = Sample { x: range.start, f: f64::NAN };
        let (far, previous, columns) = (near, near, [range.lower, range.upper]);
        let (last_step, step_before, first_size, size) = (0.0, 0.0, 0.0, f64::NAN);
        Self {
            range,
            guessed,
            tolerance,
            near,
            far,
            previous,
            last_step,
            step_before,
            first_size,
            earlier: [[0.0; 2]; 2],
            size,
            columns,
        }
    }

    /// The signed value; +∞ stands for NaN, as the caller has made the infinities finite.
    fn sample(f: &mut Evaluator, x: f64) -> Result<Sample, Halt> {
        let value = f.probe(&[x])?;
        if value.abs() < f64::MAX {
            f.driver.offer(&[x], value.abs());
        }
        Ok(Sample { x, f: value })
    }

    /// Whether the function comes down to an exact zero as a power of the distance does. Otherwise it has
    /// underflowed, or lies on a level stretch.
    fn is_lone_zero(&self, f: &mut Evaluator, x: f64) -> Result<bool, Halt> {
        let mut step = (4.0 * spacing(x)).max(f64::EPSILON * self.range.scale().min(1.0));
        while step <= 1e-5 * x.abs().max(self.range.scale()) {
            for step in [step, -step] {
                let [near, far] = [step, 4.0 * step].map(|step| self.range.clamp(x + step));
                let size = if near == x { 0.0 } else { f.probe(&[near])?.abs() };
                if size > 1e-290 && (near == far || (1.5..1e9).contains(&(f.probe(&[far])?.abs() / size))) {
                    return Ok(near != far || (near - x).abs() <= 4.0 * spacing(x));
                }
            }
            step *= 100.0;
        }
        Ok(self.range.lower == self.range.upper)
    }

    /// Scans until two neighbouring samples differ in sign.
    fn bracket(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        let mut samples = Vec::<Sample>::new();
        for x in self.range.scan(self.guessed) {
            let Err(at) = samples.binary_search_by(|sample| sample.x.total_cmp(&x)) else { continue };
            let new = Self::sample(f, x)?;
            if new.f == 0.0 && self.is_lone_zero(f, x)? {
                self.enclose(new, new);
                return self.accept(f);
            }
            samples.insert(at, new);
            let signed = |sample: &&Sample| sample.f != 0.0 && sample.f.is_finite();
            let neighbours = [samples[..at].iter().rfind(signed), samples[at + 1..].iter().find(signed)];
            let opposite = neighbours.into_iter().flatten().find(|other| (other.f < 0.0) != (new.f < 0.0));
            if let Some(&other) = opposite.filter(|_| signed(&&new)) {
                self.enclose(new, other);
                self.first_size = self.span()[1];
                self.earlier[1] = self.span();
                return Ok(None);
            }
        }
        if f.driver.best().1 == f64::INFINITY {
            return Err(invalid(
                "the function is not finite at any point tried; narrow the range to its domain",
            )
            .into());
        }
        Ok(Some(stall(f, NO_SIGN_CHANGE)))
    }

    /// Starts afresh on a new bracket.
    fn enclose(&mut self, a: Sample, b: Sample) {
        (self.near, self.far, self.previous) = (a, b, b);
        (self.last_step, self.step_before) = (a.x - b.x, a.x - b.x);
        self.order();
    }

    fn order(&mut self) {
        if self.far.f.abs() < self.near.f.abs() {
            (self.previous, self.near, self.far) = (self.near, self.far, self.near);
        }
        self.size = self.near.f.abs();
        if ZOOM * self.span()[0] <= self.earlier[1][0] {
            self.earlier = [self.earlier[1], self.span()];
        }
        self.columns = [self.near.x.min(self.far.x), self.near.x.max(self.far.x)];
    }

    /// The step to the zero of x as a polynomial in f: a line through two points, a parabola through three.
    fn interpolate(&self) -> f64 {
        let (b, a, c) = (self.near, self.previous, self.far);
        let weight = |p: Sample, q: Sample| q.f / (q.f - p.f);
        if a.x == c.x {
            return (a.x - b.x) * weight(a, b);
        }
        (a.x - b.x) * weight(a, b) * weight(a, c) + (c.x - b.x) * weight(c, b) * weight(c, a)
    }

    /// Halves the bracket, or its orders of magnitude if it spans very many.
    fn bisect(&self, floor: f64) -> f64 {
        let (b, c) = (self.near.x, self.far.x);
        let (small, large) =
            if b.abs() < c.abs() { (b.abs().max(floor), c) } else { (c.abs().max(floor), b) };
        if large.abs() > 1e6 * small {
            (small.sqrt() * large.abs().sqrt()).copysign(large) - b
        } else {
            0.5 * (c - b)
        }
    }

    /// The width of the bracket, and the change across it.
    fn span(&self) -> [f64; 2] {
        [(self.far.x - self.near.x).abs(), self.near.f.abs() + self.far.f.abs()]
    }

    /// Across a root the function changes less as the bracket narrows. Across a jump or a pole it does not.
    fn conclude(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        let [width, spread] = self.span();
        let earlier = self.earlier.iter().rfind(|earlier| earlier[0] >= ZOOM * width);
        if earlier.is_some_and(|[wider, change]| spread / change <= 100.0 * width / wider)
            && self.tolerance == 0.0
        {
            return self.accept(f);
        }
        let wide = self.change_over(f, ZOOM)?;
        if self.tolerance > 0.0 && !(wide > ZOOM * spread) {
            // A loose bracket cannot tell a jump from a steep slope.
            self.tolerance = 0.0;
            return Ok(None);
        }
        if wide > 2.0 * spread || self.is_noise(f, spread, wide)? {
            self.accept(f)
        } else {
            Ok(Some(stall(f, NO_ROOT)))
        }
    }

    /// The values this many widths outside the bracket; 0 where they are not finite.
    fn beside(&self, f: &mut Evaluator, widths: f64) -> Result<[f64; 2], Halt> {
        let reach = widths * (self.far.x - self.near.x);
        let mut values = [self.near.x - reach, self.far.x + reach];
        for value in &mut values {
            *value =
                Some(f.probe(&[self.range.clamp(*value)])?).filter(|value| value.is_finite()).unwrap_or(0.0);
        }
        Ok(values)
    }

    fn change_over(&self, f: &mut Evaluator, widths: f64) -> Result<f64, Halt> {
        Ok(self.beside(f, widths)?.iter().map(|value| value.abs()).sum())
    }

    /// Whether a small jump is rounding or noise: the next change is then close by, and a jump as well.
    fn is_noise(&self, f: &mut Evaluator, spread: f64, wide: f64) -> Result<bool, Halt> {
        if spread > SMALL_JUMP * self.first_size || wide < 0.1 * spread {
            return Ok(false);
        }
        // Any staircase has small jumps if the range is wide enough, so the range alone cannot set the scale.
        let reach = (self.range.upper - self.range.lower).min(SHORT_STEP * self.near.x.abs().max(1.0));
        let mut widths = 4.0;
        while widths * self.span()[0] < reach {
            let [near, far] = self.beside(f, widths)?;
            let change = (near - self.near.f).abs().max((far - self.far.f).abs());
            if change > 0.0 {
                return Ok(change > 0.01 * spread);
            }
            widths *= 16.0;
        }
        Ok(false)
    }

    /// The root is returned even if the function was smaller somewhere in a tail.
    fn accept(&self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        f.driver.set_best(&[self.near.x], self.size);
        Ok(Some(Status::Converged))
    }
}

impl Method for Root {
    fn start(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        self.bracket(f)
    }

    fn step(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        let resolution =
            (self.tolerance.max(f64::EPSILON) * self.near.x.abs()).max(1e-6 * self.range.finest());
        let width = self.far.x - self.near.x;
        if width.abs() <= 2.0 * resolution {
            return self.conclude(f);
        }
        let step = self.interpolate();
        let promising = self.step_before.abs() >= resolution && self.previous.f.abs() > self.near.f.abs();
        if promising && (0.0..0.75).contains(&(step / width)) && step.abs() < 0.5 * self.step_before.abs() {
            (self.step_before, self.last_step) = (self.last_step, step);
        } else {
            self.last_step = self.bisect(self.range.scale().min(1.0));
            self.step_before = self.last_step;
        }
        let new = Self::sample(f, self.near.x + self.last_step.abs().max(resolution).copysign(width))?;
        if new.f == f64::INFINITY {
            return Ok(Some(stall(f, HOLE)));
        } else if new.f == 0.0 {
            self.enclose(new, new);
            return self.accept(f);
        } else if (new.f < 0.0) == (self.far.f < 0.0) {
            self.enclose(new, self.near);
        } else {
            (self.previous, self.near) = (self.near, new);
            self.order();
        }
        Ok(None)
    }

    fn iterate(&self) -> Iterate<'_> {
        Iterate { columns: &self.columns, ..Iterate::at(std::slice::from_ref(&self.near.x), self.size) }
    }
}

fn stall(f: &mut Evaluator, advice: &'static str) -> Status {
    f.driver.advise(advice);
    Status::Stalled
}
