//! Convergence is claimed at minima, and only there.

use optim_local::*;

use crate::mgh::problems;
use crate::solvers::{NELDER_MEAD, Options, STRONG, all, black_box, distance, first_order, scale_free};

#[test]
fn the_standard_problems_are_solved() {
    for solver in STRONG.into_iter().filter(|solver| !["Newton", "CG"].contains(&solver.name)) {
        for problem in problems() {
            let best = solver.minimize(problem.objective(), &problem.start);
            assert!(
                best.converged() && problem.is_minimum(best.objective()),
                "{} on {}: {best}",
                solver.name,
                problem.name
            );
        }
    }
}

/// A rotated quadratic with this condition number, whose minimum is `offset` at `centre`.
fn valley(
    random: &mut Random,
    centre: &[f64],
    condition: f64,
    offset: f64,
) -> impl Objective + Clone + use<> {
    let (n, centre) = (centre.len(), centre.to_vec());
    let normal: Vec<f64> = (0..n).map(|_| random.between(-1.0, 1.0)).collect();
    let square: f64 = normal.iter().map(|v| v * v).sum();
    let reflect = move |v: &mut [f64]| {
        let along = 2.0 * v.iter().zip(&normal).map(|(v, normal)| v * normal).sum::<f64>() / square;
        v.iter_mut().zip(&normal).for_each(|(v, normal)| *v -= along * normal);
    };
    let curvatures: Vec<f64> = (0..n).map(|i| condition.powf(i as f64 / (n - 1) as f64)).collect();
    with_gradient(move |x, gradient| {
        (0..n).for_each(|i| gradient[i] = x[i] - centre[i]);
        reflect(gradient);
        let value = (0..n).map(|i| 0.5 * curvatures[i] * gradient[i] * gradient[i]).sum::<f64>();
        (0..n).for_each(|i| gradient[i] *= curvatures[i]);
        reflect(gradient);
        value + offset
    })
}

#[test]
fn narrow_valleys_are_not_mistaken_for_minima() {
    let mut random = Random::new(4);
    let options = Options { max_evaluations: Some(4_000), ..Options::default() };
    for case in 0..72 {
        let (n, condition, offset) =
            ([2, 5, 20][case % 3], [1e2, 1e6, 1e9, 1e12][case / 3 % 4], [0.0, 1.0, -1e4][case / 12 % 3]);
        let [centre, start] = [(); 2].map(|()| (0..n).map(|_| random.between(-3.0, 3.0)).collect::<Vec<_>>());
        let f = valley(&mut random, &centre, condition, offset);
        for solver in scale_free() {
            for (way, best) in
                [solver.run(f.clone(), &start, options), solver.run(black_box(f.clone()), &start, options)]
                    .into_iter()
                    .enumerate()
            {
                let best = best.unwrap();
                let label = format!("{} in case {case}, way {way}: {best}", solver.name);
                assert!(!best.converged() || distance(best.x(), &centre) < 1e-3, "{label}");
                assert!(best.converged() || way > 0 || !["BFGS", "Newton"].contains(&solver.name), "{label}");
            }
        }
    }
}

#[test]
fn variables_of_very_different_scales_all_count() {
    for stiffness in [1e12, 1e24] {
        let f = formula!(move |x| stiffness * x[0] * x[0] + (x[1] - 1.0).powi(2));
        for solver in STRONG.into_iter().chain([NELDER_MEAD]) {
            for best in [solver.minimize(f, &[1.0, 0.0]), solver.minimize(black_box(f), &[1.0, 0.0])] {
                assert!(!best.converged() || (best.x()[1] - 1.0).abs() < 1e-4, "{}: {best}", solver.name);
            }
        }
    }
}

#[test]
fn a_far_start_or_a_large_offset_does_not_loosen_the_test() {
    let steep = formula!(|x| x[0].cosh() + (x[1] - 1.0).powi(2));
    let raised = formula!(|x| 1e12 + 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2));
    for solver in STRONG {
        let best = solver.minimize(steep, &[100.0, 0.0]);
        assert!(best.converged() && distance(best.x(), &[0.0, 1.0]) < 1e-6, "{}: {best}", solver.name);
        let best = solver.minimize(raised, &[-1.2, 1.0]);
        assert!(best.converged() && distance(best.x(), &[1.0, 1.0]) < 1e-4, "{}: {best}", solver.name);
        let best = solver.minimize(black_box(raised), &[-1.2, 1.0]);
        assert!(!best.converged() || best.objective() < 1e12 + 0.05, "{}: {best}", solver.name);
    }
}

#[test]
fn a_start_next_to_the_minimum_converges() {
    for (centre, offset) in [(0.0, 0.0), (0.0, 1.0), (3.0, 0.0), (3.0, -5.0)] {
        let f =
            formula!(move |x| offset + (x[0] - centre).powi(2) + 9.0 * (x[1] + x[0] - 2.0 * centre).powi(2));
        for (solver, gap) in scale_free().flat_map(|solver| [0.0, 1e-13, 1e-9, 1e-5].map(|gap| (solver, gap)))
        {
            let start = [centre + gap, centre - 3.0 * gap];
            for best in [solver.minimize(f, &start), solver.minimize(black_box(f), &start)] {
                assert!(
                    best.converged() && distance(best.x(), &[centre; 2]) < 1e-6,
                    "{} from {start:?}: {best}",
                    solver.name
                );
            }
        }
    }
}

