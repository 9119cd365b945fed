//! Everything that a pivot or a change of bounds alters.

use super::Engine;
use super::factor::Factors;
use super::packed::reusable;
use super::stages::Stage;
use crate::basis::BasisStatus;

/// Bits of [`State::mobility`].
pub(super) const UP: u8 = 1;
pub(super) const DOWN: u8 = 2;

/// The basic variable at one position.
#[derive(Clone, Copy, Debug)]
pub(super) struct Basic {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
    /// The squared norm of this row of B⁻¹.
    pub weight: f64,
}

impl Basic {
    pub const NEW: Self = Self { value: 0.0, lower: 0.0, upper: 0.0, weight: 1.0 };

    /// The distance outside the bounds, which is negative inside them.
    #[inline(always)]
    pub fn violation(&self) -> f64 {
        let (below, above) = (self.lower - self.value, self.value - self.upper);
        if below > above { below } else { above }
    }
}

/// What must be computed again before the next iteration.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stale {
    pub factors: bool,
    /// The working bounds, and the values of all variables.
    pub primal: bool,
    /// The working costs, and the reduced costs.
    pub dual: bool,
}

impl Stale {
    pub const ALL: Self = Self { factors: true, primal: true, dual: true };
}

/// Counts that guard one solve against cycling and rounding error.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Watch {
    pub iterations: usize,
    /// Iterations since one made progress.
    pub stalled: usize,
    /// Returns to a stage that had finished.
    pub rounds: usize,
    /// Singular bases and inaccurate pivots.
    pub setbacks: usize,
    /// The iteration before which the cutoff is not tested again.
    pub next_cutoff_test: usize,
}

reusable! {
    #[derive(Debug, Default)]
    pub(super) struct State {
        pub true_lower: Vec<f64>,
        pub true_upper: Vec<f64>,
        /// Variables whose true bounds have changed since the last solve.
        pub changed: Vec<u32>,
        /// The working bounds and costs: the true ones, unless shifted or in phase one.
        pub lower: Vec<f64>,
        pub upper: Vec<f64>,
        pub cost: Vec<f64>,
        pub bounds_shifted: bool,
        pub costs_shifted: bool,
        pub status: Vec<BasisStatus>,
        /// The directions in which a nonbasic variable can move.
        pub mobility: Vec<u8>,
        /// The same for vector code: 1 for up, −1 for down, 0 for neither, and NaN for both.
        pub direction: Vec<f64>,
        /// The values of nonbasic variables, and zero for basic ones.
        pub value: Vec<f64>,
        /// Out of date for a column that is not priced. That of a logical is its row's dual plus its cost.
        pub reduced_cost: Vec<f64>,
        pub variable_at: Vec<u32>,
        pub position_of: Vec<u32>,
        pub basics: Vec<Basic>,
        pub factors: Factors,
        /// Working costs times values.
        pub objective: f64,
        /// Iterations since the values and reduced costs were computed from scratch.
        pub drift: usize,
        pub stale: Stale,
        pub stage: Stage,
        pub watch: Watch,
    }
}

/// The bounds, basis, values and factors of an [`Engine`], to return to without factorizing.
#[derive(Clone, Debug, Default)]
pub struct Snapshot(State);

impl State {
    /// The basis of logicals.
    pub fn new(true_lower: Vec<f64>, true_upper: Vec<f64>, rows: usize) -> Self {
        let columns = true_lower.len() - rows;
        let mut status = vec![BasisStatus::AtLower; columns];
        status.resize(columns + rows, BasisStatus::Basic);
        let mut state =
            Self { true_lower, true_upper, status, basics: vec![Basic::NEW; rows], ..Self::default() };
        state.variable_at.extend(columns as u32..(columns + rows) as u32);
        state.adopt_basis();
        state
    }

    /// Brings all else in line with `status` and `variable_at`, leaving the numbers to the next solve.
    pub fn adopt_basis(&mut self) {
        let variables = self.status.len();
        for vector in
            [&mut self.lower, &mut self.upper, &mut self.cost, &mut self.value, &mut self.reduced_cost]
        {
            vector.resize(variables, 0.0);
        }
        self.mobility.resize(variables, 0);
        self.direction.resize(variables, 0.0);
        self.position_of.resize(variables, 0);
        for (position, &k) in self.variable_at.iter().enumerate() {
            self.position_of[k as usize] = position as u32;
        }
        self.changed.clear();
        (self.stale, self.stage) = (Stale::ALL, Stage::Start);
    }

    #[inline]
    fn set_mobility(&mut self, k: usize, mobility: u8) {
        (self.mobility[k], self.direction[k]) = (mobility, [0.0, 1.0, -1.0, f64::NAN][usize::from(mobility)]);
    }

