//! How far a point is from each bound and side, to twice the working precision.
//!
//! Where coefficients of 10⁻³ meet ones of 10⁶, the last bit of a right-hand side can decide a variable's first digit.
//! So a row of short decimals is read as the decimals that were meant, and any other row, having been computed, is
//! widened by its rounding error. Either way no point is lost that the unrounded data allow.

use crate::check::{SHARP, rounding};
use crate::compensated::CompensatedSum;
use crate::model::Raw;

/// A number with no more digits than this was written, not computed: one in a thousand has so few by chance.
const DIGITS: i32 = 13;

/// Which rows are widened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Widening {
    /// Those that hold a computed number, by their rounding error.
    Computed,
    /// All, by their rounding error.
    All,
    /// All, by as much as the check allows for the rounding of a longer computation.
    Utmost,
}

impl Widening {
    pub fn next(self) -> Option<Self> {
        match self {
            Self::Computed => Some(Self::All),
            Self::All => Some(Self::Utmost),
            Self::Utmost => None,
        }
    }
}

/// The interval by which each variable, and then each row's activity, may move from its value at `x`.
pub(crate) fn room(raw: &Raw<'_>, x: &[f64], widening: Widening) -> Vec<(f64, f64)> {
    let from = |bound: f64, x: f64| bound - x + decimal_excess(bound).unwrap_or(0.0);
    let columns = (0..x.len()).map(|j| (from(raw.lower[j], x[j]), from(raw.upper[j], x[j])));
    let rows = (0..raw.row_lower.len()).map(|i| row_room(raw, i, x, widening));
    columns.chain(rows).map(|(lower, upper)| (lower.min(upper), upper)).collect()
}

fn row_room(raw: &Raw<'_>, i: usize, x: &[f64], widening: Widening) -> (f64, f64) {
    let (mut activity, mut size, mut is_written) = (CompensatedSum::new(0.0), 0.0, true);
    for (j, a) in raw.entries(i) {
        let excess = decimal_excess(a);
        activity.add_product(a, x[j], 1.0);
        activity.add_product(excess.unwrap_or(0.0), x[j], 1.0);
        (size, is_written) = (size + (a * x[j]).abs(), is_written && excess.is_some());
    }
    let from = |side: f64, outward: f64| {
        if side.is_infinite() {
            return side;
        }
        let (excess, mut difference) = (decimal_excess(side), activity.clone());
        difference.add_product(side, -1.0, 1.0);
        let share = match widening {
            Widening::Computed if is_written && excess.is_some() => 0.0,
            Widening::Computed | Widening::All => rounding(raw.row(i).0.len()) / 3.0,
            Widening::Utmost => (SHARP + rounding(raw.row(i).0.len())) / 1.5,
        };
        excess.unwrap_or(0.0) - difference.value() + outward * share * size
    };
    (from(raw.row_lower[i], -1.0), from(raw.row_upper[i], 1.0))
}

/// The short decimal that `value` stands for less `value`, if there is one.
fn decimal_excess(value: f64) -> Option<f64> {
    if value == value.trunc() && value.abs() < 1e15 {
        return Some(0.0);
    }
    // Powers of ten are exact up to 10²².
    let places = (DIGITS - 1 - value.abs().log10().floor() as i32).min(22);
    let power = 10f64.powi(places);
    let digits = (value * power).round();
    (places > 0 && digits / power == value).then(|| value.mul_add(-power, digits) / power)
}

/// The reduced costs c + Qx − Aᵀy of the minimization, each with the summed magnitudes of its terms.
pub(crate) fn reduced_costs(raw: &Raw<'_>, x: &[f64], duals: &[f64]) -> Vec<(f64, f64)> {
    let sign = raw.sense.sign();
    let mut sums: Vec<_> = raw.cost.iter().map(|c| (CompensatedSum::new(sign * c), c.abs())).collect();
    let mut add = |j: usize, a: f64, b: f64| {
        sums[j].0.add_product(a, b, 1.0);
        sums[j].1 += (a * b).abs();
    };
    for &(i, j, q) in raw.quadratic {
        add(i as usize, sign * q, x[j as usize]);
        if i != j {
            add(j as usize, sign * q, x[i as usize]);
        }
    }
    for (i, &dual) in duals.iter().enumerate().filter(|(_, dual)| **dual != 0.0) {
        raw.entries(i).for_each(|(j, a)| add(j, -a, dual));
    }
    sums.into_iter().map(|(sum, size)| (sum.value(), size)).collect()
}
