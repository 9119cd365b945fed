//! Small models on which other solvers have failed their users.

use optim_discrete::{BranchAndCut, Model, Status};

use crate::models::configurations;

fn assert_optimum(model: &Model, objective: f64, x: &[f64]) {
    for solver in configurations() {
        let best = solver.solve(model).unwrap().optimal().unwrap();
        assert_eq!((best.objective(), best.x()), (objective, x), "{solver:?}");
    }
}

fn assert_status(model: &Model, status: Status) {
    configurations()
        .for_each(|solver| assert_eq!(solver.solve(model).unwrap().status(), status, "{solver:?}"));
}

#[test]
fn equalities_hold_at_the_optimum() {
    let mut model = Model::new();
    let [a, b, c, d] = ["a", "b", "c", "d"].map(|name| model.integer(name, 0.0..));
    model.minimize(a + b + c + d);
    model.equal(a + b + d, 7.0);
    model.equal(b + c + d, 8.0);
    model.equal(a + c + d, 10.0);
    assert_optimum(&model, 10.0, &[2.0, 0.0, 3.0, 5.0]);
}

#[test]
fn an_integer_forced_to_a_fraction_is_infeasible() {
    let mut model = Model::new();
    let x = model.integer("x", 0.0..);
    model.minimize(x);
    model.equal(4.0 * x, 6.0);
    assert_status(&model, Status::Infeasible);
}

#[test]
fn a_nearly_zero_binary_opens_nothing() {
    for big in [1e6, 1e9, 1e12] {
        let mut model = Model::new();
        let z = model.binary("z");
        let [x, w] = ["x", "w"].map(|name| model.variable(name, 0.0..));
        model.minimize(50.0 * z + 20.0 * w);
        model.at_most(x, big * z);
        model.at_least(x + w, 4.0);
        for solver in configurations() {
            let best = solver.solve(&model).unwrap().optimal().unwrap();
            assert_eq!((best.objective(), best.value(z)), (50.0, 1.0), "{big} {solver:?}");
        }
    }
}

#[test]
fn large_weights_leave_no_tolerance() {
    for half in [5e7, 5e11, 1e15] {
        let mut model = Model::new();
        let [a, b, c] = ["a", "b", "c"].map(|name| model.binary(name));
        model.maximize(5.0 * a + 5.0 * b + 6.0 * c);
        model.at_most((half + 1.0) * a + half * b + 1.4 * half * c, 2.0 * half);
        assert_optimum(&model, 6.0, &[0.0, 0.0, 1.0]);
    }
}

#[test]
fn an_unbounded_relaxation_may_hide_infeasibility() {
    for (rhs, status) in [(3.0, Status::Infeasible), (4.0, Status::Unbounded)] {
        let mut model = Model::new();
        let [a, b] = ["a", "b"].map(|name| model.integer(name, 0.0..=5.0));
        let free = model.integer("free", 0.0..);
        model.maximize(free);
        model.equal(2.0 * a - 2.0 * b, rhs);
        assert_status(&model, status);
    }
}

#[test]
fn semi_continuous_ranges_may_be_unbounded_or_negative() {
    for (sign, far) in [(1.0, 9.0), (1.0, f64::INFINITY), (-1.0, 9.0), (-1.0, f64::INFINITY)] {
        for (need, answer) in
            [(0.0, 0.0), (0.5, 2.5), (4.25, 4.25), (1e6, 1e6)].into_iter().filter(|case| case.0 <= far)
        {
            let mut model = Model::new();
            let x = model.semi_continuous("x", if sign > 0.0 { 2.5..=far } else { -far..=-2.5 });
            model.minimize(sign * x);
            model.at_least(sign * x, need);
            assert_optimum(&model, answer, &[sign * answer]);
        }
    }
}

#[test]
fn an_endless_search_ends_at_its_node_limit() {
    let mut model = Model::new();
    let [x, y, z, w] = ["x", "y", "z", "w"].map(|name| model.integer(name, 0.0..));
    model.minimize(x + y + z + w);
    model.equal(6.0 * x - 6.0 * y + 4.0 * z - 4.0 * w, 1.0);
    for solver in configurations() {
        let outcome = solver.max_nodes(500).solve(&model).unwrap();
        assert!(matches!(outcome.status(), Status::Infeasible | Status::NodeLimit), "{outcome}");
    }
}

#[test]
fn a_near_miss_is_no_solution_in_any_units() {
    let solve =
        |text: String| optim_discrete::BranchAndCut::new().solve(&Model::parse(&text).unwrap()).unwrap();
    for unit in ["e-9", "e-6", "e0", "e3"] {
        // The first two projects are one cent over the budget.
        let spent = format!("150000000.21{unit} a + 8800000.20{unit} b + 140000000.48{unit} c");
        let budget = |relation: &str| {
            solve(format!(
                "max 15000 a + 880 b + 14000 c \n st \n {spent} {relation} 158800000.40{unit} \n binary a b c \n end"
            ))
        };
        assert_eq!(budget("<=").optimal().unwrap().objective(), 15000.0, "{unit}");
        assert_eq!(budget("=").status(), Status::Infeasible, "{unit}");
        let plants = solve(format!(
            "min 100 small + 900 large \n st \n x + z >= 2000000.5{unit} \n x - 2000000{unit} small <= 0 \n \
             z - 5000000{unit} large <= 0 \n binary small large \n end"
        ));
        assert_eq!(plants.optimal().unwrap().objective(), 900.0, "{unit}");
    }
}

#[test]
fn integers_in_no_row_leave_a_linear_program() {
    use std::ops::ControlFlow::Continue;

    // Each pair is worth 2·1 + 1·2.
    let mut model = Model::new();
    let mut profit = optim_discrete::Expression::new();
    for k in 0..1200 {
        let [x, y] = ["x", "y"].map(|name| model.variable(format!("{name}{k}"), 0.0..=2.0));
        model.at_most(3.0 * x + y, 5.0);
        profit += 2.0 * x + y;
    }
    for (top, worth) in [(3.0, 3.0), (3.5, 3.0)] {
        let mut model = model.clone();
        let [bonus, idle] = ["bonus", "idle"].map(|name| model.integer(name, -1.0..=top));
        model.maximize(profit.clone() + bonus);
        let mut seen = None;
        let outcome = BranchAndCut::new().solve_with(&model, |progress| {
            seen = progress.objective().filter(|_| progress.improved()).or(seen);
            Continue(())
        });
        let outcome = outcome.unwrap();
        assert!(outcome.gap() <= 1e-6 && outcome.solutions().count() >= 1 && seen == outcome.objective());
        let best = outcome.optimal().unwrap();
        assert!((best.objective() - 4800.0 - worth).abs() < 1e-6, "{best}");
        assert_eq!((best.value(bonus), best.value(idle).fract().abs()), (worth, 0.0));

        let stopped = BranchAndCut::new().time_limit(std::time::Duration::ZERO).solve(&model).unwrap();
        assert_eq!((stopped.status(), stopped.bound()), (Status::TimeLimit, f64::INFINITY));
        model.at_least(profit.clone(), 4801.0);
        assert_eq!(BranchAndCut::new().solve(&model).unwrap().status(), Status::Infeasible);
    }
}
