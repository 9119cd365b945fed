//! Turns the user's model into a [`Problem`] of ordinary scale, and judges points against the model.

mod origin;
mod units;

use std::time::Instant;

use optim_lp::plumbing::{BasisStatus, DebugSolution, Raw};
use optim_lp::{Check, Model};

use super::model_row::{MAX_MISS, ModelRow};
use super::numerics::{EPSILON, EXACT, FEASIBILITY, ceil, floor, fractionality, round, unit_scale};
use super::problem::Problem;
use super::uncertainty::{ROUNDING, Sum, Uncertainty, is_unrounded, uncrossed};
use origin::{has_large_data, move_origin, relaxed_point};
use units::{sizes, units};

/// A bound more than this many units from the origin is left out until it is seen to bind.
const FAR: f64 = 1e8;
/// The first relaxation may be solved too roughly to place the origin, so it can move again.
const MAX_SHIFTS: usize = 3;
/// An unbounded semi-continuous range [l, ∞) is the union of [l·z, SPAN·l·z] over the integers z ≥ 1.
const SPAN: f64 = 1024.0;
/// Presolve and the simplex method may leave this many units in place of a zero.
const NOISE: f64 = 0.1 * EPSILON;
/// The share of a row's terms by which a point on a computed ray may miss it.
const RAY_ERROR: f64 = 1e-13;

pub struct Imported<'a> {
    pub model: &'a Model,
    /// The model's columns, then an indicator for each semi-continuous one that needs it. It has no far bounds.
    pub problem: Problem,
    /// The problem with its far bounds, if it has any.
    pub with_far_bounds: Option<Problem>,
    /// The model's objective times this is the problem's plus `constant`; negative for a maximization.
    pub objective_scale: f64,
    pub constant: f64,
    /// Gaps are relative to the objective, or to this if it is larger.
    objective_floor: f64,
    /// As that, for the search: less if the costly columns move by less than a unit.
    search_floor: f64,
    /// A gain of a billionth of the least cost is rounding noise, however small the objective.
    pub objective_noise: f64,
    /// The model's x is `origin` plus the problem's times `units`.
    origin: Vec<f64>,
    units: Vec<f64>,
    /// `(column, indicator, the end of its range that is nearer to zero)`.
    indicators: Vec<(usize, usize, f64)>,
    /// The problem's [`amplification`](Problem::amplification).
    pub amplification: f64,
    /// The simplex iterations that it took to find the origin.
    pub iterations: usize,
    /// Where they ended.
    pub basis: Option<Vec<BasisStatus>>,
}

impl<'a> Imported<'a> {
    /// Constraint handlers depend on the `locked` variables.
    pub fn new(model: &'a Model, locked: &[usize], deadline: Option<Instant>) -> Self {
        let raw = Raw::new(model);
        let (mut origin, mut iterations, mut basis) = (vec![0.0; raw.cost.len()], 0, None);
        let mut column_sizes = sizes(&raw, &origin);
        let mut imported = Self::around(model, &origin, &column_sizes);
        for _ in 0..MAX_SHIFTS {
            let may_be_far =
                imported.units.iter().any(|&unit| unit != 1.0) || has_large_data(&imported.problem);
            if !may_be_far || imported.has_crossed_bounds() {
                break;
            }
            let (x, spent) = relaxed_point(&imported.problem, &mut basis, deadline);
            iterations += spent;
            let Some(x) = x else { break };
            let mut point = imported.values_of(&x);
            (0..point.len()).filter(|&j| raw.kinds[j].is_integer()).for_each(|j| point[j] = round(point[j]));
            // A handler's constraints, which the relaxation lacks, may hold a variable far from its bound, and
            // so too the variables that a far bound has dragged along.
            let spans_zero = |&j: &usize| (raw.lower[j]..=raw.upper[j]).contains(&0.0);
            let mut doubtful: Vec<usize> = locked.iter().copied().filter(spans_zero).collect();
            let is_at_bound = |&j: &usize| point[j] <= raw.lower[j] || point[j] >= raw.upper[j];
            if !doubtful.iter().any(|j| is_at_bound(j) && x[*j].abs() > FAR) {
                doubtful.retain(is_at_bound);
            }
            doubtful.into_iter().for_each(|j| point[j] = origin[j]);
            if !move_origin(&raw, &mut origin, &point, &column_sizes) {
                break;
            }
            column_sizes = sizes(&raw, &origin);
            imported = Self::around(model, &origin, &column_sizes);
        }
        locked.iter().for_each(|&j| imported.problem.locked[j] = true);
        if has_large_data(&imported.problem) {
            let relaxed = imported.problem.without_bounds_beyond(FAR);
            if !relaxed.ranges().eq(imported.problem.ranges()) {
                imported.with_far_bounds = Some(std::mem::replace(&mut imported.problem, relaxed));
            }
        }
        Self { amplification: imported.problem.amplification(), iterations, basis, ..imported }
    }

