//! Whether a point lies so far out that its rounding error swamps the model's data.
//!
//! On a bound of 10³⁰, any row holds to within rounding. That is no fault where the data put the point there, so a
//! value is *warranted* if a bound or side that forces it is of its size, or if it shares a sum with warranted terms
//! of its size. A sum is swamped if it misses by more than the rounding of its warranted part explains.

use super::tolerance::{ABSOLUTE, ROUNDING, SHARE, rounding};
use super::{Total, forced, hessian_product, hull};
use crate::compensated::CompensatedSum;
use crate::model::Raw;
use crate::sparse::Sparse;

/// How much larger than the warranted part of its sum a term may be, and still count as of its size.
const LEEWAY: f64 = 30.0;
/// The same for the objective. A vertex gets more, since a nearer point would have no basis to range.
const OBJECTIVE_LEEWAY: f64 = 10.0;
const VERTEX_LEEWAY: f64 = 1e3;
/// A sum this many times its warranted part has lost too many digits, even if it happens to hold.
const SWALLOWING: f64 = 1e3;
/// The same for its side alone, which may be small by chance.
const SIDE_SWALLOWING: f64 = 1e5;
/// The same where a price has drawn the point out: this far, the rounding of the coefficients can make rows meet.
const PRICED_SWALLOWING: f64 = 1e9;
/// The longest chain of sums that is followed against the order in which they are stored.
const SWEEPS: usize = 30;

/// The warranted magnitude of each variable, and the sums that hold larger terms, each with its warranted part.
type Warrants = (Vec<f64>, Vec<(usize, f64)>);

/// A point with its activities and, if it is claimed optimal, its multipliers.
pub(super) struct Claim<'a> {
    pub raw: &'a Raw<'a>,
    pub x: &'a [f64],
    pub activities: &'a [Total],
    pub prices: &'a [f64],
    pub reduced_costs: &'a [Total],
    pub is_vertex: bool,
}

