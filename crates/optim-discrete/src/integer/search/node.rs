//! Bounding one node: propagation, the LP, the constraint handlers, and what to do with an integral point.

use std::ops::ControlFlow::{self, Break, Continue};

use optim_core::Status;

use super::ray::follow_ray;
use super::run::{Evaluation, Search};
use crate::integer::kernel::acceptance::{MAX_REPAIRS, Rejected, repair};
use crate::integer::kernel::completion::{Completion, complete};
use crate::integer::kernel::control::Control;
use crate::integer::kernel::enforcement::{
    collect_disjunctions, enforce_rows, node_problem, separate_handlers, separate_known_rows,
};
use crate::integer::kernel::relaxation::Relaxed;
use crate::integer::kernel::state::State;
use crate::integer::propagators::Timing;

/// The rounds of handlers' cuts at the root and at another node, after which branching is the better use of LPs.
const MAX_CUT_ROUNDS: [usize; 2] = [200, 10];
/// A handler may find new rows for ever, so each round beyond these counts as a node toward the limit.
const FREE_ROUNDS: usize = 1000;
/// A handler's row goes from the LP to the pool once it has been slack in more rounds than this. It is patient,
/// as such a row is likelier than a cut to be needed again.
const MAX_SLACK_ROUNDS: u32 = 10;
/// An LP in trouble starts over without the handlers' rows, and adding them again may bring the trouble back. A
/// node is in doubt once it has lost them more often than this.
const MAX_LOSSES: usize = 20;

/// Raises the node's bound, and tightens its domain and its LP until they agree with the LP's solution.
pub fn evaluate(Search { state, scheduler, .. }: &mut Search, control: &mut Control) -> Evaluation {
    state.follow_incumbent(control);
    scheduler.propagate(Timing::BeforeLp, state, control);
    let (mut rounds, mut losses, mut last_bound) = (0, 0, state.bound);
    'tightened: while state.propagate(control) {
        let may_cut = rounds < MAX_CUT_ROUNDS[usize::from(state.domain.level() > 0 || !state.plan.is_main())];
        let step = loop {
            state.disjunctions.clear();
            let cuts = state.lp.rows.cuts().len();
            let relaxed = solve_and_bound(state, control);
            losses += usize::from(state.lp.rows.cuts().len() < cuts);
            match relaxed {
                Relaxed::Optimal | Relaxed::Unbounded if losses > MAX_LOSSES => {
                    break Break(Evaluation::Doubtful);
                }
                Relaxed::Optimal => {}
                Relaxed::CutOff => {
                    state.lp.proof.learn_conflict(&mut state.domain, state.levels.cutoff);
                    break 'tightened;
                }
                Relaxed::Unfinished => return Evaluation::Stopped,
                Relaxed::Unbounded if control.has_handlers() => break follow_ray(may_cut, state, control),
                Relaxed::Unbounded if state.bound == f64::NEG_INFINITY => return Evaluation::Unbounded,
                Relaxed::Unbounded | Relaxed::Trouble => break Break(Evaluation::Doubtful),
            }
            if state.prune() {
                break 'tightened;
            }
            scheduler.propagate(Timing::AfterLp, state, control);
            if !state.propagate(control) {
                break 'tightened;
            } else if state.lp.follow(&mut state.domain) {
                break examine(may_cut, state, control);
            } else if control.is_stopped() {
                return Evaluation::Stopped;
            }
        };
        match step {
            _ if control.has_failed() => return Evaluation::Stopped,
            Break(Evaluation::Doubtful) => return doubt(state, control),
            Break(evaluation) => return evaluation,
            Continue(()) => rounds += 1,
        }
        if must_stop_enforcing(rounds, state, control) {
            return Evaluation::Stopped;
        }
        // Rows leave only while the bound rises, so that none can come and go for ever.
        if std::mem::replace(&mut last_bound, state.bound) < state.bound {
            state.retire_cuts(MAX_SLACK_ROUNDS);
        }
    }
    Evaluation::Closed
}

