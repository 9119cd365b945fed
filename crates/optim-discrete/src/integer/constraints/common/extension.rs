//! The model that is searched in place of one with indicator constraints or special ordered sets.
//!
//! The left side a·x of an indicator constraint gets a variable t = a·x − b, so that the constraint is a range for t.
//! Constraints with the same left side share one, and a lone variable serves as its own.
//!
//! The handlers need nothing more. But where the model's bounds imply a·x ≤ U, the row a·x ≤ b + (U − b)(1 − z) holds
//! for every solution of "z = 1 ⇒ a·x ≤ b", and Σ x/u ≤ 1 does for an SOS1. These are added, since they tighten the
//! relaxation and give presolve and cuts something to work on.

use std::borrow::Cow;
use std::collections::BTreeMap;

use optim_lp::plumbing::{Condition, Raw};
use optim_lp::{Expression, Model, Variable};

use super::ranges::{MAX_REACH, Range, rounded_beyond, rounded_up};
use crate::integer::kernel::numerics::FEASIBILITY;
use crate::integer::kernel::uncertainty::{ROUNDING, Sum, divides_exactly, is_unrounded};

/// The range that a variable must keep.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub variable: usize,
    pub lower: f64,
    pub upper: f64,
}

/// A binary with what each of its values demands.
pub struct Switch {
    pub binary: usize,
    limits: [Vec<Limit>; 2],
}

impl Switch {
    pub fn limits(&self, value: bool) -> &[Limit] {
        &self.limits[usize::from(value)]
    }
}

/// The left side of an indicator constraint is `factor`·(x + `shift`), for the variable x of its `limit`.
struct Target {
    condition: Condition,
    factor: f64,
    limit: Limit,
}

pub struct Extension<'a> {
    /// The user's variables and constraints, and then the added ones.
    pub model: Cow<'a, Model>,
    /// For each added variable, the row that defines it.
    definitions: Vec<usize>,
    targets: Vec<Target>,
}

impl<'a> Extension<'a> {
    pub fn new(model: &'a Model) -> Self {
        let mut extension =
            Self { model: Cow::Borrowed(model), definitions: Vec::new(), targets: Vec::new() };
        let raw = Raw::new(model);
        let mut groups = BTreeMap::<Vec<(usize, u64)>, Vec<(Condition, f64)>>::new();
        for &condition in raw.conditions {
            let (columns, values) = raw.row(condition.row);
            let sides = [raw.row_lower[condition.row], raw.row_upper[condition.row]];
            match (columns, values) {
                _ if sides.iter().all(|side| side.is_infinite()) => {}
                (&[j], &[a]) if sides.iter().all(|&side| divides_exactly(side, a, side / a)) => {
                    extension.push_target(&raw, condition, j as usize, a, 0.0);
                }
                _ => {
                    let sign = values.first().map_or(1.0, |a| a.signum());
                    let key = raw.entries(condition.row).map(|(j, a)| (j, (sign * a).to_bits())).collect();
                    groups.entry(key).or_default().push((condition, sign));
                }
            }
        }
        groups.into_iter().for_each(|(terms, members)| extension.define(&raw, &terms, &members));
        extension
    }

    /// Adds the variable for constraints whose left sides are `terms`, each times its sign.
    fn define(&mut self, raw: &Raw, terms: &[(usize, u64)], members: &[(Condition, f64)]) {
        let sides = |&(Condition { row, .. }, sign): &(Condition, f64)| {
            [sign * raw.row_lower[row], sign * raw.row_upper[row]]
        };
        // Measuring from the least side loses no digits of the others.
        let shift = members.iter().flat_map(sides).min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
        let variable = self.model.to_mut().variable("", ..);
        let left: Expression =
            terms.iter().map(|&(j, bits)| (raw.handles.variable(j), f64::from_bits(bits))).collect();
        self.definitions.push(self.model.to_mut().constraint("", left - variable, shift..=shift).index());
        members
            .iter()
            .for_each(|&(condition, sign)| self.push_target(raw, condition, variable.index(), sign, shift));
    }

