//! Claims that must survive unlike units, offsets, noise and symmetric starts.

use std::time::{Duration, Instant};

use optim_local::{AugmentedLagrangian, Problem, Sqp, Status, formula, vector_formula, with_gradient};

use crate::{assert_near, check, solve_all};

/// Every solver converges to this value.
#[track_caller]
fn check_value(problem: Problem, start: &[f64], value: f64, tolerance: f64) {
    for (k, best) in solve_all(problem, start).iter().enumerate() {
        assert!(best.converged() && best.is_feasible(), "solver {k}: {best}");
        assert!((best.objective() - value).abs() <= tolerance, "solver {k}: {best}");
    }
}

#[test]
fn a_variable_of_another_size_is_not_left_at_its_start() {
    for size in [1e-12, 1e7, 1e12] {
        let problem = Problem::maximize(formula!(|x| x[0] / size + x[1]))
            .at_most(formula!(|x| x[0] / size + 2.0 * x[1]), 4.0)
            .bounds([0.0..=5.0 * size, 0.0..=1.0]);
        check_value(problem, &[0.0, 0.0], 4.0, 1e-7);
    }
}

#[test]
fn a_symmetric_start_does_not_end_at_a_maximum_or_a_saddle() {
    let square = |x: &[f64]| x.iter().map(|x| x * x).sum::<f64>();
    check_value(Problem::minimize(|x: &[f64]| x[0] * x[1]).equal(square, 2.0), &[2.0, 2.0], -1.0, 1e-7);
    // In 60 variables, only a part of the tangent space is looked at.
    for n in [2, 3, 60] {
        let product = with_gradient(|x, g| {
            g.fill(0.0);
            (g[0], g[1]) = (x[1], x[0]);
            x[0] * x[1]
        });
        let problem = Problem::minimize(product).equal(formula!(|x| x.iter().map(|x| x * x).sum()), 2.0);
        check_value(problem, &vec![2.0; n], -1.0, 1e-7);
    }
}

#[test]
fn a_product_of_three_variables_leaves_the_origin() {
    let volume = Problem::maximize(formula!(|x| x[0] * x[1] * x[2]))
        .at_most(formula!(|x| x[0] + 2.0 * x[1] + 2.0 * x[2]), 1800.0)
        .bounds([0.0.., 0.0.., 0.0..]);
    check_value(volume, &[0.0; 3], 600.0 * 300.0 * 300.0, 1.0);
    let misfit = |x: &[f64]| (x[0] * x[1] * x[2] - 5.0).powi(2);
    check_value(Problem::minimize(misfit).bounds([0.0.., 0.0.., 0.0..]), &[0.0; 3], 0.0, 1e-9);
}

#[test]
fn a_point_of_inflection_is_passed() {
    let problem =
        Problem::minimize(|x: &[f64]| 1.0 + x[0].powi(3) + x[1] * x[1]).bounds([-1.0..=5.0, -5.0..=5.0]);
    check_value(problem, &[0.4, 1.0], 0.0, 1e-7);
}

#[test]
fn a_distant_feasible_set_is_not_called_empty() {
    let problem = Problem::minimize(formula!(|x| x[0] * x[0] + 2.0 * x[1] * x[1]))
        .at_least(formula!(|x| x[0] * x[0] + x[1] * x[1]), 1e8);
    check_value(problem, &[1.0, 1.0], 1e8, 10.0);
}

#[test]
fn a_distant_limit_is_not_called_infinite() {
    let first = formula!(|x| x[0]);
    check_value(Problem::maximize(first).bounds([0.0..=1e30]), &[1.0], 1e30, 0.0);
    check_value(Problem::maximize(first).at_most(first, 1e25), &[1.0], 1e25, 1e18);
    check_value(Problem::minimize(formula!(|x| x[0] * (x[0] / 1e25 - 2.0))), &[1.0], -1e25, 1e18);
}

/// The infimum is approached at a pole, where the terms of the constraint grow without end.
#[test]
fn rounding_does_not_excuse_any_violation() {
    for start in [[2.0, 1.0, 1.0], [1.0, 1.0, 1.0], [3.0, 1.0, 0.5]] {
        let mut pole = Problem::minimize(formula!(|x| x[2] * x[2]))
            .equal(formula!(|x| (x[0] - x[1]) / (x[2] * x[2])), 1.0);
        let large = AugmentedLagrangian::new().max_evaluations(50_000).solve(&mut pole, &start);
        let found = [Sqp::new().solve(&mut pole, &start), large].map(Result::unwrap);
        for best in found.iter().filter(|best| best.converged() || best.is_feasible()) {
            assert_near(best.activities(), &[1.0], 1e-5);
        }
    }
}

