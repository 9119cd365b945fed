use std::ops::ControlFlow;
use std::time::Duration;

use optim_core::Random;
use optim_lp::{
    BasisStatus, ErrorKind, Expression, InteriorPoint, LinearSolver, Model, Outcome, Quadratic, Simplex,
    Status, Variable, check, textbook,
};

fn model(text: &str) -> Model {
    Model::parse(format!("{text}\nend")).unwrap()
}

fn solve(model: &Model) -> Outcome {
    InteriorPoint::new().solve(model).unwrap()
}

fn small(random: &mut Random) -> f64 {
    random.below(9) as f64 - 4.0
}

fn sparse(random: &mut Random, x: &[Variable]) -> Expression {
    x.iter().map(|&x| (x, if random.chance(0.6) { small(random) } else { 0.0 })).collect()
}

/// Bounds around `value`, and a multiplier that is valid for them. It may be zero on a binding side.
fn sides(random: &mut Random, value: f64) -> (f64, f64, f64) {
    let (pull, inf) = (random.below(4) as f64, f64::INFINITY);
    let room = if random.chance(0.5) { inf } else { 1.0 + random.below(3) as f64 };
    match random.below(6) {
        0 | 1 => (value, value + room, pull),
        2 => (value - room, value, -pull),
        3 => (value, value, small(random)),
        4 => (value - room, inf, 0.0),
        _ => (value - 1.0, value + room, 0.0),
    }
}

/// A convex QP built around a KKT point, and its optimum. Rows and columns are scaled by up to 10^±`spread`.
fn planted(random: &mut Random, spread: f64, size: f64, weight: f64) -> (Model, f64) {
    let (mut model, mut objective, mut optimum) = (Model::new(), Quadratic::new(), 0.0);
    let point: Vec<_> = (0..1 + random.below(12)).map(|_| small(random)).collect();
    let scale = |random: &mut Random| 2f64.powi((3.32 * random.between(-spread, spread)) as i32);
    let units: Vec<_> = point.iter().map(|_| size * scale(random)).collect();
    let mut x = Vec::new();
    for (&value, unit) in point.iter().zip(&units) {
        let (lower, upper, multiplier) = sides(random, value);
        x.push(model.variable("", lower * unit..=upper * unit));
        objective += multiplier / unit * x[x.len() - 1];
        optimum += multiplier * value;
    }
    let form = |random: &mut Random| {
        let terms = sparse(random, &x);
        let value: f64 = terms.terms().map(|(x, a)| a * point[x.index()]).sum();
        (terms.terms().map(|(x, a)| (x, a / units[x.index()])).collect::<Expression>(), value)
    };
    for _ in 0..random.below(12) {
        let ((row, value), factor) = (form(random), scale(random));
        let (lower, upper, multiplier) = sides(random, value);
        model.constraint("", factor * &row, factor * lower..=factor * upper);
        objective += multiplier * row;
        optimum += multiplier * value;
    }
    for _ in 0..random.below(point.len() + 2) {
        let (row, value) = form(random);
        objective += (&row - value) * (&row - value);
    }
    model.minimize(weight * objective);
    (model, weight * optimum)
}

#[test]
fn planted_optima_are_found_at_any_scale() {
    let (tiny, huge) = (2f64.powi(-40), 2f64.powi(40));
    let scales = [
        (0.0, 1.0, 1.0),
        (2.0, 1.0, 1.0),
        (4.0, 1.0, 1.0),
        (0.0, tiny, 1.0),
        (0.0, huge, 1.0),
        (0.0, 1.0, tiny),
        (0.0, 1.0, huge),
    ];
    let mut failures = Vec::new();
    for (spread, size, weight) in scales {
        for seed in 0..300 {
            let (model, optimum) = planted(&mut Random::new(seed), spread, size, weight);
            let outcome = solve(&model);
            if !outcome.is_optimal() {
                failures.push((spread, size, weight, seed, outcome.status()));
                continue;
            }
            let error = (outcome.objective().unwrap() - optimum).abs();
            assert!(error <= 1e-6 * optimum.abs().max(weight), "seed {seed}: {optimum} but {outcome}");
            assert!(check(&model, &outcome).passed());
        }
    }
    assert!(failures.is_empty(), "{} {failures:?}", failures.len());
}

