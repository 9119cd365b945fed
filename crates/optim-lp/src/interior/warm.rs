//! Starting from the solution of a similar model.
//!
//! The sides that bound it are a guess for [`polish`](super::polish), and each polished point corrects the guess (the
//! primal-dual active-set method of Hintermüller, Ito and Kunisch, SIAM J. Optimization 13, 2002). If that does not
//! settle, the iteration starts from the solution, moved inside its bounds by about as much as it is wrong.

use super::iterate::{Iterate, Residuals};
use super::problem::Problem;

/// The least and the most by which a start is moved inside.
const LEAST_MARGIN: f64 = 1e-4;
const LARGEST_MARGIN: f64 = 1.0;
/// A slack or multiplier below this is zero, for the guess.
const NEGLIGIBLE: f64 = 1e-12;

/// An iterate whose multiplier exceeds its slack on the sides that `point` violates or presses on.
pub(super) fn guess(problem: &Problem, point: Vec<f64>) -> Iterate {
    let mut iterate = at(problem, point);
    for (slack, dual) in iterate.slack.iter_mut().zip(&mut iterate.dual) {
        let binds = *dual > slack.max(NEGLIGIBLE) || *slack < -NEGLIGIBLE;
        (*slack, *dual) = if binds { (NEGLIGIBLE, 1.0) } else { (1.0, NEGLIGIBLE) };
    }
    iterate
}

pub(super) fn start(problem: &Problem, point: Vec<f64>) -> Iterate {
    let (mut iterate, mut residuals) = (at(problem, point), Residuals::new(problem));
    for k in 0..iterate.slack.len() {
        iterate.slack[k] = iterate.slack[k].max(0.0);
        iterate.dual[k] = if iterate.dual[k] > iterate.slack[k] { iterate.dual[k] } else { 0.0 };
    }
    residuals.update(problem, &iterate);
    let margin = residuals.primal.max(residuals.dual).clamp(LEAST_MARGIN, LARGEST_MARGIN);
    for (slack, dual) in iterate.slack.iter_mut().zip(&mut iterate.dual) {
        *slack = slack.max(margin);
        // A distant bound gets no larger a product than a near one.
        *dual = dual.max(margin / slack.max(1.0));
    }
    iterate.sum_row_duals(problem);
    iterate
}

/// The slacks and multipliers, of any sign, that `point` implies.
fn at(problem: &Problem, point: Vec<f64>) -> Iterate {
    let (mut iterate, mut residuals) = (Iterate { point, ..Iterate::zero(problem) }, Residuals::new(problem));
    residuals.update(problem, &iterate);
    for (k, side) in problem.sides.iter().enumerate() {
        let (own, other) = (iterate.point[side.index], residuals.values[side.index]);
        let (value, dual) = if side.index < problem.n { (own, other) } else { (other, -own) };
        (iterate.slack[k], iterate.dual[k]) = (side.sign * (value - side.bound), side.sign * dual);
    }
    iterate
}