    /// The model in units that suit the `sizes` of its columns, measured from `origin`.
    fn around(model: &'a Model, origin: &[f64], sizes: &[f64]) -> Self {
        let raw = Raw::new(model);
        let units = units(&raw, origin, sizes);
        let priced = (0..units.len()).filter(|&j| raw.cost[j] != 0.0);
        let (least, most) = extremes(priced.clone().map(|j| raw.cost[j].abs() * units[j]));
        let dearest_move = extremes(priced.map(|j| raw.cost[j].abs() * units[j].min(sizes[j]))).1;
        let scale = moderating_scale(least, most);
        let mut constant = Sum::of_products(raw.cost.iter().copied().zip(origin.iter().copied()));
        constant.add(raw.offset);
        let mut imported = Self {
            model,
            problem: Problem::default(),
            with_far_bounds: None,
            objective_scale: scale * raw.sense.sign(),
            constant: constant.value() * scale * raw.sense.sign(),
            objective_floor: scale * most.min(1.0),
            search_floor: scale * dearest_move.min(1.0),
            objective_noise: EPSILON * scale * least.min(dearest_move),
            origin: origin.to_vec(),
            units,
            indicators: Vec::new(),
            amplification: 1.0,
            iterations: 0,
            basis: None,
        };
        (0..raw.cost.len()).for_each(|j| imported.push_column(&raw, j));
        let is_rounded =
            |j: usize| !raw.kinds[j].is_integer() && has_rounded_end(raw.lower[j], raw.upper[j], origin[j]);
        let has_rounded_bound: Vec<bool> = (0..raw.cost.len()).map(is_rounded).collect();
        (0..raw.row_lower.len()).for_each(|i| imported.push_row(&raw, i, &has_rounded_bound));
        (0..raw.cost.len()).filter(|&j| raw.kinds[j].is_semi()).for_each(|j| imported.allow_zero(j));
        imported
    }

    fn push_column(&mut self, raw: &Raw, j: usize) {
        let (origin, unit, integer) = (self.origin[j], self.units[j], raw.kinds[j].is_integer());
        let (lower, upper) = uncrossed(raw.lower[j], raw.upper[j]);
        let (mut lower, mut upper) = ((lower - origin) / unit, (upper - origin) / unit);
        if integer {
            (lower, upper) = (ceil(lower - EPSILON), floor(upper + EPSILON));
        }
        self.problem.push_column(raw.cost[j] * unit * self.objective_scale, lower, upper, integer);
    }

    fn push_row(&mut self, raw: &Raw, i: usize, has_rounded_bound: &[bool]) {
        if raw.condition(i).is_some() {
            // A handler enforces it. An empty row keeps the others at their indices.
            return self.problem.push_row([], f64::NEG_INFINITY, f64::INFINITY, Uncertainty::NONE);
        }
        let entries = raw.entries(i).map(|(j, a)| (j, a * self.units[j]));
        let (least, most) = extremes(entries.clone().map(|entry| entry.1.abs()));
        let shift = Sum::of_products(raw.entries(i).map(|(j, a)| (a, self.origin[j])));
        let is_integral = most < EXACT && shift.size < EXACT && is_integral_row(raw, i);
        let (mut lower, mut upper) = uncrossed(raw.row_lower[i], raw.row_upper[i]);
        let is_exact = is_integral
            || (!has_rounded_end(lower, upper, shift.size)
                && raw.entries(i).all(|(j, a)| is_unrounded(a) && !has_rounded_bound[j]));
        if is_integral && entries.len() > 0 {
            let slack = |side: f64| {
                EPSILON + if fractionality(side) > 0.0 { (ROUNDING * side.abs()).min(0.1) } else { 0.0 }
            };
            (lower, upper) = (ceil(lower - slack(lower)), floor(upper + slack(upper)));
        } else if entries.len() == 0 && (lower > 0.0 || upper < 0.0) {
            // However slightly an empty row misses zero, nothing can satisfy it.
            (lower, upper) = (1.0, 0.0);
        }
        // Beside a big-M coefficient, it is the continuous terms that the tolerance must not swallow.
        let continuous = entries.clone().filter(|entry| !self.problem.integer[entry.0]);
        let scale = match extremes(continuous.map(|entry| entry.1.abs())).1 {
            _ if is_integral => 1.0,
            small if small < 1e-3 => unit_scale(small.max(1e-12 * most)),
            _ => moderating_scale(least, most),
        };
        let absolute = if is_exact { 0.0 } else { scale * ROUNDING * shift.size };
        let [lower, upper] = [lower, upper].map(|side| shift.taken_from(side));
        // The rounding of a shifted side is small beside the terms of any point that comes near it.
        let is_exact = is_integral || (is_exact && lower.1 + upper.1 == 0.0);
        let uncertainty = Uncertainty { absolute, relative: if is_exact { 0.0 } else { ROUNDING } };
        self.problem.push_row(
            entries.map(|(j, a)| (j, a * scale)),
            scale * lower.0,
            scale * upper.0,
            uncertainty,
        );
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
            problem.push_row([(j, sign), (indicator, -near)], 0.0, f64::INFINITY, Uncertainty::NONE);
            problem.push_row([(j, sign), (indicator, -far)], f64::NEG_INFINITY, 0.0, Uncertainty::NONE);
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
        let mut x: Vec<f64> = (0..values.len()).map(|j| self.to_problem(j, values[j])).collect();
        for &(j, indicator, near) in &self.indicators {
            x.push(floor(x[j].abs() / near + 1e-6).min(self.problem.upper[indicator]));
        }
        x
    }

