//! Gradients and Jacobians by differences, in memory that is kept between calls.

use super::calibration::Search;
use super::fit::SAMPLES;
use super::profile::Profile;
use super::stencil::{Function, Line, Scheme};
use super::variable::{Column, Variable};

/// The differences that solvers fall back to. Allocates at the first call only.
///
/// The first call measures the noise and the curvature along each variable, at six values a variable if it
/// is well scaled, and later calls choose their steps from those. A variable is measured again when its
/// quotient shows that they no longer hold. Queries describe the last call, in which a gradient is row 0.
/// The function may return its own error type to stop at a budget.
#[derive(Clone, Debug, Default)]
pub struct Differences {
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// The user's step, the same for every variable.
    pub(super) step: Option<f64>,
    /// The user asked for a scheme at one point, so a one-sided one is followed even after a calibration.
    pub(super) single_point: bool,
    pub(super) common_units: bool,
    pub(super) variables: Vec<Variable>,
    /// For each variable, one for each result.
    pub(super) profiles: Vec<Profile>,
    noise: Vec<f64>,
    searches: Vec<Search>,
    pub(super) point: Vec<f64>,
    scratch: Vec<f64>,
}

impl Differences {
    /// Differences without bounds.
    pub fn new() -> Self {
        Self::default()
    }

    pub(super) fn for_one_point(step: Option<f64>) -> Self {
        Self { step, single_point: true, ..Self::default() }
    }

    /// Never samples outside this box. A variable with equal bounds has derivative 0.
    pub fn set_bounds(&mut self, lower: &[f64], upper: &[f64]) {
        lower.clone_into(&mut self.lower);
        upper.clone_into(&mut self.upper);
    }

    /// Says that the results share their units, as the terms of a sum of squares do. No samples are then
    /// spent on an entry of the Jacobian whose error is negligible beside the rest of its column.
    pub fn set_common_units(&mut self) {
        self.common_units = true;
    }

    /// Measures every variable again at the next call, unless that is at the point where it was last measured.
    pub fn recalibrate(&mut self) {
        self.variables.iter_mut().for_each(|variable| variable.is_calibrated = false);
    }

    /// A bound on the error of one value of result `row`; 0 before the first call.
    pub fn noise(&self, row: usize) -> f64 {
        self.noise.get(row).copied().unwrap_or(0.0)
    }

    /// A bound on the error, from noise and truncation, of the derivative of result `row` by variable `i`.
    pub fn error(&self, row: usize, i: usize) -> f64 {
        self.profiles.get(self.first_profile(i) + row).map_or(0.0, |profile| profile.error)
    }

    /// The second derivative of the first result by variable `i`: 0 if noise hides it, and NaN before the
    /// first call.
    pub fn curvature(&self, i: usize) -> f64 {
        self.variables.get(i).map_or(f64::NAN, |variable| variable.curvature)
    }

    /// The length over which the function changes its character along variable `i`, if it is curved.
    pub fn measured_scale(&self, i: usize) -> Option<f64> {
        self.variables.get(i)?.scale()
    }

    /// The measured scale of variable `i`, or else a guess from its value `x`.
    pub fn scale(&self, i: usize, x: f64) -> f64 {
        self.measured_scale(i).unwrap_or(x.abs().max(1.0))
    }

    /// How far variable `i` was moved.
    pub fn step(&self, i: usize) -> f64 {
        self.variables.get(i).map_or(0.0, |variable| variable.step)
    }

    /// The gradient at `x`, where the value is `fx`.
    pub fn gradient<E>(
        &mut self,
        scheme: Scheme,
        mut f: impl FnMut(&[f64]) -> Result<f64, E>,
        x: &[f64],
        fx: f64,
        gradient: &mut [f64],
    ) -> Result<(), E> {
        self.columns(scheme, &mut |x, out| f(x).map(|value| out[0] = value), x, &[fx], gradient)
    }

    /// The row-major Jacobian at `x`, where the results are `fx`.
    pub fn jacobian<E>(
        &mut self,
        scheme: Scheme,
        mut f: impl FnMut(&[f64], &mut [f64]) -> Result<(), E>,
        x: &[f64],
        fx: &[f64],
        jacobian: &mut [f64],
    ) -> Result<(), E> {
        self.columns(scheme, &mut f, x, fx, jacobian)
    }

    /// The bounds of variable `i`, within the finite numbers.
    pub(super) fn interval(&self, i: usize) -> (f64, f64) {
        let lower = self.lower.get(i).map_or(f64::MIN, |lower| lower.max(f64::MIN));
        (lower, self.upper.get(i).map_or(f64::MAX, |upper| upper.min(f64::MAX)))
    }

    fn columns<E>(
        &mut self,
        scheme: Scheme,
        function: Function<E>,
        x: &[f64],
        fx: &[f64],
        jacobian: &mut [f64],
    ) -> Result<(), E> {
        let (n, m, step) = (x.len(), fx.len(), self.step);
        let single_point = self.single_point;
        self.prepare(x, m);
        if m == 0 {
            return Ok(());
        }
        for i in 0..n {
            self.column(function, i, fx).estimate(scheme, step, single_point)?;
            let first = self.first_profile(i);
            for row in 0..m {
                jacobian[row * n + i] = self.scratch[row];
                let known = if i == 0 { f64::EPSILON * fx[row].abs() } else { self.noise[row] };
                self.noise[row] = known.max(self.profiles[first + row].noise);
            }
        }
        Ok(())
    }

    /// Makes room for `m` results at `x`, and forgets a function of another shape.
    pub(super) fn prepare(&mut self, x: &[f64], m: usize) {
        x.clone_into(&mut self.point);
        if (self.variables.len(), self.noise.len()) != (x.len(), m) {
            self.variables.clear();
            self.variables.resize(x.len(), Variable::default());
            self.noise.resize(m, 0.0);
            self.profiles.resize(self.first_profile(x.len().saturating_sub(1)) + m, Profile::default());
            self.searches.resize(m, Search::new());
            self.scratch.resize((1 + SAMPLES) * m, 0.0);
        }
    }

    /// The columns of a Jacobian that is taken once share their profiles, which would outweigh it.
    fn first_profile(&self, i: usize) -> usize {
        if self.single_point && self.noise.len() > 1 { 0 } else { i * self.noise.len() }
    }

    /// Variable `i`, whose slopes go to the start of `scratch`.
    pub(super) fn column<'a, E>(
        &'a mut self,
        function: Function<'a, E>,
        i: usize,
        fx: &'a [f64],
    ) -> Column<'a, E> {
        let ((lower, upper), first) = (self.interval(i), self.first_profile(i));
        let (slopes, samples) = self.scratch.split_at_mut(fx.len());
        let (point, nominal) = (&mut self.point[..], self.step.is_some());
        Column {
            line: Line { function, point, index: i, lower, upper, centre: fx, samples, nominal },
            variable: &mut self.variables[i],
            profiles: &mut self.profiles[first..][..fx.len()],
            slopes,
            searches: &mut self.searches,
            common_units: self.common_units,
        }
    }
}
