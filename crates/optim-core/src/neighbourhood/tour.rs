//! A round trip that knows where each of its stops is.

use std::fmt;

use crate::Error;
use crate::error::invalid;

/// A round trip through the stops `0..n`: the state of [`Tours`](crate::Tours).
///
/// ```
/// use optim_core::Tour;
///
/// let tour = Tour::new(vec![2, 0, 1])?;
/// assert_eq!(tour.starting_at(0), [0, 1, 2]);
/// # Ok::<(), optim_core::Error>(())
/// ```
#[derive(PartialEq, Eq)]
pub struct Tour {
    pub(super) order: Vec<usize>,
    pub(super) position: Vec<usize>,
}

impl Tour {
    /// The trip that makes the stops in this order, which must hold each of `0..order.len()` once.
    pub fn new(order: Vec<usize>) -> Result<Self, Error> {
        let n = order.len();
        let mut seen = vec![false; n];
        for &stop in &order {
            match seen.get_mut(stop) {
                Some(seen) if !*seen => *seen = true,
                Some(_) => return Err(invalid(format_args!("the tour visits stop {stop} twice"))),
                None => return Err(invalid(format_args!("a tour of {n} stops has no stop {stop}"))),
            }
        }
        Ok(Self::from_permutation(order))
    }

    pub(super) fn from_permutation(order: Vec<usize>) -> Self {
        let mut position = vec![0; order.len()];
        for (i, &stop) in order.iter().enumerate() {
            position[stop] = i;
        }
        Self { order, position }
    }

    /// The stops in order, from wherever the search left the beginning.
    pub fn order(&self) -> &[usize] {
        &self.order
    }

    /// The stops in order from `stop`, such as a depot. Empty if there is no such stop.
    pub fn starting_at(&self, stop: usize) -> Vec<usize> {
        self.position.get(stop).map_or_else(Vec::new, |&i| [&self.order[i..], &self.order[..i]].concat())
    }

    /// Brings a position below twice the length into range, without a division.
    #[inline]
    pub(super) fn wrap(&self, position: usize) -> usize {
        if position >= self.order.len() { position - self.order.len() } else { position }
    }

    /// The stop at a position below twice the length.
    #[inline]
    pub(super) fn at(&self, position: usize) -> usize {
        self.order[self.wrap(position)]
    }

    /// The position `steps` before `position`.
    #[inline]
    pub(super) fn back(&self, position: usize, steps: usize) -> usize {
        self.wrap(position + self.order.len() - steps)
    }

    /// Reverses `count` stops from position `from` on, round the end if need be.
    pub(super) fn reverse(&mut self, from: usize, count: usize) {
        let from = self.wrap(from);
        for k in 0..count / 2 {
            let (i, j) = (self.wrap(from + k), self.wrap(from + count - 1 - k));
            self.order.swap(i, j);
            self.position[self.order[i]] = i;
            self.position[self.order[j]] = j;
        }
    }
}

/// By hand, since a derived `clone_from` would allocate.
impl Clone for Tour {
    fn clone(&self) -> Self {
        Self { order: self.order.clone(), position: self.position.clone() }
    }

    fn clone_from(&mut self, source: &Self) {
        self.order.clone_from(&source.order);
        self.position.clone_from(&source.position);
    }
}

impl fmt::Debug for Tour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.starting_at(0).fmt(f)
    }
}
