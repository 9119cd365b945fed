//! Starting prices for costs whose column minima all lie in a few rows.
//!
//! Such minima say nothing of the other rows, which then all want the same column, and every search goes
//! through every matched row. The columns' means divide them better.

use crate::assignment::costs::LOWEST_COST;

/// Turns the sums of `rows` costs into prices. False if a pair is forbidden or a sum too large.
#[inline(always)]
pub(super) fn sums_to_prices(sums: &mut [f64], rows: usize) -> bool {
    const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
    let (share, mut usable) = (1.0 / rows as f64, true);
    let round = |number: f64| (number + ROUNDER) - ROUNDER;
    for sum in sums {
        usable &= sum.abs() < -LOWEST_COST;
        // Whole costs keep whole prices, and so exact arithmetic.
        *sum = if round(*sum) == *sum { round(share * *sum) } else { share * *sum };
    }
    usable
}
