//! The portfolio's methods, each as one run from the best point so far.

use super::sweep::{DESCENT, LINE_SAMPLES, sweep_axes, sweep_uncoupled};
use crate::cmaes::{
    Distribution, FIRST_SPREAD, GENERATIONS, Limits, converge, default_population, is_separable_by_default,
    largest_population,
};
use crate::differential::{evolve, population_for};
use crate::hopping::jump;
use crate::local::{settle, wander};
use crate::search::best_index;
use crate::space::{Candidate, Probe};

/// The most variables for which Hessians are estimated.
const MOST_UNCOUPLED: usize = 100;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// CMA-ES from the best point, which finishes what a descent could not: for kinks and ridges.
    Polish,
    /// Along each variable: for variables that interact little.
    Axes,
    /// Along uncoupled directions: for the same in other coordinates.
    Uncoupled,
    /// A descent from anywhere: for basins in no order.
    Descent,
    /// A descent from near the best point.
    Hop,
    /// CMA-ES with a growing population over the whole space: for a trend under ripples.
    Wide,
    /// CMA-ES with small steps anywhere: for rugged ground without a trend.
    Narrow,
    /// CMA-ES around the best point, at a random scale: for funnels.
    Near,
    /// Differential evolution: for constraints and integers.
    Differential,
}

/// What the first evaluations showed.
#[derive(Clone, Copy)]
pub(super) struct Traits {
    pub additive: bool,
    /// There are constraints or integers.
    pub restricted: bool,
}

pub(super) struct Arm {
    pub kind: Kind,
    /// Its usual share of the budget.
    pub weight: f64,
    pub spent: usize,
    pub runs: usize,
    /// Roughly what its next run will cost.
    pub expected: usize,
    /// The samples along each axis in a first sweep.
    samples: usize,
}

pub(super) fn arms(n: usize, traits: Traits) -> Vec<Arm> {
    let samples = if traits.additive { 150 } else { 40 };
    let cmaes = GENERATIONS * default_population(n);
    let uncoupled = if n <= MOST_UNCOUPLED { 0.07 } else { 0.0 };
    [
        (Kind::Polish, 0.08, cmaes),
        (Kind::Axes, if traits.additive { 1.0 } else { 0.03 }, samples * n),
        (Kind::Uncoupled, uncoupled, n * (n + LINE_SAMPLES)),
        (Kind::Descent, 0.12, 20 * n),
        (Kind::Hop, 0.02, 20 * n),
        (Kind::Wide, 0.27, 5 * cmaes),
        (Kind::Narrow, 0.2, 4 * cmaes),
        (Kind::Near, 0.2, 5 * cmaes),
        (Kind::Differential, if traits.restricted { 0.8 } else { 0.04 }, 1000 * n),
    ]
    .into_iter()
    .filter(|&(_, weight, _)| weight > 0.0)
    .map(|(kind, weight, expected)| Arm { kind, weight, spent: 0, runs: 0, expected, samples })
    .collect()
}

impl Arm {
    /// One run, sized for the `left` evaluations that remain. Returns its best point.
    pub async fn run(&self, probe: &mut Probe, best: &Candidate, left: usize) -> Candidate {
        let n = probe.space.len();
        let limits = Limits { rival: best.score, ..Limits::NONE };
        match self.kind {
            Kind::Polish => wander(probe, best.clone(), 1e-4, limits).await,
            Kind::Axes => {
                sweep_axes(probe, best, (self.samples << self.runs.min(2)).min(left / (2 * n))).await
            }
            Kind::Uncoupled => sweep_uncoupled(probe, best).await,
            Kind::Descent => {
                let start = probe.populate(4).await.swap_remove(best_index(probe.channel.scores()));
                settle(probe, start, best.score, DESCENT * n).await
            }
            Kind::Hop => {
                let landing = jump(probe, best, None).await;
                settle(probe, landing, best.score, DESCENT * n).await
            }
            Kind::Differential => {
                let budget = left.min((1000 * n) << self.runs.min(5));
                evolve(probe, population_for(n, budget), budget).await
            }
            Kind::Wide | Kind::Narrow | Kind::Near => {
                let mut distribution = self.distribution(probe, best, left);
                converge(probe, &mut distribution, limits).await.0
            }
        }
    }

    fn distribution(&self, probe: &mut Probe, best: &Candidate, left: usize) -> Distribution {
        let Probe { space, random, .. } = probe;
        let mut anywhere = space.sample(random);
        let mut between = |low: f64, high: f64| low * (high / low).powf(random.unit());
        let (x, share, growth) = match self.kind {
            Kind::Narrow => (anywhere, between(0.005, 0.02), between(2.0, 6.0)),
            Kind::Near => (best.x.clone(), between(0.01, 0.08), between(4.0, 12.0)),
            _ => {
                space.pull_inward(&mut anywhere);
                (anywhere, FIRST_SPREAD, 10.0 * (self.runs as f64).exp2())
            }
        };
        let (n, usual) = (space.len(), default_population(space.len()));
        let population =
            ((growth * usual as f64) as usize).min(left / GENERATIONS).max(usual).min(largest_population(n));
        Distribution::new(space, &x, share, population, is_separable_by_default(n))
    }
}
