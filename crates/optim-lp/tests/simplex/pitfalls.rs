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

fn parsed(text: &str) -> Model {
    Model::parse(format!("{text}\nend")).unwrap()
}

#[test]
fn bounds_that_cross_by_rounding_meet() {
    assert_optimum(&parsed("min x + y\nst\nx + y >= 1\nbounds\n0.30000000000000004 <= x <= 0.3"), 1.0);
    assert_status(&parsed("min x + y\nst\nx + y >= 1\nbounds\n0.3000000001 <= x <= 0.3"), Status::Infeasible);
}

#[test]
fn rows_that_disagree_only_by_rounding_hold() {
    let rows = "-650000 x + 0.0062 y = -4549999.9938\n-0.0063 x = -0.0441\n-160000 y = -160000";
    assert_optimum(&parsed(&format!("min 4 x - 5 y\nst\n{rows}\nbounds\nx <= 100\ny <= 100")), 23.0);
}

/// These decimals say z = 3, but the nearest doubles can put z anywhere within its bounds.
#[test]
fn rounding_in_a_chain_of_unlike_coefficients_loses_no_solution() {
    let rows = "0.0063 x = 0.0441\n650000 x + 0.0062 y = 4550000.0062\n910000 y + 0.0017 z = 910000.0051";
    for (sense, sign) in [("min", 1.0), ("max", -1.0)] {
        let model = parsed(&format!("{sense} z\nst\n{rows}\nbounds\n-1e4 <= z <= 1e4"));
        for solver in solvers() {
            let best = solver.solve(&model).unwrap().optimal().unwrap();
            assert!(sign * (best.objective() - 3.0) <= 1e-6, "{best}");
        }
    }
}

#[test]
fn far_bounds_change_nothing() {
    for far in [1e12, 1e18, 1e30] {
        let mut model = Model::new();
        let [x, y] = ["x", "y"].map(|name| model.variable(name, -far..=far));
        model.minimize(0.1 * (x - y));
        model.at_least(x - y, 3.0);
        assert_optimum(&model, 0.3);
        model.maximize(x);
        model.at_most(x - y, 2.0);
        assert_status(&model, Status::Infeasible);
    }
}

#[test]
fn a_slight_slope_is_followed_a_long_way() {
    assert_optimum(&parsed("min x - 1.00000000001 y + 1000\nst\nx - y >= 0\nbounds\ny <= 1e10"), 999.9);
    assert_status(&parsed("min x - 1.00000000001 y\nst\nx - y >= 0"), Status::Unbounded);
}
