//! One run of CMA-ES, and the rules that end it.

use std::collections::VecDeque;

use optim_core::Status;

use super::Distribution;
use crate::search::{Score, rank};
use crate::space::{Candidate, Probe};

/// A run is given up when it trails its rival by this many times the range of its recent values.
const HOPELESS: f64 = 10.0;
/// A median must fall by this share of its distance to the best sample to be more than the luck of the draw.
const SIGNIFICANT: f64 = 0.2;
/// Without contracting, a restart must keep adding this share to what it has gained.
const WORTHWHILE: f64 = 1e-9;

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
        let sound = distribution.update(&probe.space, &order);
        let spread = distribution.spread(&probe.space);
        history.push(first, median, spread);
        probe.channel.report([spread, population as f64]);
        let verdict = if distribution.has_collapsed(&probe.space) || spread < limits.spread {
            Status::SmallStep
        } else if history.is_flat() {
            Status::SmallImprovement
        } else if !sound || history.has_stagnated() || history.is_wasted(limits.rival) {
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
    first_median: f64,
    milestone: Milestone,
    patience: usize,
}

/// The last generation at which the spread had halved or the value had fallen by a worthwhile amount.
struct Milestone {
    generation: usize,
    spread: f64,
    value: f64,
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
            first_median: f64::INFINITY,
            milestone: Milestone { generation: 0, spread: f64::INFINITY, value: f64::INFINITY },
            patience: 60 + (100.0 * (n as f64).powf(1.5) / population as f64) as usize,
        }
    }

    fn push(&mut self, best: Score, median: Score, spread: f64) {
        if self.recent.len() == self.window {
            self.recent.pop_front();
        }
        self.recent.push_back((best, median));
        self.generations += 1;
        let margin = if median.is_feasible() { SIGNIFICANT * (median.value - best.value) } else { 0.0 };
        if (Score { value: median.value + margin, ..median }).beats(self.records.1) {
            (self.records.1, self.improved) = (median, self.generations);
        }
        if best.beats(self.records.0) {
            self.records.0 = best;
            // Beside a constraint, the median may stay outside while the best point advances.
            self.improved = if median.is_feasible() { self.improved } else { self.generations };
        }
        if self.first_median == f64::INFINITY {
            self.first_median = median.barrier();
        }
        let (value, last) = (self.records.0.barrier(), &self.milestone);
        let gained = self.first_median - value;
        if spread < 0.5 * last.spread || !gained.is_finite() || last.value - value > WORTHWHILE * gained {
            self.milestone = Milestone { generation: self.generations, spread, value };
        }
    }

    fn is_flat(&self) -> bool {
        let (latest, _) = self.recent[self.recent.len() - 1];
        self.recent.len() == self.window
            && self.recent.iter().all(|(best, _)| best.is_near(latest, Score::ROUNDING))
    }

    fn has_stagnated(&self) -> bool {
        self.generations - self.improved > self.patience + self.generations / 5
    }

    /// Whether the budget is better spent on another run, given a feasible point from an earlier one.
    fn is_wasted(&self, rival: Score) -> bool {
        let creeps = self.generations - self.milestone.generation > self.patience;
        rival.is_feasible() && (creeps || self.trails(rival))
    }

    fn trails(&self, rival: Score) -> bool {
        let own = self.records.0;
        let hopeless = |(_, median): &(Score, Score)| {
            HOPELESS * (median.barrier() - own.value) < own.value - rival.value
        };
        self.recent.len() == self.window
            && self.recent.iter().rev().take((self.window / 4).max(5)).all(hopeless)
    }
}
