//! P A Pᵀ = L D Lᵀ with D diagonal, for many matrices of one pattern. faer analyses and factorizes.
//!
//! The order P is fixed beforehand, which is stable for a definite or quasi-definite A (Vanderbei, SIAM J. Optim. 5,
//! 1995). For any other, the caller checks the residual.

use faer::Par;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SparseColMat;
use faer::sparse::linalg::cholesky::{simplicial, supernodal};
use optim_core::Error;

use super::triangle::{Side, Triangle};
use super::{MAX_ENTRIES, ordering, oversized, substitution, zeros};

/// Dense blocks pay once the factorization takes this many multiplications per entry.
const SUPERNODAL_FROM: f64 = 20.0;

/// How many eigenvalues have each sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Inertia {
    pub(crate) positive: usize,
    pub(crate) negative: usize,
}

enum Structure {
    Simplicial(simplicial::SymbolicSimplicialCholesky<u32>),
    Supernodal(supernodal::SymbolicSupernodalCholesky<u32>),
}

pub(crate) struct Ldl {
    /// The original index of each pivot.
    order: Vec<u32>,
    /// One triangle in pivot order, and where in it lie the caller's entries and then the diagonal.
    matrix: SparseColMat<u32, f64>,
    places: Vec<u32>,
    structure: Structure,
    values: Vec<f64>,
    scratch: MemBuffer,
    permuted: Vec<f64>,
    gathered: Vec<f64>,
    multiplications: f64,
}

impl Ldl {
    /// Analyses a symmetric matrix of order `n`. Each of `entries` is a `[row, column]` in either triangle or on the
    /// diagonal, and stands for its mirror image too. They come in any order, and duplicates are summed.
    pub(crate) fn new(n: usize, entries: &[[u32; 2]]) -> Result<Self, Error> {
        Self::in_order(ordering::minimum_degree(n, entries)?, entries)
    }

    /// The same for a matrix whose last `border` rows are eliminated last, in their own order.
    pub(crate) fn with_border(n: usize, border: usize, entries: &[[u32; 2]]) -> Result<Self, Error> {
        if border == 0 {
            return Self::new(n, entries);
        }
        let inner = (n - border) as u32;
        let within: Vec<[u32; 2]> = entries.iter().copied().filter(|&[i, j]| i.max(j) < inner).collect();
        let mut order = ordering::minimum_degree(n - border, &within)?;
        order.extend(inner..n as u32);
        Self::in_order(order, entries)
    }

    fn in_order(order: Vec<u32>, entries: &[[u32; 2]]) -> Result<Self, Error> {
        let (n, position) = (order.len(), ordering::inverse(&order));
        let upper = Triangle::new(entries, &position, Side::Upper);
        let (structure, multiplications) = analyze(&upper)?;
        let (triangle, length, scratch) = match &structure {
            Structure::Simplicial(symbolic) => (
                upper,
                symbolic.len_val(),
                simplicial::factorize_simplicial_numeric_ldlt_scratch::<u32, f64>(n),
            ),
            Structure::Supernodal(symbolic) => {
                drop(upper);
                let scratch = supernodal::factorize_supernodal_numeric_ldlt_scratch::<u32, f64>(
                    symbolic,
                    Par::Seq,
                    Default::default(),
                );
                (Triangle::new(entries, &position, Side::Lower), symbolic.len_val(), scratch)
            }
        };
        let (values, count) = (zeros(length)?, triangle.pattern.row_idx().len());
        Ok(Self {
            matrix: SparseColMat::new(triangle.pattern, zeros(count)?),
            places: triangle.places,
            scratch: MemBuffer::try_new(scratch).map_err(oversized)?,
            permuted: vec![0.0; n],
            gathered: vec![0.0; n],
            order,
            structure,
            values,
            multiplications,
        })
    }

    pub(super) fn order(&self) -> &[u32] {
        &self.order
    }

    /// The multiplications in one factorization.
    pub(crate) fn multiplications(&self) -> f64 {
        self.multiplications
    }

    /// Factorizes the matrix with one of `values` for each entry, and `diagonal` added to it. `None` if a pivot is
    /// zero or not finite.
    pub(crate) fn factorize(&mut self, values: &[f64], diagonal: &[f64]) -> Option<Inertia> {
        debug_assert_eq!(values.len() + diagonal.len(), self.places.len());
        let (entries, (places, diagonal_places)) =
            (self.matrix.val_mut(), self.places.split_at(values.len()));
        entries.fill(0.0);
        places.iter().zip(values).for_each(|(&at, value)| entries[at as usize] += value);
        diagonal_places.iter().zip(diagonal).for_each(|(&at, value)| entries[at as usize] += value);
        let (factor, matrix, stack) =
            (&mut self.values, self.matrix.as_ref(), MemStack::new(&mut self.scratch));
        match &self.structure {
            Structure::Simplicial(symbolic) => simplicial::factorize_simplicial_numeric_ldlt(
                factor,
                matrix,
                Default::default(),
                symbolic,
                stack,
            ),
            Structure::Supernodal(symbolic) => supernodal::factorize_supernodal_numeric_ldlt(
                factor,
                matrix,
                Default::default(),
                symbolic,
                Par::Seq,
                stack,
                Default::default(),
            ),
        }
        .ok()?;
        let mut inertia = Inertia { positive: 0, negative: 0 };
        self.for_each_pivot(|_, pivot| {
            inertia.positive += usize::from(pivot > 0.0 && pivot.is_finite());
            inertia.negative += usize::from(pivot < 0.0 && pivot.is_finite());
        });
        (inertia.positive + inertia.negative == self.order.len()).then_some(inertia)
    }

