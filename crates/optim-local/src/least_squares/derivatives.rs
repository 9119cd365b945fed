//! Where the Jacobian comes from: the function or differences, as a dense matrix or a sparse one.

use optim_core::plumbing::{Halt, check_memory, too_large};
use optim_core::{Bounds, Error, ErrorKind, Matrix, SparseMatrix};
use optim_diff::plumbing::{Differences, GroupedDifferences, Scheme};

use super::linear::Jacobian;
use super::residuals::Residuals;

/// The most variables and entries in a dense Jacobian (1 GiB, and as much again for its transpose).
const MOST_VARIABLES: usize = 4000;
const MOST_ENTRIES: usize = 1 << 27;

/// Up to this many variables, dense algebra is as quick, and has the secant estimate besides.
const FEW_VARIABLES: usize = 100;

/// A Jacobian is sparse if at most one entry in this many is in its pattern.
const SPARSITY: usize = 10;

/// The point and its residuals.
type Centre<'a> = (&'a [f64], &'a [f64]);

#[derive(Default)]
pub(super) struct Derivatives {
    /// Whether the residuals share their units.
    common_units: bool,
    differences: Differences,
    exact: Option<Box<Exact>>,
    /// In place of `differences` where there is a pattern.
    grouped: Option<Box<Grouped>>,
}

/// The function's own sparse Jacobian, which is left as it was filled.
#[derive(Default)]
struct Exact {
    matrix: SparseMatrix,
    /// It is that of the start, and has not been used.
    is_fresh: bool,
    /// The positions that losses on blocks add, and the pattern that they were found for.
    added: Vec<(usize, usize)>,
    pattern: u64,
}

struct Grouped {
    differences: GroupedDifferences,
    estimate: SparseMatrix,
    /// The exact Jacobian's pattern that they follow; 0 for a declared one.
    pattern: u64,
}

fn positions(matrix: &SparseMatrix) -> Vec<(usize, usize)> {
    matrix.entries().map(|(i, j, _)| (i, j)).collect()
}

impl Derivatives {
    pub fn new(common_units: bool, bounds: Option<&Bounds>) -> Self {
        let mut this = Self { common_units, ..Self::default() };
        this.forget_calibration(bounds);
        this
    }

    /// Starts the differences from scratch.
    pub fn forget_calibration(&mut self, bounds: Option<&Bounds>) {
        (self.differences, self.grouped) = (Differences::new(), None);
        if self.common_units {
            self.differences.set_common_units();
        }
        if let Some(bounds) = bounds {
            self.differences.set_bounds(bounds.lower(), bounds.upper());
        }
    }

    /// An empty Jacobian of the kind that suits the function, which has `m` values at the start `x`.
    pub fn choose(&mut self, f: &mut Residuals, x: &[f64], m: usize) -> Result<Jacobian, Halt> {
        let (n, size) = (x.len(), m.saturating_mul(x.len()));
        let fits = n <= MOST_VARIABLES && size <= MOST_ENTRIES;
        if cfg!(feature = "sparse") && (n > FEW_VARIABLES || !fits) {
            let mut exact = Box::new(Exact { is_fresh: true, ..Exact::default() });
            let is_exact = match f.sparse_jacobian(x, m, &mut exact.matrix) {
                // A formula declines to compile a Jacobian that is hopelessly dense.
                Err(Halt::Fail(error)) if fits && error.kind() == ErrorKind::TooLarge => false,
                outcome => outcome?,
            };
            let declared = f.function.jacobian_pattern().map(<[_]>::len);
            let entries = if is_exact { Some(exact.matrix.values().len()) } else { declared };
            if entries.is_some_and(|entries| !fits || entries <= size / SPARSITY) {
                self.exact = is_exact.then_some(exact);
                return Ok(Jacobian::Sparse(SparseMatrix::new()));
            }
        }
        if !fits {
            let remedy = match cfg!(feature = "sparse") {
                true => {
                    "give a sparse one, by vector_formula!, with_pattern or VectorFunction::sparse_jacobian"
                }
                false => "for a sparse one, turn on the feature `sparse` of optim-local",
            };
            return Err(too_large(format_args!(
                "a dense Jacobian of {m} by {n} is past the limit of {MOST_VARIABLES} variables and \
                 {MOST_ENTRIES} entries; {remedy}, or minimize the sum of squares with Lbfgs or TrustRegion"
            ))
            .into());
        }
        check_memory(2 * size * size_of::<f64>())?;
        Ok(Jacobian::Dense(Matrix::zeros(m, n)))
    }

