//! Finds the break item in linear time, and sorts outward from it only as far as the search goes.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::amount::{Amount, Item};

/// The greedy packing: the items before `index` are the densest, and item `index` no longer fits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Split<T> {
    pub index: usize,
    pub value: T,
    pub weight: T,
    /// The break item, whose density is the price of room in the linear relaxation.
    pub price: Item<T>,
}

/// Which side of the break item: in the greedy packing, or out of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    Inside,
    Outside,
}

#[derive(Clone, Debug)]
struct Run {
    range: Range<usize>,
    sorted: bool,
}

/// For each side, a stack of runs of items with the run nearest to the break item on top.
#[derive(Debug, Default)]
pub(super) struct Runs([Vec<Run>; 2]);

/// Moves the items that pass to the front, without a branch, and counts them.
#[inline]
fn gather<T: Copy>(items: &mut [T], passes: impl Fn(&T) -> bool) -> usize {
    let mut count = 0;
    for i in 0..items.len() {
        let passed = passes(&items[i]);
        items.swap(i, count);
        count += usize::from(passed);
    }
    count
}

/// Puts denser items before a range of equally dense ones, which it returns, and none after it.
fn partition<T: Amount>(items: &mut [Item<T>]) -> Range<usize> {
    let n = items.len();
    // Positions that look random keep sorted or periodic input from making this quadratic.
    let hash = (n as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let [a, b, c] = [0, 15, 32].map(|shift| ((u64::from((hash >> shift) as u32) * n as u64) >> 32) as usize);
    let denser = |i: usize, j: usize| items[i].is_denser_than(&items[j]);
    let (ab, bc, ac) = (denser(a, b), denser(b, c), denser(a, c));
    items.swap(select_unpredictable(ab == bc, b, select_unpredictable(ab == ac, c, a)), n - 1);
    let pivot = items[n - 1];
    let start = gather(&mut items[..n - 1], |item| item.is_denser_than(&pivot));
    items.swap(start, n - 1);
    // A lopsided result is the sign of ties.
    let lopsided = 16 * (start + 1) < n;
    let ties = if lopsided { gather(&mut items[start + 1..], |item| !pivot.is_denser_than(item)) } else { 0 };
    start..start + 1 + ties
}

impl Runs {
    #[inline]
    fn push(&mut self, side: Side, range: Range<usize>, sorted: bool) {
        if !range.is_empty() {
            self.0[side as usize].push(Run { sorted: sorted || range.len() == 1, range });
        }
    }

    /// Rearranges `items` around the break item (Balas and Zemel, 1980), noting the runs on either side.
    pub fn split<T: Amount>(&mut self, items: &mut [Item<T>], capacity: T) -> Split<T> {
        for stack in &mut self.0 {
            stack.clear();
            stack.reserve(32);
        }
        let (mut low, mut high, mut value, mut weight) = (0, items.len(), T::ZERO, T::ZERO);
        while low < high {
            let ties = partition(&mut items[low..high]);
            let ties = low + ties.start..low + ties.end;
            let denser = items[low..ties.start].iter();
            let totals = denser.fold((value, weight), |(v, w), item| (v + item.value, w + item.weight));
            if totals.1 > capacity {
                self.push(Side::Outside, ties.end..high, false);
                self.push(Side::Outside, ties.clone(), true);
                high = ties.start;
                continue;
            }
            (value, weight) = totals;
            self.push(Side::Inside, low..ties.start, false);
            for index in ties.clone() {
                if weight + items[index].weight > capacity {
                    self.push(Side::Inside, ties.start..index, true);
                    self.push(Side::Outside, ties.end..high, false);
                    self.push(Side::Outside, index..ties.end, true);
                    return Split { index, value, weight, price: items[index] };
                }
                value += items[index].value;
                weight += items[index].weight;
            }
            low = ties.end;
            self.push(Side::Inside, ties, true);
        }
        Split { index: items.len(), value, weight, price: Item::WORTHLESS }
    }

    /// The position of the next item on `side` that is `wanted`. It stays at that position; the items passed
    /// over are never sorted and never come back.
    pub fn next<T: Amount>(
        &mut self,
        side: Side,
        items: &mut [Item<T>],
        wanted: impl Fn(&Item<T>) -> bool,
    ) -> Option<usize> {
        loop {
            let Run { mut range, sorted } = self.0[side as usize].pop()?;
            if sorted {
                let test = |&i: &usize| wanted(&items[i]);
                let found = if side == Side::Inside { range.rfind(test) } else { range.find(test) };
                self.push(side, range, true);
                if found.is_some() {
                    return found;
                }
                continue;
            }
            let (start, kept) = (range.start, gather(&mut items[range], &wanted));
            let run = &mut items[start..start + kept];
            if kept <= 8 {
                run.sort_unstable_by(Item::by_density);
                self.push(side, start..start + kept, true);
                continue;
            }
            let ties = partition(run);
            let mut parts = [(0..ties.start, false), (ties.clone(), true), (ties.end..kept, false)];
            if side == Side::Outside {
                parts.reverse();
            }
            for (part, sorted) in parts {
                self.push(side, start + part.start..start + part.end, sorted);
            }
        }
    }

    /// The positions on `side` that [`next`](Self::next) has yet to reach.
    pub fn remaining(&self, side: Side) -> impl Iterator<Item = usize> {
        self.0[side as usize].iter().flat_map(|run| run.range.clone())
    }
}
