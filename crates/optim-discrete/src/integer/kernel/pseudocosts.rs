//! What branching on each side has achieved so far (Achterberg, Koch and Martin, Operations Research
//! Letters 33, 2005; Achterberg and Berthold, CPAIOR 2009).

use super::change::Side;
use super::domain::Domain;

#[derive(Clone, Copy, Debug, Default)]
struct Record {
    /// Objective gain per unit of distance, summed over `gains` observations.
    gain: f64,
    gains: f64,
    /// Bounds tightened by propagation, summed over `trials`, of which `failures` closed the node.
    inferences: f64,
    trials: f64,
    failures: f64,
}

impl Record {
    fn add(&mut self, other: &Self, weight: f64) {
        self.gain += weight * other.gain;
        self.gains += weight * other.gains;
        self.inferences += weight * other.inferences;
        self.trials += weight * other.trials;
        self.failures += weight * other.failures;
    }
}

#[derive(Clone, Debug)]
pub struct Pseudocosts {
    by_side: Vec<Record>,
    total: Record,
}

impl Pseudocosts {
    pub fn new(width: usize) -> Self {
        Self { by_side: vec![Record::default(); 2 * width], total: Record::default() }
    }

    /// The records of the `kept` columns, each worth at most `weight` observations.
    pub fn inherited(&self, kept: &[usize], weight: f64) -> Self {
        let mut heir = Self::new(kept.len());
        for (k, old) in kept.iter().flat_map(|&j| &self.by_side[2 * j..2 * j + 2]).enumerate() {
            let share = (weight / old.gains).min(1.0);
            heir.by_side[k].add(old, share);
            heir.total.add(old, share);
        }
        heir
    }

    /// Adds what `later` has observed since it was a copy of `earlier`.
    pub fn absorb(&mut self, later: &Self, earlier: &Self) {
        let records = self.by_side.iter_mut().zip(later.by_side.iter().zip(&earlier.by_side));
        for (own, (later, earlier)) in records.chain([(&mut self.total, (&later.total, &earlier.total))]) {
            let mut news = *later;
            news.add(earlier, -1.0);
            own.add(&news, 1.0);
        }
    }

    pub fn observe_gain(&mut self, side: Side, gain: f64, distance: f64) {
        if gain.is_finite() && distance > 1e-6 {
            self.observe(side, Record { gain: gain.max(0.0) / distance, gains: 1.0, ..Record::default() });
        }
    }

    pub fn observe_trial(&mut self, side: Side, inferences: usize, failed: bool) {
        let failures = f64::from(u8::from(failed));
        self.observe(
            side,
            Record { inferences: inferences as f64, trials: 1.0, failures, ..Record::default() },
        );
    }

    fn observe(&mut self, side: Side, record: Record) {
        self.by_side[side.index()].add(&record, 1.0);
        self.total.add(&record, 1.0);
    }

    /// The fewest observations in either direction.
    pub fn reliability(&self, [down, up]: [Side; 2]) -> f64 {
        self.by_side[down.index()].gains.min(self.by_side[up.index()].gains)
    }

    /// The expected gain from moving `side` by `distance`.
    pub fn gain(&self, side: Side, distance: f64) -> f64 {
        let record = &self.by_side[side.index()];
        distance * if record.gains > 0.0 { record.gain / record.gains } else { self.mean_gain() }
    }

    pub fn inferences(&self, side: Side) -> f64 {
        let record = &self.by_side[side.index()];
        record.inferences / record.trials.max(1.0)
    }

    fn mean_gain(&self) -> f64 {
        if self.total.gains > 0.0 { self.total.gain / self.total.gains } else { 1.0 }
    }

    /// The merit of a branching that moves `sides`, given the gain from each. Conflicts, failures and
    /// inferences decide where the objective does not.
    pub fn score(&self, sides: [Side; 2], gains: [f64; 2], domain: &Domain) -> f64 {
        let merit = |[down, up]: [f64; 2], mean: f64| {
            let product = (down / mean.max(1e-9)).max(1e-4) * (up / mean.max(1e-9)).max(1e-4);
            product / (1.0 + product)
        };
        let rate = |record: &Record| record.failures / record.trials.max(1.0);
        let mean_inferences = self.total.inferences / self.total.trials.max(1.0);
        merit(gains, self.mean_gain())
            + 1e-2 * merit(sides.map(|side| domain.conflict_score(side)), 1.0)
            + 1e-4 * merit(sides.map(|side| rate(&self.by_side[side.index()])), rate(&self.total))
            + 1e-4 * merit(sides.map(|side| self.inferences(side)), mean_inferences)
    }
}
