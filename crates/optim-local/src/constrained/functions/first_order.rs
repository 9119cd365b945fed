//! Gradients and Jacobians, from the functions themselves or else by differences within the bounds.

use optim_core::plumbing::{Driver, Evaluator, Halt, too_large};
use optim_core::{Error, Matrix};
use optim_diff::VectorFunction;
use optim_diff::plumbing::Scheme;

use super::{Block, Functions, Point, all_finite, call, check_shape, confine, given};
use crate::constrained::problem::Constraint;
use crate::kernels::{add_rows, add_scaled, clear, copy, dot};

/// The most entries of a dense Jacobian that is formed only to be multiplied by a vector.
const MAX_ENTRIES: usize = 10_000_000;

impl Functions<'_, '_> {
    /// Completes the gradient of an evaluated point and fills its Jacobian; says whether both are finite.
    pub(crate) fn differentiate(
        &mut self,
        point: &mut Point,
        jacobian: &mut [f64],
        driver: &mut Driver,
    ) -> Result<bool, Halt> {
        let (x, n) = (&point.x, point.x.len());
        for (constraint, block) in self.problem.constraints.iter_mut().zip(&mut self.blocks) {
            let out = &mut jacobian[block.rows.start * n..block.rows.end * n];
            if !block.differenced && !own_jacobian(constraint, block, x, &mut self.values, out)? {
                block.differenced = true;
                confine(&mut self.row_differences, &self.limits);
            }
        }
        if self.rows_differenced() {
            self.difference_jacobian(point, jacobian, driver)?;
        }
        Ok(self.complete_gradient(point, driver)? && all_finite(jacobian))
    }

    /// Estimates the gradient of an evaluated point if the objective gave none; says whether it is finite.
    pub(crate) fn complete_gradient(&mut self, point: &mut Point, driver: &mut Driver) -> Result<bool, Halt> {
        if self.objective_differenced {
            driver.note_differences();
            let mut objective = Evaluator::new(&mut *self.problem.objective, driver);
            let Point { x, value, gradient, .. } = point;
            self.objective_differences.gradient(
                self.scheme,
                |x: &[f64]| objective.probe(x),
                x,
                *value,
                gradient,
            )?;
        }
        Ok(all_finite(&point.gradient))
    }

    fn difference_jacobian(
        &mut self,
        point: &Point,
        jacobian: &mut [f64],
        driver: &mut Driver,
    ) -> Result<(), Halt> {
        driver.note_differences();
        let Self { problem, blocks, values, scratch, .. } = self;
        // Rows with derivatives of their own are held constant, and keep those derivatives.
        let sample = |x: &[f64], rows: &mut [f64]| -> Result<(), Halt> {
            driver.check_time()?;
            rows.copy_from_slice(&point.rows);
            for (constraint, block) in problem.constraints.iter_mut().zip(&*blocks) {
                if block.differenced {
                    call(constraint, x, values, &mut rows[block.rows.clone()])?;
                }
            }
            Ok(())
        };
        scratch.resize(jacobian.len(), 0.0);
        self.row_differences.jacobian(self.scheme, sample, &point.x, &point.rows, scratch)?;
        for block in blocks.iter().filter(|block| block.differenced) {
            let entries = block.rows.start * point.x.len()..block.rows.end * point.x.len();
            jacobian[entries.clone()].copy_from_slice(&scratch[entries]);
        }
        Ok(())
    }

    /// `out += Σ weightsᵢ ∇cᵢ`, without the Jacobian wherever a function allows; says whether it is finite.
    pub(crate) fn add_row_gradients(
        &mut self,
        point: &Point,
        weights: &[f64],
        out: &mut [f64],
        driver: &mut Driver,
    ) -> Result<bool, Halt> {
        self.scratch.resize(out.len(), 0.0);
        for (constraint, block) in self.problem.constraints.iter_mut().zip(&mut self.blocks) {
            let weights = &weights[block.rows.clone()];
            if block.differenced || weights.iter().all(|&weight| weight == 0.0) {
                continue;
            }
            if !add_own_gradients(constraint, block, &point.x, weights, &mut self.scratch, out)? {
                block.differenced = true;
                confine(&mut self.row_differences, &self.limits);
            }
        }
        if self.rows_differenced() {
            self.difference_weighted_sum(point, weights, driver)?;
            add_scaled(out, 1.0, &self.scratch);
        }
        Ok(all_finite(out))
    }

    /// Leaves in `scratch` the gradient of the weighted sum of the rows that give no derivatives.
    fn difference_weighted_sum(
        &mut self,
        point: &Point,
        weights: &[f64],
        driver: &mut Driver,
    ) -> Result<(), Halt> {
        driver.note_differences();
        let Self { problem, blocks, values, scratch, .. } = self;
        let differenced = || blocks.iter().filter(|block| block.differenced).map(|block| block.rows.clone());
        let centre = differenced().map(|rows| dot(&weights[rows.clone()], &point.rows[rows])).sum();
        let sample = |x: &[f64]| -> Result<f64, Halt> {
            driver.check_time()?;
            let mut sum = 0.0;
            for (constraint, block) in
                problem.constraints.iter_mut().zip(&*blocks).filter(|c| c.1.differenced)
            {
                let weights = &weights[block.rows.clone()];
                match constraint {
                    Constraint::Scalar(function, _) => sum += weights[0] * function.value(x)?,
                    Constraint::Vector(function, _) => {
                        function.values(x, values)?;
                        sum +=
                            weights.iter().zip(&*values).map(|(weight, value)| weight * value).sum::<f64>();
                    }
                }
            }
            Ok(sum)
        };
        self.row_differences.gradient(self.scheme, sample, &point.x, centre, scratch)
    }

