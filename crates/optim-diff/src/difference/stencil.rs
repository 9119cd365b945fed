//! One difference quotient along one variable, inside its bounds and the function's domain.

/// A function that writes its results, for the code that serves gradients and Jacobians alike.
pub(super) type Function<'a, E> = &'a mut dyn FnMut(&[f64], &mut [f64]) -> Result<(), E>;

/// The cube root of the machine epsilon: where a central quotient's two errors balance.
pub(super) const CENTRAL_STEP: f64 = 6.055454452393343e-6;

/// Where a quotient samples the function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// At x and x + h.
    Forward,
    /// At x − h and x.
    Backward,
    /// At x ± h.
    Central,
    /// At x ± h/2.
    CentralHalfStep,
}

impl Scheme {
    /// The best step for a variable of size 1.
    pub(super) fn unit_step(self) -> f64 {
        match self {
            Self::Forward | Self::Backward => f64::EPSILON.sqrt(),
            Self::Central => CENTRAL_STEP,
            Self::CentralHalfStep => 2.0 * CENTRAL_STEP,
        }
    }

    /// One or two offsets within `-below..=above`. A central scheme at a bound turns one-sided, and stays
    /// of second order.
    fn offsets(self, h: f64, below: f64, above: f64) -> (f64, Option<f64>) {
        let (side, room) = if above >= below { (1.0, above) } else { (-1.0, below) };
        match self {
            Self::Forward if h <= above => (h, None),
            Self::Backward if h <= below => (-h, None),
            Self::Forward | Self::Backward => (side * h.min(room), None),
            Self::CentralHalfStep => Self::Central.offsets(0.5 * h, below, above),
            Self::Central if h <= below.min(above) => (h, Some(-h)),
            Self::Central => (side * h.min(0.5 * room), Some(side * room.min(2.0 * h))),
        }
    }
}

/// The sizes in a quotient, each the largest over the function's results.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Quotient {
    /// The distance to the nearest sample; 0 for a fixed variable.
    pub step: f64,
    /// The first-order and second-order parts of the change over that distance.
    pub linear: f64,
    pub quadratic: f64,
    /// The size of the values at the point, and among the samples too.
    pub centre: f64,
    pub largest: f64,
    /// How much the quotient magnifies an error in each value.
    pub gain: f64,
    /// A sample was not finite.
    pub obstructed: bool,
}

impl Quotient {
    /// The change over the step, in rounding errors of the value.
    pub fn signal(&self) -> f64 {
        let change = self.linear + self.quadratic;
        if change == 0.0 { 0.0 } else { change / (f64::EPSILON * self.centre) }
    }
}

/// The function along one variable.
pub(super) struct Line<'a, E> {
    pub function: Function<'a, E>,
    /// The point, which is put back after each sample.
    pub point: &'a mut [f64],
    pub index: usize,
    pub lower: f64,
    pub upper: f64,
    /// The results at the point.
    pub centre: &'a [f64],
    /// Room for two samples.
    pub samples: &'a mut [f64],
    /// Divide by the step as given, like the textbook, rather than by the distance really moved.
    pub nominal: bool,
}

impl<E> Line<'_, E> {
    /// Writes the derivative of each result. Where a sample is not finite, tries the other side, and then
    /// shorter steps; NaN if all fail.
    pub fn quotient(&mut self, scheme: Scheme, mut h: f64, slopes: &mut [f64]) -> Result<Quotient, E> {
        let x = self.point[self.index];
        let room = [(x - self.lower).max(0.0), (self.upper - x).max(0.0)];
        if room == [0.0; 2] {
            slopes.fill(0.0);
            return Ok(Quotient::default());
        }
        let mut obstructed = false;
        for _ in 0..4 {
            let mut open = room;
            while open != [0.0; 2] {
                match self.attempt(scheme.offsets(h, open[0], open[1]), slopes)? {
                    Ok(quotient) => return Ok(Quotient { obstructed, ..quotient }),
                    Err(offset) if open[usize::from(offset > 0.0)] == 0.0 => break,
                    Err(offset) => open[usize::from(offset > 0.0)] = 0.0,
                }
                obstructed = true;
            }
            h = (h / 1024.0).max(4.0 * f64::EPSILON * x.abs());
        }
        slopes.fill(f64::NAN);
        Ok(Quotient { step: h, linear: f64::NAN, gain: f64::NAN, obstructed, ..Quotient::default() })
    }

    /// The quotient, or the offset at which the function is not finite.
    fn attempt(
        &mut self,
        offsets: (f64, Option<f64>),
        slopes: &mut [f64],
    ) -> Result<Result<Quotient, f64>, E> {
        let Some(a) = self.sample(0, offsets.0)? else { return Ok(Err(offsets.0)) };
        let mut b = 0.0;
        if let Some(offset) = offsets.1 {
            let Some(moved) = self.sample(1, offset)? else { return Ok(Err(offset)) };
            b = moved;
        }
        let (mut first, second) = self.samples.split_at(slopes.len());
        // In a box a few ulps wide, the samples may fall together.
        let (a, b) = if a == 0.0 || a == b { (b, 0.0) } else { (a, b) };
        if b == 0.0 && offsets.1.is_some() {
            first = second;
        }
        let gain = if a * b > 0.0 { 4.0 } else { 2.0 } / if a * b < 0.0 { a - b } else { a }.abs();
        let mut sizes = Quotient { step: a.abs(), gain, ..Quotient::default() };
        for (k, slope) in slopes.iter_mut().enumerate() {
            let (f, fa) = (self.centre[k], first[k]);
            *slope = if a == 0.0 { 0.0 } else { (fa - f) / a };
            if b != 0.0 {
                let fb = second[k];
                let bend = (*slope - (fb - f) / b) * (a / (a - b));
                *slope = if a == -b { (fa - fb) / (a - b) } else { *slope - bend };
                sizes.quadratic = sizes.quadratic.max((bend * a).abs());
            }
            sizes.linear = sizes.linear.max((*slope * a).abs());
            sizes.centre = sizes.centre.max(f.abs());
            sizes.largest = sizes.largest.max(f.abs()).max(fa.abs());
        }
        Ok(Ok(sizes))
    }

    /// Evaluates into a slot, and returns the offset to divide by if the results are finite.
    fn sample(&mut self, slot: usize, offset: f64) -> Result<Option<f64>, E> {
        let (x, m) = (self.point[self.index], self.centre.len());
        let moved = (x + offset).min(self.upper.max(x)).max(self.lower.min(x));
        let values = &mut self.samples[slot * m..][..m];
        self.point[self.index] = moved;
        let outcome = (self.function)(self.point, values);
        self.point[self.index] = x;
        outcome?;
        let finite = values.iter().zip(self.centre).all(|(value, f)| value.is_finite() || !f.is_finite());
        Ok(finite.then_some(if self.nominal { offset } else { moved - x }))
    }
}
