//! Levenberg-Marquardt on published problems, awkward ones, and random ones with bounds.

use optim_local::{
    Error, LevenbergMarquardt, Matrix, Random, Solution, Status, VectorFunction, dot, formula, vector_formula,
};

use crate::{assert_converged_to, black_box};

/// With exact derivatives, and by differences.
fn both_ways(solver: &LevenbergMarquardt, f: impl VectorFunction + Copy, start: &[f64]) -> [Solution; 2] {
    [solver.minimize(f, start).unwrap(), solver.minimize(black_box(f), start).unwrap()]
}

/// The minimum is that of Moré, Garbow and Hillstrom (1981), who give six digits.
#[track_caller]
fn reaches(f: impl VectorFunction + Copy, start: &[f64], minimum: f64) {
    for best in both_ways(&LevenbergMarquardt::new(), f, start) {
        assert!(best.converged() && (best.objective() - minimum).abs() <= 1e-5 * minimum + 1e-20, "{best}");
    }
}

fn times(count: u32, spacing: f64) -> impl Iterator<Item = f64> {
    (1..=count).map(move |i| spacing * f64::from(i))
}

#[test]
fn published_minima() {
    reaches(formula!(|x| [10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]), &[-1.2, 1.0], 0.0);
    let freudenstein_roth = formula!(|x| [
        x[0] - 13.0 + ((5.0 - x[1]) * x[1] - 2.0) * x[1],
        x[0] - 29.0 + ((x[1] + 1.0) * x[1] - 14.0) * x[1]
    ]);
    reaches(freudenstein_roth, &[0.5, -2.0], 48.9842);
    reaches(
        formula!(|x| [1e4 * x[0] * x[1] - 1.0, (-x[0]).exp() + (-x[1]).exp() - 1.0001]),
        &[0.0, 1.0],
        0.0,
    );
    reaches(formula!(|x| [x[0] - 1e6, x[1] - 2e-6, x[0] * x[1] - 2.0]), &[1.0, 1.0], 0.0);
    let beale = formula!(|x| [
        1.5 - x[0] * (1.0 - x[1]),
        2.25 - x[0] * (1.0 - x[1].powi(2)),
        2.625 - x[0] * (1.0 - x[1].powi(3))
    ]);
    reaches(beale, &[1.0, 1.0], 0.0);
    let jennrich =
        vector_formula!(|x| times(10, 1.0).map(|i| 2.0 + 2.0 * i - (i * x[0]).exp() - (i * x[1]).exp()));
    reaches(jennrich, &[0.3, 0.4], 124.362);
    let powell_singular = formula!(|x| [
        x[0] + 10.0 * x[1],
        5f64.sqrt() * (x[2] - x[3]),
        (x[1] - 2.0 * x[2]).powi(2),
        10f64.sqrt() * (x[0] - x[3]).powi(2)
    ]);
    reaches(powell_singular, &[3.0, -1.0, 0.0, 1.0], 0.0);
    let brown_dennis = vector_formula!(|x| times(20, 0.2)
        .map(|t| (x[0] + t * x[1] - t.exp()).powi(2) + (x[2] + x[3] * t.sin() - t.cos()).powi(2)));
    reaches(brown_dennis, &[25.0, 5.0, -5.0, -1.0], 85822.2);
    let penalty = vector_formula!(|x| x.iter().map(|x| 1e-5f64.sqrt() * (x - 1.0)).chain([dot(x, x) - 0.25]));
    reaches(penalty, &[1.0, 2.0, 3.0, 4.0], 2.24997e-5);
    let rank_one = vector_formula!(|x| times(10, 1.0).map(|i| i * dot(x, &[1.0, 2.0, 3.0]) - 1.0));
    reaches(rank_one, &[1.0; 3], 90.0 / 42.0);
}

