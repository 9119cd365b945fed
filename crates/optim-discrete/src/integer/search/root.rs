//! The root node: rounds of cuts, heuristics, and the decision to restart.

use super::node::evaluate;
use super::run::{Evaluation, Exit, Search};
use crate::integer::heuristics::Timing;
use crate::integer::kernel::control::Control;
use crate::integer::kernel::queue::Node;

const MAX_ROUNDS: usize = 60;
const MAX_NESTED_ROUNDS: usize = 5;
/// A round has stalled if it adds less than this share to what cuts have gained so far.
const STALL_SHARE: f64 = 0.005;

// The share of fixed integers that calls for a restart, the larger the more it interrupts.
const RESTART_DURING_CUTS: f64 = 0.5;
const RESTART_DURING_HEURISTICS: f64 = 0.3;
const RESTART_AFTER_ROOT: f64 = 0.1;

/// Leaves the root in the queue unless it is closed. `None` if the tree is to be explored.
pub fn solve_root(search: &mut Search, control: &mut Control) -> Option<Exit> {
    if search.state.plan.is_main() {
        control.findings.nodes = control.findings.nodes.max(1);
    }
    search.tighten_globally(control);
    if search.state.propagate(control) {
        search.scheduler.run_heuristics(Timing::BeforeLp, &mut search.state, control);
    }
    let mut evaluation = evaluate_root(search, control);
    if evaluation == Evaluation::Branchable {
        search.scheduler.run_heuristics(Timing::EveryLp, &mut search.state, control);
        search.scheduler.run_heuristics(Timing::BeforeCuts, &mut search.state, control);
        evaluation = evaluate_root(search, control);
    }
    if evaluation == Evaluation::Branchable && search.state.plan.cuts {
        evaluation = cut_root(search, control);
    }
    let mut from = 0;
    while evaluation == Evaluation::Branchable
        && !search.wants_restart(RESTART_DURING_HEURISTICS)
        && let Some(heuristic) = search.scheduler.next_heuristic(from, Timing::Root, &search.state)
    {
        search.scheduler.run_at_root(heuristic, &mut search.state, control);
        (evaluation, from) = (evaluate_root(search, control), heuristic + 1);
    }
    match evaluation {
        Evaluation::Closed => return Some(Exit::Done),
        Evaluation::Unbounded => return Some(Exit::Unbounded),
        _ => {}
    }
    let (bound, warm_start) = (search.state.bound, search.state.lp.warm_start());
    let root = Node { path: Vec::new(), bound, estimate: bound, depth: 0, branching: None, warm_start };
    search.state.queue.push(root);
    if control.is_stopped() {
        Some(Exit::Done)
    } else {
        search.wants_restart(RESTART_AFTER_ROOT).then_some(Exit::Restart)
    }
}

fn evaluate_root(search: &mut Search, control: &mut Control) -> Evaluation {
    search.tighten_globally(control);
    let evaluation = evaluate(search, control);
    if evaluation == Evaluation::Branchable {
        let state = &mut search.state;
        state.lp.x().clone_into(&mut state.root.x);
        state.root.proofs.truncate(1);
        state.root.proofs.push(state.lp.proof.kept());
        state.publish_bound(state.bound, control);
    }
    evaluation
}

/// Adds cuts until the bound stalls.
fn cut_root(search: &mut Search, control: &mut Control) -> Evaluation {
    let state = &search.state;
    let max_rounds = if state.plan.is_main() { MAX_ROUNDS } else { MAX_NESTED_ROUNDS };
    let max_stalls = if state.restarts == 0 { 3 } else { 2 };
    let first = *search.first_objective.get_or_insert(state.lp.objective());
    let (mut stalls, mut fewest_fractional) = (0, state.fractional.len());
    for _ in 0..max_rounds {
        let Search { state, scheduler, .. } = search;
        let before = state.lp.objective();
        // A neighbourhood search must keep most of its budget for finding solutions.
        if state.work() > state.plan.max_work / 3
            || control.is_stopped()
            || !scheduler.separate(true, state, control)
        {
            break;
        }
        let evaluation = evaluate_root(search, control);
        if evaluation != Evaluation::Branchable {
            return evaluation;
        }
        let Search { state, scheduler, .. } = search;
        scheduler.run_heuristics(Timing::EveryLp, state, control);
        let scale = (before - first).min(3.0 * (state.levels.cutoff - before));
        let least_gain = STALL_SHARE * scale + 1e-7 * (1.0 + before.abs());
        let is_progress =
            state.lp.objective() - before > least_gain || state.fractional.len() < fewest_fractional * 9 / 10;
        fewest_fractional = fewest_fractional.min(state.fractional.len());
        stalls = if is_progress { 0 } else { stalls + 1 };
        if stalls >= max_stalls || search.wants_restart(RESTART_DURING_CUTS) {
            break;
        }
    }
    search.state.retire_cuts(0);
    evaluate_root(search, control)
}
