//! Rows in the model's variables that constraint handlers find during the search.

use std::collections::HashSet;
use std::sync::Arc;

use super::numerics::{FEASIBILITY, mix};
use super::uncertainty::{ROUNDING, Sum, is_unrounded};

/// No solution misses a row by more than this and rounding, whatever the units.
pub const MAX_MISS: f64 = 0.1 * FEASIBILITY;

/// Σ a·x ≤ rhs as its terms and its right side.
pub type Inequality = (Vec<(usize, f64)>, f64);

/// A variable of the model is `constant`, plus `unit` times a column if it has one.
pub struct Substitute {
    pub constant: f64,
    pub column: Option<usize>,
    pub unit: f64,
}

/// lower ≤ Σ a·x ≤ upper.
#[derive(Clone, Debug)]
pub struct ModelRow {
    /// Sorted by variable, without repeats or zeros.
    terms: Box<[(usize, f64)]>,
    pub lower: f64,
    pub upper: f64,
}

impl ModelRow {
    /// The coefficients of a repeated variable are added up.
    pub fn new(mut terms: Vec<(usize, f64)>, lower: f64, upper: f64) -> Self {
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|later, first| {
            first.1 += if later.0 == first.0 { later.1 } else { 0.0 };
            later.0 == first.0
        });
        terms.retain(|term| term.1 != 0.0);
        Self { terms: terms.into(), lower, upper }
    }

    pub fn terms(&self) -> impl ExactSizeIterator<Item = (usize, f64)> {
        self.terms.iter().copied()
    }

    /// By how much the model's `values` miss the row beyond rounding, and the size of its terms there.
    pub fn miss(&self, values: &[f64]) -> (f64, f64) {
        let activity = Sum::of_products(self.terms().map(|(j, a)| (a, values[j])));
        (activity.excess(self.lower, self.upper) - 3.0 * ROUNDING * activity.size, activity.size)
    }

    /// Each finite side over the columns that stand for the variables, widened by the rounding of the constants.
    pub fn inequalities(&self, substitute: impl Fn(usize) -> Substitute) -> Vec<Inequality> {
        let (mut terms, mut shift, mut is_exact) = (Vec::new(), Sum::default(), true);
        for (j, a) in self.terms() {
            let Substitute { constant, column, unit } = substitute(j);
            shift.add_product(a, constant);
            is_exact &= constant == 0.0 || (is_unrounded(a) && is_unrounded(constant));
            terms.extend(column.map(|k| (k, a * unit)));
        }
        let inequality = |(sign, side): (f64, f64)| {
            let (rhs, lost) = shift.taken_from(side);
            let error = if is_exact && is_unrounded(side) { lost } else { lost + ROUNDING * shift.size };
            (terms.iter().map(|&(k, a)| (k, sign * a)).collect(), sign * rhs + error)
        };
        [(1.0, self.upper), (-1.0, self.lower)]
            .into_iter()
            .filter(|end| end.1.is_finite())
            .map(inequality)
            .collect()
    }

    fn fingerprint(&self) -> u64 {
        let sides = mix(mix(0, self.lower.to_bits()), self.upper.to_bits());
        self.terms().fold(sides, |hash, (j, a)| mix(mix(hash, j as u64), a.to_bits()))
    }
}

/// The rows that checks have turned up, oldest first. They are part of the model from then on.
#[derive(Clone, Debug, Default)]
pub struct KnownRows {
    rows: Vec<Arc<ModelRow>>,
    fingerprints: HashSet<u64>,
}

impl KnownRows {
    pub fn add(&mut self, row: &Arc<ModelRow>) {
        if self.fingerprints.insert(row.fingerprint()) {
            self.rows.push(Arc::clone(row));
        }
    }

    pub fn all(&self) -> &[Arc<ModelRow>] {
        &self.rows
    }
}
