//! Samples and quotients along one variable, inside its bounds and the function's domain.

use super::fit::{ONE_SIDED, SAMPLES, TWO_SIDED};

/// A function that writes its results, for the code that serves gradients and Jacobians alike.
pub(super) type Function<'a, E> = &'a mut dyn FnMut(&[f64], &mut [f64]) -> Result<(), E>;

/// The spacing of the numbers near `x`, at most.
pub(super) fn grain(x: f64) -> f64 {
    (f64::EPSILON * x.abs()).max(f64::MIN_POSITIVE)
}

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
    pub(super) fn is_one_sided(self) -> bool {
        matches!(self, Self::Forward | Self::Backward)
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

/// Where the samples of a quotient were taken.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stencil {
    /// The offsets of the samples. The second is 0 if there is one, and both for a fixed variable. The
    /// first is NaN if no finite sample was found.
    pub offsets: [f64; 2],
    /// A sample was not finite.
    pub obstructed: bool,
}

impl Stencil {
    /// How much the quotient magnifies an error in each value.
    pub fn gain(&self) -> f64 {
        match self.offsets {
            [0.0, _] => 0.0,
            [a, b] if a * b.signum() < 0.0 && b != 0.0 => 2.0 / (a - b).abs(),
            [a, b] => (if b == 0.0 { 2.0 } else { 4.0 }) / a.abs(),
        }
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
    /// Room for the samples of a fit, one after the other.
    pub samples: &'a mut [f64],
    /// Divide by the step as given, like the textbook, rather than by the distance really moved.
    pub nominal: bool,
}

impl<E> Line<'_, E> {
    pub fn x(&self) -> f64 {
        self.point[self.index]
    }

    /// The distances to the lower and the upper bound.
    pub fn room(&self) -> [f64; 2] {
        [(self.x() - self.lower).max(0.0), (self.upper - self.x()).max(0.0)]
    }

    /// The variable's scale, for want of a measurement.
    pub fn guess(&self) -> f64 {
        self.x().abs().max(1.0).min(self.upper - self.lower)
    }

    /// Takes the samples of a quotient. Where one is not finite, tries the other side, and then shorter steps.
    pub fn stencil(&mut self, scheme: Scheme, mut h: f64) -> Result<Stencil, E> {
        let room = self.room();
        if room == [0.0; 2] {
            return Ok(Stencil::default());
        }
        let mut obstructed = false;
        for _ in 0..4 {
            let mut open = room;
            while open != [0.0; 2] {
                match self.attempt(scheme.offsets(h, open[0], open[1]))? {
                    Ok(offsets) => return Ok(Stencil { offsets, obstructed }),
                    Err(offset) if open[usize::from(offset > 0.0)] == 0.0 => break,
                    Err(offset) => open[usize::from(offset > 0.0)] = 0.0,
                }
                obstructed = true;
            }
            h = (h / 1024.0).max(4.0 * grain(self.x()));
        }
        Ok(Stencil { offsets: [f64::NAN, 0.0], obstructed })
    }

    /// The offsets reached, or the one at which the function is not finite.
    fn attempt(&mut self, offsets: (f64, Option<f64>)) -> Result<Result<[f64; 2], f64>, E> {
        let Some(a) = self.sample(0, offsets.0)? else { return Ok(Err(offsets.0)) };
        let Some(second) = offsets.1 else { return Ok(Ok([a, 0.0])) };
        let Some(b) = self.sample(1, second)? else { return Ok(Err(second)) };
        // In a box a few ulps wide, the samples may fall together.
        if a == 0.0 || a == b {
            let m = self.centre.len();
            self.samples.copy_within(m..2 * m, 0);
            return Ok(Ok([b, 0.0]));
        }
        Ok(Ok([a, b]))
    }

    /// One result's slope from the samples of `stencil`, and half its second derivative if there are two.
    pub fn quotient(&self, stencil: &Stencil, row: usize) -> (f64, f64) {
        let ([a, b], f, fa) = (stencil.offsets, self.centre[row], self.samples[row]);
        let slope = if a == 0.0 { 0.0 } else { (fa - f) / a };
        if b == 0.0 {
            return (slope, 0.0);
        }
        let fb = self.samples[self.centre.len() + row];
        let bend = (slope - (fb - f) / b) / (a - b);
        (if a == -b { (fa - fb) / (a - b) } else { slope - bend * a }, bend)
    }

    /// Takes the samples of a fit, on both sides or else on one, and returns their offsets as shares of
    /// `width`. `None` if the function is not finite on either.
    pub fn survey(&mut self, width: f64) -> Result<Option<[f64; SAMPLES]>, E> {
        let mut open = self.room().map(|room| room >= width);
        'side: while open != [false; 2] {
            let mut nodes = match open {
                [true, true] => TWO_SIDED,
                [false, _] => ONE_SIDED,
                [true, false] => ONE_SIDED.map(|node| -node),
            };
            let m = self.centre.len();
            for slot in 0..SAMPLES {
                let Some(offset) = self.sample(slot, nodes[slot] * width)? else {
                    open[usize::from(nodes[slot] > 0.0)] = false;
                    continue 'side;
                };
                nodes[slot] = offset / width;
                // Where the outermost samples show no change, the others are not worth taking.
                if slot == 1 && self.samples[..m] == *self.centre && self.samples[m..2 * m] == *self.centre {
                    (2..SAMPLES).for_each(|rest| self.samples.copy_within(..m, rest * m));
                    break;
                }
            }
            return Ok(Some(nodes));
        }
        Ok(None)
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
        let finite =
            values.iter().zip(self.centre).all(|(value, f)| (value - f).is_finite() || !f.is_finite());
        Ok(finite.then_some(if self.nominal { offset } else { moved - x }))
    }
}
