//! Values and derivatives of the objective: its own where it has them, and differences otherwise.

use optim_core::plumbing::{Evaluator, Halt, invalid};
use optim_core::{Bounds, Matrix};
use optim_diff::plumbing::{Differences, Scheme};

use crate::kernels::{dot, norm, slope_and_norm};

/// A point with what is known there.
pub(crate) struct Point {
    pub x: Vec<f64>,
    pub gradient: Vec<f64>,
    pub value: f64,
    /// The gradient's norm, without the components that push against a bound.
    pub norm: f64,
    /// How far rounding may have moved that norm, if the gradient is an estimate.
    pub error: f64,
}

impl Point {
    pub(crate) fn new(x: Vec<f64>) -> Self {
        Self { gradient: vec![0.0; x.len()], x, value: f64::NAN, norm: f64::NAN, error: 0.0 }
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.value.is_finite() && self.norm.is_finite()
    }
}

/// Evaluates points in two stages, so that one rejected for its value costs no differences.
pub(crate) struct Oracle {
    bounds: Option<Bounds>,
    /// Present once the objective has turned out to have no gradient.
    differences: Option<Box<Differences>>,
    one_sided: bool,
    /// The gradient norm below which one-sided differences are no longer good enough.
    coarse_below: f64,
}

impl Oracle {
    pub(crate) fn new(bounds: Option<&Bounds>, one_sided: bool) -> Self {
        Self { bounds: bounds.cloned(), differences: None, one_sided, coarse_below: f64::NEG_INFINITY }
    }

    #[inline]
    pub(crate) fn bounds(&self) -> Option<&Bounds> {
        self.bounds.as_ref()
    }

    /// Whether the objective gives its own gradient.
    #[inline]
    pub(crate) fn is_exact(&self) -> bool {
        self.differences.is_none()
    }

    /// Evaluates the first point, which must be finite.
    pub(crate) fn start(&mut self, f: &mut Evaluator, point: &mut Point) -> Result<(), Halt> {
        self.value(f, point)?;
        Evaluator::finite_at_start(point.value)?;
        self.gradient(f, point)?;
        if !point.is_finite() {
            let advice = "the gradient is not finite at the start; start where the objective is smooth";
            return Err(invalid(advice).into());
        }
        if self.one_sided && !self.is_exact() {
            let tolerance = f.driver.settings().gradient_tolerance.unwrap_or(0.0);
            self.coarse_below = (1e-5 * point.norm).max(10.0 * tolerance);
            if self.is_too_coarse(point) {
                self.sharpen(f, point)?;
            }
        }
        Ok(())
    }

    /// The first stage: the value, and with it the objective's own gradient.
    #[inline]
    pub(crate) fn value(&mut self, f: &mut Evaluator, point: &mut Point) -> Result<(), Halt> {
        self.probe(f, point)?;
        f.driver.offer(&point.x, point.value);
        Ok(())
    }

    /// As [`value`](Self::value), at a point that is no candidate for the answer.
    #[inline]
    pub(crate) fn probe(&mut self, f: &mut Evaluator, point: &mut Point) -> Result<(), Halt> {
        if self.is_exact() {
            if let Some(value) = f.probe_gradient(&point.x, &mut point.gradient)? {
                point.value = value;
                return Ok(());
            }
            self.fall_back(f);
        }
        point.value = f.probe(&point.x)?;
        Ok(())
    }

    #[cold]
    fn fall_back(&mut self, f: &mut Evaluator) {
        f.driver.note_differences();
        let differences = self.differences.insert(Box::new(Differences::new()));
        if let Some(bounds) = &self.bounds {
            differences.set_bounds(bounds.lower(), bounds.upper());
        }
    }

    /// The second stage: the gradient and its norm, which is not finite unless all is well.
    pub(crate) fn gradient(&mut self, f: &mut Evaluator, point: &mut Point) -> Result<(), Halt> {
        if !point.value.is_finite() {
            point.norm = f64::NAN;
            return Ok(());
        }
        if let Some(differences) = &mut self.differences {
            let scheme = if self.one_sided { Scheme::Forward } else { Scheme::Central };
            differences.gradient(scheme, |x| f.probe(x), &point.x, point.value, &mut point.gradient)?;
            let errors = (0..point.x.len()).map(|i| differences.rounding_error(i, point.value));
            point.error = errors.fold(0.0, f64::hypot);
        }
        point.norm = norm(&point.gradient);
        if let Some(bounds) = &self.bounds {
            if !point.norm.is_finite() {
                mend_on_bounds(f, point, bounds)?;
            }
            point.norm = projected_norm(point, bounds, norm(&point.gradient));
        }
        Ok(())
    }

