//! Bounds on the duals, and the columns and rows whose optimal status they settle.

use super::Reduction;
use super::activity::{Activity, Interval};
use super::postsolve::Undo;
use super::problem::{Problem, TOLERANCE, at_end};

/// What is known of a row's dual, with the column that each end was derived from.
#[derive(Clone, Copy)]
struct DualBounds {
    range: Interval,
    sources: [usize; 2],
}

const NO_SOURCE: usize = usize::MAX;

impl Problem {
    pub(super) fn remove_dominated_columns(&mut self) -> Reduction {
        let duals = self.dual_bounds();
        let mut is_source = vec![false; self.cost.len()];
        for &j in duals.iter().flat_map(|dual| &dual.sources).filter(|&&j| j != NO_SOURCE) {
            is_source[j] = true;
        }
        for j in 0..self.cost.len() {
            if self.column_alive[j] {
                self.fix_if_dominated(j, &duals, is_source[j])?;
            }
        }
        for (i, dual) in duals.iter().enumerate() {
            let at_upper = dual.range.upper < 0.0;
            if self.row_alive[i] && !self.sides[i].is_point() && (at_upper || dual.range.lower > 0.0) {
                let side = self.sides[i].end(at_upper);
                if side.is_finite() {
                    self.sides[i] = Interval::point(side);
                    self.postsolve.push(Undo::Tight { i, at_upper });
                    self.row_queue.push(i);
                }
            }
        }
        Ok(())
    }

    /// The signs that row `i` allows its dual.
    #[inline]
    fn dual_signs(&self, i: usize) -> Interval {
        Interval {
            lower: if self.sides[i].upper.is_finite() { f64::NEG_INFINITY } else { 0.0 },
            upper: if self.sides[i].lower.is_finite() { f64::INFINITY } else { 0.0 },
        }
    }

    /// A column without an upper bound has a reduced cost of at least zero, which bounds the duals of its rows.
    fn dual_bounds(&self) -> Vec<DualBounds> {
        let signs: Vec<_> = (0..self.sides.len()).map(|i| self.dual_signs(i)).collect();
        let mut duals: Vec<_> =
            signs.iter().map(|&range| DualBounds { range, sources: [NO_SOURCE; 2] }).collect();
        for j in 0..self.cost.len() {
            let (bounds, cost) = (self.bounds[j], self.cost[j]);
            if (bounds.upper - bounds.lower).is_finite() {
                continue;
            }
            let priced = Activity::of(self.matrix.columns.iter(j).map(|(i, a)| signs[i].times(a)));
            if !priced.is_nearly_finite() {
                continue;
            }
            let allowed = Interval {
                lower: if bounds.lower.is_finite() { f64::NEG_INFINITY } else { cost },
                upper: if bounds.upper.is_finite() { f64::INFINITY } else { cost },
            };
            for (i, a) in self.matrix.columns.iter(j) {
                let (range, dual) = (allowed.minus(priced.without(signs[i].times(a))).over(a), &mut duals[i]);
                if range.lower > dual.range.lower {
                    (dual.range.lower, dual.sources[0]) = (range.lower, j);
                }
                if range.upper < dual.range.upper {
                    (dual.range.upper, dual.sources[1]) = (range.upper, j);
                }
            }
        }
        duals
    }

    /// A source of dual bounds must stay for them to hold, so it is never fixed.
    fn fix_if_dominated(&mut self, j: usize, duals: &[DualBounds], is_source: bool) -> Reduction {
        if is_source {
            return Ok(());
        }
        let (mut lowest, mut highest) = (self.cost[j], self.cost[j]);
        for (i, a) in self.matrix.columns.iter(j) {
            let term = duals[i].range.times(a);
            (lowest, highest) = (lowest - term.upper, highest - term.lower);
            if lowest == f64::NEG_INFINITY && highest == f64::INFINITY {
                return Ok(());
            }
        }
        let noise = 1e-3 * TOLERANCE * self.cost[j].abs();
        for (is_dominated, at_upper) in [(lowest >= -noise, false), (highest <= noise, true)] {
            if is_dominated && self.bounds[j].end(at_upper).is_finite() {
                return self.fix_column(j, at_end(at_upper));
            }
        }
        Ok(())
    }
}
