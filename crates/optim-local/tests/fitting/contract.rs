//! Limits, observers and bad input, beyond what the contract test in xtask asks of every solver.

use std::ops::ControlFlow;
use std::time::Duration;

use optim_local::{Brent, Error, ErrorKind, LevenbergMarquardt, NewtonRaphson, Solution, Status, formula};

type Solver = fn(fn(f64) -> f64) -> Result<Solution, Error>;

const SOLVERS: [Solver; 4] = [
    |f| LevenbergMarquardt::new().minimize(|x: &[f64]| f(x[0]), &[3.0]),
    |f| NewtonRaphson::new().solve(|x: &[f64]| f(x[0]), &[3.0]),
    |f| Brent::new().minimize(f, -9.0..),
    |f| Brent::new().solve(f, -9.0..),
];

fn curve(x: f64) -> f64 {
    (x - 0.3).cosh() - 2.0
}

#[test]
fn a_constant_or_nan_function_is_no_success() {
    for solve in SOLVERS {
        assert_eq!(solve(|_| 1.0).unwrap().status(), Status::Stalled);
        assert!(solve(|_| f64::NAN).unwrap_err().to_string().contains("not finite"));
    }
}

#[test]
fn limits_targets_and_observers() {
    let f = formula!(|x| [10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]);
    let status = |solver: LevenbergMarquardt| solver.minimize(f, &[-1.2, 1.0]).unwrap().status();
    assert_eq!(status(LevenbergMarquardt::new().max_iterations(0)), Status::IterationLimit);
    assert_eq!(status(LevenbergMarquardt::new().time_limit(Duration::ZERO)), Status::TimeLimit);
    assert_eq!(status(LevenbergMarquardt::new().target(10.0)), Status::TargetReached);
    assert_eq!(status(LevenbergMarquardt::new().gradient_tolerance(1e-3)), Status::Converged);
    let stop = |progress: &optim_local::Progress| match progress.iterations() {
        1 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    };
    for end in [
        LevenbergMarquardt::new().minimize_with(f, &[-1.2, 1.0], stop),
        NewtonRaphson::new().solve_with(formula!(|x| x[0].exp() - 2.0), &[5.0], stop),
        Brent::new().minimize_with(curve, -1.0..=5.0, stop),
        Brent::new().solve_with(curve, 0.0..=5.0, stop),
    ] {
        assert_eq!(end.map(|end| (end.status(), end.iterations())).unwrap(), (Status::Interrupted, 1));
    }
    let at_optimum = formula!(|x| 3.0 + x[0] * x[0] + x[1].powi(4));
    let end = LevenbergMarquardt::new()
        .tolerance(0.0)
        .max_evaluations(5000)
        .minimize(at_optimum, &[0.0; 2])
        .unwrap();
    assert_eq!((end.x(), end.objective()), (&[0.0; 2][..], 9.0));
}

#[test]
fn bad_input_is_an_error() {
    let (f, solver) = (|x: &[f64]| x[0], LevenbergMarquardt::new);
    for error in [
        solver().minimize(f, &[]),
        solver().minimize(f, &[f64::NAN]),
        solver().minimize(|_: &[f64]| Vec::new(), &[1.0]),
        solver().minimize(|_: &[f64]| 1e200, &[1.0]),
        solver().minimize(|x: &[f64]| vec![1.0; 1 + usize::from(x[0] != 1.0)], &[1.0]),
        solver().tolerance(f64::NAN).minimize(f, &[1.0]),
        solver().bounds([2.0..=1.0]).minimize(f, &[1.0]),
        solver().bounds([0.0.., 0.0..]).minimize(f, &[1.0]),
        NewtonRaphson::new().tolerance(-1.0).solve(f, &[1.0]),
        NewtonRaphson::new().solve(f, &[f64::INFINITY]),
        Brent::new().minimize(curve, 2.0..=1.0),
        Brent::new().solve(curve, f64::NAN..=1.0),
        Brent::new().guess(f64::NAN).solve(curve, ..),
        Brent::new().tolerance(f64::INFINITY).minimize(curve, ..),
    ] {
        assert_eq!(error.unwrap_err().kind(), ErrorKind::InvalidInput);
    }
    assert_eq!(solver().minimize(f, &vec![1.0; 100_000]).unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
#[cfg(not(feature = "sparse"))]
fn a_large_problem_names_the_feature_that_it_needs() {
    let error =
        NewtonRaphson::new().solve(optim_local::vector_formula!(|x| x.to_vec()), &[1.0; 5000]).unwrap_err();
    assert!(error.kind() == ErrorKind::TooLarge && error.to_string().contains("feature `sparse`"), "{error}");
}
