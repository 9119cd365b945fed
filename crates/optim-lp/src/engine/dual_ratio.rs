//! The dual ratio test, with Harris's tolerance and bound flipping.
//!
//! Along the dual step the objective is concave and piecewise linear. Its slope starts at the leaving
//! variable's infeasibility, and falls at each breakpoint by what flipping that variable would absorb.
//!
//! P. Harris, *Pivot selection methods of the Devex LP code*, Mathematical Programming 5 (1973).
//! R. Fourer, *Notes on the dual simplex method* (1994).

use super::packed::{Entry, Packed};
use super::state::{DOWN, State, UP};

/// Breakpoints are thinned out before sorting when there are more than this.
const SORT_LIMIT: usize = 24;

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
    candidates: Packed,
    breakpoints: Packed<Breakpoint>,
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
    pub fn reserve(&mut self, variables: usize) {
        self.candidates.reserve(variables);
        self.breakpoints.reserve(variables);
    }

    /// The entering variable with its entry in `row`, or none if the dual step is unbounded.
    ///
    /// `flips` receives the variables that must change bound, with their steps.
    pub fn choose(
        &mut self,
        state: &State,
        row: &[Entry],
        leaving: Leaving,
        flips: &mut Vec<(usize, f64)>,
    ) -> Option<(usize, f64)> {
        flips.clear();
        self.collect_candidates(state, row, leaving);
        let (first, wall) = self.collect_breakpoints(state, leaving);
        self.breakpoints.retain(|point| point.ratio <= wall);
        let chosen = if first == wall {
            // Nothing can be passed, which leaves Harris's test alone.
            let largest =
                |best: Breakpoint, point: Breakpoint| if point.size() > best.size() { point } else { best };
            self.breakpoints.iter().copied().reduce(largest)?
        } else {
            self.thin_out(first, leaving.slope);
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

    fn collect_candidates(&mut self, state: &State, row: &[Entry], leaving: Leaving) {
        let (mut candidates, mobility) = (self.candidates.refill(), &state.mobility[..]);
        for &Entry { value, index } in row {
            let value = leaving.sign * value;
            let direction = (u8::from(value > leaving.smallest_pivot) * UP)
                | (u8::from(value < -leaving.smallest_pivot) * DOWN);
            candidates.push_if(mobility[index as usize] & direction != 0, Entry { value, index });
        }
    }

    /// Returns Harris's bound on the step, and the bound set by variables that cannot be passed.
    fn collect_breakpoints(&mut self, state: &State, leaving: Leaving) -> (f64, f64) {
        let (mut first, mut wall) = (f64::INFINITY, f64::INFINITY);
        let mut breakpoints = self.breakpoints.refill();
        for &entry in self.candidates.iter() {
            let (k, alpha) = entry.get();
            let inverse = 1.0 / alpha;
            let ratio = state.reduced_cost[k] * inverse;
            // A reduced cost that is already beyond the tolerance allows no step, rather than a negative one.
            let relaxed = ratio + leaving.tolerance * inverse.abs();
            let relaxed = if relaxed > 0.0 { relaxed } else { 0.0 };
            let drop = alpha.abs() * (state.upper[k] - state.lower[k]);
            first = smaller(first, relaxed);
            wall = smaller(wall, if drop >= leaving.slope { relaxed } else { f64::INFINITY });
            breakpoints.push_if(ratio <= wall, Breakpoint { ratio, relaxed, drop, entry });
        }
        (first, wall)
    }

    /// Discards breakpoints far beyond the one at which the slope changes sign.
    fn thin_out(&mut self, first: f64, slope: f64) {
        let mut reach = first.max(1e-12);
        while self.breakpoints.len() > SORT_LIMIT {
            let (mut drop, mut next) = (0.0, f64::INFINITY);
            for point in self.breakpoints.iter() {
                let within = point.ratio <= reach;
                drop += if within { point.drop } else { 0.0 };
                next = smaller(next, if within { f64::INFINITY } else { point.ratio });
            }
            if drop >= slope || next == f64::INFINITY {
                return self.breakpoints.retain(|point| point.ratio <= reach);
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
