//! The forms in which problems enter and leave presolve.

use std::borrow::Cow;

use super::budget::Budget;
use super::column::{Column, Locks};
use super::debug_solution::DebugSolution;
use super::interval::Interval;
use super::matrix::Matrix;
use super::postsolve::Postsolve;
use super::problem::Problem;
use super::tolerance::Goal;
use super::uncertainty::Uncertainty;
use crate::lp::Lp;
use crate::sparse::Sparse;

/// An integer program of ordinary scale: an [`Lp`] by rows, in which some columns are integers with integer bounds.
#[derive(Clone, Debug, Default)]
#[expect(missing_docs, reason = "the other fields are those of `Lp`")]
pub struct Mip<'a> {
    pub rows: Cow<'a, Sparse>,
    pub row_lower: Cow<'a, [f64]>,
    pub row_upper: Cow<'a, [f64]>,
    /// By row.
    pub uncertainty: Cow<'a, [Uncertainty]>,
    pub cost: Cow<'a, [f64]>,
    pub offset: f64,
    pub lower: Cow<'a, [f64]>,
    pub upper: Cow<'a, [f64]>,
    /// By column.
    pub integer: Cow<'a, [bool]>,
    /// By column.
    pub locks: Vec<Locks>,
    /// A solution to follow, if a fault is sought.
    pub debug_solution: Option<DebugSolution>,
}

fn intervals<'a>(lower: &'a [f64], upper: &'a [f64]) -> impl Iterator<Item = Interval> + 'a {
    lower.iter().zip(upper).map(|(&lower, &upper)| Interval { lower, upper })
}

pub(super) fn from_lp<'a>(
    lp: &Lp,
    hessian: Option<&'a Sparse>,
    goal: Goal,
    budget: Budget<'a>,
) -> Problem<'a> {
    let column = |(j, bounds)| {
        let is_curved = hessian.is_some_and(|hessian| !hessian.span(j).is_empty());
        Column {
            locks: if is_curved { Locks::ALL } else { Locks::NONE },
            ..Column::continuous(lp.cost[j], bounds)
        }
    };
    let columns = intervals(&lp.lower, &lp.upper).enumerate().map(column).collect();
    let (matrix, sides) =
        (Matrix::new(&lp.columns, lp.row_lower.len()), intervals(&lp.row_lower, &lp.row_upper));
    let mut problem = Problem::new(goal, matrix, columns, sides, &[], budget);
    (problem.hessian, problem.offset) = (hessian, lp.offset);
    problem
}

pub(super) fn from_mip<'a>(mip: Mip<'_>, budget: Budget<'a>) -> Problem<'a> {
    let column = |(j, bounds)| Column {
        is_integer: mip.integer[j],
        locks: mip.locks[j],
        ..Column::continuous(mip.cost[j], bounds)
    };
    let columns = intervals(&mip.lower, &mip.upper).enumerate().map(column).collect();
    let (matrix, sides) =
        (Matrix::new(&mip.rows, mip.cost.len()).transposed(), intervals(&mip.row_lower, &mip.row_upper));
    let mut problem = Problem::new(Goal::Integer, matrix, columns, sides, &mip.uncertainty, budget);
    (problem.offset, problem.debug_solution) = (mip.offset, mip.debug_solution);
    problem
}

/// What is left of the problem: these rows and columns.
fn remainder(problem: &Problem, rows: &[usize], columns: &[usize]) -> Lp {
    let mut new_row = vec![0; problem.rows.len()];
    rows.iter().enumerate().for_each(|(new, &i)| new_row[i] = new);
    let nonzeros = columns.iter().map(|&j| problem.matrix.columns.len(j)).sum();
    let mut matrix = Sparse::with_capacity(columns.len(), nonzeros);
    for &j in columns {
        matrix.push(problem.matrix.columns.iter(j).map(|(i, a)| (new_row[i], a)));
    }
    let (columns, sides) =
        (columns.iter().map(|&j| &problem.columns[j]), rows.iter().map(|&i| problem.rows[i].sides));
    Lp {
        columns: matrix,
        cost: columns.clone().map(|column| column.cost).collect(),
        lower: columns.clone().map(|column| column.bounds.lower).collect(),
        upper: columns.map(|column| column.bounds.upper).collect(),
        row_lower: sides.clone().map(|sides| sides.lower).collect(),
        row_upper: sides.map(|sides| sides.upper).collect(),
        offset: problem.offset,
    }
}

/// `None` if a number has overflowed.
pub(super) fn into_lp(problem: Problem) -> Option<(Lp, Postsolve)> {
    let rows: Vec<usize> = problem.live_rows().collect();
    let lp = remainder(&problem, &rows, &problem.live_columns().collect::<Vec<_>>());
    let is_sound =
        |Interval { lower, upper }| lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY;
    let is_finite =
        intervals(&lp.lower, &lp.upper).chain(intervals(&lp.row_lower, &lp.row_upper)).all(is_sound)
            && lp.cost.iter().all(|cost| cost.is_finite());
    is_finite.then(|| (lp, into_postsolve(problem)))
}

pub(super) fn to_mip(problem: &Problem) -> (Mip<'static>, Vec<usize>) {
    let (rows, kept): (Vec<_>, Vec<_>) = (problem.live_rows().collect(), problem.live_columns().collect());
    let lp = remainder(problem, &rows, &kept);
    // A solution moves into the bounds, and the rows take up the difference.
    let uncertainty = |&i: &usize| {
        let own = problem.uncertainty(i);
        Uncertainty { absolute: own.absolute + problem.inherited_error(i), ..own }
    };
    let debug_solution = problem.debug_solution.as_ref().map(|solution| {
        let mut moved = solution.restricted_to(&kept);
        moved.x.iter_mut().zip(&kept).for_each(|(x, &j)| *x = problem.columns[j].bounds.nearest(*x));
        moved
    });
    let mip = Mip {
        rows: Cow::Owned(lp.columns.transposed(rows.len())),
        row_lower: lp.row_lower.into(),
        row_upper: lp.row_upper.into(),
        uncertainty: rows.iter().map(uncertainty).collect(),
        cost: lp.cost.into(),
        offset: lp.offset,
        lower: lp.lower.into(),
        upper: lp.upper.into(),
        integer: kept.iter().map(|&j| problem.columns[j].is_integer).collect(),
        locks: kept.iter().map(|&j| problem.columns[j].locks).collect(),
        debug_solution,
    };
    (mip, kept)
}

pub(super) fn into_postsolve(problem: Problem) -> Postsolve {
    let kept_rows = problem.live_rows().map(|i| (i, problem.rows[i].sides.is_point())).collect();
    Postsolve::new(problem.stack, problem.columns, kept_rows, problem.rows.len())
}
