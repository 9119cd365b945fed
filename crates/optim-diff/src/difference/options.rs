//! Differences as the user asks for them.

use std::ops::RangeBounds;

use optim_core::plumbing::{check_bounds, check_finite, check_length, check_positive, invalid, too_large};
use optim_core::{Bounds, Error, Matrix, Objective, ObjectiveValue, SparseMatrix};

use super::{Differences, GroupedDifferences, Scheme};
use crate::VectorFunction;
use crate::derivatives::{finite, finite_values};

/// The most entries in a dense Jacobian or Hessian: 2 GiB.
const LARGEST_MATRIX: usize = 1 << 28;

/// Derivatives estimated from values alone (Kaszyński, *Optimization methods*, §4.7).
///
/// By default each variable's step comes from the function's noise and curvature, which are measured at six
/// or more values a variable. Neither its size nor its offset matters, and the function may be in `f32`. Where the function is not finite, the quotient turns one-sided.
///
/// ```
/// use optim_diff::Difference;
///
/// let f = |x: &[f64]| x[0].powi(3) + x[1].ln();
/// let gradient = Difference::central().bounds([0.0..=2.0, 0.0..=1.0]).gradient(f, &[2.0, 1e-9])?;
/// assert!((gradient[0] - 12.0).abs() < 1e-8 && (gradient[1] / 1e9 - 1.0).abs() < 1e-8);
///
/// let textbook = Difference::forward().step_size(0.5).derivative(|x| x * x, 1.0)?;
/// assert_eq!(textbook, 2.5);
/// # Ok::<(), optim_diff::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Difference {
    scheme: Scheme,
    step: Option<f64>,
    bounds: Option<Bounds>,
}

impl Difference {
    /// (f(x + h) − f(x)) / h, with an error of order h: about 8 correct digits of 16.
    pub fn forward() -> Self {
        Self::new(Scheme::Forward)
    }

    /// (f(x) − f(x − h)) / h, with an error of order h.
    pub fn backward() -> Self {
        Self::new(Scheme::Backward)
    }

    /// (f(x + h) − f(x − h)) / 2h, with an error of order h²: about 10 correct digits.
    pub fn central() -> Self {
        Self::new(Scheme::Central)
    }

    /// (f(x + h/2) − f(x − h/2)) / h, the other convention for a central difference.
    pub fn central_half_step() -> Self {
        Self::new(Scheme::CentralHalfStep)
    }

    fn new(scheme: Scheme) -> Self {
        Self { scheme, step: None, bounds: None }
    }

    /// Uses this h for every variable, whatever its scale.
    #[must_use]
    pub fn step_size(self, h: f64) -> Self {
        Self { step: Some(h), ..self }
    }

    /// Never evaluates outside these ranges. A variable with equal bounds has derivative 0.
    #[must_use]
    pub fn bounds(self, ranges: impl IntoIterator<Item = impl RangeBounds<f64>>) -> Self {
        Self { bounds: Some(Bounds::new(ranges)), ..self }
    }

    /// The derivative of a function of one variable.
    pub fn derivative<V: ObjectiveValue>(&self, mut f: impl FnMut(f64) -> V, x: f64) -> Result<f64, Error> {
        Ok(self.gradient(|x: &[f64]| f(x[0]), &[x])?[0])
    }

    /// The second derivative of a function of one variable.
    pub fn second_derivative<V: ObjectiveValue>(
        &self,
        mut f: impl FnMut(f64) -> V,
        x: f64,
    ) -> Result<f64, Error> {
        Ok(self.hessian(|x: &[f64]| f(x[0]), &[x])?[(0, 0)])
    }

    /// The partial derivative by variable `index`, counted from 0.
    pub fn partial_derivative(&self, mut f: impl Objective, x: &[f64], index: usize) -> Result<f64, Error> {
        let whole = self.prepare(x)?;
        if index >= x.len() {
            return Err(invalid(format_args!("there is no variable {index} among {}", x.len())));
        }
        let mut point = x.to_vec();
        let along = |t: f64| {
            point[index] = t;
            f.value(&point)
        };
        self.slope(along, x[index], whole.interval(index))
    }

    /// The derivative of f(x + t · `direction`) at t = 0. The direction is not normalized.
    pub fn directional_derivative(
        &self,
        mut f: impl Objective,
        x: &[f64],
        direction: &[f64],
    ) -> Result<f64, Error> {
        let whole = self.prepare(x)?;
        check_length("the direction", direction.len(), x.len())?;
        check_finite("the direction", direction)?;
        let (back, ahead) = whole.room_along(x, direction);
        if back == 0.0 && ahead == 0.0 {
            return Err(invalid("the direction leaves the bounds both ways; use the gradient instead"));
        }
        // The first guess at a scale is 1, so measure t in units that move x by its own size.
        let reach = (0..x.len()).map(|i| direction[i].abs() / whole.scale(i, x[i])).fold(0.0, f64::max);
        let unit = if self.step.is_none() && reach > 0.0 { reach } else { 1.0 };
        let mut point = x.to_vec();
        let along = |t: f64| {
            (0..x.len()).for_each(|i| point[i] = whole.clamp(i, x[i] + t * (direction[i] / unit)));
            f.value(&point)
        };
        Ok(unit * self.slope(along, 0.0, (-back * unit, ahead * unit))?)
    }

