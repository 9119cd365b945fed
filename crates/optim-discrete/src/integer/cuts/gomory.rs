//! Gomory mixed-integer cuts from the rows of the simplex tableau.

use super::Round;
use crate::integer::numerics::fractionality;
use crate::integer::relaxation::Relaxation;

const MIN_FRACTIONALITY: f64 = 0.01;
/// The multipliers of one tableau row may span this ratio.
const MAX_SPREAD: f64 = 1e6;

/// The row multipliers that give the most promising tableau rows.
///
/// A cut is derived from the sum that they make of the true rows, so an inaccurate
/// factorization can weaken it but not make it invalid.
pub fn tableau_multipliers(lp: &mut Relaxation, integer: &[bool], count: usize) -> Vec<Vec<(usize, f64)>> {
    let mut candidates = Vec::new();
    for position in 0..lp.height() {
        let variable = lp.engine().basic_variable(position);
        let value = match variable.checked_sub(integer.len()) {
            None if integer[variable] => lp.x()[variable],
            Some(row) if lp.is_integral_row(row) => lp.activities()[row],
            _ => continue,
        };
        let fraction = fractionality(value);
        if fraction >= MIN_FRACTIONALITY {
            candidates.push((fraction * (1.0 - fraction) / lp.engine().edge_weight(position), position));
        }
    }
    candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
    candidates.truncate(count);
    candidates.into_iter().map(|(_, position)| lp.inverse_row(position)).collect()
}

impl Round<'_> {
    pub(super) fn separate_tableau_rows(&mut self, rows: &[Vec<(usize, f64)>], budget: u64) {
        let limit = self.work + budget;
        for multipliers in rows.iter().filter(|multipliers| multipliers.len() > 1) {
            if self.work > limit {
                break;
            }
            let largest = multipliers.iter().fold(0.0, |largest, entry| entry.1.abs().max(largest));
            let significant = multipliers.iter().filter(|entry| entry.1.abs() > 1e-11 * largest);
            if significant.clone().all(|entry| entry.1.abs() * MAX_SPREAD >= largest) {
                significant.for_each(|&(row, weight)| self.add_row(row, weight));
                self.read_sum();
                if self.load(1.0) {
                    self.separate_knapsack();
                }
                self.clear_sum();
            }
        }
    }
}
