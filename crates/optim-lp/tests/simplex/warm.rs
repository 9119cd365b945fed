//! Re-solves after changes, and solves that are stopped and resumed.

use std::ops::ControlFlow;
use std::time::Duration;

use optim_core::Random;
use optim_lp::{Basis, BasisStatus, Expression, Model, Sense, Simplex, Status};

use crate::generate::{FAMILIES, Family, generate, integer};
use crate::{assert_same, close, solvers};

fn change(model: &mut Model, random: &mut Random) {
    let (variables, constraints): (Vec<_>, Vec<_>) =
        (model.variables().collect(), model.constraints().collect());
    let (x, row) = (variables[random.below(variables.len())], constraints[random.below(constraints.len())]);
    let (value, other) = (integer(random, 5), integer(random, 5));
    match random.below(13) / 2 {
        0 => model.set_cost(x, value).unwrap(),
        1 => {
            let (lower, upper) = model.range(row).unwrap().into_inner();
            model.set_range(row, lower + value..=upper + value).unwrap();
        }
        2 => model.set_coefficient(row, x, value).unwrap(),
        3 => {
            let terms: Expression = variables.iter().map(|&x| (x, integer(random, 1))).collect();
            model.at_most(terms, value + 5.0);
        }
        4 => _ = model.column("", 0.0..=9.0, value, constraints.iter().map(|&row| (row, integer(random, 1)))),
        5 => model.set_bounds(x, value..=value + other + 4.0).unwrap(),
        _ => model.set_sense(if random.chance(0.5) { Sense::Maximize } else { Sense::Minimize }),
    }
}

#[test]
fn a_warm_solve_agrees_with_a_cold_one_after_any_change() {
    let (mut warm_iterations, mut cold_iterations) = (0, 0);
    for seed in 0..800 {
        let random = &mut Random::new(seed);
        let model = generate(FAMILIES[seed as usize % 4], 20, seed).model;
        let mut run = solvers()[random.below(2)].start(model).unwrap();
        let mut last = run.solve().unwrap();
        for round in 0..6 {
            change(run.model_mut(), random);
            let cold = Simplex::new().presolve(false).solve(run.model()).unwrap();
            if let Some(basis) = last.basis() {
                assert_same(&Simplex::new().solve_from(run.model(), basis).unwrap(), &cold, (seed, round));
            }
            last = run.solve().unwrap();
            assert_same(&last, &cold, (seed, round));
            (warm_iterations, cold_iterations) =
                (warm_iterations + last.iterations(), cold_iterations + cold.iterations());
        }
    }
    assert!(3 * warm_iterations < cold_iterations, "{warm_iterations} of {cold_iterations}");
}

#[test]
fn any_basis_is_repaired() {
    use BasisStatus::{AtLower, AtUpper, Basic, Free};
    for seed in 0..500 {
        let (random, model) = (&mut Random::new(seed), generate(Family::RankDeficient, 15, seed).model);
        let [variables, constraints] = [(); 2].map(|()| {
            (0..random.below(18))
                .map(|_| [Basic, Basic, AtLower, AtUpper, Free][random.below(5)])
                .collect::<Vec<_>>()
        });
        let outcome = Simplex::new().solve_from(&model, &Basis::new(&variables, &constraints)).unwrap();
        assert_same(&outcome, &model.solve().unwrap(), seed);
    }
}

#[test]
fn a_stopped_solve_resumes() {
    for seed in 0..200 {
        let model = generate(FAMILIES[seed as usize % 5], 40, seed).model;
        for solver in solvers() {
            let whole = solver.solve(&model).unwrap();
            let mut run = solver.clone().max_iterations(3).start(model.clone()).unwrap();
            let mut parts = std::iter::repeat_with(|| run.solve().unwrap()).take(500);
            let end =
                parts.find(|part| part.status() != Status::IterationLimit || part.iterations() != 3).unwrap();
            assert_same(&end, &whole, seed);

            let mut run = solver.start(model.clone()).unwrap();
            let status = (0..1000).map(|_| run.step().unwrap()).find(|&status| status != Status::Running);
            assert_eq!(status, Some(whole.status()), "seed {seed}");

            let stopped = solver.clone().max_iterations(2).solve(&model).unwrap();
            assert_same(&solver.solve_from(&model, stopped.basis().unwrap()).unwrap(), &whole, seed);
        }
    }
}

#[test]
fn limits_and_the_observer_stop_a_solve() {
    let models = (0..).map(|seed| generate(Family::Plain, 60, seed).model);
    let model =
        { models }.find(|model| model.solve().unwrap().optimal().is_ok_and(|s| s.iterations() > 20)).unwrap();
    assert_eq!(Simplex::new().time_limit(Duration::ZERO).solve(&model).unwrap().status(), Status::TimeLimit);
    assert!(Simplex::new().time_limit(Duration::MAX).solve(&model).unwrap().is_optimal());
    let none = Simplex::new().max_iterations(0).solve(&model).unwrap();
    assert_eq!((none.status(), none.iterations()), (Status::IterationLimit, 0));
    assert_eq!(none.optimal().unwrap_err().status(), Some(Status::IterationLimit));

    let mut run = Simplex::new().start(model.clone()).unwrap();
    let stop_at_five =
        |done: usize| if done < 5 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
    let stopped = run.solve_with(|progress| stop_at_five(progress.iterations())).unwrap();
    assert_eq!((stopped.status(), stopped.iterations()), (Status::Interrupted, 5));
    let mut last = f64::NAN;
    let end = run.solve_with(|progress| {
        last = progress.objective();
        ControlFlow::Continue(())
    });
    assert!(close(last, model.solve().unwrap().bound()) && end.unwrap().is_optimal());
}
