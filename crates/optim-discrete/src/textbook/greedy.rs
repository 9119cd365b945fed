//! Greedy packings.

use std::cmp::Reverse;
use std::time::Instant;

use optim_core::{Error, Status};

use crate::knapsack::Answer;
use crate::{Knapsack, Packing};

/// The order in which [`greedy`] tries the items. Ties keep their given order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum GreedyRule {
    /// By falling weight.
    HeaviestFirst,
    /// By rising weight.
    LightestFirst,
    /// By falling value per unit of weight.
    DensestFirst,
}

/// Packs each item that still fits, in the order of `rule` (Kaszyński, *Optimization methods*, §8.26).
///
/// The status is [`Status::Feasible`], and the bound is the value of the best fractional packing.
///
/// ```
/// use optim_discrete::Knapsack;
/// use optim_discrete::textbook::{GreedyRule, greedy};
///
/// let knapsack = Knapsack::new(&[10, 10, 7], &[5, 5, 3], 10)?;
/// assert_eq!(greedy(&knapsack, GreedyRule::DensestFirst)?.objective(), 17);
/// assert_eq!(knapsack.solve()?.objective(), 20);
/// # Ok::<(), optim_discrete::Error>(())
/// ```
pub fn greedy(knapsack: &Knapsack, rule: GreedyRule) -> Result<Packing, Error> {
    knapsack.require_plain()?;
    let (started, weights, densest) = (Instant::now(), knapsack.weights(), densest_first(knapsack));
    let mut order: Vec<usize> = (0..knapsack.len()).collect();
    match rule {
        GreedyRule::HeaviestFirst => order.sort_by_key(|&i| Reverse(weights[i])),
        GreedyRule::LightestFirst => order.sort_by_key(|&i| weights[i]),
        GreedyRule::DensestFirst => order.clone_from(&densest),
    }
    let (mut counts, mut room) = (vec![0; knapsack.len()], knapsack.capacity());
    for i in order {
        if let Some(left) = room.checked_sub(weights[i]) {
            (counts[i], room) = (1, left);
        }
    }
    let bound = fractional_packing(knapsack, densest.into_iter(), knapsack.capacity()).0;
    Ok(Packing::checked(knapsack, Answer { counts, bound, status: Status::Feasible }, started))
}

/// The items by falling density, with the weightless ones first.
pub(super) fn densest_first(knapsack: &Knapsack) -> Vec<usize> {
    let (values, weights) = (knapsack.values(), knapsack.weights());
    let product = |i: usize, j: usize| u128::from(values[i]) * u128::from(weights[j]);
    let mut order: Vec<usize> = (0..knapsack.len()).collect();
    order.sort_by(|&a, &b| (weights[a] > 0).cmp(&(weights[b] > 0)).then(product(b, a).cmp(&product(a, b))));
    order
}

/// The value of filling `room` in this order with part of the last item: its whole part and its fraction.
pub(super) fn fractional_packing(
    knapsack: &Knapsack,
    order: impl Iterator<Item = usize>,
    room: u64,
) -> (u128, f64) {
    let (mut total, mut room) = (0, u128::from(room));
    for i in order {
        let (value, weight) = (u128::from(knapsack.values()[i]), u128::from(knapsack.weights()[i]));
        if weight > room {
            return (total + room * value / weight, (room * value % weight) as f64 / weight as f64);
        }
        (total, room) = (total + value, room - weight);
    }
    (total, 0.0)
}
