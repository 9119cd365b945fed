//! Rows, and columns, that are multiples of one another.
//!
//! J. Tomlin and J. Welch, *Finding duplicate rows in a linear programming model*, Operations Research
//! Letters 5 (1986).

use super::Reduction;
use super::activity::difference;
use super::matrix::Lines;
use super::postsolve::Undo;
use super::problem::{Problem, at_end};

/// Lines further apart in scale than this are left alone, since merging them would move the tolerances.
const LARGEST_RATIO: f64 = 1e4;

/// Pairs (first, other) of lines whose fingerprints agree.
fn similar_lines(lines: &Lines, count: usize) -> Vec<(usize, usize)> {
    let mask = (2 * count).next_power_of_two() - 1;
    let mut table = vec![(0u32, u32::MAX); mask + 1];
    let mut pairs = Vec::new();
    for k in (0..count).filter(|&k| lines.len(k) > 0) {
        let hash = fingerprint(lines, k);
        let (mut slot, tag) = (hash as usize & mask, (hash >> 32) as u32);
        while table[slot].1 != u32::MAX && table[slot].0 != tag {
            slot = (slot + 1) & mask;
        }
        match table[slot].1 {
            u32::MAX => table[slot] = (tag, k as u32),
            first => pairs.push((first as usize, k)),
        }
    }
    pairs
}

/// A hash that ignores the order of the entries and a common factor.
fn fingerprint(lines: &Lines, k: usize) -> u64 {
    let scale = 1.0 / lines.iter(k).min_by_key(|entry| entry.0).map_or(1.0, |entry| entry.1);
    let mix = |bits: u64| {
        let product = bits.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (product ^ product >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
    };
    let entry =
        |(index, a): (usize, f64)| mix((index as u64) << 32 | u64::from(((a * scale) as f32).to_bits()));
    let sum = lines.iter(k).map(entry).fold(0, u64::wrapping_add);
    sum ^ sum >> 32
}

/// The factor by which line `other` is a multiple of line `first`. `dense` is zero before and after.
fn ratio(lines: &Lines, first: usize, other: usize, dense: &mut [f64]) -> Option<f64> {
    if lines.len(first) != lines.len(other) || lines.len(first) == 0 {
        return None;
    }
    lines.iter(first).for_each(|(index, a)| dense[index] = a);
    let (index, a) = lines.entry(other, 0);
    let ratio = a / dense[index];
    let is_parallel = lines.iter(other).all(|(index, a)| difference(a, ratio * dense[index]) == 0.0);
    lines.iter(first).for_each(|(index, _)| dense[index] = 0.0);
    (is_parallel && (1.0 / LARGEST_RATIO..=LARGEST_RATIO).contains(&ratio.abs())).then_some(ratio)
}

impl Problem {
    pub(super) fn merge_parallel_rows(&mut self) -> Reduction {
        let mut dense = vec![0.0; self.cost.len()];
        for (kept, gone) in similar_lines(&self.matrix.rows, self.sides.len()) {
            if let Some(ratio) = ratio(&self.matrix.rows, kept, gone, &mut dense) {
                let (sides, tighter) = self.intersect(self.sides[kept], self.sides[gone].over(ratio))?;
                self.postsolve.push(Undo::ParallelRow { kept, gone, ratio, tighter });
                self.sides[kept] = sides;
                self.row_queue.push(kept);
                self.remove_row(gone);
            }
        }
        Ok(())
    }

    pub(super) fn merge_parallel_columns(&mut self) -> Reduction {
        let mut dense = vec![0.0; self.sides.len()];
        // The column that stands for a group changes when a better one dominates it.
        let mut leaders: Vec<_> = (0..self.cost.len()).collect();
        for (first, other) in similar_lines(&self.matrix.columns, self.cost.len()) {
            let kept = leaders[first];
            if let Some(ratio) = ratio(&self.matrix.columns, kept, other, &mut dense) {
                self.reduce_parallel_columns(kept, other, ratio)?;
            }
            if !self.column_alive[kept] {
                leaders[first] = other;
            }
        }
        Ok(())
    }

    /// Column `other` is `ratio` times column `kept`, so the rows see only x[kept] + ratio·x[other].
    fn reduce_parallel_columns(&mut self, kept: usize, other: usize, ratio: f64) -> Reduction {
        let extra_cost = difference(self.cost[other], ratio * self.cost[kept]);
        let bounds = [self.bounds[kept], self.bounds[other]];
        if extra_cost == 0.0 {
            self.postsolve.push(Undo::ParallelColumn { kept, gone: other, ratio, bounds });
            self.remove_column(other);
            self.set_bounds(kept, bounds[0].minus(bounds[1].times(-ratio)));
            return Ok(());
        }
        // Trading one for the other gains, until the first of them meets a bound.
        let other_rises = extra_cost < 0.0;
        let kept_rises = other_rises != (ratio > 0.0);
        if bounds[0].end(kept_rises).is_infinite() {
            self.fix_column(other, at_end(other_rises))
        } else if bounds[1].end(other_rises).is_infinite() {
            self.fix_column(kept, at_end(kept_rises))
        } else {
            Ok(())
        }
    }
}
