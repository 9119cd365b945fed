//! Kinds of fault that users have reported in other solvers.

use optim_lp::{Model, Status};

use crate::{close, solvers};

fn assert_status(model: &Model, status: Status) {
    solvers().iter().for_each(|solver| assert_eq!(solver.solve(model).unwrap().status(), status));
}

fn assert_optimum(model: &Model, objective: f64) {
    for solver in solvers() {
        assert!(close(solver.solve(model).unwrap().optimal().unwrap().objective(), objective));
    }
}

#[test]
fn unbounded_is_not_called_infeasible() {
    let mut model = Model::new();
    let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..));
    model.minimize(-x);
    model.equal(x - y, -3.0);
    assert_status(&model, Status::Unbounded);
}

#[test]
fn an_empty_row_can_be_infeasible() {
    let mut model = Model::new();
    let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..));
    model.minimize(x + y);
    model.equal(0.0 * x + 0.0 * y, 2.0);
    model.equal(x + y, 1.0);
    assert_status(&model, Status::Infeasible);
}

#[test]
fn chained_scale_factors_are_not_singular() {
    let mut model = Model::new();
    let mut last = model.variable("", 1.0..=2.0);
    for _ in 0..4 {
        let next = model.variable("", 0.0..);
        model.equal(next, 1e4 * last);
        last = next;
    }
    model.minimize(last);
    assert_optimum(&model, 1e16);
}

#[test]
fn a_repeated_variable_is_summed() {
    let mut model = Model::new();
    let x = model.variable("x", 0.0..);
    model.minimize(x);
    model.at_least(x + 3.0 * x, 8.0);
    assert_optimum(&model, 2.0);
}

#[test]
fn duals_follow_the_rows_as_written() {
    let mut model = Model::new();
    let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..));
    model.maximize(3.0 * x + y);
    model.at_most(x + y, 10.0);
    model.at_least(y, 2.0);
    for solver in solvers() {
        let best = solver.solve(&model).unwrap().optimal().unwrap();
        assert_eq!(
            (best.objective(), best.x(), best.shadow_prices()),
            (26.0, &[8.0, 2.0][..], &[3.0, -2.0][..])
        );
    }
}

#[test]
fn beales_example_does_not_cycle() {
    let mut model = Model::new();
    let [a, b, c, d] = ["a", "b", "c", "d"].map(|name| model.variable(name, 0.0..));
    model.minimize(-0.75 * a + 150.0 * b - 0.02 * c + 6.0 * d);
    model.at_most(0.25 * a - 60.0 * b - 0.04 * c + 9.0 * d, 0.0);
    model.at_most(0.5 * a - 90.0 * b - 0.02 * c + 3.0 * d, 0.0);
    model.at_most(c, 1.0);
    assert_optimum(&model, -0.05);
}

#[test]
fn a_klee_minty_cube_is_solved() {
    let mut model = Model::new();
    let x: Vec<_> = (0..20).map(|_| model.variable("", 0.0..)).collect();
    let below = |i: usize, factor: f64| {
        (0..i).map(|j| (x[j], factor * 2f64.powi((i - j) as i32))).collect::<optim_lp::Expression>()
    };
    for i in 0..20 {
        model.at_most(below(i, 2.0) + x[i], 5f64.powi(i as i32 + 1));
    }
    model.maximize(below(20, 0.5));
    assert_optimum(&model, 5f64.powi(20));
}
