//! Carries the rows and disjunctions of the constraint handlers into a node's LP and domain.

use std::sync::Arc;
use std::time::Instant;

use super::acceptance::ROW_UNCERTAINTY;
use super::branching::{Branching, Child};
use super::change::Change;
use super::control::Control;
use super::cut::Cut;
use super::cut_pool::MIN_EFFICACY;
use super::model_row::{Inequality, ModelRow};
use super::numerics::{EPSILON, FEASIBILITY};
use super::problem::Problem;
use super::state::State;
use super::statistics::Part;
use super::view::{Bound, Effect, View};

const RULE: &str = "row of a constraint handler";
/// Testing the known rows may take one part in this many of the work.
const KNOWN_ROWS_SHARE: u64 = 4;
/// Known rows added to the LP at once. Most of the rest hold once these do.
const MAX_KNOWN_ROWS: usize = 100;

/// Adds to the LP those of the violated `rows` that its solution violates too, and returns whether the node has
/// changed. A row that presolve has left no column in empties the domain, if it is missed clearly.
pub fn enforce_rows(rows: &[Arc<ModelRow>], state: &mut State, control: &Control) -> bool {
    let mut cuts = Vec::new();
    for row in rows {
        for (terms, rhs) in inequalities(std::slice::from_ref(row), state, control) {
            if terms.is_empty() && rhs < -error_of_fixing(row, control) {
                state.domain.refute(RULE);
                return true;
            } else if !terms.is_empty() && terms.iter().map(|&(j, a)| a * state.lp.x()[j]).sum::<f64>() > rhs
            {
                let cleaned = Cut::new(terms.clone(), rhs, &state.domain, &state.presolved, RULE);
                let is_useful =
                    |cut: &Cut| cut.efficacy(state.lp.x()) > MIN_EFFICACY && !is_in_lp(cut, state);
                cuts.push(
                    cleaned.filter(is_useful).unwrap_or_else(|| Cut::exact(terms, rhs, &state.domain, RULE)),
                );
            }
        }
    }
    add_to_lp(cuts, state)
}

/// In the activity of `row`: presolve fixes a continuous variable only to within its tolerance.
fn error_of_fixing(row: &ModelRow, control: &Control) -> f64 {
    let imported = control.settings.imported;
    let continuous = row.terms().filter(|term| !imported.problem.integer[term.0]);
    continuous.map(|(j, a)| FEASIBILITY * a.abs() * imported.unit(j)).sum()
}

/// Whether Σ a·x grows along the `ray` by more than the ray's own error.
pub fn rises(terms: impl Iterator<Item = (usize, f64)>, ray: &[f64]) -> bool {
    let (slope, size) =
        terms.map(|(j, a)| a * ray[j]).fold((0.0, 0.0), |sum, d| (sum.0 + d, sum.1 + d.abs()));
    slope > EPSILON * size
}

/// Adds to the LP those of `rows` that the `ray` runs into, and returns whether any was new there.
pub fn block_ray(rows: &[Arc<ModelRow>], ray: &[f64], state: &mut State, control: &Control) -> bool {
    let blocks = |(terms, _): &Inequality| rises(terms.iter().copied(), ray);
    let blocking = inequalities(rows, state, control).into_iter().filter(blocks);
    let cuts = blocking.map(|(terms, rhs)| Cut::exact(terms, rhs, &state.domain, RULE)).collect();
    add_to_lp(cuts, state)
}

/// Asks the handlers for cuts at the LP's solution, and returns whether the LP has changed.
pub fn separate_handlers(state: &mut State, control: &mut Control) -> bool {
    let mut violated = Vec::new();
    // The user's cuts do not depend on the option.
    let skipped = if state.plan.cuts { 0 } else { control.settings.handlers.len() };
    for handler in control.handlers().skip(skipped).filter(|handler| handler.has_cuts()) {
        if control.has_failed() {
            return false;
        }
        let (started, work, before) = (Instant::now(), state.other_work, violated.len());
        let rows = handler.separate(&state.view(state.lp.x(), control)).unwrap_or_else(|error| {
            control.fail(error);
            Vec::new()
        });
        for cut in cleaned_cuts(&rows.into_iter().map(Arc::new).collect::<Vec<_>>(), state, control) {
            if cut.efficacy(state.lp.x()) > MIN_EFFICACY { violated.push(cut) } else { state.pool.add(cut) }
        }
        let (work, has_cut) = (state.other_work - work, violated.len() > before);
        control.findings.statistics.record(Part::Separator, handler.name(), started, work, has_cut);
    }
    add_to_lp(violated, state)
}

