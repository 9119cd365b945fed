//! The course of a solve: dual phase one, the dual method, and the primal method to undo perturbations.

use std::time::Instant;

use super::state::Watch;
use super::{Engine, Limits, Verdict};

/// Bound changes beyond this are not applied as differences, which would cancel digits.
const LARGEST_MOVE: f64 = 1e5;
/// How much more a free variable's dual infeasibility counts in phase one, so that it enters early.
const FREE_WEIGHT: f64 = 1000.0;
/// Dual infeasibilities up to this are shifted away without a phase one.
const LARGEST_SHIFT: f64 = 1e-4;
const MAX_ROUNDS: usize = 20;
const MAX_SETBACKS: usize = 300;

/// Where the next call continues.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Stage {
    #[default]
    Start,
    /// The dual method on artificial bounds, whose optimum has the least dual infeasibility.
    PhaseOne,
    Dual,
    Primal,
}

/// What follows an attempt at an iteration.
pub(super) enum Step {
    Continue,
    Refactor,
    Stop(Verdict),
}

/// [`Limits`] in the engine's own terms.
pub(super) struct Budget {
    last_iteration: usize,
    pub cutoff: f64,
    deadline: Option<Instant>,
}

impl Engine {
    /// Optimizes like [`Self::solve`], but leaves the reported values as they were.
    pub(crate) fn advance(&mut self, limits: Limits) -> Verdict {
        let budget = Budget {
            last_iteration: self.iterations.saturating_add(limits.iterations),
            cutoff: (limits.cutoff - self.offset) * self.scaling.cost,
            deadline: limits.deadline,
        };
        self.report.is_unbounded = false;
        let verdict = loop {
            let verdict = match self.state.stage {
                Stage::Start => self.begin(),
                Stage::PhaseOne => self.phase_one(&budget),
                Stage::Dual => self.dual_stage(&budget),
                Stage::Primal => self.primal_stage(&budget),
            };
            match verdict {
                Some(verdict) => break verdict,
                None if self.state.watch.rounds > MAX_ROUNDS => break Verdict::Trouble,
                None => {}
            }
        };
        if !matches!(verdict, Verdict::IterationLimit | Verdict::TimeLimit) {
            self.state.stage = Stage::Start;
        }
        if verdict == Verdict::Optimal && !self.state.objective.is_finite() {
            self.state.adopt_basis();
            return Verdict::Trouble;
        }
        verdict
    }

    pub(super) fn exhausted(&self, budget: &Budget) -> Option<Verdict> {
        let watch = &self.state.watch;
        if self.iterations >= budget.last_iteration {
            Some(Verdict::IterationLimit)
        } else if watch.iterations.is_multiple_of(8)
            && budget.deadline.is_some_and(|end| Instant::now() >= end)
        {
            Some(Verdict::TimeLimit)
        } else if watch.setbacks > MAX_SETBACKS + self.m
            || watch.iterations > self.patience + 200 * (self.n + self.m)
        {
            Some(Verdict::Trouble)
        } else {
            // Overflow leaves nothing to steer by.
            (!self.state.objective.is_finite()).then_some(Verdict::Trouble)
        }
    }

    pub(super) fn count_iteration(&mut self, made_progress: bool) {
        let watch = &mut self.state.watch;
        watch.stalled = if made_progress { 0 } else { watch.stalled + 1 };
        watch.iterations += 1;
        self.state.drift += 1;
        self.iterations += 1;
    }

    /// Brings the factors, values and reduced costs up to date with all edits.
    pub(crate) fn catch_up(&mut self) {
        let state = &mut self.state;
        state.stale.primal |= state.bounds_shifted || state.stale.factors;
        state.stale.dual |= state.costs_shifted || state.stale.factors;
        if state.stale.primal {
            self.restore_bounds();
        }
        if self.state.stale.factors {
            self.factorize();
            self.state.drift = 0;
        }
        if self.state.stale.dual {
            self.restore_costs();
            self.compute_dual();
        }
        self.apply_bound_changes();
        if self.state.stale.primal {
            self.compute_primal();
        }
    }

    /// Moves each nonbasic variable with new bounds to the one that its reduced cost prefers.
    fn apply_bound_changes(&mut self) {
        self.work.moves.clear();
        while let Some(k) = self.state.changed.pop() {
            let (k, state) = (k as usize, &mut self.state);
            (state.lower[k], state.upper[k]) = (state.true_lower[k], state.true_upper[k]);
            let old = state.value[k];
            self.follow_bounds(k);
            if self.state.dual_violation(k) > self.dual_tolerance {
                self.place(k, self.state.reduced_cost[k] < 0.0);
            }
            let step = self.state.value[k] - old;
            if step != 0.0 {
                self.work.moves.push((k, step));
                self.state.stale.primal |= step.abs() > LARGEST_MOVE;
            }
        }
        if !self.work.moves.is_empty() && !self.state.stale.primal {
            self.solve_moves();
            for (position, change) in self.work.displacement.iter().map(|entry| entry.get()) {
                self.state.basics[position].value -= change;
            }
            self.state.drift += 1;
        }
    }

