//! The augmented system (13) without the slacks, factorized and solved:
//!
//! ```text
//! ⎡ −D   J    ⎤ ⎡dy⎤
//! ⎣  Jᵀ  W + Σ⎦ ⎣dx⎦ = b.
//! ```
//!
//! The order of the pivots is fixed, so each diagonal entry is kept a little away from zero, and iterative
//! refinement takes that regularization out again. Where it cannot, the factorization is repeated in twice the
//! precision with next to no regularization.

use optim_core::{Error, SparseMatrix};

use super::curvature::{Curvature, LimitedMemory};
use super::problem::Kind;
use crate::kernels::{add_scaled, copy, larger};
use crate::sparse::{Ldl, PreciseLdl};

/// The least pivots of a constraint and of a variable, as shares of their natural sizes. The product of the two
/// must be near the precision or above it.
const LEAST_PIVOTS: [f64; 2] = [1e-9, 1e-8];
const LEAST_PRECISE_PIVOTS: [f64; 2] = [1e-17, 1e-14];
/// For a variable in no constraint, which needs only to be other than zero.
const LEAST_LONE_PIVOT: f64 = 1e-60;
/// Refinement ends at this relative residual, or after so many steps, or once a step gains less than this factor.
const REFINED: f64 = 1e-8;
const MAX_REFINEMENTS: usize = 6;
const LEAST_GAIN: f64 = 0.3;

/// What a factorization says of the matrix.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Definiteness {
    /// W + Σ is positive definite along the constraints.
    Definite,
    Indefinite,
    /// Too few pivots are negative, which only rounding can cause.
    Unstable,
}

/// What is left of a right-hand side, as shares of it: in the constraints' equations, and in the variables'.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Residual {
    pub(super) rows: f64,
    pub(super) variables: f64,
}

impl Residual {
    /// Infinite for NaN.
    pub(super) fn size(self) -> f64 {
        (self.rows + self.variables).min(f64::INFINITY)
    }
}

/// The unknowns are numbered as w is, with the border of limited-memory BFGS after them.
pub(super) struct System {
    m: usize,
    /// The patterns of the Jacobian and the Hessian, and the size of the border.
    patterns: (u64, u64, usize),
    /// The entries off the diagonal: first those of J, then those of W or of the border.
    entries: Vec<[u32; 2]>,
    jacobian_entries: usize,
    /// Which of its matrix's values each entry is.
    sources: Vec<u32>,
    values: Vec<f64>,
    /// Each diagonal entry of the exact Hessian: its variable, and which of the values it is.
    diagonal_sources: Vec<[u32; 2]>,
    is_constrained: Vec<bool>,
    /// The caller adds D and Σ to what [`load`](Self::load) leaves here.
    pub(super) diagonal: Vec<f64>,
    regularized: Vec<f64>,
    /// The natural size of each pivot. Its inverse weighs the square of a residual.
    pub(super) pivot_sizes: Vec<f64>,
    weights: Vec<f64>,
    ldl: Ldl,
    precise: Option<Box<PreciseLdl>>,
    is_precise: bool,
    is_factorized: bool,
    /// The factors have solved a system to the full without refinement, so further solutions go unchecked.
    is_trusted: bool,
    residual: Vec<f64>,
    correction: Vec<f64>,
}

fn patterns(jacobian: &SparseMatrix, curvature: &Curvature) -> (u64, u64, usize) {
    let border = if curvature.bfgs.is_some() { LimitedMemory::corner().count() } else { 0 };
    (jacobian.pattern_id(), curvature.exact.pattern_id(), border)
}

