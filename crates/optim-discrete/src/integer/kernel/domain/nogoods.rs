//! Learned sets of integer bounds that cannot all hold, propagated by two watches each.

use super::activity::Activities;
use super::trail::{Reason, Trail};
use crate::integer::kernel::change::{Change, Side};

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
    pub facts: Vec<Change>,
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

    /// At level 0: forgets the nogoods that were idle longest, if there are more than `capacity`.
    pub fn shrink(&mut self, capacity: usize, trail: &Trail) {
        if self.list.len() > capacity {
            let mut list = std::mem::take(&mut self.list);
            list.sort_by_key(|nogood| std::cmp::Reverse(nogood.last_use));
            list.retain(|nogood| !nogood.changes.iter().any(|&change| excludes(trail, change)));
            list.truncate(capacity / 2);
            self.watches.iter_mut().for_each(Vec::clear);
            list.into_iter().for_each(|nogood| self.insert(nogood));
            self.unchecked = self.list.len();
        }
    }

    /// A new nogood may already force a bound at the level that the search went back to.
    pub fn check_new(&mut self, trail: &mut Trail, rows: &mut Activities) {
        while self.unchecked < self.list.len() && trail.failure.is_none() {
            let index = self.unchecked as u32;
            self.unchecked += 1;
            let mut open = self.changes(index).iter().filter(|&&change| !trail.holds(change));
            match (open.next(), open.next()) {
                (None, _) => trail.failure = Some(Reason::Nogood(index)),
                (Some(&last), None) => rows.tighten(trail, last.negated(), Reason::Nogood(index)),
                _ => {}
            }
        }
    }

    /// Visits the watches that came true when `side` rose from `old_value`.
    pub fn propagate(&mut self, side: Side, old_value: f64, trail: &mut Trail, rows: &mut Activities) {
        if self.watches[side.index()].is_empty() {
            return;
        }
        let mut watches = std::mem::take(&mut self.watches[side.index()]);
        trail.work += 4 * watches.len() as u64;
        let value = trail.bound(side);
        watches.retain_mut(|watch| {
            let came_true = old_value < watch.value && watch.value <= value;
            !came_true
                || excludes(trail, watch.blocker)
                || trail.failure.is_some()
                || !self.move_watch(watch, side, trail, rows)
        });
        self.watches[side.index()] = watches;
    }

    /// Watches another change that does not hold yet, or else propagates and returns false.
    fn move_watch(
        &mut self,
        watch: &mut Watch,
        side: Side,
        trail: &mut Trail,
        rows: &mut Activities,
    ) -> bool {
        let index = watch.nogood;
        let nogood = &mut self.list[index as usize];
        let changes = &mut nogood.changes;
        if changes[0].side == side {
            changes.swap(0, 1);
        }
        let other = changes[0];
        if excludes(trail, other) {
            watch.blocker = other;
            return false;
        }
        if let Some(k) = (2..changes.len()).find(|&k| !trail.holds(changes[k])) {
            if excludes(trail, changes[k]) {
                watch.blocker = changes[k];
                return false;
            }
            changes.swap(1, k);
            let moved = Watch { nogood: index, value: changes[1].value, blocker: other };
            self.watches[changes[1].side.index()].push(moved);
            return true;
        }
        nogood.last_use = self.clock;
        if trail.holds(other) {
            trail.failure = Some(Reason::Nogood(index));
        } else {
            rows.tighten(trail, other.negated(), Reason::Nogood(index));
        }
        false
    }
}

fn excludes(trail: &Trail, change: Change) -> bool {
    -trail.bound(change.side.opposite()) < change.value
}
