//! A smaller problem with the same improving packings: items fixed by bounds, copies bundled, and common
//! factors divided out.

use std::collections::VecDeque;

use super::amount::{Amount, Item, gcd};
use super::cardinality::Relaxation;
use super::goal::Goal;

/// How to read a reduced problem's answer in the terms of the problem that it came from.
pub(super) struct Lift<T> {
    /// The items that every improving packing holds, and their value.
    fixed: Vec<u32>,
    pub offset: T,
    pub scale: T,
    /// By the id of a reduced item.
    origins: Vec<Origin>,
}

#[derive(Clone, Copy)]
enum Origin {
    Item(u32),
    Bundle(u32, u32),
}

pub(super) struct Reduced<T> {
    pub items: Vec<Item<T>>,
    pub capacity: T,
    /// Whether a common factor was found, which tightens the bounds though it removes no item.
    pub divided: bool,
    pub lift: Lift<T>,
}

/// `None` if no packing beats `best`. One of `cases` holds for each packing, and `linear` for all.
pub(super) fn reduce<T: Amount>(
    items: &[Item<T>],
    mut capacity: T,
    linear: &Relaxation<T>,
    cases: &[Relaxation<T>],
    best: T,
) -> Option<Reduced<T>> {
    let open: Vec<_> = cases.iter().filter(|case| case.bound() > best).collect();
    let mut lift = Lift { fixed: Vec::new(), offset: T::ZERO, scale: T::ONE, origins: Vec::new() };
    let mut free = Vec::new();
    for item in items {
        let some = open.iter().map(|case| case.allows(item, best));
        let (some, all) =
            (some.fold([false; 2], |a, b| [a[0] | b[0], a[1] | b[1]]), linear.allows(item, best));
        match [some[0] & all[0], some[1] & all[1]] {
            [true, true] => free.push(*item),
            [true, false] => {}
            [false, true] => {
                lift.fixed.push(item.id);
                lift.offset += item.value;
                capacity -= item.weight;
            }
            [false, false] => return None,
        }
    }
    if capacity < T::ZERO {
        return None;
    }
    free.retain(|item| item.weight <= capacity);
    let mut items = bundle_copies(free, capacity, &mut lift.origins);
    let unit = common_factor(items.iter().map(|item| item.weight));
    lift.scale = common_factor(items.iter().map(|item| item.value));
    let divided = unit > T::ONE || lift.scale > T::ONE;
    if divided {
        for item in &mut items {
            (item.value, item.weight) = (item.value / lift.scale, item.weight / unit);
        }
    }
    Some(Reduced { items, capacity: capacity / unit, divided, lift })
}

fn common_factor<T: Amount>(mut numbers: impl Iterator<Item = T>) -> T {
    let factor = numbers.try_fold(T::ZERO, |factor, next| Some(gcd(next, factor)).filter(|&f| f != T::ONE));
    factor.unwrap_or(T::ONE).max(T::ONE)
}

/// While three items are alike, makes one of two of them: every number of copies can still be packed.
fn bundle_copies<T: Amount>(mut items: Vec<Item<T>>, capacity: T, origins: &mut Vec<Origin>) -> Vec<Item<T>> {
    let key = |item: &Item<T>| (item.weight, item.value);
    items.sort_unstable_by_key(key);
    origins.reserve(items.len());
    for item in &mut items {
        origins.push(Origin::Item(std::mem::replace(&mut item.id, origins.len() as u32)));
    }
    // Bundles arise in sorted order too, so the next item is at the front of one of the two queues.
    let mut queues = [VecDeque::from(items), VecDeque::new()];
    let mut kept = Vec::with_capacity(queues[0].len());
    while let Some(least) = queues.iter().filter_map(|queue| queue.front().map(key)).min() {
        let start = kept.len();
        for queue in &mut queues {
            kept.extend(std::iter::from_fn(|| queue.pop_front_if(|item| key(item) == least)));
        }
        while let [_, .., a, b] = kept[start..] {
            kept.truncate(kept.len() - 2);
            let (value, weight, count) =
                (a.value + b.value, a.weight + b.weight, a.count.saturating_add(b.count));
            if weight <= capacity {
                queues[1].push_back(Item { value, weight, count, id: origins.len() as u32 });
                origins.push(Origin::Bundle(a.id, b.id));
            }
        }
    }
    kept
}

impl<T: Amount> Lift<T> {
    /// The reduced problem's goal.
    pub fn lower(&self, goal: &Goal<T>) -> Goal<T> {
        let lower = |value: T| if value < self.offset { -T::ONE } else { (value - self.offset) / self.scale };
        Goal { best: lower(goal.best), bound: lower(goal.bound), packing: None }
    }

    /// Hands what was found in the reduced problem to `goal`.
    pub fn raise(mut self, reduced: Goal<T>, goal: &mut Goal<T>) {
        if let Some(mut pending) = reduced.packing {
            while let Some(id) = pending.pop() {
                match self.origins[id as usize] {
                    Origin::Item(id) => self.fixed.push(id),
                    Origin::Bundle(a, b) => pending.extend([a, b]),
                }
            }
            goal.offer(self.offset + self.scale * reduced.best, || self.fixed);
        }
        goal.tighten(if reduced.bound <= reduced.best {
            goal.best
        } else {
            self.offset + self.scale * reduced.bound
        });
    }
}
