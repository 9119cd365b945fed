//! Undoing the reductions in reverse order, keeping values, duals and a basis optimal at every step.
//!
//! A fixed column or an equation that is nonbasic always has the status that the sign of its dual asks
//! for, because an earlier reduction may have made it so by closing two different bounds.

use super::stack::{Stack, Stored, Undo, at_end};
use crate::basis::BasisStatus::{self, AtLower, AtUpper, Basic, Free};
use crate::presolve::column::Column;
use crate::presolve::interval::Interval;

/// Primal and dual values with their basis.
#[derive(Clone, Debug, Default)]
pub struct BasicSolution {
    /// The values of the columns.
    pub x: Vec<f64>,
    /// The reduced costs of the columns, then the duals of the rows.
    pub duals: Vec<f64>,
    /// Columns, then rows.
    pub statuses: Vec<BasisStatus>,
}

/// `kept` gives the original index of each variable of `reduced`, and whether its bounds are equal.
pub(super) fn restore(
    stack: &Stack,
    columns: &[Column],
    height: usize,
    kept: impl Iterator<Item = (usize, bool)>,
    reduced: &BasicSolution,
) -> BasicSolution {
    let (n, variables) = (columns.len(), columns.len() + height);
    let solution =
        BasicSolution { x: vec![0.0; n], duals: vec![0.0; variables], statuses: vec![Basic; variables] };
    let mut undoer = Undoer { solution, n, stack, columns, last_binding: 0 };
    for (new, (k, is_fixed)) in kept.enumerate() {
        undoer.hold(k, reduced.statuses[new], reduced.duals[new]);
        if k < n {
            undoer.solution.x[k] = reduced.x[new];
        }
        if is_fixed && reduced.statuses[new] != Basic {
            undoer.hold_by_sign(k, reduced.duals[new]);
        }
    }
    stack.undos.iter().rev().for_each(|&undo| undoer.undo(undo));
    undoer.solution
}

struct Undoer<'a> {
    solution: BasicSolution,
    n: usize,
    stack: &'a Stack,
    columns: &'a [Column],
    /// Of the rows that one column released, the one that binds so far.
    last_binding: usize,
}

