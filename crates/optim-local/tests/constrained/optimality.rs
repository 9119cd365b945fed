//! The analytical tests.

use optim_local::PointKind::{Inconclusive, Maximum, Minimum, Neither, Saddle};
use optim_local::{
    ErrorKind, KktSearch, Matrix, Problem, Random, Status, derivative_test, eigenvalue_test, formula,
    null_space, second_order_test, sylvester_test,
};

use crate::assert_near;

#[test]
fn the_first_derivative_that_is_not_zero_decides() {
    for (power, scale, shift) in (1..=12).flat_map(|p| [(p, 1e-12, 0.0), (p, -1e12, 0.1), (p, 1.0, 1e6)]) {
        let test = derivative_test(formula!(|x| scale * (x[0] - shift).powi(power) + 5.0), shift).unwrap();
        let extremum = if scale > 0.0 { Minimum } else { Maximum };
        assert_eq!(
            (test.order(), test.kind()),
            (Some(power as usize), if power % 2 == 0 { extremum } else { Neither })
        );
    }
    let expanded = formula!(|x| x[0].powi(4) - 0.4 * x[0].powi(3) + 0.06 * x[0] * x[0] - 0.004 * x[0]);
    assert_eq!(derivative_test(expanded, 0.1).unwrap().order(), Some(4));
    assert_eq!(derivative_test(formula!(|x| x[0].cos()), std::f64::consts::PI).unwrap().kind(), Minimum);
    assert_eq!(derivative_test(formula!(|x| x[0].ln()), 1e-10).unwrap().order(), Some(1));
    assert_eq!(derivative_test(formula!(|x| x[0] * x[0]), 1e-5).unwrap().order(), Some(1));
    assert_eq!(derivative_test(formula!(|x| 0.0 * x[0]), 1.0).unwrap().kind(), Inconclusive);
    assert!(derivative_test(formula!(|x| x[0].ln()), -1.0).is_err());
}

#[test]
fn both_matrix_tests_recover_a_planted_inertia() {
    let mut random = Random::new(3);
    for case in 0..2000 {
        // L D Lᵀ with a unit triangle has the signs of D, and its minors are D's running products.
        let n = 1 + case % 5;
        let d: Vec<f64> = (0..n).map(|_| [-2.0, -1.0, 0.0, 1.0, 3.0][random.below(5)]).collect();
        let l =
            Matrix::from_fn(
                n,
                n,
                |i, j| if j < i { random.between(-2.0, 2.0).round() } else { f64::from(i == j) },
            );
        let matrix = Matrix::from_fn(n, n, |i, j| (0..n).map(|k| l[(i, k)] * d[k] * l[(j, k)]).sum());
        let (up, down, flat) = (d.iter().any(|&d| d > 0.0), d.iter().any(|&d| d < 0.0), d.contains(&0.0));
        let kind = match (up, down, flat) {
            (true, true, _) => Saddle,
            (_, _, true) => Inconclusive,
            (true, ..) => Minimum,
            _ => Maximum,
        };
        assert_eq!(eigenvalue_test(&matrix).unwrap().kind(), kind, "{matrix}");
        let test = sylvester_test(&matrix).unwrap();
        assert_eq!(test.kind(), if flat { Inconclusive } else { kind }, "{matrix}");
        assert_near(test.minors(), &(1..=n).map(|k| d[..k].iter().product()).collect::<Vec<f64>>(), 1e-8);
    }
    assert_eq!(
        eigenvalue_test(&Matrix::from_rows(&[[1e12, 0.0], [0.0, 1e-12]]).unwrap()).unwrap().kind(),
        Minimum
    );
    for bad in [
        Matrix::zeros(0, 0),
        Matrix::zeros(1, 2),
        Matrix::from_fn(2, 2, |i, _| i as f64),
        Matrix::from_fn(1, 1, |_, _| f64::NAN),
    ] {
        assert!(eigenvalue_test(&bad).is_err() && sylvester_test(&bad).is_err());
    }
}

#[test]
fn null_spaces_are_orthonormal_and_complete() {
    let mut random = Random::new(5);
    for case in 0..300 {
        let (n, rows) = (1 + case % 7, case % 9);
        let rank = random.below(n.min(rows) + 1);
        let span = Matrix::from_fn(rank, n, |_, _| random.between(-1.0, 1.0));
        let mix = Matrix::from_fn(rows, rank, |_, _| random.between(-1.0, 1.0));
        let entry = |i: usize, j: usize| (0..rank).map(|k| mix[(i, k)] * span[(k, j)]).sum::<f64>();
        let basis =
            null_space(&Matrix::from_fn(rows, n, |i, j| 1e3f64.powi(i as i32 - 4) * entry(i, j))).unwrap();
        assert_eq!((basis.rows(), basis.columns()), (n, n - rank));
        for a in 0..n - rank {
            (0..rows).for_each(|i| {
                assert_near(&[(0..n).map(|j| entry(i, j) * basis[(j, a)]).sum()], &[0.0], 1e-11)
            });
            (0..=a).for_each(|b| {
                assert_near(
                    &[(0..n).map(|j| basis[(j, a)] * basis[(j, b)]).sum()],
                    &[f64::from(a == b)],
                    1e-12,
                )
            });
        }
    }
}

