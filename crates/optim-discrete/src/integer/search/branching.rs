//! Reliability branching: strong branching until a column's pseudocosts can be trusted.

use super::Search;
use crate::integer::control::Control;
use crate::integer::domain::{Change, Side};
use crate::integer::numerics::{INTEGRALITY, floor, fractionality, round};
use crate::integer::relaxation::Relaxed;

/// Strong branching stops after this many columns in a row that are no better.
const LOOKAHEAD: usize = 6;
const MAX_TRIALS: usize = 100;
const TRIAL_ITERATIONS: usize = 50;
/// The first branchings matter most, so this much work on them is not charged.
const FREE_WORK: u64 = 20_000_000;

/// The two children x ≤ `split` and x ≥ `split` + 1.
#[derive(Clone, Copy, Debug)]
pub struct Branching {
    pub column: usize,
    pub split: f64,
    /// The LP's value of the column.
    pub value: f64,
}

impl Branching {
    pub fn at(column: usize, value: f64) -> Self {
        Self { column, split: floor(value), value }
    }

    /// Down and then up, each with the distance that the column must move.
    pub fn children(self) -> [(Change, f64); 2] {
        let Self { column, split, value } = self;
        [
            (Change::at_most(column, split), value - split),
            (Change::at_least(column, split + 1.0), split + 1.0 - value),
        ]
    }
}

impl Search {
    /// Chooses among the fractional columns. `None` if strong branching has tightened the node
    /// instead, so that it must be evaluated again.
    pub(super) fn choose_branching(&mut self, control: &mut Control) -> Option<Branching> {
        let scored = |&(column, value): &(usize, f64)| {
            let branching = Branching::at(column, value);
            (self.pseudocosts.score(column, self.expected_gains(branching), &self.domain), branching)
        };
        let mut candidates: Vec<(f64, Branching)> = self.fractional.iter().map(scored).collect();
        let needed = self.needed_reliability();
        let is_reliable =
            |candidate: &(f64, Branching)| self.pseudocosts.reliability(candidate.1.column) >= needed;
        let trusted = candidates.iter().copied().filter(is_reliable).max_by(|a, b| a.0.total_cmp(&b.0));
        if candidates.len() == 1 {
            return Some(candidates[0].1);
        }
        candidates.retain(|candidate| !is_reliable(candidate));
        if candidates.is_empty() {
            return trusted.map(|best| best.1);
        }
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        let before = self.work();
        let choice = self.branch_strongly(&candidates, trusted, control);
        self.spent.strong_branching += self.work() - before;
        choice
    }

    pub fn expected_gains(&self, branching: Branching) -> [f64; 2] {
        branching.children().map(|(change, distance)| self.pseudocosts.gain(change.side, distance))
    }

    /// Observations required of a column, fewer as strong branching takes a larger share of the work.
    fn needed_reliability(&self) -> f64 {
        let spent = self.spent.strong_branching;
        let other = self.work().saturating_sub(self.spent.heuristics + spent);
        match self.plan.is_main() {
            true if spent < other / 6 => 32.0,
            true if spent < other / 2 + FREE_WORK => 4.0,
            true if spent < other + 2 * FREE_WORK => 1.0,
            false if spent < other => 1.0,
            _ => 0.0,
        }
    }

    fn branch_strongly(
        &mut self,
        candidates: &[(f64, Branching)],
        trusted: Option<(f64, Branching)>,
        control: &mut Control,
    ) -> Option<Branching> {
        let (mut best_score, mut best) = trusted.unwrap_or((f64::NEG_INFINITY, candidates[0].1));
        let objective = self.lp.objective();
        self.lp.save(&mut self.snapshot);
        let mut since_better = 0;
        for &(_, branching) in candidates.iter().take(MAX_TRIALS) {
            if since_better >= LOOKAHEAD || control.is_stopped() {
                break;
            }
            let mut gains = [0.0; 2];
            for (gain, (change, distance)) in gains.iter_mut().zip(branching.children()) {
                let Some(reached) = self.try_child(change, control) else {
                    self.domain.assume(change.negated(), "strong branching");
                    return None;
                };
                *gain = (reached - objective).max(0.0);
                self.pseudocosts.observe_gain(change.side, *gain, distance);
            }
            let score = self.pseudocosts.score(branching.column, gains, &self.domain);
            // Where neither child moves the objective, further trials seldom tell more.
            let is_flat = gains.iter().all(|&gain| gain <= 1e-9 * (1.0 + objective.abs()));
            since_better += if is_flat { LOOKAHEAD / 2 } else { 1 };
            if score > best_score {
                (best_score, best) = (score, branching);
                since_better *= usize::from(is_flat);
            }
        }
        Some(best)
    }

    /// The objective that a few iterations reach in a child, or `None` if the child is closed.
    fn try_child(&mut self, change: Change, control: &mut Control) -> Option<f64> {
        let level = self.domain.level();
        self.domain.decide(change);
        let is_consistent = self.propagate();
        let inferences = self.domain.consequences().len();
        let mut reached = None;
        if is_consistent {
            let result = self.lp.solve(&mut self.domain, self.cutoff, TRIAL_ITERATIONS, control);
            match result {
                Relaxed::Refuted => self.lp.proof.teach(&mut self.domain, self.cutoff),
                Relaxed::Optimal | Relaxed::Unfinished => reached = Some(self.lp.objective()),
                _ => reached = Some(f64::NEG_INFINITY),
            }
            let is_whole = |&j: &usize| fractionality(self.lp.x()[j]) <= INTEGRALITY;
            if result == Relaxed::Optimal && self.stage.integers.iter().all(is_whole) {
                self.submit(&self.rounded(self.lp.x()), control);
            }
        }
        self.pseudocosts.observe_trial(change.side, inferences, reached.is_none());
        self.domain.backtrack(level);
        if is_consistent {
            self.lp.restore(&self.snapshot);
        }
        reached
    }

    /// Splits a doubtful node on the open integer whose rounding disturbs the rows most.
    pub(super) fn force_branching(&self) -> Option<Branching> {
        let value =
            |j: usize| self.domain.clamp(j, Some(self.lp.x()[j]).filter(|x| x.is_finite()).unwrap_or(0.0));
        let harm = |j: usize| {
            let weight = self
                .stage
                .columns
                .iter(j)
                .fold(self.stage.problem.cost[j].abs(), |most, e| e.1.abs().max(most));
            weight * (fractionality(self.lp.x()[j]) + 1e-12)
        };
        let open = self.stage.integers.iter().copied().filter(|&j| !self.domain.is_fixed(j));
        let column = open.max_by(|&a, &b| harm(a).total_cmp(&harm(b)))?;
        let (value, upper) = (value(column), self.domain.upper(column));
        // An integral value is first made a bound, and then fixed.
        let is_at_end = value == round(value) && value >= upper;
        let split = floor(value) - f64::from(u8::from(is_at_end));
        (split + 1.0 > split).then_some(Branching { column, split, value })
    }

    /// Whether to explore the upper child first: the one that implies more, or that continues the
    /// column's drift from its value at the root.
    pub(super) fn prefers_up(&self, Branching { column, value, .. }: Branching) -> bool {
        let drift = self.root_x.get(column).map_or(0.0, |root| value - root);
        let appeal =
            |side: Side| (self.pseudocosts.inferences(side) + 1e-3) * (1.0 + (side.sign() * drift).max(0.0));
        appeal(Side::lower(column)) >= appeal(Side::upper(column))
    }
}
