//! One run of CMA-ES, and the rules that end it.

use std::collections::VecDeque;

use optim_core::Status;

use super::Distribution;
use crate::search::{Score, rank};
use crate::space::{Candidate, Probe};

/// Scores that agree to this share of their size differ by little more than rounding.
const FLAT: f64 = 1e-14;
/// A run is given up when it trails its rival by this many times the range of its recent values.
const HOPELESS: f64 = 10.0;

/// When to give up before convergence.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub evaluations: usize,
    /// The best score of earlier runs. Refining a point that cannot reach it is a waste.
    pub rival: Score,
    /// Stop once every standard deviation is below this share of its variable's width.
    pub spread: f64,
}

impl Limits {
    pub const NONE: Self = Self { evaluations: usize::MAX, rival: Score::WORST, spread: 0.0 };
}

/// Runs until a rule ends it. Returns the best point and that rule.
pub(crate) async fn converge(
    probe: &mut Probe,
    distribution: &mut Distribution,
    limits: Limits,
) -> (Candidate, Status) {
    let (n, population) = (probe.space.len(), distribution.population());
    let mut best = Candidate::unscored(probe.space.start());
    let mut history = History::new(n, population);
    let mut order = Vec::with_capacity(population);
    let began = probe.channel.used();
    loop {
        distribution.sample(probe);
        let scores = probe.evaluate().await;
        rank(scores, &mut order);
        let (first, median) = (scores[order[0]], scores[order[population / 2]]);
        if first.beats(best.score) {
            best.offer(distribution.point(order[0]), first);
        }
        history.push(first, median);
        let sound = distribution.update(&probe.space, &order);
        let spread = distribution.spread(&probe.space);
        probe.channel.report([spread, population as f64]);
        let verdict = if distribution.has_collapsed(&probe.space) || spread < limits.spread {
            Status::SmallStep
        } else if history.is_flat() {
            Status::SmallImprovement
        } else if !sound || history.has_stagnated() || history.trails(limits.rival) {
            Status::Stalled
        } else if probe.channel.used() - began >= limits.evaluations {
            Status::EvaluationLimit
        } else {
            continue;
        };
        return (best, verdict);
    }
}

/// What the stopping rules remember.
struct History {
    /// The best and the median score of the last `window` generations.
    recent: VecDeque<(Score, Score)>,
    window: usize,
    generations: usize,
    /// The best of each kind so far, and when either last improved.
    records: (Score, Score),
    improved: usize,
    patience: usize,
}

impl History {
    fn new(n: usize, population: usize) -> Self {
        let window = 5 + (30 * n).div_ceil(population);
        Self {
            recent: VecDeque::with_capacity(window),
            window,
            generations: 0,
            records: (Score::WORST, Score::WORST),
            improved: 0,
            patience: 60 + (100.0 * (n as f64).powf(1.5) / population as f64) as usize,
        }
    }

    fn push(&mut self, best: Score, median: Score) {
        if self.recent.len() == self.window {
            self.recent.pop_front();
        }
        self.recent.push_back((best, median));
        self.generations += 1;
        for (record, score) in [(&mut self.records.0, best), (&mut self.records.1, median)] {
            if score.beats(*record) {
                (*record, self.improved) = (score, self.generations);
            }
        }
    }

    fn is_flat(&self) -> bool {
        let (latest, _) = self.recent[self.recent.len() - 1];
        self.recent.len() == self.window && self.recent.iter().all(|(best, _)| best.is_near(latest, FLAT))
    }

    fn has_stagnated(&self) -> bool {
        self.generations - self.improved > self.patience + self.generations / 5
    }

    fn trails(&self, rival: Score) -> bool {
        let own = self.records.0;
        let hopeless = |(_, median): &(Score, Score)| {
            HOPELESS * (median.barrier() - own.value) < own.value - rival.value
        };
        rival.is_feasible() && self.recent.len() == self.window && self.recent.iter().all(hopeless)
    }
}