#[test]
fn watson_is_solved_though_its_normal_equations_are_singular() {
    let watson = vector_formula!(|x| {
        let fit = move |t: f64| {
            let slope: Real = (1..x.len()).map(|j| j as f64 * x[j] * t.powi(j as i32 - 1)).sum();
            slope - (0..x.len()).map(|j| x[j] * t.powi(j as i32)).sum::<Real>().powi(2) - 1.0
        };
        times(29, 1.0 / 29.0).map(fit).chain([x[0], x[1] - x[0] * x[0] - 1.0])
    });
    reaches(watson, &[0.0; 6], 2.28767e-3);
    reaches(watson, &[0.0; 9], 1.39976e-6);
    reaches(watson, &[0.0; 12], 4.72238e-10);
}

#[test]
fn the_answer_does_not_depend_on_units() {
    for (size, unit) in [1e-12, 1.0, 1e12].into_iter().flat_map(|s| [1e-12, 1.0, 1e12].map(|u| (s, u))) {
        let f = formula!(|x| [
            size * 10.0 * (x[1] - (x[0] / unit).powi(2)),
            size * (1.0 - x[0] / unit),
            size.into()
        ]);
        for start in [[-1.2 * unit, 1.0], [0.0, 0.0]] {
            for best in both_ways(&LevenbergMarquardt::new(), f, &start) {
                assert!(best.converged() && (best.x()[0] / unit - 1.0).abs() < 1e-7, "{size} {unit} {best}");
            }
        }
    }
}

#[test]
fn a_singular_stationary_point_is_left_unless_it_is_a_minimum() {
    let solver = LevenbergMarquardt::new();
    // A maximum, and a minimum at which the Jacobian vanishes.
    reaches(formula!(|x| [x[0] * x[0] - 4.0]), &[0.0], 0.0);
    reaches(formula!(|x| [x[0] * x[0] + 1.0]), &[0.0], 1.0);
    reaches(formula!(|x| [x[0] * x[0] + 1.0]), &[3.0], 1.0);
    reaches(formula!(|x| [x[0] * x[0]]), &[3.0], 0.0);
    // A saddle at which the Jacobian has full rank.
    reaches(formula!(|x| [x[0], 2.0 - x[0] * x[0], x[1] - 1.0]), &[0.0, 5.0], 1.75);
    // One that rises along both axes.
    reaches(formula!(|x| [x[0] * x[1] - 1.0, 0.1 * x[0], 0.1 * x[1]]), &[0.0, 0.0], 0.0199);
    // Twin terms that start alike have the same derivatives.
    let twins = vector_formula!(
        |x| times(9, 0.3).map(|t| (-x[0] * t).exp() + (-x[1] * t).exp() - (-t).exp() - (-4.0 * t).exp())
    );
    reaches(twins, &[2.0, 2.0], 0.0);
    // A plateau that ends, and one that does not.
    reaches(vector_formula!(|x| times(5, 1.0).map(|t| (-x[0] * t).exp() - (-t).exp())), &[900.0], 0.0);
    for best in both_ways(&solver, formula!(|x| [x[0] * x[1] - 1.0]), &[0.0, 0.0]) {
        assert!(
            best.status() == Status::Stalled && best.advice().unwrap().contains("do not change"),
            "{best}"
        );
    }
}

#[test]
fn extreme_residuals_do_not_end_the_run_early() {
    let solver = LevenbergMarquardt::new();
    assert_converged_to(
        &solver.minimize(formula!(|x| [x[0] - 1.0, 1e12.into()]), &[5.0]).unwrap(),
        &[1.0],
        1e-12,
    );
    for best in both_ways(&solver, formula!(|x| [1e-200 * (x[0] - 1.0)]), &[5.0]) {
        assert!(best.status() == Status::Stalled && best.advice().unwrap().contains("underflow"), "{best}");
    }
    assert!(!solver.minimize(formula!(|x| x[0].exp()), &[1.0]).unwrap().converged());
}

