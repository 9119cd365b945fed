//! Stopping takes a small share of a run.

use crate::mgh::problems;
use crate::tail::{FORMS, SOLVERS, tail};

#[test]
fn few_evaluations_come_after_the_value_has_settled() {
    for ((name, solve), form) in SOLVERS.into_iter().flat_map(|solver| FORMS.map(|form| (solver, form))) {
        let mut shares = Vec::new();
        for problem in problems() {
            let (best, share) = tail(solve, form, problem.objective(), &problem.start).unwrap();
            assert!(
                best.converged() && problem.is_minimum(best.objective()),
                "{}, {form:?}: {best}",
                problem.name
            );
            shares.push(share);
        }
        shares.sort_by(f64::total_cmp);
        assert!(shares[shares.len() / 2] <= 0.35, "{name}, {form:?}: {shares:?}");
    }
}
