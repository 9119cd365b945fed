//! What every method promises, on good input and on bad.

use std::ops::ControlFlow;
use std::time::Duration;

use optim_meta::test_functions::{rastrigin, sphere};
use optim_meta::*;

use crate::subject::{Setup, Subject, outcome, within};

fn cube(evaluations: usize) -> Setup {
    within(vec![-4.0..=6.0; 3], evaluations)
}

#[test]
fn budgets_are_spent_exactly() {
    for budget in [0, 1, 2, 7, 101, 1234] {
        for best in cube(budget).minima(rastrigin) {
            assert_eq!((best.evaluations(), best.status()), (budget, Status::EvaluationLimit));
        }
    }
    for best in (Setup { time: Some(Duration::ZERO), ..cube(100) }).minima(rastrigin) {
        assert_eq!((best.evaluations(), best.status()), (0, Status::TimeLimit));
    }
    let endless = Setup { time: Some(Duration::from_millis(5)), ..cube(usize::MAX) };
    assert!(endless.minima(rastrigin).iter().all(|best| best.status() == Status::TimeLimit));
}

#[test]
fn threads_and_ask_and_tell_give_the_serial_result() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    for target in [None, Some(6.0)] {
        for method in (Setup { target, constraints: vec![|x| 1.0 - x[0]], ..cube(1500) }).methods() {
            let serial = outcome(&method.minimum(&mut rastrigin));
            assert_eq!(serial, outcome(&pool.install(|| method.parallel(&|x| Ok(rastrigin(x)))).unwrap()));
            let mut search = method.search().unwrap();
            while let Some(points) = search.ask() {
                let values: Vec<f64> = points.iter().map(|x| rastrigin(x)).collect();
                assert!(search.tell(&values[1..]).is_err());
                search.tell(&values).unwrap();
            }
            assert!(search.tell(&[]).is_err());
            assert_eq!(serial, outcome(&search.into_solution()));
        }
    }
}

#[test]
fn told_violations_rank_as_constraints_do() {
    let constrained = Setup { constraints: vec![|x| 1.0 - x[0]], ..cube(900) }.methods();
    // The portfolio is left out: it plans for the constraints that it is given.
    for (method, reference) in cube(900).methods().iter().zip(constrained).skip(1) {
        let mut search = method.search().unwrap();
        while let Some(points) = search.ask() {
            let (values, excesses): (Vec<f64>, Vec<f64>) =
                points.iter().map(|x| (sphere(x), 1.0 - x[0])).unzip();
            search.tell_constrained(&values, &excesses).unwrap();
        }
        assert_eq!(search.violation(), 0.0);
        assert_eq!(outcome(&search.into_solution()), outcome(&reference.minimum(&mut sphere)));
    }
}

#[test]
fn maximizing_mirrors_minimizing() {
    for method in cube(600).methods() {
        let (low, high) = (method.minimum(&mut rastrigin), method.maximum(|x| -rastrigin(x)));
        assert_eq!((low.x(), low.objective()), (high.x(), -high.objective()));
    }
}

#[test]
fn an_optimum_in_a_corner_is_found_with_fixed_and_integer_variables() {
    let setup = Setup {
        integers: vec![2, 3],
        ..within([1.0..=3.0, 2.5..=2.5, -7.3..=7.3, 0.5..=1.5, 0.0..=f64::INFINITY], 12_000)
    };
    for best in setup.minima(|x| x[0] + x[1] + (x[2] - 2.4).powi(2) + x[3] + x[4]) {
        assert!((best.objective() - 4.66).abs() < 1e-4 && best.x()[1..4] == [2.5, 2.0, 1.0], "{best}");
    }
    for best in within([2.0..=2.0], 100).minima(sphere) {
        assert_eq!((best.objective(), best.evaluations(), best.status()), (4.0, 1, Status::Feasible));
    }
}

#[test]
fn feasibility_ranks_first() {
    let disc = Setup { constraints: vec![|x| sphere(x) - 2.0], ..within([-9.0..=9.0, -9.0..=9.0], 8000) };
    for best in
        (Setup { target: Some(-3.0), guess: Some(vec![-8.0, -8.0]), ..disc.clone() }).minima(|x| x[0] + x[1])
    {
        assert!(sphere(best.x()) <= 2.0 && best.objective() < -1.98, "{best}");
        assert_eq!(best.status(), Status::EvaluationLimit);
    }
    for best in (Setup { constraints: vec![|x| sphere(x) + 1.0], ..disc.clone() }).minima(|x| x[0]) {
        assert!(best.status() == Status::Infeasible && sphere(best.x()) < 1e-3, "{best}");
        assert!(best.to_string().contains("violation"));
    }
    for best in (Setup { constraints: vec![|x| -x[0].sqrt()], ..disc }).minima(|x| x[0]) {
        assert!((0.0..1e-2).contains(&best.objective()), "{best}");
    }
}

#[test]
fn a_guess_is_evaluated_first() {
    let needle = |x: &[f64]| f64::from(x != [0.123, 6.0, -1.0]);
    for budget in [1, 300] {
        let setup = Setup { guess: Some(vec![0.123, 99.0, -1.0]), ..cube(budget) };
        assert!(setup.minima(needle).iter().all(|best| best.objective() == 0.0));
    }
}

