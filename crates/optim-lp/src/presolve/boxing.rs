//! Replacing infinite or loose bounds with ones just beyond those that the rows imply.
//!
//! A boxed variable is dual feasible at one of its bounds, and lets the dual ratio test take longer steps.
//! No feasible point reaches the new bounds, so postsolve need not know of them.

use super::activity::{Activity, Interval};
use super::problem::Problem;

const ROUNDS: usize = 4;
/// How far a new bound lies beyond the implied one, as a share of the implied range.
const MARGIN: f64 = 0.01;
/// Wider boxes than this many typical bounds would cost more digits than they save iterations.
const WIDEST: f64 = 1e5;

impl Problem {
    pub(super) fn box_variables(&mut self) {
        let mut implied = self.bounds.clone();
        let mut is_stale = vec![true; self.sides.len()];
        for _ in 0..ROUNDS {
            for i in 0..self.sides.len() {
                if std::mem::take(&mut is_stale[i]) {
                    self.propagate_row(i, &mut implied, &mut is_stale);
                }
            }
        }
        let typical = self.typical_bound();
        for (bounds, implied) in self.bounds.iter_mut().zip(implied) {
            let range = implied.upper - implied.lower;
            let size = implied.lower.abs().max(implied.upper.abs());
            if range >= 0.0 && size <= WIDEST * typical {
                let margin = MARGIN * (range + MARGIN * (size + typical));
                bounds.lower = bounds.lower.max(implied.lower - margin);
                bounds.upper = bounds.upper.min(implied.upper + margin);
            }
        }
    }

    fn propagate_row(&self, i: usize, implied: &mut [Interval], is_stale: &mut [bool]) {
        let activity = Activity::of(self.matrix.rows.iter(i).map(|(j, a)| implied[j].times(a)));
        if !activity.is_nearly_finite() {
            return;
        }
        for (j, a) in self.matrix.rows.iter(i) {
            let old = implied[j];
            let limits = self.sides[i].minus(activity.without(old.times(a))).over(a);
            let new = Interval { lower: old.lower.max(limits.lower), upper: old.upper.min(limits.upper) };
            // Small gains are not worth another look at the column's rows.
            if new.lower <= new.upper && new.upper - new.lower < 0.9 * (old.upper - old.lower) {
                implied[j] = new;
                self.matrix
                    .columns
                    .iter(j)
                    .filter(|entry| entry.0 != i)
                    .for_each(|(row, _)| is_stale[row] = true);
            }
        }
    }

    /// The geometric mean of the bounds and sides that are neither zero nor infinite.
    fn typical_bound(&self) -> f64 {
        let ends =
            self.bounds.iter().chain(&self.sides).flat_map(|interval| [interval.lower, interval.upper]);
        crate::magnitude::mean_exponent(ends).unwrap_or(0.0).exp2()
    }
}