/// Solves the LP, and raises the node's bound to what an optimum proves.
fn solve_and_bound(state: &mut State, control: &mut Control) -> Relaxed {
    let cutoff = state.levels.cutoff;
    let mut result = state.lp.solve_firmly(&mut state.domain, cutoff, control);
    for is_first in [true, false] {
        if result != Relaxed::Optimal {
            break;
        }
        let (objective, bound) = (state.lp.objective(), state.lp.prove_bound(&state.domain));
        if state.bound == f64::NEG_INFINITY && state.nodes == 0 && state.plan.is_main() && bound.is_finite() {
            state.levels.first_bound = Some(bound);
        }
        state.bound = state.bound.max(bound);
        if !is_first || objective - bound <= control.settings.imported.precision(objective) {
            break;
        }
        result = state.lp.sharpen_duals(&mut state.domain, cutoff, control);
    }
    result
}

/// Judges the LP's solution. Goes on if a handler has changed the node.
fn examine(may_cut: bool, state: &mut State, control: &mut Control) -> ControlFlow<Evaluation> {
    state.collect_fractional();
    if collect_disjunctions(None, state, control) {
        return Continue(());
    } else if state.fractional.is_empty() && state.disjunctions.is_empty() {
        return settle_integral(state, control);
    }
    if may_cut && (separate_known_rows(state, control) || separate_handlers(state, control)) {
        Continue(())
    } else {
        Break(Evaluation::Branchable)
    }
}

fn settle_integral(state: &mut State, control: &mut Control) -> ControlFlow<Evaluation> {
    let x = state.rounded(state.lp.x());
    let objective = match state.submit(&x, control) {
        Ok(objective) => Some(objective),
        Err(Rejected { rows }) if rows.is_empty() => None,
        Err(Rejected { rows }) if enforce_rows(&rows, state, control) => return Continue(()),
        // The LP holds the rows already, to within its own tolerance.
        Err(_) => repair(state.presolved.lift(&x), control),
    };
    state.follow_incumbent(control);
    let is_attained =
        |objective: f64| objective - state.bound <= 1e-8 * state.objective_size(objective, control);
    if state.presolved.objective_step.is_none() && objective.is_some_and(is_attained) {
        state.abandon(state.bound);
        return Break(Evaluation::Closed);
    }
    Break(if state.prune() { Evaluation::Closed } else { Evaluation::Doubtful })
}

fn must_stop_enforcing(rounds: usize, state: &mut State, control: &mut Control) -> bool {
    if rounds > FREE_ROUNDS {
        state.count_node();
        control.findings.nodes += usize::from(state.plan.is_main());
        if state.plan.is_main() && control.findings.nodes >= control.settings.options.max_nodes {
            control.stop(Status::NodeLimit);
        }
    }
    if state.domain.level() == 0 {
        state.publish_bound(state.bound.min(state.queue.bound()), control);
    }
    // A worker must get further with a node than the last one did, whatever is left of its task.
    control.poll() || ((rounds > FREE_ROUNDS || !state.plan.is_main()) && state.is_out_of_budget())
}

/// A node in doubt is branched on until all its integers are fixed; then a fresh LP decides.
fn doubt(state: &mut State, control: &mut Control) -> Evaluation {
    if !state.disjunctions.is_empty() || state.presolved.integers.iter().any(|&j| !state.domain.is_fixed(j)) {
        return Evaluation::Doubtful;
    }
    let (settings, presolved) = (control.settings, state.presolved.clone());
    let integers = state.rounded(&vec![0.0; presolved.problem.width()]);
    let precision = |objective| settings.imported.precision(objective);
    let (mut bound, near) = (state.bound, state.lp.relaxed_basis());
    for _ in 0..MAX_REPAIRS {
        let with_handlers = control.has_handlers().then(|| node_problem(state, control));
        let problem = with_handlers.as_ref().unwrap_or(&presolved.problem);
        match complete(problem, &integers, near.as_ref(), precision, |_| true, settings.deadline) {
            Completion::Infeasible => {
                state.domain.check_bound(f64::INFINITY, "completion");
                return Evaluation::Closed;
            }
            Completion::Found { x, least } => {
                state.domain.check_bound(least, "completion");
                bound = bound.max(least);
                let known = control.findings.rows.all().len();
                if state.submit(&x, control).is_ok() {
                    break;
                } else if collect_disjunctions(Some(&x), state, control) {
                    if !state.propagate(control) {
                        return Evaluation::Closed;
                    }
                    state.disjunctions.clear();
                } else if !state.disjunctions.is_empty() {
                    return Evaluation::Doubtful;
                } else if control.findings.rows.all().len() == known {
                    break;
                }
            }
            Completion::Unknown if control.poll() => return Evaluation::Stopped,
            Completion::Unknown => break,
        }
    }
    state.abandon(bound);
    Evaluation::Closed
}
