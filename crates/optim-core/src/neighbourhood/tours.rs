//! 2-opt and Or-opt on a round trip, among near neighbours and valued by the legs that change.

use std::fmt;

use super::permutation::LONGEST_CARRY;
use super::{Neighbourhood, Tour, pair_label};
use crate::error::{invalid, too_large};
use crate::{Error, Random};

/// How many of its nearest stops a move may bring next to a stop.
const NEAREST: usize = 10;
/// Finding them takes every distance.
const MOST_STOPS: usize = 50_000;
/// For each near stop: two 2-opt moves, then each carried length in two directions to two sides.
const VARIANTS: usize = 2 + 4 * LONGEST_CARRY;

/// The moves for a travelling salesman: 2-opt and Or-opt between each stop and its ten nearest, valued by
/// their change in length (Bentley, *Fast algorithms for geometric traveling salesman problems*, 1992).
///
/// The objective that goes with it is [`length`](Self::length). Distances may differ by direction, and an
/// infinite one forbids that leg.
///
/// ```
/// use optim_core::Tours;
///
/// let stops = [0.0_f64, 3.0, 1.0, 2.0];
/// let tours = Tours::new(stops.len(), |a, b| (stops[a] - stops[b]).abs())?;
/// let tour = tours.nearest_neighbour();
/// assert_eq!((tour.order(), tours.length(&tour)), (&[0, 2, 3, 1][..], 6.0));
/// # Ok::<(), optim_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Tours<D> {
    stops: usize,
    distance: D,
    /// `width` stops for each stop, nearest first.
    nearest: Vec<usize>,
    width: usize,
    symmetric: bool,
}

/// A move of [`Tours`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TourMove {
    /// The stretch that moves: `count` stops from this position on.
    from: usize,
    count: usize,
    /// How many of the following stops it is carried past; 0 for 2-opt.
    past: usize,
    reversed: bool,
}

type Leg = (usize, usize);

impl TourMove {
    /// The legs removed and the legs added, of which a 2-opt move has only the first two.
    #[inline]
    fn legs(&self, tour: &Tour) -> ([Leg; 3], [Leg; 3], usize) {
        let end = self.from + self.count;
        let (before, after) = (tour.at(tour.back(self.from, 1)), tour.at(end));
        let (first, last) = (tour.at(self.from), tour.at(end - 1));
        let (head, tail) = if self.reversed { (last, first) } else { (first, last) };
        let (left, right, count) = match self.past {
            0 => (before, after, 2),
            past => (tour.at(end + past - 1), tour.at(end + past), 3),
        };
        (
            [(before, first), (last, after), (left, right)],
            [(left, head), (tail, right), (before, after)],
            count,
        )
    }

    fn fits(&self, tour: &Tour) -> bool {
        self.from < tour.order.len() && self.count + self.past < tour.order.len()
    }
}

impl<D: Fn(usize, usize) -> f64> Tours<D> {
    /// The moves among the stops `0..stops`, where `distance(a, b)` is the cost of going from `a` to `b`.
    ///
    /// Looks at every distance, so it takes at most 50,000 stops. NaN and −∞ are errors.
    pub fn new(stops: usize, distance: D) -> Result<Self, Error> {
        if stops > MOST_STOPS {
            return Err(too_large(format_args!(
                "{stops} stops are more than the {MOST_STOPS} that Tours takes; split them into regions"
            )));
        }
        let width = NEAREST.min(stops.saturating_sub(1));
        let (mut nearest, mut others, mut symmetric) = (Vec::new(), Vec::new(), true);
        for a in 0..stops {
            others.clear();
            for b in (0..stops).filter(|&b| b != a) {
                let d = distance(a, b);
                if !(d > f64::NEG_INFINITY) {
                    return Err(invalid(format_args!("the distance from stop {a} to stop {b} is {d}")));
                }
                symmetric = symmetric && (b < a || d == distance(b, a));
                others.push((d, b));
            }
            let nearer = |x: &(f64, usize), y: &(f64, usize)| x.0.total_cmp(&y.0).then(x.1.cmp(&y.1));
            if others.len() > width {
                others.select_nth_unstable_by(width, nearer);
            }
            others[..width].sort_unstable_by(nearer);
            nearest.extend(others[..width].iter().map(|other| other.1));
        }
        Ok(Self { stops, distance, nearest, width, symmetric })
    }

    /// The length of the round trip; NaN if it has another number of stops.
    pub fn length(&self, tour: &Tour) -> f64 {
        match self.stops {
            _ if !self.accepts(tour) => f64::NAN,
            0 | 1 => 0.0,
            n => (0..n).map(|i| (self.distance)(tour.at(i), tour.at(i + 1))).sum(),
        }
    }

    /// A start: from stop 0, always on to the nearest stop not yet visited.
    pub fn nearest_neighbour(&self) -> Tour {
        let mut order: Vec<usize> = (0..self.stops).collect();
        for i in 1..self.stops {
            let onward = (i..self.stops).map(|j| ((self.distance)(order[i - 1], order[j]), j));
            let next = onward.min_by(|x, y| x.0.total_cmp(&y.0)).map_or(i, |nearest| nearest.1);
            order.swap(i, next);
        }
        Tour::from_permutation(order)
    }