impl System {
    pub(super) fn new(kinds: &[Kind], jacobian: &SparseMatrix, curvature: &Curvature) -> Result<Self, Error> {
        let (m, patterns) = (jacobian.rows(), patterns(jacobian, curvature));
        let (n, size) = (kinds.len() - m, kinds.len() + patterns.2);
        let (mut entries, mut sources) = (Vec::new(), Vec::new());
        let mut list = |positions: &mut dyn Iterator<Item = (usize, usize)>| {
            for (source, (i, j)) in positions.enumerate() {
                if i != j && kinds.get(i) != Some(&Kind::Absent) && kinds[j] != Kind::Absent {
                    entries.push([i as u32, j as u32]);
                    sources.push(source as u32);
                }
            }
            entries.len()
        };
        let jacobian_entries = list(&mut jacobian.entries().map(|(i, j, _)| (i, m + j)));
        list(&mut curvature.exact.entries().map(|(i, j, _)| (m + i, m + j)));
        list(&mut (m + n..size).flat_map(|i| (m..m + n).map(move |j| (i, j))));
        let on_diagonal = curvature.exact.entries().enumerate().filter(|(_, (i, j, _))| i == j);
        let mut is_constrained = vec![false; size];
        entries[..jacobian_entries].iter().for_each(|&[_, j]| is_constrained[j as usize] = true);
        Ok(Self {
            m,
            patterns,
            ldl: Ldl::with_border(size, patterns.2, &entries)?,
            values: vec![0.0; entries.len()],
            entries,
            jacobian_entries,
            sources,
            diagonal_sources: on_diagonal.map(|(source, (j, ..))| [j as u32, source as u32]).collect(),
            is_constrained,
            diagonal: vec![0.0; size],
            regularized: vec![0.0; size],
            pivot_sizes: vec![1.0; size],
            weights: vec![1.0; size],
            precise: None,
            is_precise: false,
            is_factorized: false,
            is_trusted: false,
            residual: vec![0.0; size],
            correction: vec![0.0; size],
        })
    }

    pub(super) fn fits(&self, jacobian: &SparseMatrix, curvature: &Curvature) -> bool {
        self.patterns == patterns(jacobian, curvature)
    }

    pub(super) fn multiplications(&self) -> f64 {
        self.ldl.multiplications()
    }

    pub(super) fn is_factorized(&self) -> bool {
        self.is_factorized
    }

    /// Takes the values of J, and of W unless it is to be left out.
    pub(super) fn load(&mut self, jacobian: &SparseMatrix, curvature: Option<&Curvature>) {
        let gather = |values: &mut [f64], sources: &[u32], from: &[f64]| {
            values.iter_mut().zip(sources).for_each(|(value, &source)| *value = from[source as usize]);
        };
        let (of_jacobian, rest) = self.values.split_at_mut(self.jacobian_entries);
        gather(of_jacobian, &self.sources, jacobian.values());
        self.diagonal.fill(0.0);
        self.is_trusted = false;
        let (diagonal, corner) = self.diagonal[self.m..].split_at_mut(jacobian.columns());
        corner.iter_mut().zip(LimitedMemory::corner()).for_each(|(entry, sign)| *entry = sign);
        let sources = &self.sources[self.jacobian_entries..];
        match curvature {
            None => rest.fill(0.0),
            Some(Curvature { bfgs: Some(bfgs), .. }) => {
                gather(rest, sources, &bfgs.border);
                copy(diagonal, &bfgs.diagonal);
            }
            Some(Curvature { exact, .. }) => {
                gather(rest, sources, exact.values());
                self.diagonal_sources
                    .iter()
                    .for_each(|&[j, source]| diagonal[j as usize] = exact.values()[source as usize]);
            }
        }
    }

    /// `typical` holds a natural pivot for each unknown but the border's, for one that shows none of its own.
    pub(super) fn factorize(&mut self, typical: &[f64], precise: bool) -> Result<Definiteness, Error> {
        self.regularize(typical, if precise { LEAST_PRECISE_PIVOTS } else { LEAST_PIVOTS });
        if precise && self.precise.is_none() {
            self.precise = Some(Box::new(PreciseLdl::like(&self.ldl, &self.entries)?));
        }
        (self.is_precise, self.is_trusted) = (precise, false);
        let inertia = match self.precise.as_mut().filter(|_| precise) {
            Some(ldl) => ldl.factorize(&self.values, &self.regularized),
            None => self.ldl.factorize(&self.values, &self.regularized),
        };
        self.is_factorized = inertia.is_some();
        Ok(match inertia.map(|inertia| inertia.negative.cmp(&(self.m + self.patterns.2 / 2))) {
            Some(std::cmp::Ordering::Equal) => Definiteness::Definite,
            Some(std::cmp::Ordering::Greater) => Definiteness::Indefinite,
            _ => Definiteness::Unstable,
        })
    }

