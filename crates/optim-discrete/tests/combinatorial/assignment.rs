use std::ops::ControlFlow;
use std::time::Duration;

use optim_discrete::textbook::hungarian;
use optim_discrete::{Assignment, AssignmentOutcome, ErrorKind, Random, Sense, Status};

const NO: f64 = f64::INFINITY;

/// The least total of `sign` times the cost over the complete matchings of rows `row..`.
fn enumerate(problem: &Assignment, sign: f64, row: usize, used: u32, skips: usize) -> f64 {
    if row == problem.rows() {
        return 0.0;
    }
    let skipped = if skips > 0 { enumerate(problem, sign, row + 1, used, skips - 1) } else { NO };
    let free = (0..problem.columns()).filter(|j| used >> j & 1 == 0);
    let totals = free.filter_map(|j| {
        Some(sign * problem.cost(row, j)? + enumerate(problem, sign, row + 1, used | 1 << j, skips))
    });
    totals.fold(skipped, f64::min)
}

/// Checks the proof in an outcome from first principles, and returns the optimum to minimize.
#[track_caller]
fn proved(problem: &Assignment, sense: Sense, outcome: &AssignmentOutcome) -> f64 {
    let (rows, columns, sign) = (problem.rows(), problem.columns(), sense.sign());
    let pairs =
        || (0..rows).flat_map(|i| (0..columns).filter_map(move |j| Some((i, j, problem.cost(i, j)?))));
    if let Some(shortage) = outcome.shortage() {
        let (r, c) = (shortage.rows(), shortage.columns());
        assert_eq!(outcome.status(), Status::Infeasible);
        if rows <= columns {
            assert!(r.len() > c.len() && pairs().all(|(i, j, _)| !r.contains(&i) || c.contains(&j)));
        } else {
            assert!(c.len() > r.len() && pairs().all(|(i, j, _)| !c.contains(&j) || r.contains(&i)));
        }
        return NO;
    }
    let matching = outcome.clone().optimal().unwrap_or_else(|error| panic!("{error}: {problem:?}"));
    assert_eq!(matching.pairs().count(), rows.min(columns));
    assert!(matching.pairs().all(|(i, j)| matching.row(j) == Some(i)));
    let costs = || matching.pairs().map(|(i, j)| problem.cost(i, j).unwrap());
    let (u, v) = (matching.row_potentials(), matching.column_potentials());
    let noise =
        1e-13 * (costs().map(f64::abs).sum::<f64>() + u.iter().chain(v).map(|p| p.abs()).sum::<f64>());
    assert!((costs().sum::<f64>() - matching.objective()).abs() <= noise);
    assert!((u.iter().chain(v).sum::<f64>() - matching.objective()).abs() <= noise);
    assert!(pairs().all(|(i, j, cost)| sign * (cost - u[i] - v[j]) >= -noise));
    let longer = if rows > columns { u } else { v };
    assert!(rows == columns || longer.iter().all(|p| sign * p <= 0.0));
    sign * matching.objective()
}

fn solve(problem: &Assignment, sense: Sense) -> AssignmentOutcome {
    if sense == Sense::Minimize { problem.minimize() } else { problem.maximize() }.unwrap()
}

fn sparse(problem: &Assignment) -> Assignment<'static> {
    let (rows, columns) = (problem.rows(), problem.columns());
    let pairs =
        (0..columns).flat_map(|j| (0..rows).rev().filter_map(move |i| Some((i, j, problem.cost(i, j)?))));
    Assignment::from_entries(rows, columns, pairs).unwrap()
}

#[test]
fn every_method_agrees_with_enumeration() {
    let mut random = Random::new(1);
    for case in 0..4000 {
        let (rows, forbidden) = (random.below(7), [0.0, 0.2, 0.6][case % 3]);
        let columns = if random.chance(0.5) { rows } else { random.below(7) };
        let cost = |_| match case % 7 {
            _ if random.chance(forbidden) => NO,
            0 => random.below(3) as f64,
            1 => 0.1 * random.below(5) as f64 - 0.2,
            2 => 1e-12 * random.unit(),
            3 => 1e12 * random.between(-1.0, 1.0),
            4 => 1e15 + random.below(4) as f64,
            5 => [random.unit(), 1e18][random.below(2)],
            _ => 1e280 * random.unit(),
        };
        let costs: Vec<f64> = (0..rows * columns).map(cost).collect();
        for sense in [Sense::Minimize, Sense::Maximize] {
            // 1e18 stands in for a forbidden pair, so it must be bad in either sense.
            let costs: Vec<f64> =
                costs.iter().map(|&cost| if cost == 1e18 { sense.sign() * cost } else { cost }).collect();
            let problem = Assignment::from_slice(rows, columns, &costs).unwrap();
            let optimum = enumerate(&problem, sense.sign(), 0, 0, rows.saturating_sub(columns));
            let by_hand = hungarian(&problem, sense).unwrap().outcome().clone();
            for outcome in [solve(&problem, sense), solve(&sparse(&problem), sense), by_hand] {
                let found = proved(&problem, sense, &outcome);
                let noise = if case % 7 == 4 {
                    0.0
                } else {
                    1e-13 * optimum.abs() + if case % 7 == 1 { 1e-15 } else { 0.0 }
                };
                assert!(
                    found == optimum || (found - optimum).abs() <= noise,
                    "{found} {optimum} {problem:?}"
                );
            }
        }
    }
}

