//! Rounding the LP's solution.

use crate::integer::control::Control;
use crate::integer::domain::{Change, Side};
use crate::integer::numerics::{ceil, floor, fractionality, round};
use crate::integer::relaxation::Relaxed;
use crate::integer::search::Search;

/// Rounding with propagation gives up after this many dead ends.
const MAX_FAILURES: usize = 20;

impl Search {
    /// Rounds each fractional column in a direction in which no row can object.
    pub fn round_simply(&mut self, control: &mut Control) {
        if !self.plan.heuristics {
            return;
        }
        let (locks, cost) = (&self.stage.locks, &self.stage.problem.cost);
        let safe_value =
            |j: usize, value: f64| match (locks[Side::upper(j).index()], locks[Side::lower(j).index()]) {
                (0, 0) => Some(if cost[j] > 0.0 { floor(value) } else { ceil(value) }),
                (0, _) => Some(floor(value)),
                (_, 0) => Some(ceil(value)),
                _ => None,
            };
        let loss = |&(j, value): &(usize, f64)| Some(cost[j] * (safe_value(j, value)? - value));
        if self
            .fractional
            .iter()
            .map(loss)
            .sum::<Option<f64>>()
            .is_some_and(|loss| self.lp.objective() + loss <= self.cutoff)
        {
            let mut x = self.rounded(self.lp.x());
            self.fractional.iter().for_each(|&(j, value)| x[j] = safe_value(j, value).unwrap_or(value));
            self.shift_and_submit(x, control);
        }
    }

    /// Fixes the integers one by one near their LP values, propagating each, and solves for the rest.
    pub(super) fn round_and_propagate(&mut self, control: &mut Control) {
        let x = self.lp.x().to_vec();
        let target = |j: usize| match (
            self.stage.locks[Side::upper(j).index()],
            self.stage.locks[Side::lower(j).index()],
        ) {
            _ if fractionality(x[j]) < 1e-3 => round(x[j]),
            (down, up) if down < up => floor(x[j]),
            (down, up) if up < down => ceil(x[j]),
            _ => round(x[j]),
        };
        let mut targets: Vec<(usize, f64)> = self.stage.integers.iter().map(|&j| (j, target(j))).collect();
        // Columns at their lower bound come last: propagation may need them to make up for the others.
        let is_idle = |j: usize| x[j] <= self.domain.lower(j) + 1e-6;
        targets.sort_by(|a, b| {
            is_idle(a.0).cmp(&is_idle(b.0)).then((x[a.0] - a.1).abs().total_cmp(&(x[b.0] - b.1).abs()))
        });
        if self.fix_all(&targets) {
            self.finish_fixed(control);
        }
    }

    /// Fixes each column as near its target as propagation allows; false at a dead end.
    pub(super) fn fix_all(&mut self, targets: &[(usize, f64)]) -> bool {
        let mut failures = 0;
        for &(j, target) in targets {
            while !self.domain.is_fixed(j) {
                let (level, value) = (self.domain.level(), self.domain.clamp(j, target));
                let change = if value < self.domain.upper(j) {
                    Change::at_most(j, value)
                } else {
                    Change::at_least(j, value)
                };
                self.domain.decide(change);
                if self.propagate() {
                    continue;
                }
                self.domain.backtrack(level);
                self.domain.decide(change.negated());
                failures += 1;
                if failures > MAX_FAILURES || !self.propagate() {
                    return false;
                }
            }
        }
        true
    }

    /// Submits the best point of a domain whose integers are all fixed.
    pub(super) fn finish_fixed(&mut self, control: &mut Control) {
        let problem = &self.stage.problem;
        let has_continuous = self.stage.integers.len() < problem.width();
        let iterations = 200 + problem.height() / 2;
        if !has_continuous
            || self.lp.solve(&mut self.domain, self.cutoff, iterations, control) == Relaxed::Optimal
        {
            self.shift_and_submit(self.rounded(self.lp.x()), control);
        }
    }
}
