//! The sequence of runs: each one's population, first step size and budget.

use optim_core::Status;

use super::{Distribution, FIRST_SPREAD, GENERATIONS, Limits, RestartRule, converge, largest_population};
use crate::space::{Candidate, Probe};

/// The factor on the budget of BIPOP's regime that last made progress. The large runs lose it when one fails.
const REWARD: f64 = 4.0;
/// How BIPOP's large runs begin, in turn. A spread too small soon grows where the function has a trend, but one
/// too large may never find a trend to shrink on.
const LARGE_STARTS: [(Origin, f64); 4] =
    [(Origin::Inside, 0.08), (Origin::Best, 0.05), (Origin::Inside, FIRST_SPREAD), (Origin::Inside, 0.024)];

/// Where a restart is centred.
#[derive(Clone, Copy)]
enum Origin {
    Anywhere,
    /// At random, but away from the bounds.
    Inside,
    Best,
}

#[derive(Clone, Copy)]
pub(super) struct Runs {
    pub population: usize,
    pub separable: bool,
    pub step_size: Option<f64>,
    pub rule: RestartRule,
}

impl Runs {
    pub async fn search(self, mut probe: Probe) -> Status {
        let guess =
            if probe.space.guessed { probe.start().await } else { Candidate::unscored(probe.space.start()) };
        let mut first = Distribution::new(
            &probe.space,
            &probe.space.start(),
            FIRST_SPREAD,
            self.population,
            self.separable,
        );
        if let Some(sigma) = self.step_size {
            first.set_deviation(&probe.space, sigma);
        }
        let (best, status) = converge(&mut probe, &mut first, Limits::NONE).await;
        drop(first);
        if self.rule != RestartRule::Never {
            self.restart(&mut probe, if guess.score.beats(best.score) { guess } else { best }).await;
        }
        status
    }

    async fn restart(self, probe: &mut Probe, mut best: Candidate) {
        let (largest, is_bipop) =
            (largest_population(probe.space.len()).max(self.population), self.rule == RestartRule::Bipop);
        let (mut large, mut large_runs) = (self.population, 0);
        // The first run counts as a small one.
        let (mut small_cost, mut large_cost, mut last_large_cost) = (probe.channel.used(), 0, 0);
        let mut small_share = 1.0;
        loop {
            let small = is_bipop && (small_cost as f64) < small_share * large_cost as f64;
            let (population, (origin, spread), evaluations) = if small {
                let growth =
                    (0.5 * large as f64 / self.population as f64).max(1.0).powf(probe.random.unit().powi(2));
                let spread = FIRST_SPREAD * 0.01_f64.powf(probe.random.unit());
                ((self.population as f64 * growth) as usize, (Origin::Anywhere, spread), last_large_cost / 2)
            } else {
                large = (large * if is_bipop && large_runs == 0 { 8 } else { 2 }).min(largest);
                let start = if is_bipop {
                    LARGE_STARTS[large_runs % LARGE_STARTS.len()]
                } else {
                    (Origin::Inside, FIRST_SPREAD)
                };
                large_runs += 1;
                (large.min(probe.channel.left() / GENERATIONS).max(self.population), start, usize::MAX)
            };
            let (began, mut x) = (probe.channel.used(), probe.space.sample(&mut probe.random));
            match origin {
                Origin::Anywhere => {}
                Origin::Inside => probe.space.pull_inward(&mut x),
                Origin::Best => x.clone_from(&best.x),
            }
            let mut distribution = Distribution::new(&probe.space, &x, spread, population, self.separable);
            let (found, _) =
                converge(probe, &mut distribution, Limits { evaluations, rival: best.score, ..Limits::NONE })
                    .await;
            if probe.channel.variation().is_progress(found.score, best.score) {
                small_share = if small { REWARD } else { 1.0 / REWARD };
            } else if !small {
                small_share = f64::max(small_share, 1.0);
            }
            best.offer(&found.x, found.score);
            let cost = probe.channel.used() - began;
            if small {
                small_cost += cost;
            } else {
                (large_cost, last_large_cost) = (large_cost + cost, cost);
            }
        }
    }
}
