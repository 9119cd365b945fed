//! Gradients by differences, which grow more exact, and dearer, as a run nears its end.
//!
//! They start one-sided, turn central, and at last have the central formula's truncation error measured and
//! taken off. Without that, a steep narrow valley has a zero of the estimate far from its minimum.

use optim_core::Bounds;
use optim_core::plumbing::{Evaluator, Halt};
use optim_diff::plumbing::{Differences, Scheme};

use super::Point;
use crate::kernels::add_scaled;

pub(super) struct Estimator {
    differences: Differences,
    one_sided: bool,
    /// The gradient norm below which one-sided differences are no longer good enough.
    coarse_below: f64,
    /// The user's gradient tolerance, which only a corrected estimate may meet.
    tolerance: f64,
    /// The truncation error when it was last measured. It changes slowly with the point.
    bias: Vec<f64>,
    bias_is_fresh: bool,
    half_step: Vec<f64>,
    midpoint: Vec<f64>,
}

impl Estimator {
    pub(super) fn new(n: usize, bounds: Option<&Bounds>, one_sided: bool, tolerance: Option<f64>) -> Self {
        let mut differences = Differences::new();
        if let Some(bounds) = bounds {
            differences.set_bounds(bounds.lower(), bounds.upper());
        }
        Self {
            differences,
            one_sided,
            coarse_below: f64::NAN,
            tolerance: tolerance.unwrap_or(f64::NEG_INFINITY),
            bias: vec![0.0; n],
            bias_is_fresh: false,
            half_step: vec![0.0; n],
            midpoint: vec![0.0; n],
        }
    }

    /// Fills in the gradient and its error.
    pub(super) fn estimate(&mut self, f: &mut Evaluator, point: &mut Point) -> Result<(), Halt> {
        let scheme = if self.one_sided { Scheme::Forward } else { Scheme::Central };
        self.differences.gradient(scheme, |x| f.probe(x), &point.x, point.value, &mut point.gradient)?;
        add_scaled(&mut point.gradient, -1.0, &self.bias);
        point.error = (0..point.x.len()).map(|i| self.error(i, point.value)).fold(0.0, f64::hypot);
        self.bias_is_fresh = false;
        Ok(())
    }

    /// The rounding error in one component of the last estimate.
    pub(super) fn error(&self, i: usize, value: f64) -> f64 {
        self.differences.rounding_error(i, value)
    }

    /// Whether the gradient has become too small for this estimate to be relied on.
    pub(super) fn is_too_coarse(&mut self, point: &Point) -> bool {
        if !self.one_sided {
            return point.norm <= self.tolerance && !self.bias_is_fresh;
        }
        if self.coarse_below.is_nan() {
            self.coarse_below = (1e-5 * point.norm).max(10.0 * self.tolerance);
        }
        point.norm <= self.coarse_below.max(1e3 * point.error)
    }

    /// Improves the estimate at `point` by one stage. Returns how far that changed it, or ∞ after a change
    /// of formula.
    pub(super) fn sharpen(&mut self, f: &mut Evaluator, point: &mut Point) -> Result<f64, Halt> {
        if !std::mem::take(&mut self.one_sided) {
            return self.correct(f, point);
        }
        self.differences.recalibrate();
        self.estimate(f, point)?;
        Ok(f64::INFINITY)
    }

    /// Richardson's extrapolation: at half the step, the truncation error is a quarter.
    fn correct(&mut self, f: &mut Evaluator, point: &mut Point) -> Result<f64, Halt> {
        let Self { differences, midpoint, half_step, .. } = self;
        let halfway = |far: &[f64]| {
            midpoint
                .iter_mut()
                .zip(far.iter().zip(&point.x))
                .for_each(|(mid, (far, x))| *mid = x + 0.5 * (far - x));
            f.probe(midpoint)
        };
        differences.gradient(Scheme::Central, halfway, &point.x, point.value, half_step)?;
        let mut change = 0.0_f64;
        for i in 0..point.x.len() {
            let central = point.gradient[i] + self.bias[i];
            let bias = (central - 2.0 * self.half_step[i]) / 0.75;
            if (bias - self.bias[i]).abs() > 10.0 * self.error(i, point.value) {
                change = change.hypot(bias - self.bias[i]);
                (self.bias[i], point.gradient[i]) = (bias, central - bias);
            }
        }
        self.bias_is_fresh = true;
        Ok(change)
    }
}
