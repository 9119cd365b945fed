//! The LP solution as the separators see it: each variable with the bounds nearest to it.

use crate::integer::kernel::change::Side;
use crate::integer::kernel::domain::Domain;
use crate::integer::kernel::numerics::{EPSILON, FEASIBILITY};
use crate::integer::kernel::presolved::PresolvedProblem;
use crate::integer::kernel::relaxation::Relaxation;
use crate::integer::kernel::uncertainty::REACH;

/// y ≥ intercept + slope·x[binary] for one side y of a variable; a plain bound has no slope.
#[derive(Clone, Copy, Debug)]
pub struct VariableBound {
    pub intercept: f64,
    pub slope: f64,
    pub binary: usize,
    /// By how much the point satisfies it; negative if it does not.
    pub distance: f64,
}

/// Variables are the columns followed by the activities of the LP's rows.
pub struct Point {
    pub width: usize,
    pub values: Vec<f64>,
    /// Whether rounding treats the variable as an integer.
    pub is_rounded: Vec<bool>,
    /// By column: how large a solution's value may be, for the purpose of bounding rounding errors.
    pub reaches: Vec<f64>,
    /// The global bounds, by side.
    pub bounds: Vec<f64>,
    /// The tightest bound at this point, plain or variable, by side.
    pub nearest: Vec<VariableBound>,
}

impl Point {
    pub fn new(presolved: &PresolvedProblem, lp: &Relaxation, domain: &Domain) -> Self {
        let width = presolved.problem.width();
        let values = [lp.x(), lp.activities()].concat();
        let mut integer = presolved.problem.integer.clone();
        let mut bounds: Vec<f64> = (0..2 * width).map(|k| domain.global_bound(Side::from_index(k))).collect();
        for i in 0..lp.rows.len() {
            let (lower, upper) = lp.rows.range(i);
            bounds.extend([lower, -upper]);
            integer.push(lp.rows.is_integral(i));
        }
        let plain = |(k, &intercept): (usize, &f64)| {
            let distance = Side::from_index(k).sign() * values[k / 2] - intercept;
            VariableBound { intercept, slope: 0.0, binary: 0, distance }
        };
        let nearest = bounds.iter().enumerate().map(plain).collect();
        let reach = |j: usize| values[j].abs() + (-bounds[2 * j + 1] - bounds[2 * j]).min(REACH);
        let reaches = (0..width).map(reach).collect();
        let mut point = Self { width, values, reaches, is_rounded: integer, bounds, nearest };
        point.adopt_variable_bounds(presolved);
        presolved.integers.iter().for_each(|&j| point.is_rounded[j] = !point.acts_as_flow(j));
        point
    }

    fn adopt_variable_bounds(&mut self, presolved: &PresolvedProblem) {
        for implication in &presolved.variable_bounds {
            let (trigger, side) = (implication.trigger, implication.change.side);
            let base = self.bounds[side.index()];
            let lift = implication.change.value - base;
            if !(FEASIBILITY..1e9).contains(&lift) || self.range(trigger.column()) == 0.0 {
                continue;
            }
            let distance =
                side.sign() * self.values[side.column()] - base - lift * trigger.truth(&self.values);
            let best = &mut self.nearest[side.index()];
            if distance < best.distance - EPSILON
                || (distance <= best.distance + EPSILON && lift > best.slope.abs())
            {
                let intercept = if trigger.is_upper() { base + lift } else { base };
                *best = VariableBound {
                    intercept,
                    slope: trigger.sign() * lift,
                    binary: trigger.column(),
                    distance,
                };
            }
        }
    }

    pub fn range(&self, variable: usize) -> f64 {
        -self.bounds[2 * variable + 1] - self.bounds[2 * variable]
    }

    /// The distance to one plain bound.
    pub fn excess(&self, side: Side) -> f64 {
        side.sign() * self.values[side.column()] - self.bounds[side.index()]
    }

    /// The distance to the nearer bound, plain or variable.
    pub fn bound_distance(&self, variable: usize) -> f64 {
        self.nearest[2 * variable].distance.min(self.nearest[2 * variable + 1].distance)
    }

    /// A general integer that only a variable bound holds in place is better replaced by that bound.
    fn acts_as_flow(&self, column: usize) -> bool {
        let is_inside = self.excess(Side::lower(column)).min(self.excess(Side::upper(column))) > FEASIBILITY;
        is_inside && self.bound_distance(column) <= FEASIBILITY
    }
}
