//! The best continuous values for given integer values, to the accuracy of the data.
//!
//! The integers move to the right sides, where no tolerance on one can be multiplied by a large coefficient.
//! Where the simplex method's own tolerance matters, its error is solved for in a magnified LP: iterative
//! refinement (Gleixner, Steffy and Wolter, INFORMS J. Computing 28, 2016). Where the rows' uncertainty matters,
//! they are widened by it.

use std::time::Instant;

use optim_lp::plumbing::{BasisStatus, Engine, Limits, Verdict};

use super::first_basis::{RelaxedBasis, start_cold, start_from};
use super::numerics::{EPSILON, FEASIBILITY, unit_scale};
use super::problem::Problem;
use super::uncertainty::{ROUNDING, Sum, Uncertainty};

/// Takes the simplex method's tolerance of 1e-7 down to the rounding of values near 1.
const MAGNIFICATION: f64 = (1u64 << 28) as f64;
const MAX_REFINEMENTS: usize = 4;
const DUAL_TOLERANCE: f64 = 1e-10;
/// A magnified bound beyond this is left out: a value that has been there comes back without its last digits.
const OUT_OF_REACH: f64 = 1e12;
/// A point is refined if the slack in its binding rows costs more than this share of the objective, which an
/// offset may have inflated.
const NEGLIGIBLE_SLACK: f64 = 1e-12;
/// A relaxation's basis is a good start if the integers that have moved since are at most this share of the rows. With more,
/// presolve has much to work on.
const FEW_MOVED: f64 = 0.01;

pub enum Completion {
    /// No solution with these integers has an objective below `least`.
    Found {
        x: Vec<f64>,
        least: f64,
    },
    Infeasible,
    Unknown,
}

/// Completes the integers of `x`. `precision` gives the error that is negligible in an objective, and a point
/// that fails `is_accurate` is refined. `near` is of the relaxation of `problem`.
pub fn complete(
    problem: &Problem,
    x: &[f64],
    near: Option<&RelaxedBasis>,
    precision: impl Fn(f64) -> f64,
    is_accurate: impl Fn(&[f64]) -> bool,
    deadline: Option<Instant>,
) -> Completion {
    let Some(remainder) = Remainder::new(problem, x) else { return Completion::Infeasible };
    if remainder.columns.is_empty() {
        return Completion::Found { least: problem.objective(x), x: remainder.x };
    }
    let iterations = 10_000 + 50 * (remainder.columns.len() + remainder.rows.len());
    let (limits, lp) = (Limits { iterations, deadline, ..Limits::NONE }, remainder.to_problem().to_lp());
    let mut engine = Engine::new(&lp);
    if !near.and_then(|near| remainder.basis_from(near)).is_some_and(|basis| start_from(&mut engine, &basis))
    {
        start_cold(&mut engine, || lp, limits, &mut || false);
        return refine(remainder, engine, &precision, &is_accurate, limits);
    }
    match refine(remainder, engine, &precision, &is_accurate, limits) {
        // The basis may be what is at fault.
        Completion::Unknown => complete(problem, x, None, precision, is_accurate, deadline),
        completion => completion,
    }
}

