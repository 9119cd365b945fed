//! Whether duals prove a feasible point optimal: dual feasibility, and a duality gap near zero.
//!
//! With reduced costs d = c + Qx − Aᵀy, no feasible point is better than x by more than
//! Σ |yᵢ|·(slack of row i) + Σ |dⱼ|·(distance of xⱼ from the bound that dⱼ pushes it to).

use super::feasibility::{Point, extent};
use super::noise::{Sum, inherited};
use super::tolerance::{ABSOLUTE, GAP, RELATIVE, ROUNDING, SHARE, SHARP, Standard, rounding};
use super::{Check, Total, forced, hessian_product, hull, largest, side};
use crate::model::Raw;
use crate::sparse::Sparse;

/// The dual solution of the minimization, and what it leaves unproved.
pub(super) struct Duals<'a> {
    raw: &'a Raw<'a>,
    x: &'a [f64],
    point: &'a Point,
    standard: Standard,
    /// The size of a typical cost.
    unit: f64,
    pub(super) reduced_costs: Vec<Total>,
    /// What the offsets of the variables may have put into the size of each reduced cost. Empty without Q.
    inflation: Vec<f64>,
    /// The diagonal of Q, if there is one.
    curvature: Vec<f64>,
    prices: &'a [f64],
    /// The noise of each reduced cost, found only if one is in doubt: first a lower bound, and then all of it.
    noise: [Option<Vec<f64>>; 2],
    infeasibility: f64,
    /// The sum of |multiplier · slack| beyond rounding, so that no two errors can cancel.
    gap: f64,
    /// What reduced costs within their allowance add to the gap nearby.
    forgiven: f64,
    /// The summed magnitudes of each multiplier times the side or bound that it prices.
    bound_size: f64,
    /// The summed magnitudes of each multiplier times its row's terms.
    row_size: f64,
    /// The summed magnitudes of each variable times the objective's slope in it.
    slope_size: f64,
}

pub(super) fn verify<'a>(
    raw: &'a Raw<'a>,
    x: &'a [f64],
    shadow_prices: &'a [f64],
    point: &'a Point,
    check: &mut Check,
) -> Duals<'a> {
    let (mut duals, objective) = Duals::new(raw, x, shadow_prices, point, check.standard);
    for (i, &price) in shadow_prices.iter().enumerate().filter(|(_, price)| **price != 0.0) {
        duals.price_row(i, raw.sense.sign() * price, check);
    }
    // How much the objective varies where the variables are in doubt, and how much it is rounded.
    let (mut variation, mut rounded) = (0.0, 0.0);
    for (j, &value) in x.iter().enumerate() {
        // Most variables of a vertex rest at a bound of zero with a reduced cost that keeps them there.
        let Total { value: slope, size } = duals.reduced_costs[j];
        if value == 0.0 && raw.lower[j] == 0.0 && slope >= 0.0 && size.is_finite() && raw.quadratic.is_empty()
        {
            variation += size * point.unit;
            continue;
        }
        duals.price_column(j, check);
        let extent = extent(raw, j, value);
        variation += duals.reach(j) * if extent > point.unit { extent } else { point.unit };
        // Only a value near zero may be noise. Any other is in small units, where its large prices would excuse a real gap.
        let is_tiny = value.abs() <= ROUNDING * point.unit;
        let noise = if is_tiny { value.abs().min(f64::EPSILON * point.unit) } else { 0.0 };
        rounded += duals.net_size(j) * (SHARP * value.abs() + noise);
    }
    if !(objective + raw.offset).is_finite() {
        check.fail(|| "the objective overflows".into());
    }
    // A constant may neither dilute the test nor, by cancelling the rest, spoil the reported value.
    let scale = objective.abs().min((objective + raw.offset).abs()).max((duals.unit * point.unit).min(1.0));
    let name = || "the duality gap is".into();
    check.require(duals.gap + duals.forgiven, GAP * scale.min(variation), name);
    if check.standard == Standard::Sharp {
        check.require(duals.gap, rounded, name);
    }
    if !raw.quadratic.is_empty() {
        duals.require_resolution(scale, check);
    }
    check.record("dual violation", duals.infeasibility);
    check.record("gap", duals.gap + duals.forgiven);
    duals
}