    #[inline]
    pub fn is_basic(&self, k: usize) -> bool {
        self.status[k] == BasisStatus::Basic
    }

    /// How far the reduced cost of `k` invites a move that it can make. Not positive if it invites none.
    #[inline(always)]
    pub fn dual_violation(&self, k: usize) -> f64 {
        let reduced_cost = self.reduced_cost[k];
        let direction = if reduced_cost < 0.0 { UP } else { DOWN };
        if self.mobility[k] & direction != 0 { reduced_cost.abs() } else { 0.0 }
    }

    pub fn is_primal_feasible(&self, tolerance: f64) -> bool {
        self.basics.iter().fold(true, |all, basic| all & (basic.violation() <= tolerance))
    }

    pub fn is_dual_feasible(&self, tolerance: f64) -> bool {
        // A free variable's direction is NaN, which fails the second test and leaves it to the first.
        let is_right =
            |(&cost, &direction): (&f64, &f64)| (cost.abs() <= tolerance) | (cost * direction >= 0.0);
        self.reduced_cost.iter().zip(&self.direction).fold(true, |all, pair| all & is_right(pair))
    }

    #[inline]
    pub fn is_boxed(&self, k: usize) -> bool {
        (self.upper[k] - self.lower[k]).is_finite()
    }
}

impl Engine {
    /// Makes `k` nonbasic at the preferred bound, or at the other if that one is infinite.
    #[inline]
    pub(super) fn place(&mut self, k: usize, prefer_upper: bool) {
        let state = &mut self.state;
        let (lower, upper) = (state.lower[k], state.upper[k]);
        let (status, value, mobility) =
            if upper < f64::INFINITY && (prefer_upper || lower == f64::NEG_INFINITY) {
                (BasisStatus::AtUpper, upper, DOWN)
            } else if lower > f64::NEG_INFINITY {
                (BasisStatus::AtLower, lower, UP)
            } else {
                (BasisStatus::Free, 0.0, UP | DOWN)
            };
        let movable = lower < upper;
        (state.status[k], state.value[k]) = (status, value);
        state.set_mobility(k, if movable { mobility } else { 0 });
        if movable && !self.matrix.is_priced(k) {
            self.state.reduced_cost[k] = self.reduced_cost_from_duals(k);
        }
        self.matrix.set_priced(k, movable);
    }

    /// Carries new working bounds of `k` to its position, or to its value if it is nonbasic.
    #[inline]
    pub(super) fn follow_bounds(&mut self, k: usize) {
        let state = &mut self.state;
        if state.is_basic(k) {
            let basic = &mut state.basics[state.position_of[k] as usize];
            (basic.lower, basic.upper) = (state.lower[k], state.upper[k]);
            state.value[k] = 0.0;
            state.set_mobility(k, 0);
            self.matrix.set_priced(k, false);
        } else {
            self.place(k, self.state.status[k] == BasisStatus::AtUpper);
        }
    }

    /// The working reduced cost of column `j`, from those of the logicals.
    pub(super) fn reduced_cost_from_duals(&self, j: usize) -> f64 {
        let (reduced_cost, cost) = (&self.state.reduced_cost[self.n..], &self.state.cost[self.n..]);
        self.matrix
            .columns
            .iter(j)
            .fold(self.state.cost[j], |sum, (i, a)| sum - a * (reduced_cost[i] - cost[i]))
    }

    /// Puts `entering` at `position` with `value`, and returns the variable that was there.
    #[inline]
    pub(super) fn exchange(
        &mut self,
        position: usize,
        entering: usize,
        value: f64,
        leaves_at_upper: bool,
    ) -> usize {
        let state = &mut self.state;
        let leaving = std::mem::replace(&mut state.variable_at[position], entering as u32) as usize;
        (state.status[entering], state.position_of[entering]) = (BasisStatus::Basic, position as u32);
        (state.basics[position].value, state.reduced_cost[entering]) = (value, 0.0);
        self.follow_bounds(entering);
        // The caller knows the new reduced cost, so `place` need not work it out.
        self.matrix.set_priced(leaving, self.state.lower[leaving] < self.state.upper[leaving]);
        self.place(leaving, leaves_at_upper);
        leaving
    }

    /// Copies the present state into `snapshot`, reusing its memory.
    pub fn save(&mut self, snapshot: &mut Snapshot) {
        snapshot.0.clone_from(&self.state);
    }

    /// Returns to a state saved with the same rows and costs.
    pub fn restore(&mut self, snapshot: &Snapshot) {
        self.state.clone_from(&snapshot.0);
        self.work.scratch.fit(&self.state.factors);
        for j in 0..self.n {
            self.matrix.set_priced(j, self.state.mobility[j] != 0);
        }
        self.state.stage = Stage::Start;
        self.effort += (self.n + self.m) as u64;
        self.publish();
    }
}
