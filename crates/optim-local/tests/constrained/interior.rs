//! The interior-point method on problems that are too large for dense matrices, and known in closed form.

use optim_local::{
    ConstrainedSolution, Error, InteriorPoint, Problem, SparseMatrix, Status, VectorFunction, formula,
    vector_formula, with_gradient, with_pattern,
};

use crate::assert_near;

#[track_caller]
fn solve(mut problem: Problem, start: &[f64]) -> ConstrainedSolution {
    let best = InteriorPoint::new().solve(&mut problem, start).unwrap();
    assert!(best.converged() && best.is_feasible(), "{best}");
    best
}

/// The squared length of each pair of variables, with a sparse Jacobian and no Hessian.
struct Discs;

impl VectorFunction for Discs {
    fn values(&mut self, x: &[f64], values: &mut Vec<f64>) -> Result<(), Error> {
        *values = x.chunks(2).map(|p| p[0] * p[0] + p[1] * p[1]).collect();
        Ok(())
    }

    fn sparse_jacobian(&mut self, x: &[f64], jacobian: &mut SparseMatrix) -> Result<(), Error> {
        jacobian.set_entries(x.len() / 2, x.len(), x.iter().enumerate().map(|(j, x)| (j / 2, j, 2.0 * x)))
    }
}

#[test]
fn constraints_may_come_in_any_form() {
    let n = 400;
    let sum = || Problem::maximize(formula!(|x| x.iter().sum()));
    let closure = |x: &[f64]| x.chunks(2).map(|p| p[0] * p[0] + p[1] * p[1]).collect::<Vec<_>>();
    let one_by_one = (0..n / 2).fold(sum(), |problem, i| {
        problem.at_most(formula!(move |x| x[2 * i] * x[2 * i] + x[2 * i + 1] * x[2 * i + 1]), 1.0)
    });
    for (problem, is_differenced) in [
        (
            sum().all_within(vector_formula!(|x| x.chunks(2).map(|p| p[0] * p[0] + p[1] * p[1])), ..=1.0),
            false,
        ),
        (one_by_one, false),
        (sum().all_within(Discs, ..=1.0), false),
        (sum().all_within(with_pattern(closure, (0..n).map(|j| (j / 2, j))), ..=1.0), true),
    ] {
        let bounds = (0..n).map(|j| 0.0..=if j % 2 == 0 { 0.6 } else { 9.0 });
        let best = solve(problem.bounds(bounds), &vec![0.0; n]);
        assert_near(best.x(), &[0.6, 0.8].repeat(n / 2), 1e-7);
        assert_near(best.shadow_prices(), &vec![0.625; n / 2], 1e-6);
        assert_near(best.reduced_costs(), &[0.25, 0.0].repeat(n / 2), 1e-6);
        assert_eq!((best.active_set().len(), best.active_bounds().len()), (n / 2, n / 2));
        assert_eq!(best.used_differences(), is_differenced);
    }
}

/// The least ∫u² that takes a unit mass a `distance` in unit time, from rest to rest, is 12 distance².
fn double_integrator<'a>(steps: usize, distance: f64, most: f64) -> Problem<'a> {
    let h = 1.0 / steps as f64;
    let effort =
        formula!(move |x| (0..steps).map(|k| 0.5 * h * (x[3 * k + 2].powi(2) + x[3 * k + 5].powi(2))).sum());
    let dynamics = vector_formula!(move |x| x.windows(6).step_by(3).flat_map(move |v| {
        [v[3] - v[0] - 0.5 * h * (v[1] + v[4]), v[4] - v[1] - 0.5 * h * (v[2] + v[5])]
    }));
    let mut bounds =
        vec![[-1e20..=1e20, f64::NEG_INFINITY..=f64::INFINITY, -most..=most]; steps + 1].concat();
    for (j, value) in [(0, 0.0), (1, 0.0), (3 * steps, distance), (3 * steps + 1, 0.0)] {
        bounds[j] = value..=value;
    }
    Problem::minimize(effort).all_within(dynamics, 0.0..=0.0).bounds(bounds)
}

#[test]
fn a_control_problem_has_its_continuous_limit() {
    let best = solve(double_integrator(1000, 1.0, f64::INFINITY), &[0.0; 3003]);
    assert_near(&[best.objective(), best.reduced_costs()[3000]], &[12.0, 24.0], 1e-3);
}

