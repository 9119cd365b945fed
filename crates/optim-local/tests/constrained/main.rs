//! Constrained solvers and optimality tests, through the public API.

mod contract;
mod infeasible;
#[cfg(feature = "sparse")]
mod interior;
mod known_optima;
mod optimality;
mod pitfalls;
mod planted;
mod relaxation;
mod solve;
mod units;

#[cfg(feature = "sparse")]
use optim_local::InteriorPoint;
use optim_local::{AugmentedLagrangian, ConstrainedSolution, Error, Problem, Sqp};

type Solver = fn(&mut Problem, &[f64]) -> Result<ConstrainedSolution, Error>;

const COUNT: usize = if cfg!(feature = "sparse") { 6 } else { 4 };

const SOLVERS: [Solver; COUNT] = [
    |problem, start| Sqp::new().solve(problem, start),
    |problem, start| Sqp::new().exact_hessians(false).solve(problem, start),
    |problem, start| Sqp::new().exact_hessians(true).solve(problem, start),
    |problem, start| AugmentedLagrangian::new().solve(problem, start),
    #[cfg(feature = "sparse")]
    |problem, start| InteriorPoint::new().solve(problem, start),
    #[cfg(feature = "sparse")]
    |problem, start| InteriorPoint::new().exact_hessians(false).solve(problem, start),
];

/// What each solver makes of a problem.
fn solve_all(mut problem: Problem, start: &[f64]) -> [ConstrainedSolution; COUNT] {
    SOLVERS.map(|solve| solve(&mut problem, start).unwrap())
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(near && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

/// Every solver converges to `x`.
#[track_caller]
fn check(problem: Problem, start: &[f64], x: &[f64], tolerance: f64) -> [ConstrainedSolution; COUNT] {
    let solutions = solve_all(problem, start);
    for (k, best) in solutions.iter().enumerate() {
        assert!(best.converged() && best.is_feasible(), "solver {k}: {best}");
        assert_near(best.x(), x, tolerance);
    }
    solutions
}
