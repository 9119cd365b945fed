//! Diving on the handlers' disjunctions, which the other dives do not see: go to a child of the most violated ones, or
//! in some dives of the least, solve the LP again, and repeat. The child is the one that the handler prefers or, by
//! chance, the one that holds the incumbent (Danna, Rothberg and Le Pape, Mathematical Programming 102, 2005).

use super::common::diving::{dive_once, toward_incumbent};
use super::heuristic::{Attempt, Heuristic, Timing};
use crate::integer::kernel::branching::Branching;
use crate::integer::kernel::change::Change;
use crate::integer::kernel::control::Control;
use crate::integer::kernel::enforcement::collect_disjunctions;
use crate::integer::kernel::numerics::FEASIBILITY;
use crate::integer::kernel::relaxation::Relaxed;
use crate::integer::kernel::state::State;

/// Between LPs, a dive decides the same share of the violated disjunctions as it has spent of its budget, or this.
const LEAST_SHARE: f64 = 0.05;
/// It gives up after this many times its budget.
const MAX_OVERRUN: f64 = 2.0;
/// A first solution is worth this many budgets, since nothing can be pruned without one.
const FIRST_SOLUTION_BUDGETS: u64 = 10;

pub struct DisjunctionDiving;

/// A disjunction and one of its children.
type Step = (Branching, usize);

impl Heuristic for DisjunctionDiving {
    fn name(&self) -> &'static str {
        "disjunction diving"
    }

    fn suits(&self, timing: Timing, state: &State) -> bool {
        !state.disjunctions.is_empty() && matches!(timing, Timing::Root | Timing::Turn(_))
    }

    fn run(&mut self, Attempt { state, control, budget, .. }: &mut Attempt) {
        let budgets = if state.incumbent.is_none() { FIRST_SOLUTION_BUDGETS } else { 1 };
        let (start, budget, disjunctions) =
            (state.work(), (budgets * *budget) as f64, state.disjunctions.clone());
        let (guidance, is_reversed) =
            (state.random.between(0.5, 1.0), state.incumbent.is_some() && state.random.chance(0.5));
        state.probing(|state| {
            while !control.poll() {
                let spent = (state.work() - start) as f64 / budget;
                let goes_on = if spent > MAX_OVERRUN {
                    false
                } else if !state.disjunctions.is_empty() {
                    if is_reversed {
                        state.disjunctions.reverse();
                    }
                    advance(spent.max(LEAST_SHARE), guidance, state, control)
                } else if !state.fractional.is_empty() {
                    dive_once(state, toward_incumbent, control)
                } else {
                    _ = state.submit(&state.rounded(state.lp.x()), control);
                    false
                };
                if !goes_on || !refresh(state, control) {
                    break;
                }
            }
        });
        state.disjunctions = disjunctions;
    }
}

/// Decides a `share` of the disjunctions at once; failing that ever fewer, and at last the first the other way.
/// False if all fail.
fn advance(share: f64, guidance: f64, state: &mut State, control: &mut Control) -> bool {
    let mut violated = std::mem::take(&mut state.disjunctions);
    violated.truncate(1 + (share * violated.len() as f64) as usize);
    let step = |branching: Branching| {
        let is_guided = state.random.chance(guidance);
        let holds = |child| state.incumbent.as_ref().is_some_and(|x| contains(&branching, child, x));
        let child = usize::from(is_guided && holds(1) && !holds(0));
        (branching, child)
    };
    let steps: Vec<Step> = violated.into_iter().map(step).collect();
    let (first, child) = steps[0].clone();
    let mut counts =
        std::iter::successors(Some(steps.len()), |&count| (count > 1).then_some(count.div_ceil(4)));
    counts.any(|count| descend(&steps[..count], state, control))
        || descend(&[(first, 1 - child)], state, control)
}

fn changes(branching: &Branching, child: usize) -> impl Iterator<Item = Change> {
    [branching.decisions()[child].0].into_iter().chain(branching.further_changes(child).iter().copied())
}

fn contains(branching: &Branching, child: usize, x: &[f64]) -> bool {
    changes(branching, child)
        .all(|Change { side, value }| side.sign() * x[side.column()] >= value - FEASIBILITY)
}

/// Takes those of the steps that are still possible and solves the LP, or undoes them and returns false.
fn descend(steps: &[Step], state: &mut State, control: &mut Control) -> bool {
    let level = state.domain.level();
    let is_consistent = steps.iter().all(|(branching, child)| {
        if !changes(branching, *child).any(|change| state.domain.contradicts(change)) {
            state.decide(branching, *child);
        }
        state.propagate(control)
    });
    let is_solved = is_consistent && state.domain.level() > level && solve(state, control);
    if !is_solved {
        state.domain.backtrack(level);
    }
    is_solved
}

fn solve(state: &mut State, control: &mut Control) -> bool {
    state.solve_lp(1000 + state.lp.rows.len(), control) == Relaxed::Optimal
}

/// Finds what the LP's new solution violates. False at a dead end.
fn refresh(state: &mut State, control: &mut Control) -> bool {
    while collect_disjunctions(None, state, control) {
        if !state.propagate(control) || !solve(state, control) {
            return false;
        }
    }
    state.collect_fractional();
    true
}