impl<'a> Duals<'a> {
    /// The duals before any row is priced, and the objective without its constant.
    fn new(
        raw: &'a Raw<'a>,
        x: &'a [f64],
        prices: &'a [f64],
        point: &'a Point,
        standard: Standard,
    ) -> (Self, f64) {
        let (sign, mut objective, mut slope_size) = (raw.sense.sign(), 0.0, 0.0);
        let mut slope = |mut entry: Total, cost: f64, x: f64| {
            objective += (cost + entry.value / 2.0) * x;
            entry.add(cost);
            slope_size += (entry.value.abs() + ROUNDING * entry.size) * x.abs();
            Total { value: sign * entry.value, ..entry }
        };
        let columns = raw.cost.iter().zip(x);
        let gradient: Vec<Total> = if raw.quadratic.is_empty() {
            columns.map(|(&cost, &x)| slope(Total::default(), cost, x)).collect()
        } else {
            columns
                .zip(hessian_product(raw, x))
                .map(|((&cost, &x), product)| slope(product, cost, x))
                .collect()
        };
        let (mut inflation, mut curvature) = (Vec::new(), Vec::new());
        if !raw.quadratic.is_empty() {
            inflation = gradient.iter().map(|slope| slope.size - slope.value.abs()).collect();
            curvature = vec![0.0; x.len()];
            raw.quadratic
                .iter()
                .filter(|(i, j, _)| i == j)
                .for_each(|&(j, _, q)| curvature[j as usize] = q.abs());
        }
        let unit = largest(raw.cost).max(largest(&curvature) * point.unit);
        let duals = Self {
            raw,
            x,
            point,
            standard,
            unit: if unit > 0.0 { unit } else { 1.0 },
            reduced_costs: gradient,
            inflation,
            curvature,
            prices,
            noise: [None, None],
            infeasibility: 0.0,
            gap: 0.0,
            forgiven: 0.0,
            bound_size: 0.0,
            row_size: 0.0,
            slope_size,
        };
        (duals, objective)
    }

    /// How many times more the rounding of the rows moves the optimum than that of the variables does.
    pub(super) fn amplification(&self) -> f64 {
        if self.row_size > 0.0 { self.row_size / self.slope_size } else { 0.0 }
    }

    /// The size of the terms of reduced cost `j`, less what an offset of the variables puts there.
    fn net_size(&self, j: usize) -> f64 {
        let size = self.reduced_costs[j].size;
        self.inflation.get(j).map_or(size, |inflation| (size - inflation).max(0.0))
    }

    /// That, and what reduced cost `j` changes by where its variable is in doubt.
    fn reach(&self, j: usize) -> f64 {
        self.net_size(j) + self.curvature.get(j).map_or(0.0, |q| q * extent(self.raw, j, self.x[j]))
    }

    /// The rounding error of reduced cost `j`. What an offset inflates gets only that of a short sum.
    fn rounding(&self, j: usize) -> f64 {
        let size = self.reduced_costs[j].size;
        match self.inflation.get(j).filter(|_| self.standard == Standard::Sharp) {
            Some(inflation) => ROUNDING * self.net_size(j) + rounding(12) * inflation,
            None => ROUNDING * size,
        }
    }

    fn price_row(&mut self, i: usize, dual: f64, check: &mut Check) {
        let (raw, activity) = (self.raw, self.point.activities[i]);
        let bound = side(dual, (raw.row_lower[i], raw.row_upper[i]));
        let slack = (activity.value - bound).abs();
        let weight = || dual.abs() * largest(raw.row(i).1);
        let is_far = slack > activity.size.max(SHARE * bound.abs()) && bound != 0.0;
        if bound.is_infinite() || (is_far && weight() <= ABSOLUTE * self.unit) {
            // A price of the wrong sign proves nothing, so the columns must do without it.
            let name =
                || format!("the shadow price of `{}` has the wrong sign by", raw.constraint_names.get(i));
            check.require(weight(), ABSOLUTE * self.unit, name);
            self.infeasibility = self.infeasibility.max(dual.abs());
        } else {
            let share = if self.standard == Standard::Sharp {
                SHARP + rounding(raw.row(i).0.len())
            } else {
                2.0 * ROUNDING
            };
            self.gap += dual.abs() * (slack - share * activity.size).max(0.0);
            self.bound_size += (dual * bound).abs();
            self.row_size += dual.abs() * activity.size;
            let reduced_costs = &mut self.reduced_costs[..];
            raw.entries(i).for_each(|(j, a)| reduced_costs[j].add(-dual * a));
        }
    }

    #[inline]
    fn price_column(&mut self, j: usize, check: &mut Check) {
        let (raw, x, Total { value, size }) = (self.raw, self.x[j], self.reduced_costs[j]);
        let (bound, error) = (side(value, hull(raw, j)), value.abs() - self.rounding(j));
        if error <= 0.0 && size.is_finite() {
            return;
        }
        let slack = (x - bound).abs();
        if slack <= rounding(0) * x.abs() {
            self.bound_size += (value * bound).abs();
            return;
        }
        let reach = self.reach(j);
        let mut allowed = match self.standard {
            Standard::Sharp => 0.0,
            Standard::Tolerant if bound.is_finite() => RELATIVE * reach,
            Standard::Tolerant => RELATIVE * reach + ABSOLUTE * reach.min(1.0),
        };
        if !(error <= allowed) {
            allowed = allowed.max(self.noise(j, bound.is_infinite(), error));
        }
        if bound.is_infinite() {
            let name =
                || format!("the reduced cost of `{}` has the wrong sign by", raw.variable_names.get(j));
            check.require(value.abs(), allowed + self.rounding(j), name);
            self.infeasibility = self.infeasibility.max(value.abs());
        }
        if error <= allowed {
            // A bound far away must not magnify what is only noise. Curvature tells how far the objective falls.
            let fall = self.curvature.get(j).filter(|&&q| q > 0.0).map_or(0.0, |q| error / q);
            self.forgiven += error * slack.min(extent(raw, j, x).max(fall));
        } else {
            self.gap += error * slack;
        }
    }

