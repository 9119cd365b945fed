//! Gradients by differences, which start one-sided and turn central once that is too coarse.

use optim_core::Bounds;
use optim_core::plumbing::{Evaluator, Halt};
use optim_diff::plumbing::{Differences, Scheme};

use super::Point;

/// One-sided differences serve while the gradient is this many times their error.
const CLEAR: f64 = 100.0;

pub(super) struct Estimator {
    pub differences: Differences,
    one_sided: bool,
    /// The user's gradient tolerance, which only a freshly calibrated estimate may meet.
    tolerance: f64,
    is_fresh: bool,
}

impl Estimator {
    pub(super) fn new(bounds: Option<&Bounds>, one_sided: bool, tolerance: Option<f64>) -> Self {
        let mut differences = Differences::new();
        if let Some(bounds) = bounds {
            differences.set_bounds(bounds.lower(), bounds.upper());
        }
        Self { differences, one_sided, tolerance: tolerance.unwrap_or(f64::NEG_INFINITY), is_fresh: false }
    }

    /// Fills in the gradient and its error.
    pub(super) fn estimate(&mut self, f: &mut Evaluator, point: &mut Point) -> Result<(), Halt> {
        let scheme = if self.one_sided { Scheme::Forward } else { Scheme::Central };
        self.differences.gradient(scheme, |x| f.probe(x), &point.x, point.value, &mut point.gradient)?;
        point.error = (0..point.x.len()).map(|j| self.differences.error(0, j)).fold(0.0, f64::hypot);
        self.is_fresh = false;
        Ok(())
    }

    /// Whether the gradient has become too small for this estimate to be relied on.
    pub(super) fn is_too_coarse(&self, point: &Point) -> bool {
        match self.one_sided {
            true => point.norm <= (10.0 * self.tolerance).max(CLEAR * point.error),
            false => point.norm <= self.tolerance && !self.is_fresh,
        }
    }

    /// Estimates the gradient at `point` again, with central differences at steps that are measured there.
    /// Says whether that is a change of formula.
    pub(super) fn sharpen(&mut self, f: &mut Evaluator, point: &mut Point) -> Result<bool, Halt> {
        let was_one_sided = std::mem::take(&mut self.one_sided);
        self.differences.recalibrate();
        self.estimate(f, point)?;
        self.is_fresh = true;
        Ok(was_one_sided)
    }
}
