//! Turns what a method found into an outcome, after a check against every cost.

use std::time::Instant;

use optim_core::{Error, Sense, Status};

use super::costs::{NONE, View};
use super::engine::row_minima;
use super::{Assignment, AssignmentOutcome, Matching, Shortage};

/// The duality gap that "optimal" allows, as a share of the matched costs' total magnitude.
pub(super) const TOLERANCE: f64 = 1e-9;

/// What a method claims, in the solver's view of the problem.
pub(crate) enum Found {
    /// `partners` and `potentials` list the rows and then the columns. Only the columns' potentials are
    /// read. `stopped` is the limit that cut the method short, in which case rows may be unmatched.
    Matching { partners: Vec<u32>, potentials: Vec<f64>, stopped: Option<Status> },
    /// Rows that have too few columns between them.
    Crowded(Vec<usize>),
}

/// The outcome for a textbook method's claim.
pub(crate) fn conclude(
    problem: &Assignment,
    sense: Sense,
    found: Found,
    started: Instant,
) -> Result<AssignmentOutcome, Error> {
    Ok(check(problem, &mut View::new(problem, sense)?, sense, found, TOLERANCE, started))
}

pub(super) fn check(
    problem: &Assignment,
    view: &mut View,
    sense: Sense,
    found: Found,
    tolerance: f64,
    started: Instant,
) -> AssignmentOutcome {
    let (status, matching, shortage) = match found {
        Found::Crowded(rows) => {
            let shortage = shortage(problem, view, rows);
            (if shortage.is_some() { Status::Infeasible } else { Status::NumericalTrouble }, None, shortage)
        }
        Found::Matching { mut partners, potentials, stopped } => {
            if stopped.is_some() {
                complete_greedily(view, problem.rows.min(problem.columns), &mut partners, &potentials);
            }
            let unproved = stopped.unwrap_or(Status::NumericalTrouble);
            let matching = matching(problem, view, partners, potentials, tolerance, unproved);
            let matching = matching.map(|matching| restore(problem, sense, matching));
            (matching.as_ref().map_or(unproved, Matching::status), matching, None)
        }
    };
    AssignmentOutcome { status, matching, shortage, elapsed: started.elapsed() }
}

/// Hall's condition, counted from the costs themselves.
fn shortage(problem: &Assignment, view: &mut View, mut rows: Vec<usize>) -> Option<Shortage> {
    rows.sort_unstable();
    rows.dedup();
    let mut usable = vec![false; problem.rows.max(problem.columns)];
    rows.iter().for_each(|&row| view.for_each_pair(row, |column, _| usable[column] = true));
    let columns: Vec<usize> = (0..usable.len()).filter(|&column| usable[column]).collect();
    (columns.len() < rows.len()).then(|| {
        let (rows, columns) = if problem.is_tall() { (columns, rows) } else { (rows, columns) };
        Shortage { rows, columns, labels: problem.labels.clone() }
    })
}

fn complete_greedily(view: &mut View, rows: usize, partners: &mut [u32], potentials: &[f64]) {
    let (column_of, row_of) = partners.split_at_mut(rows);
    for row in 0..rows {
        if column_of[row] != NONE {
            continue;
        }
        let mut best = (f64::INFINITY, NONE);
        view.for_each_pair(row, |column, cost| {
            if row_of[column] == NONE && cost - potentials[rows + column] < best.0 {
                best = (cost - potentials[rows + column], column as u32);
            }
        });
        let Some(owner) = row_of.get_mut(best.1 as usize) else { return };
        (*owner, column_of[row]) = (row as u32, best.1);
    }
}

/// Makes each row's potential the greatest that is feasible, so that the gap is all there is to test.
fn matching(
    problem: &Assignment,
    view: &mut View,
    partners: Vec<u32>,
    mut potentials: Vec<f64>,
    tolerance: f64,
    unproved: Status,
) -> Option<Matching> {
    let rows = problem.rows.min(problem.columns);
    let (u, v) = potentials.split_at_mut(rows);
    let (mut objective, mut size, mut gap, mut magnitude) = (0.0, 0.0, 0.0, 0.0);
    if v.len() > rows {
        v.iter_mut().for_each(|v| *v = v.min(0.0));
        gap -= v.iter().zip(&partners[rows..]).filter(|(_, row)| **row == NONE).map(|(v, _)| v).sum::<f64>();
    }
    row_minima(view, v, u);
    for (row, &column) in partners[..rows].iter().enumerate() {
        let column = column as usize;
        if partners[rows..].get(column) != Some(&(row as u32)) {
            return None;
        }
        let cost = view.cost(row, column);
        objective += cost;
        size += cost.abs();
        gap += (cost - v[column]) - u[row];
        magnitude += u[row].abs();
    }
    if objective == f64::INFINITY
        && (0..rows).any(|row| view.cost(row, partners[row] as usize) == f64::INFINITY)
    {
        return None;
    }
    // Each difference of a cost and a potential was rounded once.
    let doubt = gap + f64::EPSILON * magnitude;
    let proved = size.is_finite()
        && (doubt <= tolerance * size || doubt <= tolerance * (size + smallest_cost(view, rows)));
    let status = if proved { Status::Optimal } else { unproved };
    Some(Matching {
        status,
        objective,
        bound: objective - gap,
        rows,
        partners,
        potentials,
        labels: problem.labels.clone(),
    })
}

/// The scale of the problem when the matched costs are all zero.
#[cold]
fn smallest_cost(view: &mut View, rows: usize) -> f64 {
    let mut smallest = f64::MAX;
    for row in 0..rows {
        view.for_each_pair(row, |_, cost| {
            smallest = if cost == 0.0 { smallest } else { smallest.min(cost.abs()) }
        });
    }
    smallest
}

/// From the solver's view back to the user's.
fn restore(problem: &Assignment, sense: Sense, mut matching: Matching) -> Matching {
    if problem.is_tall() {
        matching.partners.rotate_left(problem.columns);
        matching.potentials.rotate_left(problem.columns);
        matching.rows = problem.rows;
    }
    if sense == Sense::Maximize {
        let numbers = matching.potentials.iter_mut().chain([&mut matching.objective, &mut matching.bound]);
        numbers.for_each(|number| *number = 0.0 - *number);
    }
    matching
}