#[test]
fn steep_equations_are_solved() {
    let source = |u: f64| 10.0 * (-8.0 * u).exp() - 100.0 * (8.0 * (u - 100.0)).exp();
    let junction = formula!(|u| [
        u[1] - 2.0 * u[0] + 10.0 * (-8.0 * u[0]).exp() - 100.0 * (8.0 * (u[0] - 100.0)).exp() - 10.0,
        u[0] - 2.0 * u[1] + 10.0 * (-8.0 * u[1]).exp() - 100.0 * (8.0 * (u[1] - 100.0)).exp() + 200.0,
    ]);
    let mut problem = Problem::minimize(formula!(|u| 0.0 * u[0])).all_within(junction, 0.0..=0.0);
    let best = Sqp::new().solve(&mut problem, &[0.0, 0.0]).unwrap();
    assert!(best.converged(), "{best}");
    let &[a, b] = best.x() else { unreachable!() };
    assert_near(&[b - 2.0 * a + source(a), a - 2.0 * b + source(b)], &[10.0, -200.0], 1e-5);
}

#[test]
fn closures_on_unix_times_are_solved() {
    const NOW: f64 = 1.7e9;
    let lateness = |t: &[f64]| (t[0] - NOW - 10.0).powi(2) + (0.5 * (t[1] - NOW - 10.0)).cosh();
    // The second job starts 4 s after the first: 2 (d − 4) + sinh(d / 2) / 2 = 0 at its delay d.
    let delay = (0..50).fold(3.0, |d: f64, _| 4.0 - 0.25 * (0.5 * d).sinh());
    let problem = Problem::minimize(lateness).at_least(|t: &[f64]| t[1] - t[0], 4.0);
    check(problem, &[NOW, NOW], &[NOW + 6.0 + delay, NOW + 10.0 + delay], 1e-2);
}

#[test]
fn closures_in_single_precision_are_solved_to_their_digits() {
    let objective = |x: &[f64]| f64::from((x[0] as f32 - 2.0).powi(2) + (x[1] as f32 - 1.0).powi(2));
    let disc = |x: &[f64]| f64::from((x[0] as f32).powi(2) + (x[1] as f32).powi(2));
    let least = (5f64.sqrt() - 1.0).powi(2);
    check_value(Problem::minimize(objective).at_most(disc, 1.0), &[0.3, -0.4], least, 1e-5);
    check_value(Problem::minimize(objective).equal(disc, 1.0), &[3.0, 4.0], least, 1e-5);
}

/// Any one subproblem here takes far longer than the margin.
#[test]
fn the_time_limit_holds_within_a_subproblem() {
    let n = 2000;
    let mut problem = Problem::minimize(formula!(|x| x.iter().map(|x| x * x).sum()))
        .all_within(vector_formula!(|x| x.windows(2).map(|pair| pair[1] - pair[0])), 1.0..);
    let began = Instant::now();
    let solver = Sqp::new().time_limit(Duration::from_millis(300));
    assert_eq!(solver.solve(&mut problem, &vec![0.0; n]).unwrap().status(), Status::TimeLimit);
    assert!(began.elapsed() < Duration::from_secs(4), "{:?}", began.elapsed());
}

/// The least sum of absolute residuals is that of a line through two of the points.
#[test]
fn no_claim_on_the_ridge_of_a_kink() {
    let mut wrong = Vec::new();
    for seed in 0..8 {
        let mut random = optim_local::Random::new(seed);
        let data: Vec<(f64, f64)> =
            (0..15).map(|k| (600.0 * k as f64, 20.0 + 0.3 * k as f64 + random.between(-1.0, 1.0))).collect();
        let misfit = |a: f64, b: f64| data.iter().map(|(t, y)| (a + b * t - y).abs()).sum::<f64>();
        let through = |p: &(f64, f64), q: &(f64, f64)| {
            let slope = (q.1 - p.1) / (q.0 - p.0);
            misfit(p.1 - slope * p.0, slope)
        };
        let least =
            data.iter().flat_map(|p| data.iter().map(|q| through(p, q))).fold(f64::INFINITY, f64::min);
        for epoch in [0.0, 1e6, 1.7e9] {
            let f = |x: &[f64]| data.iter().map(|(t, y)| (x[0] + x[1] * (t + epoch) - y).abs()).sum::<f64>();
            let ends = [
                Sqp::new().solve(&mut Problem::minimize(f), &[0.0, 0.0]).unwrap(),
                AugmentedLagrangian::new().solve(&mut Problem::minimize(f), &[0.0, 0.0]).unwrap(),
            ];
            for (k, end) in ends.iter().enumerate() {
                if end.converged() && end.objective() > least * (1.0 + 1e-6) {
                    wrong.push((seed, epoch, k, end.objective() / least));
                }
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:?}");
}
