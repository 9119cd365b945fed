//! Gradients and Jacobians by differences, in memory that is kept between calls.

use super::calibration::{FAINT, Ladder};
use super::stencil::{Function, Line, Scheme};

/// What is known about one variable.
#[derive(Clone, Copy, Debug)]
struct Variable {
    /// The scale that calibration found; NaN until then.
    typical: f64,
    /// Of the last quotient.
    gain: f64,
    disagreement: f64,
}

impl Variable {
    const UNKNOWN: Self = Self { typical: f64::NAN, gain: 0.0, disagreement: 0.0 };
}

/// The differences that solvers fall back to. Allocates at the first call only.
///
/// The first call also finds each variable's scale, at two or more further values a variable. The function
/// may return its own error type to stop at a budget.
#[derive(Clone, Debug, Default)]
pub struct Differences {
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// The user's step, the same for every variable.
    pub(super) step: Option<f64>,
    /// The scales serve this point alone, so they may be less than |x|.
    single_point: bool,
    variables: Vec<Variable>,
    pub(super) point: Vec<f64>,
    pub(super) scratch: Vec<f64>,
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

    /// Finds the scales again at the next call.
    pub fn recalibrate(&mut self) {
        self.variables.clear();
    }

    /// The size of variable `i` when its value is `x`.
    pub fn scale(&self, i: usize, x: f64) -> f64 {
        match self.variables.get(i).filter(|variable| variable.typical > 0.0) {
            Some(variable) if self.single_point => variable.typical,
            Some(variable) => variable.typical.max(x.abs()),
            None => x.abs().max(1.0),
        }
    }

    /// The error that rounding a value of size `fx` causes in component `i` of the last gradient.
    pub fn rounding_error(&self, i: usize, fx: f64) -> f64 {
        self.variables.get(i).map_or(0.0, |variable| f64::EPSILON * fx.abs() * variable.gain)
    }

    /// As `rounding_error`, plus the error that calibration saw.
    pub(crate) fn uncertainty(&self, i: usize, fx: f64) -> f64 {
        self.rounding_error(i, fx) + self.variables[i].disagreement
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

    pub(super) fn interval(&self, i: usize) -> (f64, f64) {
        let lower = self.lower.get(i).copied().unwrap_or(f64::NEG_INFINITY);
        (lower, self.upper.get(i).copied().unwrap_or(f64::INFINITY))
    }

    fn columns<E>(
        &mut self,
        scheme: Scheme,
        function: Function<E>,
        x: &[f64],
        fx: &[f64],
        jacobian: &mut [f64],
    ) -> Result<(), E> {
        let (n, m) = (x.len(), fx.len());
        x.clone_into(&mut self.point);
        self.variables.resize(n, Variable::UNKNOWN);
        self.scratch.resize(4 * m, 0.0);
        for i in 0..n {
            self.column(scheme, function, i, fx)?;
            for (row, slope) in jacobian.chunks_exact_mut(n).zip(&self.scratch[..m]) {
                row[i] = *slope;
            }
        }
        Ok(())
    }

    /// Leaves the derivatives by variable `i` at the start of `scratch`.
    fn column<E>(&mut self, scheme: Scheme, function: Function<E>, i: usize, fx: &[f64]) -> Result<(), E> {
        let (size, scale) = (self.point[i].abs(), self.scale(i, self.point[i]));
        let (lower, upper) = self.interval(i);
        let (slopes, rest) = self.scratch.split_at_mut(fx.len());
        let (narrow, samples) = rest.split_at_mut(fx.len());
        let (point, nominal) = (&mut self.point[..], self.step.is_some());
        let line = &mut Line { function, point, index: i, lower, upper, centre: fx, samples, nominal };
        let variable = &mut self.variables[i];
        if nominal || !variable.typical.is_nan() {
            let quotient = line.quotient(scheme, self.step.unwrap_or(scheme.unit_step() * scale), slopes)?;
            variable.gain = quotient.gain;
            // A small scale that was found elsewhere may be too small here.
            let stale = scale < 0.01 && quotient.step > 0.0 && quotient.signal() < FAINT;
            if nominal || !(stale || quotient.obstructed) {
                return Ok(());
            }
        }
        let floor = if self.single_point { 1e-8 * size } else { 16.0 * size };
        let found = Ladder { line, wide: slopes, narrow }.calibrate(floor)?;
        // A scale that is only |x| should shrink with it.
        variable.typical =
            if found.scale == size && !self.single_point { size.min(1.0) } else { found.scale };
        variable.disagreement = found.disagreement;
        let scale = if self.single_point { found.scale } else { found.scale.max(size) };
        variable.gain = line.quotient(scheme, scheme.unit_step() * scale, slopes)?.gain;
        Ok(())
    }
}
