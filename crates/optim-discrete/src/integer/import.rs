//! Turns the user's model into a [`Problem`] of ordinary scale, and judges points against the model.

use optim_lp::plumbing::Raw;
use optim_lp::{Check, Model};

use super::numerics::{EPSILON, EXACT, ceil, floor, fractionality, round, unit_scale};
use super::problem::Problem;
use super::units::units;

/// An unbounded semi-continuous range [l, ∞) is the union of [l·z, SPAN·l·z] over the integers z ≥ 1.
const SPAN: f64 = 1024.0;

pub struct Imported<'a> {
    pub model: &'a Model,
    /// The model's columns, then an indicator for each semi-continuous one that needs it.
    pub problem: Problem,
    /// The model's objective times this is the problem's; negative for a maximization.
    pub objective_scale: f64,
    /// Gaps are relative to the objective, or to this if it is larger.
    pub objective_floor: f64,
    /// The model's x is the problem's times this.
    units: Vec<f64>,
    /// `(column, indicator, the end of its range that is nearer to zero)`.
    indicators: Vec<(usize, usize, f64)>,
}

impl<'a> Imported<'a> {
    pub fn new(model: &'a Model) -> Self {
        let raw = Raw::new(model);
        let units = units(&raw);
        let costs =
            raw.cost.iter().zip(&units).map(|(cost, unit)| (cost * unit).abs()).filter(|&cost| cost > 0.0);
        let (least, most) = extremes(costs);
        let scale = moderating_scale(least, most);
        let mut imported = Self {
            model,
            problem: Problem { offset: raw.offset * scale * raw.sense.sign(), ..Problem::default() },
            objective_scale: scale * raw.sense.sign(),
            objective_floor: scale * most.min(1.0),
            units,
            indicators: Vec::new(),
        };
        (0..raw.cost.len()).for_each(|j| imported.push_column(&raw, j));
        (0..raw.row_lower.len()).for_each(|i| imported.push_row(&raw, i));
        (0..raw.cost.len()).filter(|&j| raw.kinds[j].is_semi()).for_each(|j| imported.allow_zero(j));
        imported
    }

    fn push_column(&mut self, raw: &Raw, j: usize) {
        let (unit, integer) = (self.units[j], raw.kinds[j].is_integer());
        let (mut lower, mut upper) = (raw.lower[j] / unit, raw.upper[j] / unit);
        if integer {
            (lower, upper) = (ceil(lower - EPSILON), floor(upper + EPSILON));
        }
        self.problem.push_column(raw.cost[j] * unit * self.objective_scale, lower, upper, integer);
    }

    fn push_row(&mut self, raw: &Raw, i: usize) {
        let entries = raw.entries(i).map(|(j, a)| (j, a * self.units[j]));
        let (least, most) = extremes(entries.clone().map(|entry| entry.1.abs()));
        let is_exact = most < EXACT && is_integral_row(raw, i);
        let (mut lower, mut upper) = (raw.row_lower[i], raw.row_upper[i]);
        if is_exact && entries.len() > 0 {
            (lower, upper) = (ceil(lower - EPSILON), floor(upper + EPSILON));
        } else if entries.len() == 0 && (lower > 0.0 || upper < 0.0) {
            // However slightly an empty row misses zero, nothing can satisfy it.
            (lower, upper) = (1.0, 0.0);
        }
        // Beside a big-M coefficient, it is the continuous terms that the tolerance must not swallow.
        let continuous = entries.clone().filter(|entry| !self.problem.integer[entry.0]);
        let scale = match extremes(continuous.map(|entry| entry.1.abs())).1 {
            _ if is_exact => 1.0,
            small if small < 1e-3 => unit_scale(small.max(1e-12 * most)),
            _ => moderating_scale(least, most),
        };
        self.problem.push_row(entries.map(|(j, a)| (j, a * scale)), lower * scale, upper * scale);
    }

