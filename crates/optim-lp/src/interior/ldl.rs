//! A sparse LDLᵀ of a matrix whose diagonal changes and whose other entries do not. faer orders and factorizes.

use faer::Par;
use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::ldlt::factor::{LdltError, LdltRegularization};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::{simplicial, supernodal};
use faer::sparse::{SparseColMat, SymbolicSparseColMat};
use optim_core::Error;
use optim_core::plumbing::too_large;

use super::substitution;
use crate::sparse::Sparse;

/// The most entries in a factor, about 8 GB of them.
const MAX_ENTRIES: f64 = 1e9;
/// Dense blocks pay once the factorization takes this many multiplications per entry.
const SUPERNODAL_FROM: f64 = 20.0;

/// A row with more entries than this many times the root of the dimension is ordered last, unexamined.
const DENSE_ROW: f64 = 3.0;

enum Structure {
    Simplicial(simplicial::SymbolicSimplicialCholesky<u32>),
    Supernodal(supernodal::SymbolicSupernodalCholesky<u32>),
}

pub(super) struct Ldl {
    /// The original index of each pivot.
    order: Vec<u32>,
    /// One triangle in pivot order, and where its diagonal entries are.
    matrix: SparseColMat<u32, f64>,
    diagonal: Vec<usize>,
    /// The sign that each pivot should have.
    signs: Vec<i8>,
    structure: Structure,
    values: Vec<f64>,
    scratch: MemBuffer,
    permuted: Vec<f64>,
    gathered: Vec<f64>,
    /// Multiplications per entry of the factor: roughly how many solves cost as much as one factorization.
    pub(super) work_ratio: f64,
}

impl Ldl {
    /// `upper` is the strict upper triangle by columns. The first `positive` pivots should be positive.
    pub(super) fn new(upper: &Sparse, positive: usize) -> Result<Self, Error> {
        let n = upper.len();
        let (order, position, count) = minimum_degree(upper)?;
        if count.n_div > MAX_ENTRIES {
            return Err(oversized(()));
        }
        let work_ratio = count.n_mult_subs_ldl / (count.n_div + n as f64).max(1.0);
        let is_supernodal = work_ratio >= SUPERNODAL_FROM;
        let unsorted_lower = permuted_lower(upper, &position);
        let permuted_upper = unsorted_lower.transposed(n);
        let structure = analyze(&pattern(&permuted_upper), is_supernodal)?;
        let (triangle, entries, scratch) = match &structure {
            Structure::Simplicial(symbolic) => (
                permuted_upper,
                symbolic.len_val(),
                simplicial::factorize_simplicial_numeric_ldlt_scratch::<u32, f64>(n),
            ),
            Structure::Supernodal(symbolic) => (
                permuted_upper.transposed(n),
                symbolic.len_val(),
                supernodal::factorize_supernodal_numeric_ldlt_scratch::<u32, f64>(
                    symbolic,
                    Par::Seq,
                    Default::default(),
                ),
            ),
        };
        let mut values = Vec::new();
        values.try_reserve_exact(entries).map_err(oversized)?;
        values.resize(entries, 0.0);
        Ok(Self {
            signs: order.iter().map(|&k| if (k as usize) < positive { 1 } else { -1 }).collect(),
            diagonal: (0..n)
                .map(|k| if is_supernodal { triangle.start[k] } else { triangle.start[k + 1] - 1 })
                .collect(),
            matrix: SparseColMat::new(pattern(&triangle), triangle.value),
            scratch: MemBuffer::try_new(scratch).map_err(oversized)?,
            permuted: vec![0.0; n],
            gathered: vec![0.0; n],
            order,
            structure,
            values,
            work_ratio,
        })
    }

    /// Factorizes, replacing each pivot that is tiny or of the wrong sign. Returns how many were, or
    /// the index at which the factorization broke down.
    pub(super) fn factorize(
        &mut self,
        diagonal: &[f64],
        smallest: f64,
        replacement: f64,
    ) -> Result<usize, usize> {
        let entries = self.matrix.val_mut();
        self.diagonal.iter().zip(&self.order).for_each(|(&at, &k)| entries[at] = diagonal[k as usize]);
        let regularization = LdltRegularization {
            dynamic_regularization_signs: Some(&self.signs),
            dynamic_regularization_delta: replacement,
            dynamic_regularization_epsilon: smallest,
        };
        let (values, matrix, stack) =
            (&mut self.values, self.matrix.as_ref(), MemStack::new(&mut self.scratch));
        let result = match &self.structure {
            Structure::Simplicial(symbolic) => {
                simplicial::factorize_simplicial_numeric_ldlt(values, matrix, regularization, symbolic, stack)
            }
            Structure::Supernodal(symbolic) => supernodal::factorize_supernodal_numeric_ldlt(
                values,
                matrix,
                regularization,
                symbolic,
                Par::Seq,
                stack,
                Default::default(),
            ),
        };
        result
            .map(|info| info.dynamic_regularization_count)
            .map_err(|LdltError::ZeroPivot { index }| self.order.get(index).map_or(0, |&k| k as usize))
    }

