//! Primal heuristics, and when each runs (Berthold, *Primal Heuristics for Mixed Integer Programs*, 2006).
//!
//! Each starts from a solved node and leaves the domain and the LP as it found them.

mod diving;
mod neighbourhood;
mod pump;
mod rounding;

use diving::Rule;
use neighbourhood::Neighbourhood;

use super::control::Control;
use super::search::Search;
use super::tune;

/// What the heuristics have achieved so far, which decides how much more work they get.
#[derive(Clone, Debug)]
pub struct Schedule {
    calls: usize,
    successes: usize,
    /// The share of the integers that a neighbourhood fixes.
    fixing_rate: f64,
}

impl Default for Schedule {
    fn default() -> Self {
        Self { calls: 0, successes: 0, fixing_rate: 0.6 }
    }
}

impl Search {
    /// Cheap attempts before any cut is added.
    pub fn run_first_heuristics(&mut self, control: &mut Control) {
        if self.plan.heuristics {
            self.round_simply(control);
            if self.guide.is_none() {
                self.charged(control, |search, control| search.round_and_propagate(control));
            }
        }
    }

    /// Runs the root's heuristic number `step`, or returns false if there is none.
    pub fn run_root_heuristic(&mut self, step: usize, control: &mut Control) -> bool {
        if !self.plan.heuristics || self.is_out_of_budget() {
            return false;
        }
        let budget = (tune("ROOTH", 0.5) * (self.work() - self.spent.heuristics) as f64) as u64
            + tune("ROOTH0", 1e6) as u64;
        let (is_main, has_solution) = (self.plan.is_main(), self.guide.is_some());
        match step {
            0 => self.charged(control, |search, control| search.round_and_propagate(control)),
            1 => self.charged(control, |search, control| search.dive(Rule::Pseudocost, budget, control)),
            2 if is_main && !has_solution => {
                self.charged(control, |search, control| search.dive(Rule::Locks, budget, control))
            }
            3 if is_main && !has_solution => {
                self.charged(control, |search, control| search.pump(budget, control))
            }
            4 if is_main => self.charged(control, |search, control| {
                search.search_near(Neighbourhood::Rounding, budget, control)
            }),
            5 if is_main && has_solution => {
                self.charged(control, |search, control| {
                    search.search_near(Neighbourhood::Agreement, budget, control)
                });
            }
            _ => return step < 5 && is_main,
        }
        true
    }

    /// Returns whether the incumbent has improved.
    pub fn run_tree_heuristics(&mut self, starts_plunge: bool, control: &mut Control) -> bool {
        let best = control.best_objective();
        self.round_simply(control);
        let Schedule { calls, successes, .. } = self.schedule;
        let share =
            tune("HSHARE", 0.05) + tune("HSUCC", 0.3) * (successes as f64 + 1.0) / (calls as f64 + 1.0);
        let allowance = share * (self.work() - self.spent.heuristics) as f64;
        if self.plan.heuristics && starts_plunge && (self.spent.heuristics as f64) < allowance {
            let budget = (0.5 * allowance) as u64 + 1_000_000;
            self.charged(control, |search, control| match (calls % 4, search.plan.is_main()) {
                (0 | 2, true) if search.guide.is_some() => {
                    search.search_near(Neighbourhood::Agreement, budget, control)
                }
                (0, true) => search.search_near(Neighbourhood::Rounding, budget, control),
                _ => {
                    let rule = Rule::ALL[search.random.below(Rule::ALL.len())];
                    search.dive(rule, budget, control);
                }
            });
        }
        control.best_objective() < best
    }

    /// Runs a heuristic and books its work and its result.
    fn charged(&mut self, control: &mut Control, heuristic: impl FnOnce(&mut Self, &mut Control)) {
        if control.is_stopped() {
            return;
        }
        let (work, best) = (self.work(), control.best_objective());
        heuristic(self, control);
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