fn refine(
    mut remainder: Remainder,
    mut engine: Engine,
    precision: impl Fn(f64) -> f64,
    is_accurate: impl Fn(&[f64]) -> bool,
    limits: Limits,
) -> Completion {
    let problem = remainder.problem;
    let tolerance = EPSILON / problem.amplification();
    let (mut is_widened, mut found) = (false, Completion::Unknown);
    engine.set_tolerances(1e-9, DUAL_TOLERANCE);
    for refinements in 0..=MAX_REFINEMENTS {
        let verdict = engine.solve(limits);
        if refinements == 0 || verdict == Verdict::Optimal {
            remainder.advance(engine.x(), if refinements == 0 { 1.0 } else { MAGNIFICATION });
        }
        match verdict {
            Verdict::Optimal => {
                let (objective, duals) = (problem.objective(&remainder.x), engine.duals());
                let hidden = if is_widened { 0.0 } else { remainder.weighted(duals, |row| row.allowance) };
                let error = if refinements > 0 { 0.0 } else { remainder.weighted(duals, Row::error) };
                if hidden + error <= precision(objective) && problem.satisfies_rows(&remainder.x, tolerance) {
                    let least =
                        if hidden + error > 0.01 * precision(objective) { hidden + error } else { 0.0 };
                    let slack = remainder.weighted(duals, Row::slack);
                    let is_tight = refinements > 0 || slack <= NEGLIGIBLE_SLACK * objective.abs().max(1.0);
                    found = Completion::Found { x: remainder.x.clone(), least: objective - least };
                    if is_tight && is_accurate(&remainder.x) {
                        break;
                    }
                }
                is_widened |= hidden > precision(objective);
            }
            Verdict::Infeasible if remainder.is_refuted_by(engine.farkas_ray()) => {
                return if matches!(found, Completion::Unknown) { Completion::Infeasible } else { found };
            }
            Verdict::Infeasible if !is_widened => is_widened = true,
            _ => break,
        }
        remainder.magnify(&mut engine, is_widened);
    }
    found
}

/// A row that has continuous columns, as seen from the current point.
struct Row {
    index: usize,
    /// The LP has the row times this; so have the numbers below.
    scale: f64,
    /// The sides less the activity.
    lower: f64,
    upper: f64,
    size: f64,
    /// By how much a solution may miss the row.
    allowance: f64,
}

impl Row {
    fn new(problem: &Problem, index: usize, scale: f64, x: &[f64]) -> Self {
        let activity = Sum::of_products(problem.rows.iter(index).map(|(j, a)| (a, x[j])));
        Self {
            index,
            scale,
            lower: scale * activity.taken_from(problem.row_lower[index]).0,
            upper: scale * activity.taken_from(problem.row_upper[index]).0,
            size: scale * activity.size,
            allowance: scale * problem.uncertainty[index].at(activity.size),
        }
    }

    /// The distance to the nearer side, beyond rounding.
    fn slack(&self) -> f64 {
        (self.lower.abs().min(self.upper.abs()) - ROUNDING * self.size).max(0.0)
    }

    /// How far from a side the simplex method may have left a row that it holds there.
    fn error(&self) -> f64 {
        self.lower.abs().min(self.upper.abs()) + ROUNDING * self.size
    }
}

/// The problem in the steps of the continuous columns from a point.
struct Remainder<'a> {
    problem: &'a Problem,
    x: Vec<f64>,
    columns: Vec<usize>,
    rows: Vec<Row>,
}

impl<'a> Remainder<'a> {
    /// Starts with the continuous columns at zero. `None` if a row without any is violated.
    fn new(problem: &'a Problem, x: &[f64]) -> Option<Self> {
        let columns: Vec<usize> = (0..problem.width()).filter(|&j| !problem.integer[j]).collect();
        let mut x = x.to_vec();
        columns.iter().for_each(|&j| x[j] = 0.0);
        let mut rows = Vec::new();
        for i in 0..problem.height() {
            let continuous = problem.rows.iter(i).filter(|entry| !problem.integer[entry.0]);
            match continuous.map(|entry| entry.1.abs()).reduce(f64::max) {
                Some(largest) => rows.push(Row::new(problem, i, unit_scale(largest).max(1.0), &x)),
                None if problem.satisfies_row(i, &x, FEASIBILITY) => {}
                None => return None,
            }
        }
        Some(Self { problem, x, columns, rows })
    }

    fn entries(&self, row: &Row) -> impl Iterator<Item = (usize, f64)> {
        let continuous = self.problem.rows.iter(row.index).filter(|entry| !self.problem.integer[entry.0]);
        continuous.map(|(j, a)| (j, row.scale * a))
    }

