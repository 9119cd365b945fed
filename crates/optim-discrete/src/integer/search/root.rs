//! The root node: rounds of cuts, heuristics, and the decision to restart.

use super::queue::Node;
use super::{Evaluation, Exit, Search};
use crate::integer::control::Control;
use crate::integer::cuts::separate;
use crate::integer::heuristics::Heuristic;
use crate::integer::numerics::FEASIBILITY;

const MAX_ROUNDS: usize = 60;
const MAX_NESTED_ROUNDS: usize = 5;
/// Rows of the tableau tried in one round.
const TABLEAU_ROWS: usize = 100;
/// A cut leaves the LP for the pool after it has been slack in more rounds than this.
const MAX_SLACK_ROUNDS: u32 = 2;
/// A round has stalled if it adds less than this share to what cuts have gained so far.
const STALL_SHARE: f64 = 0.005;

const MAX_RESTARTS: usize = 10;
// The share of fixed integers that calls for a restart, the larger the more it interrupts.
const RESTART_DURING_CUTS: f64 = 0.5;
const RESTART_DURING_HEURISTICS: f64 = 0.3;
const RESTART_AFTER_ROOT: f64 = 0.1;

impl Search {
    /// Leaves the root in the queue unless it is closed. `None` if the tree is to be explored.
    pub(super) fn solve_root(&mut self, control: &mut Control) -> Option<Exit> {
        if self.plan.is_main() {
            control.tally.nodes = control.tally.nodes.max(1);
        }
        let mut state = self.evaluate_root(control);
        if state == Evaluation::Fractional {
            self.run_first_heuristics(control);
            state = self.evaluate_root(control);
        }
        if state == Evaluation::Fractional && self.plan.cuts {
            state = self.cut_root(control);
        }
        for heuristic in Heuristic::AT_ROOT {
            let goes_on = state == Evaluation::Fractional && !self.wants_restart(RESTART_DURING_HEURISTICS);
            if goes_on && self.run_at_root(heuristic, control) {
                state = self.evaluate_root(control);
            }
        }
        match state {
            Evaluation::Closed => return Some(Exit::Done),
            Evaluation::Unbounded => return Some(Exit::Unbounded),
            _ => {}
        }
        let (bound, warm_start) = (self.bound, self.lp.warm_start());
        self.queue.push(Node { path: Vec::new(), bound, estimate: bound, depth: 0, birth: None, warm_start });
        if control.is_stopped() {
            Some(Exit::Done)
        } else {
            self.wants_restart(RESTART_AFTER_ROOT).then_some(Exit::Restart)
        }
    }

    pub(super) fn wants_restart(&self, share: f64) -> bool {
        let allowed = if self.plan.is_main() { MAX_RESTARTS } else { 1 };
        self.plan.presolve && self.restarts < allowed && self.fixed_share() >= share
    }

    fn evaluate_root(&mut self, control: &mut Control) -> Evaluation {
        self.follow_incumbent(control);
        self.tighten_globally();
        let state = self.evaluate(control);
        if state == Evaluation::Fractional {
            self.lp.x().clone_into(&mut self.root_x);
            self.root_proofs.truncate(1);
            self.root_proofs.push(self.lp.proof.kept());
            self.publish_bound(self.bound, control);
        }
        state
    }

    /// Applies at level 0 what conflicts and the root's reduced costs now imply.
    pub(super) fn tighten_globally(&mut self) {
        self.domain.consolidate();
        for proof in &self.root_proofs {
            proof.fix(&mut self.domain, &self.stage.problem.integer, self.cutoff);
        }
    }

    /// Adds cuts until the bound stalls.
    fn cut_root(&mut self, control: &mut Control) -> Evaluation {
        let max_rounds = if self.plan.is_main() { MAX_ROUNDS } else { MAX_NESTED_ROUNDS };
        let max_stalls = if self.restarts == 0 { 3 } else { 2 };
        let first = *self.first_objective.get_or_insert(self.lp.objective());
        let (mut stalls, mut fewest_fractional) = (0, self.fractional.len());
        for _ in 0..max_rounds {
            let before = self.lp.objective();
            // A neighbourhood search must keep most of its budget for finding solutions.
            if self.work() > self.plan.max_work / 3 || control.is_stopped() || !self.add_cuts(TABLEAU_ROWS) {
                break;
            }
            let state = self.evaluate_root(control);
            if state != Evaluation::Fractional {
                return state;
            }
            self.round_simply(control);
            let yardstick = (before - first).min(3.0 * (self.cutoff - before));
            let least_gain = STALL_SHARE * yardstick + 1e-7 * (1.0 + before.abs());
            let is_progress = self.lp.objective() - before > least_gain
                || self.fractional.len() < fewest_fractional * 9 / 10;
            fewest_fractional = fewest_fractional.min(self.fractional.len());
            stalls = if is_progress { 0 } else { stalls + 1 };
            if stalls >= max_stalls || self.wants_restart(RESTART_DURING_CUTS) {
                break;
            }
        }
        self.retire_cuts(0);
        self.evaluate_root(control)
    }

    fn retire_cuts(&mut self, max_age: u32) {
        self.lp.retire_cuts(max_age).into_iter().for_each(|cut| self.pool.add(cut));
    }

    /// Separates the LP's solution, and returns whether the LP has changed.
    pub fn add_cuts(&mut self, tableau_rows: usize) -> bool {
        self.spent.elsewhere +=
            separate(&self.stage, &mut self.lp, &self.domain, &mut self.pool, &mut self.random, tableau_rows);
        let (x, domain) = (self.lp.x(), &self.domain);
        let is_free = |j: usize| x[j] > domain.lower(j) + FEASIBILITY && x[j] < domain.upper(j) - FEASIBILITY;
        let cuts = self.pool.select(x, is_free, 500 + self.stage.problem.rows.nonzeros() / 2);
        if !cuts.is_empty() {
            self.retire_cuts(MAX_SLACK_ROUNDS);
            self.lp.add_cuts(&cuts);
        }
        !cuts.is_empty()
    }
}
