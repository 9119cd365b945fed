//! Rewrites an inequality in the original columns over the remaining ones.

use std::collections::BTreeMap;

use super::stack::{Stack, Stored, Undo};
use crate::presolve::column::Column;

#[derive(Clone, Copy)]
enum Fate {
    Kept(usize),
    /// By the equation at this place of the list.
    Defined(usize),
    /// Fixed, or free to be chosen within its bounds.
    Bounded,
}

/// `pivot`·x + `row` = `rhs`, which a solution may miss by `error`.
struct Definition {
    pivot: f64,
    row: Stored,
    rhs: f64,
    error: f64,
}

/// What has become of each original column.
pub struct Projection<'a> {
    stack: &'a Stack,
    columns: &'a [Column],
    fates: Vec<Fate>,
    /// In the order of removal, so each names only columns that were removed later or not at all.
    definitions: Vec<Definition>,
}

impl<'a> Projection<'a> {
    pub(super) fn new(stack: &'a Stack, columns: &'a [Column], kept: &[usize]) -> Self {
        let (mut fates, mut definitions) = (vec![Fate::Bounded; columns.len()], Vec::new());
        kept.iter().enumerate().for_each(|(new, &j)| fates[j] = Fate::Kept(new));
        for &undo in &stack.undos {
            let (j, definition) = match undo {
                Undo::Substituted { j, pivot, rhs, error, row, .. } => {
                    (j, Definition { pivot, row, rhs, error })
                }
                Undo::Slack { j, a, sides, error, row, .. } if sides.is_point() => {
                    (j, Definition { pivot: a, row, rhs: sides.upper, error })
                }
                _ => continue,
            };
            fates[j] = Fate::Defined(definitions.len());
            definitions.push(definition);
        }
        Self { stack, columns, fates, definitions }
    }

    /// The new index of an original column, if it is left.
    pub fn column(&self, old: usize) -> Option<usize> {
        match self.fates[old] {
            Fate::Kept(new) => Some(new),
            _ => None,
        }
    }

    /// Passes the terms of a consequence of Σ a·x ≤ rhs to `add`, a column perhaps more than once, and returns its
    /// right side. It is the same inequality, up to rounding, if its columns were locked.
    pub fn inequality(
        &self,
        mut terms: Vec<(usize, f64)>,
        mut rhs: f64,
        mut add: impl FnMut(usize, f64),
    ) -> Option<f64> {
        let mut pending = BTreeMap::new();
        loop {
            for (j, a) in terms.drain(..).filter(|term| term.1 != 0.0) {
                rhs += a.abs() * self.columns[j].bound_error;
                match self.fates[j] {
                    Fate::Kept(new) => add(new, a),
                    Fate::Defined(place) => *pending.entry(place).or_insert(0.0) += a,
                    Fate::Bounded => rhs -= self.columns[j].bounds.times(a).lower,
                }
            }
            let Some((place, a)) = pending.pop_first() else { return rhs.is_finite().then_some(rhs) };
            let definition: &Definition = &self.definitions[place];
            let factor = a / definition.pivot;
            rhs += factor.abs() * definition.error - factor * definition.rhs;
            terms.extend(self.stack.entries(definition.row).iter().map(|&(j, b)| (j, -factor * b)));
        }
    }
}
