//! Finding the rows, or the columns, that are multiples of one another.
//!
//! J. Tomlin and J. Welch, *Finding duplicate rows in a linear programming model*, Operations Research
//! Letters 5 (1986).

use super::matrix::Lines;
use super::tolerance::Tolerance;

/// Unless errors are tracked, lines further apart in scale than this are left alone: merging them would move the
/// tolerances.
const LARGEST_RATIO: f64 = 1e4;

/// Pairs (first, other) of lines whose fingerprints agree.
pub(super) fn similar_lines(lines: &Lines, count: usize) -> Vec<(usize, usize)> {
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
pub(super) fn ratio_of(
    lines: &Lines,
    [first, other]: [usize; 2],
    tolerance: Tolerance,
    dense: &mut [f64],
) -> Option<f64> {
    if lines.len(first) != lines.len(other) || lines.len(first) == 0 {
        return None;
    }
    lines.iter(first).for_each(|(index, a)| dense[index] = a);
    let (index, a) = lines.entry(other, 0);
    let ratio = a / dense[index];
    let is_parallel =
        lines.iter(other).all(|(index, a)| tolerance.difference(a, ratio * dense[index]) == 0.0);
    lines.iter(first).for_each(|(index, _)| dense[index] = 0.0);
    let is_moderate = tolerance.is_proof || (1.0 / LARGEST_RATIO..=LARGEST_RATIO).contains(&ratio.abs());
    (is_parallel && is_moderate).then_some(ratio)
}
