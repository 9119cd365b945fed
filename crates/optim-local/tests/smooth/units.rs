//! Variables in unlike units, and minima that are hard to recognize.

use optim_local::*;

use crate::solvers::{NELDER_MEAD, STRONG, black_box, distance, first_order};

fn assert_solved(best: &Solution, value: f64) {
    assert!(best.converged() && best.objective() <= value, "{best}");
}

#[test]
fn a_variable_of_any_size_moves_from_any_start() -> Result<(), Error> {
    for (size, start) in [
        (1e11, [1.0, 1.0]),
        (1e11, [0.0, 0.0]),
        (1e-16, [1e-16, 0.0]),
        (1e-5, [1e-5, 0.0]),
        (1e-16, [1.0, 1.0]),
    ] {
        for least in [0.0, 1.0] {
            let f = formula!(move |x| least + (x[0] / size - 3.0).powi(2) + (x[1] - 2.0).powi(2));
            assert_solved(&minimize(black_box(f), &start)?, least + 1e-12);
            for solver in STRONG.into_iter().chain([NELDER_MEAD]) {
                assert_solved(&solver.minimize(first_order(f), &start), least + 1e-12);
                assert_solved(&solver.minimize(f, &start), least + 1e-12);
            }
        }
    }
    Ok(())
}

#[test]
fn an_offset_in_one_variable_does_not_loosen_the_other() {
    let f = formula!(|x| 2.0 - (x[0] - 1.7e9 - 1.0).cos() + (x[1] - 1.0).powi(2));
    for solver in STRONG.into_iter().chain([NELDER_MEAD]) {
        assert_solved(&solver.minimize(black_box(f), &[1.7e9, 0.0]), 1.0 + 1e-11);
    }
}

#[test]
fn two_equal_decays_are_told_apart() -> Result<(), Error> {
    let data = |t: f64| 3.0 * (-0.5 * t).exp() + 2.0 * (-3.0 * t).exp();
    let times = || (0..20).map(|i| 0.25 * f64::from(i));
    let misfit = formula!(|p| times()
        .map(|t| (p[0] * (-p[1] * t).exp() + p[2] * (-p[3] * t).exp() - data(t)).powi(2))
        .sum());
    assert_solved(&minimize(misfit, &[1.0; 4])?, 1e-20);
    for solver in STRONG {
        assert_solved(&solver.minimize(first_order(misfit), &[1.0; 4]), 1e-20);
        assert_solved(&solver.minimize(black_box(misfit), &[1.0; 4]), 1e-20);
    }
    Ok(())
}

#[test]
fn a_saddle_in_many_variables_is_left() {
    // Only the difference of the first two variables leads down, and a symmetric run never makes one.
    let f = formula!(|x| {
        let well = ((x[0] - x[1]).powi(2) - 1.0).powi(2) + (x[0] + x[1]).powi(2);
        well + x[2..].iter().map(|x| (*x - 1.0).powi(2)).sum::<Real>()
    });
    for solver in STRONG {
        assert_solved(&solver.minimize(f, &[2.0; 60]), 1e-15);
        assert_solved(&solver.minimize(first_order(f), &[2.0; 60]), 1e-15);
    }
}

#[test]
fn a_minimum_that_leaves_a_variable_free_ends_the_run() -> Result<(), Error> {
    let f = |x: &[f64]| {
        (2.0 * x[0] - x[1] - x[2] * x[0]).powi(2)
            + (3.0 * x[1] - x[0] - x[2] * x[1]).powi(2)
            + (x[0] * x[0] + x[1] * x[1]).powf(1.5)
    };
    let best = minimize(f, &[1.0, 1.0, 0.0])?;
    assert_solved(&best, 1e-12);
    assert!(best.evaluations() < 5_000, "{best}");
    Ok(())
}

#[test]
fn newton_does_not_creep_along_a_barrier() -> Result<(), Error> {
    let f = formula!(|x| 100.0 * x[0] + x[1] - 1e-4 * (1.0 - x[0] * x[0] - x[1] * x[1]).ln());
    let best = minimize(f, &[0.0, 0.9])?;
    assert_solved(&best, -100.0035);
    assert!(best.evaluations() < 1_500, "{best}");
    Ok(())
}

#[test]
fn single_precision_is_solved_to_the_digits_that_it_has() -> Result<(), Error> {
    for least in [0.0, 1.0, -50.0] {
        let f = |x: &[f64]| {
            let [a, b] = [x[0] as f32, x[1] as f32];
            f64::from(least + 10.0 * (b - a * a).powi(2) + (1.3 - a).powi(2))
        };
        for best in [minimize(f, &[-1.0, 2.0])?, Lbfgs::new().minimize(f, &[0.0, 0.0])?] {
            assert_solved(&best, f64::from(least + 1e-5 * least.abs() + 1e-10));
            assert!(
                best.method() != "BFGS, then Nelder-Mead" && distance(best.x(), &[1.3, 1.69]) < 0.05,
                "{best}"
            );
        }
    }
    Ok(())
}

#[test]
fn every_hessian_is_counted() -> Result<(), Error> {
    struct Counted<F>(F, usize);
    impl<F: Objective> Objective for Counted<F> {
        fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
            self.0.value(x)
        }
        fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
            self.0.value_and_gradient(x, gradient)
        }
        fn hessian(&mut self, x: &[f64], hessian: &mut Matrix) -> Result<(), Error> {
            self.1 += 1;
            self.0.hessian(x, hessian)
        }
    }
    for start in [0.0, 1.0] {
        let mut f = Counted(formula!(|x| x[0].cosh()), 0);
        let best = minimize(f.by_ref(), &[start])?;
        assert_eq!(best.hessian_evaluations(), f.1);
    }
    Ok(())
}
