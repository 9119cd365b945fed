//! Runs optim-lp's presolver, and between its runs probes with the search's own domain propagation.
//!
//! A column that survives is never scaled or shifted. So a solution, an implication or a
//! pseudocost of the larger problem carries over by renumbering alone.

use std::borrow::Cow;
use std::sync::Arc;

use optim_lp::plumbing::{Locks, Mip, NoOptimum, Postsolve, Presolver};

use super::change::Implication;
use super::probing::{Link, Prober};
use super::problem::Problem;

/// Probing's effort, besides that for each entry of the matrix.
const LEAST_PROBING_WORK: u64 = 500_000;
const PROBING_WORK_PER_ENTRY: u64 = 30;
/// Another round of probing follows one that leaves less than this share of the rows and columns.
const WORTH_REPEATING: f64 = 0.95;

pub struct Presolved {
    pub problem: Problem,
    pub postsolve: Postsolve,
    pub implications: Vec<Implication>,
}

impl Presolved {
    pub fn unchanged(problem: Problem) -> Self {
        let postsolve = Postsolve::identity(problem.height(), problem.width());
        Self { postsolve, problem, implications: Vec::new() }
    }
}

/// Reduces `problem`, probing it at most `probing_rounds` times, until `wants_stop` says so.
pub fn presolve(
    problem: &Problem,
    probing_rounds: usize,
    wants_stop: &mut dyn FnMut() -> bool,
) -> Result<Presolved, NoOptimum> {
    let mut presolver = Presolver::new(to_mip(problem), true, wants_stop);
    presolver.reduce()?;
    let (mut problem, mut kept) = reduced(&presolver);
    let mut implications = Vec::new();
    for _ in 0..probing_rounds {
        if presolver.poll() || !problem.integer.contains(&true) {
            break;
        }
        let size = presolver.size();
        implications = probe(&problem, &kept, &mut presolver)?;
        if presolver.resume()? {
            (problem, kept) = reduced(&presolver);
        }
        if presolver.size() as f64 >= WORTH_REPEATING * size as f64 {
            break;
        }
    }
    let new_index = |j: usize| kept.binary_search(&j).ok();
    let implications = implications.iter().filter_map(|old| old.renumbered(new_index)).collect();
    Ok(Presolved { problem, postsolve: presolver.into_postsolve(), implications })
}

/// Tells `presolver` what probing finds in `problem`, whose columns are the `kept` ones. Returns the implications, in the
/// original columns.
fn probe(
    problem: &Problem,
    kept: &[usize],
    presolver: &mut Presolver,
) -> Result<Vec<Implication>, NoOptimum> {
    let effort = LEAST_PROBING_WORK + PROBING_WORK_PER_ENTRY * problem.rows.nonzeros() as u64;
    let prober = Prober::run(problem, effort, &mut || presolver.poll());
    if let Some(solution) = &problem.debug_solution {
        solution.require(prober.is_ok(), "probing");
    }
    let prober = prober?;
    for (j, &column) in kept.iter().enumerate() {
        presolver.restrict("probing", column, prober.domain.lower(j), prober.domain.upper(j))?;
    }
    for &Link { column, binary, values } in &prober.links {
        presolver.link("probing", kept[column], kept[binary], values)?;
    }
    Ok(prober.implications.iter().filter_map(|old| old.renumbered(|j| Some(kept[j]))).collect())
}

fn to_mip(problem: &Problem) -> Mip<'_> {
    Mip {
        rows: Cow::Borrowed(&problem.rows),
        row_lower: Cow::Borrowed(&problem.row_lower),
        row_upper: Cow::Borrowed(&problem.row_upper),
        uncertainty: Cow::Borrowed(&problem.uncertainty),
        cost: Cow::Borrowed(&problem.cost),
        offset: problem.offset,
        lower: Cow::Borrowed(&problem.lower),
        upper: Cow::Borrowed(&problem.upper),
        integer: Cow::Borrowed(&problem.integer),
        locks: problem.locked.iter().map(|&locked| if locked { Locks::ALL } else { Locks::NONE }).collect(),
        debug_solution: problem.debug_solution.clone(),
    }
}

fn reduced(presolver: &Presolver) -> (Problem, Vec<usize>) {
    let (mip, kept) = presolver.reduced();
    let problem = Problem {
        rows: Arc::new(mip.rows.into_owned()),
        row_lower: mip.row_lower.into_owned(),
        row_upper: mip.row_upper.into_owned(),
        uncertainty: mip.uncertainty.into_owned(),
        cost: mip.cost.into_owned(),
        offset: mip.offset,
        lower: mip.lower.into_owned(),
        upper: mip.upper.into_owned(),
        integer: mip.integer.into_owned(),
        locked: mip.locks.iter().map(|locks| locks.keep).collect(),
        debug_solution: mip.debug_solution,
    };
    (problem, kept)
}

#[cfg(test)]
mod tests {
    use optim_lp::Model;
    use optim_lp::plumbing::DebugSolution;

    use super::*;
    use crate::integer::kernel::change::Change;
    use crate::integer::kernel::cut::Cut;
    use crate::integer::kernel::domain::Domain;
    use crate::integer::kernel::import::Imported;
    use crate::integer::kernel::presolved::PresolvedProblem;

    /// A problem that carries its solution (2, 1).
    fn problem() -> (Problem, DebugSolution) {
        let model = Model::parse(
            "max x + y \n st \n 2 x + 3 y <= 7 \n bounds \n x <= 2 \n y <= 2 \n general x y \n end",
        )
        .unwrap();
        let imported = Imported::new(&model, &[], None);
        let solution = imported.debug_solution(&[2.0, 1.0]);
        (Problem { debug_solution: Some(solution.clone()), ..imported.problem }, solution)
    }

    #[test]
    fn a_bound_is_faulty_only_in_a_node_that_holds_the_solution() {
        let (problem, solution) = problem();
        let mut domain = Domain::new(&problem);
        domain.decide(Change::at_most(0, 1.0));
        domain.assume(Change::at_most(1, 0.0), "elsewhere");
        domain.check_bound(f64::INFINITY, "elsewhere");
        domain.backtrack(0);
        domain.check_bound(-3.0, "sound");
        assert_eq!(solution.culprit(), None);
        domain.assume(Change::at_most(1, 0.0), "faulty");
        assert_eq!(solution.culprit(), Some("faulty"));
    }

    #[test]
    fn a_faulty_cut_is_named() {
        let (problem, solution) = problem();
        let (domain, presolved) =
            (Domain::new(&problem), PresolvedProblem::new(Presolved::unchanged(problem), None));
        for (rhs, rule, culprit) in [(3.0, "sound", None), (2.0, "faulty", Some("faulty"))] {
            assert!(Cut::new(vec![(0, 1.0), (1, 1.0)], rhs, &domain, &presolved, rule).is_some());
            assert_eq!(solution.culprit(), culprit);
        }
    }
}