    /// The model's point for one of the problem.
    pub fn values_of(&self, x: &[f64]) -> Vec<f64> {
        (0..self.units.len()).map(|j| self.to_model(j, x[j])).collect()
    }

    pub fn to_model(&self, variable: usize, x: f64) -> f64 {
        self.origin[variable] + x * self.units[variable]
    }

    pub fn to_problem(&self, variable: usize, value: f64) -> f64 {
        (value - self.origin[variable]) / self.units[variable]
    }

    pub fn units(&self) -> &[f64] {
        &self.units
    }

    pub fn unit(&self, variable: usize) -> f64 {
        self.units[variable]
    }

    /// Prepares to follow a known solution of the model.
    pub fn debug_solution(&self, values: &[f64]) -> DebugSolution {
        let (x, zero) = (self.point_of(values), self.point_of(&vec![0.0; values.len()]));
        let error = |j: usize| if self.problem.integer[j] { 0.0 } else { ROUNDING * (x[j] - zero[j]).abs() };
        let (error, objective) = ((0..x.len()).map(error).collect(), self.problem.objective(&x));
        DebugSolution::new(x, error, objective)
    }

    /// Whether the model's `values` miss a handler's row by more than rounding and a negligible move of its
    /// lightest continuous variable. Integers are exact, so their coefficients widen nothing.
    pub fn violates(&self, row: &ModelRow, values: &[f64]) -> bool {
        let (excess, size) = row.miss(values);
        if excess <= 0.0 {
            return false;
        }
        let continuous = row.terms().filter(|term| !self.problem.integer[term.0]);
        let lightest = continuous.map(|(j, a)| a.abs() * self.units[j]).reduce(f64::min).unwrap_or(0.0);
        // The units were chosen without this row, so its own terms may show them to be too large.
        let tolerance = MAX_MISS * lightest.min(1.0).min(size);
        // A value near zero is computed from others, and so has the rounding error of a few units.
        !(excess <= (tolerance + 10.0 * ROUNDING * lightest).min(MAX_MISS))
    }

    /// The tidy point `x` with zeros for the variables that miss zero by what may be rounding error, if any do.
    pub fn without_noise(&self, x: &[f64]) -> Option<Vec<f64>> {
        let mut clean = x.to_vec();
        for (j, (&origin, &unit)) in self.origin.iter().zip(&self.units).enumerate() {
            if self.to_model(j, x[j]).abs() <= NOISE * unit + 10.0 * ROUNDING * origin.abs() {
                clean[j] = self.to_problem(j, 0.0);
            }
        }
        self.tidy(&mut clean);
        (clean != x).then_some(clean)
    }

    /// Whether `x` lies beyond a far bound or side, which the problem then cannot do without.
    pub fn passes_far_bound(&self, x: &[f64]) -> bool {
        self.with_far_bounds.as_ref().is_some_and(|full| {
            let values = x.iter().copied().chain((0..full.height()).map(|i| full.rows.dot(i, x)));
            let mut ranges = full.ranges().zip(self.problem.ranges()).zip(values);
            ranges.any(|((full, near), value)| {
                (full.0 > near.0 && value < full.0) || (full.1 < near.1 && value > full.1)
            })
        })
    }