    fn to_problem(&self) -> Problem {
        let (problem, mut rest) = (self.problem, Problem::default());
        let mut new_index = vec![0; problem.width()];
        for &j in &self.columns {
            new_index[j] = rest.push_column(problem.cost[j], problem.lower[j], problem.upper[j], false);
        }
        for row in &self.rows {
            let entries = self.entries(row).map(|(j, a)| (new_index[j], a));
            rest.push_row(entries, row.lower, row.upper, Uncertainty::NONE);
        }
        rest
    }

    /// The statuses that `near` gives these columns and rows, if it has nearly the same integers.
    fn basis_from(&self, near: &RelaxedBasis) -> Option<Vec<BasisStatus>> {
        let width = self.problem.width();
        let moved =
            (0..width).filter(|&j| self.problem.integer[j] && (self.x[j] - near.x[j]).abs() > FEASIBILITY);
        let variables = self.columns.iter().copied().chain(self.rows.iter().map(|row| width + row.index));
        let status = |k: usize| near.statuses.get(k).copied().unwrap_or(BasisStatus::Basic);
        (moved.count() as f64 <= FEW_MOVED * self.rows.len() as f64).then(|| variables.map(status).collect())
    }

    /// Takes the LP's step, as far as the bounds allow.
    fn advance(&mut self, step: &[f64], magnification: f64) {
        let problem = self.problem;
        for (&j, step) in self.columns.iter().zip(step) {
            self.x[j] = (self.x[j] + step / magnification).max(problem.lower[j]).min(problem.upper[j]);
        }
        self.rows.iter_mut().for_each(|row| *row = Row::new(problem, row.index, row.scale, &self.x));
    }

    /// Sets the LP to look for the next step.
    fn magnify(&self, engine: &mut Engine, is_widened: bool) {
        let columns = self.columns.iter().map(|&j| self.room(j));
        let rows = self.rows.iter().map(|row| {
            let margin = if is_widened { row.allowance } else { 0.0 };
            (row.lower - margin, row.upper + margin)
        });
        for (k, (lower, upper)) in columns.chain(rows).enumerate() {
            let (lower, upper) = (MAGNIFICATION * lower, MAGNIFICATION * upper);
            let lower = if lower < -OUT_OF_REACH { f64::NEG_INFINITY } else { lower };
            engine.set_bounds(k, lower, if upper > OUT_OF_REACH { f64::INFINITY } else { upper });
        }
        engine.set_tolerances(1e-7, DUAL_TOLERANCE);
    }

    fn room(&self, column: usize) -> (f64, f64) {
        (self.problem.lower[column] - self.x[column], self.problem.upper[column] - self.x[column])
    }

    fn weighted(&self, multipliers: &[f64], amount: impl Fn(&Row) -> f64) -> f64 {
        let used = self.rows.iter().zip(multipliers).filter(|(row, y)| **y != 0.0 && amount(row).is_finite());
        used.map(|(row, y)| y.abs() * amount(row)).sum()
    }

    /// Whether the widened rows, weighted by `ray`, contradict the bounds.
    fn is_refuted_by(&self, ray: &[f64]) -> bool {
        let mut slopes = vec![Sum::default(); self.problem.width()];
        let mut shortfall = Sum::default();
        for (row, &y) in self.rows.iter().zip(ray) {
            let side = if y > 0.0 { row.lower - row.allowance } else { row.upper + row.allowance };
            if y != 0.0 && side.is_finite() {
                shortfall.add(y * side);
                self.entries(row).for_each(|(j, a)| slopes[j].add_product(a, y));
            }
        }
        // The ray's own error leaves a slope where a basic column should cancel.
        for &j in self.columns.iter().filter(|&&j| slopes[j].value().abs() > 1e-13 * slopes[j].size) {
            let (slope, (down, up)) = (slopes[j].value(), self.room(j));
            shortfall.add(-slope * if slope > 0.0 { up } else { down });
        }
        shortfall.value() > ROUNDING * shortfall.size
    }
}
