//! Shortest augmenting paths, by whichever search suits the costs.

mod auction;
mod full_search;
mod lanes;
mod list_search;
mod means;
mod scans;
mod shortlists;
mod small;
mod state;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use optim_core::plumbing::check_memory;
use optim_core::{Error, Sense, Status};

use super::certificate::{Found, TOLERANCE, check};
use super::costs::{Dense, Edge, LOWEST_COST, NONE, View, check_cost};
use super::{Assignment, AssignmentOutcome, AssignmentProgress};
use full_search::FullSearch;
use lanes::{Simd, with_lanes};
use list_search::ListSearch;
use shortlists::{Lists, Shortlists};
use state::{Crowded, State};

/// Up to this many columns, scanning a whole row costs less than keeping a list.
const MOST_FOR_FULL_SEARCH: usize = 400;
/// With no more rows left than this, finishing costs less than an auction.
const FEW_ROWS: usize = 32;
/// The searches after which it shows whether the first prices were poor.
const TRIAL_ROWS: usize = 8;
/// The work between two looks at the clock, in pairs relaxed: a fraction of a millisecond.
const WORK_PER_LOOK: usize = 100_000;
/// The least memory that a column takes: half for the matching and its prices, and half for a search.
const BYTES_PER_COLUMN: usize = 48;

type Observer<'a> = Option<&'a mut dyn FnMut(&AssignmentProgress) -> ControlFlow<()>>;

struct Clock<'a> {
    started: Instant,
    limit: Option<Duration>,
    observer: Observer<'a>,
    work: usize,
    next_look: usize,
}

impl Clock<'_> {
    fn is_watched(&self) -> bool {
        self.observer.is_some() || self.limit.is_some()
    }

    #[inline]
    fn tick(&mut self, work: usize, state: &State) -> Result<(), Status> {
        self.work = self.work.wrapping_add(work);
        if self.work < self.next_look { Ok(()) } else { self.look(state) }
    }

    fn look(&mut self, state: &State) -> Result<(), Status> {
        self.next_look = self.work.wrapping_add(WORK_PER_LOOK);
        if !self.is_watched() {
            return Ok(());
        }
        let elapsed = self.started.elapsed();
        let progress = AssignmentProgress { matched: state.matched, total: state.column_of.len(), elapsed };
        if self.observer.as_mut().is_some_and(|observer| observer(&progress).is_break()) {
            return Err(Status::Interrupted);
        }
        if self.limit.is_some_and(|limit| elapsed >= limit) { Err(Status::TimeLimit) } else { Ok(()) }
    }
}

/// Why the rows were not all matched.
enum Halt {
    Limit(Status),
    Crowded(Crowded),
}

impl From<Status> for Halt {
    fn from(status: Status) -> Self {
        Self::Limit(status)
    }
}

impl From<Crowded> for Halt {
    fn from(rows: Crowded) -> Self {
        Self::Crowded(rows)
    }
}

pub(super) fn solve(
    problem: &Assignment,
    sense: Sense,
    observer: Observer,
) -> Result<AssignmentOutcome, Error> {
    solve_on(Simd::best(), problem, sense, observer)
}

fn solve_on(
    simd: Simd,
    problem: &Assignment,
    sense: Sense,
    observer: Observer,
) -> Result<AssignmentOutcome, Error> {
    let started = Instant::now();
    let clock = Clock { started, limit: problem.time_limit, observer, work: 0, next_look: 0 };
    let view = &mut View::new(problem, sense)?;
    check_memory(BYTES_PER_COLUMN.saturating_mul(problem.rows.max(problem.columns)))?;
    let mut solver = Solver { simd, clock, careful: false };
    loop {
        let Some(found) = solver.attempt(view, problem.rows.max(problem.columns)) else {
            return Err(first_bad_cost(problem, sense));
        };
        // A start from other prices than zero can leave them so large that small costs are lost in them.
        let tolerance = if solver.careful { TOLERANCE } else { 1e-3 * TOLERANCE };
        let outcome = check(problem, view, sense, found, tolerance, started);
        if outcome.status != Status::NumericalTrouble || solver.careful {
            return Ok(outcome);
        }
        solver.careful = true;
    }
}

#[cold]
fn first_bad_cost(problem: &Assignment, sense: Sense) -> Error {
    let pairs = (0..problem.rows).flat_map(|row| (0..problem.columns).map(move |column| (row, column)));
    let mut faults =
        pairs.filter_map(|(row, column)| check_cost(problem.entry(row, column)?, sense, row, column).err());
    faults.next().unwrap_or_else(|| optim_core::plumbing::invalid("a cost is not a number"))
}

struct Solver<'a> {
    simd: Simd,
    clock: Clock<'a>,
    /// Whether to start from prices of zero, which keeps them as small as they can be.
    careful: bool,
}

