//! The simplex solver against exact arithmetic, against itself, and on careless input.

mod conflict;
mod contract;
mod engine;
mod exact;
mod generate;
mod pitfalls;
mod presolve;
mod warm;

use optim_lp::{Outcome, Simplex};

/// The solver with presolve and without.
fn solvers() -> [Simplex; 2] {
    [true, false].map(|presolve| Simplex::new().presolve(presolve))
}

fn close(found: f64, expected: f64) -> bool {
    found == expected || (expected.is_finite() && (found - expected).abs() <= 1e-7 * expected.abs().max(1.0))
}

#[track_caller]
fn assert_same(found: &Outcome, expected: &Outcome, context: impl std::fmt::Debug) {
    assert_eq!(found.status(), expected.status(), "{context:?}");
    assert_ne!(found.status(), optim_lp::Status::NumericalTrouble, "{context:?}");
    assert!(
        !found.is_optimal() || close(found.bound(), expected.bound()),
        "{context:?}: {found}\n{expected}"
    );
}
