//! A node whose LP is unbounded, in a search with constraint handlers.
//!
//! Their constraints may bound what the LP does not. So the model is called unbounded only once it has a solution x,
//! and a ray d with integer steps such that the handlers accept x + t·d for ever larger t.

use std::ops::ControlFlow::{self, Break, Continue};

use optim_core::Status;

use super::run::Evaluation;
use crate::integer::kernel::acceptance::{MAX_REPAIRS, Rejected, check_handlers, fit_to_handlers};
use crate::integer::kernel::completion::{Completion, complete};
use crate::integer::kernel::control::Control;
use crate::integer::kernel::enforcement::{
    block_ray, collect_disjunctions, enforce_rows, node_problem, rises, separate_handlers,
};
use crate::integer::kernel::numerics::{common_step, round};
use crate::integer::kernel::state::State;

/// The values of t. Rows from near points have the milder coefficients, so those come first.
const STEPS: [f64; 5] = [1.0, 1e3, 1e6, 1e9, 1e12];
/// A t that passes every bound which a disjunction can impose.
const BEYOND_DATA: f64 = 1e150;
/// An entry of a ray this small beside the largest is rounding error, unless a row needs it.
const NOISE: f64 = 1e-11;
/// Of the ratios among a ray's integer entries.
const MAX_DENOMINATOR: f64 = 1e6;

/// Goes on if a handler has changed the node.
pub fn follow_ray(may_cut: bool, state: &mut State, control: &mut Control) -> ControlFlow<Evaluation> {
    let (ray, has_integer_steps) = scaled_ray(state);
    if block_ray(control.findings.rows.all(), &ray, state, control) {
        return Continue(());
    }
    let mut x = state.rounded(state.lp.x());
    for t in [BEYOND_DATA].into_iter().chain(STEPS.into_iter().rev()).chain([0.0]) {
        if collect_disjunctions(Some(&along(&x, t, &ray)), state, control) {
            return Continue(());
        } else if !state.disjunctions.is_empty() {
            return Break(Evaluation::Doubtful);
        }
    }
    state.collect_fractional();
    if !state.fractional.is_empty() {
        return if may_cut && separate_handlers(state, control) {
            Continue(())
        } else {
            Break(Evaluation::Doubtful)
        };
    }
    if let Err(Rejected { rows }) = state.submit(&x, control) {
        if enforce_rows(&rows, state, control) {
            return Continue(());
        }
        let Some(solution) = solution_with_integers(&x, state, control) else {
            return Break(Evaluation::Doubtful);
        };
        x = solution;
    }
    let mut is_accepted = false;
    for t in STEPS {
        is_accepted = accepts(state.presolved.lift(&state.rounded(&along(&x, t, &ray))), control);
        if block_ray(control.findings.rows.all(), &ray, state, control) {
            return Continue(());
        }
    }
    if control.settings.imported.with_far_bounds.is_some() && !control.findings.has_far_bounds {
        control.stop(Status::NumericalTrouble);
    } else if is_accepted && has_integer_steps && descends(&ray, state) {
        control.stop(Status::Unbounded);
    } else {
        state.abandon(f64::NEG_INFINITY);
        return Break(Evaluation::Closed);
    }
    Break(Evaluation::Stopped)
}

/// Whether a point on the ray satisfies the model, and then the handlers.
fn accepts(mut x: Vec<f64>, control: &mut Control) -> bool {
    let imported = control.settings.imported;
    imported.tidy(&mut x);
    fit_to_handlers(&mut x, control);
    let mut passes =
        |x: &[f64]| imported.accept_on_ray(x).is_some_and(|values| check_handlers(&values, control).is_ok());
    passes(&x) || imported.without_noise(&x).is_some_and(|clean| passes(&clean))
}

fn descends(ray: &[f64], state: &State) -> bool {
    rises(state.presolved.problem.cost.iter().map(|cost| -cost).enumerate(), ray)
}

/// Submits any solution in the node that has the integers of `x`. The simplex method leaves the point of an
/// unbounded LP only as accurate as its tolerance.
fn solution_with_integers(x: &[f64], state: &mut State, control: &mut Control) -> Option<Vec<f64>> {
    for _ in 0..MAX_REPAIRS {
        let (mut problem, known) = (node_problem(state, control), control.findings.rows.all().len());
        problem.cost.fill(0.0);
        let completion = complete(&problem, x, None, |_| f64::INFINITY, |_| true, control.settings.deadline);
        let Completion::Found { x, .. } = completion else { break };
        if state.submit(&x, control).is_ok() {
            return Some(x);
        } else if control.findings.rows.all().len() == known {
            break;
        }
    }
    None
}

fn along(x: &[f64], t: f64, ray: &[f64]) -> Vec<f64> {
    x.iter().zip(ray).map(|(x, d)| x + t * d).collect()
}

/// The LP's ray with a largest entry of 1, without its noise and without the entries that run into a bound.
fn clean_ray(state: &State) -> Vec<f64> {
    let (ray, problem) = (state.lp.engine().unbounded_ray(), &state.presolved.problem);
    let largest = ray.iter().fold(0.0, |largest, d| d.abs().max(largest));
    let within_bounds = |(j, &d): (usize, &f64)| {
        let (lower, upper) = state.domain.lp_range(j);
        if (if d > 0.0 { upper } else { lower }).is_finite() { 0.0 } else { d / largest }
    };
    let full: Vec<f64> = ray.iter().enumerate().map(within_bounds).collect();
    let mut ray: Vec<f64> = full.iter().map(|&d| if d.abs() > NOISE { d } else { 0.0 }).collect();
    if !descends(&ray, state) {
        (0..ray.len()).filter(|&j| problem.cost[j] != 0.0).for_each(|j| ray[j] = full[j]);
    }
    // An entry that is put back for one row may upset another.
    while ray != full {
        let mut needed = Vec::new();
        for i in 0..problem.height() {
            let sides = [(1.0, problem.row_upper[i]), (-1.0, problem.row_lower[i])];
            let blocks = |(sign, side): (f64, f64)| {
                side.is_finite() && rises(problem.rows.iter(i).map(|(j, a)| (j, sign * a)), &ray)
            };
            if sides.into_iter().any(blocks) {
                needed.extend(problem.rows.iter(i).map(|entry| entry.0));
            }
        }
        let blocking = state.lp.rows.cuts().iter().filter(|cut| rises(cut.terms(), &ray));
        needed.extend(blocking.flat_map(|cut| cut.terms().map(|term| term.0)));
        needed.retain(|&j| ray[j].abs() < full[j].abs());
        if needed.is_empty() {
            break;
        }
        needed.into_iter().for_each(|j| ray[j] = full[j]);
    }
    ray
}

/// The clean ray, and whether it could be scaled to move each integer by an integer.
fn scaled_ray(state: &State) -> (Vec<f64>, bool) {
    let (mut ray, integers) = (clean_ray(state), &state.presolved.integers);
    let moves = integers.iter().map(|&j| ray[j].abs()).filter(|&d| d != 0.0);
    let Some(least) = moves.clone().reduce(f64::min) else { return (ray, true) };
    let Some(step) = common_step(moves.map(|d| d / least), MAX_DENOMINATOR) else { return (ray, false) };
    ray.iter_mut().for_each(|d| *d /= least * step);
    integers.iter().for_each(|&j| ray[j] = round(ray[j]));
    (ray, true)
}
