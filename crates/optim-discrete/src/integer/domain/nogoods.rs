//! Learned sets of integer bounds that cannot all hold, propagated by two watches each.

use super::{Change, Domain, Reason, Side};

#[derive(Clone, Debug)]
struct Nogood {
    /// The first two are watched.
    changes: Box<[Change]>,
    last_use: u64,
}

#[derive(Clone, Copy, Debug)]
struct Watch {
    nogood: u32,
    value: f64,
    /// Another of its changes; while that cannot hold, the nogood need not be read.
    blocker: Change,
}

#[derive(Clone, Debug)]
pub struct Nogoods {
    list: Vec<Nogood>,
    /// By side.
    watches: Vec<Vec<Watch>>,
    /// Those from here on have not been looked at since they were learned.
    unchecked: usize,
    /// The complements of nogoods of one change, which wait for level 0.
    facts: Vec<Change>,
    clock: u64,
}

impl Nogoods {
    pub fn new(sides: usize) -> Self {
        Self { list: Vec::new(), watches: vec![Vec::new(); sides], unchecked: 0, facts: Vec::new(), clock: 0 }
    }

    /// `changes` come latest first, so the watches are the first to be undone.
    pub fn add(&mut self, changes: Vec<Change>) {
        self.clock += 1;
        match changes[..] {
            [] => {}
            [only] => self.facts.push(only.negated()),
            _ => self.insert(Nogood { changes: changes.into(), last_use: self.clock }),
        }
    }

    pub fn changes(&self, index: u32) -> &[Change] {
        &self.list[index as usize].changes
    }

    fn insert(&mut self, nogood: Nogood) {
        let (first, second) = (nogood.changes[0], nogood.changes[1]);
        for (change, blocker) in [(first, second), (second, first)] {
            let watch = Watch { nogood: self.list.len() as u32, value: change.value, blocker };
            self.watches[change.side.index()].push(watch);
        }
        self.list.push(nogood);
    }
}

impl Domain {
    /// At level 0: applies what was learned to hold everywhere, and forgets idle nogoods.
    pub fn consolidate(&mut self) {
        let capacity = (100 + self.terms.nonzeros() / 2).min(5000);
        while let Some(fact) = self.nogoods.facts.pop() {
            self.assume(fact, "conflict analysis");
        }
        if self.nogoods.list.len() > capacity {
            let mut list = std::mem::take(&mut self.nogoods.list);
            list.sort_by_key(|nogood| std::cmp::Reverse(nogood.last_use));
            list.retain(|nogood| !nogood.changes.iter().any(|&change| self.excludes(change)));
            list.truncate(capacity / 2);
            self.nogoods.watches.iter_mut().for_each(Vec::clear);
            list.into_iter().for_each(|nogood| self.nogoods.insert(nogood));
            self.nogoods.unchecked = self.nogoods.list.len();
        }
    }

    fn excludes(&self, change: Change) -> bool {
        -self.bound(change.side.opposite()) < change.value
    }

    /// A new nogood may already force a bound at the level that the search went back to.
    pub(super) fn check_new_nogoods(&mut self) {
        while self.nogoods.unchecked < self.nogoods.list.len() && self.failure.is_none() {
            let index = self.nogoods.unchecked as u32;
            self.nogoods.unchecked += 1;
            let mut open = self.nogoods.changes(index).iter().filter(|&&change| !self.holds(change));
            match (open.next(), open.next()) {
                (None, _) => self.failure = Some(Reason::Nogood(index)),
                (Some(&last), None) => self.tighten(last.negated(), Reason::Nogood(index)),
                _ => {}
            }
        }
    }

    /// Visits the watches that came true when `side` rose from `old_value`.
    pub(super) fn propagate_nogoods(&mut self, side: Side, old_value: f64) {
        if self.nogoods.watches[side.index()].is_empty() {
            return;
        }
        let mut watches = std::mem::take(&mut self.nogoods.watches[side.index()]);
        self.work += 4 * watches.len() as u64;
        let value = self.bound(side);
        watches.retain_mut(|watch| {
            let came_true = old_value < watch.value && watch.value <= value;
            !came_true
                || self.excludes(watch.blocker)
                || self.failure.is_some()
                || !self.move_watch(watch, side)
        });
        self.nogoods.watches[side.index()] = watches;
    }

    /// Watches another change that does not hold yet, or else propagates and returns false.
    fn move_watch(&mut self, watch: &mut Watch, side: Side) -> bool {
        let index = watch.nogood;
        let nogood = &mut self.nogoods.list[index as usize];
        let changes = &mut nogood.changes;
        if changes[0].side == side {
            changes.swap(0, 1);
        }
        let other = changes[0];
        let excludes = |change: Change| -self.bound[change.side.opposite().index()] < change.value;
        if excludes(other) {
            watch.blocker = other;
            return false;
        }
        if let Some(k) = (2..changes.len()).find(|&k| self.bound[changes[k].side.index()] < changes[k].value)
        {
            if excludes(changes[k]) {
                watch.blocker = changes[k];
                return false;
            }
            changes.swap(1, k);
            let moved = Watch { nogood: index, value: changes[1].value, blocker: other };
            self.nogoods.watches[changes[1].side.index()].push(moved);
            return true;
        }
        nogood.last_use = self.nogoods.clock;
        if self.holds(other) {
            self.failure = Some(Reason::Nogood(index));
        } else {
            self.tighten(other.negated(), Reason::Nogood(index));
        }
        false
    }
}