    /// One of the ways to bring `stop` next to `near`, unless it changes nothing or repeats another.
    #[inline]
    fn variant(tour: &Tour, stop: usize, near: usize, variant: usize) -> Option<TourMove> {
        let (n, i, j) = (tour.order.len(), tour.position[stop], tour.position[near]);
        if variant < 2 {
            let (from, count) = (tour.wrap(i + variant), tour.back(j, i));
            return (count >= 2).then_some(TourMove { from, count, past: 0, reversed: true });
        }
        let (count, leads, follows_near) = ((variant + 2) / 4, variant & 1 == 0, variant & 2 == 0);
        if count + 2 > n || (count == 1 && !leads) {
            return None;
        }
        let from = if leads { i } else { tour.back(i, count - 1) };
        let left = if follows_near { j } else { tour.back(j, 1) };
        let past = tour.back(left, from).checked_sub(count)? + 1;
        (count + past < n).then_some(TourMove { from, count, past, reversed: leads != follows_near })
    }
}

impl<D: Fn(usize, usize) -> f64> Neighbourhood for Tours<D> {
    type State = Tour;
    type Move = TourMove;

    fn moves(&self, tour: &Tour) -> impl Iterator<Item = TourMove> {
        (0..self.stops).flat_map(move |stop| self.moves_at(tour, stop))
    }

    fn apply(&self, tour: &mut Tour, step: &TourMove) {
        if !step.fits(tour) {
            return;
        }
        let TourMove { from, count, past, reversed } = *step;
        let rest = tour.order.len() - count - past;
        if past == 0 && self.symmetric && rest < count {
            return tour.reverse(from + count, rest);
        }
        // Going forward past some stops makes the same round trip as going backward past all the others.
        let landing = if past <= rest {
            tour.reverse(from, count + past);
            tour.reverse(from, past);
            from + past
        } else {
            let start = tour.back(from, rest);
            tour.reverse(start, rest + count);
            tour.reverse(start + count, rest);
            start
        };
        if !reversed {
            tour.reverse(landing, count);
        }
    }

    fn random_move(&self, tour: &Tour, random: &mut Random) -> Option<TourMove> {
        if self.stops < 3 || !self.accepts(tour) {
            return None;
        }
        loop {
            let slot = random.below(self.nearest.len());
            // Half of the draws are 2-opt moves, though these are few among the variants.
            let variant = if random.chance(0.5) { random.below(2) } else { 2 + random.below(VARIANTS - 2) };
            if let Some(step) = Self::variant(tour, slot / self.width, self.nearest[slot], variant) {
                return Some(step);
            }
        }
    }

    #[inline]
    fn change(&self, tour: &Tour, step: &TourMove) -> Option<f64> {
        if !self.accepts(tour) || !step.fits(tour) {
            return None;
        }
        let length = |(a, b): Leg| (self.distance)(a, b);
        let (removed, added, legs) = step.legs(tour);
        let mut change: f64 = (0..legs).map(|k| length(added[k]) - length(removed[k])).sum();
        if step.reversed && !self.symmetric {
            let inner = (step.from + 1..step.from + step.count).map(|i| (tour.at(i - 1), tour.at(i)));
            change += inner.map(|(a, b)| length((b, a)) - length((a, b))).sum::<f64>();
        }
        Some(change)
    }

    #[inline]
    fn accepts(&self, tour: &Tour) -> bool {
        tour.order.len() == self.stops
    }

    fn attributes(&self, tour: &Tour, step: &TourMove) -> impl Iterator<Item = u64> {
        let legs = step.fits(tour).then(|| step.legs(tour)).into_iter();
        let changed =
            legs.flat_map(|(removed, added, legs)| (0..legs).flat_map(move |k| [removed[k], added[k]]));
        changed.map(|(a, b)| pair_label(a, b))
    }

    fn sites(&self, _: &Tour) -> usize {
        self.stops
    }

    #[inline]
    fn moves_at(&self, tour: &Tour, stop: usize) -> impl Iterator<Item = TourMove> {
        let known = self.accepts(tour) && stop < self.stops;
        let nearest = if known { &self.nearest[stop * self.width..][..self.width] } else { &[] };
        nearest
            .iter()
            .flat_map(move |&near| (0..VARIANTS).filter_map(move |k| Self::variant(tour, stop, near, k)))
    }

    fn touched_sites(&self, tour: &Tour, step: &TourMove) -> impl Iterator<Item = usize> {
        let legs = step.fits(tour).then(|| step.legs(tour)).into_iter();
        legs.flat_map(|(removed, _, legs)| removed.into_iter().take(legs).flat_map(<[usize; 2]>::from))
    }
}

impl<D> fmt::Debug for Tours<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tours").field("stops", &self.stops).finish_non_exhaustive()
    }
}
