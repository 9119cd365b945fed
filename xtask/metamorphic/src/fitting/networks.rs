//! Sparse problems: a monotone function of the differences along a network's links, with a planted solution.
//!
//! For a minimum, each link is measured twice, with opposite errors. For a root, the links are a tree's.

use optim_core::{Random, with_pattern};
use optim_local::{LevenbergMarquardt, NewtonRaphson, Scalar, vector_formula};

use super::{FORMS, natural, seen, slack_bounds, verdict};
use crate::{Range, Tally};

/// Enough for the solvers to turn sparse.
const NODES: usize = 110;

/// The roundings of the coarsest variable that an answer may be off by.
const ROUNDINGS: f64 = 1e3;

/// What keeps all the variables from shifting together.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Gauge {
    FirstNode,
    Mean,
    Nothing,
}

struct Network {
    planted: Vec<f64>,
    /// Its ends, the error of its measurement, and its factor.
    links: Vec<(usize, usize, f64, f64)>,
    gauge: Gauge,
    gauge_factor: f64,
}

impl Network {
    fn new(is_root: bool, range: Range, random: &mut Random) -> Self {
        let (common, hub, mut links) = (range.factor(random), random.chance(0.2), Vec::new());
        let factor = |random: &mut Random| if is_root { range.factor(random) } else { common };
        for b in (1..NODES).cycle().take(if is_root { NODES - 1 } else { 2 * NODES }) {
            let a = if hub && random.chance(0.8) { 0 } else { b - 1 - random.below(b.min(5)) };
            let error = random.between(0.0, 0.1);
            let errors = if is_root { &[0.0][..] } else { &[error, -error] };
            links.extend(errors.iter().map(|&error| (a, b, error, factor(random))));
        }
        let gauge = [Gauge::FirstNode, Gauge::Mean, Gauge::Nothing][random.below(3)];
        let planted = (0..NODES).map(|_| random.between(-1.0, 1.0)).collect();
        Self { planted, links, gauge, gauge_factor: factor(random) }
    }

    /// The variables that the last residual ties.
    fn tied(&self) -> std::ops::Range<usize> {
        0..match self.gauge {
            Gauge::FirstNode => 1,
            Gauge::Mean => NODES,
            Gauge::Nothing => 0,
        }
    }

    fn residuals<T: Scalar>(&self, x: &[T]) -> Vec<T> {
        let link = |&(a, b, error, factor): &(usize, usize, f64, f64)| {
            ((x[a] - x[b]).sinh() - (self.planted[a] - self.planted[b]).sinh() + error) * factor
        };
        let shift: T = self.tied().map(|j| x[j] - self.planted[j]).sum();
        let gauge = (self.gauge != Gauge::Nothing).then_some(shift * self.gauge_factor);
        self.links.iter().map(link).chain(gauge).collect()
    }

    fn pattern(&self) -> impl Iterator<Item = (usize, usize)> {
        let links = self.links.iter().enumerate().flat_map(|(i, &(a, b, ..))| [(i, a), (i, b)]);
        links.chain(self.tied().map(|j| (self.links.len(), j)))
    }

    /// How far `x` is from a solution.
    fn distance(&self, x: &[f64]) -> f64 {
        let shift = if self.gauge == Gauge::Nothing { x[0] - self.planted[0] } else { 0.0 };
        x.iter().zip(&self.planted).map(|(x, planted)| (x - planted - shift).abs()).fold(0.0, f64::max)
    }
}

pub(super) fn run(seed: u64, range: Range, tally: &mut Tally) {
    let random = &mut Random::new(seed);
    let is_root = random.chance(0.5);
    let (network, units) = (&Network::new(is_root, range, random), &range.units(NODES, random));
    let start = seen(&(0..NODES).map(|_| random.between(-1.0, 1.0)).collect::<Vec<_>>(), units);
    let bounds = slack_bounds([&start, &seen(&network.planted, units)], units, random);
    let exact = vector_formula!(|x| network.residuals(&natural(x, units)));
    let closure = with_pattern(|x: &[f64]| network.residuals(&natural(x, units)), network.pattern());
    let (solver, runs) = if is_root {
        let solver = NewtonRaphson::new().bounds(bounds);
        ("NewtonRaphson", [solver.solve(exact, &start), solver.solve(closure, &start)])
    } else {
        let solver = LevenbergMarquardt::new().bounds(bounds);
        ("LevenbergMarquardt", [solver.minimize(exact, &start), solver.minimize(closure, &start)])
    };
    // A minimum is found to the default tolerance times the residuals' length, or to their noise.
    let coarsest = units.iter().map(|unit| unit.rounding(1.0)).fold(0.0, f64::max);
    let allowed = ROUNDINGS * coarsest + if is_root { 0.0 } else { 1e-6 };
    for (found, (form, required)) in runs.into_iter().zip(FORMS) {
        let found = found.expect("the input is valid");
        let distance = network.distance(&natural(found.x(), units));
        let describe =
            || format!("seed {seed}, {:?}: {:?}, off by {distance:e}", network.gauge, found.status());
        let verdict = verdict(found.converged(), distance <= allowed, describe);
        tally.record(&format!("{solver}, sparse {form}"), range, required, verdict);
    }
}
