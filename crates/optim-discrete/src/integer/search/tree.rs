//! Best-first search with depth-first plunges.

use optim_core::Status;

use super::node::evaluate;
use super::run::{Evaluation, Exit, Search};
use crate::integer::branching::Choice;
use crate::integer::heuristics::Timing;
use crate::integer::kernel::branching::Branching;
use crate::integer::kernel::change::Side;
use crate::integer::kernel::control::Control;
use crate::integer::kernel::domain::Step;
use crate::integer::kernel::queue::{BranchingRecord, Node};
use crate::integer::kernel::state::State;

/// One plunge in this many starts from the best bound, and the others from the best estimate.
const BEST_BOUND_PERIOD: usize = 3;
/// A plunge visits this many nodes whatever their bounds.
const MIN_PLUNGE: usize = 5;
const MAX_BACKTRACKS: usize = 10;
/// An unbounded integer could be tightened for ever without a node being counted.
const MAX_TIGHTENINGS: usize = 100;

/// A child that waits during a plunge. Its parent's path is still in the domain, up to `level`.
struct Waiting {
    level: usize,
    branching: Branching,
    child: usize,
    node: Node,
}

enum Processed {
    Closed,
    Branched(Branching),
    Stopped,
}

/// Plunges from one open node after another until none is left or `pause` says so.
pub fn explore(search: &mut Search, control: &mut Control, pause: impl Fn(&State) -> bool) -> Exit {
    loop {
        return_to_root(search, control);
        let state = &search.state;
        state.publish_bound(state.queue.bound(), control);
        if state.queue.len() == 0 || must_stop(state, control) || pause(state) {
            return Exit::Done;
        }
        if should_restart(search) {
            return Exit::Restart;
        }
        if let Some(node) = next_node(search) {
            plunge(search, node, control);
        }
    }
}

/// A restart pays if much is fixed while most of the tree is left. It also pays if a young tree
/// closes hardly any node, since its first branchings were chosen with the least knowledge.
pub fn should_restart(search: &Search) -> bool {
    let Search { state, closed_share, tree_restarts, .. } = search;
    let is_young = *closed_share < 0.5 && state.queue.len() >= 10 && state.nodes < 20_000;
    let is_sprawling = state.incumbent.is_some()
        && *tree_restarts < 3
        && state.nodes >= 1000 << tree_restarts
        && state.queue.len() as f64 > 0.7 * state.nodes as f64;
    state.plan.is_main() && is_young && search.wants_restart(if is_sprawling { 0.0 } else { 0.25 })
}

/// Undoes all decisions and brings the global bounds up to date.
pub fn return_to_root(search: &mut Search, control: &mut Control) {
    search.state.domain.backtrack(0);
    search.tighten_globally(control);
    if !search.state.propagate(control) {
        search.state.queue = Default::default();
    }
}

pub fn next_node(search: &mut Search) -> Option<Node> {
    search.plunges += 1;
    let queue = &mut search.state.queue;
    if search.plunges.is_multiple_of(BEST_BOUND_PERIOD) {
        queue.pop_best_bound()
    } else {
        queue.pop_best_estimate()
    }
}

pub fn must_stop(state: &State, control: &mut Control) -> bool {
    let options = control.settings.options;
    if state.plan.is_main() && control.findings.nodes >= options.max_nodes {
        control.stop(Status::NodeLimit);
    } else if state.plan.is_main() && state.queue.bytes() > options.memory_limit {
        control.stop(Status::MemoryLimit);
    }
    control.poll() || state.is_out_of_budget()
}

