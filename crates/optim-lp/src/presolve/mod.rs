//! Shrinking a linear program before the simplex method, and carrying a basic solution back.
//!
//! Presolve proves nothing: its result is a starting point that the check, or else the engine, judges
//! on the original problem. Where it suspects infeasibility or unboundedness it simply gives up.
//!
//! E. Andersen and K. Andersen, *Presolving in linear programming*, Mathematical Programming 71 (1995).

mod activity;
mod boxing;
mod columns;
mod dominated;
mod matrix;
mod parallel;
mod postsolve;
mod problem;
mod rows;
mod substitute;

use std::time::Instant;

pub(crate) use postsolve::{BasicSolution, Postsolve};
use problem::Problem;

use crate::lp::Lp;
use crate::sparse::Sparse;

const MAX_ROUNDS: usize = 20;

/// The problem seems to have no optimum.
#[derive(Debug)]
struct NoOptimum;

type Reduction = Result<(), NoOptimum>;

/// The reduced problem and the way back, or `None` if the original should be solved as it is.
pub(crate) fn presolve(lp: &Lp, deadline: Option<Instant>) -> Option<(Lp, Postsolve)> {
    let mut problem = Problem::new(lp);
    problem.reduce(deadline).ok()?;
    problem.box_variables();
    problem.into_reduced()
}

impl Problem {
    fn reduce(&mut self, deadline: Option<Instant>) -> Reduction {
        let has_time = || deadline.is_none_or(|end| Instant::now() < end);
        let mut sought_parallels = false;
        for _ in (0..MAX_ROUNDS).take_while(|_| has_time()) {
            self.drain_queues()?;
            let size = self.size;
            self.remove_dominated_columns()?;
            self.drain_queues()?;
            self.substitute_free_columns()?;
            if 50 * (size - self.size) > size {
                continue;
            } else if std::mem::replace(&mut sought_parallels, true) {
                break;
            }
            let size = self.size;
            self.merge_parallel_rows()?;
            self.merge_parallel_columns()?;
            self.drain_queues()?;
            if 100 * (size - self.size) <= size {
                break;
            }
        }
        self.absorb_slack_columns();
        self.drain_queues()
    }

    /// Applies the cheap reductions to every row and column that has changed.
    fn drain_queues(&mut self) -> Reduction {
        while self.work_left > 0 && !(self.row_queue.is_empty() && self.column_queue.is_empty()) {
            while let Some(i) = self.row_queue.pop().filter(|_| self.work_left > 0) {
                self.reduce_row(i)?;
            }
            while let Some(j) = self.column_queue.pop().filter(|_| self.work_left > 0) {
                self.reduce_column(j)?;
            }
        }
        Ok(())
    }

    fn into_reduced(mut self) -> Option<(Lp, Postsolve)> {
        let kept = |alive: &[bool]| (0..alive.len()).filter(|&k| alive[k]).collect::<Vec<_>>();
        let (rows, columns) = (kept(&self.row_alive), kept(&self.column_alive));
        let mut new_row = vec![0; self.row_alive.len()];
        rows.iter().enumerate().for_each(|(new, &i)| new_row[i] = new);
        let nonzeros = columns.iter().map(|&j| self.matrix.columns.len(j)).sum();
        let mut matrix = Sparse::with_capacity(columns.len(), nonzeros);
        for &j in &columns {
            matrix.push(self.matrix.columns.iter(j).map(|(i, a)| (new_row[i], a)));
        }
        let lp = Lp {
            columns: matrix,
            cost: columns.iter().map(|&j| self.cost[j]).collect(),
            lower: columns.iter().map(|&j| self.bounds[j].lower).collect(),
            upper: columns.iter().map(|&j| self.bounds[j].upper).collect(),
            row_lower: rows.iter().map(|&i| self.sides[i].lower).collect(),
            row_upper: rows.iter().map(|&i| self.sides[i].upper).collect(),
            offset: self.offset,
        };
        let is_sound = |(&lower, &upper): (&f64, &f64)| {
            lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY
        };
        let mut bounds = lp.lower.iter().zip(&lp.upper).chain(lp.row_lower.iter().zip(&lp.row_upper));
        if !(bounds.all(is_sound) && lp.cost.iter().all(|cost| cost.is_finite())) {
            return None;
        }
        self.postsolve.keep(rows, columns, &lp);
        Some((lp, self.postsolve))
    }
}
