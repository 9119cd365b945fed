//! Easy problems with known minima, in their natural units and in others.

use std::f64::consts::{PI, SQRT_2};
use std::ops::RangeInclusive;

use optim_core::Random;

use crate::{Range, Unit, slack_bound};

/// No objective is steeper than this near its minimum.
const STEEPEST: f64 = 10.0;

/// Each has the minimum 0, at the centre.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Bowl,
    Valley,
    Kink,
    /// The first variable ends on its bound.
    Slope,
    /// A bowl with some 25 local minima, like Rastrigin's function, and sheared so that the variables interact.
    Ripples,
    /// The first variable is whole.
    Mixed,
    /// A plane, over the part of a disc that a half-plane leaves.
    Disc,
    /// The same, but the half-plane misses the disc.
    Infeasible,
}

pub(super) const KINDS: [Kind; 8] = [
    Kind::Bowl,
    Kind::Valley,
    Kind::Kink,
    Kind::Slope,
    Kind::Ripples,
    Kind::Mixed,
    Kind::Disc,
    Kind::Infeasible,
];

/// What makes a problem one on which a method only has to be honest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Hardship {
    SlackBounds,
    SinglePrecision,
}

#[derive(Clone, Debug)]
pub(super) struct Problem {
    pub kind: Kind,
    pub hardship: Option<Hardship>,
    centre: Vec<f64>,
    variables: Vec<Unit>,
    objective: Unit,
    /// The factors on the constraints.
    rows: [f64; 2],
    /// −1 if the problem is stated as a maximization.
    pub sign: f64,
    pub bounds: Vec<RangeInclusive<f64>>,
}

impl Problem {
    pub fn new(kind: Kind, hardship: Option<Hardship>, range: Range, random: &mut Random) -> Self {
        let n = if matches!(kind, Kind::Valley | Kind::Ripples) { 2 } else { 2 + random.below(3) };
        let mut centre: Vec<f64> = (0..n).map(|_| random.between(-2.0, 2.0)).collect();
        let mut variables = range.units(n, random);
        if kind == Kind::Mixed {
            (centre[0], variables[0]) =
                (centre[0].round(), Unit { scale: 1.0, offset: range.shift(random).round() });
        }
        let bound = |(j, unit): (usize, &Unit)| {
            let lower = if kind == Kind::Slope && j == 0 { centre[0] } else { random.between(-6.0, -4.0) };
            let (lower, upper) = (unit.apply(lower), unit.apply(random.between(4.0, 6.0)));
            lower..=if hardship == Some(Hardship::SlackBounds) { slack_bound(upper, random) } else { upper }
        };
        let bounds = variables.iter().enumerate().map(bound).collect();
        let (objective, rows) = (range.unit(random), [range.factor(random), range.factor(random)]);
        let sign = if random.chance(0.5) { 1.0 } else { -1.0 };
        Self { kind, hardship, centre, variables, objective, rows, sign, bounds }
    }

    pub fn is_constrained(&self) -> bool {
        matches!(self.kind, Kind::Disc | Kind::Infeasible)
    }

    /// A variable's natural distance from the centre.
    fn natural(&self, x: &[f64], j: usize) -> f64 {
        self.variables[j].undo(x[j]) - self.centre[j]
    }

    /// By how much the objective exceeds its minimum, in natural units.
    pub fn gap(&self, x: &[f64]) -> f64 {
        let (a, b) = (self.natural(x, 0), self.natural(x, 1));
        let others: f64 = (2..x.len()).map(|j| (self.natural(x, j) + 0.5 * b).powi(2)).sum();
        let ripple = |t: f64| t * t + 4.0 * (1.0 - (PI * t).cos());
        others
            + match self.kind {
                Kind::Bowl | Kind::Mixed => (a + b).powi(2) + 10.0 * (a - b).powi(2),
                Kind::Valley => a * a + 10.0 * (b - a * a - 2.0 * a).powi(2),
                Kind::Kink => a.abs() + 2.0 * b.abs(),
                Kind::Slope => a + (b - 0.5 * a).powi(2),
                Kind::Ripples => ripple(a + 0.5 * b) + ripple(b - 0.3 * a),
                Kind::Disc | Kind::Infeasible => a + b,
            }
    }

    /// The objective as the method sees it.
    pub fn value(&self, x: &[f64]) -> f64 {
        let value = self.seen(self.gap(x));
        if self.hardship == Some(Hardship::SinglePrecision) { f64::from(value as f32) } else { value }
    }

    /// The objective where the gap is this.
    pub fn seen(&self, gap: f64) -> f64 {
        self.sign * self.objective.apply(gap)
    }

    /// A constraint's excess in natural units.
    pub fn natural_excess(&self, row: usize, x: &[f64]) -> f64 {
        let (a, b) = (self.natural(x, 0), self.natural(x, 1));
        match row {
            0 => (a - 1.0).hypot(b - 1.0) - SQRT_2,
            _ => a + b - if self.kind == Kind::Disc { 1.0 } else { -0.01 },
        }
    }

    pub fn excess(&self, row: usize, x: &[f64]) -> f64 {
        self.rows[row] * self.natural_excess(row, x)
    }

    pub fn is_feasible(&self, x: &[f64]) -> bool {
        !self.is_constrained() || (0..2).all(|row| self.natural_excess(row, x) <= 0.0)
    }

    /// The gap that the spacing of the numbers explains.
    pub fn rounding(&self) -> f64 {
        let variables: f64 = self.variables.iter().zip(&self.centre).map(|(unit, &x)| unit.rounding(x)).sum();
        STEEPEST * variables + 4.0 * self.objective.rounding(0.0)
    }
}
