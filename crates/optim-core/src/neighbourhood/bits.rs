//! The neighbourhood of a bit string.

use std::iter::once;

use super::Neighbourhood;
use crate::Random;

/// Flips one bit of a `Vec<bool>`. A move is the bit's index.
///
/// ```
/// use optim_core::{BitFlip, Neighbourhood};
///
/// let mut bits = vec![false, false];
/// BitFlip.apply(&mut bits, &1);
/// assert_eq!(bits, [false, true]);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct BitFlip;

impl Neighbourhood for BitFlip {
    type State = Vec<bool>;
    type Move = usize;

    fn moves(&self, bits: &Vec<bool>) -> impl Iterator<Item = usize> {
        0..bits.len()
    }

    #[inline]
    fn apply(&self, bits: &mut Vec<bool>, &index: &usize) {
        if let Some(bit) = bits.get_mut(index) {
            *bit = !*bit;
        }
    }

    #[inline]
    fn random_move(&self, bits: &Vec<bool>, random: &mut Random) -> Option<usize> {
        (!bits.is_empty()).then(|| random.below(bits.len()))
    }

    fn attributes(&self, _: &Vec<bool>, &index: &usize) -> impl Iterator<Item = u64> {
        once(index as u64)
    }

    fn sites(&self, bits: &Vec<bool>) -> usize {
        bits.len()
    }

    fn moves_at(&self, _: &Vec<bool>, site: usize) -> impl Iterator<Item = usize> {
        once(site)
    }
}