    /// Visits each entry of D with its original index, in order of elimination.
    fn for_each_pivot(&self, mut visit: impl FnMut(usize, f64)) {
        let order = self.order.iter().map(|&k| k as usize);
        match &self.structure {
            Structure::Simplicial(symbolic) => {
                order.zip(symbolic.col_ptr()).for_each(|(k, &at)| visit(k, self.values[at as usize]));
            }
            Structure::Supernodal(symbolic) => substitution::blocks(symbolic, &self.values)
                .flat_map(|block| (0..block.width).map(move |k| block.column(k)[k]))
                .zip(order)
                .for_each(|(pivot, k)| visit(k, pivot)),
        }
    }

    /// Overwrites b with A⁻¹b, after a factorization that succeeded.
    pub(crate) fn solve(&mut self, x: &mut [f64]) {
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

/// The elimination tree, and the number of entries in each column of the factor.
fn count_columns<'t>(
    upper: &Triangle,
    parents: &'t mut [i32],
) -> Result<(simplicial::EliminationTreeRef<'t, u32>, Vec<u32>), Error> {
    let (n, upper) = (upper.pattern.ncols(), upper.pattern.as_ref());
    let needed = simplicial::prefactorize_symbolic_cholesky_scratch::<u32>(n, upper.compute_nnz());
    let (mut scratch, mut counts) = (MemBuffer::try_new(needed).map_err(oversized)?, vec![0; n]);
    let tree =
        simplicial::prefactorize_symbolic_cholesky(parents, &mut counts, upper, MemStack::new(&mut scratch));
    Ok((tree, counts))
}

/// The pattern of the factor, and the multiplications that it takes.
fn analyze(upper: &Triangle) -> Result<(Structure, f64), Error> {
    let mut parents = vec![0; upper.pattern.ncols()];
    let (tree, counts) = count_columns(upper, &mut parents)?;
    let size: f64 = counts.iter().map(|&count| f64::from(count)).sum();
    let multiplications: f64 = counts.iter().map(|&count| f64::from(count).powi(2) / 2.0).sum();
    if size > MAX_ENTRIES {
        return Err(oversized(()));
    }
    if multiplications <= SUPERNODAL_FROM * size {
        return Ok((Structure::Simplicial(by_columns(upper, tree, &counts)?), multiplications));
    }
    let needed = supernodal::factorize_supernodal_symbolic_cholesky_scratch::<u32>(counts.len());
    let (mut scratch, upper) = (MemBuffer::try_new(needed).map_err(oversized)?, upper.pattern.as_ref());
    let stack = MemStack::new(&mut scratch);
    let symbolic =
        supernodal::factorize_supernodal_symbolic_cholesky(upper, tree, &counts, stack, Default::default());
    Ok((Structure::Supernodal(symbolic.map_err(oversized)?), multiplications))
}

/// The pattern of the factor without dense blocks, however full it is.
pub(super) fn analyze_by_columns(
    upper: &Triangle,
) -> Result<simplicial::SymbolicSimplicialCholesky<u32>, Error> {
    let mut parents = vec![0; upper.pattern.ncols()];
    let (tree, counts) = count_columns(upper, &mut parents)?;
    by_columns(upper, tree, &counts)
}

fn by_columns(
    upper: &Triangle,
    tree: simplicial::EliminationTreeRef<u32>,
    counts: &[u32],
) -> Result<simplicial::SymbolicSimplicialCholesky<u32>, Error> {
    let needed = simplicial::factorize_simplicial_symbolic_cholesky_scratch::<u32>(counts.len());
    let (mut scratch, upper) = (MemBuffer::try_new(needed).map_err(oversized)?, upper.pattern.as_ref());
    simplicial::factorize_simplicial_symbolic_cholesky(upper, tree, counts, MemStack::new(&mut scratch))
        .map_err(oversized)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A band of the given width, with every third diagonal entry negative, and each entry given in two halves.
    fn solves_a_band(n: u32, width: u32) {
        let band = (0..n).flat_map(|i| (i.saturating_sub(width)..i).flat_map(move |j| [[i, j], [j, i]]));
        let entries: Vec<[u32; 2]> = band.collect();
        let values: Vec<f64> = entries.iter().map(|&[i, j]| f64::from(i * j).sin() / 2.0).collect();
        let dominant = f64::from(2 * width + 1);
        let diagonal: Vec<f64> = (0..n).map(|k| if k % 3 == 0 { -dominant } else { dominant }).collect();
        let mut b: Vec<f64> = diagonal.iter().zip(0..n).map(|(d, k)| d * f64::from(k)).collect();
        for (&[i, j], value) in entries.iter().zip(&values) {
            b[i as usize] += value * f64::from(j);
            b[j as usize] += value * f64::from(i);
        }
        let mut ldl = Ldl::new(n as usize, &entries).unwrap();
        let negative = n.div_ceil(3) as usize;
        assert_eq!(
            ldl.factorize(&values, &diagonal),
            Some(Inertia { positive: n as usize - negative, negative })
        );
        ldl.solve(&mut b);
        assert!(b.iter().zip(0..n).all(|(x, k)| (x - f64::from(k)).abs() < 1e-10));
        assert!(n == 0 || ldl.factorize(&vec![0.0; values.len()], &vec![0.0; n as usize]).is_none());
    }

    #[test]
    fn solves_by_columns_and_by_blocks() {
        for (n, width) in [(0, 0), (1, 0), (50, 2), (200, 80)] {
            solves_a_band(n, width);
        }
    }
}
