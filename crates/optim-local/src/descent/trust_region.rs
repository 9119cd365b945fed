//! Trust-region steps by truncated conjugate gradients (Steihaug, 1983).

use optim_core::Matrix;
use optim_core::plumbing::{Evaluator, Halt};
use optim_diff::plumbing::Differences;

use super::{Point, Strategy, Walk};
use crate::direction::first_step;
use crate::kernels::{add_scaled, dot, largest, norm};

/// Up to this size a Hessian estimated from values costs less than its products would.
const ESTIMATED_HESSIAN_LIMIT: usize = 50;
/// Up to this size the objective is asked for its Hessian if it has no products.
const DENSE_HESSIAN_LIMIT: usize = 5_000;
const MAX_REJECTIONS: usize = 60;

/// Where products with the Hessian come from.
enum Curvature {
    Products,
    Dense(Matrix),
    Estimated(Matrix, Box<Differences>),
    GradientChanges,
}

pub(crate) struct Steihaug {
    /// NaN until the first step.
    radius: f64,
    peak_norm: f64,
    curvature: Option<Curvature>,
    residual: Vec<f64>,
    conjugate: Vec<f64>,
    product: Vec<f64>,
}

impl Steihaug {
    pub(crate) fn new(n: usize, radius: Option<f64>) -> Self {
        let (residual, conjugate, product) = (vec![0.0; n], vec![0.0; n], vec![0.0; n]);
        let radius = radius.unwrap_or(f64::NAN);
        Self { radius, peak_norm: 0.0, curvature: None, residual, conjugate, product }
    }

    /// Evaluates any dense Hessian at the current point, after finding out what the objective offers.
    fn update_curvature(&mut self, f: &mut Evaluator, walk: &Walk) -> Result<(), Halt> {
        let (here, n) = (&walk.here, walk.here.x.len());
        if self.curvature.is_none() {
            if f.hessian_product(&here.x, &here.gradient, &mut self.product)? {
                self.curvature = Some(Curvature::Products);
            } else if n <= DENSE_HESSIAN_LIMIT {
                let mut hessian = Matrix::zeros(n, n);
                if f.hessian(&here.x, &mut hessian)? {
                    self.curvature = Some(Curvature::Dense(hessian));
                    return Ok(());
                } else if n <= ESTIMATED_HESSIAN_LIMIT && !walk.oracle.is_exact() {
                    self.curvature = Some(Curvature::Estimated(hessian, Box::new(Differences::new())));
                }
            }
        }
        match self.curvature.get_or_insert(Curvature::GradientChanges) {
            Curvature::Dense(hessian) => f.hessian(&here.x, hessian).map(drop),
            Curvature::Estimated(hessian, differences) => {
                walk.oracle.estimate_hessian(f, here, differences, hessian)
            }
            _ => Ok(()),
        }
    }

    /// `product = H * conjugate`, in the scaled variables.
    fn multiply(&mut self, f: &mut Evaluator, walk: &mut Walk) -> Result<(), Halt> {
        let Self { conjugate, product, .. } = self;
        let probe = walk.scaling.as_ref().map(|scaling| scaling.probe / largest(conjugate));
        rescale(walk, conjugate, |entry, factor| entry * factor);
        match &self.curvature {
            Some(Curvature::Products) => drop(f.hessian_product(&walk.here.x, conjugate, product)?),
            Some(Curvature::Dense(hessian) | Curvature::Estimated(hessian, _)) => {
                f.driver.check_time()?;
                product.iter_mut().enumerate().for_each(|(i, entry)| *entry = dot(hessian.row(i), conjugate));
            }
            _ => {
                let step = probe.unwrap_or_else(|| relative_step(walk, conjugate, self.radius));
                gradient_change(f, walk, conjugate, step, product)?;
            }
        }
        rescale(walk, conjugate, |entry, factor| entry / factor);
        rescale(walk, product, |entry, factor| entry * factor);
        Ok(())
    }

    /// Leaves the gradient in the scaled variables in `residual`, and returns its norm.
    fn scaled_slope(&mut self, walk: &Walk) -> f64 {
        self.residual.copy_from_slice(&walk.here.gradient);
        rescale(walk, &mut self.residual, |entry, factor| entry * factor);
        norm(&self.residual)
    }

    /// Leaves the step, in the scaled variables, in `walk.direction` and returns the decrease that the model
    /// predicts.
    ///
    /// The residual is kept in units of the gradient's norm, so that no square overflows.
    fn solve(&mut self, f: &mut Evaluator, walk: &mut Walk) -> Result<f64, Halt> {
        let unit = self.scaled_slope(walk);
        let enough = (unit / self.peak_norm).clamp(1e-16, 1e-3);
        self.residual.iter_mut().for_each(|entry| *entry /= -unit);
        self.conjugate.copy_from_slice(&self.residual);
        walk.direction.fill(0.0);
        let (mut square, mut decrease) = (1.0, 0.0);
        for round in 0..2 * walk.direction.len() + 10 {
            self.multiply(f, walk)?;
            let mut curvature = dot(&self.conjugate, &self.product) / unit;
            if !curvature.is_finite() {
                if round > 0 {
                    break;
                }
                curvature = 0.0;
            }
            let edge = to_boundary(&walk.direction, &self.conjugate, self.radius);
            let step = if curvature > 0.0 { edge.min(square / curvature) } else { edge };
            add_scaled(&mut walk.direction, step, &self.conjugate);
            decrease += step * (square - 0.5 * step * curvature);
            if step == edge {
                break;
            }
            add_scaled(&mut self.residual, -step / unit, &self.product);
            let previous = std::mem::replace(&mut square, dot(&self.residual, &self.residual));
            if square <= enough {
                break;
            }
            let keep = square / previous;
            self.conjugate.iter_mut().zip(&self.residual).for_each(|(p, r)| *p = r + keep * *p);
        }
        Ok(decrease * unit)
    }
}

