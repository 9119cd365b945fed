//! Gomory mixed-integer cuts (Gomory, RAND report RM-2597, 1960): mixed-integer rounding of those rows of the
//! simplex tableau, eᵣᵀB⁻¹A, whose basic variable is a fractional integer.

use super::common::round::Round;
use super::separator::Separator;
use crate::integer::kernel::numerics::fractionality;
use crate::integer::kernel::relaxation::Relaxation;

/// Rows of the tableau tried in one round at the root.
const ROOT_ROWS: usize = 100;
/// And at a node. Only they stop a fraction that branching merely passes from one general integer to the next.
const TREE_ROWS: usize = 10;
const MIN_FRACTIONALITY: f64 = 0.01;
/// The multipliers of one tableau row may span this ratio.
const MAX_SPREAD: f64 = 1e6;

pub struct Gomory;

impl Separator for Gomory {
    fn name(&self) -> &'static str {
        "Gomory"
    }

    fn separate(&mut self, round: &mut Round) {
        let count = if round.is_root { ROOT_ROWS } else { TREE_ROWS };
        let rows = tableau_multipliers(round.lp, &round.presolved.problem.integer, count);
        let limit = round.work + round.budget;
        for multipliers in rows.iter().filter(|multipliers| multipliers.len() > 1) {
            if round.work > limit {
                break;
            }
            let largest = multipliers.iter().fold(0.0, |largest, entry| entry.1.abs().max(largest));
            let significant = multipliers.iter().filter(|entry| entry.1.abs() > 1e-11 * largest);
            if significant.clone().all(|entry| entry.1.abs() * MAX_SPREAD >= largest) {
                significant.for_each(|&(row, weight)| round.add_row(row, weight));
                round.read_sum();
                if round.load(1.0) {
                    round.separate_knapsack();
                }
                round.clear_sum();
            }
        }
    }
}

/// The row multipliers that give the most promising tableau rows.
///
/// A cut is derived from the sum that they make of the true rows, so an inaccurate
/// factorization can weaken it but not make it invalid.
fn tableau_multipliers(lp: &mut Relaxation, integer: &[bool], count: usize) -> Vec<Vec<(usize, f64)>> {
    let mut candidates = Vec::new();
    for position in 0..lp.rows.len() {
        let variable = lp.engine().basic_variable(position);
        let value = match variable.checked_sub(integer.len()) {
            None if integer[variable] => lp.x()[variable],
            Some(row) if lp.rows.is_integral(row) => lp.activities()[row],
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
