use optim_lp::{Check, Model};

const SCALES: [f64; 5] = [1e-12, 1e-6, 1.0, 1e6, 1e12];

fn model(text: &str) -> Model {
    Model::parse(format!("{text}\nend")).unwrap()
}

#[test]
fn optima_are_told_from_other_points_at_every_scale() {
    for (objective, row, size) in
        SCALES.into_iter().flat_map(|a| SCALES.into_iter().flat_map(move |b| SCALES.map(|c| (a, b, c))))
    {
        let mut model = Model::new();
        let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..));
        model.maximize(objective * (3.0 * x + y));
        model.at_most(row * (x + y), row * size * 10.0);
        model.at_least(y, size * 2.0);
        let verdict = |x: [f64; 2], prices: [f64; 2]| {
            Check::optimum(
                &model,
                &x.map(|x| x * size),
                &[prices[0] * objective / row, prices[1] * objective],
            )
            .passed()
        };
        let case = format!("{objective:e} {row:e} {size:e}");
        assert!(verdict([8.0, 2.0], [3.0, -2.0]), "{case}");
        assert!(!verdict([7.999, 2.0], [3.0, -2.0]), "short of the optimum: {case}");
        assert!(!verdict([8.001, 2.0], [3.0, -2.0]), "infeasible: {case}");
        assert!(!verdict([8.0, 2.0], [3.0, 2.0]), "wrong sign: {case}");
        assert!(!verdict([0.0, 10.0], [1.0, 0.0]), "another vertex: {case}");
        assert!(!verdict([0.0, 0.0], [0.0, 0.0]), "all zero: {case}");
    }
}

#[test]
fn neither_a_constant_nor_a_large_neighbour_hides_a_gap() {
    assert!(!Check::optimum(&model("min x + 1e15\nbounds\nx <= 1"), &[1.0], &[]).passed());
    assert!(!Check::optimum(&model("min x - 1e-10 y\nbounds\nx >= 1"), &[1.0, 0.0], &[]).passed());
    assert!(!Check::optimum(&model("min x - 1e-8 y\nbounds\ny <= 1e9"), &[0.0, 0.0], &[]).passed());
}

#[test]
fn a_quadratic_optimum_needs_its_gradient_balanced() {
    let model = model("min [2 x^2 + 2 y^2]/2\nst\nx + y >= 2\nbounds\nx free\ny free");
    assert!(Check::optimum(&model, &[1.0, 1.0], &[2.0]).passed());
    assert!(!Check::optimum(&model, &[1.001, 0.999], &[2.0]).passed());
    assert!(!Check::optimum(&model, &[1.0, 1.0], &[1.9]).passed());
}

#[test]
fn a_steep_variable_does_not_excuse_a_shallow_one() {
    let valley = model("min -1e-7 y + [2e12 x^2 + 2e-14 y^2]/2");
    assert!(Check::optimum(&valley, &[5e6, 0.0], &[]).passed());
    assert!(!Check::optimum(&valley, &[1.0, 0.0], &[]).passed());
    let linear = model("min 1e7 x + z\nst\nz + 1e-6 y >= 1");
    assert!(!Check::optimum(&linear, &[0.0, 1.0, 0.0], &[1.0]).passed());
}

#[test]
fn a_stationary_point_of_a_non_convex_objective_is_no_optimum() {
    for objective in [
        "min [-2 x^2 + 0 y^2]/2",
        "max [2 x^2 + 2 y^2]/2",
        "min [2 x^2 + 4.1 x*y + 2 y^2]/2",
        "min [2 x*y]/2",
    ] {
        let check = Check::optimum(&model(&format!("{objective}\nbounds\nx free\ny free")), &[0.0, 0.0], &[]);
        assert!(check.failure().is_some_and(|failure| failure.contains("curves")), "{objective}: {check}");
    }
    assert!(Check::optimum(&model("min [2 x^2 + 4 x*y + 2 y^2]/2"), &[0.0, 0.0], &[]).passed());
}

#[test]
fn cancellation_far_along_a_flat_direction_proves_nothing() {
    let model = model("min [2 x^2 - 4 x*y + 2 y^2]/2\nbounds\nx >= 1");
    assert!(Check::optimum(&model, &[5.0, 5.0], &[]).passed());
    assert!(!Check::optimum(&model, &[1e14, 1e14 + 1.0], &[]).passed());
}

#[test]
fn big_coefficients_buy_no_slack() {
    let big_m = model("min x + z\nst\nlink: x - 1e9 z <= 0\nbinary\nz");
    assert!(Check::feasible(&big_m, &[4.0, 1.0]).passed());
    for z in [0.0, 4e-9] {
        assert!(Check::feasible(&big_m, &[4.0, z]).failure().unwrap().contains("`link`"));
    }
    assert!(!Check::feasible(&model("min x + z\nst\nx + 1e9 z <= 0"), &[4.0, -4e-9]).passed());
    assert!(
        !Check::feasible(
            &model("min a + b\nst\n50000000001 a + 50000000000 b <= 1e11\nbin\na b"),
            &[1.0, 1.0]
        )
        .passed()
    );
}

#[test]
fn an_offset_buys_no_slack_in_any_units() {
    for (row, unit) in SCALES.into_iter().flat_map(|row| SCALES.map(|unit| (row, unit))) {
        let (mut model, now) = (Model::new(), 1.7e9);
        let [first, second] = ["first", "second"].map(|name| model.variable(name, now * unit..));
        model.at_least(row / unit * (second - first), row * 5.0);
        model.at_most(row / unit * second, row * (now + 9.0));
        let holds = |x: [f64; 2]| Check::feasible(&model, &x.map(|x| (now + x) * unit)).passed();
        assert!(holds([0.0, 5.0]) && holds([4.0, 9.0]), "{row:e} {unit:e}");
        assert!(!holds([0.0, 4.999]) && !holds([0.0, 9.001]), "{row:e} {unit:e}");
    }
}

