//! Scale factors, all powers of two so that scaling rounds nothing.

use crate::lp::Lp;
use crate::magnitude::rough_log2;

const GEOMETRIC_PASSES: usize = 8;
/// Entries this far below the largest of their row or column do not pull its factor further.
const WIDEST_RATIO: f64 = 1e-12;

/// A variable's own value is its scaled value times its `unit`; a scaled objective is the true one times `cost`.
#[derive(Clone, Debug, Default)]
pub(super) struct Scaling {
    /// Structural variables, then logical ones.
    pub unit: Vec<f64>,
    pub cost: f64,
}

#[derive(Clone, Copy)]
struct Extent {
    smallest: f64,
    largest: f64,
}

impl Extent {
    const EMPTY: Self = Self { smallest: f64::INFINITY, largest: 0.0 };

    #[inline]
    fn include(&mut self, size: f64) {
        self.smallest = if size < self.smallest { size } else { self.smallest };
        self.largest = if size > self.largest { size } else { self.largest };
    }

    /// The factor that centres the extent on one.
    fn centring(self) -> f64 {
        let middle = self.largest * (self.smallest / self.largest).max(WIDEST_RATIO).sqrt();
        if self.largest > 0.0 { reciprocal(middle) } else { 1.0 }
    }
}

impl Scaling {
    /// Geometric scaling, then rows and columns of about unit length, then one factor for bounds and one for costs.
    pub fn new(lp: &Lp) -> Self {
        let (row_factors, column_factors) = matrix_factors(lp);
        let mut unit = column_factors;
        unit.extend(row_factors.iter().map(|factor| 1.0 / factor));
        let lower = lp.lower.iter().chain(&lp.row_lower).zip(&unit);
        let upper = lp.upper.iter().chain(&lp.row_upper).zip(&unit);
        let bound_factor = common_factor(lower.chain(upper).map(|(bound, unit)| bound / unit));
        unit.iter_mut().for_each(|unit| *unit /= bound_factor);
        let cost = common_factor(lp.cost.iter().zip(&unit).map(|(cost, unit)| cost * unit));
        Self { unit, cost }
    }
}

fn matrix_factors(lp: &Lp) -> (Vec<f64>, Vec<f64>) {
    let (m, n) = lp.shape();
    let (mut rows, mut columns) = (vec![1.0; m], vec![1.0; n]);
    let mut extents = vec![Extent::EMPTY; m];
    let mut spread = f64::INFINITY;
    for pass in 0..GEOMETRIC_PASSES {
        for j in 0..n {
            if pass > 0 {
                columns[j] = column_extent(lp, j, &rows).centring();
            }
            lp.columns.iter(j).for_each(|(i, a)| extents[i].include(a.abs() * columns[j]));
        }
        let mut new_spread = 0.0;
        for (factor, extent) in rows.iter_mut().zip(&mut extents) {
            *factor = extent.centring();
            new_spread += if extent.largest > 0.0 { rough_log2(extent.largest * *factor) } else { 0.0 };
            *extent = Extent::EMPTY;
        }
        if new_spread >= 0.9 * spread || new_spread == 0.0 {
            break;
        }
        spread = new_spread;
    }
    let mut squares = vec![0.0; m];
    for j in 0..n {
        let factor = column_extent(lp, j, &rows).centring();
        lp.columns.iter(j).for_each(|(i, a)| squares[i] += (a * rows[i] * factor).powi(2));
    }
    for (factor, square) in rows.iter_mut().zip(squares) {
        *factor = normalizing_factor(square.sqrt() / *factor);
    }
    for j in 0..n {
        columns[j] =
            normalizing_factor(lp.columns.iter(j).map(|(i, a)| (a * rows[i]).powi(2)).sum::<f64>().sqrt());
    }
    (rows, columns)
}

#[inline]
fn column_extent(lp: &Lp, j: usize, row_factors: &[f64]) -> Extent {
    let mut extent = Extent::EMPTY;
    lp.columns.iter(j).for_each(|(i, a)| extent.include(a.abs() * row_factors[i]));
    extent
}

/// Brings data that is small or huge throughout to where absolute tolerances mean something.
///
/// Shrinking loosens the tolerances, so it goes no further than the smallest datum allows.
pub(super) fn common_factor(data: impl Iterator<Item = f64>) -> f64 {
    let (mut sum, mut count, mut smallest) = (0.0, 0.0, f64::INFINITY);
    for size in data.map(f64::abs).filter(|size| size.is_normal()) {
        let log = rough_log2(size);
        (sum, count, smallest) = (sum + log, count + 1.0, smallest.min(log));
    }
    if count == 0.0 {
        return 1.0;
    }
    let mean: f64 = sum / count;
    let exponent = if mean < 0.0 { -mean } else { -(mean - 12.0).min(smallest).max(0.0) };
    2f64.powi(exponent.round().clamp(-300.0, 300.0) as i32)
}

/// The power of two that brings `largest` nearest to one.
pub(super) fn normalizing_factor(largest: f64) -> f64 {
    if largest > 0.0 { nearest_power_of_two(reciprocal(largest)) } else { 1.0 }
}

fn reciprocal(size: f64) -> f64 {
    (1.0 / size).clamp(1e-100, 1e100)
}

fn nearest_power_of_two(factor: f64) -> f64 {
    f64::from_bits((factor * std::f64::consts::SQRT_2).to_bits() & (0x7ff << 52))
}
