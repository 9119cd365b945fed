//! The units in which a method works.
//!
//! A run begins in the user's units, as a guess that costs nothing. If it makes poor progress there, each
//! variable's unit is measured on the functions, and the run goes on in those. No claim rests on the guess.

mod balance;
mod noise;
mod survey;

use crate::kernels::{larger, largest};
pub(crate) use balance::Survey;
pub(crate) use noise::measure_noise;
pub(crate) use survey::{MAX_SURVEYED, measure_units};

/// A variable's size is at least this share of the largest, since one near zero may only be waiting to grow.
const LEAST_SHARE: f64 = 1e-3;

/// The coordinates `(xⱼ − centreⱼ) / unitⱼ`. The lists are empty for the user's own units.
#[derive(Debug, Clone, Default)]
pub(crate) struct Frame {
    centre: Vec<f64>,
    /// Powers of two, so that scaling rounds nothing.
    units: Vec<f64>,
    is_curved: Vec<bool>,
}

impl Frame {
    pub(crate) fn new(centre: &[f64], Survey { units, is_curved }: Survey) -> Self {
        let units = units.iter().map(|unit| unit.log2().round().exp2()).collect();
        Self { centre: centre.to_vec(), units, is_curved }
    }

    /// Whether the unit of variable `j` was measured on some function's curvature.
    pub(crate) fn is_curved(&self, j: usize) -> bool {
        self.is_curved.get(j) == Some(&true)
    }

    #[inline]
    pub(crate) fn is_measured(&self) -> bool {
        !self.units.is_empty()
    }

    #[inline]
    pub(crate) fn unit(&self, j: usize) -> f64 {
        self.units.get(j).copied().unwrap_or(1.0)
    }

    #[inline]
    fn coordinate(&self, j: usize, x: f64) -> f64 {
        if self.is_measured() { (x - self.centre[j]) / self.units[j] } else { x }
    }

    /// The largest coordinate of `x`.
    #[inline]
    pub(crate) fn extent(&self, x: &[f64]) -> f64 {
        if !self.is_measured() {
            return largest(x);
        }
        x.iter().enumerate().fold(0.0, |most, (j, &x)| self.coordinate(j, x).abs().max(most))
    }

    /// The largest difference between the coordinates of two points.
    pub(crate) fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).enumerate().fold(0.0, |most, (j, (a, b))| ((a - b).abs() / self.unit(j)).max(most))
    }

    /// One unit of variable `j`, or as far as it has come from the centre if that is more.
    fn own_size(&self, j: usize, x: f64) -> f64 {
        self.unit(j) * self.coordinate(j, x).abs().max(1.0)
    }

    /// A fair move of each variable from `x`, in the user's units.
    #[inline]
    pub(crate) fn sizes<'s>(&'s self, x: &'s [f64]) -> impl Fn(usize) -> f64 + 's {
        let least = (LEAST_SHARE * self.extent(x)).max(1.0);
        move |j| match self.is_measured() {
            true => self.units[j] * larger(least, self.coordinate(j, x[j]).abs()),
            false => larger(least, x[j].abs()),
        }
    }

    /// Multiplies each row of a matrix by the units. That takes gradients into the frame, and steps out of it.
    #[inline]
    pub(crate) fn multiply(&self, rows: &mut [f64]) {
        if self.is_measured() {
            let apply = |row: &mut [f64]| row.iter_mut().zip(&self.units).for_each(|(a, unit)| *a *= unit);
            rows.chunks_exact_mut(self.units.len()).for_each(apply);
        }
    }

    /// The reverse of `multiply`.
    #[inline]
    pub(crate) fn divide(&self, rows: &mut [f64]) {
        if self.is_measured() {
            let apply = |row: &mut [f64]| row.iter_mut().zip(&self.units).for_each(|(a, unit)| *a /= unit);
            rows.chunks_exact_mut(self.units.len()).for_each(apply);
        }
    }
}
