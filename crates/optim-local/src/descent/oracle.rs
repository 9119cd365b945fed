//! Values and derivatives of the objective: its own where it has them, and differences otherwise.

use optim_core::plumbing::{Evaluator, Halt, invalid};
use optim_core::{Bounds, Matrix};
use optim_diff::plumbing::{Differences, Scheme};

use super::estimator::Estimator;
use super::walk::scratch;
use crate::kernels::{dot, norm, slope_and_norm};

/// A point with what is known there.
pub(crate) struct Point {
    pub x: Vec<f64>,
    pub gradient: Vec<f64>,
    pub value: f64,
    /// The gradient's norm, without the components that push against a bound.
    pub norm: f64,
    /// How far noise and truncation may have moved that norm, if the gradient is an estimate.
    pub error: f64,
    /// Whether it is in the variables of a [`Scaling`](super::Scaling), where the curvatures are near 1.
    pub scaled: bool,
}

impl Point {
    pub(crate) fn new(x: Vec<f64>) -> Self {
        Self { gradient: scratch(&x), x, value: f64::NAN, norm: f64::NAN, error: 0.0, scaled: false }
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.value.is_finite() && self.norm.is_finite()
    }
}

/// Evaluates points in two stages, so that one rejected for its value costs no differences.
pub(crate) struct Oracle {
    bounds: Option<Bounds>,
    /// Present once the objective has turned out to have no gradient.
    estimator: Option<Box<Estimator>>,
    /// Whether differences may start out one-sided.
    one_sided: bool,
    /// Whether the driver takes each iterate as the best point, so that it need not be offered.
    monotone: bool,
}

impl Oracle {
    pub(crate) fn new(bounds: Option<&Bounds>, one_sided: bool, monotone: bool) -> Self {
        Self { bounds: bounds.cloned(), estimator: None, one_sided, monotone }
    }

    #[inline]
    pub(crate) fn bounds(&self) -> Option<&Bounds> {
        self.bounds.as_ref()
    }

    /// One that never asks for a derivative.
    pub(crate) fn of_values(bounds: Option<&Bounds>) -> Self {
        let estimator = Some(Box::new(Estimator::new(bounds, false, None)));
        Self { estimator, ..Self::new(bounds, false, false) }
    }

    pub(super) fn swap_bounds(&mut self, other: &mut Option<Bounds>) {
        std::mem::swap(&mut self.bounds, other);
    }

    /// Whether the objective gives its own gradient.
    #[inline]
    pub(crate) fn is_exact(&self) -> bool {
        self.estimator.is_none()
    }

    /// Evaluates the first point, which must be finite.
    pub(crate) fn start(&mut self, f: &mut Evaluator, point: &mut Point) -> Result<(), Halt> {
        if self.monotone {
            f.driver.set_monotone();
        }
        self.favourite(f, point)?;
        Evaluator::finite_at_start(point.value)?;
        self.gradient(f, point)?;
        if !point.is_finite() {
            let advice = "the gradient is not finite at the start; start where the objective is smooth";
            return Err(invalid(advice).into());
        }
        if self.is_too_coarse(point) {
            self.sharpen(f, point)?;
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

    /// As [`value`](Self::value), at a point that will probably be the next iterate. That saves copying it;
    /// if it is passed over after all, the caller must offer it.
    #[inline]
    pub(crate) fn favourite(&mut self, f: &mut Evaluator, point: &mut Point) -> Result<(), Halt> {
        self.probe(f, point)?;
        if !(self.monotone && self.is_exact() && self.bounds.is_none()) {
            f.driver.offer(&point.x, point.value);
        }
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
        let tolerance = f.driver.settings().gradient_tolerance;
        self.estimator = Some(Box::new(Estimator::new(self.bounds.as_ref(), self.one_sided, tolerance)));
    }

    /// The second stage: the gradient and its norm, which is not finite unless all is well.
    pub(crate) fn gradient(&mut self, f: &mut Evaluator, point: &mut Point) -> Result<(), Halt> {
        if !point.value.is_finite() {
            point.norm = f64::NAN;
            return Ok(());
        }
        if let Some(estimator) = &mut self.estimator {
            estimator.estimate(f, point)?;
        }
        self.measure(f, point)
    }

    /// Takes the norm of a gradient that is in place.
    pub(crate) fn measure(&self, f: &mut Evaluator, point: &mut Point) -> Result<(), Halt> {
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

    /// Whether the gradient has become too small for the differences in use.
    #[inline]
    pub(crate) fn is_too_coarse(&self, point: &Point) -> bool {
        self.estimator.as_ref().is_some_and(|estimator| estimator.is_too_coarse(point))
    }

    /// Estimates the gradient as exactly as differences can. Says whether that took a change of formula.
    pub(crate) fn sharpen(&mut self, f: &mut Evaluator, point: &mut Point) -> Result<bool, Halt> {
        let Some(estimator) = &mut self.estimator else { return Ok(false) };
        point.norm = f64::NAN;
        let changed = estimator.sharpen(f, point)?;
        self.measure(f, point)?;
        Ok(changed)
    }

    /// The second derivative by variable `j` that differences last saw, or 0.
    pub(super) fn curvature(&self, j: usize) -> f64 {
        self.estimator.as_ref().map_or(0.0, |estimator| estimator.differences.curvature(j))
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