    /// A variable's pivot is naturally its diagonal entry, and a constraint's is what eliminating its variables adds.
    fn regularize(&mut self, typical: &[f64], [of_rows, of_variables]: [f64; 2]) {
        let m = self.m;
        copy(&mut self.regularized, &self.diagonal);
        for j in m..typical.len() {
            let own = self.diagonal[j].abs();
            let least = typical[j] * if self.is_constrained[j] { of_variables } else { LEAST_LONE_PIVOT };
            if own < least {
                self.regularized[j] = least;
            }
            self.pivot_sizes[j] = larger(own, typical[j]);
            self.weights[j] = self.pivot_sizes[j].recip();
        }
        self.pivot_sizes[..m].fill(0.0);
        for (&[i, j], value) in self.entries[..self.jacobian_entries].iter().zip(&self.values) {
            self.pivot_sizes[i as usize] += value * value * self.weights[j as usize];
        }
        for i in 0..m {
            let size = if self.pivot_sizes[i] > 0.0 { self.pivot_sizes[i] } else { typical[i] };
            self.regularized[i] = -larger(-self.diagonal[i], of_rows * size);
            (self.pivot_sizes[i], self.weights[i]) = (size, (size - self.diagonal[i]).recip());
        }
    }

    /// Overwrites b with the solution of the regularized system.
    pub(super) fn substitute(&mut self, b: &mut [f64]) {
        match self.precise.as_mut().filter(|_| self.is_precise) {
            Some(ldl) => ldl.solve(b),
            None => self.ldl.solve(b),
        }
    }

    /// Solves with iterative refinement, down to a relative residual of `enough` at least.
    pub(super) fn solve(&mut self, b: &[f64], x: &mut [f64], enough: f64) -> Residual {
        copy(x, b);
        if self.is_trusted {
            self.substitute(x);
            return Residual::default();
        }
        let whole = self.weigh(b).size();
        if whole == 0.0 {
            return Residual::default();
        }
        self.substitute(x);
        let mut left = self.find_residual(b, x);
        self.is_trusted = left.size() <= REFINED * whole;
        for _ in 0..MAX_REFINEMENTS {
            if left.size() <= enough.max(REFINED) * whole {
                break;
            }
            let mut correction = std::mem::take(&mut self.correction);
            copy(&mut correction, &self.residual);
            self.substitute(&mut correction);
            add_scaled(&mut correction, 1.0, x);
            let (before, after) = (left.size(), self.find_residual(b, &correction));
            if after.size() < before {
                copy(x, &correction);
                left = after;
            }
            self.correction = correction;
            if !(after.size() < LEAST_GAIN * before) {
                break;
            }
        }
        Residual { rows: left.rows / whole, variables: left.variables / whole }
    }

    fn find_residual(&mut self, b: &[f64], x: &[f64]) -> Residual {
        let products = self.diagonal.iter().zip(x).map(|(d, x)| d * x);
        self.residual.iter_mut().zip(b).zip(products).for_each(|((r, b), product)| *r = b - product);
        for (&[i, j], value) in self.entries.iter().zip(&self.values) {
            self.residual[i as usize] -= value * x[j as usize];
            self.residual[j as usize] -= value * x[i as usize];
        }
        self.weigh(&self.residual)
    }

    fn weigh(&self, residual: &[f64]) -> Residual {
        let norm = |part: std::ops::Range<usize>| {
            residual[part.clone()]
                .iter()
                .zip(&self.weights[part])
                .map(|(r, weight)| r * weight * r)
                .sum::<f64>()
                .sqrt()
        };
        Residual { rows: norm(0..self.m), variables: norm(self.m..residual.len()) }
    }
}
