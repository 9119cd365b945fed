//! An auction with ε-scaling (Bertsekas, 1988), run only for its prices.
//!
//! Any prices are a valid start for a square problem, so nothing here has to be exact or even to finish.

use std::collections::VecDeque;

use optim_core::Status;

use super::Clock;
use super::shortlists::Lists;
use super::state::State;
use crate::assignment::costs::NONE;

const MOST_PHASES: usize = 16;
/// Rows that cannot all be matched would bid for ever.
const MOST_BIDS_PER_ROW: usize = 64;
/// Beyond this spread of costs, the prices could overflow.
const WIDEST: f64 = 1e250;

/// The row's best column, its cost, and the two least of cost minus price.
#[derive(Clone, Copy)]
struct Offer {
    column: u32,
    cost: f64,
    best: f64,
    second: f64,
    floor: f64,
}

#[inline]
fn offer(lists: &impl Lists, row: usize, prices: &[f64]) -> Offer {
    let (edges, floor) = lists.list(row);
    let (mut best, mut second, mut at) = (f64::INFINITY, f64::INFINITY, usize::MAX);
    for (k, edge) in edges.iter().enumerate() {
        let reduced = edge.cost - prices[edge.column as usize];
        let loser = if reduced > best { reduced } else { best };
        second = if loser < second { loser } else { second };
        at = std::hint::select_unpredictable(reduced < best, k, at);
        best = if reduced < best { reduced } else { best };
    }
    let (column, cost) = edges.get(at).map_or((NONE, 0.0), |edge| (edge.column, edge.cost));
    Offer { column, cost, best, second, floor }
}

/// Over a sample of rows, the median distance from the best column to the last on the list.
fn window(lists: &mut impl Lists, prices: &[f64], rows: usize) -> Option<f64> {
    let widths = (0..rows).step_by(rows.div_ceil(32)).map(|row| {
        lists.renew(row, prices);
        let (edges, floor) = lists.list(row);
        let reduced = edges.iter().map(|edge| edge.cost - prices[edge.column as usize]).chain([floor]);
        let range = reduced
            .filter(|r| r.is_finite())
            .fold((f64::MAX, f64::MIN), |(low, high), r| (low.min(r), high.max(r)));
        range.1 - range.0
    });
    let mut widths: Vec<f64> = widths.filter(|&width| width > 0.0 && width < WIDEST).collect();
    widths.sort_by(f64::total_cmp);
    widths.get(widths.len() / 2).copied()
}

/// The power of two at or below a positive number. With such steps, whole costs keep exact prices.
fn power_of_two(x: f64) -> f64 {
    f64::from_bits(x.max(f64::MIN_POSITIVE).to_bits() & f64::INFINITY.to_bits())
}

/// Leaves better prices in `state`, and nothing matched. The steps are measured against the spread of a
/// row's best columns, which a few huge costs do not disturb.
pub(super) fn run(lists: &mut impl Lists, state: &mut State, clock: &mut Clock) -> Result<(), Status> {
    let rows = state.column_of.len();
    let Some(first) = window(lists, &state.prices, rows) else { return Ok(()) };
    let mut step = power_of_two(4.0 * first);
    for count in 0..MOST_PHASES {
        step = phase(lists, state, step, count == 0, clock)?;
        let largest = state.prices.iter().fold(0.0_f64, |largest, price| largest.max(price.abs()));
        if step <= (window(lists, &state.prices, rows).unwrap_or(first) / 256.0).max(largest * 1e-12) {
            break;
        }
        step /= 4.0;
    }
    state.clear();
    Ok(())
}

/// Bids until all rows are matched, and returns the step. If the first phase drags on, prices have far to go,
/// and its step grows.
fn phase(
    lists: &mut impl Lists,
    state: &mut State,
    mut step: f64,
    first: bool,
    clock: &mut Clock,
) -> Result<f64, Status> {
    let rows = state.column_of.len();
    state.clear();
    let mut bidders: VecDeque<u32> = (0..rows as u32).collect();
    for bids in 1..=MOST_BIDS_PER_ROW.saturating_mul(rows) {
        let Some(row) = bidders.pop_front() else { break };
        let mut bid = offer(lists, row as usize, &state.prices);
        let mut work = lists.list(row as usize).0.len() + 8;
        if bid.best > bid.floor + step {
            lists.renew(row as usize, &state.prices);
            work += lists.renewal_work();
            bid = offer(lists, row as usize, &state.prices);
        }
        if bid.column != NONE {
            // A row with no second choice would pay anything, which would drown the other prices.
            let margin = (bid.second.min(bid.floor) - bid.best).max(0.0).min(1024.0 * step);
            state.prices[bid.column as usize] -= margin + step;
            bidders.extend(state.release(bid.column as usize));
            state.give(row as usize, bid.column as usize, bid.cost);
        }
        if first && bids % (4 * rows) == 0 && bidders.len() > rows / 16 {
            step *= 4.0;
        }
        clock.tick(work, state)?;
    }
    Ok(step)
}