    /// Fills in the Jacobian from the function's own; false if it has none.
    pub fn exact(
        &mut self,
        f: &mut Residuals,
        (x, values): Centre,
        jacobian: &mut Jacobian,
    ) -> Result<bool, Halt> {
        let found = match (&mut *jacobian, &mut self.exact) {
            (Jacobian::Dense(matrix), _) => f.jacobian(x, matrix)?,
            (Jacobian::Sparse(matrix), Some(exact)) => exact.fill(f, (x, values), matrix)?,
            (Jacobian::Sparse(_), None) => false,
        };
        if found && !f.losses.is_empty() {
            f.losses.differentiate(values, jacobian);
        }
        Ok(found)
    }

    /// Estimates the Jacobian.
    pub fn estimate(
        &mut self,
        f: &mut Residuals,
        (scheme, bounds): (Scheme, Option<&Bounds>),
        (x, values): Centre,
        scratch: &mut Vec<f64>,
        jacobian: &mut Jacobian,
    ) -> Result<(), Halt> {
        f.driver.note_differences();
        self.group(f, (values.len(), x.len()), bounds)?;
        let sample = |x: &[f64], out: &mut [f64]| {
            // A step from near the largest number can overflow.
            if x.iter().any(|x| x.is_infinite()) {
                out.fill(f64::NAN);
                return Ok(());
            }
            f.values(x, Some(out.len()), scratch).map(|()| out.copy_from_slice(scratch))
        };
        let Some(Grouped { differences, estimate, .. }) = self.grouped.as_deref_mut() else {
            return self.differences.jacobian(scheme, sample, x, values, jacobian.rows_mut(0..values.len()));
        };
        differences.jacobian(scheme, sample, x, values, estimate)?;
        match jacobian {
            Jacobian::Sparse(matrix) => matrix.clone_from(estimate),
            Jacobian::Dense(matrix) => {
                matrix.as_mut_slice().fill(0.0);
                estimate.entries().for_each(|(i, j, value)| matrix[(i, j)] = value);
            }
        }
        Ok(())
    }

    /// Sets up grouped differences for the exact Jacobian's pattern or a declared one, if there is either.
    fn group(&mut self, f: &Residuals, (m, n): (usize, usize), bounds: Option<&Bounds>) -> Result<(), Error> {
        let pattern = self.exact.as_ref().map_or(0, |exact| exact.matrix.pattern_id());
        let mut list = match (&self.exact, f.function.jacobian_pattern()) {
            _ if self.grouped.as_ref().is_some_and(|grouped| grouped.pattern == pattern) => return Ok(()),
            (Some(exact), _) => positions(&exact.matrix),
            (None, Some(declared)) => declared.to_vec(),
            (None, None) => return Ok(()),
        };
        list.sort_unstable();
        list.extend(f.losses.added_positions(m, &list));
        let mut differences = GroupedDifferences::new(m, n, &list)?;
        if self.common_units {
            differences.set_common_units();
        }
        if let Some(bounds) = bounds {
            differences.set_bounds(bounds.lower(), bounds.upper());
        }
        self.grouped = Some(Box::new(Grouped { differences, estimate: SparseMatrix::new(), pattern }));
        Ok(())
    }

    /// Has the differences measure every variable again.
    pub fn recalibrate(&mut self) {
        match &mut self.grouped {
            Some(grouped) => grouped.differences.recalibrate(),
            None => self.differences.recalibrate(),
        }
    }

    /// A bound on the error of an entry in the last estimate.
    #[inline]
    pub fn error(&self, i: usize, j: usize) -> f64 {
        let Some(grouped) = &self.grouped else { return self.differences.error(i, j) };
        let place = grouped.estimate.row(i).0.binary_search(&j);
        place.map_or(0.0, |k| grouped.differences.error(grouped.estimate.row_starts()[i] + k))
    }

    /// How far that moved variable `j`.
    pub fn step(&self, j: usize) -> f64 {
        self.grouped.as_ref().map_or_else(|| self.differences.step(j), |grouped| grouped.differences.step(j))
    }
}

impl Exact {
    fn fill(
        &mut self,
        f: &mut Residuals,
        (x, values): Centre,
        copy: &mut SparseMatrix,
    ) -> Result<bool, Halt> {
        if !std::mem::take(&mut self.is_fresh) && !f.sparse_jacobian(x, values.len(), &mut self.matrix)? {
            return Ok(false);
        }
        if !f.losses.is_empty() && self.pattern != self.matrix.pattern_id() {
            self.added = f.losses.added_positions(values.len(), &positions(&self.matrix));
            self.pattern = self.matrix.pattern_id();
        }
        if self.added.is_empty() {
            copy.clone_from(&self.matrix);
        } else {
            let zeros = self.added.iter().map(|&(i, j)| (i, j, 0.0));
            copy.set_entries(values.len(), x.len(), self.matrix.entries().chain(zeros))?;
        }
        Ok(true)
    }
}
