//! A presolved problem with what the search needs to know about it. Restarts and
//! neighbourhood searches each make a stage from the one before.

use std::sync::Arc;

use optim_lp::plumbing::Sparse;

use super::cliques::Cliques;
use super::cuts::variable_bounds;
use super::domain::{Implication, Side};
use super::numerics::ceil;
use super::presolve::{Postsolve, Presolved};
use super::problem::Problem;
use super::uncertainty::ROUNDING;

/// The way back to the imported problem.
pub struct Lineage {
    pub postsolve: Postsolve,
    parent: Option<Arc<Lineage>>,
}

pub struct Stage {
    pub problem: Problem,
    pub columns: Sparse,
    pub lineage: Arc<Lineage>,
    /// Each column's index in the imported problem.
    pub origin: Vec<usize>,
    pub integers: Vec<usize>,
    /// By side: the rows that raising its bound could violate.
    pub locks: Vec<u32>,
    /// Whether the column is nowhere dwarfed by the rest of its row. Only then can a tiny coefficient
    /// on it, in a sum of rows, be taken for a rounding error.
    pub is_tame: Vec<bool>,
    /// The relative error of a weighted sum of the rows, their uncertainty included.
    pub rounding: f64,
    pub variable_bounds: Vec<Implication>,
    pub cliques: Cliques,
    /// The objective is the offset plus a multiple of this.
    pub objective_step: Option<f64>,
}

impl Stage {
    pub fn new(presolved: Presolved, parent: Option<&Stage>) -> Self {
        let Presolved { problem, postsolve, implications } = presolved;
        let mut locks = vec![0; 2 * problem.width()];
        for (row, sign, _) in problem.inequalities() {
            problem.rows.iter(row).for_each(|(j, a)| locks[Side::of_term(j, sign * a).index()] += 1);
        }
        let mut is_tame = vec![true; problem.width()];
        for i in 0..problem.height() {
            let largest = problem.rows.iter(i).fold(0.0, |largest, entry| entry.1.abs().max(largest));
            problem.rows.iter(i).for_each(|(j, a)| is_tame[j] &= a.abs() >= 1e-6 * largest);
        }
        Self {
            is_tame,
            rounding: problem.relative_uncertainty() + ROUNDING,
            columns: problem.rows.transposed(problem.width()),
            origin: postsolve.kept.iter().map(|&j| parent.map_or(j, |parent| parent.origin[j])).collect(),
            lineage: Arc::new(Lineage {
                postsolve,
                parent: parent.map(|parent| Arc::clone(&parent.lineage)),
            }),
            integers: (0..problem.width()).filter(|&j| problem.integer[j]).collect(),
            locks,
            variable_bounds: variable_bounds(&problem, &implications),
            cliques: Cliques::new(&problem, &implications),
            objective_step: problem.objective_step(),
            problem,
        }
    }

    /// The point of the imported problem that `x` stands for.
    pub fn lift(&self, x: &[f64]) -> Vec<f64> {
        let ancestry = std::iter::successors(Some(&*self.lineage), |lineage| lineage.parent.as_deref());
        ancestry.fold(x.to_vec(), |x, lineage| lineage.postsolve.expand(&x))
    }

    /// The least objective that a solution can have, given that it has at least `bound`.
    pub fn round_up(&self, bound: f64) -> f64 {
        match self.objective_step {
            Some(step) if bound.is_finite() => {
                let steps = ceil((bound - self.problem.offset - self.objective_noise(bound, step)) / step);
                self.problem.offset + step * steps
            }
            _ => bound,
        }
    }

    /// The greatest objective below `best` that a solution can have, with room for rounding errors.
    pub fn next_objective_below(&self, best: f64) -> Option<f64> {
        let step = self.objective_step.filter(|&step| step > 1e-15 * best.abs())?;
        Some(self.round_up(best) - step + self.objective_noise(best, step))
    }

    fn objective_noise(&self, value: f64, step: f64) -> f64 {
        (1e-4 * step + 1e-9 * (value.abs() + self.problem.offset.abs())).min(0.4 * step)
    }
}