fn large(random: &mut Random, class: usize, rows: usize, columns: usize) -> Vec<f64> {
    let points: Vec<(f64, f64)> = (0..rows + columns).map(|_| (random.unit(), random.unit())).collect();
    let cost = |k: usize| {
        let (i, j) = (k / columns, k % columns);
        let (a, b) = (points[i], points[rows + j]);
        match class {
            0 => random.unit(),
            1 => random.below(10) as f64,
            2 => (a.0 - b.0).hypot(a.1 - b.1),
            3 => (i * j) as f64,
            4 => 1.0,
            5 => 100.0 * (a.0 + b.0) + random.unit(),
            6 if random.chance(0.96) => NO,
            7 if j > i => NO,
            8 if random.chance(0.7) => 1e18,
            9 if i % 2 == 0 && j % 3 > 0 => NO,
            _ => (1000.0 * a.0 * b.0).round(),
        }
    };
    (0..rows * columns).map(cost).collect()
}

#[test]
fn large_problems_of_every_class_carry_their_proof() {
    let mut random = Random::new(2);
    for class in 0..11 {
        for (rows, columns) in
            [(13, 13), (16, 16), (9, 16), (29, 29), (90, 90), (411, 411), (150, 430), (260, 50)]
        {
            let costs = large(&mut random, class, rows, columns);
            let problem = Assignment::from_slice(rows, columns, &costs).unwrap();
            for sense in [Sense::Minimize, Sense::Maximize] {
                let [a, b] =
                    [&problem, &sparse(&problem)].map(|form| proved(&problem, sense, &solve(form, sense)));
                assert!(a == b || (a - b).abs() <= 1e-12 * a.abs(), "class {class}: {a} and {b}");
            }
        }
    }
}

#[test]
fn forbidden_pairs_that_leave_no_matching_name_the_rows() {
    let outcome =
        Assignment::from_rows(&[[2.0, NO, NO], [5.0, NO, NO], [1.0, 4.0, 6.0]]).unwrap().minimize().unwrap();
    let error = outcome.optimal().unwrap_err();
    assert_eq!(error.status(), Some(Status::Infeasible));
    assert!(
        error.to_string().contains("rows [0, 1] cannot all be matched, as they can use only columns [0]")
    );
}

#[test]
fn a_rectangle_with_forbidden_pairs_is_not_padded() {
    let problem = Assignment::from_rows(&[[4.0, NO, 3.0, NO], [NO, 9.0, 1.0, NO]]).unwrap();
    let matching = problem.minimize().unwrap().optimal().unwrap();
    assert_eq!((matching.objective(), matching.column(0), matching.column(1)), (5.0, Some(0), Some(2)));
}

#[test]
fn bad_input_is_named() {
    for (bad, n) in [f64::NAN, -NO, -1e300].into_iter().flat_map(|bad| [2, 9, 40, 410].map(|n| (bad, n))) {
        let mut costs = vec![1.0; n * n];
        costs[n - 1] = bad;
        let dense = Assignment::from_slice(n, n, &costs).unwrap();
        for problem in [dense, Assignment::from_entries(n + 1, n, [(0, n - 1, bad)]).unwrap()] {
            for error in [problem.minimize().unwrap_err(), hungarian(&problem, Sense::Minimize).unwrap_err()]
            {
                assert_eq!(error.kind(), ErrorKind::InvalidInput);
                assert!(error.to_string().contains(&format!("row 0, column {}", n - 1)), "{error}");
            }
        }
    }
    assert!(Assignment::from_rows(&[vec![1.0], vec![]]).unwrap_err().to_string().contains("row 1"));
    assert!(Assignment::from_slice(usize::MAX, 2, &[]).is_err());
    assert!(
        Assignment::from_entries(1, 1, [(0, 0, 1.0), (0, 0, 2.0)]).unwrap_err().to_string().contains("twice")
    );
    assert!(Assignment::from_entries(1, 1, [(0, 1, 1.0)]).unwrap_err().to_string().contains("outside"));
    assert_eq!(Assignment::from_entries(usize::MAX, 1, []).unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn what_floating_point_cannot_prove_is_not_called_optimal() {
    let outcome = Assignment::from_rows(&[[f64::MAX; 2]; 2]).unwrap().minimize().unwrap();
    assert_eq!(outcome.status(), Status::NumericalTrouble);
    // No pair of `f64` potentials differs by 1e18 and also adds up to these costs.
    let outcome = Assignment::from_rows(&[[0.1, -1e18], [NO, 0.9]]).unwrap().minimize().unwrap();
    assert_eq!((outcome.status(), outcome.objective()), (Status::NumericalTrouble, Some(1.0)));
    let avoidable = Assignment::from_rows(&[[f64::MAX, 1.0], [2.0, f64::MAX]]).unwrap();
    assert_eq!(avoidable.minimize().unwrap().optimal().unwrap().objective(), 3.0);
}

#[test]
fn a_stopped_solve_leaves_a_matching_and_a_bound() {
    for n in [10, 100, 420] {
        let costs = large(&mut Random::new(3), 3, n, n);
        let problem = Assignment::from_slice(n, n, &costs).unwrap();
        let optimum = problem.minimize().unwrap().optimal().unwrap().objective();
        let mut outcomes = vec![problem.clone().time_limit(Duration::ZERO).minimize().unwrap()];
        assert_eq!(outcomes[0].status(), Status::TimeLimit);
        for patience in 0..6 {
            let mut calls = 0..patience;
            outcomes.push(
                problem
                    .minimize_with(|_| {
                        calls.next().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()))
                    })
                    .unwrap(),
            );
        }
        assert_eq!(outcomes[1].status(), Status::Interrupted);
        for outcome in outcomes {
            let best = outcome.best().unwrap();
            assert!(best.bound() <= optimum && optimum <= best.objective());
            assert!(!outcome.is_optimal() || best.objective() == optimum);
        }
    }
}
