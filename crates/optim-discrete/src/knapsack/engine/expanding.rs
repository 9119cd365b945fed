//! Dynamic programming over a core that grows outward from the break item (Pisinger, 1997).

use std::collections::VecDeque;
use std::hint::select_unpredictable;

use optim_core::Status;

use super::amount::{Amount, Item};
use super::goal::{Goal, Watch};
use super::order::{Runs, Side, Split};
use super::states::{Decisions, List, Mark, State, Trail};

const SIDES: [Side; 2] = [Side::Outside, Side::Inside];

/// Each state is the greedy packing with some items of the core changed, and may be overweight.
pub(super) struct ExpandingCore<T> {
    pub items: Vec<Item<T>>,
    pub split: Split<T>,
    pub work: usize,
    capacity: T,
    runs: Runs,
    /// For each side, the positions of the items next in line.
    upcoming: [VecDeque<usize>; 2],
    /// The position of the item of each stage so far.
    history: Vec<usize>,
    list: List<T, Decisions>,
    trail: Trail,
}

/// The test of Dembo and Hammer (1980): whether a packing that changes `item` could be worth `needed` more
/// than the greedy one, which leaves `room`.
#[inline]
fn may_change<T: Amount>(item: &Item<T>, side: Side, price: &Item<T>, room: T, needed: T) -> bool {
    let (weight, value) = change(item, side);
    price.covers(room - weight, needed - value)
}

#[inline]
fn change<T: Amount>(item: &Item<T>, side: Side) -> (T, T) {
    if side == Side::Outside { (item.weight, item.value) } else { (-item.weight, -item.value) }
}

impl<T: Amount> ExpandingCore<T> {
    /// Offers the greedy packing and Dantzig's bound to `goal`.
    pub fn new(mut items: Vec<Item<T>>, capacity: T, goal: &mut Goal<T>) -> Self {
        let mut runs = Runs::default();
        let split = runs.split(&mut items, capacity);
        let (upcoming, trail) = Default::default();
        let (list, history) = (List::new(split.weight, split.value), Vec::with_capacity(32));
        let core = Self { items, split, work: 0, capacity, runs, upcoming, history, list, trail };
        goal.offer(split.value, || core.packing(Decisions::default(), 0, &[]));
        goal.tighten(split.value + split.price.worth(capacity - split.weight));
        core
    }

    pub fn bytes(&self) -> usize {
        self.list.bytes().saturating_add(self.trail.bytes_with(self.list.len()))
    }

    /// Frees the states, for a search that will not go on.
    pub fn release(&mut self) {
        (self.list, self.trail) = (List::new(T::ZERO, T::ZERO), Trail::default());
    }

    /// The position of the item `depth` places down the line on `side`, among those that could beat `best`.
    #[inline]
    fn peek(&mut self, side: Side, depth: usize, best: T) -> Option<usize> {
        let Split { price, weight, value, .. } = self.split;
        let (room, needed) = (self.capacity - weight, best + T::ONE - value);
        let wanted = |item: &Item<T>| may_change(item, side, &price, room, needed);
        let line = &mut self.upcoming[side as usize];
        while line.front().is_some_and(|&i| !wanted(&self.items[i])) {
            line.pop_front();
        }
        while line.len() <= depth {
            line.push_back(self.runs.next(side, &mut self.items, wanted)?);
        }
        Some(line[depth])
    }

    /// The most that spare room can earn, and the least that shedding weight costs if any can be shed.
    #[inline]
    fn prices(&mut self, best: T) -> (Item<T>, Option<Item<T>>) {
        let [gain, loss] = SIDES.map(|side| self.peek(side, 0, best).map(|i| self.items[i]));
        (gain.unwrap_or(Item::WORTHLESS), loss)
    }

    /// Runs stages until the goal is proved or the work done reaches `until`.
    pub fn run(
        &mut self,
        until: usize,
        memory: usize,
        goal: &mut Goal<T>,
        watch: &mut Watch,
    ) -> Result<(), Status> {
        let mut best = None;
        let mut outcome = Ok(());
        while outcome.is_ok() && !goal.is_proved() && self.work < until {
            if self.bytes() > memory {
                outcome = Err(Status::MemoryLimit);
                break;
            }
            let work = 2 * self.list.len() + 8;
            self.work += work;
            best = self.expand(goal).map(|mark| (mark, self.history.len())).or(best);
            outcome = watch.tick(work, goal);
        }
        if let Some((mark, stages)) = best {
            goal.packing = Some(self.packing(mark, stages, &[]));
        }
        if !goal.is_proved() {
            self.tighten(goal);
        }
        outcome
    }

