//! Depth-first search in whole numbers, bounded by one surrogate capacity (Gavish and Pirkul, 1985).

use optim_core::Status;

use super::{Grouped, fitting};
use crate::knapsack::engine::{Item, Watch};

/// The capacities blended into one. Each item's share is rounded down, so every packing that fits them all
/// fits this.
pub(super) struct Surrogate {
    /// Densest first; an id is the index of a kind.
    items: Vec<Item<i128>>,
    capacity: i128,
}

/// What the multipliers add up to: fine enough, and small enough for 64 bits.
const RESOLUTION: f64 = (1_u64 << 62) as f64;

/// Multipliers that add up to 1, for the capacities scaled to 1. Raises those that the fractional packing
/// overfills, and keeps the set with the lowest bound.
fn multipliers(grouped: &Grouped) -> Vec<f64> {
    let Grouped { kinds, capacities, .. } = grouped;
    let share = |k: usize, i: usize| kinds[k].weights[i] as f64 / capacities[i].max(1) as f64;
    let rounds = (10_000_000 / (kinds.len() * capacities.len()).max(1)).clamp(1, 200);
    let mut current = vec![1.0 / capacities.len() as f64; capacities.len()];
    let (mut best, mut lowest) = (current.clone(), f64::INFINITY);
    for round in 0..rounds {
        let weight = |k: usize| current.iter().enumerate().map(|(i, m)| m * share(k, i)).sum::<f64>();
        let mut order: Vec<(usize, f64)> = (0..kinds.len()).map(|k| (k, weight(k))).collect();
        order.sort_by(|a, b| (a.1 / kinds[a.0].value as f64).total_cmp(&(b.1 / kinds[b.0].value as f64)));
        let (mut room, mut bound, mut used) = (1.0_f64, 0.0, vec![0.0; capacities.len()]);
        for (k, weight) in order {
            let copies = (room / weight).min(kinds[k].copies as f64);
            room = (room - copies * weight).max(0.0);
            bound += copies * kinds[k].value as f64;
            used.iter_mut().enumerate().for_each(|(i, used)| *used += copies * share(k, i));
        }
        if bound < lowest {
            (best, lowest) = (current.clone(), bound);
        }
        let rate = 2.0 / (1.0 + round as f64).sqrt();
        current.iter_mut().zip(used).for_each(|(m, used)| *m *= (rate * (used.min(2.0) - 1.0)).exp());
        let sum: f64 = current.iter().sum();
        current.iter_mut().for_each(|m| *m /= sum);
    }
    best
}

impl Surrogate {
    /// Also offers the greedy packing and the first bound.
    pub fn new(grouped: &mut Grouped) -> Self {
        let multipliers: Vec<u128> = multipliers(grouped).iter().map(|m| (m * RESOLUTION) as u128).collect();
        let blend = |weights: &[u64]| {
            let terms = weights.iter().zip(&multipliers).zip(&grouped.capacities);
            terms.map(|((&w, m), &c)| (u128::from(w) * m / u128::from(c.max(1))) as i128).sum()
        };
        let item = |(id, kind): (usize, &super::Kind)| Item {
            value: kind.value.into(),
            weight: blend(&kind.weights),
            id: id as u32,
            count: 1,
        };
        let mut items: Vec<Item<i128>> = grouped.kinds.iter().enumerate().map(item).collect();
        items.sort_by(Item::by_density);
        let surrogate = Self { items, capacity: blend(&grouped.capacities) };

        let (mut counts, mut room) = (vec![0; grouped.kinds.len()], grouped.capacities.clone());
        for item in &surrogate.items {
            let kind = &grouped.kinds[item.id as usize];
            let count = fitting(&kind.weights, &room, kind.copies);
            room.iter_mut().zip(&kind.weights).for_each(|(room, weight)| *room -= count * weight);
            counts[item.id as usize] = count;
        }
        grouped.offer(&counts);
        let bound = surrogate.bound(grouped, 0, surrogate.capacity);
        grouped.goal.tighten(bound);
        surrogate
    }

    /// The most that fractions of `items[from..]` are worth in `room`.
    fn bound(&self, grouped: &Grouped, from: usize, mut room: i128) -> i128 {
        let mut value = 0;
        for item in &self.items[from..] {
            let copies = i128::from(grouped.kinds[item.id as usize].copies);
            if copies * item.weight > room {
                return value + item.worth(room);
            }
            (value, room) = (value + copies * item.value, room - copies * item.weight);
        }
        value
    }

    /// Tries the counts of each kind from the most that fit downward, until the bound rules out the rest.
    pub fn search(&self, grouped: &mut Grouped, watch: &mut Watch) -> Result<(), Status> {
        let mut node = Node {
            counts: vec![0; self.items.len()],
            room: grouped.capacities.clone(),
            blended: self.capacity,
            value: 0,
        };
        let mut depth = 0;
        while !grouped.goal.is_proved() {
            watch.tick(self.items.len(), &grouped.goal)?;
            if let Some(item) = self.items.get(depth) {
                let kind = &grouped.kinds[item.id as usize];
                node.set(grouped, item, fitting(&kind.weights, &node.room, kind.copies));
                depth += 1;
                if node.value + self.bound(grouped, depth, node.blended) > grouped.goal.best {
                    continue;
                }
            } else {
                grouped.offer(&node.counts);
            }
            // Fewer copies of a denser kind only lower the bound, so one failure closes the level.
            loop {
                let Some(item) = depth.checked_sub(1).map(|level| &self.items[level]) else {
                    grouped.goal.exhaust();
                    break;
                };
                if let Some(fewer) = node.counts[item.id as usize].checked_sub(1) {
                    node.set(grouped, item, fewer);
                    if node.value + self.bound(grouped, depth, node.blended) > grouped.goal.best {
                        break;
                    }
                }
                node.set(grouped, item, 0);
                depth -= 1;
            }
        }
        Ok(())
    }
}

struct Node {
    counts: Vec<u64>,
    room: Vec<u64>,
    /// The room left in the surrogate capacity.
    blended: i128,
    value: i128,
}

impl Node {
    fn set(&mut self, grouped: &Grouped, item: &Item<i128>, count: u64) {
        let old = std::mem::replace(&mut self.counts[item.id as usize], count);
        for (room, weight) in self.room.iter_mut().zip(&grouped.kinds[item.id as usize].weights) {
            *room = *room + old * weight - count * weight;
        }
        let more = i128::from(count) - i128::from(old);
        self.blended -= more * item.weight;
        self.value += more * item.value;
    }
}
