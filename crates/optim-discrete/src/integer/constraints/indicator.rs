//! Indicator constraints, each as a range that a variable must keep while a binary has one of its values.
//!
//! The [extended model](super::common::extension) gives every left side such a variable. Fixing the binary imposes the range,
//! and a range that cannot be met fixes the binary the other way. A point that violates one is cut off by branching on the
//! binary, even if that is whole. No big-M is involved (Belotti et al., Comput. Optim. Appl. 65, 2016).

use optim_core::Error;
use optim_lp::plumbing::Raw;

use super::common::extension::{Extension, Limit, Switch};
use crate::integer::kernel::handler::{Deduction, Disjunction, Handler};
use crate::integer::kernel::model_row::ModelRow;
use crate::integer::kernel::numerics::{EPSILON, FEASIBILITY, INTEGRALITY, fractionality};
use crate::integer::kernel::uncertainty::ROUNDING;
use crate::integer::kernel::view::{Bound, View};

pub struct Indicators {
    switches: Vec<Switch>,
    /// By switch: whether nothing else in the model depends on its binary, which can then be flipped at no cost.
    is_free: Vec<bool>,
    /// By variable: the switch whose binary it is.
    switch_of: Vec<Option<usize>>,
    /// By variable: each limit on it, with the bound on the binary that escapes it.
    watchers: Vec<Vec<(Limit, Bound)>>,
}

/// The bound that fixes a binary.
fn fixing(binary: usize, value: bool) -> Bound {
    if value { Bound::at_least(binary, 1.0) } else { Bound::at_most(binary, 0.0) }
}

fn bounds(limits: &[Limit]) -> impl Iterator<Item = Bound> {
    let ends = |limit: &Limit| {
        [Bound::at_least(limit.variable, limit.lower), Bound::at_most(limit.variable, limit.upper)]
    };
    limits.iter().flat_map(ends).filter(|bound| bound.value.is_finite())
}

/// How far a point is from `limits` beyond rounding, in units of the variables. `read` gives a value and a unit.
fn violation(limits: &[Limit], read: impl Fn(usize) -> (f64, f64)) -> f64 {
    let miss = |limit: &Limit| {
        let (value, unit) = read(limit.variable);
        ((limit.lower - value).max(value - limit.upper) - ROUNDING * value.abs()) / unit
    };
    limits.iter().map(miss).fold(0.0, f64::max)
}

impl Indicators {
    /// `raw` is the user's model. `None` if it has no indicator constraint.
    pub fn new(raw: &Raw, extension: &Extension) -> Option<Self> {
        let switches = Some(extension.switches()).filter(|switches| !switches.is_empty())?;
        let variables = extension.model.variables().len();
        let mut is_used: Vec<bool> =
            (0..raw.cost.len()).map(|j| raw.cost[j] != 0.0 || raw.lower[j] >= raw.upper[j]).collect();
        (0..raw.row_lower.len()).flat_map(|i| raw.entries(i)).for_each(|(j, _)| is_used[j] = true);
        raw.sets.iter().flat_map(|set| set.variables()).for_each(|x| is_used[x.index()] = true);
        let (mut switch_of, mut watchers) = (vec![None; variables], vec![Vec::new(); variables]);
        for (k, switch) in switches.iter().enumerate() {
            switch_of[switch.binary] = Some(k);
            for value in [false, true] {
                let escape = fixing(switch.binary, !value);
                switch.limits(value).iter().for_each(|&limit| watchers[limit.variable].push((limit, escape)));
            }
        }
        let is_free = switches.iter().map(|switch| !is_used[switch.binary]).collect();
        Some(Self { switches, is_free, switch_of, watchers })
    }
}

impl Handler for Indicators {
    fn name(&self) -> &'static str {
        "indicators"
    }

    fn locked(&self) -> Vec<usize> {
        (0..self.watchers.len())
            .filter(|&j| self.switch_of[j].is_some() || !self.watchers[j].is_empty())
            .collect()
    }

    fn check(&self, values: &[f64], _: &mut Vec<ModelRow>) -> Result<bool, Error> {
        let holds = |switch: &Switch| {
            violation(switch.limits(values[switch.binary] > 0.5), |j| (values[j], 1.0)) == 0.0
        };
        Ok(self.switches.iter().all(holds))
    }

    /// Fractional binaries are candidates already. A free one that only has to be flipped is left to `restrict`.
    fn branch(&self, node: &View) -> Vec<Disjunction> {
        let mut found = Vec::new();
        for (switch, &is_free) in self.switches.iter().zip(&self.is_free) {
            let (binary, value) = (switch.binary, node.value(switch.binary));
            let miss = |value: bool| violation(switch.limits(value), |j| (node.value(j), node.unit(j)));
            let is_on = value > 0.5;
            if fractionality(value) > INTEGRALITY
                || miss(is_on) <= EPSILON
                || (is_free && miss(!is_on) <= EPSILON)
            {
                continue;
            }
            let mut children = [is_on, !is_on].map(|value| vec![fixing(binary, value)]);
            if node.lower(binary) == node.upper(binary) {
                children[0].extend(bounds(switch.limits(is_on)));
            }
            let (kept, flipped) = (miss(is_on), miss(!is_on));
            if flipped < kept {
                children.reverse();
            }
            found.push((if is_free { kept.min(flipped) } else { kept }, children));
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        found.into_iter().map(|(_, children)| children).collect()
    }

    fn has_cuts(&self) -> bool {
        false
    }

    fn cases(&self, variable: usize, node: &View) -> Option<Disjunction> {
        let is_open = self.switch_of[variable].is_some() && node.lower(variable) < node.upper(variable);
        is_open.then(|| [false, true].map(|value| vec![fixing(variable, value)]))
    }

    fn propagate(&self, node: &View, changed: &[usize], found: &mut Vec<Deduction>) {
        for &j in changed.iter().filter(|&&j| j < self.watchers.len()) {
            let (lower, upper) = (node.lower(j), node.upper(j));
            if let Some(k) = self.switch_of[j].filter(|_| lower == upper) {
                let (premise, limits) = (Some(fixing(j, lower > 0.5)), self.switches[k].limits(lower > 0.5));
                found.extend(bounds(limits).map(|bound| Deduction { bound, premise }));
            }
            let margin = |end: f64| FEASIBILITY * node.unit(j) + ROUNDING * end.abs();
            for &(limit, escape) in &self.watchers[j] {
                if lower > limit.upper + margin(lower) {
                    found.push(Deduction { bound: escape, premise: Some(Bound::at_least(j, lower)) });
                } else if upper < limit.lower - margin(upper) {
                    found.push(Deduction { bound: escape, premise: Some(Bound::at_most(j, upper)) });
                }
            }
        }
    }

    /// A free binary takes the value that suits the point better.
    fn restrict(&self, values: &[f64], units: &[f64], found: &mut Vec<Bound>) {
        for (switch, &is_free) in self.switches.iter().zip(&self.is_free) {
            let miss = |value: bool| violation(switch.limits(value), |j| (values[j], units[j]));
            let is_on = values[switch.binary] > 0.5;
            let value = is_on != (is_free && miss(!is_on) < miss(is_on));
            found.extend(bounds(switch.limits(value)).chain([fixing(switch.binary, value)]));
        }
    }
}