#[test]
fn linear_programs_agree_with_exact_arithmetic() {
    let mut seen = std::collections::HashSet::new();
    for seed in 0..1500 {
        let (random, mut model) = (&mut Random::new(seed), Model::new());
        let range = |random: &mut Random| {
            let value = small(random);
            let (lower, upper, _) = sides(random, value);
            lower..=upper
        };
        let x: Vec<_> = (0..1 + random.below(6)).map(|_| model.variable("", range(random))).collect();
        for _ in 0..random.below(5) {
            model.constraint("", sparse(random, &x), range(random));
        }
        model.maximize(sparse(random, &x));
        let exact = textbook::Simplex::new().trace(false).solve(&model).unwrap();
        let (status, optimum) = (exact.status(), exact.optimal().ok().map(|best| best.objective().to_f64()));
        for crossover in [false, true] {
            let outcome = InteriorPoint::new().crossover(crossover).solve(&model).unwrap();
            assert!(outcome.status() == status && check(&model, &outcome).passed(), "seed {seed}");
            if let Some(optimum) = optimum {
                assert!((outcome.objective().unwrap() - optimum).abs() < 1e-5, "seed {seed}");
                assert_eq!(outcome.basis().is_some(), crossover);
            }
        }
        seen.insert(status);
    }
    assert_eq!(seen.len(), 3);
}

#[test]
fn shadow_prices_are_slopes_of_the_optimum_in_either_sense() {
    for (objective, sign) in [("min [2 x^2 + 4 y^2]/2", 1.0), ("max [-2 x^2 - 4 y^2]/2", -1.0)] {
        let model = model(&format!("{objective}\nst\nr: x + y >= 3\ns: x <= 9"));
        let best = model.solve().unwrap().optimal().unwrap();
        let found =
            [best.objective(), best.x()[0], best.x()[1], best.shadow_prices()[0], best.shadow_prices()[1]];
        let expected = [6.0 * sign, 2.0, 1.0, 4.0 * sign, 0.0];
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12), "{found:?}");
    }
}

#[test]
fn every_status_comes_with_its_evidence() {
    let cases = [
        ("min [x^2]/2\nst\nx + y <= 1\nx + y >= 2", Status::Infeasible),
        ("min [x^2]/2\nst\n0 x >= 1", Status::Infeasible),
        ("min [x^2]/2\nbounds\n2 <= x <= 1", Status::Infeasible),
        ("min -y + [x^2]/2\nst\nx >= 1\nx <= 0", Status::Infeasible),
        ("min -y + [x^2]/2\nst\ny - x >= 1", Status::Unbounded),
        ("min -x + [x^2 - 2 x*y + y^2]/2", Status::Unbounded),
        ("min x + [y^2]/2\nbounds\nx free\ny free", Status::Unbounded),
        ("min -x + [1e-12 x^2]/2", Status::Optimal),
        ("min [x^2 + y^2]/2\nst\nx + y = 2\n3 x + 3 y = 6\nbounds\nx free\ny free", Status::Optimal),
        ("min [x^2]/2\nbounds\nx = 3", Status::Optimal),
        ("min -x + [x^2]/2\nbounds\n-1e15 <= x <= 1e15", Status::Optimal),
        ("min 5\nst\nx + y = 1", Status::Optimal),
        ("min", Status::Optimal),
    ];
    for (text, status) in cases {
        let (model, outcome) = (model(text), solve(&model(text)));
        assert!(outcome.status() == status && check(&model, &outcome).passed(), "{text}: {outcome}");
    }
}

