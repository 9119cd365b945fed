//! Lagrangian relaxation against optima that are known otherwise.

use optim_local::{LagrangianRelaxation, Random, Status};

use crate::assert_near;

/// The cheapest assignment of the remaining rows, by enumeration.
fn cheapest(costs: &[Vec<f64>], taken: usize) -> f64 {
    let Some((row, rest)) = costs.split_first() else { return 0.0 };
    let free = (0..row.len()).filter(|j| taken & 1 << j == 0);
    free.map(|j| row[j] + cheapest(rest, taken | 1 << j)).fold(f64::INFINITY, f64::min)
}

#[test]
fn the_bound_of_an_assignment_reaches_its_optimum() {
    for seed in 0..90 {
        let (mut random, scale) = (Random::new(seed), [1e-12, 1.0, 1e12][seed as usize % 3]);
        let costs: Vec<Vec<f64>> = (0..6).map(|_| (0..6).map(|_| scale * random.unit()).collect()).collect();
        let choose = |prices: &[f64], uses: &mut [f64]| {
            let pick = |row: &Vec<f64>| {
                let j =
                    (0..6).min_by(|&a, &b| (row[a] + prices[a]).total_cmp(&(row[b] + prices[b]))).unwrap();
                uses[j] += 1.0;
                row[j]
            };
            costs.iter().map(pick).sum::<f64>()
        };
        let (result, optimum) =
            (LagrangianRelaxation::new().minimize(vec![1.0..=1.0; 6], choose).unwrap(), cheapest(&costs, 0));
        assert!(result.is_optimal(), "{result}");
        assert_near(
            &[result.bound(), choose(result.feasible_multipliers().unwrap(), &mut [0.0; 6])],
            &[optimum; 2],
            1e-9 * scale,
        );
    }
}

#[test]
fn prices_take_the_sign_of_the_limit_that_binds() {
    // The least ½|x|² with x₀ ≥ 1, x₁ in [−3, −2] and x₂ ≤ 5.
    let ranges = [1.0..=f64::INFINITY, -3.0..=-2.0, f64::NEG_INFINITY..=5.0];
    let result = LagrangianRelaxation::new().minimize(ranges, |prices: &[f64], x: &mut [f64]| {
        x.iter_mut().zip(prices).for_each(|(x, price)| *x = -price);
        0.5 * x.iter().map(|x| x * x).sum::<f64>()
    });
    let result = result.unwrap();
    assert_near(&[result.bound()], &[2.5], 1e-8);
    assert_near(result.multipliers(), &[-1.0, 2.0, 0.0], 1e-3);
}

#[test]
fn faults_are_reported() {
    let fixed = |_: &[f64], rows: &mut [f64]| {
        rows[0] = 2.0;
        5.0
    };
    let method = LagrangianRelaxation::new;
    assert_eq!(method().minimize([..=1.0], fixed).unwrap().status(), Status::Diverged);
    assert_eq!(method().max_evaluations(0).maximize([..=1.0], fixed).unwrap().bound(), f64::INFINITY);
    assert!(
        method().known_objective(1.0).minimize([..=3.0], fixed).unwrap_err().to_string().contains("passed")
    );
    assert!(method().guess(&[0.0, 0.0]).minimize([..=1.0], fixed).is_err());
    assert!(method().minimize([..=f64::NAN], fixed).is_err());
    assert!(method().minimize([..=1.0], |_: &[f64], _: &mut [f64]| f64::NAN).is_err());
}

#[test]
fn a_failure_keeps_the_bound_and_the_feasible_objective() {
    let mut calls = 0;
    let subproblem = |price: &[f64], x: &mut [f64]| {
        (calls, x[0]) = (calls + 1, -price[0] / 2.0);
        if calls < 3 { Ok(x[0] * x[0]) } else { Err("out of licences") }
    };
    let error = LagrangianRelaxation::new().known_objective(1.5).minimize([1.0..], subproblem).unwrap_err();
    let partial = error.partial::<optim_local::LagrangianBound>().unwrap();
    assert_eq!((partial.status(), partial.objective()), (Status::Failed, Some(1.5)));
    assert_near(&[partial.bound()], &[15.0 / 16.0], 1e-12);
}
