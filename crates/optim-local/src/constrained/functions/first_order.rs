//! Gradients and Jacobians, from the functions themselves or else by differences within the bounds.

use optim_core::plumbing::{Driver, Evaluator, Halt, check_sparse_shape, too_large};
use optim_core::{Error, Matrix, Random};
use optim_diff::VectorFunction;
use optim_diff::plumbing::{Differences, Scheme};

use super::{Block, Functions, Point, all_finite, call, check_shape, confine, given};
use crate::constrained::problem::Constraint;
use crate::kernels::{add_rows, add_scaled, clear, copy, dot};

/// The most entries of a dense Jacobian that is formed only to be multiplied by a vector.
pub(super) const MAX_ENTRIES: usize = 10_000_000;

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
            driver.check_time()?;
            let out = &mut jacobian[block.rows.start * n..block.rows.end * n];
            if !block.differenced && !own_jacobian(constraint, block, x, &mut self.values, out, driver)? {
                block.differenced = true;
                confine(&mut self.row_differences, &self.limits);
                confine(&mut self.sum_differences, &self.limits);
            }
        }
        if self.rows_differenced() {
            self.difference_jacobian(point, jacobian, driver)?;
            self.has_differenced_jacobian = true;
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
                confine(&mut self.sum_differences, &self.limits);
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
        self.sum_differences.gradient(self.scheme, sample, &point.x, centre, scratch)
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
        self.sum_differences.recalibrate();
    }

    /// The relative error to expect in the Jacobian.
    pub(crate) fn jacobian_noise(&self) -> f64 {
        match (self.rows_differenced(), self.scheme) {
            (false, _) => 1e-12,
            (true, Scheme::Forward) => 1e-7,
            (true, _) => 1e-9,
        }
    }

    /// Fills `out` with the error that differences left in each entry of the Lagrangian's gradient, or leaves it
    /// empty if none were used. The constraints' part is that of their last Jacobian, weighted by the
    /// `multipliers`, or without those that of the last `add_row_gradients`.
    #[inline]
    pub(crate) fn gradient_error(&self, multipliers: Option<&[f64]>, out: &mut Vec<f64>) {
        out.clear();
        if self.is_differenced() {
            self.differenced_error(multipliers, out);
        }
    }

    fn differenced_error(&self, multipliers: Option<&[f64]>, out: &mut Vec<f64>) {
        out.resize(self.limits.n(), 0.0);
        let mut add = |differences: &Differences, row: usize, weight: f64| {
            out.iter_mut().enumerate().for_each(|(j, out)| *out += weight * differences.error(row, j));
        };
        if self.objective_differenced {
            add(&self.objective_differences, 0, 1.0);
        }
        let rows = self.blocks.iter().filter(|block| block.differenced).flat_map(|block| block.rows.clone());
        match multipliers {
            Some(y) => rows.filter(|&i| y[i] != 0.0).for_each(|i| add(&self.row_differences, i, y[i].abs())),
            None if self.rows_differenced() => add(&self.sum_differences, 0, 1.0),
            None => {}
        }
    }

    /// The noise that differences have measured in the objective, for `k` = 0, or in constraint `k` − 1.
    pub(crate) fn differenced_noise(&self, k: usize) -> f64 {
        let has_jacobian = |i: usize| {
            self.has_differenced_jacobian
                && self.blocks.iter().any(|block| block.differenced && block.rows.contains(&i))
        };
        match k.checked_sub(1) {
            None if self.objective_differenced => self.objective_differences.noise(0),
            Some(i) if has_jacobian(i) => self.row_differences.noise(i),
            _ => 0.0,
        }
    }

    /// Adds to `out` a lower bound on `Σᵢ |weightsᵢ ∂cᵢ/∂xⱼ|`, without the Jacobian: the largest of a few
    /// sums with changed signs.
    pub(crate) fn add_row_terms(
        &mut self,
        point: &Point,
        weights: &[f64],
        out: &mut [f64],
        driver: &mut Driver,
    ) -> Result<(), Halt> {
        const SUMS: usize = 4;
        let (mut signed, mut random) = (weights[..point.rows.len()].to_vec(), Random::new(0));
        let (mut sum, mut most) = (vec![0.0; out.len()], vec![0.0_f64; out.len()]);
        for k in 0..SUMS.min(signed.iter().filter(|&&weight| weight != 0.0).count()) {
            // The second sum parts neighbours, so that any two constraints are sure to be added up.
            for (rank, weight) in signed.iter_mut().filter(|weight| **weight != 0.0).enumerate() {
                if if k == 1 { rank % 2 == 1 } else { random.chance(0.5) } {
                    *weight = -*weight;
                }
            }
            clear(&mut sum);
            if self.add_row_gradients(point, &signed, &mut sum, driver)? {
                most.iter_mut().zip(&sum).for_each(|(most, sum)| *most = most.max(sum.abs()));
            }
        }
        add_scaled(out, 1.0, &most);
        Ok(())
    }
}

pub(super) fn own_jacobian(
    constraint: &mut Constraint,
    block: &mut Block,
    x: &[f64],
    weights: &mut Vec<f64>,
    out: &mut [f64],
    driver: &Driver,
) -> Result<bool, Halt> {
    let function = match constraint {
        Constraint::Scalar(function, _) => return Ok(given(function.value_and_gradient(x, out))?),
        Constraint::Vector(function, _) => &mut **function,
    };
    if let Some(jacobian) = vector_jacobian(function, block, x)? {
        copy(out, jacobian);
        return Ok(true);
    }
    for (i, row) in out.chunks_exact_mut(x.len()).enumerate() {
        driver.check_time()?;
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
    let sparse = block.sparse_jacobian.get_or_insert_default();
    if given(function.sparse_jacobian(x, sparse))? {
        check_sparse_shape("the sparse Jacobian of a constraint", sparse, weights.len(), x.len())?;
        sparse.entries().for_each(|(i, j, slope)| out[j] += weights[i] * slope);
        return Ok(true);
    }
    if weights.len().saturating_mul(x.len()) > MAX_ENTRIES {
        return Err(too_large(format_args!(
            "a vector constraint has {} values of {} variables, and its Jacobian is past the limit of \
             {MAX_ENTRIES} entries; write it with vector_formula!, or implement weighted_gradient or \
             sparse_jacobian",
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
