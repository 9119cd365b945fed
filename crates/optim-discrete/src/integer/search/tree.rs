//! Best-first search with depth-first plunges.

use optim_core::Status;

use super::branching::Branching;
use super::queue::{Birth, Node};
use super::{Evaluation, Exit, Search};
use crate::integer::control::Control;
use crate::integer::domain::{Change, Step};

/// One plunge in this many starts from the best bound, and the others from the best estimate.
const BEST_BOUND_PERIOD: usize = 3;
/// A plunge visits this many nodes whatever their bounds.
const MIN_PLUNGE: usize = 5;
const MAX_BACKTRACKS: usize = 10;
/// An unbounded integer could be tightened for ever without a node being counted.
const MAX_TIGHTENINGS: usize = 100;
/// Rows of the tableau tried for cuts at a node. Only they stop a fraction that branching merely passes from
/// one general integer to the next.
const TABLEAU_ROWS: usize = 10;

/// A child that waits during a plunge. Its path is still in the domain.
struct Waiting {
    level: usize,
    change: Change,
    node: Node,
}

enum Processed {
    Closed,
    Branched(Branching),
    Stopped,
}

impl Search {
    /// Plunges from one open node after another until none is left or `pause` says so.
    pub(super) fn explore(&mut self, control: &mut Control, pause: impl Fn(&Self) -> bool) -> Exit {
        loop {
            self.return_to_root(control);
            self.publish_bound(self.queue.bound(), control);
            if self.queue.len() == 0 || self.must_stop(control) || pause(self) {
                return Exit::Done;
            }
            if self.should_restart_tree() {
                return Exit::Restart;
            }
            if let Some(node) = self.next_node() {
                self.plunge(node, control);
            }
        }
    }

    /// A restart pays if much is fixed while most of the tree is left. It also pays if a young tree
    /// closes hardly any node, since its first branchings were chosen with the least knowledge.
    pub(super) fn should_restart_tree(&self) -> bool {
        let is_young = self.closed_share < 0.5 && self.queue.len() >= 10 && self.nodes < 20_000;
        let is_sprawling = self.guide.is_some()
            && self.tree_restarts < 3
            && self.nodes >= 1000 << self.tree_restarts
            && self.queue.len() as f64 > 0.7 * self.nodes as f64;
        self.plan.is_main() && is_young && self.wants_restart(if is_sprawling { 0.0 } else { 0.25 })
    }

    /// Undoes all decisions and brings the global bounds up to date.
    pub(super) fn return_to_root(&mut self, control: &Control) {
        self.domain.backtrack(0);
        self.follow_incumbent(control);
        self.tighten_globally();
        if !self.domain.propagate() {
            self.queue = Default::default();
        }
    }

    pub(super) fn next_node(&mut self) -> Option<Node> {
        self.plunges += 1;
        if self.plunges.is_multiple_of(BEST_BOUND_PERIOD) {
            self.queue.pop_best_bound()
        } else {
            self.queue.pop_best_estimate()
        }
    }

    pub(super) fn must_stop(&self, control: &mut Control) -> bool {
        let options = control.rules.options;
        if self.plan.is_main() && control.tally.nodes >= options.max_nodes {
            control.stop(Status::NodeLimit);
        } else if self.plan.is_main() && self.queue.bytes() > options.memory_limit {
            control.stop(Status::MemoryLimit);
        }
        control.poll() || self.is_out_of_budget()
    }

    /// Replays a node's path from the root; false if that already closes it.
    fn enter(&mut self, node: &Node) -> bool {
        for step in &node.path {
            if !step.is_decision && self.domain.level() > 0 {
                self.domain.replay(step.change);
            } else if !self.propagate() {
                return false;
            } else {
                self.domain.decide(step.change);
            }
        }
        let is_open = self.propagate();
        if is_open {
            self.lp.follow(&mut self.domain);
            self.lp.resume(&node.warm_start);
        }
        is_open
    }

    pub(super) fn plunge(&mut self, mut node: Node, control: &mut Control) {
        if !self.enter(&node) {
            self.closed_share += 0.5f64.powi(node.depth as i32);
            return;
        }
        let floor = self.queue.bound().min(node.bound);
        let mut waiting: Vec<Waiting> = Vec::new();
        let mut backtracks = 0;
        for visited in 0.. {
            match self.process(&node, visited == 0, control) {
                Processed::Closed => {
                    self.closed_share += 0.5f64.powi(node.depth as i32);
                    backtracks += 1;
                }
                Processed::Branched(branching) => waiting.extend(self.children(&node, branching)),
                Processed::Stopped => {
                    self.queue.push(Node {
                        path: self.domain.path(self.domain.level()),
                        bound: self.bound,
                        ..node
                    });
                    break;
                }
            }
            // Staying is cheap, as the LP is warm, but it wastes nodes once the bound has run ahead.
            let limit = if visited < MIN_PLUNGE { f64::INFINITY } else { 0.5 * (floor + self.cutoff) };
            let goes_on = backtracks <= MAX_BACKTRACKS
                && visited < 10 * self.stage.integers.len() + 100
                && !self.must_stop(control);
            let Some(next) = waiting.pop_if(|next| goes_on && !(next.node.bound > limit)) else { break };
            self.domain.backtrack(next.level);
            self.domain.decide(next.change);
            node = next.node;
        }
        waiting.into_iter().for_each(|child| self.enqueue(child));
    }