    /// The gradient. Any derivatives that `f` offers are ignored.
    pub fn gradient(&self, mut f: impl Objective, x: &[f64]) -> Result<Vec<f64>, Error> {
        Ok(self.estimate(&mut f, x)?.2)
    }

    /// The Hessian, from about 2n² values.
    pub fn hessian(&self, mut f: impl Objective, x: &[f64]) -> Result<Matrix, Error> {
        check_dense("Hessian", x.len(), x.len())?;
        let (mut engine, fx) = (self.prepare(x)?, finite(f.value(x)?)?);
        let mut hessian = Matrix::zeros(x.len(), x.len());
        engine.second_differences(self.scheme, &mut |x| f.value(x), x, fx, hessian.as_mut_slice())?;
        Ok(hessian)
    }

    /// The Jacobian: a row for each result, and a column for each variable.
    pub fn jacobian(&self, mut f: impl VectorFunction, x: &[f64]) -> Result<Matrix, Error> {
        let mut engine = self.prepare(x)?;
        let fx = finite_values(&mut f, x)?;
        check_dense("Jacobian", fx.len(), x.len())?;
        let mut jacobian = Matrix::zeros(fx.len(), x.len());
        engine.jacobian(self.scheme, sampler(f), x, &fx, jacobian.as_mut_slice())?;
        Ok(jacobian)
    }

    /// The Jacobian of a function [with a pattern](crate::with_pattern), moving at once the variables that share
    /// no result. Without a pattern, the entries of [`jacobian`](Self::jacobian) that are not zero.
    #[doc(alias = "colouring", alias = "coloring")]
    pub fn sparse_jacobian(&self, mut f: impl VectorFunction, x: &[f64]) -> Result<SparseMatrix, Error> {
        let options = self.prepare(x)?;
        let fx = finite_values(&mut f, x)?;
        let Some(pattern) = f.jacobian_pattern() else { return nonzeros(&self.jacobian(f, x)?, |_, _| true) };
        let mut engine = GroupedDifferences::with_options(options, fx.len(), x.len(), pattern)?;
        let mut jacobian = SparseMatrix::new();
        engine.jacobian(self.scheme, sampler(f), x, &fx, &mut jacobian)?;
        Ok(jacobian)
    }

    /// The calibrated engine, the value and the gradient.
    pub(crate) fn estimate(
        &self,
        f: &mut dyn Objective,
        x: &[f64],
    ) -> Result<(Differences, f64, Vec<f64>), Error> {
        let mut engine = self.prepare(x)?;
        let fx = finite(f.value(x)?)?;
        let mut gradient = vec![0.0; x.len()];
        engine.gradient(self.scheme, |x| f.value(x), x, fx, &mut gradient)?;
        Ok((engine, fx, gradient))
    }

    fn slope(
        &self,
        mut f: impl FnMut(f64) -> Result<f64, Error>,
        t: f64,
        (lower, upper): (f64, f64),
    ) -> Result<f64, Error> {
        let mut engine = Differences::for_one_point(self.step);
        engine.set_bounds(&[lower], &[upper]);
        let (value, mut slope) = (finite(f(t)?)?, [0.0]);
        engine.gradient(self.scheme, |t| f(t[0]), &[t], value, &mut slope)?;
        Ok(slope[0])
    }

    pub(crate) fn prepare(&self, x: &[f64]) -> Result<Differences, Error> {
        check_finite("the point", x)?;
        self.step.map_or(Ok(()), |h| check_positive("step_size", h))?;
        let mut engine = Differences::for_one_point(self.step);
        if let Some(bounds) = &self.bounds {
            check_bounds(bounds, x.len())?;
            engine.set_bounds(bounds.lower(), bounds.upper());
            if let Some(i) = (0..x.len()).find(|&i| engine.clamp(i, x[i]) != x[i]) {
                return Err(invalid(format_args!("entry {i} of the point is {}, outside its bounds", x[i])));
            }
        }
        Ok(engine)
    }
}

/// `f` as the differences call it.
fn sampler(mut f: impl VectorFunction) -> impl FnMut(&[f64], &mut [f64]) -> Result<(), Error> {
    let mut values = Vec::new();
    move |x, out| {
        f.values(x, &mut values)?;
        check_length("the function's value at a nearby point", values.len(), out.len())?;
        out.copy_from_slice(&values);
        Ok(())
    }
}

/// The entries of `dense` that are wanted and are not zero.
pub(crate) fn nonzeros(dense: &Matrix, wanted: impl Fn(usize, usize) -> bool) -> Result<SparseMatrix, Error> {
    let all = (0..dense.rows()).flat_map(|i| (0..dense.columns()).map(move |j| (i, j, dense[(i, j)])));
    SparseMatrix::from_entries(
        dense.rows(),
        dense.columns(),
        all.filter(|&(i, j, entry)| entry != 0.0 && wanted(i, j)),
    )
}

pub(crate) fn check_dense(what: &str, rows: usize, columns: usize) -> Result<(), Error> {
    if rows.saturating_mul(columns) <= LARGEST_MATRIX {
        return Ok(());
    }
    Err(too_large(format_args!(
        "a dense {what} of {rows} by {columns} has over {LARGEST_MATRIX} entries; use a formula's \
         sparse_jacobian or sparse_hessian, a closure with_pattern, or products (hessian_product, \
         weighted_gradient) instead"
    )))
}