/// Adds to the LP the known rows that its solution violates most, and returns whether there were any.
pub fn separate_known_rows(state: &mut State, control: &mut Control) -> bool {
    let rows = control.findings.rows.all();
    if rows.is_empty() || state.known.work > state.work() / KNOWN_ROWS_SHARE {
        return false;
    }
    let started = Instant::now();
    let new = &rows[std::mem::replace(&mut state.known.seen, rows.len())..];
    for cut in cleaned_cuts(new, state, control) {
        state.known.cuts.entry(cut.fingerprint).or_insert_with(|| Arc::new(cut));
    }
    let scored = state.known.cuts.values().map(|cut| (cut.efficacy(state.lp.x()), cut));
    let mut violated: Vec<_> =
        scored.filter(|entry| entry.0 > MIN_EFFICACY && !is_in_lp(entry.1, state)).collect();
    violated.sort_by(|a, b| b.0.total_cmp(&a.0));
    let cuts: Vec<_> = violated.into_iter().take(MAX_KNOWN_ROWS).map(|entry| Arc::clone(entry.1)).collect();
    let work = state.known.cuts.values().map(|cut| cut.columns.len() as u64).sum();
    state.known.work += work;
    state.other_work += work;
    state.lp.add_cuts(&cuts);
    control.findings.statistics.record(Part::Separator, "known lazy rows", started, work, !cuts.is_empty());
    !cuts.is_empty()
}

/// The node's problem: with the bounds that its LP has, and with the known rows.
pub fn node_problem(state: &mut State, control: &Control) -> Problem {
    let mut problem = state.presolved.problem.clone();
    for j in (0..problem.width()).filter(|&j| problem.locked[j]) {
        (problem.lower[j], problem.upper[j]) = state.domain.lp_range(j);
    }
    for (terms, rhs) in inequalities(control.findings.rows.all(), state, control) {
        // An empty row is judged where it is enforced, with the tolerance of the check.
        if !terms.is_empty() {
            problem.push_row(terms, f64::NEG_INFINITY, rhs, ROW_UNCERTAINTY);
        }
    }
    problem
}

/// Sets the state's disjunctions to those that cut off `x`, or the LP's solution. One with an impossible child
/// tightens the domain instead; returns whether any did.
pub fn collect_disjunctions(x: Option<&[f64]>, state: &mut State, control: &mut Control) -> bool {
    state.disjunctions.clear();
    let mut has_tightened = false;
    for handler in control.settings.handlers {
        let (started, x) = (Instant::now(), x.unwrap_or(state.lp.x()));
        let view = state.view(x, control);
        let child = |bounds: Vec<Bound>| child(&bounds, &view, x, state);
        let found: Vec<_> = handler.branch(&view).into_iter().map(|pair| pair.map(child)).collect();
        let work = 20 * found.len() as u64 + x.len() as u64;
        control.findings.statistics.record(Part::Branching, handler.name(), started, work, !found.is_empty());
        state.other_work += work;
        for children in found {
            match children {
                // The point lies in such a child, to within the tolerance.
                [Some(child), _] | [_, Some(child)] if child.changes.is_empty() => continue,
                [Some(first), Some(second)] => {
                    state.disjunctions.push(Branching::Disjunction(Arc::new([first, second])));
                    continue;
                }
                [Some(only), None] | [None, Some(only)] => {
                    only.changes.iter().for_each(|&change| state.domain.assume(change, handler.name()));
                }
                [None, None] => state.domain.refute(handler.name()),
            }
            has_tightened = true;
        }
    }
    has_tightened
}

/// `None` if the node has no point within `bounds`.
fn child(bounds: &[Bound], view: &View, x: &[f64], state: &State) -> Option<Child> {
    let mut changes = Vec::new();
    for &bound in bounds {
        match view.effect(bound) {
            Effect::None => {}
            Effect::Change(change) if !state.domain.contradicts(change) => changes.push(change),
            _ => return None,
        }
    }
    let shortfall = |change: &Change| (change.value - change.side.sign() * x[change.side.column()]).max(0.0);
    let distance: f64 = changes.iter().map(shortfall).sum();
    Some(Child { changes, distance: if distance > FEASIBILITY { distance } else { 1.0 } })
}

fn inequalities(rows: &[Arc<ModelRow>], state: &mut State, control: &Control) -> Vec<Inequality> {
    state.other_work += rows.iter().map(|row| 10 + 2 * row.terms().len() as u64).sum::<u64>();
    rows.iter().flat_map(|row| state.view(&[], control).inequalities(row)).collect()
}

fn cleaned_cuts(rows: &[Arc<ModelRow>], state: &mut State, control: &Control) -> Vec<Cut> {
    let inequalities = inequalities(rows, state, control).into_iter();
    inequalities
        .filter_map(|(terms, rhs)| Cut::new(terms, rhs, &state.domain, &state.presolved, RULE))
        .collect()
}

fn is_in_lp(cut: &Cut, state: &State) -> bool {
    state.lp.rows.cuts().iter().any(|old| old.fingerprint == cut.fingerprint && **old == *cut)
}

/// Returns whether any was new.
fn add_to_lp(mut cuts: Vec<Cut>, state: &mut State) -> bool {
    cuts.retain(|cut| !is_in_lp(cut, state));
    cuts.sort_by_key(|cut| cut.fingerprint);
    cuts.dedup();
    let cuts: Vec<Arc<Cut>> = cuts.into_iter().map(Arc::new).collect();
    // A node that resumes from another basis drops slack rows, and finds them here again.
    cuts.iter().for_each(|cut| state.pool.add(Arc::clone(cut)));
    state.lp.add_cuts(&cuts);
    !cuts.is_empty()
}
