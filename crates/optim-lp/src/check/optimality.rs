//! Whether duals prove a feasible point optimal: dual feasibility, and a duality gap near zero.

use super::feasibility::{Point, stated_sizes};
use super::tolerance::{ABSOLUTE, GAP, RELATIVE, ROUNDING, floor};
use super::{Check, Total, hessian_product, hull, largest, side};
use crate::model::Raw;

/// The dual solution of the minimization, and what it leaves unproved.
struct Duals<'a> {
    raw: &'a Raw<'a>,
    /// The size of a typical cost.
    unit: f64,
    reduced_costs: Vec<Total>,
    point: &'a Point,
    shadow_prices: &'a [f64],
    /// Found only if a reduced cost is in doubt.
    columns: Option<Vec<ColumnScale>>,
    infeasibility: f64,
    /// The sum of |multiplier · slack|, so that no two errors can cancel.
    gap: f64,
    /// The magnitude of the terms behind `gap`.
    size: f64,
}

#[derive(Clone, Copy, Default)]
struct ColumnScale {
    /// The size of a typical term of the reduced cost, and the noise that its terms may carry.
    reach: f64,
    rounding: f64,
    curvature: f64,
}

/// Returns the reduced costs.
pub(super) fn verify(
    raw: &Raw<'_>,
    x: &[f64],
    shadow_prices: &[f64],
    point: &Point,
    check: &mut Check,
) -> Vec<Total> {
    let sign = raw.sense.sign();
    let mut gradient = hessian_product(raw, x);
    let (mut objective, mut products) = (0.0, 0.0);
    for (j, entry) in gradient.iter_mut().enumerate() {
        objective += (raw.cost[j] + entry.value / 2.0) * x[j];
        products += entry.size * x[j].abs();
        entry.add(raw.cost[j]);
        entry.value *= sign;
    }
    let curvature = raw.quadratic.iter().fold(0.0, |most, entry| entry.2.abs().max(most));
    let unit = Some(largest(raw.cost).max(curvature * point.unit)).filter(|&unit| unit > 0.0).unwrap_or(1.0);
    let mut duals = Duals {
        raw,
        unit,
        reduced_costs: gradient,
        point,
        shadow_prices,
        columns: None,
        infeasibility: 0.0,
        gap: 0.0,
        size: 0.0,
    };
    for (i, &price) in shadow_prices.iter().enumerate().filter(|(_, price)| **price != 0.0) {
        duals.price_row(i, sign * price, point.activities[i], check);
    }
    for (j, &value) in x.iter().enumerate() {
        duals.price_column(j, value, check);
    }
    if !(objective + raw.offset).is_finite() {
        check.fail(|| "the objective overflows".into());
    }
    // A constant may neither dilute the test nor, by cancelling the rest, spoil the reported value.
    let scale = objective.abs().min((objective + raw.offset).abs()).max((unit * point.unit).min(1.0));
    check.require(duals.gap, GAP * scale + ROUNDING * duals.size, || "the duality gap is".into());
    // Far out along a flat direction the products cancel, and the allowance for rounding would cover anything.
    if ROUNDING * products > ABSOLUTE * scale {
        let reach = stated_sizes(raw).fold(0.0, f64::max);
        let natural = scale.max(raw.offset.abs()).max(curvature * reach * reach);
        check.require(ROUNDING * products, ABSOLUTE * natural, || {
            "cancellation blurs the objective by".into()
        });
    }
    check.record("dual violation", duals.infeasibility);
    check.record("gap", duals.gap);
    duals.reduced_costs
}

impl Duals<'_> {
    fn price_row(&mut self, i: usize, dual: f64, activity: Total, check: &mut Check) {
        let raw = self.raw;
        let bound = side(dual, (raw.row_lower[i], raw.row_upper[i]));
        if bound.is_finite() {
            self.gap += (dual * (activity.value - bound)).abs();
            self.size += dual.abs() * activity.size;
            raw.entries(i).for_each(|(j, a)| self.reduced_costs[j].add(-dual * a));
        } else {
            // A price of the wrong sign proves nothing, so the columns must do without it.
            let name =
                || format!("the shadow price of `{}` has the wrong sign by", raw.constraint_names.get(i));
            check.require(dual.abs() * largest(raw.row(i).1), ABSOLUTE * self.unit, name);
            self.infeasibility = self.infeasibility.max(dual.abs());
        }
    }

    fn price_column(&mut self, j: usize, x: f64, check: &mut Check) {
        let (raw, Total { value, size }) = (self.raw, self.reduced_costs[j]);
        self.size += size * x.abs();
        let bound = side(value, hull(raw, j));
        if x == bound || value.abs() <= ROUNDING * size {
            return;
        }
        let ColumnScale { reach, rounding, curvature } = self.column_scale(j);
        let slack = (x - bound).abs();
        if bound.is_infinite() {
            let name =
                || format!("the reduced cost of `{}` has the wrong sign by", raw.variable_names.get(j));
            check.require(value.abs(), floor(raw.cost[j], reach, rounding) + RELATIVE * size, name);
            self.infeasibility = self.infeasibility.max(value.abs());
        }
        // A bound far away must not magnify what is only noise in the reduced cost.
        let is_noise = value.abs() <= RELATIVE * size + rounding;
        let mut distance = if is_noise || bound.is_infinite() { slack.min(x.abs()) } else { slack };
        if !is_noise && curvature > 0.0 {
            // However small the slope, this is how far the objective keeps falling.
            distance = distance.max(slack.min(value.abs() / curvature));
        }
        self.gap += value.abs() * distance;
    }

    fn column_scale(&mut self, j: usize) -> ColumnScale {
        if self.columns.is_none() {
            self.columns = Some(self.column_scales());
        }
        self.columns.as_ref().map_or_else(ColumnScale::default, |columns| columns[j])
    }

    fn column_scales(&self) -> Vec<ColumnScale> {
        let raw = self.raw;
        let price = largest(self.shadow_prices).max(ABSOLUTE * self.unit).min(self.unit);
        let noise = ROUNDING * largest(raw.cost).max(price);
        let mut columns = vec![ColumnScale::default(); raw.cost.len()];
        for (j, a) in (0..raw.row_lower.len()).flat_map(|i| raw.entries(i)) {
            let column = &mut columns[j];
            column.reach = column.reach.max(price * a.abs());
            column.rounding = column.rounding.max(noise * a.abs().min(1.0));
        }
        for &(i, j, q) in raw.quadratic {
            for k in [i as usize, j as usize] {
                columns[k].reach = columns[k].reach.max(q.abs() * self.point.unit);
            }
            if i == j {
                let column = &mut columns[j as usize];
                column.curvature = q.abs();
                column.rounding = column.rounding.max(ROUNDING * q.abs() * self.point.unit);
            }
        }
        columns
    }
}
