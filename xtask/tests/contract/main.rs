//! One contract for the minimizers of optim-local and optim-meta: what holds whichever a user picks.

mod solvers;

use optim_core::{Bounds, ByRef, Error, ErrorKind, Objective, Status};
use solvers::{Answer, Setup, Solver};

const NAN: f64 = f64::NAN;
const INF: f64 = f64::INFINITY;

/// Least at (1, −2), where it is 3.
fn bowl(x: &[f64]) -> f64 {
    3.0 + (x[0] - 1.0).powi(2) + 4.0 * (x[1] + x[0] + 1.0).powi(2)
}

fn setup() -> Setup {
    Setup { start: vec![4.0, 3.0], bounds: None, budget: 3000, target: None }
}

fn boxed(ranges: &[(f64, f64)]) -> Setup {
    Setup { bounds: Some(Bounds::new(ranges.iter().map(|&(lower, upper)| lower..=upper))), ..setup() }
}

/// Runs the solver and asserts what must hold of any run. `f` also gets the number of calls before it.
fn run(
    solver: &Solver,
    setup: &Setup,
    f: impl Fn(&[f64], usize) -> Result<f64, &'static str>,
) -> Result<Answer, Error> {
    let (name, mut calls) = (solver.name, Vec::new());
    let mut watched = |x: &[f64]| {
        assert!(x.iter().all(|x| x.is_finite()), "{name} evaluated {x:?}");
        assert!(
            setup.bounds.as_ref().is_none_or(|bounds| bounds.contains(x)),
            "{name} left its bounds: {x:?}"
        );
        let value = f(x, calls.len());
        calls.push((x.to_vec(), value));
        value
    };
    let result = (solver.run)(setup, ByRef::from(&mut watched as &mut dyn Objective));
    assert!(calls.len() <= setup.budget, "{name} made {} evaluations", calls.len());
    let reported = match &result {
        Ok(answer) => {
            assert_eq!(answer.evaluations, calls.len(), "{name}");
            Some((&answer.x[..], answer.objective))
        }
        Err(error) => error.best().map(|best| (best.x(), best.objective())),
    };
    match reported.filter(|(_, objective)| !objective.is_nan()) {
        Some((x, objective)) => {
            assert!(calls.contains(&(x.to_vec(), Ok(objective))), "{name} made up {objective} at {x:?}")
        }
        None => {
            assert!(!calls.iter().any(|(_, value)| value.is_ok_and(f64::is_finite)), "{name} lost its work")
        }
    }
    result
}

fn each(setup: &Setup) -> impl Iterator<Item = Solver> {
    solvers::all().into_iter().filter(|solver| solver.takes_bounds || setup.bounds.is_none())
}

fn claims_success(answer: &Answer) -> bool {
    matches!(answer.status, Status::Converged | Status::Optimal)
}

#[test]
fn bad_input_is_an_error() {
    let starts = [vec![], vec![NAN, 0.0], vec![0.0, -INF]].map(|start| Setup { start, ..setup() });
    let bounds =
        [&[(0.0, 9.0)][..], &[(0.0, 9.0), (4.0, 2.0)], &[(NAN, 9.0), (0.0, 9.0)], &[(INF, INF), (0.0, 9.0)]];
    for setup in starts.into_iter().chain(bounds.map(boxed)).chain([Setup { target: Some(NAN), ..setup() }]) {
        for solver in each(&setup) {
            let result = run(&solver, &setup, |x, _| Ok(bowl(x)));
            assert_eq!(
                result.map_err(|error| error.kind()).err(),
                Some(ErrorKind::InvalidInput),
                "{}",
                solver.name
            );
        }
    }
}

#[test]
fn small_budgets_hold() {
    for setup in (0..12).map(|budget| Setup { budget, ..setup() }) {
        for solver in each(&setup) {
            let answer = run(&solver, &setup, |x, _| Ok(bowl(x))).unwrap();
            assert_eq!(answer.status, Status::EvaluationLimit, "{}", solver.name);
        }
    }
}

#[test]
fn success_is_claimed_only_at_the_minimum_at_any_scale() {
    let one_variable = Setup { start: vec![4.0], ..setup() };
    let fixed = boxed(&[(4.0, 4.0), (3.0, 3.0)]);
    let cases = [
        (setup(), 3.0),
        (one_variable, 3.0),
        (boxed(&[(2.0, 9.0), (-9.0, 9.0)]), 4.0),
        (fixed, bowl(&[4.0, 3.0])),
    ];
    for ((setup, least), scale) in cases.iter().flat_map(|case| [1e-12, 1.0, 1e12].map(|scale| (case, scale)))
    {
        for solver in each(setup) {
            let answer =
                run(&solver, setup, |x, _| Ok(scale * bowl(&[x[0], *x.get(1).unwrap_or(&-2.0)]))).unwrap();
            let excess = answer.objective / scale - least;
            assert!(
                !claims_success(&answer) || excess.abs() < 1e-8,
                "{} at {scale}: {answer:?}",
                solver.name
            );
            let sturdy =
                ["Bfgs", "Lbfgs", "Newton", "TrustRegion", "NelderMead", "Sqp", "Portfolio", "Cmaes"];
            assert!(
                !sturdy.contains(&solver.name) || excess < 1e-8,
                "{} at {scale}: {answer:?}",
                solver.name
            );
        }
    }
}

#[test]
fn without_a_minimum_none_is_claimed() {
    let endless: [fn(&[f64]) -> f64; 4] = [
        |x| x[0] - x[1],
        |x| x[0] * x[0] - x[1] * x[1],
        |x| -x[0].abs().ln_1p(),
        |x| (x[0] - x[1]).powi(2) + 1e-3 * x[0],
    ];
    for (k, f) in endless.into_iter().enumerate() {
        for solver in each(&setup()) {
            let answer = run(&solver, &setup(), |x, _| Ok(f(x))).unwrap();
            assert!(!claims_success(&answer), "{} on function {k}: {answer:?}", solver.name);
        }
    }
}

#[test]
fn a_constant_objective_ends_with_its_value() {
    for solver in each(&setup()) {
        assert_eq!(run(&solver, &setup(), |_, _| Ok(7.0)).unwrap().objective, 7.0, "{}", solver.name);
    }
}

#[test]
fn an_objective_that_goes_bad_loses_nothing() {
    for after in [1, 4, 9] {
        for solver in each(&setup()) {
            for bad in [NAN, INF, -INF] {
                let result = run(&solver, &setup(), |x, calls| Ok(if calls < after { bowl(x) } else { bad }));
                assert!(
                    !result.as_ref().is_ok_and(claims_success),
                    "{} after {after}: {result:?}",
                    solver.name
                );
            }
            let error =
                run(&solver, &setup(), |x, calls| if calls < after { Ok(bowl(x)) } else { Err("disk full") })
                    .unwrap_err();
            assert_eq!(error.into_source().unwrap().to_string(), "disk full", "{}", solver.name);
        }
    }
}

#[test]
fn a_target_is_reported_only_when_met() {
    let setup = Setup { target: Some(20.0), budget: 20_000, ..setup() };
    for solver in each(&setup) {
        let answer = run(&solver, &setup, |x, _| Ok(bowl(x))).unwrap();
        assert_eq!(
            answer.status == Status::TargetReached || claims_success(&answer),
            answer.objective <= 20.0,
            "{}: {answer:?}",
            solver.name
        );
    }
}
