//! Diving: bound one fractional column, solve the LP again, and repeat.

use crate::integer::control::Control;
use crate::integer::domain::{Change, Side};
use crate::integer::numerics::{ceil, floor};
use crate::integer::relaxation::Relaxed;
use crate::integer::search::Search;

/// A dive bounds one more column between LPs for each this many that are fractional.
const FRACTIONAL_PER_STEP: usize = 20;

/// How a dive chooses its next column and direction.
#[derive(Clone, Copy, Debug)]
pub enum Rule {
    /// The direction that is much cheaper than the other.
    Pseudocost,
    /// The direction that the fewest rows object to.
    Locks,
    /// The least cost for each row that the column covers; made for set covering and partitioning.
    VectorLength,
    /// Toward the incumbent; without one, the column that is nearest to its ceiling.
    Guided,
}

impl Rule {
    pub const ALL: [Self; 4] = [Self::Pseudocost, Self::Locks, Self::VectorLength, Self::Guided];
}

impl Search {
    /// With nothing fractional left, the simple rounding after the last step submits the point.
    pub(super) fn dive(&mut self, rule: Rule, budget: u64, control: &mut Control) {
        let limit = self.work() + budget;
        while !self.fractional.is_empty() {
            if self.work() > limit {
                return self.round_and_propagate(control);
            } else if !self.dive_once(rule, control) {
                return;
            }
            self.round_simply(control);
        }
    }

    /// Takes the best few steps at once; failing that the best alone, or its opposite. False if all fail.
    pub(super) fn dive_once(&mut self, rule: Rule, control: &mut Control) -> bool {
        let mut steps: Vec<_> =
            self.fractional.iter().map(|&(j, value)| self.rate_step(rule, j, value)).collect();
        steps.sort_by(|a, b| a.0.total_cmp(&b.0));
        let batch: Vec<Change> =
            steps.iter().take(1 + steps.len() / FRACTIONAL_PER_STEP).map(|step| step.1).collect();
        let Some(&best) = batch.first() else { return false };
        (batch.len() > 1 && self.descend(&batch, control))
            || self.descend(&[best], control)
            || self.descend(&[best.negated()], control)
    }

    /// Applies `changes` and solves the LP, or undoes them and returns false.
    fn descend(&mut self, changes: &[Change], control: &mut Control) -> bool {
        let level = self.domain.level();
        let is_consistent = changes.iter().all(|&change| {
            if !self.domain.holds(change.negated()) {
                self.domain.decide(change);
            }
            self.propagate()
        });
        if is_consistent && self.domain.level() > level {
            match self.lp.solve(&mut self.domain, self.cutoff, 1000 + self.lp.height(), control) {
                Relaxed::Optimal => {
                    self.collect_fractional();
                    return true;
                }
                Relaxed::Refuted => self.lp.proof.teach(&mut self.domain, self.cutoff),
                _ => {}
            }
        }
        self.domain.backtrack(level);
        false
    }

    /// The step that the rule would take on a column, with a rank of which the least wins.
    fn rate_step(&self, rule: Rule, j: usize, value: f64) -> (f64, Change) {
        let fraction = value - floor(value);
        let distance = |up: bool| if up { 1.0 - fraction } else { fraction };
        let side = |up: bool| if up { Side::lower(j) } else { Side::upper(j) };
        let locks = |up: bool| f64::from(self.stage.locks[side(up).index()]);
        let (rank, up) = match rule {
            Rule::Pseudocost => {
                let gain = |up: bool| self.pseudocosts.gain(side(up), distance(up));
                let up = fraction > 0.7 || (fraction >= 0.3 && gain(true) <= gain(false));
                let bias = if up { 1.0 } else { 3.0 };
                (bias * distance(up).sqrt() * (1.0 + gain(up)) / (1.0 + gain(!up)), up)
            }
            Rule::Locks => {
                let up = locks(true) < locks(false) || (locks(true) == locks(false) && fraction > 0.5);
                // A column that can be rounded freely can wait until the end.
                (distance(up) + if locks(up) == 0.0 { 1e6 } else { locks(up) }, up)
            }
            Rule::VectorLength => {
                let cost = self.stage.problem.cost[j];
                let rows = self.stage.columns.get(j).0.len() as f64;
                ((cost.abs() + 1e-6) * distance(cost >= 0.0) / (rows + 1.0), cost >= 0.0)
            }
            Rule::Guided => {
                let up = self.guide.as_ref().is_none_or(|guide| guide[j] > value);
                (distance(up), up)
            }
        };
        (rank, if up { Change::at_least(j, ceil(value)) } else { Change::at_most(j, floor(value)) })
    }
}