#[test]
fn a_warm_start_saves_iterations() {
    let first = solve(double_integrator(200, 1.0, 4.5), &[0.0; 603]);
    let cold = solve(double_integrator(200, 1.001, 4.5), first.x());
    let solver = InteriorPoint::new().shadow_prices(first.shadow_prices());
    let warm = solver.solve(&mut double_integrator(200, 1.001, 4.5), first.x()).unwrap();
    assert!(warm.converged() && warm.iterations() < cold.iterations(), "{warm}\n{cold}");
    assert_near(&[warm.objective()], &[cold.objective()], 1e-9);
}

#[test]
fn a_motor_that_is_too_weak_is_infeasible() {
    // Full thrust and then full braking cover a quarter of the thrust.
    let best = InteriorPoint::new().solve(&mut double_integrator(400, 1.0, 3.0), &[0.0; 1203]).unwrap();
    assert_eq!(best.status(), Status::Infeasible, "{best}");
}

#[test]
fn a_large_problem_may_be_unbounded() {
    let rising = vector_formula!(|x| x.windows(2).map(|p| p[1] - p[0]));
    let mut problem = Problem::maximize(formula!(|x| x.iter().sum())).all_within(rising, 0.0..);
    let best = InteriorPoint::new().solve(&mut problem, &[0.0; 1100]).unwrap();
    assert_eq!(best.status(), Status::Unbounded, "{best}");
}

#[test]
fn one_saddle_among_many_variables_is_left() {
    let objective = formula!(|x| {
        let bowl: Real = x.iter().enumerate().skip(1).map(|(j, &x)| j as f64 * (x - 1.0).powi(2)).sum();
        bowl + (x[0] * x[0] - 1.0).powi(2)
    });
    let problem = Problem::minimize(objective).equal(formula!(|x| x[1] - x[2]), 0.0);
    assert_near(&[solve(problem, &[0.0; 1500]).objective()], &[0.0], 1e-12);
}

#[test]
fn dependent_equalities_do_no_harm() {
    // The balances of a ring of n nodes add up to zero. One unit goes from node 0 to node 1, by either way.
    let n = 1000;
    let balances = vector_formula!(|x| (0..n).map(|i| x[i] - x[(i + n - 1) % n]));
    let supplies = (0..n).map(|i| f64::from(i == 0) - f64::from(i == 1)).map(|supply| supply..=supply);
    let problem =
        Problem::minimize(formula!(|x| x.iter().map(|x| x * x).sum())).each_within(balances, supplies);
    assert_near(&[solve(problem, &vec![0.0; n]).objective()], &[1.0 - 1.0 / n as f64], 1e-10);
}

#[test]
fn a_branch_may_change_the_pattern() {
    // The pairs are tied only where their first variable is positive, as it is at the minimum but not at the start.
    let term = formula!(|x| x
        .chunks(2)
        .map(|p| {
            let tie = if p[0] > 0.0 { (p[0] * p[1]).powi(2) } else { 0.0 * p[0] };
            (p[0] - 2.0).powi(2) + p[1] * p[1] + tie
        })
        .sum());
    assert_near(solve(Problem::minimize(term), &[-1.0; 600]).x(), &[2.0, 0.0].repeat(300), 1e-7);
}

#[test]
fn limited_memory_stands_in_for_a_hessian() {
    // The distribution of most entropy with a given mean is geometric.
    let (n, ratio) = (60, 0.95_f64);
    let total: f64 = (0..n).map(|j| ratio.powi(j)).sum();
    let expected: Vec<f64> = (0..n).map(|j| ratio.powi(j) / total).collect();
    let mean = expected.iter().zip(0..n).map(|(p, j)| p * f64::from(j)).sum();
    let entropy = with_gradient(|x, gradient| {
        gradient.iter_mut().zip(x).for_each(|(g, p)| *g = -p.ln() - 1.0);
        x.iter().map(|p| -p * p.ln()).sum::<f64>()
    });
    let problem = Problem::maximize(entropy)
        .equal(formula!(|x| x.iter().sum()), 1.0)
        .equal(formula!(|x| x.iter().zip(0..n).map(|(&p, j)| p * f64::from(j)).sum()), mean)
        .bounds(vec![0.0..; n as usize]);
    assert_near(solve(problem, &vec![0.0; n as usize]).x(), &expected, 1e-7);
}

