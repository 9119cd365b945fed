//! Rows and worked examples: the optimality conditions of lectures 1 and 2.

use optim_local::{
    ConstrainedSolution, Error, KktCandidates, KktSearch, Problem, Sqp, derivative_test, formula,
    second_order_test, sylvester_test,
};

use super::{Computed, Example, Row, numbers, words};
use crate::Failure;

pub(super) const ROWS: &[Row] = &[
    ("nth-derivative-test", nth_derivative_test),
    ("sylvester-minors", sylvester_minors),
    ("second-order-kinds", second_order_kinds),
    ("lagrange-ellipse", lagrange_ellipse),
    ("lagrange-ellipse-kinds", || Ok(words(on_ellipse()?.iter().map(|point| point.kind())))),
    ("cobb-douglas", cobb_douglas),
    ("cobb-douglas-multiplier", || Ok(numbers(production()?.shadow_prices().to_vec()))),
    ("kkt-ellipse", kkt_ellipse),
];

pub(super) const EXAMPLES: &[Example] = &[
    ("cobb-douglas", cobb_douglas_text),
    ("lagrange-ellipse", || Ok(on_ellipse()?.to_string())),
    ("kkt-ellipse", || Ok(within_ellipse()?.to_string())),
];

fn nth_derivative_test() -> Computed {
    let test = |sign: f64, power: i32| derivative_test(formula!(|x| sign * x[0].powi(power)), 0.0);
    Ok(words([test(1.0, 2)?, test(1.0, 3)?, test(1.0, 4)?, test(-1.0, 4)?].map(|test| test.kind())))
}

fn paraboloid() -> Problem<'static> {
    Problem::minimize(formula!(|x| x[0] * x[0] + x[1] * x[1]))
}

fn stationary_points(mut problem: Problem) -> Result<KktCandidates, Error> {
    KktSearch::new().solve(&mut problem, [-2.0..=2.0, -2.0..=2.0])
}

fn sylvester_minors() -> Computed {
    let mut figures = Vec::new();
    for point in stationary_points(paraboloid())?.iter() {
        let hessian = optim_diff::hessian(formula!(|x| x[0] * x[0] + x[1] * x[1]), point.x())?;
        figures.extend([point.x(), sylvester_test(&hessian)?.minors()].concat());
    }
    Ok(numbers(figures))
}

fn second_order_kinds() -> Computed {
    let test = |a: f64, b: f64, power: i32| {
        second_order_test(formula!(|x| a * x[0].powi(power) + b * x[1].powi(power)), &[0.0, 0.0])
    };
    let tests = [test(1.0, 1.0, 2)?, test(-1.0, -1.0, 2)?, test(1.0, -1.0, 2)?, test(1.0, 1.0, 4)?];
    Ok(words(tests.map(|test| test.kind())))
}

fn on_ellipse() -> Result<KktCandidates, Error> {
    stationary_points(paraboloid().equal(formula!(|x| x[0] * x[0] + 2.0 * x[1] * x[1] - 1.0), 0.0))
}

fn within_ellipse() -> Result<KktCandidates, Error> {
    stationary_points(paraboloid().at_most(formula!(|x| x[0] * x[0] + 2.0 * x[1] * x[1] - 1.0), 0.0))
}

fn lagrange_ellipse() -> Computed {
    Ok(numbers(on_ellipse()?.iter().flat_map(|point| [point.x(), point.lambda()].concat())))
}

fn kkt_ellipse() -> Computed {
    let found = within_ellipse()?;
    let rejected = found.iter().filter(|point| !point.is_dual_feasible()).count();
    let left =
        found.iter().filter(|point| point.is_kkt_point()).flat_map(|point| [point.x(), point.mu()].concat());
    Ok(numbers([found.len() as f64, rejected as f64].into_iter().chain(left)))
}

fn factory() -> Problem<'static> {
    Problem::maximize(formula!(|x| 100.0 * x[0].powf(0.75) * x[1].powf(0.25)))
        .equal(formula!(|x| 200.0 * x[0] + 250.0 * x[1]), 50_000.0)
        .bounds([0.0.., 0.0..])
}

fn production() -> Result<ConstrainedSolution, Failure> {
    let best = Sqp::new().optimality_tolerance(1e-10).solve(&mut factory(), &[1.0, 1.0])?;
    if best.converged() { Ok(best) } else { Err(best.to_string().into()) }
}

fn cobb_douglas() -> Computed {
    let best = production()?;
    Ok(numbers([best.x(), &[best.objective()]].concat()))
}

fn cobb_douglas_text() -> Result<String, Failure> {
    let best = production()?;
    let (labour, capital, output) = (best.x()[0], best.x()[1], best.objective());
    let test = best.second_order_test(&mut factory())?;
    Ok(format!("labour {labour:.3}, capital {capital:.3}, output {output:.3}\n{test:.4}\n\n{}", best.table()))
}
