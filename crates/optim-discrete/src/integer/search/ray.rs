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
    block_ray, collect_disjunctions, enforce_rows, node_problem, separate_handlers,
};
use crate::integer::kernel::numerics::{common_step, round};
use crate::integer::kernel::state::State;

/// The values of t. Rows from near points have the milder coefficients, so those come first.
const STEPS: [f64; 5] = [1.0, 1e3, 1e6, 1e9, 1e12];
/// A t that passes every bound which a disjunction can impose.
const BEYOND_DATA: f64 = 1e150;
/// A point beyond this may miss a row that is parallel to the ray by its rounding error alone.
const FAR_ENOUGH: f64 = 1e6;
/// An entry of a ray this small beside the largest is rounding error.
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
    let (imported, mut farthest) = (control.settings.imported, 0.0);
    for t in STEPS {
        let mut far = state.presolved.lift(&state.rounded(&along(&x, t, &ray)));
        fit_to_handlers(&mut far, control);
        if check_handlers(&imported.values_of(&far), control).is_ok() {
            farthest = t;
        }
        if block_ray(control.findings.rows.all(), &ray, state, control) {
            return Continue(());
        }
    }
    if farthest < FAR_ENOUGH || !has_integer_steps {
        state.abandon(state.bound);
        return Break(Evaluation::Closed);
    }
    let lacks_far_bounds = imported.with_far_bounds.is_some() && !control.findings.has_far_bounds;
    control.stop(if lacks_far_bounds { Status::NumericalTrouble } else { Status::Unbounded });
    Break(Evaluation::Stopped)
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

/// The LP's ray without its noise, and whether it could be scaled to move each integer by an integer.
fn scaled_ray(state: &State) -> (Vec<f64>, bool) {
    let (ray, integers) = (state.lp.engine().unbounded_ray(), &state.presolved.integers);
    let largest = ray.iter().fold(0.0, |largest, d| d.abs().max(largest));
    let mut ray: Vec<f64> =
        ray.iter().map(|d| if d.abs() > NOISE * largest { d / largest } else { 0.0 }).collect();
    let moves = integers.iter().map(|&j| ray[j].abs()).filter(|&d| d != 0.0);
    let Some(least) = moves.clone().reduce(f64::min) else { return (ray, true) };
    let Some(step) = common_step(moves.map(|d| d / least), MAX_DENOMINATOR) else { return (ray, false) };
    ray.iter_mut().for_each(|d| *d /= least * step);
    integers.iter().for_each(|&j| ray[j] = round(ray[j]));
    (ray, true)
}
