//! Whether duals prove a feasible point optimal: dual feasibility, and a duality gap near zero.

use super::feasibility::Point;
use super::tolerance::{ABSOLUTE, GAP, RELATIVE, ROUNDING, floor};
use super::{Check, Total, hessian_product, hull, largest, side};
use crate::model::Raw;

/// The dual solution of the minimization, and what it leaves unproved.
struct Duals<'a> {
    raw: &'a Raw<'a>,
    /// The size of a typical cost.
    unit: f64,
    reduced_costs: Vec<Total>,
    /// The largest coefficient of each column, found only if a reduced cost is in doubt.
    column_norms: Option<Vec<f64>>,
    infeasibility: f64,
    /// The sum of |multiplier · slack|, so that no two errors can cancel.
    gap: f64,
    /// The magnitude of the terms behind `gap`.
    size: f64,
}

pub(super) fn verify(raw: &Raw<'_>, x: &[f64], shadow_prices: &[f64], point: &Point, check: &mut Check) {
    let sign = raw.sense.sign();
    let mut gradient = hessian_product(raw, x);
    let mut objective = 0.0;
    for (j, entry) in gradient.iter_mut().enumerate() {
        objective += (raw.cost[j] + entry.value / 2.0) * x[j];
        entry.add(raw.cost[j]);
        entry.value *= sign;
    }
    let curvature = raw.quadratic.iter().fold(0.0, |most, entry| entry.2.abs().max(most));
    let unit = Some(largest(raw.cost).max(curvature * point.unit)).filter(|&unit| unit > 0.0).unwrap_or(1.0);
    let mut duals = Duals {
        raw,
        unit,
        reduced_costs: gradient,
        column_norms: None,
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
    // A constant may neither dilute the test nor, by cancelling the rest, spoil the reported value.
    let scale = objective.abs().min((objective + raw.offset).abs()).max((unit * point.unit).min(1.0));
    check.require(duals.gap, GAP * scale + ROUNDING * duals.size, || "the duality gap is".into());
    check.record("dual violation", duals.infeasibility);
    check.record("gap", duals.gap);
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
        let reach = self.unit * self.column_norm(j).min(1.0);
        let slack = (x - bound).abs();
        if bound.is_infinite() {
            let name =
                || format!("the reduced cost of `{}` has the wrong sign by", raw.variable_names.get(j));
            check.require(value.abs(), floor(raw.cost[j], reach) + RELATIVE * size, name);
            self.infeasibility = self.infeasibility.max(value.abs());
        }
        // A bound far away must not magnify what is only noise in the reduced cost.
        let is_noise = bound.is_infinite() || value.abs() <= RELATIVE * size + ROUNDING * reach;
        self.gap += value.abs() * if is_noise { slack.min(x.abs()) } else { slack };
    }

    fn column_norm(&mut self, j: usize) -> f64 {
        let raw = self.raw;
        let norms = self.column_norms.get_or_insert_with(|| {
            let mut norms = vec![0.0f64; raw.cost.len()];
            for i in 0..raw.row_lower.len() {
                raw.entries(i).for_each(|(j, a)| norms[j] = norms[j].max(a.abs()));
            }
            for &(i, j, _) in raw.quadratic {
                (norms[i as usize], norms[j as usize]) = (1.0, 1.0);
            }
            norms
        });
        norms[j]
    }
}
