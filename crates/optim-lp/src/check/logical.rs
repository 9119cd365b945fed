//! Special ordered sets and indicator constraints.
//!
//! They make the feasible set a union of pieces, each with plain rows and bounds. A point or a ray is judged on the
//! piece that it lies on. Prices and Farkas rays speak for every piece, so they may use no indicator constraint.

use std::borrow::Cow;

use super::Check;
use super::feasibility::{bound_tolerance, unit};
use crate::model::{Condition, Raw};

/// The bounds and row ranges of one piece, or of a relaxation of them all.
pub(super) struct Piece<'a> {
    raw: Raw<'a>,
    row_lower: Cow<'a, [f64]>,
    row_upper: Cow<'a, [f64]>,
}

impl<'a> Piece<'a> {
    /// The model without its indicator constraints.
    pub(super) fn unconditional(raw: &Raw<'a>) -> Self {
        Self::keeping(raw, |_| false)
    }

    /// The model with the indicator constraints that `x` switches on.
    pub(super) fn at(raw: &Raw<'a>, x: &[f64]) -> Self {
        Self::keeping(raw, |condition| (x[condition.column] > 0.5) == condition.value)
    }

    fn keeping(raw: &Raw<'a>, is_kept: impl Fn(&Condition) -> bool) -> Self {
        let mut piece = Self { raw: *raw, row_lower: raw.row_lower.into(), row_upper: raw.row_upper.into() };
        for condition in raw.conditions.iter().filter(|condition| !is_kept(condition)) {
            piece.row_lower.to_mut()[condition.row] = f64::NEG_INFINITY;
            piece.row_upper.to_mut()[condition.row] = f64::INFINITY;
        }
        piece
    }

    pub(super) fn raw(&self) -> Raw<'_> {
        let mut raw = self.raw;
        (raw.row_lower, raw.row_upper) = (&self.row_lower, &self.row_upper);
        raw
    }
}

/// Requires each set to be zero outside one window of neighbours, as nearly as a bound is met, and returns `x` and
/// `ray` with exact zeros there. The rows must hold at that point, since a large coefficient can turn a tiny value into
/// real slack. `ray` may be empty.
pub(super) fn verify_sets<'x>(
    raw: &Raw<'_>,
    x: &'x [f64],
    ray: &'x [f64],
    check: &mut Check,
) -> (Cow<'x, [f64]>, Cow<'x, [f64]>) {
    let (mut snapped, mut direction) = (Cow::Borrowed(x), Cow::Borrowed(ray));
    if raw.sets.is_empty() {
        return (snapped, direction);
    }
    let unit = unit(raw, x);
    let tolerance = |j: usize| {
        let may_be_zero = raw.kinds[j].is_semi() || (raw.lower[j] <= 0.0 && raw.upper[j] >= 0.0);
        if may_be_zero { bound_tolerance(raw, j, 0.0, unit) } else { 0.0 }
    };
    for set in raw.sets.iter().filter(|set| set.variables().len() > set.max_nonzeros()) {
        let members: Vec<usize> = set.variables().iter().map(|variable| variable.index()).collect();
        // Members may differ in their units, so each value is weighed against its own tolerance.
        let weight = |j: usize| if snapped[j] == 0.0 { 0.0 } else { snapped[j].abs() / tolerance(j) };
        let merit = |start: usize| {
            let window = members[start..start + set.max_nonzeros()].iter().copied();
            let steps: f64 = window.clone().filter_map(|j| direction.get(j)).map(|step| step.abs()).sum();
            (window.clone().filter(|&j| weight(j) > 1.0).count(), steps, window.map(weight).sum::<f64>())
        };
        let starts = 1..=members.len() - set.max_nonzeros();
        let start = starts.fold(0, |best, start| if merit(start) > merit(best) { start } else { best });
        for &j in members[..start].iter().chain(&members[start + set.max_nonzeros()..]) {
            if snapped[j] != 0.0 {
                check.require(snapped[j].abs(), tolerance(j), || {
                    let (kind, variable) = (set.max_nonzeros(), raw.variable_names.get(j));
                    format!(
                        "the SOS{kind} set `{}` needs `{variable}` at zero, which it misses by",
                        set.name()
                    )
                });
                snapped.to_mut()[j] = 0.0;
            }
            if !ray.is_empty() {
                direction.to_mut()[j] = 0.0;
            }
        }
    }
    (snapped, direction)
}