#[test]
fn saddles_and_maxima_are_left_or_reported() {
    for (shape, start, lowest) in
        [(0, [1.0, 0.0], -0.25), (0, [0.0, 0.0], -0.25), (1, [0.0, 0.0], 0.0), (2, [0.0, 0.0], 0.0)]
    {
        let f = formula!(move |x| match shape {
            0 => x[0] * x[0] - x[1] * x[1] + x[1].powi(4),
            1 => (x[0] * x[1] - 1.0).powi(2),
            _ => (x[0] * x[0] + x[1] * x[1] - 1.0).powi(2),
        });
        for solver in all() {
            let best = solver.minimize(f, &start);
            assert!(!best.converged() || best.objective() < lowest + 1e-10, "{}: {best}", solver.name);
            assert!(
                best.converged() || STRONG.iter().all(|strong| strong.name != solver.name),
                "{}: {best}",
                solver.name
            );
        }
    }
}

#[test]
fn a_wrong_gradient_stalls() {
    for (solver, (factor, shift)) in
        all().flat_map(|solver| [(-2.0, 0.0), (2.0, 0.5)].map(|fault| (solver, fault)))
    {
        let f = with_gradient(|x, gradient| {
            gradient.copy_from_slice(&[2.0 * x[0], factor * x[1] + shift]);
            x[0] * x[0] + x[1] * x[1]
        });
        let best = solver
            .run(f, &[1.0, -2.0], Options { max_evaluations: Some(5_000), ..Options::default() })
            .unwrap();
        assert!(!best.converged() || best.objective() < 1e-9, "{}: {best}", solver.name);
    }
}

#[test]
fn a_kink_is_not_a_minimum() {
    let mut random = Random::new(9);
    let options = Options { max_evaluations: Some(3_000), ..Options::default() };
    for _ in 0..12 {
        let (tilt, wall) = (random.between(0.3, 3.0), 10f64.powf(random.between(0.0, 3.0)));
        let f = formula!(move |x| wall * (x[1] - tilt * x[0] * x[0]).abs() + (x[0] - 1.0).powi(2));
        let start = [random.between(-2.0, 0.0), random.between(-2.0, 2.0)];
        for solver in scale_free() {
            for (way, best) in
                [solver.run(first_order(f), &start, options), solver.run(black_box(f), &start, options)]
                    .into_iter()
                    .enumerate()
            {
                let best = best.unwrap();
                assert!(
                    !best.converged() || best.objective() < 1e-5,
                    "{} at wall {wall}, way {way}: {best}",
                    solver.name
                );
            }
        }
    }
}

#[test]
fn nelder_mead_escapes_mckinnons_trap() -> Result<(), Error> {
    let f = |x: &[f64]| if x[0] <= 0.0 { 360.0 } else { 6.0 } * x[0] * x[0] + x[1] + x[1] * x[1];
    let others = [[1.0, 1.0], [(1.0 + 33f64.sqrt()) / 8.0, (1.0 - 33f64.sqrt()) / 8.0]];
    let best = NelderMead::new().other_vertices(&others).minimize(f, &[0.0, 0.0])?;
    assert!(best.converged() && (best.objective() + 0.25).abs() < 1e-12, "{best}");
    Ok(())
}

#[test]
fn the_wall_of_a_curved_valley_is_not_a_minimum() {
    let osborne = problems().into_iter().find(|problem| problem.name == "Osborne 1").unwrap();
    for (solver, factor) in STRONG.into_iter().flat_map(|solver| [(solver, 10.0), (solver, 100.0)]) {
        let start: Vec<f64> = osborne.start.iter().map(|x| factor * x).collect();
        let options = Options { max_evaluations: Some(100_000), ..Options::default() };
        let best = solver.run(black_box(osborne.objective()), &start, options).unwrap();
        // Farther out, the valley's curvatures differ by more than any test in `f64` can resolve.
        if best.converged() && distance(best.x(), &[0.0; 5]) < 1e4 {
            let polished = Bfgs::new().minimize(osborne.objective(), best.x()).unwrap();
            assert!(polished.objective() > (1.0 - 1e-7) * best.objective(), "{}: {best}", solver.name);
        }
    }
}

#[test]
fn a_small_minimum_left_by_cancellation_still_converges() {
    for least in [1e-6, 1e-9, 1e-12] {
        let f = |x: &[f64]| (x[0] - 1.0).cosh() + (x[0] + 3.0 * x[1]).cosh() - (2.0 - least);
        let best = minimize(f, &[3.0, 0.5]).unwrap();
        assert!(best.converged() && best.method() == "BFGS" && best.objective() < least + 1e-13, "{best}");
    }
}