pub fn plunge(search: &mut Search, mut node: Node, control: &mut Control) {
    if !enter(&mut search.state, &node, control) {
        search.closed_share += 0.5f64.powi(node.depth as i32);
        return;
    }
    let floor = search.state.queue.bound().min(node.bound);
    let mut waiting: Vec<Waiting> = Vec::new();
    let mut backtracks = 0;
    for visited in 0.. {
        let processed = process(search, &node, visited == 0, control);
        let state = &mut search.state;
        match processed {
            Processed::Closed => {
                search.closed_share += 0.5f64.powi(node.depth as i32);
                backtracks += 1;
            }
            Processed::Branched(branching) => waiting.extend(children(state, &node, &branching)),
            Processed::Stopped => {
                state.queue.push(Node {
                    path: state.domain.path(state.domain.level()),
                    bound: state.bound,
                    ..node
                });
                break;
            }
        }
        // Staying is cheap, as the LP is warm, but it wastes nodes once the bound has run ahead.
        let limit = if visited < MIN_PLUNGE { f64::INFINITY } else { 0.5 * (floor + state.levels.cutoff) };
        let goes_on = backtracks <= MAX_BACKTRACKS
            && visited < 10 * state.presolved.integers.len() + 100
            && !must_stop(state, control);
        let Some(next) = waiting.pop_if(|next| goes_on && !(next.node.bound > limit)) else { break };
        state.domain.backtrack(next.level);
        state.decide(&next.branching, next.child);
        node = next.node;
    }
    waiting.into_iter().for_each(|child| enqueue(&mut search.state, child));
}

/// Replays a node's path from the root; false if that already closes it.
fn enter(state: &mut State, node: &Node, control: &mut Control) -> bool {
    for step in &node.path {
        if !step.is_decision && state.domain.level() > 0 {
            state.domain.replay(step.change);
        } else if !state.propagate(control) {
            return false;
        } else {
            state.domain.decide(step.change);
        }
    }
    let is_open = state.propagate(control);
    if is_open {
        state.lp.follow(&mut state.domain);
        state.lp.resume(&node.warm_start);
    }
    is_open
}

fn enqueue(state: &mut State, Waiting { level, branching, child, mut node }: Waiting) {
    if node.bound > state.levels.pruning {
        return state.abandon(node.bound);
    }
    node.path = state.domain.path(level);
    node.path.push(Step { change: branching.decisions()[child].0, is_decision: true });
    node.path
        .extend(branching.further_changes(child).iter().map(|&change| Step { change, is_decision: false }));
    node.path.shrink_to_fit();
    state.queue.push(node);
}

/// The two children, with the one to explore first at the end.
fn children(state: &mut State, parent: &Node, branching: &Branching) -> [Waiting; 2] {
    let cheaper = |&(j, value): &(usize, f64)| {
        let [down, up] = state.expected_gains(&Branching::at(j, value));
        if matches!(*branching, Branching::Column { column, .. } if column == j) { 0.0 } else { down.min(up) }
    };
    let others: f64 = state.fractional.iter().map(cheaper).sum();
    let (warm_start, parent_objective) = (state.lp.warm_start(), state.lp.objective());
    let first = first_child(state, branching);
    [1 - first, first].map(|child| {
        let (change, distance) = branching.decisions()[child];
        let node = Node {
            path: Vec::new(),
            bound: state.bound,
            estimate: parent_objective + 0.5 * (others + state.pseudocosts.gain(change.side, distance)),
            depth: parent.depth + 1,
            branching: Some(BranchingRecord { side: change.side, distance, parent_objective }),
            warm_start: warm_start.clone(),
        };
        Waiting { level: state.domain.level(), branching: branching.clone(), child, node }
    })
}

/// For a column: the child that implies more, or that continues the column's drift from its value at the root.
fn first_child(state: &State, branching: &Branching) -> usize {
    let Branching::Column { column, value, .. } = *branching else { return 0 };
    let drift = state.root.x.get(column).map_or(0.0, |root| value - root);
    let appeal =
        |side: Side| (state.pseudocosts.inferences(side) + 1e-3) * (1.0 + (side.sign() * drift).max(0.0));
    usize::from(appeal(Side::lower(column)) >= appeal(Side::upper(column)))
}

