//! The bounded-variable revised simplex method, dual and primal, on sparse data.
//!
//! The engine solves min c·x with Ax − r = 0 and bounds on x and on the *logicals* r. A *variable* is
//! either kind, columns first; a *position* is a column of the basis. Everything inside is scaled, and
//! everything in the public methods is not.
//!
//! A. Koberstein, *The dual simplex method, techniques for a fast and stable implementation*, PhD
//! thesis, Paderborn (2005).

mod crash;
#[cfg(feature = "qp")]
mod crossover;
mod dual;
mod dual_ratio;
mod edit;
mod factor;
mod kernels;
mod matrix;
mod merit;
mod packed;
mod perturb;
mod polish;
mod primal;
mod ranging;
mod recompute;
mod results;
mod scaling;
mod stages;
mod state;
#[cfg(feature = "qp")]
mod triangular;

use std::time::Instant;

use crate::lp::Lp;
use crate::sparse::Sparse;
#[cfg(feature = "qp")]
pub(crate) use crossover::cross_over;
use dual_ratio::RatioTest;
use factor::{Builder, ColumnEntry, Scratch};
use matrix::{Matrix, PivotRow};
use merit::Merits;
use packed::Packed;
use scaling::Scaling;
pub use state::Snapshot;
use state::State;

/// When a call of [`Engine::solve`] gives up.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Iterations allowed in this call.
    pub iterations: usize,
    /// Stop once the optimum is known to exceed this.
    pub cutoff: f64,
    /// Stop at this moment.
    pub deadline: Option<Instant>,
}

impl Limits {
    /// No limit.
    pub const NONE: Self = Self { iterations: usize::MAX, cutoff: f64::INFINITY, deadline: None };
}

/// How a call of [`Engine::solve`] ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// The basis is primal and dual feasible.
    Optimal,
    /// See [`Engine::farkas_ray`].
    Infeasible,
    /// See [`Engine::unbounded_ray`].
    Unbounded,
    /// The optimum exceeds the cutoff.
    Cutoff,
    /// The iterations are used up. Another call continues.
    IterationLimit,
    /// The deadline has passed. Another call continues.
    TimeLimit,
    /// Rounding error prevents progress.
    Trouble,
}

/// A linear program with a basis, ready to be changed and solved again.
#[derive(Clone, Debug)]
pub struct Engine {
    n: usize,
    m: usize,
    matrix: Matrix,
    scaling: Scaling,
    true_cost: Vec<f64>,
    offset: f64,
    primal_tolerance: f64,
    dual_tolerance: f64,
    /// The least share of its column's largest entry that a pivot of the factorization has.
    pivot_threshold: f64,
    /// Whether the basis owes nothing to an earlier solve.
    is_cold: bool,
    /// The iterations that any solve may take, besides those for its size, before it counts as cycling.
    patience: usize,
    state: State,
    work: Workspace,
    report: results::Report,
    iterations: usize,
    effort: u64,
    random: u64,
}

/// Buffers that hold nothing from one iteration to the next, and the pricing scores.
#[derive(Clone, Debug, Default)]
struct Workspace {
    builder: Builder,
    scratch: Scratch,
    /// The pivot row of B⁻¹, by row.
    inverse_row: Packed,
    /// The pivot row of the tableau, by variable.
    pivot_row: PivotRow,
    pivot_column: Packed<ColumnEntry>,
    /// What moving nonbasic variables takes from the basic ones.
    displacement: Packed,
    /// Nonbasic variables that move, and by how much.
    moves: Vec<(usize, f64)>,
    ratio_test: RatioTest,
    merits: Merits,
    devex_weights: Vec<f64>,
    /// One number per row or position.
    dense: Vec<f64>,
    spare_costs: Vec<f64>,
    spare_reduced_costs: Vec<f64>,
}

impl Engine {
    /// Scales `lp` and starts from the basis of logicals. No bounds may cross.
    pub fn new(lp: &Lp) -> Self {
        Self::with_scaling(lp, Scaling::new(lp))
    }

