//! The Jacobian and the Lagrangian's Hessian as sparse matrices, from whatever each function gives.

use optim_core::plumbing::{Driver, Evaluator, Halt, check_lower_triangle, check_sparse_shape, too_large};
use optim_core::{Error, Matrix, SparseMatrix};
use optim_diff::plumbing::{Differences, GroupedDifferences};

use super::first_order::{MAX_ENTRIES, own_jacobian};
use super::sum::Sum;
use super::{Functions, Hessian, Point, all_finite, call, check_shape, confine, given};
use crate::constrained::problem::Constraint;

/// Beyond this many variables, reading a dense Hessian from each function costs more than it saves.
const MAX_DENSE_HESSIAN: usize = 1000;

/// Where a function's first derivatives come from. Each is tried in turn.
#[derive(Default)]
enum Source {
    #[default]
    Sparse,
    /// Differences on a declared pattern.
    Grouped(Box<GroupedDifferences>),
    Dense,
    Differences(Box<Differences>),
}

/// One function's derivatives. A formula keeps its compiled program inside these matrices.
#[derive(Default)]
struct Part {
    source: Source,
    jacobian: SparseMatrix,
    hessian: SparseMatrix,
    has_dense_hessian: bool,
}

pub(crate) struct SparseDerivatives {
    objective: Part,
    constraints: Vec<Part>,
    pub(crate) jacobian: SparseMatrix,
    /// What `jacobian` was before it was last replaced.
    pub(crate) previous_jacobian: SparseMatrix,
    jacobian_sum: Sum,
    hessian_sum: Sum,
    dense: Vec<f64>,
    listed: Vec<(usize, usize, f64)>,
}

impl SparseDerivatives {
    pub(crate) fn new(functions: &Functions) -> Self {
        Self {
            objective: Part::default(),
            constraints: functions.blocks.iter().map(|_| Part::default()).collect(),
            jacobian: SparseMatrix::new(),
            previous_jacobian: SparseMatrix::new(),
            jacobian_sum: Sum::default(),
            hessian_sum: Sum::default(),
            dense: Vec::new(),
            listed: Vec::new(),
        }
    }

    /// Completes the gradient of an evaluated point. If that and the Jacobian there are finite, it replaces
    /// `jacobian` and says so.
    pub(crate) fn differentiate(
        &mut self,
        functions: &mut Functions,
        point: &mut Point,
        driver: &mut Driver,
    ) -> Result<bool, Halt> {
        for k in 0..self.constraints.len() {
            driver.check_time()?;
            self.differentiate_constraint(k, functions, point, driver)?;
        }
        let finite = functions.complete_gradient(point, driver)?
            && self.constraints.iter().all(|part| all_finite(part.jacobian.values()));
        if finite {
            self.previous_jacobian.clone_from(&self.jacobian);
            let parts = self.constraints.iter().zip(&functions.blocks);
            let terms = parts.map(|(part, block)| (&part.jacobian, 1.0, block.rows.start));
            self.jacobian_sum.add_up(terms, (point.rows.len(), point.x.len()), &mut self.jacobian)?;
        }
        Ok(finite)
    }

