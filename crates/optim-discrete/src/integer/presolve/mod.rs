//! Integer presolve (Achterberg et al., INFORMS J. Computing 32, 2020).
//!
//! A column that survives is never scaled or shifted. So a solution, an implication or a
//! pseudocost of the larger problem carries over by renumbering alone.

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

use super::domain::Implication;
use super::problem::Problem;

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
        implications = draft.probe(deadline)?;
        draft.merge_cliques();
        if draft.changes > changes {
            draft.simplify(deadline)?;
        }
        if draft.size() as f64 >= 0.95 * size as f64 {
            break;
        }
    }
    let (reduced, kept) = draft.to_problem();
    let postsolve = Postsolve { kept, width: problem.width(), removals: draft.removals };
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
            self.reduce_rows()?;
            self.reduce_columns();
            if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                break;
            }
            if self.changes - start > self.size() / 20 {
                continue;
            }
            self.merge_parallel_rows()?;
            self.substitute_columns()?;
            self.find_implied_integers()?;
            self.fix_dominated_binaries();
            if self.changes - start <= few {
                break;
            }
        }
        self.reduce_rows()
    }

    fn probe(&mut self, deadline: Option<Instant>) -> Result<Vec<Implication>, Infeasible> {
        let (problem, kept) = self.to_problem();
        let effort = 500_000 + 30 * problem.rows.nonzeros() as u64;
        let prober = Prober::run(&problem, effort, deadline)?;
        for (j, &column) in kept.iter().enumerate() {
            self.restrict(column, prober.domain.lower(j), prober.domain.upper(j))?;
        }
        for &Link { column, binary, values: [base, other] } in &prober.links {
            // The substitution pass takes it from here.
            let entries = vec![(kept[column], 1.0), (kept[binary], base - other)];
            self.rows.push(Row { entries, lower: base, upper: base });
            self.changes += 1;
        }
        Ok(prober.implications.iter().filter_map(|old| old.renumbered(|j| Some(kept[j]))).collect())
    }
}
