//! Subset sum, where each value equals its weight: one bit per reachable total.

use multiversion::multiversion;
use optim_core::Status;

use super::amount::{Amount, Item};
use super::goal::{Goal, Watch};

/// The work that the bitset would take, if this is a subset-sum problem and it fits in `memory`.
pub(super) fn cost<T: Amount>(items: &[Item<T>], capacity: T, memory: usize) -> Option<usize> {
    let words = capacity.approximate() / 64.0 + 2.0;
    let bytes = 8.0 * words * (rows_kept(items.len()) as f64);
    let applies = bytes <= memory as f64 && items.iter().all(|item| item.value == item.weight);
    applies.then_some((words * items.len() as f64 / 4.0 + bytes / 8.0) as usize)
}

/// The traceback keeps the row of every `stride`-th item, and computes those in between again.
fn stride(items: usize) -> usize {
    items.isqrt().max(1)
}

fn rows_kept(items: usize) -> usize {
    items / stride(items) + stride(items) + 3
}

/// Writes `row | row << shift` to `next`.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn add_item(row: &[u64], shift: usize, next: &mut [u64]) {
    let (words, bits) = (shift / 64, shift % 64);
    next[..words].copy_from_slice(&row[..words]);
    next[words] = row[words] | row[0] << bits;
    for (((next, same), high), low) in
        next[words + 1..].iter_mut().zip(&row[words + 1..]).zip(&row[1..]).zip(row)
    {
        *next = same | high << bits | low >> 1 >> (63 - bits);
    }
}

fn holds(row: &[u64], total: usize) -> bool {
    row[total / 64] >> (total % 64) & 1 == 1
}

/// Solves the problem outright. Its [`cost`] must have been `Some`.
pub(super) fn solve<T: Amount>(
    items: &[Item<T>],
    capacity: T,
    goal: &mut Goal<T>,
    watch: &mut Watch,
) -> Result<(), Status> {
    let (capacity, stride) = (capacity.into() as usize, stride(items.len()));
    let weight = |item: &Item<T>| item.weight.into() as usize;
    let (mut row, mut next) = (vec![0; capacity / 64 + 1], vec![0; capacity / 64 + 1]);
    row[0] = 1;
    let mut saved = Vec::new();
    for group in items.chunks(stride) {
        if holds(&row, capacity) {
            break;
        }
        saved.push(row.clone());
        for item in group {
            add_item(&row, weight(item), &mut next);
            std::mem::swap(&mut row, &mut next);
            watch.tick(row.len() / 8, goal)?;
        }
    }
    let best = (0..=capacity).rfind(|&total| holds(&row, total)).unwrap_or(0);
    goal.tighten(T::narrow(best as i128));
    let (mut ids, mut left) = (Vec::new(), best);
    for (group, first) in items.chunks(stride).zip(saved).rev() {
        let mut before = vec![first];
        for (k, item) in group[..group.len() - 1].iter().enumerate() {
            add_item(&before[k], weight(item), &mut next);
            before.push(next.clone());
            watch.tick(row.len() / 8, goal)?;
        }
        for (item, before) in group.iter().zip(&before).rev() {
            if !holds(before, left) {
                ids.push(item.id);
                left -= weight(item);
            }
        }
    }
    goal.offer(T::narrow(best as i128), || ids);
    Ok(())
}
