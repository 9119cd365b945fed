//! Careless and extreme input.

use optim_core::Random;
use optim_lp::{ErrorKind, Expression, Model, Simplex, Status};

use crate::generate::{Family, generate};
use crate::{close, solvers};

#[test]
fn empty_models_have_their_constant_as_optimum() {
    let mut model = Model::new();
    model.maximize(7.0);
    for solver in solvers() {
        let best = solver.solve(&model).unwrap().optimal().unwrap();
        assert_eq!((best.objective(), best.x().len()), (7.0, 0));
        assert!(best.sensitivity().unwrap().to_string().contains("objective 7"));
    }
    model.at_least(0.0, 1.0);
    solvers()
        .iter()
        .for_each(|solver| assert_eq!(solver.solve(&model).unwrap().status(), Status::Infeasible));
}

#[test]
fn bad_models_are_errors_and_a_run_survives_them() {
    let mut model = Model::new();
    let x = model.variable("x", 1.0..=1.0);
    model.minimize(x);
    let mut run = Simplex::new().start(model.clone()).unwrap();
    assert!(run.solve().unwrap().is_optimal());
    run.model_mut().minimize(f64::NAN * x);
    assert_eq!(run.solve().unwrap_err().kind(), ErrorKind::InvalidInput);
    run.model_mut().minimize(2.0 * x);
    assert_eq!(run.solve().unwrap().objective(), Some(2.0));

    model.integer("n", 0.0..);
    assert!(model.solve().unwrap_err().to_string().contains("optim-discrete"));
}

#[test]
fn a_run_takes_a_wholly_different_model() {
    let mut run = Simplex::new().start(Model::new()).unwrap();
    for seed in 0..200 {
        *run.model_mut() = generate(Family::Rescaled, 12, seed).model;
        crate::assert_same(&run.solve().unwrap(), &run.model().solve().unwrap(), seed);
    }
}

#[test]
fn foreign_handles_give_nan() {
    let (mut model, mut other) = (Model::new(), Model::new());
    let (x, stranger) = (model.variable("x", 0.0..), other.variable("x", 0.0..));
    let row = other.at_most(stranger, 1.0);
    model.at_most(x, 1.0);
    let best = model.solve().unwrap().optimal().unwrap();
    assert!(best.value(stranger).is_nan() && best.shadow_price(row).is_nan());
    assert!(best.sensitivity().unwrap().rhs_range(row).start().is_nan());
}

#[test]
fn the_answer_follows_the_scale_of_costs_rows_and_bounds() {
    let scales = [1e-12, 1.0, 1e12];
    for (cost, row, size) in (0..27).map(|k| (scales[k % 3], scales[k / 3 % 3], scales[k / 9])) {
        let mut model = Model::new();
        let [x, y, z] = ["x", "y", "z"].map(|name| model.variable(name, 0.0..));
        model.maximize(cost * (-x + 3.0 * y + 2.0 * z));
        for (terms, rhs) in [(x + y + z, 6.0), (x + z, 4.0), (y + z, 3.0), (x + y, 2.0)] {
            model.at_most(row * terms, row * size * rhs);
        }
        let mut infeasible = model.clone();
        infeasible.at_least(row * (y + 2.0 * z), row * size * 6.5);
        for solver in solvers() {
            let best = solver.solve(&model).unwrap().optimal().unwrap();
            assert!(close(best.objective() / (cost * size), 8.0), "{cost} {row} {size}");
            assert_eq!(
                solver.solve(&infeasible).unwrap().status(),
                Status::Infeasible,
                "{cost} {row} {size}"
            );
        }
    }
}

#[test]
fn numbers_near_overflow_end_in_a_status() {
    let sizes = [0.0, 1.0, 1.0, 3.0, 1e-320, 1e-200, 1e-30, 1e30, 1e200, f64::MAX];
    let mut settled = 0;
    for seed in 0..3000 {
        let random = &mut Random::new(seed);
        let (m, n) = (random.below(5), 1 + random.below(5));
        let mut number = || sizes[random.below(sizes.len())] * [1.0, -1.0][random.below(2)];
        let mut model = Model::new();
        let upper = |lower: f64, other: f64| if other < lower { f64::INFINITY } else { other };
        let x: Vec<_> =
            (0..n).map(|_| (number(), number())).map(|(a, b)| model.variable("", a..=upper(a, b))).collect();
        for _ in 0..m {
            let (a, b) = (number(), number());
            model.constraint("", x.iter().map(|&x| (x, number())).collect::<Expression>(), a..=upper(a, b));
        }
        model.minimize(x.iter().map(|&x| (x, number())).collect::<Expression>());
        for solver in solvers() {
            let outcome = solver.solve(&model).unwrap();
            assert!(outcome.iterations() < 10_000, "seed {seed}");
            settled += usize::from(outcome.status() != Status::NumericalTrouble);
            _ = (outcome.conflict(), outcome.best().map(|best| best.sensitivity()));
        }
    }
    assert!(settled > 2000, "{settled}");
}
