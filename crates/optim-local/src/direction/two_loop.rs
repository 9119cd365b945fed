//! L-BFGS by the two-loop recursion (Nocedal, 1980), which is the fastest form for a few variables.

use optim_core::plumbing::{Evaluator, Halt};

use super::{Direction, Proposal, cold_start, is_curved};
use crate::descent::{Point, Walk};

#[derive(Clone, Copy)]
struct Pair<const N: usize> {
    /// `s / (s · y)`, which takes a multiplication out of each link of the recursion.
    weighted_s: [f64; N],
    y: [f64; N],
    sy: f64,
    alpha: f64,
}

/// For at most `N` variables; the rest are padded with zeros.
pub(crate) struct TwoLoop<const N: usize> {
    /// A ring, whose oldest pair is at `oldest`.
    pairs: Vec<Pair<N>>,
    capacity: usize,
    oldest: usize,
    gamma: f64,
}

impl<const N: usize> TwoLoop<N> {
    pub(crate) fn new(capacity: usize) -> Self {
        Self { pairs: Vec::with_capacity(capacity), capacity, oldest: 0, gamma: 1.0 }
    }
}

#[inline(always)]
fn padded<const N: usize>(vector: &[f64]) -> [f64; N] {
    vector.try_into().unwrap_or_else(|_| {
        let mut padded = [0.0; N];
        padded[..vector.len()].copy_from_slice(vector);
        padded
    })
}

#[inline(always)]
fn add_scaled<const N: usize>(sum: &mut [f64; N], factor: f64, term: &[f64; N]) {
    for i in 0..N {
        sum[i] += factor * term[i];
    }
}

/// Sums as a tree, to keep the chain of dependent additions short. `N` is a power of two.
#[inline(always)]
fn dot<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    let mut terms: [f64; N] = std::array::from_fn(|i| a[i] * b[i]);
    for level in (0..N.ilog2()).rev() {
        for i in 0..1 << level {
            terms[i] += terms[i + (1 << level)];
        }
    }
    terms[0]
}

impl<const N: usize> Direction for TwoLoop<N> {
    #[inline]
    fn propose(&mut self, _f: &mut Evaluator, walk: &mut Walk) -> Result<Proposal, Halt> {
        if self.pairs.is_empty() {
            return Ok(cold_start(walk));
        }
        let gradient = padded::<N>(&walk.here.gradient);
        let mut q = gradient.map(|slope| -slope);
        let (newer, older) = self.pairs.split_at_mut(self.oldest);
        for run in [&mut *newer, &mut *older] {
            for pair in run.iter_mut().rev() {
                pair.alpha = dot(&pair.weighted_s, &q);
                add_scaled(&mut q, -pair.alpha, &pair.y);
            }
        }
        q.iter_mut().for_each(|q| *q *= self.gamma);
        for run in [older, newer] {
            for pair in run {
                let weight = pair.alpha * pair.sy - dot(&pair.y, &q);
                add_scaled(&mut q, weight, &pair.weighted_s);
            }
        }
        match <&mut [f64; N]>::try_from(&mut walk.direction[..]) {
            Ok(direction) => *direction = q,
            Err(_) => walk.direction.iter_mut().zip(q).for_each(|(direction, q)| *direction = q),
        }
        Ok(Proposal::new(dot(&q, &gradient), 1.0))
    }

    #[inline]
    fn learn(&mut self, from: &Point, to: &Point) {
        let change = |new: &[f64], old: &[f64]| {
            let (new, old) = (padded::<N>(new), padded::<N>(old));
            std::array::from_fn::<f64, N, _>(|i| new[i] - old[i])
        };
        let (s, y) = (change(&to.x, &from.x), change(&to.gradient, &from.gradient));
        let (sy, yy) = (dot(&s, &y), dot(&y, &y));
        if !is_curved(sy, yy) {
            return;
        }
        self.gamma = sy / yy;
        let rho = sy.recip();
        let pair = Pair { weighted_s: s.map(|s| rho * s), y, sy, alpha: 0.0 };
        if self.pairs.len() < self.capacity {
            self.pairs.push(pair);
        } else {
            self.pairs[self.oldest] = pair;
            self.oldest = if self.oldest + 1 == self.capacity { 0 } else { self.oldest + 1 };
        }
    }

    fn forget(&mut self) {
        self.pairs.clear();
        self.oldest = 0;
    }
}