    fn enqueue(&mut self, Waiting { level, change, mut node }: Waiting) {
        if node.bound > self.prune_level {
            return self.abandon(node.bound);
        }
        node.path = self.domain.path(level);
        node.path.push(Step { change, is_decision: true });
        node.path.shrink_to_fit();
        self.queue.push(node);
    }

    /// The two children, with the one to explore first at the end.
    fn children(&mut self, parent: &Node, branching: Branching) -> [Waiting; 2] {
        let cheaper = |&(j, value): &(usize, f64)| {
            let [down, up] = self.expected_gains(Branching::at(j, value));
            if j == branching.column { 0.0 } else { down.min(up) }
        };
        let others: f64 = self.fractional.iter().map(cheaper).sum();
        let (warm_start, parent_objective) = (self.lp.warm_start(), self.lp.objective());
        let mut children = branching.children().map(|(change, distance)| {
            let node = Node {
                path: Vec::new(),
                bound: self.bound,
                estimate: parent_objective + 0.5 * (others + self.pseudocosts.gain(change.side, distance)),
                depth: parent.depth + 1,
                birth: Some(Birth { side: change.side, distance, parent_objective }),
                warm_start: warm_start.clone(),
            };
            Waiting { level: self.domain.level(), change, node }
        });
        if !self.prefers_up(branching) {
            children.reverse();
        }
        children
    }

    fn process(&mut self, node: &Node, starts_plunge: bool, control: &mut Control) -> Processed {
        self.bound = node.bound;
        if self.is_prunable() {
            return Processed::Closed;
        }
        self.count_node();
        control.tally.nodes += usize::from(self.plan.is_main() && node.depth > 0);
        let mut state = self.evaluate(control);
        if let Some(birth) = node.birth {
            self.observe(birth, state);
        }
        if state == Evaluation::Fractional && node.depth > 0 {
            state = self.improve(starts_plunge, control);
        }
        self.branch(state, control)
    }

    /// Evaluates the node again for as long as strong branching tightens it.
    fn branch(&mut self, mut state: Evaluation, control: &mut Control) -> Processed {
        for _ in 0..MAX_TIGHTENINGS {
            if state != Evaluation::Fractional {
                break;
            } else if let Some(branching) = self.choose_branching(control) {
                return Processed::Branched(branching);
            }
            state = if control.poll() { Evaluation::Stopped } else { self.evaluate(control) };
        }
        match (state, self.fractional.first()) {
            (Evaluation::Closed, _) => Processed::Closed,
            (Evaluation::Stopped, _) => Processed::Stopped,
            (Evaluation::Fractional, Some(&(column, value))) => {
                Processed::Branched(Branching::at(column, value))
            }
            _ => {
                self.fractional.clear();
                self.force_branching().map(Processed::Branched).unwrap_or_else(|| {
                    self.abandon(self.bound);
                    Processed::Closed
                })
            }
        }
    }

    fn observe(&mut self, birth: Birth, state: Evaluation) {
        let inferences = self.domain.consequences().len();
        self.pseudocosts.observe_trial(birth.side, inferences, state == Evaluation::Closed);
        let reached = match state {
            Evaluation::Fractional => self.lp.objective(),
            Evaluation::Closed => self.cutoff,
            _ => return,
        };
        self.pseudocosts.observe_gain(birth.side, reached - birth.parent_objective, birth.distance);
    }

    /// Spends on cuts and heuristics at a solved node what their budgets allow.
    fn improve(&mut self, starts_plunge: bool, control: &mut Control) -> Evaluation {
        let mut state = Evaluation::Fractional;
        let before = self.work();
        // Cuts in the tree earn work in proportion to the share of a node's gap that they close.
        let share = (2.0 * self.separation_yield).clamp(0.005, 0.15);
        if starts_plunge && self.plan.cuts && (self.spent.separation as f64) < share * before as f64 {
            let objective = self.lp.objective();
            if self.add_cuts(TABLEAU_ROWS) {
                state = self.evaluate(control);
            }
            let gain =
                if state == Evaluation::Closed { self.cutoff } else { self.lp.objective() } - objective;
            let closed = gain / (self.cutoff - objective);
            if self.cutoff.is_finite() && closed.is_finite() {
                self.separation_yield += 0.1 * (closed.clamp(0.0, 0.3) - self.separation_yield);
            }
            self.spent.separation += self.work() - before;
        }
        if state == Evaluation::Fractional && self.run_tree_heuristics(starts_plunge, control) {
            state = self.evaluate(control);
        }
        state
    }
}
