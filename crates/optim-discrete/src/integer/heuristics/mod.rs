//! Primal heuristics, and when each runs (Berthold, *Primal Heuristics for Mixed Integer Programs*, 2006).
//!
//! Each starts from a solved node and leaves the domain and the LP as it found them.

mod diving;
mod neighbourhood;
mod pump;
mod rounding;
mod shifting;

use diving::Rule;
use neighbourhood::Neighbourhood;

use super::control::Control;
use super::search::{Effort, Search};

/// Any heuristic may do this much work, however little the search has done.
const LEAST_BUDGET: u64 = 1_000_000;

#[derive(Clone, Copy, Debug)]
pub enum Heuristic {
    Rounding,
    Dive(Rule),
    Pump,
    Near(Neighbourhood),
}

/// What the heuristics have achieved so far, which decides how much more work they get.
#[derive(Clone, Debug)]
pub struct Schedule {
    calls: usize,
    successes: usize,
    /// The share of the integers that a neighbourhood fixes.
    fixing_rate: f64,
    /// The share that it frees besides those that its own rule does, which may be too few.
    released: f64,
}

impl Default for Schedule {
    fn default() -> Self {
        Self { calls: 0, successes: 0, fixing_rate: 0.6, released: 0.02 }
    }
}

impl Heuristic {
    /// In the order in which the root tries them.
    pub const AT_ROOT: [Self; 7] = [
        Self::Rounding,
        Self::Dive(Rule::Pseudocost),
        Self::Near(Neighbourhood::Rounding),
        Self::Dive(Rule::Locks),
        Self::Pump,
        Self::Near(Neighbourhood::Agreement),
        Self::Near(Neighbourhood::ReducedCost),
    ];
}

impl Search {
    /// Cheap attempts before any cut is added.
    pub fn run_first_heuristics(&mut self, control: &mut Control) {
        self.round_simply(control);
        if self.guide.is_none() {
            self.run_heuristic(Heuristic::Rounding, 0, control);
        }
    }

    /// Runs `heuristic` if it suits the root as it is now, and returns whether it did.
    pub fn run_at_root(&mut self, heuristic: Heuristic, control: &mut Control) -> bool {
        let (is_main, has_solution) = (self.plan.is_main(), self.guide.is_some());
        let is_fresh = self.restarts == 0 || !has_solution;
        // Fixing a few integers among many continuous columns leaves a problem as slow as the whole.
        let is_mostly_continuous = 20 * self.stage.integers.len() < self.stage.problem.width();
        let suits = match heuristic {
            Heuristic::Near(_) if is_mostly_continuous && has_solution => false,
            Heuristic::Rounding | Heuristic::Dive(Rule::Pseudocost) => is_fresh,
            Heuristic::Dive(_) | Heuristic::Pump => is_main && !has_solution,
            Heuristic::Near(Neighbourhood::Rounding) => is_main && is_fresh,
            Heuristic::Near(Neighbourhood::Agreement | Neighbourhood::Mutation) => is_main && has_solution,
            Heuristic::Near(Neighbourhood::ReducedCost) => is_main && is_fresh,
        };
        if suits {
            let budget = (self.work() - self.spent.heuristics) / 2;
            self.run_heuristic(heuristic, budget + LEAST_BUDGET, control);
        }
        suits
    }

    /// Returns whether the incumbent has improved.
    pub fn run_tree_heuristics(&mut self, starts_plunge: bool, control: &mut Control) -> bool {
        let best = control.best_objective();
        self.round_simply(control);
        let Schedule { calls, successes, .. } = self.schedule;
        let share = 0.05 + 0.3 * (successes + 1) as f64 / (calls + 1) as f64;
        let Effort { total, heuristics } = self.effort() + self.other_lanes;
        let allowance = share * (total - heuristics) as f64;
        if starts_plunge && self.plan.max_heuristic_work > 0 && (heuristics as f64) < allowance {
            let heuristic = match calls % 6 {
                _ if !self.plan.is_main() => Heuristic::Dive(Rule::Guided),
                0 | 3 if self.guide.is_some() => Heuristic::Near(Neighbourhood::Agreement),
                0 | 4 => Heuristic::Near(Neighbourhood::Rounding),
                2 if self.guide.is_some() => Heuristic::Near(Neighbourhood::Mutation),
                _ => Heuristic::Dive(Rule::ALL[self.random.below(Rule::ALL.len())]),
            };
            let budget = (0.5 * allowance) as u64 + LEAST_BUDGET;
            self.run_heuristic(heuristic, budget.min(self.plan.max_heuristic_work), control);
        }
        control.best_objective() < best
    }

    /// Runs a heuristic and books its work and its result.
    fn run_heuristic(&mut self, heuristic: Heuristic, budget: u64, control: &mut Control) {
        if !self.plan.heuristics || control.is_stopped() || self.is_out_of_budget() {
            return;
        }
        let (work, best) = (self.work(), control.best_objective());
        match heuristic {
            Heuristic::Rounding => self.detour(|search| search.round_and_propagate(control)),
            Heuristic::Dive(rule) => self.detour(|search| search.dive(rule, budget, control)),
            Heuristic::Pump => self.pump(budget, control),
            Heuristic::Near(neighbourhood) => self.search_near(neighbourhood, budget, control),
        }
        self.spent.heuristics += self.work() - work;
        self.schedule.calls += 1;
        self.schedule.successes += usize::from(control.best_objective() < best);
    }

    /// Runs `excursion` one level down, and then puts the domain and the LP back.
    fn detour<T>(&mut self, excursion: impl FnOnce(&mut Self) -> T) -> T {
        let (level, fractional) = (self.domain.level(), self.fractional.clone());
        self.lp.save(&mut self.snapshot);
        self.domain.open_level();
        let result = excursion(self);
        self.domain.backtrack(level);
        self.lp.restore(&self.snapshot);
        self.fractional = fractional;
        result
    }
}
