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

/// Among so many rows of the Hessian some look small by chance, which must not spoil the scales of the review.
#[test]
fn the_review_of_a_large_problem_takes_few_gradients() {
    for memory in [4, 6] {
        let valleys = optim_local::with_gradient(|x: &[f64], gradient: &mut [f64]| {
            let pairs = x.chunks_exact(2).zip(gradient.chunks_exact_mut(2));
            let valley = |(x, slope): (&[f64], &mut [f64])| {
                let (across, along) = (x[1] - x[0] * x[0], 1.0 - x[0]);
                (slope[0], slope[1]) = (-400.0 * across * x[0] - 2.0 * along, 200.0 * across);
                100.0 * across * across + along * along
            };
            pairs.map(valley).sum::<f64>()
        });
        let best =
            optim_local::Lbfgs::new().memory(memory).minimize(valleys, &[-1.2, 1.0].repeat(25_000)).unwrap();
        assert!(best.converged() && best.objective() < 1e-15 && best.evaluations() < 80, "{best}");
    }
}
