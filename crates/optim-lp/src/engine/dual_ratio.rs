//! The dual ratio test, with Harris's tolerance and bound flipping.
//!
//! Along the dual step the objective is concave and piecewise linear. Its slope starts at the leaving
//! variable's infeasibility, and falls at each breakpoint by what flipping that variable would absorb.
//!
//! P. Harris, *Pivot selection methods of the Devex LP code*, Mathematical Programming 5 (1973).
//! R. Fourer, *Notes on the dual simplex method* (1994).

use super::kernels::{mask, multiply_add, vectorized};
use super::matrix::PivotRow;
use super::packed::{Entry, for_each_bit};
use super::state::{DOWN, State, UP};

/// Breakpoints are thinned out before sorting when there are more than this.
const SORT_LIMIT: usize = 24;
/// Beyond any step, yet small enough to multiply.
const FAR: f64 = 1e150;
const BLOCK: usize = 32;

#[derive(Clone, Copy, Debug, Default)]
struct Breakpoint {
    /// The step at which the reduced cost reaches zero.
    ratio: f64,
    /// The step at which it is wrong by the tolerance.
    relaxed: f64,
    /// The fall in slope.
    drop: f64,
    /// The entry of the pivot row, signed for a leaving variable that is above its bound.
    entry: Entry,
}

