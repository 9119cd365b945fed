//! Bellman's table in vector registers: one row of values, and one bit per cell for the traceback.

use multiversion::multiversion;
use optim_core::Status;

use super::amount::{Amount, Item};
use super::goal::{Goal, Watch};

/// The cells updated together.
const STRIP: usize = 32;
/// Eight strips share one strip of bytes, a bit each, so that no bit has to cross from lane to lane.
const BLOCK: usize = 8 * STRIP;

/// A cell, as narrow as the bound allows.
trait Lane: Copy + Ord + Default + From<bool> {
    fn narrow(wide: i128) -> Self;
    fn widen(self) -> i128;
    /// Wraps, as only the padding past the capacity can overflow.
    fn plus(self, other: Self) -> Self;
}

macro_rules! lanes {
    ($($lane:ty),*) => {$(
        impl Lane for $lane {
            fn narrow(wide: i128) -> Self {
                wide as Self
            }

            #[inline(always)]
            fn widen(self) -> i128 {
                self as i128
            }

            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }
        }
    )*};
}
lanes!(u16, i32, i64, i128);

fn lane_bytes<T: Amount>(goal: &Goal<T>) -> usize {
    let most: i128 = goal.bound.max(goal.best).into();
    let lanes = [(2, u16::MAX.into()), (4, i32::MAX.into()), (8, i64::MAX.into())];
    lanes.into_iter().find(|&(_, limit)| most <= limit).map_or(16, |(bytes, _)| bytes)
}

/// For each item, the first and last cell that matter. Lower ones cannot reach the capacity with the items
/// still to come, and higher ones hold all the items so far.
fn spans<T: Amount>(items: &[Item<T>], capacity: T) -> impl Iterator<Item = (T, T)> {
    let total = items.iter().fold(T::ZERO, |sum, item| sum + item.weight);
    let capacity = capacity.min(total);
    items.iter().scan(T::ZERO, move |so_far, item| {
        *so_far += item.weight;
        Some((item.weight.max(capacity - (total - *so_far)), capacity.min(*so_far)))
    })
}

/// The work that the table would take, if it fits in `memory`.
pub(super) fn cost<T: Amount>(
    items: &[Item<T>],
    capacity: T,
    goal: &Goal<T>,
    memory: usize,
) -> Option<usize> {
    let cells: f64 =
        spans(items, capacity).map(|(low, high)| (high - low).approximate() + BLOCK as f64).sum();
    let (lane, row) = (lane_bytes(goal) as f64, capacity.approximate());
    // A row that overflows the cache goes at the speed of memory.
    let bytes_per_unit = if row * lane < 1e6 { 96.0 } else { 48.0 };
    (cells / 8.0 + row * lane <= memory as f64)
        .then_some(((cells + 8.0 * row) * lane / bytes_per_unit) as usize)
}

/// Updates the cells from `low` on, downward, so that each reads the previous item's row.
#[multiversion(targets("x86_64+avx512f+avx512bw+avx512vl+avx512dq", "x86_64+avx2"))]
fn add_item<L: Lane>(row: &mut [L], low: usize, weight: usize, value: L, taken: &mut [[u8; STRIP]]) {
    for (block, bytes) in taken.iter_mut().enumerate().rev() {
        let mut bits = [L::default(); STRIP];
        for strip in (0..8).rev() {
            let start = low + block * BLOCK + strip * STRIP;
            let [mut with, mut without] = [[L::default(); STRIP]; 2];
            with.copy_from_slice(&row[start - weight..][..STRIP]);
            without.copy_from_slice(&row[start..][..STRIP]);
            for k in 0..STRIP {
                let with = with[k].plus(value);
                bits[k] = bits[k].plus(bits[k]).plus(L::from(with > without[k]));
                without[k] = with.max(without[k]);
            }
            row[start..][..STRIP].copy_from_slice(&without);
        }
        for k in 0..STRIP {
            bytes[k] = bits[k].widen() as u8;
        }
    }
}

/// Solves the problem outright. Its [`cost`] must have been `Some`.
pub(super) fn solve<T: Amount>(
    items: &[Item<T>],
    capacity: T,
    goal: &mut Goal<T>,
    watch: &mut Watch,
) -> Result<(), Status> {
    match lane_bytes(goal) {
        2 => fill::<T, u16>(items, capacity, goal, watch),
        4 => fill::<T, i32>(items, capacity, goal, watch),
        8 => fill::<T, i64>(items, capacity, goal, watch),
        _ => fill::<T, i128>(items, capacity, goal, watch),
    }
}

fn fill<T: Amount, L: Lane>(
    items: &[Item<T>],
    capacity: T,
    goal: &mut Goal<T>,
    watch: &mut Watch,
) -> Result<(), Status> {
    let index = |amount: T| amount.into() as usize;
    let spans: Vec<_> = spans(items, capacity).map(|(low, high)| (index(low), index(high))).collect();
    let blocks = |&(low, high): &(usize, usize)| (high - low) / BLOCK + 1;
    let mut taken = vec![[0; STRIP]; spans.iter().map(blocks).sum()];
    let mut row = vec![L::default(); spans.last().map_or(0, |span| span.1) + BLOCK];
    let (mut filled, mut end) = (0, 0);
    for (item, span) in items.iter().zip(&spans) {
        let everything = row[filled];
        row[filled..=span.1].fill(everything);
        filled = span.1;
        let bits = &mut taken[end..][..blocks(span)];
        add_item(&mut row, span.0, index(item.weight), L::narrow(item.value.into()), bits);
        end += bits.len();
        watch.tick(8 * bits.len(), goal)?;
    }
    goal.offer(T::narrow(row[filled].widen()), || {
        let (mut ids, mut cell) = (Vec::new(), filled);
        for (item, span) in items.iter().zip(&spans).rev() {
            end -= blocks(span);
            cell = cell.min(span.1);
            if cell
                .checked_sub(span.0)
                .is_some_and(|k| taken[end + k / BLOCK][k % STRIP] >> (k % BLOCK / STRIP) & 1 == 1)
            {
                ids.push(item.id);
                cell -= index(item.weight);
            }
        }
        ids
    });
    goal.exhaust();
    Ok(())
}
