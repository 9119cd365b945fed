//! Carries points from a reduced problem back to the one before it, and cuts the other way.

use super::draft::{Row, ordered};
use crate::integer::kernel::numerics::{INTEGRALITY, ceil, floor};
use crate::integer::kernel::uncertainty::REACH;

/// A removed column, with the rows that decide its value once the others have theirs.
#[derive(Clone, Debug)]
pub struct Removal {
    pub column: usize,
    pub lower: f64,
    pub upper: f64,
    pub integer: bool,
    pub rows: Vec<Row>,
}

impl Removal {
    /// The value nearest zero that the rows and bounds allow.
    fn value(&self, x: &[f64]) -> f64 {
        let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
        for row in &self.rows {
            let others = row.entries.iter().filter(|entry| entry.0 != self.column);
            let rest: f64 = others.map(|&(j, a)| a * x[j]).sum();
            let own = row.coefficient(self.column);
            let (from, to) = ordered((row.lower - rest) / own, (row.upper - rest) / own);
            (low, high) = (low.max(from), high.min(to));
        }
        if self.integer {
            (low, high) = (ceil(low - INTEGRALITY), floor(high + INTEGRALITY));
        }
        0f64.max(low).min(high).max(self.lower).min(self.upper)
    }
}

#[derive(Clone, Debug)]
pub struct Postsolve {
    /// The earlier index of each remaining column.
    pub kept: Vec<usize>,
    /// The number of columns before presolve.
    pub width: usize,
    pub removals: Vec<Removal>,
    /// By earlier column: how far a solution may have lain outside its bounds.
    pub bound_error: Vec<f64>,
}

impl Postsolve {
    pub fn identity(width: usize) -> Self {
        Self { kept: (0..width).collect(), width, removals: Vec::new(), bound_error: vec![0.0; width] }
    }

    pub fn expand(&self, reduced: &[f64]) -> Vec<f64> {
        let mut x = vec![0.0; self.width];
        self.kept.iter().zip(reduced).for_each(|(&j, &value)| x[j] = value);
        for removal in self.removals.iter().rev() {
            x[removal.column] = removal.value(&x);
        }
        x
    }

    /// Prepares to rewrite inequalities over the remaining columns.
    pub fn projection(&self) -> Projection<'_> {
        let mut fates = vec![Fate::Kept(0); self.width];
        self.kept.iter().enumerate().for_each(|(new, &old)| fates[old] = Fate::Kept(new));
        self.removals.iter().for_each(|removal| fates[removal.column] = Fate::Removed(removal));
        Projection { fates, bound_error: &self.bound_error }
    }
}

#[derive(Clone, Copy)]
enum Fate<'a> {
    Kept(usize),
    Removed(&'a Removal),
}

pub struct Projection<'a> {
    fates: Vec<Fate<'a>>,
    bound_error: &'a [f64],
}

impl Projection<'_> {
    pub fn column(&self, old: usize) -> Option<usize> {
        match self.fates[old] {
            Fate::Kept(new) => Some(new),
            Fate::Removed(_) => None,
        }
    }

    /// Passes the terms of a consequence of Σ a·x ≤ rhs to `add`, and returns its right side.
    pub fn inequality(
        &self,
        mut terms: Vec<(usize, f64)>,
        mut rhs: f64,
        mut add: impl FnMut(usize, f64),
    ) -> Option<f64> {
        let mut budget = 100 + 4 * terms.len();
        while let Some((column, a)) = terms.pop() {
            budget = budget.checked_sub(1)?;
            rhs += a.abs() * self.bound_error[column];
            match self.fates[column] {
                Fate::Kept(new) => add(new, a),
                Fate::Removed(Removal { rows, .. }) if rows.len() == 1 && rows[0].is_equation() => {
                    let factor = a / rows[0].coefficient(column);
                    let size = rows[0].upper.abs() + REACH * rows[0].largest();
                    rhs += factor.abs() * rows[0].uncertainty.with_rounding_at(size) - factor * rows[0].upper;
                    let others = rows[0].entries.iter().filter(|entry| entry.0 != column);
                    terms.extend(others.map(|&(j, b)| (j, -factor * b)));
                }
                Fate::Removed(removal) => rhs -= a * if a > 0.0 { removal.lower } else { removal.upper },
            }
        }
        rhs.is_finite().then_some(rhs)
    }
}