#[test]
fn extreme_numbers_end_in_a_status_that_is_true() {
    let sizes = [0.0, 1e-300, 1e-30, 1.0, -1.0, 1e30, -1e30, 1e300];
    for seed in 0..400 {
        let (mut random, mut model) = (Random::new(seed), Model::new());
        let mut any = || sizes[random.below(sizes.len())];
        let (x, y) = (model.variable("x", any()..), model.variable("y", ..=any()));
        model.at_least(any() * x + any() * y, any());
        model.minimize(any().abs() * x * x + any().abs() * y * y + any() * x + any() * y);
        let outcome = solve(&model);
        let claims = matches!(outcome.status(), Status::Optimal | Status::Infeasible | Status::Unbounded);
        assert_eq!(check(&model, &outcome).passed(), claims, "seed {seed}: {outcome}");
        assert!(
            !outcome.is_optimal() || outcome.objective().is_some_and(f64::is_finite),
            "seed {seed}: {outcome}"
        );
    }
}

#[test]
fn a_non_convex_objective_is_refused_by_name() {
    let objectives = [
        "min [a^2 - x^2]/2",
        "max [x^2]/2",
        "min [a^2 + x*y]/2",
        "min [a^2 + x^2 + 2.1 x*y + y^2]/2",
        "min [a^2 + 1e-12 x^2 + 2.1 x*y + 1e12 y^2]/2",
        "min [a^2 + x^2 + 2.00001 x*y + y^2]/2\nbounds\n-1 <= x <= 1\n-1 <= y <= 1",
    ];
    for objective in objectives {
        let error = model(objective).solve().unwrap_err();
        let message = error.to_string();
        assert!(error.kind() == ErrorKind::Unsupported && message.contains("non-con"), "{message}");
        assert!(message.contains("`x`") || message.contains("`y`"), "{message}");
    }
    assert!(model("min [x^2]/2\ngen\nx").solve().unwrap_err().to_string().contains("integer"));
}

#[test]
fn a_rounded_hessian_is_accepted_where_the_bounds_prove_the_optimum() {
    let model = model("min -x + y + [x^2 + 2.00001 x*y + y^2]/2\nbounds\nx <= 10\ny <= 10");
    assert!((model.solve().unwrap().optimal().unwrap().objective() + 0.5).abs() < 1e-9);
}

#[test]
fn budgets_and_observers_stop_a_run() {
    let model = model("min -x + [x^2 + y^2]/2\nst\nx + y >= 3\nx - y <= 0.5");
    for limit in 0..2 {
        let outcome = InteriorPoint::new().max_iterations(limit).solve(&model).unwrap();
        assert_eq!((outcome.status(), outcome.iterations()), (Status::IterationLimit, limit));
    }
    assert_eq!(
        InteriorPoint::new().time_limit(Duration::ZERO).solve(&model).unwrap().status(),
        Status::TimeLimit
    );
    let stop_at_one =
        |iterations| if iterations == 1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let outcome =
        InteriorPoint::new().solve_with(&model, |progress| stop_at_one(progress.iterations())).unwrap();
    assert_eq!((outcome.status(), outcome.iterations()), (Status::Interrupted, 1));
}

#[test]
fn far_bounds_and_flat_directions_change_nothing() {
    let cases = [
        ("min -14 x + 14 y + [2 x^2 - 4 x*y + 2 y^2]/2 + 49\nbounds\nx <= 1e18\ny <= 1e18", 0.0),
        ("min 2 x - 36 y + [18 y^2]/2 + 36\nst\n3 y >= 6\nbounds\n4 <= x <= 1e15\n-1e15 <= y <= 1e15", 8.0),
        (
            "min -120056 x + 40022 y - 6 z + [18 x^2 - 12 x*y + 2 y^2]/2 + 400400081\nst\n2 x - 2 z = 18\n\
             -2 x + 2 y - 4 z >= -39987\nbounds\nx >= 10005\ny free\nz free",
            34.0,
        ),
        ("min y + [2 x^2]/2\nst\nx + y >= 1\nbounds\n0.30000000000000004 <= x <= 0.3", 0.79),
        ("min -10 y + 10 x + [2 x^2 - 4 x*y + 2 y^2]/2\nst\ny - x <= 3\nbounds\nx >= 1700000000", -21.0),
    ];
    for (text, optimum) in cases {
        let outcome = solve(&model(text));
        assert!(outcome.is_optimal() && (outcome.bound() - optimum).abs() < 1e-6, "{text}: {outcome}");
    }
}

