//! Bounding one node: propagation, the LP, reduced-cost fixing, and what to do with an integral point.

use super::Search;
use crate::integer::completion::{Completion, complete};
use crate::integer::control::Control;
use crate::integer::numerics::{INTEGRALITY, fractionality, round};
use crate::integer::relaxation::Relaxed;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evaluation {
    Closed,
    /// The LP is solved and `fractional` is not empty.
    Fractional,
    /// Nothing fractional to branch on, yet no proof either: the LP failed, or rounding its
    /// nearly integral solution breaks a row or costs too much.
    Doubtful,
    Unbounded,
    Stopped,
}

impl Search {
    /// Raises `bound`, and tightens the domain until it agrees with the LP's solution.
    pub fn evaluate(&mut self, control: &mut Control) -> Evaluation {
        self.follow_incumbent(control);
        if !self.propagate() {
            return Evaluation::Closed;
        }
        loop {
            match self.solve_and_bound(control) {
                Relaxed::Optimal => {}
                Relaxed::Refuted => {
                    self.lp.proof.teach(&mut self.domain, self.cutoff);
                    return Evaluation::Closed;
                }
                Relaxed::Unfinished => return Evaluation::Stopped,
                Relaxed::Unbounded if self.bound == f64::NEG_INFINITY => return Evaluation::Unbounded,
                Relaxed::Unbounded | Relaxed::Trouble => return self.doubt(control),
            }
            if self.is_prunable() {
                return Evaluation::Closed;
            }
            self.lp.proof.fix(&mut self.domain, &self.stage.problem.integer, self.cutoff);
            if !self.propagate() {
                return Evaluation::Closed;
            }
            if self.lp.follow(&mut self.domain) {
                self.collect_fractional();
                return if self.fractional.is_empty() {
                    self.settle_integral(control)
                } else {
                    Evaluation::Fractional
                };
            } else if control.is_stopped() {
                return Evaluation::Stopped;
            }
        }
    }

    /// Solves the LP, and raises `bound` to what an optimum proves.
    fn solve_and_bound(&mut self, control: &mut Control) -> Relaxed {
        let mut result = self.lp.solve_firmly(&mut self.domain, self.cutoff, control);
        for is_first in [true, false] {
            if result != Relaxed::Optimal {
                break;
            }
            let (objective, bound) = (self.lp.objective(), self.lp.prove_bound(&self.domain));
            if self.bound == f64::NEG_INFINITY && self.nodes == 0 && self.plan.is_main() && bound.is_finite()
            {
                self.first_bound = Some(bound);
            }
            self.bound = self.bound.max(bound);
            if !is_first || objective - bound <= control.rules.imported.precision(objective) {
                break;
            }
            result = self.lp.sharpen_duals(&mut self.domain, self.cutoff, control);
        }
        result
    }

    /// Propagates, and learns from a failure.
    pub fn propagate(&mut self) -> bool {
        let is_consistent = self.domain.propagate();
        if !is_consistent {
            self.domain.learn_from_failure();
        }
        is_consistent
    }

    /// Whether the node's bound is within the allowed gap, which is then recorded.
    pub(super) fn is_prunable(&mut self) -> bool {
        let is_prunable = self.bound > self.prune_level;
        if is_prunable {
            self.domain.check_bound(self.stage.round_up(self.bound), "pruning by bound");
            self.abandon(self.bound);
        }
        is_prunable
    }

    pub fn collect_fractional(&mut self) {
        let x = self.lp.x();
        let values = self.stage.integers.iter().filter(|&&j| fractionality(x[j]) > INTEGRALITY);
        self.fractional.clear();
        self.fractional
            .extend(values.map(|&j| (j, x[j])).filter(|&(j, value)| self.domain.clamp(j, value) == value));
    }

    /// `x` with its integers rounded into the domain.
    pub fn rounded(&self, x: &[f64]) -> Vec<f64> {
        let mut x = x.to_vec();
        self.stage.integers.iter().for_each(|&j| x[j] = self.domain.clamp(j, round(x[j])));
        x
    }

    /// Submits a point with exact integers, and returns its objective if it leads to a feasible one.
    pub fn submit(&mut self, x: &[f64], control: &mut Control) -> Option<f64> {
        self.spent.elsewhere += 10 * control.rules.imported.problem.rows.nonzeros() as u64;
        let objective = control.offer(self.stage.lift(x));
        self.follow_incumbent(control);
        objective
    }

    fn settle_integral(&mut self, control: &mut Control) -> Evaluation {
        let objective = self.submit(&self.rounded(self.lp.x()), control);
        let size = |objective| self.objective_size(objective, control);
        let is_attained = |objective: f64| objective - self.bound <= 1e-8 * size(objective);
        if self.stage.objective_step.is_none() && objective.is_some_and(is_attained) {
            self.abandon(self.bound);
            return Evaluation::Closed;
        }
        if self.is_prunable() { Evaluation::Closed } else { self.doubt(control) }
    }

    /// A node in doubt is branched on until all its integers are fixed; then a fresh LP decides.
    fn doubt(&mut self, control: &mut Control) -> Evaluation {
        if self.stage.integers.iter().any(|&j| !self.domain.is_fixed(j)) {
            return Evaluation::Doubtful;
        }
        let (problem, rules) = (&self.stage.problem, control.rules);
        let integers = self.rounded(&vec![0.0; problem.width()]);
        let precision = |objective| rules.imported.precision(objective);
        match complete(problem, &integers, precision, |_| true, rules.deadline) {
            Completion::Infeasible => self.domain.check_bound(f64::INFINITY, "completion"),
            Completion::Found { x, least } => {
                self.domain.check_bound(least, "completion");
                self.submit(&x, control);
                self.abandon(least.max(self.bound));
            }
            Completion::Unknown if control.poll() => return Evaluation::Stopped,
            Completion::Unknown => self.abandon(self.bound),
        }
        Evaluation::Closed
    }
}