impl Undoer<'_> {
    fn undo(&mut self, undo: Undo) {
        let n = self.n;
        match undo {
            Undo::Fixed { j, value, cost, status, column, curvature } => {
                self.solution.x[j] = value;
                let slope = cost + self.stack.dot(curvature, &self.solution.x);
                let reduced_cost = slope - self.stack.dot(column, &self.solution.duals[n..]);
                self.hold(j, status.unwrap_or(at_end(reduced_cost < 0.0)), reduced_cost);
            }
            Undo::Forcing { i, at_upper, row } => self.forcing_row(n + i, at_upper, row),
            Undo::ImpliedBounds { i, j, a, tighter, partner } => {
                self.implied_bounds(n + i, (j, a), tighter, partner)
            }
            Undo::Substituted { i, j, pivot, rhs, cost, at_upper, row, column, .. } => {
                self.solution.x[j] = (rhs - self.stack.dot(row, &self.solution.x)) / pivot;
                let dual = (cost - self.stack.dot(column, &self.solution.duals[n..])) / pivot;
                self.hold(n + i, at_end(at_upper.unwrap_or(dual < 0.0)), dual);
            }
            Undo::Released { i, j, a, side, rises, row } => {
                let needed = (side - self.stack.dot(row, &self.solution.x)) / a;
                self.released_row(n + i, j, needed, rises, (a > 0.0) != rises);
            }
            Undo::Slack { i, j, a, dual, sides, row, .. } => {
                self.slack_column(n + i, (j, a), sides, self.stack.dot(row, &self.solution.x));
                if sides.is_point() && self.solution.statuses[n + i] != Basic {
                    self.hold_by_sign(n + i, self.solution.duals[n + i] + dual);
                }
            }
            Undo::Tight { i, at_upper } if self.solution.statuses[n + i] != Basic => {
                self.solution.statuses[n + i] = at_end(at_upper);
            }
            Undo::Tight { .. } => {}
            Undo::Scaled { i, factor } => self.solution.duals[n + i] *= factor,
            Undo::ParallelRow { kept, gone, ratio, tighter } => {
                if let Some(at_upper) = self.binding_end(n + kept, tighter) {
                    self.hold(
                        n + gone,
                        at_end(at_upper == (ratio > 0.0)),
                        self.solution.duals[n + kept] / ratio,
                    );
                    self.hold(n + kept, Basic, 0.0);
                }
            }
            Undo::ParallelColumn { kept, gone, ratio, bounds } => {
                self.parallel_column(kept, gone, ratio, bounds)
            }
        }
    }

    fn hold(&mut self, k: usize, status: BasisStatus, dual: f64) {
        (self.solution.statuses[k], self.solution.duals[k]) = (status, dual);
    }

    fn hold_by_sign(&mut self, k: usize, dual: f64) {
        self.hold(k, at_end(dual < 0.0), dual);
    }

    /// If `k` rests on a bound that a reduction made tighter, whether that is the upper.
    fn binding_end(&self, k: usize, tighter: [bool; 2]) -> Option<bool> {
        match self.solution.statuses[k] {
            AtLower if tighter[0] => Some(false),
            AtUpper if tighter[1] => Some(true),
            _ => None,
        }
    }

    /// The row takes the smallest dual that gives every column's reduced cost the right sign.
    fn forcing_row(&mut self, logical: usize, at_upper: bool, row: Stored) {
        let (entries, sign) = (self.stack.entries(row), if at_upper { -1.0 } else { 1.0 });
        let ratios = entries.iter().map(|&(j, a)| (j, sign * self.solution.duals[j] / a));
        let Some((entering, size)) = ratios.max_by(|a, b| a.1.total_cmp(&b.1)) else { return };
        let dual = sign * size.max(0.0);
        for &(j, a) in entries {
            self.hold(j, at_end((a > 0.0) != at_upper), self.solution.duals[j] - a * dual);
        }
        if size > 0.0 {
            self.hold(entering, Basic, 0.0);
            self.hold(logical, at_end(at_upper), dual);
        }
    }

    /// A column at a bound that is not its own becomes basic, and the bound's owner takes its dual.
    fn implied_bounds(
        &mut self,
        logical: usize,
        (j, a): (usize, f64),
        tighter: [bool; 2],
        partner: Option<(usize, f64)>,
    ) {
        let Some(at_upper) = self.binding_end(j, tighter) else { return };
        let (dual, term_is_highest) = (self.solution.duals[j] / a, at_upper == (a > 0.0));
        self.hold(j, Basic, 0.0);
        match partner {
            None => self.hold(logical, at_end(term_is_highest), dual),
            Some((k, b)) => {
                self.hold(k, at_end(term_is_highest != (b > 0.0)), -b * dual);
                self.hold_by_sign(logical, self.solution.duals[logical] + dual);
            }
        }
    }

    /// Moves column `j` on to `needed` if it is not there yet, which makes this row the one that binds.
    fn released_row(&mut self, logical: usize, j: usize, needed: f64, rises: bool, at_upper: bool) {
        let solution = &mut self.solution;
        if solution.statuses[j] == Free || if rises { needed > solution.x[j] } else { needed < solution.x[j] }
        {
            let previous = if solution.statuses[j] == Basic { self.last_binding } else { j };
            (solution.x[j], solution.statuses[previous]) = (needed, Basic);
            solution.statuses[logical] = at_end(at_upper);
            self.last_binding = logical;
        }
    }

    /// Shares the widened row's status between the row and its slack. `rest` is the sum of the other terms.
    fn slack_column(&mut self, logical: usize, (j, a): (usize, f64), sides: Interval, rest: f64) {
        let (status, bounds) = (self.solution.statuses[logical], self.columns[j].bounds);
        if matches!(status, AtLower | AtUpper) {
            let at_upper = (status == AtLower) == (a > 0.0);
            self.solution.x[j] = bounds.end(at_upper);
            return self.hold(j, at_end(at_upper), -a * self.solution.duals[logical]);
        }
        let fits = |&at_upper: &bool| {
            let value = bounds.end(at_upper);
            value.is_finite()
                && !sides.is_point()
                && (sides.lower..=sides.upper).contains(&(rest + a * value))
        };
        if let Some(at_upper) = [false, true].into_iter().find(fits) {
            self.solution.x[j] = bounds.end(at_upper);
            return self.hold(j, at_end(at_upper), 0.0);
        }
        let excess = |at_upper: bool| {
            let value = (sides.end(at_upper) - rest) / a;
            if value.is_finite() { (bounds.lower - value).max(value - bounds.upper) } else { f64::INFINITY }
        };
        let at_upper = excess(true) < excess(false);
        self.solution.x[j] = (sides.end(at_upper) - rest) / a;
        self.hold(logical, at_end(at_upper), 0.0);
        // With a free logical that was nonbasic, there is no basic place to hand on.
        self.hold(j, if status == Basic { Basic } else { at_end(bounds.upper.is_finite()) }, 0.0);
    }

    /// Splits the merged column's value so that at most one of the two is basic.
    fn parallel_column(&mut self, kept: usize, gone: usize, ratio: f64, bounds: [Interval; 2]) {
        let (total, status) = (self.solution.x[kept], self.solution.statuses[kept]);
        if matches!(status, AtLower | AtUpper) {
            let at_upper = (status == AtUpper) == (ratio > 0.0);
            (self.solution.x[kept], self.solution.x[gone]) =
                (bounds[0].end(status == AtUpper), bounds[1].end(at_upper));
            return self.hold(gone, at_end(at_upper), ratio * self.solution.duals[kept]);
        }
        let mut best = (f64::INFINITY, 0, Free, [total, 0.0]);
        for held in [1, 0] {
            let interval = bounds[held];
            let rests = [(AtLower, interval.lower), (AtUpper, interval.upper), (Free, 0.0)];
            let is_rest =
                |&(rest, value): &(_, f64)| value.is_finite() && (rest != Free || interval == Interval::ALL);
            for (rest, value) in rests.into_iter().filter(is_rest) {
                let values =
                    if held == 1 { [total - ratio * value, value] } else { [value, (total - value) / ratio] };
                let (moving, range) = (values[1 - held], bounds[1 - held]);
                let excess = (range.lower - moving).max(moving - range.upper).max(0.0);
                if excess < best.0 {
                    best = (excess, held, rest, values);
                }
            }
        }
        let ((_, held, rest, values), columns) = (best, [kept, gone]);
        (self.solution.x[kept], self.solution.x[gone]) = (values[0], values[1]);
        self.hold(columns[held], rest, 0.0);
        self.hold(columns[1 - held], status, 0.0);
    }
}
