//! Restarts around built-in solvers and a user's own.

use optim_meta::optim_local::{NelderMead, Problem, Sqp, formula};
use optim_meta::test_functions::{rastrigin, schaffer, sphere};
use optim_meta::*;

use crate::subject::outcome;

fn square() -> Restarts {
    Restarts::new([-2.0..=3.0, -2.0..=3.0])
}

#[test]
fn threads_give_the_serial_result_under_every_budget() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    for search in [square(), square().max_evaluations(3001), square().target(1.5)] {
        let parallel = pool.install(|| search.par_minimize(rastrigin)).unwrap();
        assert_eq!(outcome(&search.minimize(rastrigin).unwrap()), outcome(&parallel));
    }
    let walks = square()
        .max_iterations(20)
        .solver(|f, start| Annealing::around(start, 1.0).seed(f.seed()).max_iterations(99).minimize(f));
    assert_eq!(
        outcome(&walks.minimize(schaffer).unwrap()),
        outcome(&pool.install(|| walks.par_minimize(schaffer)).unwrap())
    );
}

#[test]
fn budgets_and_bounds_hold_whatever_the_solver_does() {
    for budget in [0, 1, 50, 777] {
        let unbounded =
            square().max_evaluations(budget).solver(|f, start| NelderMead::new().minimize(f, start));
        let mut calls = 0;
        let slope = |x: &[f64]| {
            calls += 1;
            assert!(x.iter().all(|x| (-2.0..=3.0).contains(x)));
            x[0] + x[1]
        };
        let best = unbounded.minimize(slope).unwrap();
        assert_eq!((best.evaluations(), calls, best.status()), (budget, budget, Status::EvaluationLimit));
    }
    let astray = square()
        .max_evaluations(100)
        .solver(|mut f, _| (0..).try_for_each(|_: u64| f.value(&[9.0, 9.0]).map(drop)));
    assert!(astray.minimize(sphere).unwrap().objective().is_nan());
    assert_eq!(
        square().max_evaluations(9).solver(|_, _| Ok(())).minimize(sphere).unwrap().status(),
        Status::Stalled
    );
    assert_eq!(square().max_iterations(0).minimize(sphere).unwrap().evaluations(), 0);
    assert!(Restarts::around(&[], 1.0).minimize(sphere).is_err());
}

#[test]
fn a_run_is_cut_at_100_000_evaluations_a_variable_unless_there_is_a_budget() {
    let endless =
        square().max_iterations(2).solver(|mut f, x| (0..).try_for_each(|_: u64| f.value(x).map(drop)));
    let best = endless.minimize(sphere).unwrap();
    assert_eq!((best.evaluations(), best.iterations()), (400_000, 2));
    let best = endless.max_evaluations(250_000).minimize(sphere).unwrap();
    assert_eq!((best.evaluations(), best.iterations()), (250_000, 1));
}

#[test]
fn exact_derivatives_pass_through_when_maximizing() {
    let hills = formula!(|x| (3.0 * x[0]).cos() - 0.1 * x[0] * x[0] - (x[1] - 1.0).powi(2));
    let best = square().max_iterations(20).maximize(hills).unwrap();
    assert!(
        (best.objective() - 1.0).abs() < 1e-10 && !best.used_differences() && !best.converged(),
        "{best}"
    );
    assert!(best.gradient_evaluations() > 0);
}

#[test]
fn a_start_outside_the_domain_is_only_a_bad_draw() {
    let best = Restarts::new([-4.0..=4.0]).minimize(|x: &[f64]| (x[0].sqrt() - 1.0).powi(2)).unwrap();
    assert!((best.x()[0] - 1.0).abs() < 1e-5 && best.iterations() == 100, "{best}");
}

#[test]
fn an_error_keeps_the_best_point() {
    let mut calls = 0;
    let failing = |x: &[f64]| {
        calls += 1;
        if calls < 300 { Ok(sphere(x)) } else { Err(std::fmt::Error) }
    };
    let error = square().minimize(failing).unwrap_err();
    assert!(error.downcast_ref::<std::fmt::Error>().is_some() && error.best().unwrap().objective() < 1e-10);
}

#[test]
fn a_constrained_solvers_own_answer_counts() {
    let beyond = |least: f64| {
        let search = square().max_iterations(3).solver(move |f, _| {
            Cmaes::new(f.bounds())
                .constraint(move |x| least - x[0])
                .seed(f.seed())
                .max_evaluations(900)
                .minimize(f)
        });
        search.minimize(sphere).unwrap()
    };
    assert!((1.0..1.01).contains(&beyond(1.0).objective()));
    assert_eq!(beyond(9.0).status(), Status::Infeasible);
}

#[test]
fn a_constrained_run_that_ends_infeasible_does_not_win() {
    let starts_alone = square().solver(|f, start| {
        let mut problem = Problem::minimize(f).at_least(|x: &[f64]| x[0], 1.0);
        Sqp::new().max_iterations(0).solve(&mut problem, start)
    });
    let best = starts_alone.minimize(sphere).unwrap();
    assert!(best.x()[0] >= 1.0 && best.status() == Status::IterationLimit, "{best}");

    let whole_runs = square().solver(|f, start| {
        Sqp::new().solve(&mut Problem::minimize(f).at_least(|x: &[f64]| x[0], 1.0), start)
    });
    for budget in 1..60 {
        let best = whole_runs.clone().guess(&[0.0, 0.5]).max_evaluations(budget).minimize(sphere).unwrap();
        assert!(best.x()[0] > 1.0 - 1e-8 || budget < 20 && best.status() == Status::Infeasible, "{best}");
    }
}