#[test]
fn a_wrong_jacobian_or_a_kink_is_no_convergence() {
    struct Mistaken;
    impl VectorFunction for Mistaken {
        fn values(&mut self, x: &[f64], values: &mut Vec<f64>) -> Result<(), Error> {
            *values = vec![x[0] - 1.0, x[0] + x[1], 3.0];
            Ok(())
        }
        fn jacobian(&mut self, _: &[f64], jacobian: &mut Matrix) -> Result<(), Error> {
            jacobian.as_mut_slice().copy_from_slice(&[-1.0, 0.0, -1.0, -1.0, 0.0, 0.0]);
            Ok(())
        }
    }
    let solver = LevenbergMarquardt::new();
    assert_eq!(solver.minimize(Mistaken, &[5.0, 7.0]).unwrap().status(), Status::Stalled);
    let crease = formula!(|x| [1.0 + 100.0 * (x[0] - x[1] * x[1]).abs() + (x[0] - 1.0).powi(2)]);
    for best in both_ways(&solver, crease, &[9.0, 2.0]) {
        assert!(!best.converged() || best.objective() < 1.0 + 1e-6, "{best}");
    }
}

#[test]
fn domains_and_bounds_are_respected() {
    for best in both_ways(&LevenbergMarquardt::new(), formula!(|x| [x[0].ln(), x[1] - 1.0]), &[30.0, 0.0]) {
        assert_converged_to(&best, &[1.0, 1.0], 1e-12);
    }
    let root = formula!(|x| {
        assert!(x[0] <= 2.0);
        (2.0 - x[0]).sqrt() + 1.0
    });
    for start in [0.0, 2.0, 5.0] {
        for best in both_ways(&LevenbergMarquardt::new().bounds([0.0..=2.0]), root, &[start]) {
            assert_converged_to(&best, &[2.0], 0.0);
        }
    }
    let pinned = LevenbergMarquardt::new().bounds([-9.0..=9.0, 1.0..=1.0]);
    for best in both_ways(&pinned, formula!(|x| [x[0] - 3.0, x[1] - x[0]]), &[0.0, 1.0]) {
        assert_converged_to(&best, &[2.0, 1.0], 1e-9);
    }
}

/// The problems are convex, so the conditions of Karush, Kuhn and Tucker prove the minimum.
#[test]
fn random_bounded_linear_problems_end_at_their_minimum() {
    for seed in 0..1500 {
        let mut random = Random::new(seed);
        let (n, m) = (1 + random.below(10), 1 + random.below(14));
        let common = [0.0, 30.0, 1e5][random.below(3)];
        let a = Matrix::from_fn(m, n, |i, _| random.between(-1.0, 1.0) + common * (i as f64).cos());
        let mut vector = |len: usize| (0..len).map(|_| random.between(-2.0, 2.0)).collect::<Vec<_>>();
        let (b, start, lower) = (vector(m), vector(n), vector(n));
        let upper: Vec<f64> = vector(n).iter().zip(&lower).map(|(w, l)| l + (w + 1.5).max(0.0)).collect();
        let f = vector_formula!(|x| {
            assert!((0..n).all(|j| x[j] >= lower[j] && x[j] <= upper[j]));
            (0..m).map(|i| dot(x, a.row(i)) - b[i])
        });
        let solver = LevenbergMarquardt::new().bounds(lower.iter().zip(&upper).map(|(&l, &u)| l..=u));
        let best = solver.tolerance(0.0).minimize(f, &start).unwrap();
        let (x, slack) =
            (best.x(), (1.0 + common) * (1e-6 * best.objective().sqrt() + 1e-12 * (1.0 + common)));
        for j in 0..n {
            let slope: f64 = (0..m).map(|i| a[(i, j)] * (dot(x, a.row(i)) - b[i])).sum();
            let held = if slope > 0.0 { x[j] == lower[j] } else { x[j] == upper[j] };
            assert!(best.converged() && (held || slope.abs() <= slack), "seed {seed}, slope {slope}: {best}");
        }
    }
}

#[test]
fn a_stall_at_the_target_is_the_target_reached() {
    use optim_local::{LevenbergMarquardt, LineSearch, Status};
    let flat = LevenbergMarquardt::new().target(4.0).minimize(|_: &[f64]| [2.0], &[1.0]).unwrap();
    assert_eq!((flat.status(), flat.advice()), (Status::TargetReached, None));
    // The same rule holds for a method on a plain objective that ends by itself.
    let last_point = LineSearch::grid(4).target(-1.0).minimize(|t| -t, 0.0..=1.0).unwrap();
    assert_eq!(last_point.status(), Status::TargetReached);
}
