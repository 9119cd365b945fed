//! Several capacities at once: branch and cut, and an exact search where floating point proves nothing.

mod exact;
mod relaxed;

use std::collections::BTreeMap;

use optim_core::{Error, Status};

use super::engine::{Amount, Goal, Watch};
use super::{Answer, Knapsack, total_too_large};

/// Equal items as one, which spares the search from telling them apart.
struct Kind {
    value: u64,
    weights: Vec<u64>,
    copies: u64,
    members: Vec<usize>,
}

/// The problem by kinds, and the best packing so far.
struct Grouped {
    kinds: Vec<Kind>,
    capacities: Vec<u64>,
    counts: Vec<u64>,
    goal: Goal<i128>,
}

impl Grouped {
    /// Keeps `counts` if they fit, in exact arithmetic, and are the best yet.
    fn offer(&mut self, counts: &[u64]) {
        let total = |each: &dyn Fn(&Kind) -> u64| {
            let terms = self
                .kinds
                .iter()
                .zip(counts)
                .map(|(kind, &count)| u128::from(each(kind)) * u128::from(count));
            terms.fold(0, u128::saturating_add)
        };
        let fits = self.kinds.iter().zip(counts).all(|(kind, &count)| count <= kind.copies)
            && self.capacities.iter().enumerate().all(|(i, &c)| total(&|kind| kind.weights[i]) <= c.into());
        let value = total(&|kind| kind.value) as i128;
        if fits && value > self.goal.best {
            self.goal.best = value;
            self.counts.copy_from_slice(counts);
        }
    }
}

fn fitting(weights: &[u64], room: &[u64], copies: u64) -> u64 {
    room.iter().zip(weights).filter_map(|(room, &weight)| room.checked_div(weight)).fold(copies, u64::min)
}

fn group(problem: &Knapsack, capacities: &[u64], items: impl Iterator<Item = usize>) -> Vec<Kind> {
    let mut groups: BTreeMap<(u64, Vec<u64>), Vec<usize>> = BTreeMap::new();
    for i in items {
        let weights = problem.limits().map(|limit| limit.weights[i]).collect();
        groups.entry((problem.values[i], weights)).or_default().push(i);
    }
    let kind = |((value, weights), members): ((u64, Vec<u64>), Vec<usize>)| {
        let copies = members.iter().map(|&i| problem.copies(i)).fold(0, u64::saturating_add);
        Kind { value, copies: fitting(&weights, capacities, copies), weights, members }
    };
    groups.into_iter().map(kind).collect()
}

pub(super) fn solve(problem: &Knapsack, watch: &mut Watch) -> Result<Answer, Error> {
    let mut counts: Vec<u64> = (0..problem.len()).map(|i| problem.useful_copies(i)).collect();
    let worth = |i: usize| u128::from(counts[i]) * u128::from(problem.values[i]);
    if (0..problem.len()).map(worth).fold(0, u128::saturating_add) >= i128::LIMIT as u128 {
        return Err(total_too_large());
    }
    let (weightless, others): (Vec<usize>, Vec<usize>) = (0..problem.len())
        .filter(|&i| counts[i] > 0)
        .partition(|&i| problem.limits().all(|limit| limit.weights[i] == 0));
    watch.offset = weightless.into_iter().map(worth).sum::<u128>() as i128;

    let capacities: Vec<u64> = problem.limits().map(|limit| limit.capacity).collect();
    let kinds = group(problem, &capacities, others.into_iter());
    let mut grouped = Grouped { counts: vec![0; kinds.len()], kinds, capacities, goal: Goal::to_beat(0) };
    let outcome = search(&mut grouped, watch);

    for (kind, mut left) in grouped.kinds.iter().zip(grouped.counts) {
        for &i in &kind.members {
            counts[i] = counts[i].min(left);
            left -= counts[i];
        }
    }
    let status = outcome.err().filter(|_| !grouped.goal.is_proved()).unwrap_or(Status::Optimal);
    Ok(Answer { counts, bound: (watch.offset + grouped.goal.bound.max(grouped.goal.best)) as u128, status })
}

fn search(grouped: &mut Grouped, watch: &mut Watch) -> Result<(), Status> {
    let surrogate = exact::Surrogate::new(grouped);
    watch.look(&grouped.goal)?;
    if !grouped.goal.is_proved() {
        relaxed::branch_and_cut(grouped, watch)?;
    }
    surrogate.search(grouped, watch)
}