impl Strategy for Steihaug {
    const ASSISTED: bool = true;

    fn advance(&mut self, f: &mut Evaluator, walk: &mut Walk) -> Result<Option<f64>, Halt> {
        let slope = self.scaled_slope(walk);
        if self.radius.is_nan() {
            self.radius = 10.0 * slope * if walk.scaling.is_some() { 1.0 } else { first_step(&walk.here) };
        }
        self.peak_norm = self.peak_norm.max(slope);
        self.update_curvature(f, walk)?;
        let noise = 10.0 * f64::EPSILON * walk.here.value.abs();
        for _ in 0..MAX_REJECTIONS {
            let (radius, predicted) = (self.radius, self.solve(f, walk)?);
            let length = norm(&walk.direction);
            let mut direction = std::mem::take(&mut walk.direction);
            rescale(walk, &mut direction, |entry, factor| entry * factor);
            walk.direction = direction;
            walk.place(1.0);
            if !(predicted > 0.0 && predicted.is_finite()) || walk.trial.x == walk.here.x {
                break;
            }
            walk.oracle.value(f, &mut walk.trial)?;
            // Where both decreases are lost in rounding, the model is trusted.
            let agreement = (walk.here.value - walk.trial.value + noise) / (predicted + noise);
            let mut good = agreement > 1e-4;
            if good {
                walk.oracle.gradient(f, &mut walk.trial)?;
                let progress = walk.trial.value < walk.here.value || walk.trial.norm < walk.here.norm;
                good = walk.trial.is_finite() && (progress || length > 0.99 * radius);
            }
            if !good || agreement < 0.25 {
                self.radius = 0.25 * length;
            } else if agreement > 0.75 {
                let growth = if agreement > 0.99 && agreement < 1.01 { 4.0 } else { 2.0 };
                self.radius = radius.max(growth * length);
            }
            if good {
                return Ok(Some(radius));
            } else if predicted <= noise {
                break;
            }
        }
        self.radius = f64::NAN;
        Ok(None)
    }

    fn learn(&mut self, _from: &Point, _to: &Point) {}

    fn forget(&mut self) {
        (self.radius, self.peak_norm) = (f64::NAN, 0.0);
    }
}

/// Combines each entry with its variable's factor, if the walk is scaled.
fn rescale(walk: &Walk, vector: &mut [f64], combine: fn(f64, f64) -> f64) {
    if let Some(scaling) = &walk.scaling {
        vector.iter_mut().zip(&scaling.factors).for_each(|(entry, &factor)| *entry = combine(*entry, factor));
    }
}

/// The positive `t` at which `from + t * along` has the norm `radius`.
fn to_boundary(from: &[f64], along: &[f64], radius: f64) -> f64 {
    let (a, b) = (dot(along, along), dot(from, along) / radius);
    let room = (1.0 - (norm(from) / radius).powi(2)).max(0.0);
    let root = (b * b + a * room).sqrt();
    radius * if b > 0.0 { room / (b + root) } else { (root - b) / a }
}

/// A guess at the multiple of `vector` for a difference of gradients, until the scales have been measured.
fn relative_step(walk: &Walk, vector: &[f64], radius: f64) -> f64 {
    let floor = radius.clamp(1e-3 * largest(&walk.here.x).min(1.0), 1.0);
    let reach =
        vector.iter().zip(&walk.here.x).map(|(v, x)| v.abs() / x.abs().max(floor)).fold(0.0, f64::max);
    (if walk.oracle.is_exact() { 1e-7 } else { 1e-4 }) / reach
}

/// `H * vector` from the gradient at one more point.
fn gradient_change(
    f: &mut Evaluator,
    walk: &mut Walk,
    vector: &[f64],
    step: f64,
    product: &mut [f64],
) -> Result<(), Halt> {
    f.driver.note_differences();
    crate::kernels::advance(&mut walk.trial.x, &walk.here.x, step, vector);
    walk.oracle.probe(f, &mut walk.trial)?;
    walk.oracle.gradient(f, &mut walk.trial)?;
    let per_step = if walk.trial.is_finite() { step.recip() } else { f64::NAN };
    for ((entry, there), here) in product.iter_mut().zip(&walk.trial.gradient).zip(&walk.here.gradient) {
        *entry = (there - here) * per_step;
    }
    Ok(())
}