    /// The error that reduced cost `j` may have inherited from the others, or as much of it as is `wanted`.
    fn noise(&mut self, j: usize, is_open: bool, wanted: f64) -> f64 {
        let (size, cost) = (self.reduced_costs[j].size, self.raw.cost[j].abs());
        let share = if is_open && self.standard == Standard::Tolerant { SHARE } else { RELATIVE };
        let mut allowed = 0.0;
        for (k, find) in [Self::noise_of_faint_prices, Self::noise_of_columns].into_iter().enumerate() {
            if self.noise[k].is_none() {
                self.noise[k] = Some(find(self));
            }
            let noise = self.noise[k].as_ref().map_or(0.0, |noise| noise[j]);
            allowed = if size <= noise && cost <= SHARE * noise { noise } else { noise.min(share * size) };
            if wanted <= allowed {
                break;
            }
        }
        allowed
    }

    /// The share of its terms that a reduced cost would not notice.
    fn unnoticed_share(&self) -> f64 {
        if self.standard == Standard::Sharp { ROUNDING } else { RELATIVE }
    }

    /// The part of [`noise_of_columns`](Self::noise_of_columns) that comes through prices near zero. It is mostly
    /// enough, and takes only their rows.
    fn noise_of_faint_prices(&self) -> Vec<f64> {
        let (raw, faint) = (self.raw, RELATIVE * largest(self.prices));
        let mut noise = vec![0.0f64; self.x.len()];
        for (i, _) in self.prices.iter().enumerate().filter(|(_, y)| **y != 0.0 && y.abs() <= faint) {
            let hidden = raw.entries(i).map(|(j, a)| self.net_size(j) / a.abs()).fold(0.0, f64::max);
            let hidden = self.unnoticed_share() * hidden;
            raw.entries(i).for_each(|(j, a)| noise[j] = noise[j].max(a.abs() * hidden));
        }
        noise
    }

    /// The unknowns of a reduced cost are the prices of the rows, and then the variables that Q brings in.
    fn noise_of_columns(&self) -> Vec<f64> {
        let (raw, m) = (self.raw, self.raw.row_lower.len());
        let (columns, hessian) =
            (raw.columns(), raw.quadratic.first().map(|_| Sparse::symmetric(self.x.len(), raw.quadratic)));
        let share = self.unnoticed_share();
        let floor = if self.standard == Standard::Sharp { ROUNDING * RELATIVE } else { RELATIVE };
        // Where nothing has a cost, there is no neighbour to take a scale from.
        let cheapest = raw.cost.iter().filter(|&&c| c != 0.0).fold(self.unit, |least, c| least.min(c.abs()));
        let prices = (0..m).map(|i| floor * cheapest / largest(raw.row(i).1));
        let least = prices.chain(self.x.iter().map(|_| f64::EPSILON * self.point.unit)).collect();
        let sum = |j: usize| {
            let size = self.reduced_costs[j].size;
            Sum { size, error: share * self.net_size(j) + rounding(columns.iter(j).count()) * size }
        };
        match hessian {
            None => inherited(self.x.len(), least, sum, |j| columns.iter(j)),
            Some(hessian) => inherited(self.x.len(), least, sum, |j| {
                columns.iter(j).chain(hessian.iter(j).map(|(k, q)| (m + k, q)))
            }),
        }
    }

    /// Far out along a flat direction the products cancel, and their rounding would excuse any slope.
    fn require_resolution(&self, scale: f64, check: &mut Check) {
        let (raw, x) = (self.raw, self.x);
        let blur = |least: &dyn Fn(usize) -> f64| -> f64 {
            let error = |j: usize| rounding(0) * self.inflation[j];
            (0..x.len()).map(|j| error(j) * (x[j].abs() - 2.0 * least(j)).max(0.0)).sum()
        };
        let linear: f64 = raw.cost.iter().zip(x).map(|(c, x)| c * x).sum();
        let allowed = SHARE * scale.max(linear.abs() + raw.offset.abs() + self.bound_size);
        if !(blur(&|_| 0.0) <= allowed) {
            // No point can be blamed for being as far out as the bounds and rows force it to be.
            let mut least: Vec<_> = (0..x.len()).map(|j| forced(hull(raw, j))).collect();
            for i in 0..raw.row_lower.len() {
                let side = forced((raw.row_lower[i], raw.row_upper[i]));
                raw.entries(i).for_each(|(j, a)| least[j] = least[j].max(side / a.abs()));
            }
            // An offset that the variables share is forced on all of them by one.
            for &(i, j, q) in raw.quadratic {
                for (from, to) in [(i as usize, j as usize), (j as usize, i as usize)] {
                    least[to] = least[to].max(x[to].abs().min(least[from] * q.abs() / self.curvature[to]));
                }
            }
            check.require(blur(&|j| least[j]), allowed, || "cancellation blurs the objective by".into());
        }
    }
}
