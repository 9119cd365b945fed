//! Checks reductions against the debug solution, if there is one.

use super::draft::{Draft, Pass, Row};
use crate::integer::kernel::debug_solution::DebugSolution;

impl Draft {
    /// Runs a pass over the whole problem.
    pub fn apply(&mut self, rule: &'static str, pass: impl FnOnce(&mut Self) -> Pass) -> Pass {
        let result = pass(self);
        if let Some(solution) = &self.debug_solution {
            let columns = (0..self.width()).filter(|&j| !self.is_removed[j]);
            let objective = self.offset + columns.clone().map(|j| self.cost[j] * solution.x[j]).sum::<f64>();
            let is_kept = result.is_ok()
                && columns.clone().all(|j| self.keeps_column(solution, j))
                && self.rows.iter().all(|row| self.keeps_row(solution, row))
                && !solution.is_below(objective);
            solution.require(is_kept, rule);
        }
        result
    }

    /// Passes on the `result` of a reduction of one row and its columns.
    pub fn checked(&self, rule: &'static str, row: &Row, result: Pass) -> Pass {
        if let Some(solution) = &self.debug_solution {
            let keeps_columns = row.entries.iter().all(|entry| self.keeps_column(solution, entry.0));
            solution.require(result.is_ok() && keeps_columns && self.keeps_row(solution, row), rule);
        }
        result
    }

    /// For a reduction that keeps only some optimal solutions: makes the move that justifies it.
    pub fn move_debug_solution(&mut self, adjust: impl FnOnce(&mut [f64])) {
        if let Some(solution) = &mut self.debug_solution {
            let before = solution.x.clone();
            adjust(&mut solution.x);
            let change: f64 = (0..before.len()).map(|j| self.cost[j] * (solution.x[j] - before[j])).sum();
            // A move that costs something is a fault, which `apply` finds against the old objective.
            solution.objective += change.min(0.0);
        }
    }

    fn keeps_column(&self, solution: &DebugSolution, j: usize) -> bool {
        let error = self.bound_error[j];
        solution.is_within(j, self.lower[j] - error, self.upper[j] + error)
    }

    fn keeps_row(&self, solution: &DebugSolution, row: &Row) -> bool {
        let error = row.uncertainty.absolute + self.inherited_error(row);
        solution.satisfies_row(row.entries.iter().copied(), (row.lower, row.upper), error)
    }
}

#[cfg(test)]
mod tests {
    use optim_lp::Model;

    use super::*;
    use crate::integer::kernel::change::Change;
    use crate::integer::kernel::cut::Cut;
    use crate::integer::kernel::domain::Domain;
    use crate::integer::kernel::import::Imported;
    use crate::integer::kernel::presolved::PresolvedProblem;
    use crate::integer::kernel::problem::Problem;
    use crate::integer::presolve::Presolved;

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
    fn the_first_faulty_reduction_is_named() {
        let (problem, solution) = problem();
        let mut draft = Draft::new(&problem);
        draft.apply("sound", |draft| draft.restrict(0, 1.0, 2.0, 0.0)).unwrap();
        assert_eq!(solution.culprit(), None);
        draft.apply("faulty", |draft| draft.restrict(1, 0.0, 0.0, 0.0)).unwrap();
        draft.apply("later", Draft::reduce_columns).unwrap();
        assert_eq!(solution.culprit(), Some("faulty"));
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