/// The relaxation of a three-index assignment: dependent equations, and degenerate on both sides if costs tie.
fn assignment(random: &mut Random, n: usize, costs: usize) -> Model {
    let mut model = Model::new();
    let x: Vec<_> = (0..n * n * n).map(|_| model.variable("", 0.0..)).collect();
    for [a, b, c] in [[1, n, n * n], [n, n * n, 1], [n * n, 1, n]] {
        for (i, j) in (0..n * n).map(|pair| (pair / n, pair % n)) {
            model.equal((0..n).map(|k| (x[a * i + b * j + c * k], 1.0)).collect::<Expression>(), 1.0);
        }
    }
    model.minimize(x.iter().map(|&x| (x, random.below(costs) as f64)).collect::<Expression>());
    model
}

/// The least largest error of a fit: far more inequalities than variables, and one dense column.
fn minimax(random: &mut Random, rows: usize, columns: usize) -> Model {
    let mut model = Model::new();
    let error = model.variable("error", 0.0..);
    let x: Vec<_> = (0..columns).map(|_| model.variable("", ..)).collect();
    for _ in 0..rows {
        let fit: Expression = (0..3).map(|_| (x[random.below(columns)], random.between(-1.0, 1.0))).collect();
        let target = random.between(-1.0, 1.0);
        model.at_most(&fit - error, target);
        model.at_least(fit + error, target);
    }
    model.minimize(error);
    model
}

#[test]
fn crossover_ends_at_a_basis_that_needs_no_pivot() {
    let random = &mut Random::new(1);
    let models = [assignment(random, 6, 2), assignment(random, 7, 100), minimax(random, 300, 40)];
    for model in models {
        let optimum = Simplex::new().solve(&model).unwrap().objective().unwrap();
        let interior = InteriorPoint::new().crossover(false).solve(&model).unwrap().optimal().unwrap();
        let vertex = solve(&model).optimal().unwrap();
        for best in [&interior, &vertex] {
            assert!((best.objective() - optimum).abs() < 1e-6 && best.iterations() < 25, "{best}");
        }
        let basis = vertex.basis().unwrap();
        let basic = basis.variables().iter().chain(basis.constraints()).filter(|&&s| s == BasisStatus::Basic);
        assert_eq!(basic.count(), basis.constraints().len());
        assert_eq!(Simplex::new().solve_from(&model, basis).unwrap().iterations(), 0);
        assert!(vertex.sensitivity().is_ok() && interior.sensitivity().is_err());
    }
}

