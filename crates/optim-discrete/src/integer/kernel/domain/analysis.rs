//! Conflict analysis (Achterberg, Discrete Optimization 4, 2007): traces a failure back to the
//! first unique implication point and remembers the bounds that caused it.

use std::collections::BTreeSet;

use super::activity::Activities;
use super::nogoods::Nogoods;
use super::trail::{GLOBAL, Reason, Trail};
use crate::integer::kernel::change::{Change, Side};
use crate::integer::kernel::numerics::FEASIBILITY;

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

    pub fn of(&self, side: Side) -> f64 {
        if self.total > 0.0 {
            self.by_side[side.index()] * self.by_side.len() as f64 / self.total
        } else {
            0.0
        }
    }

    pub fn reward(&mut self, changes: &[Change]) {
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

/// The analysis of one conflict.
pub struct Analysis<'a> {
    trail: &'a Trail,
    rows: &'a Activities,
    nogoods: &'a Nogoods,
    /// Trail positions whose changes cannot all hold.
    frontier: BTreeSet<u32>,
    pub work: u64,
}

impl<'a> Analysis<'a> {
    pub fn new(trail: &'a Trail, rows: &'a Activities, nogoods: &'a Nogoods) -> Self {
        Self { trail, rows, nogoods, frontier: BTreeSet::new(), work: 0 }
    }

    /// False if the trail's failure has no known cause.
    pub fn start_from_failure(&mut self) -> bool {
        let (rows, end) = (self.rows, self.trail.entries.len() as u32);
        match self.trail.failure {
            Some(Reason::Row(row)) => self.explain_row(rows.terms(row as usize), rows.rhs(row as usize), end),
            Some(Reason::Nogood(index)) => self.explain_nogood(index, None, end),
            Some(Reason::Clash(a, b)) => [a, b].into_iter().for_each(|side| self.explain_side(side, end)),
            _ => return false,
        }
        true
    }

    pub fn start_from_proof(&mut self, terms: &[(Side, f64)], rhs: f64) -> bool {
        let terms = terms.iter().map(|&(side, weight)| (side.index(), weight));
        self.explain_row(terms, rhs, self.trail.entries.len() as u32);
        true
    }

    /// Integer bounds that cannot all hold, latest first; `None` if it takes more than `max_length` on the way.
    pub fn resolve(&mut self, max_length: usize) -> Option<Vec<Change>> {
        let mut changes: Vec<Change> = Vec::new();
        let mut past_implication_point = false;
        while let Some(position) = self.frontier.pop_last() {
            if changes.len() + self.frontier.len() > max_length {
                return None;
            }
            let entry = self.trail.entries[position as usize];
            let level = self.trail.levels.partition_point(|&start| start <= position as usize);
            let is_alone =
                self.frontier.last().is_none_or(|&next| (next as usize) < self.trail.levels[level - 1]);
            let is_integer = self.trail.integer[entry.change.side.column()];
            let wants_reason = !is_integer || !(is_alone || past_implication_point);
            if wants_reason && self.explain_entry(position) {
                self.work += 50;
                continue;
            }
            if !is_integer {
                return None;
            }
            past_implication_point |= is_alone;
            if changes.iter().all(|change| change.side != entry.change.side) {
                changes.push(entry.change);
            }
        }
        Some(changes)
    }

    /// Adds the causes of a propagated change; false if it was not propagated.
    fn explain_entry(&mut self, position: u32) -> bool {
        let entry = self.trail.entries[position as usize];
        let own = entry.change.side.opposite();
        match entry.reason {
            Reason::Row(row) => {
                let (rows, row) = (self.rows, row as usize);
                let weight = rows.terms(row).find(|term| term.0 == own.index()).map_or(0.0, |term| term.1);
                // The row fails if the column goes just beyond its new bound.
                let beyond = f64::from(u8::from(self.trail.integer[own.column()])) - entry.change.value;
                let others = rows.terms(row).filter(|term| term.0 != own.index());
                self.explain_row(others, rows.rhs(row) - weight * beyond, position);
            }
            Reason::Nogood(index) => self.explain_nogood(index, Some(own), position),
            Reason::Premise(side) => self.explain_side(side, position),
            Reason::Decision | Reason::Assumption | Reason::Clash(..) => return false,
        }
        true
    }

    fn explain_side(&mut self, side: Side, before: u32) {
        let position = self.trail.latest_before(side.index(), before);
        self.frontier.extend((position != GLOBAL).then_some(position));
    }

    fn explain_nogood(&mut self, index: u32, except: Option<Side>, before: u32) {
        for change in self.nogoods.changes(index).iter().filter(|change| Some(change.side) != except) {
            let mut position = self.trail.latest_before(change.side.index(), before);
            while position != GLOBAL && self.trail.entries[position as usize].old_value >= change.value {
                position = self.trail.entries[position as usize].previous;
            }
            if position != GLOBAL {
                self.frontier.insert(position);
            }
        }
    }

    /// Adds changes made before `before` that suffice to push Σ w·y above `rhs`.
    fn explain_row(&mut self, terms: impl Iterator<Item = (usize, f64)>, rhs: f64, before: u32) {
        let (mut activity, mut magnitude, mut length) = (0.0, rhs.abs(), 0);
        let mut causes = Vec::new();
        for (k, weight) in terms {
            let position = self.trail.latest_before(k, before);
            let mut value = self.trail.global[k];
            if position != GLOBAL {
                value = self.trail.entries[position as usize].change.value;
                if !self.frontier.contains(&position) {
                    causes.push((weight * (value - self.trail.global[k]), position));
                }
            }
            activity += weight * value;
            magnitude += (weight * value).abs();
            length += 1;
        }
        let mut surplus = activity - rhs - 2.0 * (FEASIBILITY + self.rows.row_error(length, magnitude));
        if surplus > 0.0 {
            causes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
        }
        for (contribution, position) in causes {
            if contribution < surplus {
                surplus -= contribution;
            } else {
                self.frontier.insert(position);
            }
        }
    }
}