fn process(search: &mut Search, node: &Node, starts_plunge: bool, control: &mut Control) -> Processed {
    let state = &mut search.state;
    state.bound = node.bound;
    if state.prune() {
        return Processed::Closed;
    }
    state.count_node();
    control.findings.nodes += usize::from(state.plan.is_main() && node.depth > 0);
    let mut evaluation = evaluate(search, control);
    if let Some(record) = node.branching {
        update_pseudocosts(&mut search.state, record, evaluation);
    }
    if evaluation == Evaluation::Branchable && node.depth > 0 {
        evaluation = improve(search, starts_plunge, control);
    }
    branch(search, evaluation, control)
}

fn update_pseudocosts(state: &mut State, record: BranchingRecord, evaluation: Evaluation) {
    let inferences = state.domain.consequences().len();
    state.pseudocosts.observe_trial(record.side, inferences, evaluation == Evaluation::Closed);
    let reached = match evaluation {
        Evaluation::Branchable => state.lp.objective(),
        Evaluation::Closed => state.levels.cutoff,
        _ => return,
    };
    state.pseudocosts.observe_gain(record.side, reached - record.parent_objective, record.distance);
}

/// Spends on cuts and heuristics at a solved node what their budgets allow.
fn improve(search: &mut Search, starts_plunge: bool, control: &mut Control) -> Evaluation {
    if starts_plunge && search.scheduler.may_separate_in_tree(&search.state) {
        let (work, objective) = (search.state.work(), search.state.lp.objective());
        let has_cut = search.scheduler.separate(false, &mut search.state, control);
        let evaluation = if has_cut { evaluate(search, control) } else { Evaluation::Branchable };
        let (state, cutoff) = (&search.state, search.state.levels.cutoff);
        let reached = if evaluation == Evaluation::Closed { cutoff } else { state.lp.objective() };
        let closed = Some((reached - objective) / (cutoff - objective));
        search.scheduler.book_tree_separation(
            state.work() - work,
            closed.filter(|closed| cutoff.is_finite() && closed.is_finite()),
        );
        if evaluation != Evaluation::Branchable {
            return evaluation;
        }
    }
    let (best, Search { state, scheduler, .. }) = (control.best_objective(), &mut *search);
    scheduler.run_heuristics(Timing::EveryLp, state, control);
    if starts_plunge {
        scheduler.take_turn(state, control);
    }
    if control.best_objective() < best { evaluate(search, control) } else { Evaluation::Branchable }
}

/// Evaluates the node again for as long as a branching rule tightens it.
fn branch(search: &mut Search, mut evaluation: Evaluation, control: &mut Control) -> Processed {
    for tightenings in 0.. {
        let Search { state, scheduler, .. } = search;
        match evaluation {
            Evaluation::Closed => return Processed::Closed,
            Evaluation::Stopped => return Processed::Stopped,
            Evaluation::Branchable => {}
            Evaluation::Doubtful | Evaluation::Unbounded => state.fractional.clear(),
        }
        let candidates = candidates(state, &control.settings.priorities);
        let may_try_children = evaluation == Evaluation::Branchable && tightenings < MAX_TIGHTENINGS;
        if let Some(first) = candidates.first().filter(|_| !may_try_children) {
            return Processed::Branched(first.clone());
        }
        match scheduler.choose_branching(&candidates, state, control) {
            Choice::Branch(branching) => return Processed::Branched(branching),
            Choice::Tightened if control.poll() => return Processed::Stopped,
            Choice::Tightened => evaluation = evaluate(search, control),
            Choice::Pass => break,
        }
    }
    search.state.abandon(search.state.bound);
    Processed::Closed
}

/// The fractional integers and violated disjunctions of the highest priority.
fn candidates(state: &State, priorities: &[i32]) -> Vec<Branching> {
    let columns = state.fractional.iter().map(|&(column, value)| Branching::at(column, value));
    let mut candidates: Vec<Branching> = columns.chain(state.disjunctions.iter().cloned()).collect();
    if !priorities.is_empty() {
        let priority =
            |branching: &Branching| priorities[state.presolved.origin[branching.sides()[0].column()]];
        let highest = candidates.iter().map(priority).max();
        candidates.retain(|candidate| Some(priority(candidate)) == highest);
    }
    candidates
}
