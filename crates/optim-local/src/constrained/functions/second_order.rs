//! The Hessian of the Lagrangian.

use optim_core::Matrix;
use optim_core::plumbing::{Driver, Evaluator, Halt};
use optim_diff::plumbing::{Differences, Scheme};

use super::{Functions, Point, all_finite, check_shape, confine, given};
use crate::constrained::problem::Constraint;
use crate::kernels::{add_scaled, dot};

/// What asking the functions for their Hessians gave.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Hessian {
    Exact,
    Estimated,
    NotFinite,
    Missing,
}

impl Hessian {
    pub(crate) fn is_usable(self) -> bool {
        matches!(self, Self::Exact | Self::Estimated)
    }
}

impl Functions<'_, '_> {
    /// Fills `out` with the Hessian of `f + Σ multipliersᵢ cᵢ`, if every function that counts gives its own.
    pub(crate) fn exact_hessian(
        &mut self,
        x: &[f64],
        multipliers: &[f64],
        out: &mut Vec<f64>,
        driver: &mut Driver,
    ) -> Result<Hessian, Halt> {
        if self.objective_differenced {
            return Ok(Hessian::Missing);
        }
        let n = x.len();
        let part = self.hessian.get_or_insert_with(|| Matrix::zeros(n, n));
        if !Evaluator::new(&mut *self.problem.objective, driver).hessian(x, part)? {
            return Ok(Hessian::Missing);
        }
        out.clear();
        out.extend_from_slice(part.as_slice());
        for (constraint, block) in self.problem.constraints.iter_mut().zip(&self.blocks) {
            let weights = &multipliers[block.rows.clone()];
            if weights.iter().all(|&weight| weight == 0.0) {
                continue;
            }
            driver.check_time()?;
            part.as_mut_slice().fill(0.0);
            let (result, weight) = match constraint {
                Constraint::Scalar(function, _) => (function.hessian(x, part), weights[0]),
                Constraint::Vector(function, _) => (function.weighted_hessian(x, weights, part), 1.0),
            };
            if !given(result)? {
                return Ok(Hessian::Missing);
            }
            check_shape("the Hessian of a constraint", part, n, n)?;
            add_scaled(out, weight, part.as_slice());
        }
        Ok(if all_finite(out) { Hessian::Exact } else { Hessian::NotFinite })
    }

    /// As `exact_hessian`, falling back to differences of the Lagrangian's gradient, or of its values.
    pub(crate) fn hessian(
        &mut self,
        x: &[f64],
        multipliers: &[f64],
        out: &mut Vec<f64>,
        driver: &mut Driver,
    ) -> Result<Hessian, Halt> {
        match self.exact_hessian(x, multipliers, out, driver)? {
            Hessian::Missing => out.resize(x.len() * x.len(), 0.0),
            known => return Ok(known),
        }
        let mut differences = Differences::new();
        confine(&mut differences, &self.limits);
        let mut point = Point::new(x, self.limits.m);
        if self.is_differenced() {
            let mut value = |x: &[f64]| -> Result<f64, Halt> {
                point.x.copy_from_slice(x);
                let finite = self.evaluate(&mut point, driver)?;
                Ok(if finite {
                    point.value + dot(&point.rows, &multipliers[..point.rows.len()])
                } else {
                    f64::NAN
                })
            };
            let centre = value(x)?;
            differences.hessian_from_values(value, x, centre, out)?;
        } else {
            let mut gradient = |x: &[f64], out: &mut [f64]| -> Result<(), Halt> {
                point.x.copy_from_slice(x);
                if !self.lagrangian_gradient(&mut point, multipliers, out, driver)? {
                    out.fill(f64::NAN);
                }
                Ok(())
            };
            let mut centre = vec![0.0; x.len()];
            gradient(x, &mut centre)?;
            differences.hessian_from_gradients(Scheme::Forward, gradient, x, &centre, out)?;
        }
        Ok(if all_finite(out) { Hessian::Estimated } else { Hessian::NotFinite })
    }

    /// Evaluates `point` and the gradient of the Lagrangian there; says whether all is finite.
    fn lagrangian_gradient(
        &mut self,
        point: &mut Point,
        multipliers: &[f64],
        out: &mut [f64],
        driver: &mut Driver,
    ) -> Result<bool, Halt> {
        if !(self.evaluate(point, driver)? && self.complete_gradient(point, driver)?) {
            return Ok(false);
        }
        out.copy_from_slice(&point.gradient);
        self.add_row_gradients(point, multipliers, out, driver)
    }
}
