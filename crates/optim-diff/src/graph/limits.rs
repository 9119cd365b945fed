//! Derivatives at a singular point, as their limits from inside the domain.
//!
//! A variable that puts some operand on the edge of its domain moves inward. Other variables that reach a
//! singular node move both ways, and the two limits are averaged: a norm then has the subgradient 0 at the
//! origin. All other derivatives are those of the plain sweeps.

use super::Graph;
use super::approach::Approach;
use super::expansion::Expansion;
use super::singular::Survey;

/// An infinite second derivative is given as its value at this distance, which a factorization can hold.
const HAIR: f64 = 1e-100;
const HUGE: f64 = 1e300;

/// The speed of the variables that move both ways, so slow that they cannot push an operand over its edge.
const SIDEWAYS: f64 = 1e-3;

#[derive(Default)]
pub(super) struct Limits {
    pub survey: Survey,
    /// For each variable, its speed into the domain.
    pub inward: Vec<f64>,
    paths: [Approach; 2],
    count: usize,
}

impl Limits {
    /// Follows the paths to the point, where the nodes have these `values`.
    pub fn approach(&mut self, graph: &Graph, values: &[f64], weight: impl Fn(usize) -> f64) {
        let Self { survey, inward, paths, count } = self;
        let is_free = |i: usize| survey.involved[i] && inward[i] == 0.0;
        *count = if (0..graph.inputs.len()).any(is_free) { 2 } else { 1 };
        for (path, sign) in paths.iter_mut().zip([SIDEWAYS, -SIDEWAYS]).take(*count) {
            // Unlike speeds, so that the difference of two variables moves as well.
            let direction =
                |i: usize| if is_free(i) { sign * (1.0 + (i as f64 + 2.0).ln().fract()) } else { inward[i] };
            path.follow(graph, values, &survey.kinds, direction, &weight);
        }
    }

    /// The derivative of the result by node `i`.
    pub fn adjoint(&self, i: usize) -> f64 {
        let [one, other] = [0, self.count - 1].map(|path| self.paths[path].adjoints[i].limit(0.0));
        mean(one, other)
    }

    /// The Hessian times `vector`, as a function of the row.
    pub fn product(&mut self, graph: &Graph, vector: impl Fn(usize) -> f64) -> impl Fn(usize) -> f64 {
        let [first, second] = &mut self.paths;
        let one = first.product(graph, &self.survey.kinds, &vector);
        let other = if self.count == 2 { second.product(graph, &self.survey.kinds, &vector) } else { one };
        let finite = |entry: &Expansion| entry.limit(HAIR).clamp(-HUGE, HUGE);
        move |i| mean(finite(&one[i]), finite(&other[i]))
    }
}

/// Of the limits from two sides, of which one may lie outside the domain.
fn mean(one: f64, other: f64) -> f64 {
    match (one.is_nan(), other.is_nan()) {
        (true, _) => other,
        (_, true) => one,
        _ if one == -other => 0.0,
        _ => 0.5 * one + 0.5 * other,
    }
}