    /// The second stage, returning the slope along `direction` from the same pass where it can.
    #[inline]
    pub(crate) fn slope(
        &mut self,
        f: &mut Evaluator,
        point: &mut Point,
        direction: &[f64],
    ) -> Result<f64, Halt> {
        if self.is_exact() && self.bounds.is_none() {
            let slope;
            (slope, point.norm) = slope_and_norm(&point.gradient, direction);
            return Ok(slope);
        }
        self.gradient(f, point)?;
        Ok(dot(&point.gradient, direction))
    }

    /// Whether the gradient has become too small for one-sided differences to tell.
    #[inline]
    pub(crate) fn is_too_coarse(&self, point: &Point) -> bool {
        self.one_sided && !self.is_exact() && point.norm <= self.coarse_below.max(1e3 * point.error)
    }

    /// Changes from one-sided to central differences for good, and says whether there was such a change.
    pub(crate) fn sharpen(&mut self, f: &mut Evaluator, point: &mut Point) -> Result<bool, Halt> {
        let Some(differences) = self.differences.as_mut().filter(|_| self.one_sided) else {
            return Ok(false);
        };
        differences.recalibrate();
        self.one_sided = false;
        point.norm = f64::NAN;
        self.gradient(f, point)?;
        Ok(true)
    }

    /// The rounding error in one component of the gradient at the point evaluated last.
    pub(crate) fn component_error(&self, i: usize, value: f64) -> f64 {
        self.differences.as_ref().map_or(0.0, |differences| differences.rounding_error(i, value))
    }

    /// The Hessian by differences: of the objective's gradient if it has one, and else of its values.
    pub(crate) fn estimate_hessian(
        &self,
        f: &mut Evaluator,
        at: &Point,
        differences: &mut Differences,
        hessian: &mut Matrix,
    ) -> Result<(), Halt> {
        f.driver.note_differences();
        if !self.is_exact() {
            return differences.hessian_from_values(|x| f.probe(x), &at.x, at.value, hessian.as_mut_slice());
        }
        let gradient = |x: &[f64], gradient: &mut [f64]| {
            if !f.probe_gradient(x, gradient)?.is_some_and(f64::is_finite) {
                gradient.fill(f64::NAN);
            }
            Ok(())
        };
        differences.hessian_from_gradients(
            Scheme::Forward,
            gradient,
            &at.x,
            &at.gradient,
            hessian.as_mut_slice(),
        )
    }
}

/// `full` is the norm before projection.
fn projected_norm(point: &Point, bounds: &Bounds, full: f64) -> f64 {
    if !full.is_finite() || full == 0.0 {
        return full;
    }
    let (mut square, unit) = (0.0, full.max(f64::MIN_POSITIVE).recip());
    let ends = bounds.lower().iter().zip(bounds.upper());
    for ((x, &slope), (lower, upper)) in point.x.iter().zip(&point.gradient).zip(ends) {
        let held = (slope > 0.0) & (x <= lower) | (slope < 0.0) & (x >= upper);
        square += if held { 0.0 } else { (slope * unit).powi(2) };
    }
    square.sqrt() / unit
}

/// A bound is often the edge of the domain, where a slope like that of √x is not finite although the
/// point may be the answer. A one-sided difference stands in for such slopes.
#[cold]
fn mend_on_bounds(f: &mut Evaluator, point: &mut Point, bounds: &Bounds) -> Result<(), Halt> {
    for i in 0..point.x.len() {
        let (x, lower, upper) = (point.x[i], bounds.lower()[i], bounds.upper()[i]);
        if point.gradient[i].is_finite() {
            continue;
        } else if lower == upper {
            point.gradient[i] = 0.0;
            continue;
        } else if lower < x && x < upper {
            break;
        }
        let length = 1e-8 * x.abs().max(1.0).min(upper - lower);
        let inside = if x == lower { x + length } else { x - length };
        point.x[i] = inside;
        let value = f.probe(&point.x);
        point.x[i] = x;
        point.gradient[i] = (value? - point.value) / (inside - x);
        f.driver.note_differences();
    }
    Ok(())
}
