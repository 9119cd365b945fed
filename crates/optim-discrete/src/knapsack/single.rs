//! Puts a problem with one capacity into the 0/1 form of the engine.

use optim_core::{Error, Status};

use super::engine::{self, Amount, Goal, Item, Watch};
use super::{Answer, Copies, Knapsack, total_too_large};

#[derive(Clone, Copy)]
pub(super) enum Method {
    Automatic,
    Table,
}

/// Copies of one item that are packed together or not at all.
#[derive(Clone, Copy)]
struct Bundle {
    item: usize,
    copies: u64,
}

pub(super) fn solve(problem: &Knapsack, method: Method, watch: &mut Watch) -> Result<Answer, Error> {
    let (values, weights, capacity) = (problem.values(), problem.weights(), problem.capacity());
    let mut counts = vec![0; problem.len()];
    if problem.copies == Copies::One {
        if weights.contains(&0) {
            (0..counts.len()).for_each(|i| counts[i] = u64::from(weights[i] == 0 && values[i] > 0));
            watch.offset = counts.iter().zip(values).map(|(&count, &value)| i128::from(count * value)).sum();
        }
        let widest = values.iter().chain(weights).fold(0, |bits, number| bits | number);
        let total = u128::from(widest) * problem.len() as u128;
        let single = |item| Bundle { item, copies: 1 };
        return Ok(Form { problem, counts, capacity, bundles: problem.len(), bundle: single }
            .solve(total, method, watch));
    }

    let mut open: Vec<u64> = (0..problem.len()).map(|i| problem.useful_copies(i)).collect();
    if problem.copies == Copies::Any {
        drop_dominated(problem, &mut open);
    }
    let worth = |sum: u128, i: usize| sum.saturating_add(u128::from(open[i]) * u128::from(values[i]));
    let total_value = (0..open.len()).fold(0, worth);
    if total_value >= i128::LIMIT as u128 {
        return Err(total_too_large());
    }
    let capacity = stay_near_greedy(problem, &mut counts, &mut open);
    watch.offset =
        counts.iter().zip(values).map(|(&count, &value)| i128::from(count) * i128::from(value)).sum();
    let total_weight: u128 = open.iter().zip(weights).map(|(&open, &weight)| u128::from(open * weight)).sum();
    let bundles = bundles(&open);
    let form = Form { problem, counts, capacity, bundles: bundles.len(), bundle: |k: usize| bundles[k] };
    Ok(form.solve(total_value.max(total_weight), method, watch))
}

/// With copies to spare, an item is useless if a lighter one is worth as much, or if the densest item can
/// take its room and be worth as much.
fn drop_dominated(problem: &Knapsack, open: &mut [u64]) {
    let (values, weights) = (problem.values(), problem.weights());
    let mut order: Vec<usize> = (0..open.len()).filter(|&i| open[i] > 0).collect();
    order.sort_unstable_by_key(|&i| (weights[i], !values[i]));
    let Some(densest) = order.iter().copied().min_by(|&a, &b| by_density(problem, a, b)) else { return };
    let mut best = 0;
    for i in order {
        let replacement = u128::from(weights[i] / weights[densest]) * u128::from(values[densest]);
        if i != densest && (values[i] <= best || replacement >= values[i].into()) {
            open[i] = 0;
        }
        best = best.max(values[i]);
    }
}

fn by_density(problem: &Knapsack, a: usize, b: usize) -> std::cmp::Ordering {
    let product = |i: usize, j: usize| u128::from(problem.values[i]) * u128::from(problem.weights()[j]);
    product(b, a).cmp(&product(a, b))
}

/// Some optimum differs from the greedy packing by fewer copies than twice the greatest weight (Eisenbrand
/// and Weismantel, 2018). Packs for good what that settles, narrows `open`, and returns the room left.
fn stay_near_greedy(problem: &Knapsack, counts: &mut [u64], open: &mut [u64]) -> u64 {
    let weights = problem.weights();
    let mut order: Vec<usize> = (0..open.len()).filter(|&i| open[i] > 0).collect();
    order.sort_unstable_by(|&a, &b| by_density(problem, a, b));
    let reach = order.iter().map(|&i| weights[i]).max().unwrap_or(0).saturating_mul(2);
    let (mut greedy_room, mut room) = (problem.capacity(), problem.capacity());
    for i in order {
        let greedy = greedy_room.checked_div(weights[i]).map_or(open[i], |fitting| fitting.min(open[i]));
        // The proof is for the packing that stops at the first copy that does not fit.
        greedy_room = if greedy < open[i] { 0 } else { greedy_room - greedy * weights[i] };
        counts[i] = if weights[i] == 0 { greedy } else { greedy.saturating_sub(reach) };
        open[i] = open[i].min(greedy.saturating_add(reach)) - counts[i];
        room -= counts[i] * weights[i];
    }
    room
}

/// Bundles of 1, 2, 4, … copies and a remainder, from which any number of copies can be made up.
fn bundles(open: &[u64]) -> Vec<Bundle> {
    let mut bundles = Vec::with_capacity(open.len());
    for (item, &all) in open.iter().enumerate() {
        let (mut left, mut size) = (all, 1_u64);
        while left > 0 {
            bundles.push(Bundle { item, copies: size.min(left) });
            (left, size) = (left.saturating_sub(size), size.saturating_mul(2));
        }
    }
    bundles
}

/// The 0/1 problem that is left once `counts` are packed.
struct Form<'a, B> {
    problem: &'a Knapsack,
    counts: Vec<u64>,
    capacity: u64,
    bundles: usize,
    bundle: B,
}

impl<B: Fn(usize) -> Bundle> Form<'_, B> {
    /// `total` is at least the bundles' total value and their total weight.
    fn solve(self, total: u128, method: Method, watch: &mut Watch) -> Answer {
        if total < i64::LIMIT as u128 {
            self.solve_in::<i64>(total, method, watch)
        } else {
            self.solve_in::<i128>(total, method, watch)
        }
    }

    fn solve_in<T: Amount>(mut self, total: u128, method: Method, watch: &mut Watch) -> Answer {
        let (values, weights) = (self.problem.values(), self.problem.weights());
        let capacity = T::narrow(total.min(self.capacity.into()) as i128);
        let mut items = Vec::with_capacity(self.bundles);
        for k in 0..self.bundles {
            let Bundle { item, copies } = (self.bundle)(k);
            let [value, weight] =
                [values[item], weights[item]].map(|x| T::narrow(i128::from(x) * i128::from(copies)));
            if value > T::ZERO && weight > T::ZERO && weight <= capacity {
                items.push(Item {
                    value,
                    weight,
                    id: k as u32,
                    count: copies.try_into().unwrap_or(u32::MAX),
                });
            }
        }
        let (mut goal, offset) = (Goal::to_beat(T::ZERO), watch.offset);
        let outcome = match method {
            Method::Automatic => engine::solve(items, capacity, &mut goal, watch),
            Method::Table => engine::solve_by_table(items, capacity, &mut goal, watch),
        };
        let status = outcome.err().filter(|_| !goal.is_proved()).unwrap_or(Status::Optimal);
        for &id in goal.packing.iter().flatten() {
            let Bundle { item, copies } = (self.bundle)(id as usize);
            self.counts[item] += copies;
        }
        Answer { counts: self.counts, bound: (offset + goal.bound.max(goal.best).into()) as u128, status }
    }
}