    fn differentiate_constraint(
        &mut self,
        k: usize,
        functions: &mut Functions,
        point: &Point,
        driver: &mut Driver,
    ) -> Result<(), Halt> {
        let Functions { problem, blocks, values, limits, scheme, .. } = functions;
        let (constraint, block, part) =
            (&mut problem.constraints[k], &mut blocks[k], &mut self.constraints[k]);
        let (x, m, n) = (&point.x[..], block.rows.len(), point.x.len());
        if matches!(part.source, Source::Sparse) {
            let result = match constraint {
                Constraint::Scalar(function, _) => function.sparse_gradient(x, &mut part.jacobian),
                Constraint::Vector(function, _) => function.sparse_jacobian(x, &mut part.jacobian),
            };
            if given(result)? {
                return Ok(check_sparse_shape("the sparse Jacobian of a constraint", &part.jacobian, m, n)?);
            }
            part.source = Source::Dense;
            if let Constraint::Vector(function, _) = constraint
                && let Some(pattern) = function.jacobian_pattern()
            {
                let mut differences = Box::new(GroupedDifferences::new(m, n, pattern)?);
                differences.set_bounds(&limits.lower[limits.m..], &limits.upper[limits.m..]);
                (part.source, block.differenced) = (Source::Grouped(differences), true);
                confine(&mut functions.sum_differences, limits);
                confine(&mut functions.row_differences, limits);
            }
        }
        if let Source::Grouped(differences) = &mut part.source {
            driver.note_differences();
            let sample = sampler(constraint, values, driver);
            return differences.jacobian(
                *scheme,
                sample,
                x,
                &point.rows[block.rows.clone()],
                &mut part.jacobian,
            );
        }
        if m.saturating_mul(n) > MAX_ENTRIES {
            return Err(dense_jacobian_too_large(m, n).into());
        }
        self.dense.resize(m * n, 0.0);
        if matches!(part.source, Source::Dense)
            && !own_jacobian(constraint, block, x, values, &mut self.dense, driver)?
        {
            let mut differences = Box::new(Differences::new());
            confine(&mut differences, limits);
            confine(&mut functions.sum_differences, limits);
            confine(&mut functions.row_differences, limits);
            (part.source, block.differenced, block.jacobian) = (Source::Differences(differences), true, None);
        }
        if let Source::Differences(differences) = &mut part.source {
            driver.note_differences();
            let sample = sampler(constraint, values, driver);
            differences.jacobian(*scheme, sample, x, &point.rows[block.rows.clone()], &mut self.dense)?;
        }
        Ok(compress(&self.dense, (m, n), |_| n, &mut part.jacobian, &mut self.listed)?)
    }

    /// Goes over to central differences, with steps fitted afresh.
    pub(crate) fn sharpen(&mut self, functions: &mut Functions) {
        functions.sharpen();
        for part in &mut self.constraints {
            match &mut part.source {
                Source::Differences(differences) => differences.recalibrate(),
                Source::Grouped(differences) => differences.recalibrate(),
                Source::Sparse | Source::Dense => {}
            }
        }
    }

    /// As [`Functions::gradient_error`], for this Jacobian.
    pub(crate) fn gradient_error(&self, functions: &Functions, multipliers: &[f64], out: &mut Vec<f64>) {
        out.clear();
        if !functions.is_differenced() {
            return;
        }
        let objective = functions.objective_differenced.then_some(&functions.objective_differences);
        out.extend(
            (0..functions.limits.n()).map(|j| objective.map_or(0.0, |objective| objective.error(0, j))),
        );
        for (part, block) in self.constraints.iter().zip(&functions.blocks) {
            let y = &multipliers[block.rows.clone()];
            match &part.source {
                Source::Differences(differences) => {
                    for i in (0..y.len()).filter(|&i| y[i] != 0.0) {
                        out.iter_mut()
                            .enumerate()
                            .for_each(|(j, out)| *out += y[i].abs() * differences.error(i, j));
                    }
                }
                Source::Grouped(differences) => {
                    for (entry, (i, j, _)) in part.jacobian.entries().enumerate() {
                        out[j] += y[i].abs() * differences.error(entry);
                    }
                }
                Source::Sparse | Source::Dense => {}
            }
        }
    }

    /// Makes `out` the lower triangle of the Hessian of `weight · f + Σ multipliersᵢ cᵢ`, if every function gives
    /// its own. The pattern does not depend on the weights.
    pub(crate) fn hessian(
        &mut self,
        functions: &mut Functions,
        x: &[f64],
        (weight, multipliers): (f64, &[f64]),
        out: &mut SparseMatrix,
        driver: &mut Driver,
    ) -> Result<Hessian, Halt> {
        if functions.is_differenced() || (weight != 0.0 && !self.objective_hessian(functions, x, driver)?) {
            return Ok(Hessian::Missing);
        }
        for k in 0..self.constraints.len() {
            driver.check_time()?;
            if !self.constraint_hessian(k, functions, x, multipliers)? {
                return Ok(Hessian::Missing);
            }
        }
        let kinds = functions.problem.constraints.iter().zip(&functions.blocks);
        let weights = kinds.map(|(constraint, block)| match constraint {
            Constraint::Scalar(..) => multipliers[block.rows.start],
            Constraint::Vector(..) => 1.0,
        });
        let parts = [(&self.objective, weight)].into_iter().chain(self.constraints.iter().zip(weights));
        self.hessian_sum.add_up(
            parts.map(|(part, weight)| (&part.hessian, weight, 0)),
            (x.len(), x.len()),
            out,
        )?;
        Ok(if all_finite(out.values()) { Hessian::Exact } else { Hessian::NotFinite })
    }