    /// Rounds the integers of `x` and moves it within the bounds.
    pub fn tidy(&self, x: &mut [f64]) {
        let problem = self.with_far_bounds.as_ref().unwrap_or(&self.problem);
        for (j, value) in x.iter_mut().enumerate() {
            let rounded = if self.problem.integer[j] { round(*value) } else { *value };
            *value = rounded.max(problem.lower[j]).min(problem.upper[j]) + 0.0;
        }
        for &(j, indicator, near) in &self.indicators {
            x[j] = if x[indicator] == 0.0 {
                0.0
            } else {
                x[j].abs().max(near).copysign(self.problem.upper[j] - f64::MIN_POSITIVE)
            };
        }
    }

    /// The model's values for a tidy point, if it satisfies the problem's rows to `tolerance`, and the model.
    pub fn accept(&self, x: &[f64], tolerance: f64) -> Option<Vec<f64>> {
        // The problem's rows are the stricter test, as they know the columns' sizes and not their offsets.
        let problem = self.with_far_bounds.as_ref().unwrap_or(&self.problem);
        if !problem.satisfies_rows(x, tolerance / self.amplification) {
            return None;
        }
        let (raw, values) = (Raw::new(self.model), self.values_within_bounds(x));
        // A row's uncertainty is that at the origin, which is too much at a point much nearer to zero.
        let holds = |i: usize| self.holds(&raw, i, &values, tolerance, 3.0 * ROUNDING);
        let is_shifted = |i: &usize| problem.uncertainty[*i].absolute > 0.0;
        ((0..raw.row_lower.len()).filter(is_shifted).all(holds)
            && Check::feasible(self.model, &values).passed())
        .then_some(values)
    }

    /// The model's values for a tidy point on a ray, if they satisfy its rows as well as a ray can.
    pub fn accept_on_ray(&self, x: &[f64]) -> Option<Vec<f64>> {
        let (raw, values) = (Raw::new(self.model), self.values_within_bounds(x));
        let holds =
            |i: usize| raw.condition(i).is_some() || self.holds(&raw, i, &values, FEASIBILITY, RAY_ERROR);
        (0..raw.row_lower.len()).all(holds).then_some(values)
    }

    fn values_within_bounds(&self, x: &[f64]) -> Vec<f64> {
        let (raw, mut values) = (Raw::new(self.model), self.values_of(x));
        for j in (0..values.len()).filter(|&j| self.origin[j] != 0.0 && !raw.kinds[j].is_integer()) {
            values[j] = values[j].max(raw.lower[j]).min(raw.upper[j]);
        }
        values
    }

    /// Whether `values` miss row `i` by at most a `step` of its lightest column and a `share` of its terms.
    fn holds(&self, raw: &Raw, i: usize, values: &[f64], step: f64, share: f64) -> bool {
        let activity = Sum::of_products(raw.entries(i).map(|(j, a)| (a, values[j])));
        let lightest = extremes(raw.entries(i).map(|(j, a)| a.abs() * self.units[j])).0;
        activity.excess(raw.row_lower[i], raw.row_upper[i]) <= step * lightest + share * activity.size
    }

    /// |objective − bound| relative to the model's objective, both given as the problem's.
    pub fn gap(&self, objective: f64, bound: f64) -> f64 {
        if objective.is_finite() {
            (objective - bound).max(0.0) / (objective + self.constant).abs().max(self.objective_floor)
        } else {
            f64::INFINITY
        }
    }

    /// What the search measures differences from `objective` against. It is at most what the gap is relative
    /// to, and neither a constant nor an offset of a column can make every solution look close enough.
    pub fn objective_size(&self, objective: f64) -> f64 {
        objective.abs().min((objective + self.constant).abs()).max(self.search_floor)
    }

    /// The error that is negligible in `objective`: a tenth of the gap that is called optimal.
    pub fn precision(&self, objective: f64) -> f64 {
        1e-7 * self.objective_size(objective)
    }
}

/// Whether an end of a range may be a rounded number. Beyond 2⁵³, only an end near `position` counts.
fn has_rounded_end(lower: f64, upper: f64, position: f64) -> bool {
    let is_slack = |end: f64| end.abs() >= EXACT && end.abs() > 4.0 * position.abs();
    [lower, upper].into_iter().any(|end| !is_slack(end) && !is_unrounded(end))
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