#[test]
fn the_default_leaves_a_slow_simplex_method_at_the_same_point_every_time() {
    let model = assignment(&mut Random::new(2), 18, 1000);
    let (simplex, chosen) = (Simplex::new().solve(&model).unwrap(), model.solve().unwrap());
    assert!((chosen.objective().unwrap() - simplex.objective().unwrap()).abs() < 1e-6);
    assert!(chosen.basis().is_some() && chosen.iterations() < simplex.iterations());
    let again = LinearSolver::new().time_limit(Duration::from_secs(1000)).solve(&model).unwrap();
    assert_eq!((again.iterations(), again.basis()), (chosen.iterations(), chosen.basis()));

    // The iterations stand still while the interior-point method is at work.
    let mut calls = 0;
    let stopped = LinearSolver::new().solve_with(&model, |progress| {
        calls = if progress.iterations() == calls / 100 { calls + 1 } else { 100 * progress.iterations() };
        if calls > 100 && calls % 100 == 5 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    assert_eq!(stopped.unwrap().status(), Status::Interrupted);
}

/// The smoothest surface on a cubic grid under a load and a ceiling. Its factor is worth a nested dissection.
fn membrane(n: usize) -> Model {
    let (mut model, mut energy) = (Model::new(), Quadratic::new());
    let u: Vec<_> = (0..n * n * n).map(|_| model.variable("", ..=1.0)).collect();
    for (k, &here) in u.iter().enumerate() {
        energy += 0.1 * here * here - (k % 3) as f64 * 0.2 * here;
        for stride in [1, n, n * n].into_iter().filter(|stride| k / stride % n > 0) {
            energy += (here - u[k - stride]) * (here - u[k - stride]);
        }
    }
    model.minimize(energy);
    model
}

#[test]
fn an_observer_can_stop_the_ordering_and_the_first_factorization() {
    let (model, mut early_calls) = (membrane(18), 0);
    let outcome = InteriorPoint::new().solve_with(&model, |progress| {
        early_calls += usize::from(progress.gap().is_infinite());
        ControlFlow::Continue(())
    });
    let outcome = outcome.unwrap();
    assert!(outcome.is_optimal() && check(&model, &outcome).passed() && early_calls >= 3);
    for last in [1, early_calls] {
        let mut calls = 0;
        let stopped = InteriorPoint::new().solve_with(&model, |_| {
            calls += 1;
            if calls == last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let stopped = stopped.unwrap();
        assert_eq!((stopped.status(), stopped.iterations(), calls), (Status::Interrupted, 0, last));
    }
}

#[test]
fn the_convex_fit_to_concave_data_is_their_mean() {
    // All second differences bind, with multipliers of the order of n², and the normal equations' condition is n⁴.
    let n = 4000;
    let data: Vec<_> = (0..n).map(|i| i as f64 / (n - 1) as f64).map(|t| 4.0 * t * (1.0 - t)).collect();
    let (mut model, mut misfit) = (Model::new(), Quadratic::new());
    let x: Vec<_> = data.iter().map(|_| model.variable("", ..)).collect();
    x.windows(3).for_each(|x| _ = model.at_least(x[0] - 2.0 * x[1] + x[2], 0.0));
    x.iter().zip(&data).for_each(|(&x, &y)| misfit += (x - y) * (x - y));
    model.minimize(misfit);
    let (best, mean) = (solve(&model).optimal().unwrap(), data.iter().sum::<f64>() / n as f64);
    assert!(best.x().iter().all(|x| (x - mean).abs() < 1e-5));
}

#[test]
fn a_warm_start_follows_a_controller_in_far_fewer_iterations() {
    let (mut model, mut cost) = (Model::new(), Quadratic::new());
    let (mut position, mut speed) = (model.variable("", ..), model.variable("", ..));
    let now = [model.equal(position, 10.0), model.equal(speed, 0.0)];
    for _ in 0..40 {
        let force = model.variable("", -1.0..=1.0);
        let next = (model.variable("", ..), model.variable("", -2.0..=2.0));
        model.equal(next.0 - position - 0.2 * speed, 0.0);
        model.equal(next.1 - speed - 0.2 * force, 0.0);
        (position, speed) = next;
        cost += position * position + 0.1 * force * force;
    }
    model.minimize(cost);
    let (mut last, mut iterations) = (solve(&model).optimal().unwrap(), [0, 0]);
    for _ in 0..30 {
        model.set_rhs(now[0], last.x()[3]).unwrap();
        model.set_rhs(now[1], last.x()[4]).unwrap();
        last = InteriorPoint::new().solve_from(&model, &last).unwrap().optimal().unwrap();
        let cold = solve(&model).optimal().unwrap();
        assert!((last.objective() - cold.objective()).abs() <= 1e-7 * cold.objective().max(1.0));
        iterations = [iterations[0] + last.iterations(), iterations[1] + cold.iterations()];
    }
    println!("{iterations:?}");
    assert!(4 * iterations[0] < 3 * iterations[1], "{iterations:?}");
}

#[test]
fn a_warm_start_from_an_unrelated_solution_still_finds_the_optimum() {
    let mut last = solve(&model("min [x^2]/2")).optimal().unwrap();
    for seed in 0..300 {
        let (model, optimum) = planted(&mut Random::new(seed), 2.0, 1.0, 1.0);
        last = InteriorPoint::new().solve_from(&model, &last).unwrap().optimal().unwrap();
        assert!((last.objective() - optimum).abs() <= 1e-6 * optimum.abs().max(1.0), "seed {seed}");
    }
    let infeasible = model("min [x^2]/2\nst\nx + y <= 1\nx + y >= 2");
    assert_eq!(InteriorPoint::new().solve_from(&infeasible, &last).unwrap().status(), Status::Infeasible);
}