    fn objective_hessian(
        &mut self,
        functions: &mut Functions,
        x: &[f64],
        driver: &mut Driver,
    ) -> Result<bool, Halt> {
        let (part, n) = (&mut self.objective, x.len());
        let mut objective = Evaluator::new(&mut *functions.problem.objective, driver);
        if !part.has_dense_hessian && objective.sparse_hessian(x, &mut part.hessian)? {
            return Ok(true);
        }
        if n > MAX_DENSE_HESSIAN {
            return Ok(false);
        }
        let dense = functions.hessian.get_or_insert_with(|| Matrix::zeros(n, n));
        part.has_dense_hessian = objective.hessian(x, dense)?;
        compress(dense.as_slice(), (n, n), |i| i + 1, &mut part.hessian, &mut self.listed)?;
        Ok(part.has_dense_hessian)
    }

    /// That of a scalar constraint, or of a vector's weighted sum.
    fn constraint_hessian(
        &mut self,
        k: usize,
        functions: &mut Functions,
        x: &[f64],
        multipliers: &[f64],
    ) -> Result<bool, Error> {
        let (constraint, part, n) =
            (&mut functions.problem.constraints[k], &mut self.constraints[k], x.len());
        let weights = &multipliers[functions.blocks[k].rows.clone()];
        if !part.has_dense_hessian {
            let known = part.hessian.pattern_id();
            let result = match constraint {
                Constraint::Scalar(function, _) => function.sparse_hessian(x, &mut part.hessian),
                Constraint::Vector(function, _) => {
                    function.sparse_weighted_hessian(x, weights, &mut part.hessian)
                }
            };
            if given(result)? {
                if known == 0 || known != part.hessian.pattern_id() {
                    check_lower_triangle("the sparse Hessian of a constraint", &part.hessian, n)?;
                }
                return Ok(true);
            }
        }
        if n > MAX_DENSE_HESSIAN {
            return Ok(false);
        }
        let dense = functions.hessian.get_or_insert_with(|| Matrix::zeros(n, n));
        dense.as_mut_slice().fill(0.0);
        part.has_dense_hessian = given(match constraint {
            Constraint::Scalar(function, _) => function.hessian(x, dense),
            Constraint::Vector(function, _) => function.weighted_hessian(x, weights, dense),
        })?;
        check_shape("the Hessian of a constraint", dense, n, n)?;
        compress(dense.as_slice(), (n, n), |i| i + 1, &mut part.hessian, &mut self.listed)?;
        Ok(part.has_dense_hessian)
    }
}

/// A constraint's values, for differences.
fn sampler<'s, 'a>(
    constraint: &'s mut Constraint<'a>,
    values: &'s mut Vec<f64>,
    driver: &'s Driver,
) -> impl FnMut(&[f64], &mut [f64]) -> Result<(), Halt> + use<'s, 'a> {
    |x, rows| {
        driver.check_time()?;
        Ok(call(constraint, x, values, rows)?)
    }
}

/// Takes the nonzeros among the first `width(i)` entries of each dense row into `matrix`. Its pattern only grows,
/// so that an entry which passes through zero costs no new analysis.
fn compress(
    dense: &[f64],
    (m, n): (usize, usize),
    width: impl Fn(usize) -> usize,
    matrix: &mut SparseMatrix,
    listed: &mut Vec<(usize, usize, f64)>,
) -> Result<(), Error> {
    listed.clear();
    let mut known = matrix.entries().peekable();
    for (i, row) in dense.chunks_exact(n).enumerate() {
        for (j, &value) in row[..width(i)].iter().enumerate() {
            if known.next_if(|entry| (entry.0, entry.1) == (i, j)).is_some() || value != 0.0 {
                listed.push((i, j, value));
            }
        }
    }
    drop(known);
    matrix.set_entries(m, n, listed.iter().copied())
}

fn dense_jacobian_too_large(m: usize, n: usize) -> Error {
    too_large(format_args!(
        "a vector constraint has {m} values of {n} variables, and its dense Jacobian is past the limit of \
         {MAX_ENTRIES} entries; write it with vector_formula! or with_pattern, or implement sparse_jacobian"
    ))
}
