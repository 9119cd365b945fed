//! Brent's root finder: inverse interpolation inside a change of sign, kept safe by bisection.

use optim_core::Status;
use optim_core::plumbing::{Evaluator, Halt, Iterate, Method, invalid};

use super::interval::{Interval, Sample, ZOOM};

const NO_SIGN_CHANGE: &str = "no change of sign was found; give a range whose ends differ in sign, or use \
                              NewtonRaphson for a root at which the function only touches zero";
const NO_ROOT: &str = "the sign changes here at a pole or a jump, not at a root; leave it out of the range";
const HOLE: &str = "the function is NaN inside the change of sign; leave that part out of the range";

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
    /// The smaller magnitude at the ends of the first bracket.
    first_size: f64,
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

    /// An exact zero with zeros on both sides has underflowed, or lies on a level stretch.
    fn is_lone_zero(&self, f: &mut Evaluator, x: f64) -> Result<bool, Halt> {
        let step = 1e-6 * x.abs().max(self.range.scale());
        for beside in [x - step, x + step].map(|x| self.range.clamp(x)) {
            if beside != x && f.probe(&[beside])?.abs() > 1e-290 {
                return Ok(true);
            }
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
                self.first_size = self.size;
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

    /// Across a root the function changes less as the bracket narrows. Across a jump or a pole it does not.
    fn conclude(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        let spread = self.near.f.abs() + self.far.f.abs();
        if spread > 1e-9 * self.first_size {
            let reach = ZOOM * (self.far.x - self.near.x);
            let mut wide: f64 = 0.0;
            for x in [self.near.x - reach, self.far.x + reach] {
                let value = f.probe(&[self.range.clamp(x)])?;
                wide += if value.is_finite() { value.abs() } else { 0.0 };
            }
            if self.tolerance > 0.0 && !(wide > ZOOM * spread) {
                // A loose bracket cannot tell a jump from a steep slope.
                self.tolerance = 0.0;
                return Ok(None);
            } else if !(wide > 2.0 * spread) {
                return Ok(Some(stall(f, NO_ROOT)));
            }
        }
        self.accept(f)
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
        let floor = 1e-20 * self.range.scale().min(1.0);
        let resolution = self.tolerance.max(f64::EPSILON) * self.near.x.abs().max(floor);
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
