//! A presolved problem with what the search needs to know about it. Restarts and
//! neighbourhood searches each make one from the one before.

use std::sync::{Arc, OnceLock};

use optim_lp::plumbing::{Postsolve, Sparse};

use super::change::{Implication, Side};
use super::cliques::Cliques;
use super::numerics::ceil;
use super::presolve::Presolved;
use super::problem::Problem;
use super::uncertainty::ROUNDING;
use super::variable_bounds::variable_bounds;

/// The way back to the imported problem.
pub struct PostsolveStack {
    pub postsolve: Postsolve,
    parent: Option<Arc<PostsolveStack>>,
}

/// What has become of a locked column of the imported problem.
#[derive(Clone, Copy, Debug)]
pub enum Place {
    Column(usize),
    Fixed(f64),
}

pub struct PresolvedProblem {
    pub problem: Problem,
    pub columns: Sparse,
    pub stack: Arc<PostsolveStack>,
    /// Each column's index in the imported problem.
    pub origin: Vec<usize>,
    pub integers: Vec<usize>,
    /// By side: the rows that raising its bound could violate; the handlers count as one.
    pub locks: Vec<u32>,
    /// Whether the column is nowhere dwarfed by the rest of its row. Only then can a tiny coefficient
    /// on it, in a sum of rows, be taken for a rounding error.
    pub is_well_scaled: Vec<bool>,
    /// The relative error of a weighted sum of the rows, their uncertainty included.
    pub rounding: f64,
    pub variable_bounds: Vec<Implication>,
    pub cliques: Cliques,
    /// The objective is the offset plus a multiple of this.
    pub objective_step: Option<f64>,
    places: OnceLock<Vec<Place>>,
}

impl PresolvedProblem {
    pub fn new(presolved: Presolved, parent: Option<&PresolvedProblem>) -> Self {
        let Presolved { problem, postsolve, implications } = presolved;
        let mut locks: Vec<u32> = problem.locked.iter().flat_map(|&locked| [locked.into(); 2]).collect();
        for (row, sign, _) in problem.inequalities() {
            problem.rows.iter(row).for_each(|(j, a)| locks[Side::of_term(j, sign * a).index()] += 1);
        }
        let mut is_well_scaled = vec![true; problem.width()];
        for i in 0..problem.height() {
            let largest = problem.rows.iter(i).fold(0.0, |largest, entry| entry.1.abs().max(largest));
            problem.rows.iter(i).for_each(|(j, a)| is_well_scaled[j] &= a.abs() >= 1e-6 * largest);
        }
        Self {
            is_well_scaled,
            rounding: problem.relative_uncertainty() + ROUNDING,
            columns: problem.rows.transposed(problem.width()),
            origin: postsolve.kept.iter().map(|&j| parent.map_or(j, |parent| parent.origin[j])).collect(),
            stack: Arc::new(PostsolveStack {
                postsolve,
                parent: parent.map(|parent| Arc::clone(&parent.stack)),
            }),
            integers: (0..problem.width()).filter(|&j| problem.integer[j]).collect(),
            locks,
            variable_bounds: variable_bounds(&problem, &implications),
            cliques: Cliques::new(&problem, &implications),
            objective_step: problem.objective_step(),
            places: OnceLock::new(),
            problem,
        }
    }

    /// Whether it was made from a problem in the imported columns.
    pub fn is_first(&self) -> bool {
        self.stack.parent.is_none()
    }

    /// The point of the imported problem that `x` stands for.
    pub fn lift(&self, x: &[f64]) -> Vec<f64> {
        let ancestry = std::iter::successors(Some(&*self.stack), |stack| stack.parent.as_deref());
        ancestry.fold(x.to_vec(), |x, stack| stack.postsolve.expand(&x))
    }

    /// By column of the imported problem; meaningless for one that is neither locked nor kept.
    pub fn places(&self) -> &[Place] {
        self.places.get_or_init(|| {
            let fixed = self.lift(&vec![0.0; self.problem.width()]);
            let mut places: Vec<Place> = fixed.into_iter().map(Place::Fixed).collect();
            self.origin.iter().enumerate().for_each(|(k, &j)| places[j] = Place::Column(k));
            places
        })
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