impl Claim<'_> {
    /// Whether the constraints are swamped. Only data that keep the point from the origin warrant anything here:
    /// that the objective drives it far out is no proof that the model is feasible.
    pub fn swamps_constraints(&self) -> bool {
        let raw = self.raw;
        let least = forced_values(raw);
        let side = |i: usize| forced((raw.row_lower[i], raw.row_upper[i]));
        let Some((_, open)) = self.warrant(least, self.activities.len(), side, |i| raw.row(i)) else {
            return false;
        };
        // An infeasibility that is so small a share of the data is at the limit of proof anyway.
        let is_swamped = |&(i, part): &(usize, f64)| {
            part > 0.0
                && (self.activities[i].size > PRICED_SWALLOWING * part
                    || self.miss(i, false) > 100.0 * ROUNDING * part)
        };
        open.iter().any(is_swamped)
    }

    /// Whether a row, a slope or the objective is swamped by values that neither the data nor a price calls for.
    pub fn swamps_optimum(&self) -> bool {
        let (raw, x, m) = (self.raw, self.x, self.activities.len());
        let (has_cost, noisy_rows) = self.trace_prices();
        let is_priced = |j: usize| {
            let Total { value, size } = self.reduced_costs[j];
            ((x[j] != 0.0) & (value.abs() > ROUNDING * size))
                && has_cost[j]
                && x[j] == super::side(value, hull(raw, j))
        };
        let mut least = forced_values(raw);
        (0..x.len()).filter(|&j| is_priced(j)).for_each(|j| least[j] = x[j].abs());
        let counts = |i: usize| self.prices[i] != 0.0 && noisy_rows.binary_search(&i).is_err();
        let hessian = Sparse::symmetric(if raw.quadratic.is_empty() { 0 } else { x.len() }, raw.quadratic);
        let side = |i: usize| match i.checked_sub(m) {
            None if counts(i) => self.nearest_side(i).abs(),
            None => forced((raw.row_lower[i], raw.row_upper[i])),
            Some(j) => raw.cost[j].abs().max(hessian.iter(j).map(|(k, q)| q * x[k]).sum::<f64>().abs()),
        };
        let entries = |i: usize| if i < m { raw.row(i) } else { hessian.get(i - m) };
        let Some((warranted, open)) = self.warrant(least, m + hessian.len(), side, entries) else {
            return false;
        };
        let is_swamped = |(i, part): (usize, f64)| {
            let (miss, size) = match i.checked_sub(m) {
                None => (self.miss(i, counts(i)), self.activities[i].size),
                Some(j) => (f64::EPSILON * self.reduced_costs[j].size, 0.0),
            };
            let swallows = |datum: f64, times: f64| datum > 0.0 && size > times * datum;
            let misses = miss > if part > 0.0 { ROUNDING * part } else { ABSOLUTE };
            misses
                || swallows(part, SWALLOWING)
                || (i < m && swallows(self.nearest_side(i).abs(), SIDE_SWALLOWING))
        };
        let objective_size = |x: &[f64]| {
            let products = raw.quadratic.iter().map(|&(i, j, q)| q * x[i as usize] * x[j as usize]);
            raw.cost.iter().zip(x).map(|(c, x)| c * x).chain(products).map(f64::abs).sum::<f64>()
        };
        let (size, part) = (objective_size(x), objective_size(&warranted));
        let leeway = if self.is_vertex { VERTEX_LEEWAY } else { OBJECTIVE_LEEWAY };
        let blurs = if part > 0.0 { size > leeway * part } else { rounding(0) * size > ABSOLUTE };
        blurs || self.cancels(size) || open.into_iter().any(is_swamped)
    }

    /// Which reduced costs stem from the objective, and the rows, in order, whose prices none of those would miss.
    ///
    /// Such a price is noise, even where it is all there is to the reduced cost of a variable that costs nothing.
    fn trace_prices(&self) -> (Vec<bool>, Vec<usize>) {
        let raw = self.raw;
        let mut has_cost: Vec<_> = raw.cost.iter().map(|&cost| cost != 0.0).collect();
        for &(i, j, _) in raw.quadratic {
            has_cost[i as usize] |= self.x[j as usize] != 0.0;
            has_cost[j as usize] |= self.x[i as usize] != 0.0;
        }
        let matters =
            |i: usize, j: usize, a: f64| (self.prices[i] * a).abs() > ROUNDING * self.reduced_costs[j].size;
        let mut rows: Vec<_> = (0..self.prices.len()).filter(|&i| self.prices[i] != 0.0).collect();
        for _ in 0..SWEEPS {
            let before = rows.len();
            rows.retain(|&i| {
                let counts = raw.entries(i).any(|(j, a)| has_cost[j] && matters(i, j, a));
                if counts {
                    raw.entries(i).for_each(|(j, _)| has_cost[j] = true);
                }
                !counts
            });
            if rows.len() == before {
                return (has_cost, rows);
            }
        }
        // The chain goes on, so any price that a reduced cost would miss may be part of it.
        rows.retain(|&i| !raw.entries(i).any(|(j, a)| matters(i, j, a)));
        (vec![true; has_cost.len()], rows)
    }

    /// Whether the objective's terms, of this size, are mostly products that cancel along a flat direction of Q.
    fn cancels(&self, size: f64) -> bool {
        let (raw, x) = (self.raw, self.x);
        let products = hessian_product(raw, x);
        let net: f64 = products.iter().zip(x).map(|(product, x)| product.value * x).sum();
        size > LEEWAY * (net.abs() + raw.cost.iter().zip(x).map(|(c, x)| (c * x).abs()).sum::<f64>())
    }

    /// Spreads the first warrants through the sums. `None` if nothing has put the point needlessly far out.
    fn warrant<'e>(
        &self,
        mut warranted: Vec<f64>,
        sums: usize,
        side: impl Fn(usize) -> f64,
        entries: impl Fn(usize) -> (&'e [u32], &'e [f64]),
    ) -> Option<Warrants> {
        // A row that is far from its sides neither calls for a value nor minds its rounding, and nor does one of zeros.
        let binds = |i: usize| {
            self.activities.get(i).is_none_or(|row| {
                let distance = (row.value - self.raw.row_lower[i]).min(self.raw.row_upper[i] - row.value);
                row.size > 0.0 && distance <= SHARE * row.size
            })
        };
        let binding = || (0..sums).filter(|&i| binds(i)).map(|i| (i, side(i)));
        // Warrants only grow, so a point that has no cause now will have none later.
        if !self.has_cause(&warranted, binding()) {
            return None;
        }
        let mut open = Vec::with_capacity(sums);
        binding().for_each(|sum| open.push(sum));
        // A variable that is near its warrant keeps it, so that leeway does not add up along a chain.
        let mut is_beyond: Vec<bool> =
            self.x.iter().zip(&warranted).map(|(x, warrant)| x.abs() > LEEWAY * warrant).collect();
        for _ in 0..SWEEPS {
            let (x, warranted, is_beyond, mut has_grown) =
                (self.x, &mut warranted[..], &mut is_beyond[..], false);
            open.retain_mut(|(i, part)| {
                let (columns, values) = entries(*i);
                let Some(first) = columns.iter().position(|&j| is_beyond[j as usize]) else { return false };
                *part =
                    part.max(columns.iter().zip(values).map(|(&j, a)| a.abs() * warranted[j as usize]).sum());
                let mut is_open = false;
                for (&j, a) in columns[first..].iter().zip(&values[first..]) {
                    let j = j as usize;
                    if is_beyond[j] {
                        let size = x[j].abs();
                        if size * a.abs() > LEEWAY * *part {
                            is_open = true;
                        } else {
                            (warranted[j], is_beyond[j], has_grown) =
                                (size.min(*part / a.abs()), false, true);
                        }
                    }
                }
                is_open
            });
            if !has_grown {
                break;
            }
        }
        self.has_cause(&warranted, open.iter().copied()).then_some((warranted, open))
    }

    /// A vertex is needlessly far out only if an unwarranted value rests on a bound or side.
    fn has_cause(&self, warranted: &[f64], mut open: impl Iterator<Item = (usize, f64)>) -> bool {
        let (raw, x) = (self.raw, self.x);
        let rests = |value: f64, (lower, upper): (f64, f64), part: f64| {
            value.abs() > LEEWAY * part && (value - lower).min(upper - value) <= SHARE * value.abs()
        };
        let row_rests = |(i, part): (usize, f64)| {
            rests(self.activities[i].value, (raw.row_lower[i], raw.row_upper[i]), part)
                && self.nearest_side(i) != 0.0
        };
        !self.is_vertex
            || open.any(row_rests)
            || x.iter()
                .zip(warranted)
                .enumerate()
                .any(|(j, (&x, &part))| x != 0.0 && rests(x, hull(raw, j), part))
    }

    fn nearest_side(&self, i: usize) -> f64 {
        let (lower, upper, value) = (self.raw.row_lower[i], self.raw.row_upper[i], self.activities[i].value);
        let side = if value - lower < upper - value { lower } else { upper };
        if side.is_finite() { side } else { 0.0 }
    }

    /// By how much row `i` is violated or, if it `binds`, is off its side. No term is rounded away.
    fn miss(&self, i: usize, binds: bool) -> f64 {
        let beyond = |side: f64| {
            let mut sum = CompensatedSum::new(-side);
            self.raw.entries(i).for_each(|(j, a)| sum.add_product(a, self.x[j], 1.0));
            sum.value()
        };
        let miss = (-beyond(self.raw.row_lower[i])).max(beyond(self.raw.row_upper[i]));
        if binds { miss.abs() } else { miss }
    }
}