    /// As [`Self::new`], for a correction that the caller has scaled. It is one of many, so it gives up sooner.
    pub(crate) fn unscaled(lp: &Lp) -> Self {
        let scaling = Scaling { unit: vec![1.0; lp.cost.len() + lp.row_lower.len()], cost: 1.0 };
        Self { patience: 0, ..Self::with_scaling(lp, scaling) }
    }

    fn with_scaling(lp: &Lp, scaling: Scaling) -> Self {
        let (m, n) = lp.shape();
        let unit = &scaling.unit;
        let mut columns = Sparse::with_capacity(n + m, lp.columns.nonzeros() + m);
        for j in 0..n {
            columns.push(lp.columns.iter(j).map(|(i, a)| (i, a * (unit[j] / unit[n + i]))));
        }
        let scaled = |columns: &[f64], rows: &[f64]| -> Vec<f64> {
            columns.iter().chain(rows).zip(unit).map(|(bound, unit)| bound / unit).collect()
        };
        let state = State::new(scaled(&lp.lower, &lp.row_lower), scaled(&lp.upper, &lp.row_upper), m);
        let mut true_cost: Vec<_> =
            lp.cost.iter().zip(unit).map(|(c, unit)| c * unit * scaling.cost).collect();
        true_cost.resize(n + m, 0.0);
        let mut engine = Self {
            n,
            m,
            matrix: Matrix::new(columns, m),
            scaling,
            true_cost,
            offset: lp.offset,
            primal_tolerance: 1e-7,
            dual_tolerance: 1e-7,
            pivot_threshold: 0.1,
            is_cold: true,
            patience: 10_000,
            state,
            work: Workspace::default(),
            report: results::Report::default(),
            iterations: 0,
            effort: 0,
            random: 0x9e37_79b9_7f4a_7c15,
        };
        engine.fit_workspace();
        engine
    }

    fn fit_workspace(&mut self) {
        let (work, variables) = (&mut self.work, self.n + self.m);
        work.inverse_row.reserve(self.m);
        work.pivot_column.reserve(self.m);
        work.displacement.reserve(self.m);
        work.pivot_row.packed.reserve(variables);
        work.dense.resize(self.m, 0.0);
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.n
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.m
    }

    /// Iterations of all solves so far.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// A deterministic measure of all work so far, roughly in nonzeros touched.
    pub fn work(&self) -> u64 {
        self.effort
    }

    /// The entries of the columns.
    #[cfg(feature = "qp")]
    pub(crate) fn nonzeros(&self) -> usize {
        self.matrix.columns.nonzeros() - self.m
    }

    /// The problem, unscaled.
    #[cfg(feature = "qp")]
    pub(crate) fn lp(&self) -> Lp {
        let (n, unit) = (self.n, &self.scaling.unit);
        let mut columns = Sparse::with_capacity(n, self.nonzeros());
        (0..n).for_each(|j| {
            columns.push(self.matrix.columns.iter(j).map(|(i, a)| (i, a * (unit[n + i] / unit[j]))))
        });
        let (lower, upper) = (0..n).map(|k| self.bounds(k)).unzip();
        let (row_lower, row_upper) = (n..n + self.m).map(|k| self.bounds(k)).unzip();
        let cost = (0..n).map(|j| self.cost(j)).collect();
        Lp { columns, cost, lower, upper, row_lower, row_upper, offset: self.offset }
    }

    /// Counts work that another method has done on the problem.
    #[cfg(feature = "qp")]
    pub(crate) fn count_work(&mut self, work: u64) {
        self.effort += work;
    }

    /// Adds to the counts those of an engine that worked on the same problem earlier.
    pub(crate) fn count_work_of(&mut self, earlier: &Self) {
        self.iterations += earlier.iterations;
        self.effort += earlier.effort;
    }

    /// Sets the feasibility tolerances, which apply to the scaled problem. Both start at 1e-7.
    pub fn set_tolerances(&mut self, primal: f64, dual: f64) {
        (self.primal_tolerance, self.dual_tolerance) = (primal, dual);
        self.state.stage = stages::Stage::Start;
    }

    /// Optimizes from the present basis.
    pub fn solve(&mut self, limits: Limits) -> Verdict {
        let verdict = self.advance(limits);
        self.publish();
        verdict
    }
}
