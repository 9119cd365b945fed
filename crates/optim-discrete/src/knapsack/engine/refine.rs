//! Dynamic programming on ever finer grids of weight, for problems whose linear bounds say little.
//!
//! A sweep takes the items from the lightest to the heaviest, or back. When its list grows too long, it merges
//! the states in each cell of a grid into one with their least weight and greatest value, so its lists bound
//! what each prefix of the items can do. The next sweep runs the other way with longer lists, and drops each
//! state that the last one's cannot complete to a better packing. After each sweep, a beam search over real
//! states follows the new lists to a packing. This is successive sublimation (Ibaraki and Nakamura, 1994) on
//! relaxed decision diagrams (Bergman, Cire, van Hoeve and Hooker, 2016).

use optim_core::Status;

use super::amount::{Amount, Item};
use super::goal::{Goal, Watch};
use super::states::{Decisions, List, State, Trail};

/// Weights in rising order, each with a bound on the value that fits in it.
type Steps<T> = Vec<State<T, ()>>;

/// The most states in a list of the first sweep.
const FIRST_WIDTH: usize = 256;
/// The most points of a sweep at which its list is pruned and kept.
const CHECKPOINTS: usize = 512;

pub(super) struct Refinement<T> {
    pub work: usize,
    /// In the order of the next sweep.
    items: Vec<Item<T>>,
    /// Positions in `items`, densest first.
    by_density: Vec<usize>,
    capacity: T,
    /// The most states in a list of the next sweep.
    width: usize,
    /// At index k, what the previous sweep knew of `items[k..]`, where it was kept.
    ahead: Vec<Option<Steps<T>>>,
}

impl<T: Amount> Refinement<T> {
    pub fn new(items: &[Item<T>], capacity: T) -> Self {
        let mut items = items.to_vec();
        items.sort_unstable_by_key(|item| item.weight);
        let mut by_density: Vec<usize> = (0..items.len()).collect();
        by_density.sort_unstable_by(|&a, &b| items[a].by_density(&items[b]));
        Self { work: 0, ahead: vec![None; items.len() + 1], items, by_density, capacity, width: FIRST_WIDTH }
    }

    pub fn bytes(&self) -> usize {
        bytes(&self.ahead)
    }

    /// One sweep and one beam search.
    pub fn step(&mut self, memory: usize, goal: &mut Goal<T>, watch: &mut Watch) -> Result<(), Status> {
        let start = watch.work;
        let states = self.sweep(memory, goal, watch)?;
        if !goal.is_proved() {
            let width = 32.max(states / (8 * self.items.len())).max(self.width / 64);
            self.beam(width, memory, goal, watch)?;
        }
        self.width = self.width.saturating_mul(4);
        self.work += watch.work.wrapping_sub(start);
        // Neither a sweep nor a beam could be any wider than the last.
        if self.width / 64 > memory { Err(Status::MemoryLimit) } else { Ok(()) }
    }

    /// Replaces `ahead` with this sweep's lists and turns the items round. Returns the states seen.
    fn sweep(&mut self, memory: usize, goal: &mut Goal<T>, watch: &mut Watch) -> Result<usize, Status> {
        let (n, capacity) = (self.items.len(), self.capacity);
        let mut behind =
            Kept { lists: vec![None; n + 1], stride: n.div_ceil(CHECKPOINTS).next_power_of_two(), bytes: 0 };
        let mut list = List::<T, ()>::new(T::ZERO, T::ZERO);
        let (mut seen, mut held, mut shift) = (0, self.bytes(), 0);
        for k in 1..=n {
            behind.fit(memory.checked_sub(held + list.bytes()).ok_or(Status::MemoryLimit)?.min(memory / 2));
            let item = self.items[k - 1];
            seen += list.len();
            watch.tick(3 * list.len(), goal)?;
            list.branch(k, item.weight, item.value, |weight, _| weight <= capacity);
            if list.len() > self.width {
                shift = coarsen_to(self.width, &mut list.states, shift);
            }
            if let Some(ahead) = self.ahead[k].take() {
                held -= size_of_val(&ahead[..]);
                let mut bound = goal.best;
                prune(&mut list.states, &ahead, capacity, goal.best, |total| bound = bound.max(total));
                goal.tighten(bound);
            }
            if behind.wants(k) {
                watch.tick(n / 2, goal)?;
                self.prune_linearly(&mut list.states, k, goal.best);
                behind.keep(k, &list.states);
            }
            if list.len() == 0 || goal.is_proved() {
                break;
            }
        }
        if !goal.is_proved() {
            goal.tighten(list.states.last().map_or(goal.best, |state| state.value));
        }
        self.ahead = behind.lists;
        self.ahead.reverse();
        self.items.reverse();
        self.by_density.iter_mut().for_each(|position| *position = n - 1 - *position);
        Ok(seen)
    }

    /// Drops the states that even fractions of `items[from..]` cannot lift above `best`.
    fn prune_linearly<M: Copy>(&self, states: &mut Vec<State<T, M>>, from: usize, best: T) {
        let mut rest = self
            .by_density
            .iter()
            .filter(|&&position| position >= from)
            .map(|&position| &self.items[position]);
        let (mut weight, mut value, mut next) = (T::ZERO, T::ZERO, rest.next());
        let mut start = states.len();
        for i in (0..states.len()).rev() {
            let state = states[i];
            let room = self.capacity - state.weight;
            while let Some(item) = next.filter(|item| weight + item.weight <= room) {
                (weight, value, next) = (weight + item.weight, value + item.value, rest.next());
            }
            let price = next.copied().unwrap_or(Item::WORTHLESS);
            states[start - 1] = state;
            start -= usize::from(price.covers(room - weight, best + T::ONE - state.value - value));
        }
        states.drain(..start);
    }

