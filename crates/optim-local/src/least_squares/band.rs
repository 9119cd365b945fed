//! The variance of a fitted curve at new inputs, by the delta method: gᵀCg for its gradient g.
//!
//! With C = s²WWᵀ that is s² times the sum of the squared slopes along W's columns. Taken so, it loses no digits
//! to parameters that are nearly dependent, as those of a line in Unix times are.

use optim_core::plumbing::{check_memory, is_not_provided};
use optim_core::{Bounds, Error, Matrix};
use optim_diff::Curve;
use optim_diff::plumbing::{Differences, Scheme};

use super::covariance::Covariance;
use crate::kernels::{add_scaled, dot};

/// The curve does not change along a direction if the terms of its slope cancel to this share.
const CANCELLED: f64 = 1e-6;

/// A curve at some inputs, around the fitted parameters.
pub(super) struct Band<'a, T, C> {
    pub curve: C,
    pub inputs: &'a [T],
    pub parameters: &'a [f64],
    pub bounds: Option<&'a Bounds>,
}

impl<T, C: Curve<T>> Band<'_, T, C> {
    /// The curve's values, and their variances: infinite where the data do not determine the curve.
    pub fn estimate(&mut self, covariance: &Covariance) -> Result<[Vec<f64>; 2], Error> {
        let (m, n, mut values) = (self.inputs.len(), self.parameters.len(), Vec::new());
        self.curve.values_at(self.inputs, self.parameters, &mut values)?;
        let Some(inverse) = &covariance.inverse else { return Ok([values, vec![f64::NAN; m]]) };
        check_memory(m.saturating_mul(n).saturating_mul(size_of::<f64>()))?;
        let (conjugate, null) = (inverse.directions(false), inverse.directions(true));
        let mut gradients = Matrix::zeros(m, n);
        let slopes = match self.curve.jacobian_at(self.inputs, self.parameters, &mut gradients) {
            Err(error) if is_not_provided(&error) => {
                if !null.is_empty() {
                    self.estimate_gradients(&values, &mut gradients)?;
                }
                self.estimate_slopes(&values, &conjugate)?
            }
            outcome => {
                outcome?;
                Matrix::from_fn(m, conjugate.len(), |i, k| terms(gradients.row(i), &conjugate[k]).sum())
            }
        };
        let variance = |i: usize| {
            let changes = |direction: &Vec<f64>| {
                let terms = terms(gradients.row(i), direction);
                terms.clone().sum::<f64>().abs() > CANCELLED * terms.map(f64::abs).sum::<f64>()
            };
            covariance.scaled(if null.iter().any(changes) {
                f64::INFINITY
            } else {
                dot(slopes.row(i), slopes.row(i))
            })
        };
        Ok([values, (0..m).map(variance).collect()])
    }

    /// The curve at other `parameters`; NaN outside the bounds.
    fn sample(&mut self, parameters: &[f64], scratch: &mut Vec<f64>, out: &mut [f64]) -> Result<(), Error> {
        if self.bounds.is_some_and(|bounds| !bounds.contains(parameters)) {
            out.fill(f64::NAN);
            return Ok(());
        }
        self.curve.values_at(self.inputs, parameters, scratch).map(|()| out.copy_from_slice(scratch))
    }

    fn estimate_gradients(&mut self, values: &[f64], gradients: &mut Matrix) -> Result<(), Error> {
        let (parameters, mut differences, mut scratch) = (self.parameters, Differences::new(), Vec::new());
        if let Some(bounds) = self.bounds {
            differences.set_bounds(bounds.lower(), bounds.upper());
        }
        let sample = |point: &[f64], out: &mut [f64]| self.sample(point, &mut scratch, out);
        differences.jacobian(Scheme::Central, sample, parameters, values, gradients.as_mut_slice())
    }

    fn estimate_slopes(&mut self, values: &[f64], directions: &[Vec<f64>]) -> Result<Matrix, Error> {
        let (parameters, mut slopes) = (self.parameters, Matrix::zeros(values.len(), directions.len()));
        let (mut column, mut point, mut scratch) = (vec![0.0; values.len()], Vec::new(), Vec::new());
        for (k, direction) in directions.iter().enumerate() {
            // Along the line, the parameter that moves most for its size is the coordinate, in its own units.
            let mobility = |&j: &usize| (direction[j] / parameters[j]).abs().max(0.0);
            let moving = (0..parameters.len()).filter(|&j| direction[j] != 0.0);
            let Some(j) = moving.max_by(|a, b| mobility(a).total_cmp(&mobility(b))) else { continue };
            let sample = |t: &[f64], out: &mut [f64]| {
                parameters.clone_into(&mut point);
                add_scaled(&mut point, (t[0] - parameters[j]) / direction[j], direction);
                self.sample(&point, &mut scratch, out)
            };
            Differences::new().jacobian(Scheme::Central, sample, &parameters[j..=j], values, &mut column)?;
            column.iter().enumerate().for_each(|(i, slope)| slopes[(i, k)] = slope * direction[j]);
        }
        Ok(slopes)
    }
}

/// The terms of a slope. A parameter that stays at its bound has none, even if its derivative is infinite.
fn terms<'a>(gradient: &'a [f64], direction: &'a [f64]) -> impl Iterator<Item = f64> + Clone + 'a {
    gradient.iter().zip(direction).filter(|(_, d)| **d != 0.0).map(|(slope, d)| slope * d)
}
