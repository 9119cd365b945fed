//! Newton-Raphson finds roots, and calls nothing else one.

use optim_local::{Matrix, NewtonRaphson, Random, Status, VectorFunction, dot, formula, vector_formula};

use crate::{assert_converged_to, black_box};

#[track_caller]
fn finds(f: impl VectorFunction + Copy, start: &[f64], root: &[f64], tolerance: f64) {
    assert_converged_to(&NewtonRaphson::new().solve(f, start).unwrap(), root, tolerance);
    assert_converged_to(&NewtonRaphson::new().solve(black_box(f), start).unwrap(), root, tolerance);
}

#[track_caller]
fn finds_none(f: impl VectorFunction + Copy, start: &[f64]) {
    for solver in [NewtonRaphson::new(), NewtonRaphson::new().safeguard(false)] {
        for end in [solver.solve(f, start).unwrap(), solver.solve(black_box(f), start).unwrap()] {
            assert!(!end.converged() && end.advice().is_some(), "{end}");
        }
    }
}

#[test]
fn the_iterates_are_newtons() {
    let root = NewtonRaphson::new().trace(true).solve(formula!(|x| x[0] * x[0] - 2.0), &[1.0]).unwrap();
    for (k, expected) in [1.0, 1.5, 17.0 / 12.0, 577.0 / 408.0].into_iter().enumerate() {
        assert!((root.trace().unwrap().point(k).unwrap()[0] - expected).abs() < 1e-15);
    }
    assert!(root.iterations() <= 6, "{root}");
}

#[test]
fn the_safeguard_breaks_a_cycle_and_stops_a_divergence() {
    let cubic = formula!(|x| x[0].powi(3) - 5.0 * x[0]);
    let textbook = NewtonRaphson::new().safeguard(false).max_iterations(6).trace(true);
    let cycle = textbook.solve(cubic, &[1.0]).unwrap();
    assert!((cycle.trace().unwrap().point(5).unwrap()[0] + 1.0).abs() < 1e-9 && !cycle.converged());
    finds(cubic, &[1.0], &[0.0], 1e-15);
    finds(formula!(|x| (x[0] - 1.0).atan()), &[20.0], &[1.0], 1e-15);
}

#[test]
fn awkward_roots() {
    let triple = NewtonRaphson::new().solve(formula!(|x| (x[0] * x[0] - 4.0).powi(3)), &[5.0]).unwrap();
    assert_converged_to(&triple, &[2.0], 1e-14);
    finds(formula!(|x| x[0].exp() - 2.0), &[100.0], &[2f64.ln()], 1e-15);
    finds(formula!(|x| x[0].ln()), &[30.0], &[1.0], 1e-15);
    finds(formula!(|x| x[0] * x[0] * x[0] + 8.0), &[0.0], &[-2.0], 1e-15);
    finds(formula!(|x| x[0].exp() - 1.0 - 1e-10), &[0.0], &[1e-10], 1e-15);
    finds(formula!(|x| x[0] * x[0] - 2.0), &[2f64.sqrt()], &[2f64.sqrt()], 1e-15);
    finds(
        formula!(|x| [x[0] + x[1] * x[1] - 2.0, x[0].sin() + x[0] * x[1]]),
        &[0.3, 1.0],
        &[0.0, 2f64.sqrt()],
        1e-15,
    );
    let unlike = formula!(|x| [1e12 * (x[0] + x[1] - 3.0), 1e-12 * (x[0] * x[0] - x[1] - 3.0)]);
    finds(unlike, &[5.0, 5.0], &[2.0, 1.0], 1e-14);
    finds(formula!(|x| [x[0] * x[0] - 2.0, x[0].powi(4) - 4.0]), &[1.0], &[2f64.sqrt()], 1e-15);
    let on_circle = NewtonRaphson::new().solve(formula!(|x| x[0].hypot(x[1]) - 5.0), &[1.0, 1.0]).unwrap();
    assert_converged_to(&on_circle, &[12.5f64.sqrt(); 2], 1e-12);
    let negative =
        NewtonRaphson::new().bounds([..=-0.5]).solve(formula!(|x| x[0] * x[0] - 4.0), &[1.0]).unwrap();
    assert_converged_to(&negative, &[-2.0], 1e-15);
}

#[test]
fn what_only_looks_like_a_root() {
    finds_none(formula!(|x| x[0] * x[0] + 1e-12), &[1.0]);
    finds_none(formula!(|x| x[0].abs() + 1e-10), &[1.0]);
    finds_none(formula!(|x| (-x[0]).exp()), &[1.0]);
    finds_none(formula!(|x| (-x[0] * x[0]).exp()), &[1e-3]);
    finds_none(formula!(|x| 1.0 / (x[0] - 1.0)), &[1f64.next_up()]);
    finds_none(formula!(|x| x[0].sin() + 2.0), &[1e17]);
    finds_none(formula!(|x| x[0] + x[0].signum()), &[3.0]);
    finds_none(formula!(|x| [x[0] + x[1] - 1.0, 1e-12 * (x[0] + x[1] - 2.0)]), &[0.0, 0.0]);
    finds_none(formula!(|_| Real::ONE), &[0.0]);
    let nearly =
        NewtonRaphson::new().tolerance(1e-9).solve(formula!(|x| x[0] * x[0] + 1e-12), &[1.0]).unwrap();
    assert!(nearly.status() == Status::Converged && nearly.objective() <= 1e-9);
}

/// Each system is the gradient of a strictly convex function, so its planted root is its only one.
#[test]
fn random_monotone_systems_in_random_units() {
    for seed in 0..400 {
        let mut random = Random::new(seed);
        let n = 1 + random.below(8);
        let a = Matrix::from_fn(n, n, |_, _| random.between(-1.0, 1.0));
        let gram = Matrix::from_fn(n, n, |i, j| dot(a.row(i), a.row(j)) + f64::from(i == j));
        let mut vector = || (0..n).map(|_| random.between(-3.0, 3.0)).collect::<Vec<_>>();
        let (root, start, powers) = (vector(), vector(), vector());
        let targets: Vec<f64> = (0..n).map(|i| dot(&root, gram.row(i)) + root[i].sinh()).collect();
        let f = vector_formula!(
            |x| (0..n).map(|i| 1e4f64.powf(powers[i]) * (dot(x, gram.row(i)) + x[i].sinh() - targets[i]))
        );
        finds(f, &start, &root, 1e-12);
    }
}