impl Breakpoint {
    #[inline(always)]
    fn size(&self) -> f64 {
        self.entry.value.abs()
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct RatioTest {
    breakpoints: Vec<Breakpoint>,
    /// Harris's bound on a step that passes no breakpoint.
    first: f64,
    /// A step by which the slope has surely changed sign.
    wall: f64,
    /// The number of breakpoints at which they are next thinned out.
    crowd: usize,
}

/// What the ratio test is asked.
#[derive(Clone, Copy)]
pub(super) struct Leaving {
    /// 1 if the variable is above its upper bound, and −1 if below its lower.
    pub sign: f64,
    /// The infeasibility that flips may absorb.
    pub slope: f64,
    pub smallest_pivot: f64,
    pub tolerance: f64,
}

#[inline(always)]
fn smaller(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}

impl RatioTest {
    /// The entering variable with its entry in `row`, or none if the dual step is unbounded.
    ///
    /// `flips` receives the variables that must change bound, with their steps.
    pub fn choose(
        &mut self,
        state: &State,
        row: &PivotRow,
        leaving: Leaving,
        flips: &mut Vec<(usize, f64)>,
    ) -> Option<(usize, f64)> {
        flips.clear();
        self.breakpoints.clear();
        (self.first, self.wall, self.crowd) = (f64::INFINITY, FAR, 2 * SORT_LIMIT);
        scan(self, state, row, &leaving);
        self.breakpoints.retain(|point| point.ratio <= self.wall);
        let chosen = if self.first == self.wall {
            // Nothing can be passed, which leaves Harris's test alone.
            let largest =
                |best: Breakpoint, point: Breakpoint| if point.size() > best.size() { point } else { best };
            self.breakpoints.iter().copied().reduce(largest)?
        } else {
            self.thin_out(leaving.slope);
            self.breakpoints.sort_unstable_by(|a, b| a.ratio.total_cmp(&b.ratio));
            let chosen = self.long_step(leaving.slope)?;
            let passed =
                self.breakpoints.iter().filter(|point| point.relaxed < chosen.ratio && chosen.ratio > 0.0);
            flips.extend(passed.map(|point| {
                let (k, alpha) = point.entry.get();
                (k, (state.upper[k] - state.lower[k]).copysign(alpha))
            }));
            chosen
        };
        Some((chosen.entry.index as usize, leaving.sign * chosen.entry.value))
    }

    /// Records variable `k` if the step drives its reduced cost towards the wrong sign before the wall.
    #[inline(always)]
    fn consider(&mut self, state: &State, k: usize, alpha: f64, leaving: &Leaving) {
        let alpha = leaving.sign * alpha;
        if !(alpha.abs() > leaving.smallest_pivot)
            || state.mobility[k] & if alpha > 0.0 { UP } else { DOWN } == 0
        {
            return;
        }
        let inverse = 1.0 / alpha;
        let ratio = state.reduced_cost[k] * inverse;
        // A reduced cost that is already beyond the tolerance allows no step, rather than a negative one.
        let relaxed = ratio + leaving.tolerance * inverse.abs();
        let relaxed = if relaxed > 0.0 { relaxed } else { 0.0 };
        let drop = alpha.abs() * (state.upper[k] - state.lower[k]);
        self.first = smaller(self.first, relaxed);
        self.wall = smaller(self.wall, if drop >= leaving.slope { relaxed } else { FAR });
        self.breakpoints.push(Breakpoint { ratio, relaxed, drop, entry: Entry::new(k, alpha) });
        if self.breakpoints.len() >= self.crowd {
            self.breakpoints.retain(|point| point.ratio <= self.wall);
            self.thin_out(leaving.slope);
            self.crowd = 2 * SORT_LIMIT + 3 * self.breakpoints.len();
        }
    }

    /// Pulls the wall in to near the breakpoint at which the slope changes sign.
    #[inline(never)]
    fn thin_out(&mut self, slope: f64) {
        let mut reach = self.first.max(1e-12);
        while self.breakpoints.len() > SORT_LIMIT {
            let (mut drop, mut next) = (0.0, f64::INFINITY);
            for point in &self.breakpoints {
                let within = point.ratio <= reach;
                drop += if within { point.drop } else { 0.0 };
                next = smaller(next, if within { f64::INFINITY } else { point.ratio });
            }
            if drop >= slope {
                self.wall = smaller(self.wall, reach);
                return self.breakpoints.retain(|point| point.ratio <= reach);
            } else if next == f64::INFINITY {
                return;
            }
            reach = 4.0 * next;
        }
    }

    /// Passes sorted breakpoints while the slope stays positive, then looks for a large pivot nearby.
    fn long_step(&self, mut slope: f64) -> Option<Breakpoint> {
        let crossing = self.breakpoints.iter().position(|point| {
            slope -= point.drop;
            slope <= 0.0
        })?;
        let (passed, rest) = self.breakpoints.split_at(crossing);
        let (mut best, mut bound) = (rest[0], rest[0].relaxed);
        for point in &rest[1..] {
            if point.ratio > bound {
                break;
            }
            bound = smaller(bound, point.relaxed);
            if point.size() > best.size() {
                best = *point;
            }
        }
        for point in passed.iter().rev() {
            let is_tie = point.relaxed >= best.ratio;
            let is_much_safer = best.size() < 0.1 * smaller(point.size(), 1.0);
            if (is_tie && point.size() > best.size()) || is_much_safer {
                best = *point;
            }
        }
        Some(best)
    }
}

vectorized! {
    /// Few reduced costs have the wrong sign after a step to the wall, so one product rules out most variables.
    fn scan(test: &mut RatioTest, state: &State, row: &PivotRow, leaving: &Leaving) {
        let crosses = |step: f64, alpha: f64, reduced_cost: f64, direction: f64| {
            !(direction * multiply_add::<FUSED>(step, alpha, -reduced_cost) <= 0.0)
        };
        let (blocks, rest) = row.dense().as_chunks::<BLOCK>();
        let rest = rest.iter().copied().zip(BLOCK * blocks.len()..).map(|(alpha, k)| (k, alpha));
        let direction = &state.direction[..];
        let reduced_cost = &state.reduced_cost[..direction.len()];
        for (k, alpha) in row.packed.iter().map(|entry| entry.get()) {
            if crosses(leaving.sign * test.wall, alpha, reduced_cost[k], direction[k]) {
                test.consider(state, k, alpha, leaving);
            }
        }
        let (costs, directions) = (reduced_cost.as_chunks::<BLOCK>().0, direction.as_chunks::<BLOCK>().0);
        for (block, ((alpha, cost), direction)) in blocks.iter().zip(costs).zip(directions).enumerate() {
            let step = leaving.sign * test.wall;
            let hits = mask::<BLOCK>(|k| crosses(step, alpha[k], cost[k], direction[k]));
            for_each_bit(0, hits, |k| test.consider(state, BLOCK * block + k, alpha[k], leaving));
        }
        for (k, alpha) in rest {
            if crosses(leaving.sign * test.wall, alpha, reduced_cost[k], direction[k]) {
                test.consider(state, k, alpha, leaving);
            }
        }
    }
}