    fn push_target(&mut self, raw: &Raw, condition: Condition, variable: usize, factor: f64, shift: f64) {
        let [lower, upper] =
            [raw.row_lower[condition.row], raw.row_upper[condition.row]].map(|side| side / factor - shift);
        let (lower, upper) = if factor > 0.0 { (lower, upper) } else { (upper, lower) };
        self.targets.push(Target { condition, factor, limit: Limit { variable, lower, upper } });
    }

    pub fn switches(&self) -> Vec<Switch> {
        let mut limits = BTreeMap::<usize, [Vec<Limit>; 2]>::new();
        for Target { condition, limit, .. } in &self.targets {
            limits.entry(condition.column).or_default()[usize::from(condition.value)].push(*limit);
        }
        limits.into_iter().map(|(binary, limits)| Switch { binary, limits }).collect()
    }

    /// The user's `values`, followed by those of the added variables.
    pub fn point(&self, values: &[f64]) -> Vec<f64> {
        let raw = Raw::new(&self.model);
        let defined = |&i: &usize| {
            let terms = raw.entries(i).filter_map(|(j, a)| Some((a, *values.get(j)?)));
            -Sum::of_products(terms).taken_from(raw.row_lower[i]).0
        };
        values.iter().copied().chain(self.definitions.iter().map(defined)).collect()
    }

    /// Adds the rows that follow from the `ranges` of the variables. `raw` is the user's model.
    pub fn tighten(&mut self, raw: &Raw, ranges: &[Range]) {
        if !ranges.is_empty() {
            self.add_indicator_rows(raw, ranges);
            self.add_set_rows(raw, ranges);
        }
    }

    fn add_indicator_rows(&mut self, raw: &Raw, ranges: &[Range]) {
        for &Target { condition: Condition { row, column, value }, factor, limit } in &self.targets {
            let (range, binary) = (ranges[limit.variable], raw.handles.variable(column));
            for (sign, excess) in [(1.0, range.upper - limit.upper), (-1.0, limit.lower - range.lower)] {
                if !(excess > FEASIBILITY * range.unit && excess < MAX_REACH * range.unit) {
                    continue;
                }
                let (sign, excess) = (sign * factor.signum(), excess * factor.abs());
                let side = if sign > 0.0 { raw.row_upper[row] } else { -raw.row_lower[row] };
                // Rounded data can truly exceed a round M by a hair, and a row of integers has no tolerance for that.
                let is_exact = is_unrounded(side) && raw.entries(row).all(|(_, a)| is_unrounded(a));
                let big_m = if is_exact { rounded_up(excess) } else { rounded_beyond(excess) };
                let left: Expression =
                    raw.entries(row).map(|(j, a)| (raw.handles.variable(j), sign * a)).collect();
                let is_off = if value { 1.0 - binary } else { binary.into() };
                // Beside a much larger M, the side would lose digits that matter.
                let mut loss = if value { (side + big_m - big_m - side).abs() } else { 0.0 };
                if value && !is_exact {
                    // M can cancel the binary's own term, whose rounding the row must still allow for.
                    loss += raw
                        .entries(row)
                        .find(|term| term.0 == column)
                        .map_or(0.0, |(_, a)| ROUNDING * a.abs());
                }
                self.model.to_mut().constraint("", left - big_m * is_off, ..=side + 2.0 * loss);
            }
        }
    }

    fn add_set_rows(&mut self, raw: &Raw, ranges: &[Range]) {
        for set in raw.sets.iter().filter(|set| set.max_nonzeros() == 1) {
            for sign in [1.0, -1.0] {
                let reach = |range: Range| {
                    Some(if sign > 0.0 { range.upper } else { -range.lower })
                        .filter(|reach| (FEASIBILITY * range.unit..MAX_REACH * range.unit).contains(reach))
                };
                let term = |&x: &Variable| Some((x, sign / rounded_up(reach(ranges[x.index()])?)));
                let left: Expression = set.variables().iter().filter_map(term).collect();
                if left.terms().len() > 1 {
                    self.model.to_mut().constraint("", left, ..=1.0);
                }
            }
        }
    }
}