#[test]
fn restoration_frees_iterates_that_jam() {
    // Wächter and Biegler (Mathematical Programming 88, 2000): no step that keeps to the linearization escapes.
    let problem = Problem::minimize(formula!(|x| x[0]))
        .each_within(formula!(|x| [x[0] * x[0] - x[1], x[0] - x[2]]), [1.0..=1.0, 0.5..=0.5])
        .bounds([f64::NEG_INFINITY.., 0.0.., 0.0..]);
    assert_near(solve(problem, &[-2.0, 3.0, 1.0]).x(), &[1.0, 0.0, 0.5], 1e-8);
}

#[test]
fn budgets_hold_at_every_point_of_a_run() {
    let whole = solve(double_integrator(10, 1.0, 4.5), &[0.0; 33]);
    for budget in 0..whole.evaluations() {
        let solver = InteriorPoint::new().max_evaluations(budget);
        let cut = solver.solve(&mut double_integrator(10, 1.0, 4.5), &[0.0; 33]).unwrap();
        assert!(cut.status() == Status::EvaluationLimit && cut.evaluations() <= budget, "{cut}");
    }
}

#[test]
fn a_stationary_start_is_no_minimum_for_that() {
    let n = 20;
    let squares = || formula!(|x| x.iter().map(|x| x * x).sum());
    let farthest = solve(Problem::maximize(squares()).bounds(vec![-1.0..=1.0; n]), &vec![0.0; n]);
    assert_near(&[farthest.objective()], &[n as f64], 1e-8);

    // The least eigenvalue of a path's adjacency matrix, halved.
    let neighbours = formula!(|x| x.windows(2).map(|p| p[0] * p[1]).sum());
    let lowest = solve(Problem::minimize(neighbours).at_most(squares(), 1.0), &vec![0.0; n]);
    assert_near(&[lowest.objective()], &[-(std::f64::consts::PI / (n + 1) as f64).cos()], 1e-8);
}

#[test]
fn no_variable_is_left_at_an_inflection() {
    let cubes = Problem::minimize(formula!(|x| x.iter().map(|x| x.powi(3)).sum()));
    assert_near(solve(cubes.bounds(vec![-1.0..; 100]), &[1.0; 100]).x(), &[-1.0; 100], 1e-8);
}

#[test]
fn huge_multipliers_do_not_excuse_a_slope() {
    for start in [0.0, 1.0] {
        let problem = Problem::minimize(formula!(|x| (x[0] - 1.0).powi(2) + (x[1] - 1.0).powi(2)))
            .at_most(formula!(|x| x[0] * x[1]), 0.0)
            .bounds([0.0.., 0.0..]);
        assert_near(&[solve(problem, &[start; 2]).objective()], &[1.0], 1e-7);
    }
}

#[test]
fn a_chain_of_doublings_has_an_end() {
    let links = vector_formula!(|x| x.windows(2).map(|p| p[1] - 2.0 * p[0]));
    let bounds = (0..100).map(|j| 0.0..=if j == 0 { 1.0 } else { f64::INFINITY });
    let best =
        solve(Problem::maximize(formula!(|x| x[99])).all_within(links, ..=0.0).bounds(bounds), &[0.0; 100]);
    assert_near(&[best.objective() / 2f64.powi(99)], &[1.0], 1e-8);
}

#[test]
fn a_start_may_be_the_tip_of_a_norm() {
    let problem = Problem::minimize(formula!(|x| x[0] + x[1])).at_most(formula!(|x| x[0].hypot(x[1])), 1.0);
    assert_near(solve(problem, &[0.0; 2]).x(), &[-0.5f64.sqrt(); 2], 1e-7);
}

#[test]
fn a_start_is_not_pushed_out_of_the_domain() {
    let problem = Problem::minimize(formula!(|x| -(0.005 - x[0]).ln() - 1000.0 * x[0])).bounds([0.0..]);
    assert_near(solve(problem, &[0.001]).x(), &[0.004], 1e-9);
}

#[test]
fn a_wrong_pattern_is_not_hidden_by_the_other_method() {
    let rows = with_pattern(|x: &[f64]| vec![x[0] + x[1]], [(0, 0), (0, 100)]);
    let mut problem = Problem::minimize(formula!(|x| x.iter().map(|x| x * x).sum())).all_within(rows, 1.0..);
    let error = problem.solve(&[0.0; 100]).unwrap_err();
    assert!(error.to_string().contains("(0, 100)"), "{error}");
}