#[test]
fn a_small_row_is_told_from_noise() {
    let small = model("min x\nst\nx - y >= 0\nx + y <= 3e-9\nz >= 1000");
    assert!(!Check::feasible(&small, &[1e-9, 2e-9, 1000.0]).passed());
    let large = model("min x\nst\nx - y >= 0\nx + z >= 1000");
    assert!(Check::feasible(&large, &[1e-12, 2e-12, 1000.0]).passed());
}

#[test]
fn a_far_bound_does_not_round_a_row_away() {
    assert!(!Check::feasible(&model("min x\nst\nx - y >= 1\nbounds\nx <= 1e30"), &[1e30, 1e30]).passed());
}

#[test]
fn each_kind_allows_its_own_values() {
    let cases = [
        ("gen x", [2.0, 4.0], [0.0, 1.5, 2.5]),
        ("semi x", [0.0, 1.5], [-1.0, 1.0, 4.6]),
        ("gen x\nsemi x", [0.0, 3.0], [1.0, 1.5, 4.5]),
    ];
    for (kind, allowed, forbidden) in cases {
        let model = model(&format!("min x\nbounds\n1.5 <= x <= 4.5\n{kind}"));
        assert!(allowed.iter().all(|&x| Check::feasible(&model, &[x]).passed()), "{kind}");
        assert!(forbidden.iter().all(|&x| !Check::feasible(&model, &[x]).passed()), "{kind}");
    }
}

#[test]
fn a_farkas_ray_has_no_scale() {
    let infeasible = model("min x\nst\nx + y <= 1\nx + y >= 2\nz - x >= 0");
    let feasible = model("min x\nst\nx + y <= 1\nx + 1.000001 y >= 1.0000005\nz - x >= 0");
    for s in SCALES {
        assert!(Check::infeasible(&infeasible, &[-s, s, 0.0]).passed());
        assert!(Check::infeasible(&infeasible, &[-s, s, 1e-16 * s]).passed(), "noise is dropped");
        assert!(!Check::infeasible(&infeasible, &[s, -s, 0.0]).passed());
        assert!(!Check::infeasible(&infeasible, &[0.0, s, 0.0]).passed());
        assert!(!Check::infeasible(&feasible, &[-s, s, 0.0]).passed());
    }
    assert!(!Check::infeasible(&infeasible, &[0.0; 3]).passed());
    assert!(!Check::infeasible(&model("min x\nst\n1e-12 x >= 1"), &[1.0]).passed());
    assert!(
        !Check::infeasible(&model("min x + y\nst\nx = 0.1\ny = 0.2\nx + y = 0.3"), &[1.0, 1.0, -1.0])
            .passed()
    );
    assert!(Check::infeasible(&model("min x\nbounds\n2 <= x <= 1"), &[]).passed());
}

#[test]
fn an_unbounded_ray_must_be_free_flat_and_improving() {
    let verdict = |text: &str, x: [f64; 2], ray: [f64; 2]| Check::unbounded(&model(text), &x, &ray).passed();
    for s in SCALES {
        assert!(verdict("min -x + 0 y\nst\nx - y = -3", [0.0, 3.0], [s, s]));
        assert!(!verdict("min -x + 0 y\nst\nx - y = -3", [0.0, 0.0], [s, s]));
        assert!(!verdict("min -x + 0 y\nst\nx - y = -3", [0.0, 3.0], [s, 0.0]));
        assert!(!verdict("max -x + 0 y\nst\nx - y = -3", [0.0, 3.0], [s, s]));
        assert!(!verdict("min -x + 0 y\nst\n1e-12 x + y <= 3", [0.0, 3.0], [s, 0.0]));
        assert!(!verdict("min -x + 0 y\nbounds\nx <= 1e15", [0.0, 3.0], [s, 0.0]));
        assert!(verdict("min -x + [2 y^2]/2", [0.0, 0.0], [s, 0.0]));
        assert!(!verdict("min -x + 0 y + [1e-12 x^2]/2", [0.0, 0.0], [s, 0.0]));
    }
}

#[test]
fn malformed_evidence_fails_with_its_cause() {
    let model = model("min x\nst\n1e300 x >= 1");
    assert!(Check::feasible(&model, &[]).to_string().contains("needs 1 values, not 0"));
    assert!(Check::optimum(&model, &[1.0], &[f64::NAN]).to_string().contains("not all finite"));
    assert!(!Check::infeasible(&model, &[1e300]).passed());
    assert!(!Check::optimum(&model, &[1e300], &[1e300]).passed());
    assert!(Check::optimum(&Model::new(), &[], &[]).passed());
}

#[test]
fn an_outcome_is_checked_against_the_model_given() {
    let texts = ["max x\nst\nx <= 1\nx >= 0", "max x\nst\nx <= 1\nx >= 2", "max x\nst\nx >= 1\nx >= 2"];
    for (solved, outcome) in texts.map(|text| model(text).solve().unwrap()).iter().enumerate() {
        for (checked, text) in texts.iter().enumerate() {
            assert_eq!(optim_lp::check(&model(text), outcome).passed(), solved == checked);
        }
    }
}