    /// Ties a semi-continuous column to an indicator z: near·z ≤ |x| ≤ far·z.
    fn allow_zero(&mut self, j: usize) {
        let problem = &mut self.problem;
        let (lower, upper) = (problem.lower[j], problem.upper[j]);
        if lower > upper {
            (problem.lower[j], problem.upper[j]) = (0.0, 0.0);
        } else if lower > 0.0 || upper < 0.0 {
            (problem.lower[j], problem.upper[j]) = (lower.min(0.0), upper.max(0.0));
            let (sign, near, far) = if lower > 0.0 { (1.0, lower, upper) } else { (-1.0, -upper, -lower) };
            let (far, most) = if far < 1e15 * near { (far, 1.0) } else { (SPAN * near, f64::INFINITY) };
            let indicator = problem.push_column(0.0, 0.0, most, true);
            problem.push_row([(j, sign), (indicator, -near)], 0.0, f64::INFINITY);
            problem.push_row([(j, sign), (indicator, -far)], f64::NEG_INFINITY, 0.0);
            self.indicators.push((j, indicator, near));
        }
    }

    pub fn has_crossed_bounds(&self) -> bool {
        let is_crossed =
            |lower: &[f64], upper: &[f64]| lower.iter().zip(upper).any(|(lower, upper)| lower > upper);
        is_crossed(&self.problem.lower, &self.problem.upper)
            || is_crossed(&self.problem.row_lower, &self.problem.row_upper)
    }

    /// The problem's point for one of the model.
    pub fn point_of(&self, values: &[f64]) -> Vec<f64> {
        let mut x: Vec<f64> = values.iter().zip(&self.units).map(|(value, unit)| value / unit).collect();
        for &(j, indicator, near) in &self.indicators {
            x.push(floor(x[j].abs() / near + 1e-6).min(self.problem.upper[indicator]));
        }
        x
    }

    /// Rounds the integers of `x` and moves it within the bounds.
    pub fn tidy(&self, x: &mut [f64]) {
        for (j, value) in x.iter_mut().enumerate() {
            let rounded = if self.problem.integer[j] { round(*value) } else { *value };
            *value = rounded.max(self.problem.lower[j]).min(self.problem.upper[j]) + 0.0;
        }
        for &(j, indicator, near) in &self.indicators {
            x[j] = if x[indicator] == 0.0 {
                0.0
            } else {
                x[j].abs().max(near).copysign(self.problem.upper[j] - f64::MIN_POSITIVE)
            };
        }
    }

    /// The model's values for a tidy point, if they satisfy the model.
    pub fn accept(&self, x: &[f64]) -> Option<Vec<f64>> {
        // The scaled rows are the stricter test where a big-M row has only tiny coefficients.
        if !self.problem.satisfies_rows(x) {
            return None;
        }
        let values: Vec<f64> = x.iter().zip(&self.units).map(|(value, unit)| value * unit).collect();
        let raw = Raw::new(self.model);
        let holds_exactly = |i: usize| {
            let (sum, size) = raw
                .entries(i)
                .fold((0.0, 0.0), |(sum, size), (j, a)| (sum + a * values[j], size + (a * values[j]).abs()));
            (sum >= raw.row_lower[i] - EPSILON && sum <= raw.row_upper[i] + EPSILON)
                || size >= EXACT
                || !is_integral_row(&raw, i)
        };
        ((0..raw.row_lower.len()).all(holds_exactly) && Check::feasible(self.model, &values).passed())
            .then_some(values)
    }

    /// |objective − bound| relative to the objective, both in the problem's scale.
    pub fn gap(&self, objective: f64, bound: f64) -> f64 {
        if objective.is_finite() {
            (objective - bound).max(0.0) / objective.abs().max(self.objective_floor)
        } else {
            f64::INFINITY
        }
    }
}

fn is_integral_row(raw: &Raw, i: usize) -> bool {
    raw.entries(i).all(|(j, a)| raw.kinds[j].is_integer() && fractionality(a) == 0.0)
}

/// The least and the greatest; (1, 1) of nothing.
fn extremes(magnitudes: impl Iterator<Item = f64>) -> (f64, f64) {
    magnitudes.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((1.0, 1.0))
}

/// A power of two for coefficients that are all small or all large, and otherwise 1.
fn moderating_scale(least: f64, most: f64) -> f64 {
    if most < 1.0 {
        unit_scale(most)
    } else if least > 1024.0 {
        unit_scale(least)
    } else {
        1.0
    }
}
