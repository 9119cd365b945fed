//! Real variables as the methods see them: fixed ones left out, and integers as reals that get rounded.

mod probe;
mod region;

use optim_core::Random;
use rand_distr::{Distribution, StandardNormal};

pub(crate) use probe::{Candidate, Probe, launch};
pub(crate) use region::Region;

/// One free variable.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axis {
    /// Its place in the user's point.
    pub index: usize,
    pub integer: bool,
    /// The values that the objective may be given; finite.
    least: f64,
    most: f64,
    /// The interval in which methods move; perhaps infinite.
    pub lower: f64,
    pub upper: f64,
    /// The finite interval from which fresh points are drawn.
    pub from: f64,
    pub to: f64,
}

impl Axis {
    /// The length against which steps are measured.
    #[inline]
    pub fn width(&self) -> f64 {
        self.to - self.from
    }

    /// What the objective is given for `x`: in bounds whatever `x` is, NaN included.
    #[inline]
    pub fn value(&self, x: f64) -> f64 {
        let x = if x > self.least { x } else { self.least };
        let x = if x < self.most { x } else { self.most };
        // Adding 0 turns −0 into 0, so that a journal sees one point.
        if self.integer { x.round() + 0.0 } else { x }
    }

    #[inline]
    pub fn clamp(&self, x: f64) -> f64 {
        x.max(self.lower).min(self.upper)
    }

    /// Mirrors `x` in the bound that it passed.
    #[inline]
    pub fn reflect(&self, x: f64) -> f64 {
        mirror(x, self.lower, self.upper)
    }

    #[inline]
    pub fn sample(&self, random: &mut Random) -> f64 {
        random.between(self.from, self.to)
    }
}

/// Folds `x` into an interval by mirroring it in the ends, which may be infinite.
#[inline]
pub(crate) fn mirror(x: f64, lower: f64, upper: f64) -> f64 {
    let (end, inward) = match x {
        _ if x < lower => (lower, 1.0),
        _ if x > upper => (upper, -1.0),
        _ => return x,
    };
    let period = 2.0 * (upper - lower);
    let excess = (x - end).abs() % period;
    end + inward * excess.min(period - excess)
}

#[derive(Clone, Debug)]
pub(crate) struct Space {
    pub axes: Vec<Axis>,
    /// The guess, or else the centre, as the user's point. It also holds the fixed variables.
    start: Vec<f64>,
    pub guessed: bool,
}

impl Space {
    fn new(axes: Vec<Axis>, start: Vec<f64>, guessed: bool) -> Self {
        Self { axes, start, guessed }
    }

    /// The number of free variables.
    #[inline]
    pub fn len(&self) -> usize {
        self.axes.len()
    }

    /// The free variables of the guess, or else of the centre.
    pub fn start(&self) -> Vec<f64> {
        self.axes.iter().map(|axis| self.start[axis.index]).collect()
    }

    /// The same, as the user's point.
    pub fn full_start(&self) -> &[f64] {
        &self.start
    }

    pub fn sample(&self, random: &mut Random) -> Vec<f64> {
        self.axes.iter().map(|axis| axis.sample(random)).collect()
    }

    /// Moves `x` halfway to the start, so that a wide distribution around it lies mostly in bounds.
    pub fn pull_inward(&self, x: &mut [f64]) {
        for (x, axis) in x.iter_mut().zip(&self.axes) {
            *x = self.start[axis.index] + 0.5 * (*x - self.start[axis.index]);
        }
    }

    /// Writes the free variables `x` into a copy of the user's point.
    #[inline]
    fn decode(&self, x: impl IntoIterator<Item = f64>, point: &mut [f64]) {
        for (axis, x) in self.axes.iter().zip(x) {
            point[axis.index] = axis.value(x);
        }
    }
}

/// A standard normal number.
#[inline]
pub(crate) fn normal(random: &mut Random) -> f64 {
    StandardNormal.sample(optim_core::plumbing::generator(random))
}

/// A standard Cauchy number.
#[inline]
pub(crate) fn cauchy(random: &mut Random) -> f64 {
    (std::f64::consts::PI * (random.unit() - 0.5)).tan()
}