    /// The basic variables outside their bounds or, for the primal method, the reduced costs of the wrong sign.
    #[cfg(feature = "qp")]
    pub(crate) fn infeasibilities(&self) -> usize {
        if self.state.stage == Stage::Primal {
            (0..self.n + self.m)
                .filter(|&k| self.state.dual_violation(k) > self.dual_tolerance)
                .count()
                .min(self.m)
        } else {
            self.state.basics.iter().filter(|basic| basic.violation() > self.primal_tolerance).count()
        }
    }

    fn begin(&mut self) -> Option<Verdict> {
        let is_cold = std::mem::take(&mut self.is_cold);
        self.state.watch = Watch::default();
        self.catch_up();
        self.state.stage = Stage::Dual;
        if self.is_dual_feasible() {
            self.state.objective = self.true_objective();
            if is_cold && !self.is_primal_feasible() {
                self.perturb_costs();
            }
        } else if !is_cold && self.is_primal_feasible() {
            self.enter_primal();
        } else {
            self.enter_dual(is_cold);
        }
        None
    }

    /// Prepares to solve from a basis that is optimal but for small errors. Dual ones are shifted away, since a phase
    /// one or a flip of bounds would lead far from it.
    #[cfg(feature = "qp")]
    pub(super) fn start_near_optimum(&mut self) {
        (self.is_cold, self.state.watch) = (false, Watch::default());
        self.state.basics.iter_mut().for_each(|basic| basic.weight = 1.0);
        self.catch_up();
        if self.is_primal_feasible() {
            return;
        }
        for k in 0..self.n + self.m {
            if self.state.dual_violation(k) > self.dual_tolerance {
                self.shift_cost(k, -self.state.reduced_cost[k]);
            }
        }
        self.state.stage = Stage::Dual;
    }

    fn enter_dual(&mut self, is_cold: bool) {
        let is_stuck = |k| self.state.dual_violation(k) > LARGEST_SHIFT && !self.state.is_boxed(k);
        if (0..self.n + self.m).any(is_stuck) {
            self.perturb_costs();
            self.impose_phase_one_bounds();
            self.state.stage = Stage::PhaseOne;
            self.force_dual_feasibility();
        } else {
            self.force_dual_feasibility();
            if is_cold {
                self.perturb_costs();
            }
        }
        self.compute_primal();
    }

    /// Boxes every variable by the directions in which it is unbounded.
    fn impose_phase_one_bounds(&mut self) {
        for k in 0..self.n + self.m {
            let state = &mut self.state;
            (state.lower[k], state.upper[k]) = match (state.lower[k].is_finite(), state.upper[k].is_finite())
            {
                (true, true) => (0.0, 0.0),
                (true, false) => (0.0, 1.0),
                (false, true) => (-1.0, 0.0),
                (false, false) => (-FREE_WEIGHT, FREE_WEIGHT),
            };
            self.follow_bounds(k);
        }
        self.state.bounds_shifted = true;
    }

    fn phase_one(&mut self, budget: &Budget) -> Option<Verdict> {
        let verdict = self.run_dual(budget);
        if matches!(verdict, Verdict::IterationLimit | Verdict::TimeLimit) {
            return Some(verdict);
        }
        // Dual infeasibility that remains is shifted away, and the primal method later meets it again.
        self.restore_bounds();
        self.recompute_for_dual();
        self.state.stage = Stage::Dual;
        None
    }

    fn dual_stage(&mut self, budget: &Budget) -> Option<Verdict> {
        let verdict = self.run_dual(budget);
        if verdict != Verdict::Optimal || !self.state.costs_shifted {
            return Some(verdict);
        }
        self.restore_costs();
        self.compute_dual();
        self.state.objective = self.true_objective();
        if self.is_dual_feasible() {
            return Some(Verdict::Optimal);
        }
        self.enter_primal();
        None
    }

    fn enter_primal(&mut self) {
        self.reset_devex();
        self.remember_feasible_point();
        self.state.objective = self.true_objective();
        (self.state.stage, self.state.watch.stalled) = (Stage::Primal, 0);
    }

    fn primal_stage(&mut self, budget: &Budget) -> Option<Verdict> {
        let verdict = self.run_primal(budget);
        self.report.is_unbounded = verdict == Verdict::Unbounded;
        if verdict != Verdict::Optimal {
            return Some(verdict);
        }
        if self.state.bounds_shifted {
            self.restore_bounds();
            self.compute_primal();
        }
        if self.is_primal_feasible() {
            return Some(Verdict::Optimal);
        }
        self.force_dual_feasibility();
        self.compute_primal();
        self.state.watch.rounds += 1;
        (self.state.stage, self.state.watch.stalled) = (Stage::Dual, 0);
        None
    }
}
