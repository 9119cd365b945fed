//! The knapsack recurrence, evaluated from the top down.

use std::time::Instant;

use optim_core::plumbing::too_large;
use optim_core::{Error, Status};

use crate::knapsack::Answer;
use crate::{Knapsack, Packing};

/// Each item is one level of the call stack.
const MOST_ITEMS: usize = 1000;
const MOST_CALLS: usize = 50_000_000;

/// What [`knapsack_recursion`] found, and what it cost.
#[derive(Clone, Debug)]
pub struct KnapsackRecursion {
    packing: Packing,
    calls: usize,
}

impl KnapsackRecursion {
    /// The optimal packing.
    pub fn packing(&self) -> &Packing {
        &self.packing
    }

    /// The calls that the optimum took, repeats and all.
    pub fn calls(&self) -> usize {
        self.calls
    }
}

/// Evaluates O(k, j) = max(O(k, j − 1), vⱼ + O(k − wⱼ, j − 1)) with no memory of earlier calls (Kaszyński,
/// *Optimization methods*, §8.26.1).
///
/// The calls double with each item, so it gives up after 50 million, and takes at most 1000 items.
///
/// ```
/// use optim_discrete::{Knapsack, textbook::knapsack_recursion};
///
/// let solved = knapsack_recursion(&Knapsack::new(&[5, 6, 3], &[4, 5, 2], 9)?)?;
/// assert_eq!((solved.packing().objective(), solved.calls()), (11, 14));
/// # Ok::<(), optim_discrete::Error>(())
/// ```
pub fn knapsack_recursion(knapsack: &Knapsack) -> Result<KnapsackRecursion, Error> {
    knapsack.require_plain()?;
    let refusal = || {
        too_large(format_args!(
            "the recursion takes at most {MOST_ITEMS} items and {MOST_CALLS} calls; use Knapsack::solve"
        ))
    };
    if knapsack.len() > MOST_ITEMS {
        return Err(refusal());
    }
    let (started, mut calls) = (Instant::now(), 0);
    let optimum = best(knapsack, knapsack.capacity(), knapsack.len(), &mut calls).ok_or_else(refusal)?;
    let (mut counts, mut room, mut value) = (vec![0; knapsack.len()], knapsack.capacity(), optimum);
    for item in (0..knapsack.len()).rev() {
        if best(knapsack, room, item, &mut 0) != Some(value) {
            counts[item] = 1;
            room -= knapsack.weights()[item];
            value -= u128::from(knapsack.values()[item]);
        }
    }
    let packing =
        Packing::checked(knapsack, Answer { counts, bound: optimum, status: Status::Optimal }, started);
    Ok(KnapsackRecursion { packing, calls })
}

/// The most that the first `items` are worth within `room`.
fn best(knapsack: &Knapsack, room: u64, items: usize, calls: &mut usize) -> Option<u128> {
    *calls += 1;
    if *calls > MOST_CALLS {
        return None;
    }
    let Some(last) = items.checked_sub(1) else { return Some(0) };
    let without = best(knapsack, room, last, calls)?;
    let Some(left) = room.checked_sub(knapsack.weights()[last]) else { return Some(without) };
    Some(without.max(u128::from(knapsack.values()[last]) + best(knapsack, left, last, calls)?))
}
