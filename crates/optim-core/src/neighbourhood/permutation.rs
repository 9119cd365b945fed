//! The neighbourhoods of an ordering, whatever it is an ordering of.

use super::{Neighbourhood, pair_label};
use crate::Random;

/// The methods of a neighbourhood whose moves are the pairs of positions `(i, j)` with `i < j`.
macro_rules! moves_are_pairs {
    () => {
        type State = Vec<usize>;
        type Move = (usize, usize);

        fn moves(&self, order: &Vec<usize>) -> impl Iterator<Item = (usize, usize)> {
            (0..order.len()).flat_map(move |i| self.moves_at(order, i))
        }

        #[inline]
        fn random_move(&self, order: &Vec<usize>, random: &mut Random) -> Option<(usize, usize)> {
            let (i, j) = two_different(order.len(), random)?;
            Some((i.min(j), i.max(j)))
        }

        fn attributes(&self, order: &Vec<usize>, &(i, j): &(usize, usize)) -> impl Iterator<Item = u64> {
            order.get(i).zip(order.get(j)).map(|(&a, &b)| pair_label(a, b)).into_iter()
        }

        fn sites(&self, order: &Vec<usize>) -> usize {
            order.len()
        }

        fn moves_at(&self, order: &Vec<usize>, i: usize) -> impl Iterator<Item = (usize, usize)> {
            (i..order.len()).skip(1).map(move |j| (i, j))
        }
    };
}

#[inline]
fn two_different(count: usize, random: &mut Random) -> Option<(usize, usize)> {
    if count < 2 {
        return None;
    }
    let (first, second) = (random.below(count), random.below(count - 1));
    Some((first, second + usize::from(second >= first)))
}

/// Exchanges two entries of a `Vec<usize>`. A move is their positions `(i, j)`, with `i < j`.
///
/// ```
/// use optim_core::{Neighbourhood, Swap};
///
/// let mut order = vec![0, 1, 2, 3];
/// Swap.apply(&mut order, &(0, 3));
/// assert_eq!(order, [3, 1, 2, 0]);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Swap;

impl Neighbourhood for Swap {
    moves_are_pairs!();

    #[inline]
    fn apply(&self, order: &mut Vec<usize>, &(i, j): &(usize, usize)) {
        if i.max(j) < order.len() {
            order.swap(i, j);
        }
    }
}

/// Reverses a stretch of a `Vec<usize>` (Croes, 1958). A move `(i, j)` reverses the positions `i..=j`.
///
/// For the length of a round trip, [`Tours`](crate::Tours) is much faster.
///
/// ```
/// use optim_core::{Neighbourhood, TwoOpt};
///
/// let mut order = vec![0, 1, 2, 3];
/// TwoOpt.apply(&mut order, &(1, 3));
/// assert_eq!(order, [0, 3, 2, 1]);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct TwoOpt;

impl Neighbourhood for TwoOpt {
    moves_are_pairs!();

    #[inline]
    fn apply(&self, order: &mut Vec<usize>, &(i, j): &(usize, usize)) {
        if let Some(stretch) = order.get_mut(i..=j) {
            stretch.reverse();
        }
    }
}

/// Carries one, two or three consecutive entries of a `Vec<usize>` elsewhere, in their order (Or, 1976).
///
/// ```
/// use optim_core::{Neighbourhood, OrOpt};
///
/// let mut order = vec![0, 1, 2, 3];
/// let step = OrOpt.moves(&order).find(|m| (m.origin(), m.count(), m.destination()) == (0, 2, 1)).unwrap();
/// OrOpt.apply(&mut order, &step);
/// assert_eq!(order, [2, 0, 1, 3]);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct OrOpt;

/// The most entries that an Or-opt move carries.
pub(super) const LONGEST_CARRY: usize = 3;

/// A move of [`OrOpt`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relocation {
    from: usize,
    count: usize,
    to: usize,
}

impl Relocation {
    /// The position of the first entry carried, before the move.
    pub fn origin(&self) -> usize {
        self.from
    }

    /// How many entries are carried.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The position of the first entry carried, after the move.
    pub fn destination(&self) -> usize {
        self.to
    }
}

impl Neighbourhood for OrOpt {
    type State = Vec<usize>;
    type Move = Relocation;

    fn moves(&self, order: &Vec<usize>) -> impl Iterator<Item = Relocation> {
        (0..order.len()).flat_map(move |from| self.moves_at(order, from))
    }

    #[inline]
    fn apply(&self, order: &mut Vec<usize>, &Relocation { from, count, to }: &Relocation) {
        match order.get_mut(from.min(to)..from.max(to) + count) {
            Some(span) if from < to => span.rotate_left(count),
            Some(span) => span.rotate_right(count),
            None => {}
        }
    }

    #[inline]
    fn random_move(&self, order: &Vec<usize>, random: &mut Random) -> Option<Relocation> {
        let count = 1 + random.below(LONGEST_CARRY.min(order.len().checked_sub(1)?));
        let (from, to) = two_different(order.len() + 1 - count, random)?;
        Some(Relocation { from, count, to })
    }

    /// The entries on both sides of the exchange: carrying those that were jumped over undoes the move too.
    fn attributes(&self, order: &Vec<usize>, step: &Relocation) -> impl Iterator<Item = u64> {
        let jumped = if step.from < step.to { step.from + step.count } else { step.to };
        [step.from, jumped].into_iter().filter_map(|i| order.get(i)).map(|&entry| pair_label(entry, entry))
    }

    fn sites(&self, order: &Vec<usize>) -> usize {
        order.len()
    }

    fn moves_at(&self, order: &Vec<usize>, from: usize) -> impl Iterator<Item = Relocation> {
        let n = order.len();
        (1..=LONGEST_CARRY.min(n.saturating_sub(from))).flat_map(move |count| {
            (0..=n - count).filter(move |&to| to != from).map(move |to| Relocation { from, count, to })
        })
    }
}