    /// Searches with about `width` real states. If it never had to drop one for want of room, that is a proof.
    fn beam(&self, width: usize, memory: usize, goal: &mut Goal<T>, watch: &mut Watch) -> Result<(), Status> {
        let (capacity, memory) = (self.capacity, memory.saturating_sub(self.bytes()));
        let (mut list, mut trail) = (List::<T, Decisions>::new(T::ZERO, T::ZERO), Trail::default());
        let (mut complete, mut totals, mut ranks) = (true, Vec::new(), Vec::new());
        for (stage, item) in self.items.iter().enumerate() {
            // The totals and their ranks take at most as much again as the list.
            if (2 * list.bytes()).saturating_add(trail.bytes_with(list.len())) > memory {
                return Ok(());
            }
            watch.tick(3 * list.len(), goal)?;
            trail.begin_stage(stage, &mut list.states);
            list.branch(stage, item.weight, item.value, |weight, _| weight <= capacity);
            if let Some(ahead) = &self.ahead[stage + 1] {
                totals.clear();
                prune(&mut list.states, ahead, capacity, goal.best, |total| totals.push(total));
                complete &= list.len() <= width;
                keep_best(&mut list.states, &totals, width, &mut ranks);
            } else if list.len() > 16 * width {
                complete = false;
                let mut turns = [true, false].into_iter().cycle();
                list.states.retain(|_| turns.next() == Some(true));
            }
        }
        if let Some(state) = list.states.last() {
            let stages = || trail.changes(state.mark, self.items.len());
            goal.offer(state.value, || stages().iter().map(|&stage| self.items[stage].id).collect());
        }
        if complete {
            goal.exhaust();
        }
        Ok(())
    }
}

/// The lists that a sweep keeps: those after every `stride`-th item.
struct Kept<T> {
    lists: Vec<Option<Steps<T>>>,
    stride: usize,
    bytes: usize,
}

impl<T: Amount> Kept<T> {
    fn wants(&self, k: usize) -> bool {
        k.is_multiple_of(self.stride)
    }

    fn keep(&mut self, k: usize, states: &[State<T, ()>]) {
        self.bytes += size_of_val(states);
        self.lists[k] = Some(states.to_vec());
    }

    /// Gives up every other list until the rest fit.
    fn fit(&mut self, memory: usize) {
        while self.bytes > memory {
            self.lists.iter_mut().skip(self.stride).step_by(2 * self.stride).for_each(|list| *list = None);
            self.stride *= 2;
            self.bytes = bytes(&self.lists);
        }
    }
}

fn bytes<T>(lists: &[Option<Steps<T>>]) -> usize {
    lists.iter().flatten().map(|steps| size_of_val(&steps[..])).sum()
}

/// Coarsens by the finest grid that leaves at most `width` states, trying the `last` one first. A cell is 2
/// to the power returned wide.
fn coarsen_to<T: Amount>(width: usize, states: &mut Steps<T>, last: u32) -> u32 {
    let mut shift = last.max(1);
    loop {
        coarsen(states, shift);
        if states.len() <= width {
            return shift - u32::from(2 * states.len() < width);
        }
        shift += 1;
    }
}

/// Merges the states in each cell of the grid into one that dominates them.
fn coarsen<T: Amount>(states: &mut Steps<T>, shift: u32) {
    let (mut kept, mut cell, mut lightest) = (0, -T::ONE, T::ZERO);
    for i in 0..states.len() {
        let state = states[i];
        let fresh = state.weight >> shift != cell;
        cell = state.weight >> shift;
        lightest = std::hint::select_unpredictable(fresh, state.weight, lightest);
        kept += usize::from(fresh);
        states[kept - 1] = State { weight: lightest, ..state };
    }
    states.truncate(kept);
}

/// Keeps the states that `ahead` can complete to more than `best`, and reports the total of each.
fn prune<T: Amount, M>(
    states: &mut Vec<State<T, M>>,
    ahead: &[State<T, ()>],
    capacity: T,
    best: T,
    mut report: impl FnMut(T),
) {
    let mut fitting = ahead;
    states.retain(|state| {
        while let [rest @ .., last] = fitting
            && state.weight + last.weight > capacity
        {
            fitting = rest;
        }
        let total = fitting.last().map(|step| state.value + step.value).filter(|&total| total > best);
        total.map(&mut report).is_some()
    });
}

/// Keeps the `width` states of greatest total.
fn keep_best<T: Amount, M>(states: &mut Vec<State<T, M>>, totals: &[T], width: usize, ranks: &mut Vec<T>) {
    if states.len() <= width {
        return;
    }
    totals.clone_into(ranks);
    let (above, &mut least, _) = ranks.select_nth_unstable_by(width - 1, |a, b| b.cmp(a));
    let mut ties = width - above.iter().filter(|&&total| total > least).count();
    let mut totals = totals.iter();
    states.retain(|_| match totals.next() {
        Some(&total) if total == least && ties > 0 => {
            ties -= 1;
            true
        }
        total => total > Some(&least),
    });
}
