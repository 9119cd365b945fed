//! Hashes of expressions, bottom up: equal expressions in the same variables and constants get the same one.
//!
//! Two that differ share a hash about once in 2⁶² / (their number of operations) times.

use std::hash::{Hash, Hasher};

use crate::scalar::{Binary, Unary};

/// The top bit, which tells a hash from the number of a node.
pub(super) const HASHED: u64 = 1 << 63;

/// Arbitrary odd numbers with about half their bits set: from the golden ratio, π and e.
const KEYS: [u64; 3] = [0x9e37_79b9_7f4a_7c15, 0x243f_6a88_85a3_08d3, 0xb7e1_5162_8aed_2a6b];

/// The halves of a full product, folded together. Every bit of either word reaches all of the result's.
#[inline(always)]
pub(crate) fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ KEYS[0]) * u128::from(b ^ KEYS[1]);
    (product >> 64) as u64 ^ product as u64
}

/// A small number for the variant of an enum.
#[inline(always)]
pub(crate) fn tag<T>(value: &T) -> u64 {
    struct Tag(u64);

    impl Hasher for Tag {
        fn finish(&self) -> u64 {
            self.0
        }

        fn write(&mut self, bytes: &[u8]) {
            self.0 = bytes.iter().fold(self.0, |sum, &byte| sum + u64::from(byte));
        }

        #[inline(always)]
        fn write_isize(&mut self, number: isize) {
            self.0 = number as u64;
        }
    }

    let mut tag = Tag(0);
    std::mem::discriminant(value).hash(&mut tag);
    tag.0
}

/// A word for the function with its constant operand.
#[inline(always)]
fn unary_key(op: Unary) -> u64 {
    let operand = match op {
        Unary::Powi(n) => n as u64,
        _ => op.constant().map_or(0, f64::to_bits),
    };
    operand ^ KEYS[2].wrapping_mul(tag(&op) + 1)
}

/// Has the top bit, and lacks the lowest so that it is not the mark of a constant.
#[inline(always)]
fn marked(hash: u64) -> u64 {
    (hash | HASHED) & !1
}

#[inline]
pub(super) fn of_variable(i: usize) -> u64 {
    marked(mix(i as u64, 0))
}

#[inline(always)]
pub(super) fn of_constant(value: f64) -> u64 {
    value.to_bits()
}

#[inline(always)]
pub(super) fn of_unary(op: Unary, a: u64) -> u64 {
    marked(mix(a, unary_key(op)))
}

#[inline(always)]
pub(super) fn of_binary(op: Binary, a: u64, b: u64) -> u64 {
    marked(mix(a, b ^ KEYS[2].wrapping_mul(!tag(&op))))
}

/// Of a function of `n` variables, from the hashes of its results.
pub(super) fn of_function(n: usize, results: impl ExactSizeIterator<Item = u64>) -> u64 {
    let start = mix(n as u64, results.len() as u64);
    results.fold(start, mix)
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn expressions_that_differ_a_little_have_different_hashes() {
        let constants = (-60..60).map(|k| f64::from(k) / 4.0).chain([-0.0, 1.0_f64.next_up(), f64::NAN]);
        let leaves: Vec<u64> = (0..60).map(of_variable).chain(constants.clone().map(of_constant)).collect();
        let mut all = Vec::new();
        for &a in &leaves {
            for op in [Binary::Add, Binary::Sub, Binary::Mul, Binary::Pow] {
                all.extend(leaves.iter().map(|&b| of_binary(op, a, b)));
            }
            let functions = constants.clone().flat_map(|c| [Unary::Plus(c), Unary::Times(c)]);
            all.extend(
                functions
                    .chain([Unary::Sin, Unary::Cos, Unary::Powi(2), Unary::Powi(-2)])
                    .map(|op| of_unary(op, a)),
            );
        }
        assert_eq!(all.iter().collect::<HashSet<_>>().len(), all.len());
    }
}
