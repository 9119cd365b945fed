//! Integer presolve (Achterberg et al., INFORMS J. Computing 32, 2020).
//!
//! A column that survives is never scaled or shifted. So a solution, an implication or a
//! pseudocost of the larger problem carries over by renumbering alone.

mod debugging;
mod draft;
mod dual;
mod duplicates;
mod packing;
mod postsolve;
mod probing;
mod rows;
mod substitution;

use std::time::Instant;

pub use draft::Infeasible;
use draft::{Draft, Pass, Row};
pub use postsolve::Postsolve;

use probing::{Link, Prober};

use super::kernel::change::Implication;
use super::kernel::problem::Problem;
use super::kernel::uncertainty::{Uncertainty, two_sum};

const MAX_ROUNDS: usize = 30;

pub struct Presolved {
    pub problem: Problem,
    pub postsolve: Postsolve,
    pub implications: Vec<Implication>,
}

impl Presolved {
    pub fn unchanged(problem: Problem) -> Self {
        Self { postsolve: Postsolve::identity(problem.width()), problem, implications: Vec::new() }
    }
}

/// Reduces `problem`, probing it at most `probing_rounds` times.
pub fn presolve(
    problem: &Problem,
    probing_rounds: usize,
    deadline: Option<Instant>,
) -> Result<Presolved, Infeasible> {
    let mut draft = Draft::new(problem);
    let mut implications = Vec::new();
    draft.simplify(deadline)?;
    for _ in 0..probing_rounds {
        let (size, changes) = (draft.size(), draft.changes);
        draft.apply("probing", |draft| draft.probe(deadline).map(|found| implications = found))?;
        draft.apply("clique merging", Draft::merge_cliques)?;
        if draft.changes > changes {
            draft.simplify(deadline)?;
        }
        if draft.size() as f64 >= 0.95 * size as f64 {
            break;
        }
    }
    let (reduced, kept) = draft.to_problem();
    let postsolve =
        Postsolve { kept, width: problem.width(), removals: draft.removals, bound_error: draft.bound_error };
    let projection = postsolve.projection();
    let implications =
        implications.iter().filter_map(|old| old.renumbered(|j| projection.column(j))).collect();
    Ok(Presolved { problem: reduced, postsolve, implications })
}

impl Draft {
    /// Rows plus columns.
    fn size(&self) -> usize {
        self.rows.len() + self.width() - self.removals.len()
    }

    /// Repeats the cheap passes, and tries the dearer ones whenever those run dry.
    fn simplify(&mut self, deadline: Option<Instant>) -> Pass {
        for _ in 0..MAX_ROUNDS {
            let (start, few) = (self.changes, self.size() / 500);
            self.apply("removal of fixed columns", Self::reduce_rows)?;
            self.apply("dual fixing", Self::reduce_columns)?;
            if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                break;
            }
            if self.changes - start > self.size() / 20 {
                continue;
            }
            self.apply("parallel rows", Self::merge_parallel_rows)?;
            self.apply("substitution", Self::substitute_columns)?;
            self.apply("implied integers", Self::find_implied_integers)?;
            self.apply("dominated binaries", Self::fix_dominated_binaries)?;
            if self.changes - start <= few {
                break;
            }
        }
        self.apply("removal of fixed columns", Self::reduce_rows)
    }

    fn probe(&mut self, deadline: Option<Instant>) -> Result<Vec<Implication>, Infeasible> {
        let (problem, kept) = self.to_problem();
        let effort = 500_000 + 30 * problem.rows.nonzeros() as u64;
        let prober = Prober::run(&problem, effort, deadline)?;
        for (j, &column) in kept.iter().enumerate() {
            self.restrict(column, prober.domain.lower(j), prober.domain.upper(j), self.bound_error[column])?;
        }
        for &Link { column, binary, values: [base, other] } in &prober.links {
            // The substitution pass takes it from here.
            let (step, lost) = two_sum(base, -other);
            let entries = vec![(kept[column], 1.0), (kept[binary], step)];
            let uncertainty =
                Uncertainty { absolute: lost.abs() + self.bound_error[kept[column]], relative: 0.0 };
            self.rows.push(Row { entries, lower: base, upper: base, uncertainty });
            self.changes += 1;
        }
        Ok(prober.implications.iter().filter_map(|old| old.renumbered(|j| Some(kept[j]))).collect())
    }
}
