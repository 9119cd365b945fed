//! From searches to a status: which are run, and which claims are confirmed first.

use std::sync::Arc;

use optim_core::Status;

use super::restart::search;
use crate::integer::kernel::acceptance::completed;
use crate::integer::kernel::control::Control;
use crate::integer::kernel::first_basis::DEAR_ROWS;
use crate::integer::kernel::numerics::{EPSILON, FEASIBILITY};
use crate::integer::kernel::options::DEFAULT_GAP;
use crate::integer::kernel::plan::{Ending, Plan};
use crate::integer::kernel::problem::Problem;

/// The plain search that confirms infeasibility may do as much work as the claim took, and this much more.
const CONFIRMATION_WORK: u64 = 2_000_000;
/// A hundredth of the tolerance to which a completion is solved and checked.
const CLEAN: f64 = 0.01 * EPSILON;

/// Searches without the far bounds first, which is a relaxation, and with them if they may bind.
pub fn conclude(control: &mut Control, plan: Plan) -> Status {
    let imported = control.settings.imported;
    if control.settings.options.max_nodes == 0 {
        control.stop(Status::NodeLimit);
    }
    let mut problem = &imported.problem;
    let mut status = decide(problem, control, plan);
    if let (Some(full), None | Some(Status::NumericalTrouble)) = (&imported.with_far_bounds, status) {
        control.findings.stop.take_if(|status| *status == Status::NumericalTrouble);
        (problem, control.findings.has_far_bounds) = (full, true);
        status = decide(problem, control, plan);
    }
    status.unwrap_or_else(|| find_any_solution(problem, control, plan))
}

/// `None` if the relaxation is unbounded.
fn decide(problem: &Problem, control: &mut Control, plan: Plan) -> Option<Status> {
    let mut next = Some(plan);
    while let Some(plan) = next {
        let was_strict = control.findings.is_strict;
        let Ending::Bound(bound) = search_and_confirm(problem, control, plan) else { return None };
        control.bound = control.bound.max(bound);
        if control.findings.stop == Some(Status::Unbounded) {
            // Points that passed every check outweigh the bound of an earlier search.
            control.bound = f64::NEG_INFINITY;
        }
        polish(control);
        next = match status(control) {
            Status::NumericalTrouble if control.findings.is_strict != was_strict => Some(plan),
            // Presolve and cuts are where tolerances compound, so trouble earns one more try without them.
            Status::NumericalTrouble if plan.reformulates() => Some(plan.plain()),
            _ => None,
        };
    }
    Some(status(control))
}

/// Searches, and has a claim of infeasibility that rests on presolve or cuts confirmed another way.
///
/// A short search without them settles most claims. It may never end where they were needed, so a badly scaled
/// problem is then searched again with its rows widened, which leaves no thin margin for a claim to rest on.
fn search_and_confirm(problem: &Problem, control: &mut Control, plan: Plan) -> Ending {
    let (ending, work) = search(problem, None, plan, control);
    let is_claim = ending == Ending::Bound(f64::INFINITY) && control.findings.best.is_none();
    let is_exact = || (0..problem.height()).all(|i| problem.is_integral_row(i));
    if !is_claim || !plan.reformulates() || is_exact() {
        return ending;
    }
    control.bound = f64::NEG_INFINITY;
    let short = Plan { max_work: work + CONFIRMATION_WORK, ..plan.plain().nested() };
    match search(problem, None, short, control).0 {
        Ending::Bound(bound) if bound == f64::INFINITY || control.findings.best.is_some() => {
            Ending::Bound(bound)
        }
        _ if is_badly_scaled(problem) => search(&widened(problem), None, plan, control).0,
        _ => ending,
    }
}

fn is_badly_scaled(problem: &Problem) -> bool {
    problem.amplification() > 1.0 || problem.uncertainty.iter().any(|row| row.absolute > EPSILON)
}

fn widened(problem: &Problem) -> Problem {
    let mut widened = problem.clone();
    for i in 0..problem.height() {
        let heaviest = problem.coefficient_range(i).1;
        let margin =
            10.0 * problem.uncertainty[i].with_rounding_at(heaviest) + FEASIBILITY * heaviest.min(1.0);
        widened.row_lower[i] -= margin;
        widened.row_upper[i] += margin;
    }
    widened
}

/// The gap without the objective's constant, which could make any solution look optimal; ∞ without a solution.
fn search_gap(control: &Control) -> f64 {
    control.findings.best.as_ref().map_or(f64::INFINITY, |best| {
        (best.objective - control.bound).max(0.0) / control.settings.imported.objective_size(best.objective)
    })
}

fn status(control: &Control) -> Status {
    let (gap, allowed) = (control.progress(false).gap(), control.settings.options.gap);
    let is_closed = gap.max(search_gap(control)) <= DEFAULT_GAP;
    match control.findings.stop {
        _ if is_closed && gap <= allowed => Status::Optimal,
        None if control.findings.best.is_none() && control.bound == f64::INFINITY => Status::Infeasible,
        None if is_closed => Status::Optimal,
        _ if allowed > DEFAULT_GAP && gap <= allowed && gap.is_finite() => Status::WithinGap,
        Some(status) => status,
        None => Status::NumericalTrouble,
    }
}

/// With rational data and an unbounded relaxation, the model is unbounded as soon as it is feasible
/// (Meyer, Mathematical Programming 7, 1974). That fails with constraint handlers, so a search with them does not
/// end here.
fn find_any_solution(problem: &Problem, control: &mut Control, plan: Plan) -> Status {
    let aimless = Problem { cost: vec![0.0; problem.width()], debug_solution: None, ..problem.clone() };
    control.wants_any_solution = true;
    control.bound = f64::NEG_INFINITY;
    let ending = control.findings.best.is_none().then(|| search_and_confirm(&aimless, control, plan));
    match (ending, control.findings.stop) {
        _ if control.findings.best.is_some() => Status::Unbounded,
        (_, Some(status)) => status,
        (Some(Ending::Bound(f64::INFINITY)), None) => {
            control.bound = f64::INFINITY;
            Status::Infeasible
        }
        _ => Status::NumericalTrouble,
    }
}

/// Solves for the incumbent's continuous part on the model's own rows, which removes the rounding errors that
/// cuts and presolve leave in it, and what it has gained from the tolerance.
fn polish(control: &mut Control) {
    let imported = control.settings.imported;
    let Some(best) = control.findings.best.clone() else { return };
    if control.is_stopped() || best.is_completed || !imported.problem.integer.contains(&false) {
        return;
    }
    let noise = EPSILON * imported.objective_size(best.objective);
    // A point that attains the bound, and is as accurate as a completion, has nothing to gain from a dear LP.
    let is_attained = imported.problem.height() >= DEAR_ROWS && control.bound >= best.objective - noise;
    if is_attained && imported.accept(&best.x, CLEAN).is_some() {
        return;
    }
    let Some(clean) = completed(&best.x, control) else { return };
    let loss = clean.objective - best.objective;
    if loss < -noise {
        return control.adopt(Arc::new(clean));
    } else if loss > imported.precision(best.objective) && imported.accept(&best.x, EPSILON).is_some() {
        // It is as good only within the rounding of the data.
        return;
    } else if loss > noise {
        // The search has ruled out only what beats the old incumbent.
        (control.bound, control.findings.is_strict) = (control.bound.min(best.objective), true);
    } else if control.bound >= best.objective {
        control.bound = f64::INFINITY;
    }
    control.findings.best = Some(Arc::new(clean));
}