    /// Adds one item to the core. Raises `goal.best` if it can, leaving the packing to be traced from the mark.
    fn expand(&mut self, goal: &mut Goal<T>) -> Option<Decisions> {
        let stage = self.history.len();
        let turns = [SIDES[stage % 2], SIDES[1 - stage % 2]];
        let Some((side, position)) =
            turns.into_iter().find_map(|side| Some((side, self.peek(side, 0, goal.best)?)))
        else {
            goal.exhaust();
            return None;
        };
        self.upcoming[side as usize].pop_front();
        self.history.push(position);
        self.trail.begin_stage(stage, &mut self.list.states);

        let ((weight, value), capacity) = (change(&self.items[position], side), self.capacity);
        let record = self.list.best_within(capacity - weight).filter(|state| state.value + value > goal.best);
        let mark = record.map(|state| {
            goal.best = state.value + value;
            state.mark.changed_at(stage)
        });

        let (gain, loss) = self.prices(goal.best);
        // With nothing left to shed, excess weight has an infinite price.
        let loss = loss.unwrap_or(Item { value: T::ONE, weight: T::ZERO, ..gain });
        let needed = goal.best + T::ONE;
        self.list.branch(stage, weight, value, |weight, value| {
            let fits = weight <= capacity;
            let per = select_unpredictable(fits, gain.weight, loss.weight);
            let price = select_unpredictable(fits, gain.value, loss.value);
            !T::exceeds(needed - value, per, capacity - weight, price)
        });
        if self.list.len() == 0 {
            goal.exhaust();
        }
        mark
    }

    /// Lowers the goal's bound to that of the most promising state.
    fn tighten(&mut self, goal: &mut Goal<T>) {
        let (gain, loss) = self.prices(goal.best);
        let states = &self.list.states;
        let (within, over) = states.split_at(states.partition_point(|state| state.weight <= self.capacity));
        let bound = |states: &[State<T, Decisions>], price: Item<T>| {
            let better =
                |a: &State<T, _>, b: &State<T, _>| price.covers(b.weight - a.weight, b.value - a.value);
            let top = states.iter().reduce(|a, b| if better(a, b) { a } else { b })?;
            Some(top.value + price.worth(self.capacity - top.weight))
        };
        goal.tighten(bound(within, gain).max(loss.and_then(|loss| bound(over, loss))).unwrap_or(goal.best));
    }

    /// Looks for a better packing by pairing each state with one item from outside the core (Martello,
    /// Pisinger and Toth, 1999).
    pub fn pair_with_items(&self, goal: &mut Goal<T>) {
        let Split { price, weight, value, .. } = self.split;
        let (mut best, mut record) = (goal.best, None);
        for side in SIDES {
            for position in self.runs.remaining(side).chain(self.upcoming[side as usize].iter().copied()) {
                let item = &self.items[position];
                if best >= goal.bound
                    || !may_change(item, side, &price, self.capacity - weight, best + T::ONE - value)
                {
                    continue;
                }
                let (weight, value) = change(item, side);
                if let Some(state) =
                    self.list.best_within(self.capacity - weight).filter(|s| s.value + value > best)
                {
                    (best, record) = (state.value + value, Some((state.mark, position)));
                }
            }
        }
        if let Some((mark, position)) = record {
            goal.offer(best, || self.packing(mark, self.history.len(), &[position]));
        }
    }

    /// Pairs each state with every choice among the next few items. Once those are all that is left, this
    /// is the meet in the middle of Horowitz and Sahni (1974), and ends the search.
    pub fn pair_with_subsets(&mut self, memory: usize, goal: &mut Goal<T>) {
        let affordable = memory.saturating_sub(self.bytes()) / (2 * size_of::<State<T, Decisions>>());
        let count = self.list.len().min(affordable).clamp(1, 1 << 30).ilog2() as usize;
        let lines = (0..=count).flat_map(|depth| SIDES.map(|side| (side, depth)));
        let mut next: Vec<(Side, usize)> =
            lines.filter_map(|(side, depth)| Some((side, self.peek(side, depth, goal.best)?))).collect();
        let complete = next.len() <= count;
        next.truncate(count);

        let mut partners = List::<T, Decisions>::new(T::ZERO, T::ZERO);
        for (stage, &(side, position)) in next.iter().enumerate() {
            let (weight, value) = change(&self.items[position], side);
            partners.branch(stage, weight, value, |_, _| true);
        }
        let mut fitting = &partners.states[..];
        let (mut best, mut record) = (goal.best, None);
        for state in &self.list.states {
            while let [rest @ .., last] = fitting
                && state.weight + last.weight > self.capacity
            {
                fitting = rest;
            }
            if let Some(partner) = fitting.last().filter(|partner| state.value + partner.value > best) {
                (best, record) = (state.value + partner.value, Some((state.mark, partner.mark)));
            }
        }
        if let Some((mark, partner)) = record {
            let extra: Vec<usize> = Trail::default().changes(partner, 0).iter().map(|&k| next[k].1).collect();
            goal.offer(best, || self.packing(mark, self.history.len(), &extra));
        }
        if complete {
            goal.exhaust();
        }
    }

    /// The ids in the greedy packing after a state's changes and those at the positions `extra`.
    fn packing(&self, mark: Decisions, stages: usize, extra: &[usize]) -> Vec<u32> {
        let mut changed = self.trail.changes(mark, stages);
        changed.iter_mut().for_each(|stage| *stage = self.history[*stage]);
        changed.extend(extra);
        changed.sort_unstable();
        let mut ids = Vec::with_capacity(self.split.index + changed.len());
        ids.extend(self.items[..self.split.index].iter().map(|item| item.id));
        // From the back, so that a removal disturbs no position that is still to come.
        for &position in changed.iter().rev() {
            if position < self.split.index {
                ids.swap_remove(position);
            } else {
                ids.push(self.items[position].id);
            }
        }
        ids
    }
}
