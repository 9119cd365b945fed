//! `Problem::solve`, which picks the method.

use optim_local::{ErrorKind, NonlinearSolver, Problem, formula};

use crate::assert_near;

#[test]
fn a_small_problem_goes_to_sqp() {
    let mut problem =
        Problem::maximize(formula!(|x| x[0] + x[1])).at_most(formula!(|x| x[0].hypot(x[1])), 1.0);
    let best = problem.solve(&[1.0, 0.0]).unwrap();
    assert!(best.converged() && best.to_string().contains("SQP"), "{best}");
    assert_near(best.x(), &[0.5f64.sqrt(); 2], 1e-6);

    for prices in [&[][..], &[f64::NAN]] {
        let error =
            NonlinearSolver::new().shadow_prices(prices).solve(&mut problem, &[1.0, 0.0]).unwrap_err();
        assert!(
            error.kind() == ErrorKind::InvalidInput && error.to_string().contains("shadow price"),
            "{error}"
        );
    }
}

#[test]
fn a_large_problem_needs_the_feature() {
    let mut problem = Problem::minimize(formula!(|x| x.iter().map(|x| x.exp()).sum()));
    problem = problem.equal(formula!(|x| x.iter().sum()), 0.0);
    let outcome = problem.solve(&[1.0; 2000]);
    if cfg!(feature = "sparse") {
        let best = outcome.unwrap();
        assert!(best.converged() && best.to_string().contains("interior point"), "{best}");
        assert_near(best.x(), &[0.0; 2000], 1e-8);
    } else {
        let error = outcome.unwrap_err();
        assert!(error.kind() == ErrorKind::TooLarge && error.to_string().contains("`sparse`"), "{error}");
    }
}