#[test]
fn scale_does_not_matter() {
    for (unit, size) in [(1e-12, 1.0), (1e12, 1.0), (1.0, 1e-12), (1.0, 1e12), (1e200, 1e200)] {
        let f = |x: &[f64]| size * ((x[0] / unit - 1.0).powi(2) + (x[1] / unit + 2.0).powi(2));
        for best in within(vec![-5.0 * unit..=5.0 * unit; 2], 5000).minima(f) {
            assert!(best.objective() < 1e-6 * size, "{unit} {size} {best}");
        }
    }
}

#[test]
fn degenerate_objectives_end_within_the_budget() {
    let open = Setup { around: Some((vec![0.0; 2], 1.0)), evaluations: Some(6000), ..Setup::default() };
    let widest = within(vec![f64::MIN..=f64::MAX; 2], 3000);
    let far = Setup { guess: Some(vec![f64::MAX, 1e300]), ..widest.clone() };
    for setup in [cube(3000), open, widest, far, within([1.0..=1.0 + f64::EPSILON, 0.0..=5e-324], 3000)] {
        assert!(setup.minima(|_| 1.0).iter().all(|best| best.objective() == 1.0));
        assert!(setup.minima(|x| x[0]).iter().all(|best| best.status().is_limit()));
        for undefined in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            let setup = Setup { target: Some(f64::INFINITY), ..setup.clone() };
            assert!(
                setup
                    .minima(|_| undefined)
                    .iter()
                    .all(|best| best.objective().is_nan() && best.status().is_limit())
            );
        }
    }
}

#[test]
fn nothing_is_lost_when_the_objective_breaks_midway() {
    for method in cube(1000).methods() {
        for fault in [Ok(f64::NAN), Err(std::fmt::Error)] {
            let mut seen = Vec::new();
            let result = method.try_minimize(&mut |x| {
                if seen.len() == 333 {
                    return fault;
                }
                seen.push(rastrigin(x));
                Ok(rastrigin(x))
            });
            let best = result.as_ref().unwrap_or_else(|error| error.best().unwrap());
            assert_eq!(best.objective(), seen.into_iter().fold(f64::INFINITY, f64::min));
            assert_eq!(result.err().and_then(|error| error.downcast_ref().copied()), fault.err());
        }
        let error = method.parallel(&|_| Err(std::fmt::Error)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Objective);
    }
}

#[test]
fn an_observer_sees_each_generation_and_can_stop() {
    for method in cube(100_000).methods() {
        let mut seen = Vec::new();
        let best = method.observed(rastrigin, &mut |progress| {
            assert_eq!(progress.objective(), rastrigin(progress.x()));
            seen.push(progress.iterations());
            if seen.len() == 4 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        assert_eq!((best.status(), seen), (Status::Interrupted, vec![0, 1, 2, 3]));
    }
}

fn assert_refused(method: &dyn Subject, cause: &str) {
    let error = method.try_minimize(&mut |_| panic!("evaluated")).unwrap_err();
    assert!(error.to_string().contains(cause), "{error}");
}

#[test]
fn bad_problems_are_refused_by_name() {
    for (setup, cause) in [
        (within([0.0..=1.0, 2.0..=1.0], 9), "variable 1"),
        (within([f64::NAN..=1.0], 9), "NaN"),
        (within([f64::INFINITY..=f64::INFINITY], 9), "no finite number"),
        (Setup { guess: Some(vec![0.0]), ..cube(9) }, "length 1"),
        (Setup { guess: Some(vec![0.0, f64::NAN, 0.0]), ..cube(9) }, "entry 1"),
        (Setup { integers: vec![3], ..cube(9) }, "variable 3"),
        (Setup { integers: vec![0], ..within([0.2..=0.8], 9) }, "no integer"),
        (Setup { target: Some(f64::NAN), ..cube(9) }, "target"),
        (Setup { around: Some((vec![0.0], 0.0)), ..cube(9) }, "spread"),
    ] {
        setup.methods().iter().for_each(|method| assert_refused(&**method, cause));
    }
}

#[test]
fn bad_options_are_refused_by_name() {
    let unit = || [0.0..=1.0];
    let cases: [(&dyn Subject, &str); 16] = [
        (&Cmaes::new(unit()).population(1), "population"),
        (&Cmaes::new(unit()).population(usize::MAX), "limit"),
        (&Cmaes::new(unit()).step_size(f64::NAN), "step_size"),
        (&Cmaes::new(unit()).integers(0..), "variable 1"),
        (&Cmaes::new(Bounds::uniform(5001, ..)).separable(false), "separable(true)"),
        (&DifferentialEvolution::new(unit()).population(3), "at least 4"),
        (&ParticleSwarm::new(unit()).inertia(f64::NAN), "inertia"),
        (&EvolutionStrategy::new(unit()).comma(5, 5), "offspring"),
        (&Annealing::new(unit()).cooling(Cooling::geometric(1.5)), "cooling"),
        (&Annealing::new(unit()).temperature(-1.0), "temperature"),
        (&Annealing::new(unit()).chains(0), "chains"),
        (&BasinHopping::new(unit()).step_size(f64::INFINITY), "step_size"),
        (&Genetic::new(unit()).elites(100), "elites"),
        (&Genetic::new(unit()).selection(Selection::tournament(0)), "tournament"),
        (&Genetic::new(unit()).selection(Selection::truncation(f64::NAN)), "truncation"),
        (&Genetic::new(unit()).crossover(RealCrossover::blend(-1.0)), "crossover"),
    ];
    cases.into_iter().for_each(|(method, cause)| assert_refused(method, cause));
}