    /// Each pivot with its original index, in order of elimination.
    pub(super) fn pivots(&self) -> impl Iterator<Item = (usize, f64)> {
        let pivots: Vec<f64> = match &self.structure {
            Structure::Simplicial(symbolic) => {
                symbolic.col_ptr()[..self.order.len()].iter().map(|&at| self.values[at as usize]).collect()
            }
            Structure::Supernodal(symbolic) => substitution::blocks(symbolic, &self.values)
                .flat_map(|block| (0..block.width).map(move |k| block.column(k)[k]))
                .collect(),
        };
        self.order.iter().map(|&k| k as usize).zip(pivots)
    }

    pub(super) fn solve(&mut self, x: &mut [f64]) {
        self.permuted.iter_mut().zip(&self.order).for_each(|(entry, &k)| *entry = x[k as usize]);
        match &self.structure {
            Structure::Simplicial(symbolic) => {
                substitution::by_columns(
                    symbolic.col_ptr(),
                    symbolic.row_idx(),
                    &self.values,
                    &mut self.permuted,
                );
            }
            Structure::Supernodal(symbolic) => {
                substitution::by_blocks(symbolic, &self.values, &mut self.permuted, &mut self.gathered);
            }
        }
        self.permuted.iter().zip(&self.order).for_each(|(&entry, &k)| x[k as usize] = entry);
    }
}

/// The order of elimination, its inverse, and the work that it implies.
fn minimum_degree(upper: &Sparse) -> Result<(Vec<u32>, Vec<u32>, amd::FlopCount), Error> {
    let n = upper.len();
    if (upper.index.len() + n) as f64 > MAX_ENTRIES / 2.0 {
        return Err(oversized(()));
    }
    let (mut order, mut position) = (vec![0; n], vec![0; n]);
    let mut scratch =
        MemBuffer::try_new(amd::order_scratch::<u32>(n, upper.index.len())).map_err(oversized)?;
    let (pattern, stack) = (pattern(upper), MemStack::new(&mut scratch));
    let control = amd::Control { dense: DENSE_ROW, ..amd::Control::default() };
    let count = amd::order(&mut order, &mut position, pattern.as_ref(), control, stack);
    Ok((order, position, count.map_err(oversized)?))
}

fn analyze(upper: &SymbolicSparseColMat<u32>, is_supernodal: bool) -> Result<Structure, Error> {
    let (n, upper) = (upper.ncols(), upper.as_ref());
    let needed = StackReq::any_of(&[
        simplicial::prefactorize_symbolic_cholesky_scratch::<u32>(n, upper.compute_nnz()),
        simplicial::factorize_simplicial_symbolic_cholesky_scratch::<u32>(n),
        supernodal::factorize_supernodal_symbolic_cholesky_scratch::<u32>(n),
    ]);
    let mut scratch = MemBuffer::try_new(needed).map_err(oversized)?;
    let (stack, mut parents, mut counts) = (MemStack::new(&mut scratch), vec![0; n], vec![0; n]);
    let tree = simplicial::prefactorize_symbolic_cholesky(&mut parents, &mut counts, upper, stack);
    if is_supernodal {
        supernodal::factorize_supernodal_symbolic_cholesky(upper, tree, &counts, stack, Default::default())
            .map(Structure::Supernodal)
    } else {
        simplicial::factorize_simplicial_symbolic_cholesky(upper, tree, &counts, stack)
            .map(Structure::Simplicial)
    }
    .map_err(oversized)
}

/// The lower triangle in pivot order, unsorted, with a place for each diagonal entry.
fn permuted_lower(upper: &Sparse, position: &[u32]) -> Sparse {
    let n = upper.len();
    let each = |visit: &mut dyn FnMut(usize, u32, f64)| {
        for (j, &pj) in position.iter().enumerate() {
            visit(pj as usize, pj, 0.0);
            for (i, a) in upper.iter(j) {
                visit(position[i].min(pj) as usize, position[i].max(pj), a);
            }
        }
    };
    let mut start = vec![0; n + 2];
    each(&mut |column, _, _| start[column + 2] += 1);
    (2..n + 2).for_each(|k| start[k] += start[k - 1]);
    let (mut index, mut value) = (vec![0; start[n + 1]], vec![0.0; start[n + 1]]);
    each(&mut |column, row, a| {
        (index[start[column + 1]], value[start[column + 1]]) = (row, a);
        start[column + 1] += 1;
    });
    start.pop();
    Sparse { start, index, value }
}

fn pattern(matrix: &Sparse) -> SymbolicSparseColMat<u32> {
    let (n, starts) = (matrix.len(), matrix.start.iter().map(|&at| at as u32).collect());
    SymbolicSparseColMat::new_checked(n, n, starts, None, matrix.index.clone())
}

fn oversized<E>(_cause: E) -> Error {
    too_large(
        "the interior-point method needs a factor that is too large for memory; make the quadratic terms \
         sparser with auxiliary variables, or use `Simplex` for a linear model",
    )
}