/// The least magnitude that its bounds leave each variable.
fn forced_values(raw: &Raw<'_>) -> Vec<f64> {
    let domains = raw.lower.iter().zip(raw.upper).zip(raw.kinds);
    domains
        .map(|((&lower, &upper), kind)| if kind.is_semi() { 0.0 } else { forced((lower, upper)) })
        .collect()
}

/// Whether the data show that no variable is measured from a distant origin: each has a bound no farther from it than
/// zero is, or stands in a row with a side of zero, or has curvature and a slope that does not cancel.
pub(crate) fn is_anchored(raw: &Raw<'_>, x: &[f64]) -> bool {
    let near = |j: usize| (x[j] - raw.lower[j]).min(raw.upper[j] - x[j]) <= 2.0 * x[j].abs() || x[j] == 0.0;
    let mut anchored: Vec<_> = (0..x.len()).map(near).collect();
    for (j, product) in hessian_product(raw, x).iter().enumerate().filter(|(_, product)| product.size > 0.0) {
        anchored[j] |= raw.cost[j] == 0.0 || product.size <= LEEWAY * (raw.cost[j] + product.value).abs();
    }
    for i in (0..raw.row_lower.len()).filter(|&i| raw.row_lower[i] == 0.0 || raw.row_upper[i] == 0.0) {
        raw.entries(i).for_each(|(j, _)| anchored[j] = true);
    }
    anchored.into_iter().all(|is_anchored| is_anchored)
}
