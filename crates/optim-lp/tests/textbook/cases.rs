use std::time::Duration;

use optim_core::Random;
use optim_lp::textbook::{Fraction, Simplex, VertexEnumeration};
use optim_lp::{ErrorKind, Expression, Model, Status};

use crate::solve_every_way;

/// Beale (1955): the largest-coefficient rule returns to the first basis after six pivots.
fn beale() -> Model {
    let mut model = Model::new();
    let [a, b, c, d] = ["a", "b", "c", "d"].map(|name| model.variable(name, 0.0..));
    model.minimize(-0.75 * a + 150.0 * b - 0.02 * c + 6.0 * d);
    model.at_most(0.25 * a - 60.0 * b - 0.04 * c + 9.0 * d, 0.0);
    model.at_most(0.5 * a - 90.0 * b - 0.02 * c + 3.0 * d, 0.0);
    model.at_most(c, 1.0);
    model
}

#[test]
fn beales_cycle_is_seen_and_broken() {
    for outcome in solve_every_way(&beale()) {
        assert_eq!(outcome.objective().unwrap().to_string(), "-1/20");
    }
    let outcome = Simplex::tableau().solve(&beale()).unwrap();
    let tableaux: Vec<_> = outcome.tableaux().collect();
    assert_eq!(tableaux[0].entries(), tableaux[6].entries());
    assert!(tableaux[7].title().contains("Bland"));
}

#[test]
fn budgets_end_a_run_and_keep_its_work() {
    for method in [Simplex::new(), Simplex::big_m(), Simplex::revised(), Simplex::dual()] {
        let outcome = method.clone().max_iterations(2).solve(&beale()).unwrap();
        assert_eq!(
            (outcome.status(), outcome.iterations(), outcome.tables().count()),
            (Status::IterationLimit, 2, 3)
        );
        assert_eq!(outcome.optimal().unwrap_err().status(), Some(Status::IterationLimit));
        assert_eq!(method.time_limit(Duration::ZERO).solve(&beale()).unwrap().status(), Status::TimeLimit);
    }
}

#[test]
fn empty_and_crossed_models_have_a_status() {
    let mut model = Model::new();
    assert!(solve_every_way(&model).iter().all(|outcome| outcome.objective() == Some(0.into())));
    let mut empty_row = model.clone();
    empty_row.equal(0.0, 2.0);
    model.variable("x", 2.0..=1.0);
    for model in [model, empty_row] {
        assert!(solve_every_way(&model).iter().all(|outcome| outcome.status() == Status::Infeasible));
    }
}

#[test]
fn what_cannot_be_done_is_refused_by_name() {
    let mut model = Model::new();
    let x: Vec<_> = (0..40).map(|_| model.variable("", 0.0..=1.0)).collect();
    assert_eq!(VertexEnumeration::new().solve(&model).unwrap_err().kind(), ErrorKind::TooLarge);
    model.at_least(x.iter().map(|&x| (x, 1.0)).collect::<Expression>(), 1.0);
    assert!(Simplex::tableau().solve(&model).unwrap_err().to_string().contains("two_phase"));
    let mut integer = model.clone();
    integer.binary("z");
    assert!(Simplex::new().solve(&integer).unwrap_err().to_string().contains("optim-discrete"));
    (0..100_000).for_each(|_| _ = model.variable("", 0.0..=1.0));
    assert_eq!(Simplex::new().solve(&model).unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn generated_names_keep_clear_of_the_users() {
    let mut model = Model::new();
    let [x, s] = ["a1", "e1"].map(|name| model.variable(name, 0.0..));
    model.at_least(x + s, 1.0);
    let outcome = Simplex::big_m().solve(&model).unwrap();
    assert_eq!(outcome.tableaux().next().unwrap().column_names(), ["a1", "e1", "e1'", "a1'"]);
}

#[test]
fn numbers_are_read_as_they_were_meant() {
    for (value, meant) in
        [(0.1, "1/10"), (-2.0 / 3.0, "-2/3"), (1e-7, "1/10000000"), (2f64.powi(60), "1152921504606846976")]
    {
        assert_eq!(Fraction::from_f64(value).unwrap().to_string(), meant);
    }
    let mut random = Random::new(1);
    for _ in 0..500 {
        let value = f64::from_bits(random.bits());
        assert_eq!(Fraction::from_f64(value).map(|exact| exact.to_f64()), value.is_finite().then_some(value));
    }
    assert_eq!(Fraction::from_f64(f64::INFINITY), None);
}
