//! A row rewritten over non-negative variables: the mixed knapsack that rounding and covers start from.

use super::point::Point;
use crate::integer::kernel::accumulator::Accumulator;
use crate::integer::kernel::change::Side;
use crate::integer::kernel::numerics::{EPSILON, FEASIBILITY};
use crate::integer::kernel::uncertainty::ROUNDING;

/// coefficient·t, where t ≥ 0 is how far a variable is from its bound or variable bound on `side`.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub side: Side,
    pub coefficient: f64,
    pub value: f64,
    pub range: f64,
}

impl Term {
    pub fn is_inside(&self) -> bool {
        self.value > FEASIBILITY && self.value < self.range - FEASIBILITY
    }

    /// Measures from the other bound, and returns what that takes from the right side.
    pub fn complement(&mut self) -> f64 {
        let shift = self.coefficient * self.range;
        *self = Self {
            side: self.side.opposite(),
            coefficient: -self.coefficient,
            value: self.range - self.value,
            ..*self
        };
        shift
    }
}

/// Σ integers + Σ continuous ≤ rhs. Continuous terms are negative; positive ones were relaxed away.
#[derive(Clone, Debug, Default)]
pub struct Knapsack {
    pub integers: Vec<Term>,
    pub continuous: Vec<Term>,
    pub rhs: f64,
    /// The size of what was summed into `rhs`, which bounds its rounding error.
    pub magnitude: f64,
    /// By how much a solution may exceed `rhs`. A cut treats it as one more continuous term.
    pub error: f64,
}

/// A cut on a [`Knapsack`]: its continuous terms times one weight, and new integer terms.
#[derive(Clone, Debug, Default)]
pub struct Rounded {
    pub integers: Vec<Term>,
    pub continuous_weight: f64,
    pub rhs: f64,
}

impl Knapsack {
    /// Rewrites sign·Σ a·x ≤ `error`. False if a variable is free or no violated cut is to be expected.
    pub fn load(
        &mut self,
        row: &[(usize, f64)],
        sign: f64,
        error: f64,
        point: &Point,
        scratch: &mut Accumulator,
    ) -> bool {
        self.integers.clear();
        self.continuous.clear();
        (self.rhs, self.magnitude) = (0.0, 0.0);
        for &(k, a) in row {
            if point.range(k) == 0.0 {
                self.subtract(sign * a * point.bounds[2 * k]);
            } else if point.is_rounded[k] {
                scratch.add(k, sign * a);
            } else {
                self.push_continuous(k, sign * a, point, scratch);
            }
        }
        scratch.entries().for_each(|(k, a)| self.push_integer(k, a, point));
        scratch.clear();
        self.error = error + ROUNDING * self.magnitude;
        // A cut seldom gains more than the largest fractional term, and it loses the continuous part.
        let inside = self.integers.iter().filter(|term| term.is_inside());
        let largest = inside.map(|term| term.coefficient.abs()).reduce(f64::max);
        self.magnitude.is_finite() && largest.is_some_and(|largest| largest > -self.continuous_part().0)
    }

    fn subtract(&mut self, constant: f64) {
        self.rhs -= constant;
        self.magnitude += constant.abs();
    }

    /// Substitutes the nearer bound, plain or variable; in a tie, the one that lets the term be dropped.
    fn push_continuous(&mut self, variable: usize, a: f64, point: &Point, integers: &mut Accumulator) {
        let dropped = Side::of_term(variable, a);
        let distance = |side: Side| point.nearest[side.index()].distance;
        let side = if distance(dropped) <= distance(dropped.opposite()) + EPSILON {
            dropped
        } else {
            dropped.opposite()
        };
        let (bound, coefficient) = (point.nearest[side.index()], a * side.sign());
        self.subtract(coefficient * bound.intercept);
        if bound.slope != 0.0 {
            integers.add(bound.binary, coefficient * bound.slope);
        }
        if side != dropped {
            self.continuous.push(Term {
                side,
                coefficient,
                value: bound.distance.max(0.0),
                range: f64::INFINITY,
            });
        }
    }

    fn push_integer(&mut self, variable: usize, a: f64, point: &Point) {
        let (lower, upper) = (Side::lower(variable), Side::upper(variable));
        let side = if point.excess(lower) <= point.excess(upper) { lower } else { upper };
        let coefficient = a * side.sign();
        self.subtract(coefficient * point.bounds[side.index()]);
        self.integers.push(Term {
            side,
            coefficient,
            value: point.excess(side).max(0.0),
            range: point.range(variable),
        });
    }

    /// The value and the squared norm of the continuous part.
    pub fn continuous_part(&self) -> (f64, f64) {
        let sums = |(value, norm), term: &Term| {
            (value + term.coefficient * term.value, norm + term.coefficient.powi(2))
        };
        self.continuous.iter().fold((0.0, 0.0), sums)
    }

    /// Passes the terms of `cut` in the point's variables to `add`, and returns its right side.
    pub fn unload(&self, cut: &Rounded, point: &Point, mut add: impl FnMut(usize, f64)) -> f64 {
        let mut rhs = cut.rhs + cut.continuous_weight * self.error;
        for term in cut.integers.iter().filter(|term| term.coefficient != 0.0) {
            add(term.side.column(), term.coefficient * term.side.sign());
            rhs += term.coefficient * point.bounds[term.side.index()];
        }
        for term in &self.continuous {
            let (bound, coefficient) =
                (point.nearest[term.side.index()], term.coefficient * cut.continuous_weight);
            add(term.side.column(), coefficient * term.side.sign());
            rhs += coefficient * bound.intercept;
            if bound.slope != 0.0 {
                add(bound.binary, -coefficient * bound.slope);
            }
        }
        rhs
    }
}