impl Solver<'_> {
    /// `None` if a cost is not valid.
    fn attempt(&mut self, view: &mut View, columns: usize) -> Option<Found> {
        if let View::Dense(costs) = view
            && columns <= small::SIZE
            && !(self.careful || self.clock.is_watched())
            && let Some(found) = with_lanes!(self.simd, |lanes| small::solve(lanes, costs))
        {
            return Some(found);
        }
        let (state, outcome) = match view {
            View::Sparse(sparse) => {
                let mut state = State::new(sparse.starts.len() - 1, columns);
                let outcome = self.match_by_lists(&mut &**sparse, &mut state, |_, _, _| Ok(0));
                (state, outcome)
            }
            View::Dense(costs) => {
                let mut state = State::new(costs.rows, columns);
                self.first_prices(costs, &mut state.prices)?;
                let outcome = self.match_dense(costs, &mut state);
                (state, outcome)
            }
        };
        Some(match outcome {
            Ok(()) => state.into_found(None),
            Err(Halt::Limit(status)) => state.into_found(Some(status)),
            Err(Halt::Crowded(rows)) => Found::Crowded(rows),
        })
    }

    /// Checks the costs, and in a square problem prices each column at its least.
    fn first_prices(&self, costs: &mut Dense, prices: &mut [f64]) -> Option<()> {
        prices.fill(f64::INFINITY);
        let mut valid = true;
        with_lanes!(self.simd, |lanes| for row in 0..costs.rows {
            valid &= scans::lower_minima(lanes, costs.row(row), prices);
        });
        let reduce = costs.rows == costs.columns && !self.careful;
        prices
            .iter_mut()
            .for_each(|price| *price = if reduce && *price < -LOWEST_COST { *price } else { 0.0 });
        valid.then_some(())
    }

    fn match_dense(&mut self, costs: &mut Dense, state: &mut State) -> Result<(), Halt> {
        let (simd, mut full, work_per_row) = (self.simd, FullSearch::default(), 8 + costs.columns / 8);
        if costs.columns > MOST_FOR_FULL_SEARCH {
            return self.match_by_lists(&mut Shortlists::new(simd, costs), state, |lists, state, row| {
                Ok(work_per_row * full.augment(simd, lists.costs, state, row)?)
            });
        }
        let (mut scanned, mut total, mut row) = (0, 0, 0);
        let mut may_reprice = costs.rows == costs.columns && !self.careful;
        while row < costs.rows {
            self.clock.tick(work_per_row * scanned, state)?;
            scanned = full.augment(simd, costs, state, row)?;
            (total, row) = (total + scanned, row + 1);
            // Searches through all the matched rows would scan row²/2 of them.
            if row == TRIAL_ROWS && std::mem::take(&mut may_reprice) && 3 * total > row * row {
                row = if Self::price_at_means(costs, state) { 0 } else { row };
            }
        }
        Ok(())
    }

    /// Starts afresh from the columns' means. False, with nothing changed, if some column has none.
    fn price_at_means(costs: &mut Dense, state: &mut State) -> bool {
        let mut sums = vec![0.0; costs.columns];
        for row in 0..costs.rows {
            sums.iter_mut().zip(costs.row(row)).for_each(|(sum, cost)| *sum += cost);
        }
        let usable = means::sums_to_prices(&mut sums, costs.rows);
        if usable {
            state.clear();
            state.prices[..sums.len()].copy_from_slice(&sums);
        }
        usable
    }

    /// Matches by lists, then by `fallback` where they do not reach, and once that has cost about as much
    /// as an auction would, starts again from the prices of one.
    fn match_by_lists<L: Lists>(
        &mut self,
        lists: &mut L,
        state: &mut State,
        mut fallback: impl FnMut(&mut L, &mut State, usize) -> Result<usize, Crowded>,
    ) -> Result<(), Halt> {
        let (rows, mut search) = (state.column_of.len(), ListSearch::new(state));
        for row in 0..rows {
            self.clock.tick(lists.renewal_work(), state)?;
            lists.renew(row, &state.prices);
            take_if_free(lists, state, row);
        }
        let pass: usize = (0..rows).map(|row| lists.list(row).0.len() + 32 + lists.renewal_work()).sum();
        let mut patience = (rows == state.row_of.len() && !self.careful).then(|| self.clock.work + 2 * pass);
        let (mut row, mut failures, mut skips) = (0, 0_u32, 0);
        while row < rows {
            if state.column_of[row] == NONE {
                let by_lists = skips == 0 && search.augment(lists, state, row)?;
                // Each failure in a row doubles the searches for which the lists are not even tried.
                (failures, skips) = match skips {
                    _ if by_lists => (0, 0),
                    0 => (failures + 1, (1 << failures.min(6)) - 1),
                    _ => (failures, skips - 1),
                };
                let work = if by_lists { 0 } else { fallback(lists, state, row)? };
                self.clock.tick(work + std::mem::take(&mut search.work), state)?;
            }
            row += 1;
            if patience.take_if(|limit| self.clock.work > *limit && rows - state.matched > FEW_ROWS).is_some()
            {
                auction::run(lists, state, &mut self.clock)?;
                (0..rows).for_each(|row| take_if_free(lists, state, row));
                (row, failures, skips) = (0, 0, 0);
            }
        }
        Ok(())
    }
}

/// Matches a row that can have one of its best columns without disturbing another.
fn take_if_free(lists: &impl Lists, state: &mut State, row: usize) {
    let (edges, floor) = lists.list(row);
    let reduced = |edge: &Edge| edge.cost - state.prices[edge.column as usize];
    let best = edges.iter().map(reduced).fold(floor.min(f64::MAX), |a, b| if b < a { b } else { a });
    if let Some(&edge) =
        edges.iter().find(|edge| (reduced(edge) == best) & (state.row_of[edge.column as usize] == NONE))
    {
        state.give(row, edge.column as usize, edge.cost);
    }
}

/// Writes each row's least cost minus price to `minima`.
pub(super) fn row_minima(view: &mut View, prices: &[f64], minima: &mut [f64]) {
    match view {
        View::Dense(costs) => {
            with_lanes!(Simd::best(), |lanes| for (row, minimum) in minima.iter_mut().enumerate() {
                *minimum = scans::least_reduced(lanes, costs.row(row), prices);
            })
        }
        View::Sparse(sparse) => {
            for (row, minimum) in minima.iter_mut().enumerate() {
                let reduced = sparse.row(row).iter().map(|edge| edge.cost - prices[edge.column as usize]);
                *minimum = reduced.fold(f64::INFINITY, f64::min);
            }
        }
    }
}
