//! Conflict analysis (Achterberg, Discrete Optimization 4, 2007): traces a failure back to the
//! first unique implication point and remembers the bounds that caused it.

use std::collections::BTreeSet;

use super::{Change, Domain, GLOBAL, Reason, Side};
use crate::integer::numerics::FEASIBILITY;

/// Trail positions whose changes cannot all hold.
type Frontier = BTreeSet<u32>;

/// Counts in which recent conflicts weigh more.
#[derive(Clone, Debug)]
pub struct Scores {
    by_side: Vec<f64>,
    total: f64,
    increment: f64,
}

impl Scores {
    pub fn new(sides: usize) -> Self {
        Self { by_side: vec![0.0; sides], total: 0.0, increment: 1.0 }
    }

    fn reward(&mut self, changes: &[Change]) {
        for change in changes {
            self.by_side[change.side.index()] += self.increment;
            self.total += self.increment;
        }
        self.increment *= 1.02;
        if self.increment > 1e50 {
            self.by_side.iter_mut().for_each(|score| *score /= self.increment);
            self.total /= self.increment;
            self.increment = 1.0;
        }
    }
}

impl Domain {
    /// The side's share in recent conflicts; 1 is average.
    pub fn conflict_score(&self, side: Side) -> f64 {
        let Scores { by_side, total, .. } = &self.conflict_scores;
        if *total > 0.0 { by_side[side.index()] * by_side.len() as f64 / total } else { 0.0 }
    }

    /// Learns from the failure that propagation has just met.
    pub fn learn_from_failure(&mut self) {
        let (mut frontier, end) = (Frontier::new(), self.trail.len() as u32);
        match self.failure {
            _ if self.levels.is_empty() => return,
            Some(Reason::Row(row)) => {
                let row = row as usize;
                self.explain_row(self.terms.iter(row), self.states[row].rhs, end, &mut frontier);
            }
            Some(Reason::Nogood(index)) => self.explain_nogood(index, None, end, &mut frontier),
            _ => return,
        }
        self.learn(frontier);
    }

    /// Learns from a globally valid Σ w·y ≤ rhs that the current bounds violate.
    pub fn learn_from_proof(&mut self, terms: &[(Side, f64)], rhs: f64) {
        if !self.levels.is_empty() {
            let mut frontier = Frontier::new();
            let terms = terms.iter().map(|&(side, weight)| (side.index(), weight));
            self.explain_row(terms, rhs, self.trail.len() as u32, &mut frontier);
            self.learn(frontier);
        }
    }

    fn learn(&mut self, mut frontier: Frontier) {
        let max_length = 20 + (self.integer.len() / 10).min(300);
        let mut changes: Vec<Change> = Vec::new();
        let mut past_implication_point = false;
        while let Some(position) = frontier.pop_last() {
            if changes.len() + frontier.len() > 4 * max_length {
                return;
            }
            let entry = self.trail[position as usize];
            let level = self.levels.partition_point(|&start| start <= position as usize);
            let is_alone = frontier.last().is_none_or(|&next| (next as usize) < self.levels[level - 1]);
            let is_integer = self.integer[entry.change.side.column()];
            let wants_reason = !is_integer || !(is_alone || past_implication_point);
            if wants_reason && self.explain_entry(position, &mut frontier) {
                self.work += 50;
                continue;
            }
            if !is_integer {
                return;
            }
            past_implication_point |= is_alone;
            if changes.iter().all(|change| change.side != entry.change.side) {
                changes.push(entry.change);
            }
        }
        self.check_nogood(&changes);
        self.conflict_scores.reward(&changes);
        if changes.len() <= max_length {
            self.nogoods.add(changes);
        }
    }

    /// Adds the causes of a propagated change; false if it was not propagated.
    fn explain_entry(&self, position: u32, frontier: &mut Frontier) -> bool {
        let entry = self.trail[position as usize];
        let own = entry.change.side.opposite();
        match entry.reason {
            Reason::Row(row) => {
                let row = row as usize;
                let weight =
                    self.terms.iter(row).find(|term| term.0 == own.index()).map_or(0.0, |term| term.1);
                // The row fails if the column goes just beyond its new bound.
                let beyond = f64::from(u8::from(self.integer[own.column()])) - entry.change.value;
                let others = self.terms.iter(row).filter(|term| term.0 != own.index());
                self.explain_row(others, self.states[row].rhs - weight * beyond, position, frontier);
            }
            Reason::Nogood(index) => self.explain_nogood(index, Some(own), position, frontier),
            Reason::Decision | Reason::Assumption => return false,
        }
        true
    }

    fn explain_nogood(&self, index: u32, except: Option<Side>, before: u32, frontier: &mut Frontier) {
        for change in self.nogoods.changes(index).iter().filter(|change| Some(change.side) != except) {
            let mut position = self.latest_before(change.side.index(), before);
            while position != GLOBAL && self.trail[position as usize].old_value >= change.value {
                position = self.trail[position as usize].previous;
            }
            if position != GLOBAL {
                frontier.insert(position);
            }
        }
    }

    /// Adds changes made before `before` that suffice to push Σ w·y above `rhs`.
    fn explain_row(
        &self,
        terms: impl Iterator<Item = (usize, f64)>,
        rhs: f64,
        before: u32,
        frontier: &mut Frontier,
    ) {
        let (mut activity, mut magnitude, mut length) = (0.0, rhs.abs(), 0);
        let mut causes = Vec::new();
        for (k, weight) in terms {
            let position = self.latest_before(k, before);
            let mut value = self.global[k];
            if position != GLOBAL {
                value = self.trail[position as usize].change.value;
                if !frontier.contains(&position) {
                    causes.push((weight * (value - self.global[k]), position));
                }
            }
            activity += weight * value;
            magnitude += (weight * value).abs();
            length += 1;
        }
        let mut surplus = activity - rhs - 2.0 * (FEASIBILITY + self.row_error(length, magnitude));
        if surplus > 0.0 {
            causes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
        }
        for (contribution, position) in causes {
            if contribution < surplus {
                surplus -= contribution;
            } else {
                frontier.insert(position);
            }
        }
    }

    fn latest_before(&self, side: usize, before: u32) -> u32 {
        let mut position = self.position[side];
        while position != GLOBAL && position >= before {
            position = self.trail[position as usize].previous;
        }
        position
    }
}