#[test]
fn a_point_near_a_degenerate_one_is_inconclusive() {
    assert_eq!(
        second_order_test(formula!(|x| x[0].powi(3) + x[1] * x[1]), &[1e-5, 0.0]).unwrap().kind(),
        Inconclusive
    );
    assert_eq!(
        second_order_test(|x: &[f64]| 1.0 + x[0].powi(4) + x[1].powi(4), &[0.0, 0.0]).unwrap().kind(),
        Inconclusive
    );
    assert_eq!(second_order_test(|x: &[f64]| x[0].cos() + x[1].cos(), &[0.0, 0.0]).unwrap().kind(), Maximum);
    assert_eq!(second_order_test(formula!(|x| x[0]), &[0.0]).unwrap().kind(), Neither);
}

#[test]
fn all_nine_stationary_points_of_himmelblau_are_found() {
    let exact = Problem::minimize(formula!(
        |x| (x[0] * x[0] + x[1] - 11.0).powi(2) + (x[0] + x[1] * x[1] - 7.0).powi(2)
    ));
    let plain = Problem::minimize(|x: &[f64]| {
        (x[0] * x[0] + x[1] - 11.0).powi(2) + (x[0] + x[1] * x[1] - 7.0).powi(2)
    });
    for mut problem in [exact, plain] {
        let found = KktSearch::new().starts(200).solve(&mut problem, [-5.0..=5.0, -5.0..=5.0]).unwrap();
        let count = |kind| found.iter().filter(|point| point.kind() == kind).count();
        assert_eq!((found.len(), [Minimum, Maximum, Saddle].map(count)), (9, [4, 1, 4]), "{found}");
    }
}

#[test]
fn each_failed_condition_is_reported() {
    let mut problem = Problem::maximize(formula!(|x| -(x[0] - 2.0).powi(2) - (x[1] - 2.0).powi(2)))
        .at_most(formula!(|x| x[0] + x[1]), 2.0)
        .bounds([0.0.., 0.0..]);
    let found = KktSearch::new().solve(&mut problem, [0.0..=3.0, 0.0..=3.0]).unwrap();
    let at = |x: [f64; 2]| {
        found.iter().find(|point| (point.x()[0] - x[0]).hypot(point.x()[1] - x[1]) < 1e-8).unwrap()
    };
    assert_eq!((found.len(), found.best()), (5, Some(at([1.0, 1.0]))), "{found}");
    assert_near(at([1.0, 1.0]).mu(), &[2.0], 1e-9);
    assert_near(at([0.0, 0.0]).bound_mu(), &[-4.0, -4.0], 1e-9);
    assert_eq!([[1.0, 1.0], [0.0, 0.0], [2.0, 2.0]].map(|x| at(x).kind()), [Maximum, Minimum, Neither]);
    assert!(!at([2.0, 2.0]).is_primal_feasible() && !at([0.0, 2.0]).is_dual_feasible());
    assert!(found.iter().all(|point| point.is_stationary() && point.is_complementary()));
}

#[test]
fn the_search_neither_invents_points_nor_outruns_its_limits() {
    let search = |mut problem: Problem| KktSearch::new().solve(&mut problem, [-2.0..=2.0]).unwrap();
    assert!(search(Problem::minimize(formula!(|x| x[0].exp()))).is_empty());
    assert!(search(Problem::minimize(formula!(|x| x[0])).equal(formula!(|x| x[0] * x[0]), -1.0)).is_empty());
    for power in [3, 4] {
        let flat = search(Problem::minimize(formula!(|x| x[0].powi(power))));
        assert_eq!((flat.len(), flat.as_slice()[0].kind()), (1, Inconclusive), "{flat}");
    }
    let mut cube = Problem::minimize(formula!(|x| x[0])).bounds(vec![0.0..=1.0; 20]);
    assert_eq!(
        KktSearch::new().solve(&mut cube, vec![0.0..=1.0; 20]).unwrap_err().kind(),
        ErrorKind::TooLarge
    );
    let mut line = Problem::minimize(formula!(|x| x[0].sin()));
    assert!(KktSearch::new().solve(&mut line, [0.0..]).is_err());
    let cut = KktSearch::new().max_evaluations(0).solve(&mut line, [0.0..=1.0]).unwrap();
    assert_eq!(cut.status(), Status::EvaluationLimit);
}

#[test]
fn a_failure_keeps_the_points_found_so_far() {
    let mut calls = 0;
    let mut problem = Problem::minimize(|x: &[f64]| {
        calls += 1;
        if calls < 1000 { Ok((x[0] - 1.0).powi(2)) } else { Err("out of licences") }
    });
    let error = KktSearch::new().solve(&mut problem, [-2.0..=2.0]).unwrap_err();
    let found = error.partial::<optim_local::KktCandidates>().unwrap();
    assert_eq!((error.kind(), found.status()), (ErrorKind::Objective, Status::Failed));
    assert!((found.best().unwrap().x()[0] - 1.0).abs() < 1e-6, "{found}");
}
