//! A node whose LP is unbounded, in a search with constraint handlers.
//!
//! Their constraints may bound what the LP does not. So the model is called unbounded only once it has a solution x,
//! and a ray d with integer steps such that the handlers accept x + t·d for ever larger t.

use std::ops::ControlFlow::{self, Break, Continue};

use optim_core::Status;

use super::run::Evaluation;
use crate::integer::kernel::acceptance::{Rejected, check_handlers, fit_to_handlers};
use crate::integer::kernel::control::Control;
use crate::integer::kernel::enforcement::{block_ray, collect_disjunctions, enforce_rows};
use crate::integer::kernel::numerics::{common_step, round};
use crate::integer::kernel::state::State;

/// The values of t. Rows from near points have the milder coefficients, so those come first.
const STEPS: [f64; 5] = [1.0, 1e3, 1e6, 1e9, 1e12];
/// A t that passes every bound which a disjunction can impose.
const BEYOND_DATA: f64 = 1e150;
/// An entry of a ray this small beside the largest is rounding error.
const NOISE: f64 = 1e-11;
/// Of the ratios among a ray's integer entries.
const MAX_DENOMINATOR: f64 = 1e6;

/// Goes on if a handler has changed the node.
pub fn follow_ray(state: &mut State, control: &mut Control) -> ControlFlow<Evaluation> {
    let (ray, has_integer_steps) = scaled_ray(state);
    if block_ray(control.findings.rows.all(), &ray, state, control) {
        return Continue(());
    }
    let x = state.rounded(state.lp.x());
    let along = |t: f64| x.iter().zip(&ray).map(|(x, d)| x + t * d).collect::<Vec<f64>>();
    for t in [BEYOND_DATA].into_iter().chain(STEPS.into_iter().rev()).chain([0.0]) {
        if collect_disjunctions(Some(&along(t)), state, control) {
            return Continue(());
        } else if !state.disjunctions.is_empty() {
            return Break(Evaluation::Doubtful);
        }
    }
    state.collect_fractional();
    if !state.fractional.is_empty() {
        return Break(Evaluation::Doubtful);
    }
    if let Err(Rejected { rows }) = state.submit(&x, control) {
        return if enforce_rows(&rows, state, control) { Continue(()) } else { Break(Evaluation::Doubtful) };
    }
    let imported = control.settings.imported;
    for t in STEPS {
        let mut far = state.presolved.lift(&state.rounded(&along(t)));
        fit_to_handlers(&mut far, control);
        let values = imported.values_of(&far);
        let Err(Rejected { rows }) = check_handlers(&values, control) else { continue };
        if block_ray(&rows, &ray, state, control) || enforce_rows(&rows, state, control) {
            return Continue(());
        } else if rows.is_empty() || !has_integer_steps {
            state.abandon(state.bound);
            return Break(Evaluation::Closed);
        }
        // The rows are parallel to the ray, and the point has missed them by its rounding error.
    }
    let lacks_far_bounds = imported.with_far_bounds.is_some() && !control.findings.has_far_bounds;
    control.stop(if lacks_far_bounds { Status::NumericalTrouble } else { Status::Unbounded });
    Break(Evaluation::Stopped)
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