    fn rows_differenced(&self) -> bool {
        self.blocks.iter().any(|block| block.differenced)
    }

    /// Whether any first derivative is estimated.
    pub(crate) fn is_differenced(&self) -> bool {
        self.objective_differenced || self.rows_differenced()
    }

    /// Whether derivatives come from forward differences, which are too coarse to confirm a solution.
    pub(crate) fn is_coarse(&self) -> bool {
        self.scheme == Scheme::Forward && self.is_differenced()
    }

    /// Goes over to central differences, with steps fitted afresh.
    pub(crate) fn sharpen(&mut self) {
        self.scheme = Scheme::Central;
        self.objective_differences.recalibrate();
        self.row_differences.recalibrate();
    }

    /// The relative error to expect in the Jacobian.
    pub(crate) fn jacobian_noise(&self) -> f64 {
        match (self.rows_differenced(), self.scheme) {
            (false, _) => 1e-12,
            (true, Scheme::Forward) => 1e-7,
            (true, _) => 1e-9,
        }
    }

    /// The error that differences leave in each entry of the Lagrangian's gradient. `sizes` holds the
    /// size of the terms in each constraint.
    pub(crate) fn gradient_noise(&self, point: &Point, multipliers: &[f64], sizes: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        if self.objective_differenced {
            for (j, out) in out.iter_mut().enumerate() {
                // A value that is a long sum is off by a few units in its last place.
                *out = self.objective_differences.rounding_error(j, 4.0 * point.value);
            }
        }
        let rows = self.blocks.iter().filter(|block| block.differenced).flat_map(|block| block.rows.clone());
        let size: f64 = rows.map(|i| multipliers[i].abs() * sizes[i]).sum();
        if size > 0.0 {
            for (j, out) in out.iter_mut().enumerate() {
                *out += self.row_differences.rounding_error(j, size);
            }
        }
    }
}

fn own_jacobian(
    constraint: &mut Constraint,
    block: &mut Block,
    x: &[f64],
    weights: &mut Vec<f64>,
    out: &mut [f64],
) -> Result<bool, Error> {
    let function = match constraint {
        Constraint::Scalar(function, _) => return given(function.value_and_gradient(x, out)),
        Constraint::Vector(function, _) => &mut **function,
    };
    if let Some(jacobian) = vector_jacobian(function, block, x)? {
        copy(out, jacobian);
        return Ok(true);
    }
    for (i, row) in out.chunks_exact_mut(x.len()).enumerate() {
        weights.clear();
        weights.resize(block.rows.len(), 0.0);
        weights[i] = 1.0;
        if !given(function.weighted_gradient(x, weights, row))? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn vector_jacobian<'b>(
    function: &mut dyn VectorFunction,
    block: &'b mut Block,
    x: &[f64],
) -> Result<Option<&'b [f64]>, Error> {
    let (m, n) = (block.rows.len(), x.len());
    if let Some(jacobian) = &mut block.jacobian {
        clear(jacobian.as_mut_slice());
    }
    let jacobian = block.jacobian.get_or_insert_with(|| Matrix::zeros(m, n));
    let provided = given(function.jacobian(x, jacobian))?;
    check_shape("the Jacobian of a vector constraint", jacobian, m, n)?;
    Ok(provided.then_some(jacobian.as_slice()))
}

fn add_own_gradients(
    constraint: &mut Constraint,
    block: &mut Block,
    x: &[f64],
    weights: &[f64],
    scratch: &mut [f64],
    out: &mut [f64],
) -> Result<bool, Error> {
    let function = match constraint {
        Constraint::Vector(function, _) => &mut **function,
        Constraint::Scalar(function, _) => {
            let provided = given(function.value_and_gradient(x, scratch))?;
            if provided {
                add_scaled(out, weights[0], scratch);
            }
            return Ok(provided);
        }
    };
    if given(function.weighted_gradient(x, weights, scratch))? {
        add_scaled(out, 1.0, scratch);
        return Ok(true);
    }
    if weights.len().saturating_mul(x.len()) > MAX_ENTRIES {
        return Err(too_large(format_args!(
            "a vector constraint has {} values of {} variables, and its Jacobian is past the limit of \
             {MAX_ENTRIES} entries; write it with vector_formula!, or implement weighted_gradient",
            weights.len(),
            x.len()
        )));
    }
    let jacobian = vector_jacobian(function, block, x)?;
    if let Some(jacobian) = jacobian {
        add_rows(jacobian, weights, out);
    }
    Ok(jacobian.is_some())
}
