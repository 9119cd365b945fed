//! The root node: rounds of cuts, heuristics, and the decision to restart.

use super::queue::Node;
use super::{Evaluation, Exit, Search};
use crate::integer::control::Control;
use crate::integer::cuts::separate;
use crate::integer::numerics::FEASIBILITY;
use crate::integer::tune;

const MAX_RESTARTS: usize = 10;

impl Search {
    /// Leaves the root in the queue unless it is closed. `None` if the tree is to be explored.
    pub(super) fn solve_root(&mut self, control: &mut Control) -> Option<Exit> {
        if self.plan.is_main() {
            control.tally.nodes = control.tally.nodes.max(1);
        }
        let mut state = self.evaluate_root(control);
        self.log("lp", control);
        if state == Evaluation::Fractional {
            self.run_first_heuristics(control);
            state = self.evaluate_root(control);
            self.log("first", control);
        }
        if state == Evaluation::Fractional && self.plan.cuts {
            state = self.cut_root(control);
            self.log("cuts", control);
        }
        let mut step = 0;
        while state == Evaluation::Fractional
            && !self.wants_restart(tune("RS1", 0.3))
            && self.run_root_heuristic(step, control)
        {
            state = self.evaluate_root(control);
            self.log("heur", control);
            step += 1;
        }
        match state {
            Evaluation::Closed => return Some(Exit::Done),
            Evaluation::Unbounded => return Some(Exit::Unbounded),
            _ => self.root_bound = self.bound,
        }
        let (bound, warm_start) = (self.bound, self.lp.warm_start());
        self.queue.push(Node { path: Vec::new(), bound, estimate: bound, depth: 0, birth: None, warm_start });
        if control.is_stopped() {
            Some(Exit::Done)
        } else {
            self.wants_restart(tune("RS2", 0.1)).then_some(Exit::Restart)
        }
    }

    pub fn log(&self, what: &str, control: &Control) {
        if tune("LOG", 0.0) > self.plan.nesting as f64 {
            eprintln!(
                "{:w$}{what:6} {}x{} cuts {} nz {} bound {:.6} best {:.6} frac {} fixed {:.2} nodes {} open {} it {} work {:.1}M (h {:.1} sb {:.1} sep {:.1} dom {:.1}) {:.0?}",
                "",
                self.stage.problem.height(),
                self.stage.problem.width(),
                self.lp.cuts().len(),
                self.lp.cuts().iter().map(|c| c.columns.len()).sum::<usize>(),
                if self.queue.len() > 0 { self.queue.bound() } else { self.bound },
                control.best_objective(),
                self.fractional.len(),
                self.fixed_share(),
                self.nodes,
                self.queue.len(),
                control.tally.iterations,
                self.work() as f64 / 1e6,
                self.spent.heuristics as f64 / 1e6,
                self.spent.strong_branching as f64 / 1e6,
                self.spent.separation as f64 / 1e6,
                self.domain.work() as f64 / 1e6,
                control.rules.started.elapsed(),
                w = 4 * self.plan.nesting
            );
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
            self.root_proof = Some(self.lp.proof.clone());
            self.publish_bound(self.bound, control);
        }
        state
    }

    /// Applies at level 0 what conflicts and the root's reduced costs now imply.
    pub(super) fn tighten_globally(&mut self) {
        self.domain.consolidate();
        if let Some(proof) = &self.root_proof {
            proof.fix(&mut self.domain, &self.stage.problem.integer, self.cutoff);
        }
    }

    /// Adds cuts until the bound stalls.
    pub fn cut_root(&mut self, control: &mut Control) -> Evaluation {
        let max_rounds =
            if self.plan.is_main() { tune("ROUNDS", 60.0) as usize } else { tune("SUBROUNDS", 5.0) as usize };
        let (first, mut stalls) = (self.lp.objective(), 0);
        let mut fewest_fractional = self.fractional.len();
        for _ in 0..max_rounds {
            let before = self.lp.objective();
            if self.is_out_of_budget() || !self.add_cuts(tune("GOM", 100.0) as usize, tune("AGE", 2.0) as u32)
            {
                break;
            }
            let state = self.evaluate_root(control);
            if state != Evaluation::Fractional {
                return state;
            }
            self.round_simply(control);
            if tune("LOGCUT", 0.0) > 0.0 {
                self.log("round", control);
            }
            let gain = self.lp.objective() - before;
            let is_progress = gain > tune("STALL", 0.005) * (before - first) + 1e-7 * (1.0 + before.abs())
                || self.fractional.len() < fewest_fractional * 9 / 10;
            fewest_fractional = fewest_fractional.min(self.fractional.len());
            stalls = if is_progress { 0 } else { stalls + 1 };
            if stalls >= tune("STALLS", 3.0) as usize || self.wants_restart(0.5) {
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
    pub fn add_cuts(&mut self, tableau_rows: usize, max_age: u32) -> bool {
        self.spent.elsewhere +=
            separate(&self.stage, &mut self.lp, &self.domain, &mut self.pool, &mut self.random, tableau_rows);
        self.add_pooled_cuts(max_age)
    }

    pub(super) fn add_pooled_cuts(&mut self, max_age: u32) -> bool {
        let x = self.lp.x();
        let is_free =
            |j: usize| x[j] > self.domain.lower(j) + FEASIBILITY && x[j] < self.domain.upper(j) - FEASIBILITY;
        let cuts = self.pool.select(
            x,
            is_free,
            (tune("CUTNZ", 500.0) + tune("CUTNZR", 0.5) * self.stage.problem.rows.nonzeros() as f64) as usize,
        );
        if !cuts.is_empty() {
            self.retire_cuts(max_age);
            self.lp.add_cuts(&cuts);
        }
        !cuts.is_empty()
    }
}
